//! The work that a station or a resource is offered.

use alloc::string::String;

/// The load of one station or resource, by the means of the model's distributions and logs.
///
/// A figure is missing where those do not give it, as in a closed network.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Load {
    pub name: String,
    /// Arrivals in a unit of time.
    pub rate: Option<f64>,
    /// The servers or units that those would keep busy.
    pub work: Option<f64>,
    /// That work for each server or unit that there is.
    pub share: Option<f64>,
    /// Whether the figures are low estimates, as they are behind a station that loses jobs.
    pub is_lower_bound: bool,
}
