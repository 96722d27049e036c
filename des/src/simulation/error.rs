//! Why a run could not go on.

use core::fmt;

use arng_core::{AddressError, Exhausted};

use crate::EntityId;

/// A simulation could not be set up, or has failed.
#[derive(Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum SimulationError {
    /// The model's [`Fixed`](crate::Fixed) storage has too little room for the named kind of item.
    Full(&'static str),
    /// The generator lacks a stream that the model needs.
    Address(AddressError),
    /// A sampler was put on this stream, which the model had already given to another.
    StreamTaken(u32),
    /// A link was declared with this lookahead, which is negative or not a number.
    Lookahead(f64),
    /// A derived measure was given a handle of another model, or a factor that is not finite.
    Echo,
    /// An entity could not go on.
    #[non_exhaustive]
    Entity {
        /// The entity that was running.
        entity: EntityId,
        /// The simulated time.
        time: f64,
        /// What went wrong.
        fault: Fault,
    },
    /// Something was added for the model's processes that cannot work, for this reason.
    Processes(&'static str),
}

/// What went wrong while an entity was running.
#[derive(Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Fault {
    /// The entity sent an event with this delay, which is negative or not finite.
    Delay(f64),
    /// The entity sent an event to this entity, which does not exist.
    NoSuchEntity(EntityId),
    /// The entity sent an event when the fixed event list was full.
    EventListFull,
    /// The event is the last in a chain of 2^32 events in which no time passes. Or processes took 10^8 steps
    /// within the one event.
    TimeStandsStill,
    /// The entity drew past the end of a stream.
    Exhausted(Exhausted),
    /// The entity gave a measure this value, which is not finite.
    Observation(f64),
    /// The entity used a sampler or a measure that its model lacks. A handle of another model goes
    /// unnoticed if this model has one of the same number.
    ForeignHandle,
    /// In a partitioned run, the entity sent sooner than its link allows. An infinite lookahead means that
    /// there is no link.
    InsideLookahead {
        /// The event's receiver.
        receiver: EntityId,
        /// The link's lookahead.
        lookahead: f64,
    },
    /// Two entities set a level through the same handle. In a partitioned run, two entities may not
    /// feed the same handle in any way.
    SharedHandle,
    /// The entity panicked, under Time Warp.
    Panic,
    /// The entity called [`Context::fail`](crate::Context::fail) for this reason.
    Model(&'static str),
    /// A sample was drawn twice, through two clones of one [`Sampler`](crate::Sampler).
    ClonedSampler,
    /// The entity cancelled or moved a [`Timer`](crate::Timer) that another entity had started.
    ForeignTimer,
    /// Nothing can happen any more, and something still waits. The text says what, and for what.
    Deadlock(&'static str),
    /// The process of this name awaited a future that is not the simulator's.
    ForeignFuture(&'static str),
    /// The process of this name was interrupted or preempted where it did not expect to be.
    UnhandledInterrupt(&'static str),
}

impl fmt::Display for SimulationError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Full(what) => {
                write!(
                    f,
                    "the model has more {what} than its storage holds; raise that size in `Fixed`"
                )
            }
            Self::Address(error) => error.fmt(f),
            Self::StreamTaken(stream) => write!(
                f,
                "stream {stream} was already given to a sampler; make the pinned samplers first"
            ),
            Self::Lookahead(lookahead) => {
                write!(f, "a link has a lookahead of {lookahead}; give one of 0 or more")
            }
            Self::Echo => f.write_str(
                "a derived measure is not valid; give it handles of this model, and a finite factor",
            ),
            Self::Processes(reason) => f.write_str(reason),
            Self::Entity { entity, time, fault } => write!(f, "{entity} at time {time}: {fault}"),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Delay(delay) => write!(
                f,
                "an event was sent with a delay of {delay}; \
                 take delays from a distribution that is finite and never negative"
            ),
            Self::NoSuchEntity(entity) => {
                write!(
                    f,
                    "an event was sent to {entity}, which does not exist; add it to the model"
                )
            }
            Self::EventListFull => f.write_str("the event list is full; raise its size in `Fixed`"),
            Self::TimeStandsStill => f.write_str(
                "events keep causing others without time passing; give that cycle a delay",
            ),
            Self::Exhausted(exhausted) => exhausted.fmt(f),
            Self::Observation(value) => {
                write!(f, "a measure was given {value}; give it finite values")
            }
            Self::ForeignHandle => {
                f.write_str("a sampler or measure of another model was used; make it with this one")
            }
            Self::InsideLookahead { receiver, lookahead: f64::INFINITY } => write!(
                f,
                "an event was sent to {receiver}, to which there is no link; declare one with `link`"
            ),
            Self::InsideLookahead { receiver, lookahead } => write!(
                f,
                "an event was sent to {receiver} inside the link's lookahead of {lookahead}; \
                 lengthen the delay, or declare less"
            ),
            Self::SharedHandle => f.write_str(
                "a measure's handle is fed by two entities; give each its own with `share`",
            ),
            Self::Panic => f.write_str("it panicked; see the message above"),
            Self::Model(reason) => f.write_str(reason),
            Self::ClonedSampler => f.write_str(
                "a sampler and its clone drew the same sample; make a sampler for each use, \
                 or pin two to one stream with `sampler_on` if they are meant to agree",
            ),
            Self::ForeignTimer => f.write_str(
                "another entity's timer was cancelled or moved; send that entity an event instead",
            ),
            Self::Deadlock(waits) => write!(f, "deadlock: {waits}"),
            Self::ForeignFuture(process) => write!(
                f,
                "process `{process}` awaited a future that the simulator does not know; \
                 await only what `Sim` returns, and combine waits with its `first` and `all`"
            ),
            Self::UnhandledInterrupt(process) => write!(
                f,
                "process `{process}` was interrupted or preempted in a wait that does not allow it; \
                 put that wait in `Sim::interruptible`"
            ),
        }
    }
}

arng_core::impl_error!(SimulationError);

arng_core::impl_error!(Fault);

impl From<AddressError> for SimulationError {
    fn from(error: AddressError) -> Self {
        Self::Address(error)
    }
}
