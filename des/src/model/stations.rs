//! What a queueing network knows of its stations, for the log of visits and for results by period.

use alloc::boxed::Box;
use core::ops::Range;

use super::Model;
use crate::Entity;
use crate::execution::StationId;

/// A network's knowledge of its stations.
pub trait Stations: Send + Sync {
    /// Returns the user's name for `station`.
    fn name(&self, station: StationId) -> &str;

    /// Returns the name of the class with this number, unless it stands for the jobs without one.
    fn class_name(&self, class: u16) -> Option<&str>;

    /// If the measure of this number is a share of servers that work in shifts, returns their mean number in
    /// `period` over their mean number in a run with this `horizon`. For any other measure it returns 1.
    fn staffing(&self, measure: usize, period: Range<f64>, horizon: f64) -> f64;
}

#[doc(hidden)]
impl<E: Entity> Model<E> {
    pub fn set_stations(&mut self, stations: impl Stations + 'static) {
        self.extensions.stations = Some(Box::new(stations));
    }

    pub fn stations(&self) -> Option<&dyn Stations> {
        self.extensions.stations.as_deref()
    }
}
