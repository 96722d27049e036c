//! How events are executed, in a sequential run and in each partition of a parallel one.
//!
//! ```text
//!   Scheduler ── next event ──▶ run_events ──▶ LogicalProcess ──▶ Entity::handle
//!       ▲                                                              │
//!       └──────── sends, observations, printed lines ◀── EventContext ◀┘
//! ```
//!
//! [`run_events`] is the event loop. It takes events from a [`Scheduler`] in the order of their
//! [`Key`]s, and gives each to the [`LogicalProcess`] that it is addressed to. Whatever the entity
//! does through its `Context` goes to an [`EventSink`]. The sequential simulator and the partitions
//! differ only in their scheduler and sink.

mod accumulator;
mod clock;
mod context;
mod event;
mod event_loop;
#[cfg(feature = "alloc")]
mod mapped_context;
mod prefetch;
mod process;
mod sink;
#[cfg(feature = "serde")]
mod snapshot;
mod watch;

pub(crate) use accumulator::MeasureKind;
pub use accumulator::{Accumulator, Total};
pub use clock::Clock;
#[cfg(feature = "serde")]
pub use event::{EMPTY_DIGEST, fold};
pub use event::{Key, ScheduledEvent, digest_of};
#[cfg(feature = "serde")]
pub use event_loop::EventFault;
pub use event_loop::{Bounds, Scheduler, Slot, run_events};
#[cfg(feature = "alloc")]
pub(crate) use mapped_context::MappedContext;
pub use prefetch::{Prefetcher, prefetch_upcoming};
pub use process::{Environment, LogicalProcess};
pub use sink::EventSink;
#[cfg(feature = "serde")]
pub use snapshot::{Codec, Snapshot};
#[cfg(feature = "serde")]
pub use watch::StationId;
pub use watch::{Notice, Step, VisitId, Watch};
