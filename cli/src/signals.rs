//! Turns SIGINT and SIGTERM into a request to stop the run.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// The exit status of a run that was interrupted.
pub const INTERRUPTED: u8 = 130;

/// Returns a flag that the first SIGINT or SIGTERM sets.
///
/// Another signal ends the program at once, if it comes at least a second after the first. An
/// earlier one is taken for a duplicate, because `timeout` signals both its child and the child's
/// process group.
#[cfg(unix)]
pub fn interrupt_flag() -> Arc<AtomicBool> {
    use signal_hook::consts::{SIGINT, SIGTERM};
    use std::sync::atomic::Ordering::Relaxed;
    use std::time::Instant;

    let flag = Arc::new(AtomicBool::new(false));
    if let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) {
        let flag = Arc::clone(&flag);
        let _ = std::thread::Builder::new().spawn(move || {
            let mut first_signal = None;
            for _ in signals.forever() {
                flag.store(true, Relaxed);
                let first = first_signal.get_or_insert_with(Instant::now);
                if first.elapsed().as_secs() >= 1 {
                    std::process::exit(INTERRUPTED.into());
                }
            }
        });
    }
    flag
}

/// Returns a flag that Control-C sets.
#[cfg(not(unix))]
pub fn interrupt_flag() -> Arc<AtomicBool> {
    let flag = Arc::new(AtomicBool::new(false));
    let _ = signal_hook::flag::register(signal_hook::consts::SIGINT, Arc::clone(&flag));
    flag
}
