//! Shows the progress bar, and warns when a run will not reach its precision.

use std::io::{IsTerminal, stderr};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use arng::Status;
use indicatif::{HumanCount, HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

use crate::output::print_message;

/// The time before the bar appears, so that a short run shows none.
const DELAY: Duration = Duration::from_millis(300);

/// The resolution of the bar.
const STEPS: u64 = 1000;

/// Shows a run's progress on standard error until it is dropped.
pub struct Progress {
    is_terminal: bool,
    has_warned: AtomicBool,
    started: Instant,
    /// The event count in the first status. A resumed run did not execute those events, so they are
    /// left out of its speed.
    first_events: OnceLock<u64>,
    bar: OnceLock<ProgressBar>,
}

impl Progress {
    pub fn new() -> Self {
        Self {
            is_terminal: stderr().is_terminal(),
            has_warned: AtomicBool::new(false),
            started: Instant::now(),
            first_events: OnceLock::new(),
            bar: OnceLock::new(),
        }
    }

    /// Updates the bar. It also warns, once, if the precision is out of reach.
    pub fn show(&self, status: &Status) {
        if let Some(needed) = status.out_of_reach
            && !self.has_warned.swap(true, Relaxed)
        {
            let warn = || {
                print_message(format_args!(
                    "warning: the precision would take about {} events, which is beyond --max-events; ask for less, or raise that",
                    HumanCount(needed)
                ));
            };
            match self.bar.get() {
                Some(bar) => bar.suspend(warn),
                None => warn(),
            }
        }
        if self.is_terminal {
            self.draw(status);
        }
    }

    fn draw(&self, status: &Status) {
        let elapsed = self.started.elapsed();
        let first_events = *self.first_events.get_or_init(|| status.events);
        if elapsed < DELAY {
            return;
        }
        let mut text = format!("{} events", HumanCount(status.events));
        if let Some(precision) = status.precision.filter(|precision| precision.is_finite()) {
            text += &format!(", precision ±{:.3}%", 100.0 * precision);
        }
        let events_left = status.events as f64 * (1.0 / status.done - 1.0);
        let events_executed = status.events.saturating_sub(first_events) as f64;
        let seconds_left = elapsed.as_secs_f64() * events_left / events_executed;
        // The estimate is infinite or NaN until there is some progress, and is then not shown.
        if let Ok(time_left) = Duration::try_from_secs_f64(seconds_left) {
            text += &format!(", about {} left", HumanDuration(time_left));
        }
        let bar = self.bar.get_or_init(|| {
            let style = ProgressStyle::with_template("{bar:20} {wide_msg}");
            let bar = ProgressBar::new(STEPS).with_finish(ProgressFinish::AndClear);
            bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        });
        bar.set_message(text);
        bar.set_position((status.done * STEPS as f64) as u64);
    }
}
