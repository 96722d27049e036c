//! A station's measures.

use alloc::format;

use arng_des::internal::Prefetcher;
use arng_des::{Context, Entity, Model, Rate, Samples, Tally, TimeAverage};
use serde::{Deserialize, Serialize};

use super::{NetworkEvent, Station};

/// The measures of each station.
pub(super) const MEASURES: usize = 7;

/// Records each visit of a job, either step by step as it happens or all at once in advance.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Ledger {
    wait: Tally,
    response: Tally,
    queue: TimeAverage,
    jobs: TimeAverage,
    utilization: TimeAverage,
    throughput: Rate,
    loss: Tally,
    /// For visits that are recorded in advance. They feed the other measures by Little's law.
    booked_wait: Tally,
    booked_response: Tally,
    /// The share of the station that one server is.
    per_server: f64,
    /// Of the jobs that are recorded step by step.
    waiting: u64,
    served: u64,
}

impl Ledger {
    pub(super) fn new(model: &mut Model<impl Entity>, station: &Station) -> Self {
        let name = |measure: &str| format!("{}.{measure}", station.name);
        let (wait, response) = (model.tally(name("wait")), model.tally(name("response")));
        let ledger = Self {
            booked_wait: model.share(&wait),
            booked_response: model.share(&response),
            wait,
            response,
            queue: model.time_average(name("queue")),
            jobs: model.time_average(name("jobs")),
            utilization: model.time_average(name("utilization")),
            throughput: model.rate(name("throughput")),
            loss: model.tally(name("loss")),
            per_server: station.servers.map_or(0.0, |servers| 1.0 / f64::from(servers)),
            waiting: 0,
            served: 0,
        };
        model.derive_measure(&ledger.booked_wait, &ledger.queue, 1.0);
        model.derive_measure(&ledger.booked_wait, &ledger.loss, 0.0);
        model.derive_measure(&ledger.booked_response, &ledger.jobs, 1.0);
        model.derive_measure(&ledger.booked_response, &ledger.throughput, 1.0);
        model.require(&ledger.response);
        ledger
    }

    /// The jobs that wait, and all that are at the station, of those that are not yet recorded.
    pub(super) fn unfinished(&self) -> (i64, i64) {
        (self.waiting as i64, (self.waiting + self.served) as i64)
    }

    /// A job arrives, and is lost.
    #[inline(always)]
    pub(super) fn lose(&self, context: &mut impl Context<NetworkEvent>) {
        context.observe_many(&self.loss, 1.0, 1);
    }

    /// The whole visit of a job that has just arrived, and will be served from `start` to `end`.
    #[inline(always)]
    pub(super) fn book(&self, start: f64, end: f64, context: &mut impl Context<NetworkEvent>) {
        context.observe(&self.booked_wait, start - context.now());
        context.observe(&self.booked_response, end - context.now());
        context.hold(&self.utilization, self.per_server, end - start);
    }

    /// Names what [`book`](Self::book) feeds.
    #[inline(always)]
    pub(super) fn prefetch(&self, ahead: &Prefetcher<'_, impl Samples>) {
        ahead.measure(&self.booked_wait);
        ahead.measure(&self.booked_response);
        ahead.measure(&self.utilization);
    }

    /// A job has arrived, and is recorded step by step.
    #[inline(always)]
    pub(super) fn enter(&mut self, context: &mut impl Context<NetworkEvent>) {
        self.waiting += 1;
        context.observe_many(&self.loss, 0.0, 1);
    }

    /// The service of a job that `arrived` then begins.
    #[inline(always)]
    pub(super) fn begin(&mut self, arrived: f64, context: &mut impl Context<NetworkEvent>) {
        (self.waiting, self.served) = (self.waiting - 1, self.served + 1);
        context.observe(&self.wait, context.now() - arrived);
    }

    /// It ends.
    #[inline(always)]
    pub(super) fn finish(&mut self, arrived: f64, context: &mut impl Context<NetworkEvent>) {
        self.served -= 1;
        context.observe(&self.response, context.now() - arrived);
        context.count(&self.throughput);
    }

    /// Sets the levels, after any of those three steps.
    #[inline(always)]
    pub(super) fn settle(&self, context: &mut impl Context<NetworkEvent>) {
        context.set(&self.queue, self.waiting as f64);
        context.set(&self.jobs, (self.waiting + self.served) as f64);
        context.set(&self.utilization, (self.served as f64 * self.per_server).min(1.0));
    }
}
