//! Parses distributions as they are written in model files and on the command line.
//!
//! The text is a call with named parameters, such as `gamma(shape=2, scale=1)`. A wrapper takes
//! another distribution first, as in `truncated(normal(mean=5, sd=2), min=0)`.
//!
//! To add a distribution, add a row to `SIGNATURES`. The parser, the usage text and the spelling
//! suggestions all come from that table.

mod call;
mod edit;
mod syntax;

use std::sync::Arc;

use arng::*;

use crate::failure::Failure;
use crate::input::Folder;
use crate::suggest::suggest;
use call::Call;
pub(crate) use edit::with_parameter;
pub use syntax::ParseError;
use syntax::{Parameter, Scanner};

/// A distribution whose type is chosen at run time.
pub type SharedDistribution = Arc<dyn Distribution>;

type Constructor = fn(&Call<'_>) -> Result<SharedDistribution, ParseError>;

/// One way to write a distribution.
struct Signature {
    name: &'static str,
    /// The names of the parameters, in the order in which `construct` indexes them.
    parameters: &'static [&'static str],
    construct: Constructor,
}

impl Signature {
    const fn new(
        name: &'static str,
        parameters: &'static [&'static str],
        construct: Constructor,
    ) -> Self {
        Self { name, parameters, construct }
    }

    fn accepts(&self, parameter: &Parameter<'_>) -> bool {
        self.parameters.contains(&parameter.name.text)
    }
}

/// Every signature. Those with the same name must be adjacent.
const SIGNATURES: &[Signature] = &[
    Signature::new("constant", &["value"], |c| c.finish(Constant::new(c.number(0)?))),
    Signature::new("uniform", &["min", "max"], |c| {
        c.finish(Uniform::new(c.number(0)?, c.number(1)?))
    }),
    Signature::new("exponential", &["mean"], |c| c.finish(Exponential::with_mean(c.number(0)?))),
    Signature::new("exponential", &["rate"], |c| c.finish(Exponential::with_rate(c.number(0)?))),
    Signature::new("normal", &["mean", "sd"], |c| {
        c.finish(Normal::new(c.number(0)?, c.number(1)?))
    }),
    Signature::new("exponential_ziggurat", &["mean"], |c| {
        c.finish(Exponential::with_mean(c.number(0)?).map(Exponential::ziggurat))
    }),
    Signature::new("normal_ziggurat", &["mean", "sd"], |c| {
        c.finish(Normal::new(c.number(0)?, c.number(1)?).map(Normal::ziggurat))
    }),
    Signature::new("lognormal", &["mu", "sigma"], |c| {
        c.finish(Lognormal::new(c.number(0)?, c.number(1)?))
    }),
    Signature::new("lognormal", &["mean", "sd"], |c| {
        c.finish(Lognormal::with_mean(c.number(0)?, c.number(1)?))
    }),
    Signature::new("weibull", &["shape", "scale"], |c| {
        c.finish(Weibull::new(c.number(0)?, c.number(1)?))
    }),
    Signature::new("pareto", &["shape", "scale"], |c| {
        c.finish(Pareto::new(c.number(0)?, c.number(1)?))
    }),
    Signature::new("triangular", &["min", "mode", "max"], |c| {
        c.finish(Triangular::new(c.number(0)?, c.number(1)?, c.number(2)?))
    }),
    Signature::new("erlang", &["k", "mean"], |c| {
        c.finish(Gamma::erlang(c.integer(0, "from 1 to 1e12")?, c.number(1)?))
    }),
    Signature::new("gamma", &["shape", "scale"], |c| {
        c.finish(Gamma::new(c.number(0)?, c.number(1)?))
    }),
    Signature::new("beta", &["alpha", "beta"], |c| c.finish(Beta::new(c.number(0)?, c.number(1)?))),
    Signature::new("hyperexponential", &["mean", "scv"], |c| {
        c.finish(Hyperexponential::new(c.number(0)?, c.number(1)?))
    }),
    Signature::new("integer", &["min", "max"], |c| {
        let range = "from -4e15 to 4e15";
        c.finish(Integer::new(c.integer(0, range)?, c.integer(1, range)?))
    }),
    Signature::new("bernoulli", &["p"], |c| c.finish(Bernoulli::new(c.number(0)?))),
    Signature::new("geometric", &["p"], |c| c.finish(Geometric::new(c.number(0)?))),
    Signature::new("binomial", &["n", "p"], |c| {
        c.finish(Binomial::new(c.integer(0, "from 0 to 1e12")?, c.number(1)?))
    }),
    Signature::new("poisson", &["mean"], |c| c.finish(Poisson::new(c.number(0)?))),
    Signature::new("discrete", &["values", "weights"], discrete),
    Signature::new("empirical", &["file"], |c| empirical(c, None)),
    Signature::new("empirical", &["file", "column"], |c| empirical(c, Some(c.text(1)?))),
    Signature::new("truncated", &["min"], |c| c.finish(Truncated::new(c.inner(), c.number(0)?..))),
    Signature::new("truncated", &["max"], |c| c.finish(Truncated::new(c.inner(), ..=c.number(0)?))),
    Signature::new("truncated", &["min", "max"], |c| {
        c.finish(Truncated::new(c.inner(), c.number(0)?..=c.number(1)?))
    }),
    Signature::new("shifted", &["by"], |c| c.finish(Shifted::new(c.inner(), c.number(0)?))),
];

/// The distributions that take another distribution before their parameters.
const WRAPPERS: [&str; 2] = ["truncated", "shifted"];

/// The maximum number of wrappers around one distribution. It bounds the parser's recursion.
const MAX_DEPTH: usize = 32;

fn discrete(call: &Call<'_>) -> Result<SharedDistribution, ParseError> {
    let values = call.list(0)?;
    let weights = call.list(1)?;
    if values.len() != weights.len() {
        let counts = format!("there are {} values but {} weights", values.len(), weights.len());
        return Err(
            call.point_at(1, Failure::input(counts).with_help("give each value one weight"))
        );
    }
    call.finish(Discrete::new(
        values.iter().copied().zip(weights.iter().copied()).collect::<Vec<_>>(),
    ))
}

fn empirical(call: &Call<'_>, column: Option<&str>) -> Result<SharedDistribution, ParseError> {
    let values = crate::empirical::read(call.folder, call.text(0)?, column);
    call.finish(Empirical::new(values.map_err(|failure| call.point_at(0, failure))?))
}

/// Parses a distribution. The path of a file that it names is relative to `folder`.
pub fn parse(text: &str, folder: Folder<'_>) -> Result<SharedDistribution, ParseError> {
    let mut scanner = Scanner::new(text);
    let distribution = read(&mut scanner, folder, 0)?;
    scanner.finish()?;
    Ok(distribution)
}

/// Parses the scanner's next distribution, which is nested inside `depth` wrappers.
fn read(
    scanner: &mut Scanner<'_>,
    folder: Folder<'_>,
    depth: usize,
) -> Result<SharedDistribution, ParseError> {
    let name = scanner.word();
    let signatures: Vec<&Signature> = SIGNATURES
        .iter()
        .filter(|signature| signature.name.eq_ignore_ascii_case(name.text))
        .collect();
    if signatures.is_empty() {
        return Err(ParseError { span: name.span, failure: unknown_distribution(name.text) });
    }
    let is_wrapper = WRAPPERS.contains(&signatures[0].name);
    let usage = usage(&signatures, is_wrapper);

    scanner.open(&usage)?;
    let mut inner = None;
    if is_wrapper {
        if depth == MAX_DEPTH {
            let problem = format!("distributions are nested over {MAX_DEPTH} deep; combine some");
            return Err(ParseError { span: name.span, failure: Failure::input(problem) });
        }
        scanner.expect_distribution(&usage)?;
        inner = Some(read(scanner, folder, depth + 1)?);
        scanner.separator(&usage)?;
    }
    let parameters = scanner.parameters(&usage)?;
    check_parameter_names(name.text, &parameters, &signatures, &usage)?;

    let find = |wanted: &&str| parameters.iter().find(|parameter| parameter.name.text == *wanted);
    let mut problem = "these parameters do not go together".to_owned();
    // The signatures are tried from the last, so that the error describes the first that could fit.
    for signature in signatures.iter().rev() {
        if !parameters.iter().all(|parameter| signature.accepts(parameter)) {
            continue;
        }
        match signature.parameters.iter().find(|name| find(name).is_none()) {
            Some(missing) => problem = format!("`{missing}` is missing"),
            None => {
                let parameters = signature.parameters.iter().filter_map(find).collect();
                return (signature.construct)(&Call { parameters, inner, folder });
            }
        }
    }
    let failure = Failure::input(problem).with_help(usage);
    Err(ParseError { span: name.span.start..scanner.position(), failure })
}

fn unknown_distribution(name: &str) -> Failure {
    let mut names: Vec<&str> = SIGNATURES.iter().map(|signature| signature.name).collect();
    names.dedup();
    let help = match name.parse::<f64>() {
        Ok(_) => format!("for a fixed value, write constant(value={name})"),
        Err(_) => suggest(name, names),
    };
    Failure::input(format_args!("there is no distribution `{name}`")).with_help(help)
}

/// Returns help such as `write exponential(mean=…) or exponential(rate=…)`.
fn usage(signatures: &[&Signature], is_wrapper: bool) -> String {
    let first = if is_wrapper { "DISTRIBUTION, " } else { "" };
    let spellings: Vec<String> = signatures
        .iter()
        .map(|Signature { name, parameters, .. }| {
            format!("{name}({first}{}=…)", parameters.join("=…, "))
        })
        .collect();
    format!("write {}", spellings.join(" or "))
}

/// Refuses a parameter that is given twice, or that none of the `signatures` has.
fn check_parameter_names(
    distribution: &str,
    parameters: &[Parameter<'_>],
    signatures: &[&Signature],
    usage: &str,
) -> Result<(), ParseError> {
    for (index, parameter) in parameters.iter().enumerate() {
        let given = parameter.name.text;
        let problem = if !signatures.iter().any(|signature| signature.accepts(parameter)) {
            format!("{distribution} has no parameter `{given}`")
        } else if parameters[..index].iter().any(|earlier| earlier.name.text == given) {
            format!("`{given}` is given twice")
        } else {
            continue;
        };
        let failure = Failure::input(problem).with_help(usage);
        return Err(ParseError { span: parameter.name.span.clone(), failure });
    }
    Ok(())
}
