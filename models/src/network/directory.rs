//! The names and the shifts of a network's stations, for the log of visits and for results by period.

use alloc::collections::BTreeMap;
use alloc::{string::String, sync::Arc, vec::Vec};
use core::ops::Range;

use arng_des::internal::{StationId, Stations};

use super::schedule::Steps;
use super::{Network, Source};

pub(super) struct Directory {
    /// For each entity, the names of its stations.
    stations: Vec<Vec<String>>,
    classes: Vec<String>,
    /// The shifts behind each measure that is a share of the servers, by the measure's number.
    shifts: BTreeMap<usize, Arc<Steps>>,
    last_arrival: f64,
}

impl Directory {
    /// `entities` gives the indices of each entity's stations.
    pub(super) fn new(
        network: &Network,
        entities: impl Iterator<Item = impl IntoIterator<Item = usize>>,
        shifts: BTreeMap<usize, Arc<Steps>>,
    ) -> Self {
        let name = |station: usize| network.stations[station].name.clone();
        Self {
            stations: entities.map(|members| members.into_iter().map(name).collect()).collect(),
            classes: network.classes.iter().map(|class| class.name.clone()).collect(),
            shifts,
            last_arrival: network.sources.iter().map(Source::last_arrival).fold(0.0, f64::max),
        }
    }
}

impl Stations for Directory {
    fn name(&self, (entity, index): StationId) -> &str {
        &self.stations[entity.0 as usize][index as usize]
    }

    fn class_name(&self, class: u16) -> Option<&str> {
        self.classes.get(usize::from(class)).map(String::as_str)
    }

    fn staffing(&self, measure: usize, period: Range<f64>, horizon: f64) -> f64 {
        let Some(shifts) = self.shifts.get(&measure) else { return 1.0 };
        // A station takes a run without a horizon to last as long as its sources.
        let in_run = shifts.mean_until(if horizon == 0.0 { self.last_arrival } else { horizon });
        let scheduled = shifts.integral(period.end) - shifts.integral(period.start);
        if in_run > 0.0 { scheduled / (period.end - period.start) / in_run } else { 0.0 }
    }
}
