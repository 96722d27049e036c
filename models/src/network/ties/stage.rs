//! Sources and stations, by the kinds of times that they have.

use alloc::vec::Vec;

use super::values::Values;
use crate::network::{Arrivals, Discipline, Source, Station, Trace};
use crate::time::Resolution;

/// Lazy rounding searches the servers for a simultaneous end. With more, eager rounding is used.
const MOST_SEARCHED: u32 = 64;

fn arrivals(trace: &Trace) -> impl Iterator<Item = f64> + Clone {
    (0..).map_while(|job| trace.arrival(job))
}

fn services(trace: &Trace) -> impl Iterator<Item = f64> + Clone {
    (0..).map_while(|job| trace.service(job))
}

/// The times of a source.
pub(super) struct Feed<'a> {
    pub(super) source: &'a Source,
    pub(super) arrivals: Values,
    pub(super) brought: Option<Values>,
    pub(super) resolution: Resolution,
}

impl<'a> Feed<'a> {
    pub(super) fn new(source: &'a Source) -> Self {
        match &source.arrivals {
            Arrivals::Renewal(gap) => {
                let resolution = Resolution::default();
                Self { source, arrivals: Values::of(gap), brought: None, resolution }
            }
            Arrivals::Counts(_) => {
                let resolution = Resolution::default();
                Self { source, arrivals: Values::CONTINUOUS, brought: None, resolution }
            }
            Arrivals::Trace(trace) => Self {
                source,
                arrivals: Values::of_recorded(arrivals(trace)),
                brought: source.brings_service().then(|| Values::of_recorded(services(trace))),
                resolution: Resolution::of_recorded(services(trace)),
            },
        }
    }
}

/// The times of a station.
pub(super) struct Stage<'a> {
    pub(super) station: &'a Station,
    /// In the order of its inlets.
    pub(super) feeds: Vec<&'a Feed<'a>>,
    /// Its own service times, and those that jobs bring.
    pub(super) services: Vec<Values>,
    pub(super) transit: Values,
    pub(super) next: Vec<usize>,
}

impl Stage<'_> {
    pub(super) fn has_only_decimal_service(&self) -> bool {
        self.services.iter().all(|service| service.is_decimal())
    }

    pub(super) fn has_decimal_service(&self) -> bool {
        self.services.iter().any(|service| service.is_decimal())
    }

    pub(super) fn has_brought(&self) -> bool {
        self.feeds.iter().any(|feed| feed.brought.is_some())
    }

    pub(super) fn has_recurring_service(&self) -> bool {
        self.services.iter().any(|service| service.recur)
    }

    /// Whether a job that comes on the grid can reach the next station on it.
    pub(super) fn keeps_grid(&self) -> bool {
        self.has_decimal_service() && self.transit.is_decimal()
    }

    pub(super) fn can_queue(&self) -> bool {
        self.station.servers.is_some() && self.station.servers != self.station.capacity
    }

    pub(super) fn discipline(&self) -> Discipline {
        if self.can_queue() { self.station.discipline } else { Discipline::Fifo }
    }

    /// Whether lazy rounding can look through its servers for a simultaneous end.
    pub(super) fn is_searchable(&self) -> bool {
        let servers = self.station.servers.or(self.station.capacity);
        servers.is_some_and(|servers| servers <= MOST_SEARCHED)
    }

    /// Whether two of its jobs can reach the next station together, in an order that lazy rounding
    /// cannot keep.
    pub(super) fn reorders(&self) -> bool {
        let is_constant = matches!(self.services[..], [only] if only.is_constant);
        !self.transit.is_constant || !(self.is_searchable() || is_constant)
    }
}
