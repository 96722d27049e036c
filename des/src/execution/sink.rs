//! Where the effects of an event go.

use core::fmt;

use super::{Accumulator, Key, Notice, ScheduledEvent};
use crate::{EntityId, Fault};

/// Takes everything that an event does outside its own entity.
pub trait EventSink<Event> {
    /// Takes an event that was sent at time `now`. The event's time is valid, but the sink must check
    /// its receiver.
    ///
    /// # Errors
    ///
    /// Fails if the receiver does not exist, if the event breaks a lookahead, or if there is no room.
    fn send(&mut self, now: f64, event: ScheduledEvent<Event>) -> Result<(), Fault>;

    /// Takes the event of a timer, which an entity sends to itself.
    ///
    /// # Errors
    ///
    /// Fails as [`send`](Self::send) does.
    #[inline(always)]
    fn start_timer(&mut self, now: f64, event: ScheduledEvent<Event>) -> Result<(), Fault> {
        self.send(now, event)
    }

    /// Cancels the event of a timer of the running entity. It may have been cancelled before.
    fn cancel_timer(&mut self, key: Key);

    /// Returns the accumulator at `index`, unless there is none or `entity` may not add to it.
    fn accumulator(&mut self, index: usize, entity: u32) -> Option<&mut Accumulator>;

    /// Returns the reason why [`accumulator`](Self::accumulator) has refused `index`.
    fn accumulator_fault(&self, _index: usize) -> Fault {
        Fault::ForeignHandle
    }

    /// Passes a `notice` to the run's [watcher](super::Watch), if it has one.
    ///
    /// # Errors
    ///
    /// Fails if the watcher does.
    #[inline(always)]
    fn notice(&mut self, _now: f64, _notice: Notice) -> Result<(), Fault> {
        Ok(())
    }

    /// Returns the end of the watcher's period that holds `now`.
    #[inline(always)]
    fn period_end(&self, _now: f64) -> f64 {
        f64::INFINITY
    }

    /// Takes a line that `entity` printed during the event `key`.
    fn print(&mut self, key: Key, entity: EntityId, text: fmt::Arguments<'_>);
}
