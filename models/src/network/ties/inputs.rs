//! The kinds of input times that each source and station has.

use alloc::vec::Vec;

use super::value_kind::ValueKind;
use crate::network::source::Arrivals;
use crate::network::{Discipline, Source, Station};
use crate::time::Resolution;

/// To keep tied jobs in order under lazy rounding, each arrival searches all the station's servers.
/// A station with more servers than this rounds eagerly instead.
const MAX_SEARCHED_SERVERS: u32 = 64;

/// The input times of one source.
pub(crate) struct SourceInputs<'a> {
    pub(crate) source: &'a Source,
    /// The kind of its interarrival times, or of a trace's arrival times.
    pub(crate) arrivals: ValueKind,
    /// The kind of the service times in its trace, if it has any.
    pub(crate) trace_services: Option<ValueKind>,
    /// The resolution that those service times need.
    pub(crate) service_resolution: Resolution,
}

impl<'a> SourceInputs<'a> {
    pub(crate) fn new(source: &'a Source) -> Self {
        let without_services = |arrivals| Self {
            source,
            arrivals,
            trace_services: None,
            service_resolution: Resolution::default(),
        };
        match &source.arrivals {
            Arrivals::Renewal(interarrival) => without_services(ValueKind::of(interarrival)),
            Arrivals::PeriodCounts(_) | Arrivals::Rate(_) => {
                without_services(ValueKind::CONTINUOUS)
            }
            Arrivals::Trace(trace) => Self {
                source,
                arrivals: ValueKind::of_recorded(trace.arrivals()),
                trace_services: trace
                    .has_services()
                    .then(|| ValueKind::of_recorded(trace.services())),
                service_resolution: Resolution::of_recorded(trace.services()),
            },
        }
    }
}

/// The input times of one station.
pub(super) struct StationInputs<'a> {
    pub(super) station: &'a Station,
    /// The sources that feed the station, in the order of its arrival processes.
    pub(super) sources: Vec<&'a SourceInputs<'a>>,
    /// The kinds of its own service times, and of those that traces give to its jobs.
    services: Vec<ValueKind>,
    pub(super) transit: ValueKind,
}

impl<'a> StationInputs<'a> {
    /// Classifies the station's own times. Its sources are added afterwards.
    pub(super) fn new(station: &'a Station) -> Self {
        Self {
            station,
            sources: Vec::new(),
            services: station.service.iter().map(ValueKind::of).collect(),
            transit: station.transit.as_ref().map_or(ValueKind::ZERO, ValueKind::of),
        }
    }

    pub(super) fn add_source(&mut self, source: &'a SourceInputs<'a>) {
        self.sources.push(source);
        if let Some(services) = source.trace_services {
            self.services.push(services);
        }
    }

    /// Returns the kinds of all the station's service and transit times.
    pub(super) fn times(&self) -> impl Iterator<Item = ValueKind> {
        self.services.iter().copied().chain([self.transit])
    }

    /// Returns the sources whose jobs arrive on the grid.
    pub(super) fn decimal_sources(&self) -> impl Iterator<Item = &SourceInputs<'a>> {
        self.sources.iter().copied().filter(|source| source.arrivals.is_decimal())
    }

    pub(super) fn discipline(&self) -> Discipline {
        self.station.effective_discipline()
    }

    pub(super) fn has_only_decimal_service(&self) -> bool {
        self.services.iter().all(|service| service.is_decimal())
    }

    pub(super) fn has_decimal_service(&self) -> bool {
        self.services.iter().any(|service| service.is_decimal())
    }

    pub(super) fn has_recurring_service(&self) -> bool {
        self.services.iter().any(|service| service.recurs)
    }

    pub(super) fn has_trace_services(&self) -> bool {
        self.sources.iter().any(|source| source.trace_services.is_some())
    }

    /// Returns whether some jobs that arrive on the grid reach the next station on the grid.
    pub(super) fn keeps_grid(&self) -> bool {
        self.has_decimal_service() && self.transit.is_decimal()
    }

    /// Returns whether some jobs that arrive on the grid reach the next station off the grid.
    pub(super) fn can_leave_grid(&self) -> bool {
        !self.has_only_decimal_service() || !self.transit.is_decimal()
    }

    /// Returns whether recurring gaps between arrivals here can recur at the next station too.
    pub(super) fn keeps_recurring_gaps(&self) -> bool {
        self.has_recurring_service() && self.transit.recurs
    }

    /// Returns whether the servers are few enough to be searched for a simultaneous end.
    pub(super) fn has_few_servers(&self) -> bool {
        self.station.usable_servers().is_some_and(|servers| servers <= MAX_SEARCHED_SERVERS)
    }

    /// Returns whether two jobs can reach the next station together, in an order that lazy rounding
    /// cannot keep.
    pub(super) fn can_reorder_tied_jobs(&self) -> bool {
        let has_constant_service = matches!(self.services[..], [only] if only.is_constant);
        let keeps_order_of_ends = self.has_few_servers() || has_constant_service;
        !self.transit.is_constant || !keeps_order_of_ends
    }
}
