//! The arrivals from one source at one group of stations.
//!
//! As in a plain network, each entity that a source feeds runs a copy of it. The copies draw the same samples,
//! and each keeps the jobs that go to its own stations.

use alloc::sync::Arc;

use arng_des::{Context, Sampler};
use serde::{Deserialize, Serialize};

use super::route::{Next, RouteState};
use super::station::Arrival;
use super::{NONE, StationGroup};
use crate::network::NetworkEvent;
use crate::network::arrival_process::ArrivalProcess;

/// A batch is admitted within one event, during which the run cannot watch its memory.
const MAX_BATCH: f64 = 1e6;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct GeneralSource {
    pub(crate) process: ArrivalProcess,
    /// The class of its jobs or, for a trace with classes, the class that each of the trace's names stands for.
    pub(crate) classes: Arc<[u32]>,
    pub(crate) batch: Option<Sampler>,
    pub(crate) route: RouteState,
}

impl StationGroup {
    /// Handles an arrival from the source with this `index`, and schedules the next.
    #[inline(always)]
    pub(super) fn admit_from_source(
        &mut self,
        index: u32,
        context: &mut impl Context<NetworkEvent>,
    ) {
        let Self { stations, sources, rules, .. } = self;
        let source = &mut sources[index as usize];
        // These must be read before `schedule_next` moves a trace on to the next job.
        let service = source.process.trace_service();
        let class = source.classes[source.process.trace_class()] as u16;
        source.process.schedule_next(index, rules.rounding.as_ref(), context);

        let mut jobs = 1;
        if let Some(batch) = &mut source.batch {
            let size = context.sample(batch);
            if !(0.0..=MAX_BATCH).contains(&size) || f64::from(size as u32) != size {
                return context.fail(
                    "a batch is not a whole number from 0 to 1000000; \
                     use a distribution of such numbers, or give this one a `max` with `truncated`",
                );
            }
            jobs = size as u32;
        }
        for _ in 0..jobs {
            let target = match source.route.draw(context) {
                Next::To(address) => Some(address),
                Next::Leave => None,
                Next::Undecided => {
                    source.route.take_turn().or_else(|| source.route.shortest(stations, NONE))
                }
            };
            if let Some(target) = target.filter(|target| target.entity == context.id()) {
                let arrival =
                    Arrival { class, created: context.now(), is_expected: false, service };
                stations[target.station as usize].arrive(arrival, rules, context);
            }
        }
    }
}
