//! Writes the command that reproduces a report.

use arng::Report;

use crate::arguments::Run;

/// Returns a shell command that gives the same result on any machine.
///
/// It spells out the generator, the seed after any hashing, and the number of engines, whose default depends on the
/// machine. It leaves out the options that affect only the speed.
pub fn command(program: &str, arguments: &Run, report: &Report) -> String {
    let mut settings = arguments.settings.clone();
    settings.generator = Some(report.generator);
    settings.seed = Some(report.seed);
    if report.steady_state {
        settings.engines = Some(report.engines);
    }
    let model = arguments.model.to_string_lossy();
    let model = if model.starts_with('-') { format!("./{model}") } else { model.into() };
    let words = [program.into(), "run".into(), model].into_iter().chain(settings.flags());
    let quoted = words.map(|word| shlex::try_quote(&word).unwrap_or_default().into_owned());
    quoted.collect::<Vec<_>>().join(" ")
}
