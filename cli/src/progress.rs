//! The progress bar, and the warning that a run will not reach its precision.

use std::io::{IsTerminal, stderr};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use arng::Status;
use indicatif::{HumanCount, HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

use crate::output::tell;

/// A run that is over sooner shows no bar.
const DELAY: Duration = Duration::from_millis(300);

const STEPS: u64 = 1000;

/// Shows a run's progress on standard error until it is dropped.
pub struct Progress {
    is_terminal: bool,
    has_warned: AtomicBool,
    started: Instant,
    /// The events at the first status, which a resumed run has not had to execute.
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

    pub fn show(&self, status: &Status) {
        if let Some(needed) = status.out_of_reach
            && !self.has_warned.swap(true, Relaxed)
        {
            let warn = || {
                tell(format_args!(
                    "warning: the precision would take about {} events, which is beyond --max-events; ask for less, or raise that",
                    HumanCount(needed)
                ));
            };
            self.bar.get().map_or_else(warn, |bar| bar.suspend(warn));
        }
        if self.is_terminal {
            self.draw(status);
        }
    }

    fn draw(&self, status: &Status) {
        let (elapsed, first) =
            (self.started.elapsed(), self.first_events.get_or_init(|| status.events));
        if elapsed < DELAY {
            return;
        }
        let mut text = format!("{} events", HumanCount(status.events));
        if let Some(share) = status.precision.filter(|share| share.is_finite()) {
            text += &format!(", precision ±{:.3}%", 100.0 * share);
        }
        let to_come = status.events as f64 * (1.0 / status.done - 1.0);
        let left = elapsed.as_secs_f64() * to_come / status.events.saturating_sub(*first) as f64;
        if let Ok(left) = Duration::try_from_secs_f64(left) {
            text += &format!(", about {} left", HumanDuration(left));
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
