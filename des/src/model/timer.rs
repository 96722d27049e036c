//! The handle on an event that can be cancelled or moved.

use crate::execution::Key;

/// An event that an entity has scheduled for itself, and may yet cancel or move. Keep it in the entity.
///
/// A cancelled event is never handled. It counts for neither the digest nor the length of the run.
///
/// ```
/// use arng_des::{Context, Entity, Timer};
///
/// #[derive(Clone)]
/// enum Event {
///     Movement,
///     SwitchOff,
/// }
///
/// /// Goes out five minutes after the last movement.
/// #[derive(Clone, Default)]
/// struct Lamp {
///     is_on: bool,
///     switch_off: Timer,
/// }
///
/// impl Entity for Lamp {
///     type Event = Event;
///
///     fn handle(&mut self, event: Event, context: &mut impl Context<Event>) {
///         self.is_on = matches!(event, Event::Movement);
///         if self.is_on {
///             context.start_timer(&mut self.switch_off, 5.0, Event::SwitchOff);
///         }
///     }
/// }
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Timer {
    /// The key of the last event that was scheduled, unless that was cancelled. An entity handles its events
    /// in the order of their keys, so the timer is running exactly if this is after the present event's.
    pub(crate) key: Option<Key>,
}

impl Timer {
    /// Returns a timer that is not running.
    pub const fn new() -> Self {
        Self { key: None }
    }

    /// Returns the key of the timer's event, if that is still to come during the event `present`.
    #[inline(always)]
    pub(crate) fn pending_at(&self, present: Key) -> Option<Key> {
        self.key.filter(|key| *key > present)
    }
}
