//! Writes the command that reproduces a report.

use std::path::PathBuf;

use arng::Report;
use arng_model_file::Axis;

use crate::arguments::Options;

/// Returns a shell command that gives the same result on any machine.
///
/// It spells out the generator, the seed after any hashing, and the number of engines, whose default depends on the
/// machine. It leaves out the options that affect only the speed.
pub fn command(
    program: &str,
    verb: &str,
    models: &[&PathBuf],
    axes: &[Axis],
    options: &Options,
    report: &Report,
) -> String {
    let mut settings = options.settings.clone();
    let is_fixed =
        |key: &str| axes.iter().all(|axis| axis.path.strip_prefix("experiment.") != Some(key));
    settings.engines =
        settings.engines.or((report.steady_state && is_fixed("engines")).then_some(report.engines));
    // A hashed seed depends on the generator.
    let spells_out_seed = is_fixed("seed") && is_fixed("generator");
    if spells_out_seed {
        settings.generator = Some(report.generator);
        settings.seed = Some(report.seed);
    }
    let mut words = vec![program.to_owned(), verb.into()];
    for model in models.iter().map(|path| path.to_string_lossy()) {
        words.push(if model.starts_with('-') { format!("./{model}") } else { model.into() });
    }
    words.extend(axes.iter().map(|axis| format!("--vary={}={}", axis.path, axis.text)));
    words.extend(options.overrides.set.iter().map(|setting| format!("--set={setting}")));
    words.extend((settings.hash_seed && !spells_out_seed).then(|| "--hash-seed".into()));
    let words = words.into_iter().chain(settings.flags());
    let quoted = words.map(|word| shlex::try_quote(&word).unwrap_or_default().into_owned());
    quoted.collect::<Vec<_>>().join(" ")
}
