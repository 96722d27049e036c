//! Implements `arng_run`, which lets a C function join an experiment through [`arng::Observer`].

mod duplicates;
mod engine;
mod isolation;
mod observer;
#[cfg(feature = "mpi")]
mod ranks;
mod report;

use std::ffi::{CStr, c_char, c_int, c_void};
use std::panic::resume_unwind;
use std::ptr;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};

use arng::{Cluster, DefaultFloats, Experiment, ExperimentError, GeneratorKind, Stop};

use self::engine::{Callback, Simulation};
use self::isolation::Conditions;
use self::observer::replications;
use self::report::Report;
use crate::memory::{non_null, store};
use crate::status::{Error, status};

/// The layout of `arng_experiment`. Zero and null mean the default, except in `seed`.
#[repr(C)]
struct Settings {
    measures: *const c_char,
    required: *const c_char,
    generator: *const c_char,
    seed: u64,
    precision: f64,
    absolute_precision: f64,
    confidence: f64,
    max_events: u64,
    engines: u32,
    threads: u32,
}

impl Settings {
    /// Returns the experiment that has these settings, apart from the strings.
    fn experiment(&self) -> Experiment {
        fn given<T: Default + PartialEq>(value: T) -> Option<T> {
            (value != T::default()).then_some(value)
        }
        let mut experiment = Experiment::new().seed(self.seed);
        macro_rules! set {
            ($($setting:ident),*) => {$(
                if let Some(value) = given(self.$setting) {
                    experiment = experiment.$setting(value as _);
                }
            )*};
        }
        set!(precision, absolute_precision, confidence, max_events, engines, threads);
        experiment
    }
}

/// Returns a C string without its outer blanks, with which Fortran pads. Null counts as empty.
///
/// # Safety
///
/// `text` is null or a C string.
unsafe fn trimmed(text: *const c_char) -> String {
    if text.is_null() {
        return String::new();
    }
    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(text) }.to_string_lossy().trim().into()
}

/// Splits the `list` of the field `setting` at its commas.
fn names<'a>(setting: &str, list: &'a str) -> Result<Vec<&'a str>, Error> {
    let names: Vec<&str> = list.split(',').map(str::trim).collect();
    if names.contains(&"") {
        return Err(Error::Parameter.because(format_args!(
            "`{setting}` lacks a name; give names with commas between them, as in \"wait,response\""
        )));
    }
    Ok(names)
}

#[cfg(feature = "mpi")]
use self::ranks::with_cluster;

#[cfg(not(feature = "mpi"))]
fn with_cluster<T>(call: impl FnOnce(&mut Cluster) -> T) -> Result<T, Error> {
    Ok(call(&mut Cluster::alone()))
}

/// Runs `experiment` on `cluster`. A failure of the simulation comes back as its own message.
/// `check_isolation` takes the number of engines.
fn run(
    cluster: &mut Cluster,
    experiment: &Experiment,
    simulation: &Simulation<'_>,
    check_isolation: impl Fn(u32) -> Result<(), String> + Sync,
) -> Result<arng::Report, Error> {
    let has_begun = AtomicBool::new(false);
    let isolation = OnceLock::new();
    let first_failure = OnceLock::new();
    let traces = Mutex::new(Vec::new());
    let result = experiment.run_loop_on(cluster, &simulation.measures, |observer| {
        // A process that only ever runs one engine may keep that engine's state anywhere.
        let verdict = match has_begun.swap(true, Relaxed) {
            true => {
                isolation.get_or_init(|| check_isolation(replications(observer.address()))).clone()
            }
            false => Ok(()),
        };
        let engine = observer.address().replication_number();
        match verdict.and_then(|()| simulation.run(observer, None)) {
            Ok(trace) => {
                traces.lock().unwrap_or_else(PoisonError::into_inner).push((engine, trace))
            }
            Err(message) => {
                first_failure.get_or_init(|| message.clone());
                // Unwinding is how a loop sends a message to every rank. Unlike `panic!`, it prints nothing.
                resume_unwind(Box::new(message));
            }
        }
    });
    let report = result.map_err(classify)?;
    // A simulation can still fail after it has been told to stop.
    if let Some(message) = first_failure.get() {
        return Err(failed(message));
    }
    let traces = traces.into_inner().unwrap_or_else(PoisonError::into_inner);
    duplicates::check(&traces, report.events / u64::from(report.engines))
        .map_err(|message| failed(&message))?;
    Ok(report)
}

fn failed(message: &str) -> Error {
    Error::Simulation.because(format_args!("the simulation failed: {message}"))
}

fn classify(error: ExperimentError) -> Error {
    match &error {
        ExperimentError::Panic(message) => return failed(message),
        // An error from another rank has lost its type, and has only its text.
        ExperimentError::Remote { message, .. } => {
            match message.strip_prefix(&ExperimentError::Panic(String::new()).to_string()) {
                Some(message) => return failed(message),
                None => Error::Simulation,
            }
        }
        ExperimentError::DuplicateMeasure(name) => {
            return Error::Parameter
                .because(format_args!("`measures` has `{name}` twice; rename one"));
        }
        ExperimentError::Setting { .. } | ExperimentError::UnknownMeasure(_) => Error::Parameter,
        ExperimentError::Simulation(_) => Error::Address,
        ExperimentError::Loop(_) => Error::Simulation,
        _ => Error::System,
    }
    .because(error)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_run(
    out: *mut *mut Report,
    settings: *const Settings,
    callback: Option<Callback>,
    context: *mut c_void,
) -> c_int {
    // New threads inherit the environment, and the analysis must meet none of the host's traps.
    let _floats = DefaultFloats::enter();
    // SAFETY: the header's contract.
    status(|| unsafe {
        store(out, || Ok(ptr::null_mut()))?;
        let settings = non_null(settings.cast_mut())?.as_ref();
        let callback = callback
            .ok_or_else(|| Error::Invalid.because("the simulation is null; pass a function"))?;
        let measures = trimmed(settings.measures);
        let simulation = Simulation::new(callback, context, &measures)?;
        let generator = match trimmed(settings.generator).as_str() {
            "" => GeneratorKind::default(),
            name => name.parse().map_err(|error| Error::Parameter.because(error))?,
        };
        let mut experiment = settings.experiment().generator(generator);
        let required = trimmed(settings.required);
        if !required.is_empty() {
            experiment = experiment.measures(names("required", &required)?);
        }

        let report = with_cluster(|cluster| {
            let Settings { seed, max_events, threads, .. } = *settings;
            let is_concurrent = if threads == 0 { cluster.ranks() == 1 } else { threads > 1 };
            let check_isolation = |engines: u32| {
                let budget =
                    if max_events == 0 { u64::MAX } else { max_events / u64::from(engines) };
                isolation::check(
                    &simulation,
                    &Conditions { generator, seed, budget, is_concurrent },
                )
            };
            let report = run(cluster, &experiment, &simulation, check_isolation);
            report.map(|report| (report, cluster.rank()))
        });
        let (report, rank) = report??;
        out.write(Report::allocate(&report, rank));
        if report.stop == Stop::Precision {
            return Ok(());
        }
        Err(Error::Imprecise.because(format_args!(
            "the experiment stopped short of its precision, at its limit on {}; \
             the report's text says what to change",
            if report.stop == Stop::Memory { "memory" } else { "events" }
        )))
    })
}
