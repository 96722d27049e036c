//! A close look at the start of one replication, for the plots of `arng run --report`.

use arng_des::Halt;
use arng_des::analysis::{Bin, Histogram, PooledHistogram, ProbeRequest};
use arng_des::internal::Total;

use super::{AnyModel, Experiment, ExperimentError, replay};
use crate::report::Report;

/// At most this many events are run again, which takes some tenths of a second.
const MAX_EVENTS: u64 = 20_000_000;

/// The number of stretches in which means are taken.
const STRETCHES: u64 = 200;

/// The resolution of the histograms.
const BITS: u32 = 9;

/// What [`Experiment::inspect`] saw.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[doc(hidden)]
pub struct Inspection {
    /// The simulated time at the end of each stretch.
    pub times: Vec<f64>,
    /// The measures that were asked for, in that order.
    pub measures: Vec<MeasureInspection>,
}

/// What an [`Inspection`] saw of one tally.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[doc(hidden)]
pub struct MeasureInspection {
    /// The tally's mean in each stretch, unless it had no observation there.
    pub means: Vec<Option<f64>>,
    /// About when the engines' warm-up ended, on average. It is missing if nothing was discarded,
    /// or if the warm-up was longer than what was run again.
    pub warm_up: Option<f64>,
    /// The values after the warm-up, in rising order. A tally of zeros and ones has none.
    pub bins: Vec<Bin>,
}

impl Experiment {
    /// Runs the first replication behind `report` again, for up to 20 million events, and watches the model's
    /// `tallies` of these names. An interrupt ends it early, with what it has seen.
    #[doc(hidden)]
    pub fn inspect(
        &self,
        model: AnyModel<'_>,
        report: &Report,
        tallies: &[&str],
    ) -> Result<Inspection, ExperimentError> {
        let info = model.0.info(&self.0)?;
        let names = model.measure_names();
        let number = |name: &&str| {
            let number = names.iter().position(|own| own == name);
            number.ok_or_else(|| ExperimentError::UnknownMeasure((*name).into()))
        };
        let numbers: Vec<usize> = tallies.iter().map(number).collect::<Result<_, _>>()?;
        let with_values = numbers.iter().filter(|it| !info.measures[**it].prior.is_indicator());
        let histograms = with_values.map(|number| (*number, BITS)).collect();
        let request = ProbeRequest { histograms, ..ProbeRequest::default() };
        let mut run = replay::start(&self.0, model, &request)?;

        let engines = u64::from(report.engines.max(1));
        let discarded = |name: &&str| report.measure(name).map_or(0, |it| it.discarded / engines);
        let mut warm_up_left: Vec<u64> = tallies.iter().map(discarded).collect();
        let histogram_of = |number: usize| request.histograms.iter().position(|it| it.0 == number);
        let mut measures = vec![MeasureInspection::default(); tallies.len()];
        let mut times = Vec::new();

        let events = (report.events / engines).min(MAX_EVENTS);
        let stretch = events.div_ceil(STRETCHES).max(1);
        let mut halt = Halt::Limit;
        // A finite run is followed to its end, which may be later than that of the average run.
        let limit = if report.steady_state { events } else { report.events.min(MAX_EVENTS) };
        while halt == Halt::Limit && run.events() < limit {
            halt = run.run(self.0.until.unwrap_or(f64::INFINITY), stretch)?;
            let mut totals = vec![Total::default(); info.means];
            run.take_totals(&mut |measure, total| totals[measure] = totals[measure].plus(total));
            times.push(run.now());
            for ((seen, left), &number) in measures.iter_mut().zip(&mut warm_up_left).zip(&numbers)
            {
                let Total { sum, count } = totals[number];
                seen.means.push((count > 0).then(|| sum / count as f64));
                if (1..=count).contains(left) {
                    seen.warm_up = Some(run.now());
                    if let Some((probe, histogram)) = run.probe().zip(histogram_of(number)) {
                        probe.histograms_mut()[histogram] = Histogram::new(BITS);
                    }
                }
                *left = left.saturating_sub(count);
            }
            if self.0.is_interrupted() {
                break;
            }
        }
        for (seen, &number) in measures.iter_mut().zip(&numbers) {
            if let Some((probe, histogram)) = run.probe().zip(histogram_of(number)) {
                seen.bins =
                    PooledHistogram::new(vec![(&probe.histograms()[histogram].flushed(), 0)]).bins;
            }
        }
        Ok(Inspection { times, measures })
    }
}
