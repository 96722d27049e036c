//! A station's measures, and the two ways to record a visit in them.
//!
//! A visit is recorded either *stepwise*, as each step happens, or *in advance*, all at once when
//! the job arrives. plain/in_advance.rs says when. Both ways add the same to each measure's sum:
//!
//! | Measure | Stepwise | In advance |
//! |---|---|---|
//! | `wait` | Observed when the service starts | Observed through `advance_wait` |
//! | `response` | Observed when the service ends | Observed through `advance_response` |
//! | `queue` | A level, set after each step | Derived from `advance_wait` |
//! | `jobs` | A level, set after each step | Derived from `advance_response` |
//! | `utilization` | A level, set after each step | One server, held for the service time |
//! | `throughput` | Counted when the service ends | Derived from `advance_response` |
//! | `loss` | 0 is observed on arrival | Derived from `advance_wait`, as an observation of 0 |
//!
//! A job that is lost observes 1 in `loss`, and nothing else.
//!
//! The derived time averages rest on Little's law. A job that waits for 2 adds 2 to the area under
//! the queue's length, whenever that wait takes place. So the sum of the waits *is* that area, and
//! the sum of the response times is the area under the number of jobs.
//!
//! docs/contributing.md has the steps to add a measure.

use alloc::format;

use arng_des::internal::Prefetcher;
use arng_des::{Context, Entity, Model, Rate, Samples, Tally, TimeAverage};
use serde::{Deserialize, Serialize};

use super::{NetworkEvent, Station};

/// The number of measures that each station has. In the model, the stations' measures come first,
/// in the order of the stations, and `system.response` follows them.
pub(super) const MEASURES_PER_STATION: usize = 7;

/// Returns the index in the model of the measure `wait` of station number `station`.
pub(super) fn wait_index(station: usize) -> usize {
    MEASURES_PER_STATION * station
}

/// Returns the index in the model of the measure `response` of station number `station`.
pub(super) fn response_index(station: usize) -> usize {
    MEASURES_PER_STATION * station + 1
}

/// The handles on one station's measures, and the counts from which its levels are set.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct StationStatistics {
    wait: Tally,
    response: Tally,
    queue: TimeAverage,
    jobs: TimeAverage,
    utilization: TimeAverage,
    throughput: Rate,
    loss: Tally,
    /// A second handle on `wait`, for visits that are recorded in advance. Only this handle feeds
    /// the derived measures, so a stepwise visit is not counted in them twice.
    advance_wait: Tally,
    /// A second handle on `response`, for the same purpose.
    advance_response: Tally,
    /// What one busy server adds to the utilization. It is 0 with infinitely many servers.
    utilization_per_server: f64,
    /// The jobs that wait, of those that are recorded stepwise.
    waiting: u64,
    /// The jobs in service, of those that are recorded stepwise.
    in_service: u64,
}

impl StationStatistics {
    /// Adds the measures of `station` to `model`.
    pub(super) fn new(model: &mut Model<impl Entity>, station: &Station) -> Self {
        // Measures and handles are numbered in the order of these calls, which must not change.
        let name = |measure: &str| format!("{}.{measure}", station.name);
        let wait = model.tally(name("wait"));
        let response = model.tally(name("response"));
        let advance_wait = model.share(&wait);
        let advance_response = model.share(&response);
        let queue = model.time_average(name("queue"));
        let jobs = model.time_average(name("jobs"));
        let utilization = model.time_average(name("utilization"));
        let throughput = model.rate(name("throughput"));
        let loss = model.tally(name("loss"));

        model.derive_measure(&advance_wait, &queue, 1.0);
        model.derive_measure(&advance_wait, &loss, 0.0);
        model.derive_measure(&advance_response, &jobs, 1.0);
        model.derive_measure(&advance_response, &throughput, 1.0);
        model.require(&response);
        Self {
            wait,
            response,
            queue,
            jobs,
            utilization,
            throughput,
            loss,
            advance_wait,
            advance_response,
            utilization_per_server: station.servers.map_or(0.0, |servers| 1.0 / f64::from(servers)),
            waiting: 0,
            in_service: 0,
        }
    }

    /// Returns the number of jobs whose wait has not been recorded yet.
    pub(super) fn unfinished_waits(&self) -> u64 {
        self.waiting
    }

    /// Returns the number of jobs whose response time has not been recorded yet.
    pub(super) fn unfinished_responses(&self) -> u64 {
        self.waiting + self.in_service
    }

    /// Records that a job has arrived and is lost.
    #[inline(always)]
    pub(super) fn record_loss(&self, context: &mut impl Context<NetworkEvent>) {
        context.observe_many(&self.loss, 1.0, 1);
    }

    /// Records the whole visit of a job that has just arrived, and will be served from `start` to
    /// `end`.
    #[inline(always)]
    pub(super) fn record_visit_in_advance(
        &self,
        start: f64,
        end: f64,
        context: &mut impl Context<NetworkEvent>,
    ) {
        debug_assert!(end < context.horizon());
        let now = context.now();
        context.observe_for(&self.advance_wait, start - now, now);
        context.observe_for(&self.advance_response, end - now, now);
        context.hold_from(&self.utilization, self.utilization_per_server, start, end - start);
    }

    /// Prefetches the accumulators that a visit in advance will update.
    #[inline(always)]
    pub(super) fn prefetch(&self, prefetcher: &Prefetcher<'_, impl Samples>) {
        prefetcher.measure(&self.advance_wait);
        prefetcher.measure(&self.advance_response);
        prefetcher.measure(&self.utilization);
    }

    /// Records the first step of a visit: a job has arrived, and is not lost.
    #[inline(always)]
    pub(super) fn record_arrival(&mut self, context: &mut impl Context<NetworkEvent>) {
        self.waiting += 1;
        context.observe_many(&self.loss, 0.0, 1);
    }

    /// Records the second step: the service starts for a job that came at the time `arrived`.
    #[inline(always)]
    pub(super) fn record_service_start(
        &mut self,
        arrived: f64,
        context: &mut impl Context<NetworkEvent>,
    ) {
        self.waiting -= 1;
        self.in_service += 1;
        context.observe_for(&self.wait, context.now() - arrived, arrived);
    }

    /// Records the last step: the service ends for a job that came at the time `arrived`.
    #[inline(always)]
    pub(super) fn record_departure(
        &mut self,
        arrived: f64,
        context: &mut impl Context<NetworkEvent>,
    ) {
        self.in_service -= 1;
        context.observe_for(&self.response, context.now() - arrived, arrived);
        context.count(&self.throughput);
    }

    /// Sets the levels of the time averages. Call it once at the end of an event that recorded a
    /// step.
    #[inline(always)]
    pub(super) fn update_levels(&self, context: &mut impl Context<NetworkEvent>) {
        context.set(&self.queue, self.waiting as f64);
        context.set(&self.jobs, (self.waiting + self.in_service) as f64);
        // Under processor sharing, more jobs can be in service than there are servers.
        let utilization = (self.in_service as f64 * self.utilization_per_server).min(1.0);
        context.set(&self.utilization, utilization);
    }
}
