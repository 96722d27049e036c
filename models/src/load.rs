//! The load that is offered to a station or a resource.

use alloc::string::String;

/// The offered load of one station or resource, computed from the means of the model's
/// distributions and traces.
///
/// A figure is `None` where those means do not determine it, as in a closed network.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Load {
    /// The name of the station or resource.
    pub name: String,
    /// The arrivals in a unit of time.
    pub rate: Option<f64>,
    /// The offered load in erlangs: the servers or units that the arrivals would keep busy.
    pub offered: Option<f64>,
    /// The offered load divided by the number of servers or units.
    pub per_server: Option<f64>,
    /// Whether the figures are low estimates, as they are downstream of a station that loses jobs.
    pub is_lower_bound: bool,
    /// Whether they are high estimates, as they are there in a network of general stations.
    pub is_upper_bound: bool,
}
