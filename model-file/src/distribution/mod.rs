//! Distributions as they are spelt in model files and on the command line.

mod call;
mod syntax;

use std::sync::Arc;

use arng::*;

use crate::failure::Failure;
use crate::input::Folder;
use crate::suggest::suggest;
use call::Call;
use syntax::{Mistake, Scanner};

pub type Shared = Arc<dyn Distribution>;

/// One way to spell a distribution: its name, its parameters, and how to make it.
struct Form(&'static str, &'static [&'static str], fn(&Call<'_>) -> Result<Shared, Mistake>);

const FORMS: &[Form] = &[
    Form("constant", &["value"], |c| c.made(Constant::new(c.number(0)?))),
    Form("uniform", &["min", "max"], |c| c.made(Uniform::new(c.number(0)?, c.number(1)?))),
    Form("exponential", &["mean"], |c| c.made(Exponential::with_mean(c.number(0)?))),
    Form("exponential", &["rate"], |c| c.made(Exponential::with_rate(c.number(0)?))),
    Form("normal", &["mean", "sd"], |c| c.made(Normal::new(c.number(0)?, c.number(1)?))),
    Form("lognormal", &["mu", "sigma"], |c| c.made(Lognormal::new(c.number(0)?, c.number(1)?))),
    Form("lognormal", &["mean", "sd"], |c| {
        c.made(Lognormal::with_mean(c.number(0)?, c.number(1)?))
    }),
    Form("weibull", &["shape", "scale"], |c| c.made(Weibull::new(c.number(0)?, c.number(1)?))),
    Form("pareto", &["shape", "scale"], |c| c.made(Pareto::new(c.number(0)?, c.number(1)?))),
    Form("triangular", &["min", "mode", "max"], |c| {
        c.made(Triangular::new(c.number(0)?, c.number(1)?, c.number(2)?))
    }),
    Form("erlang", &["k", "mean"], |c| {
        c.made(Gamma::erlang(c.whole(0, "from 1 to 1e12")?, c.number(1)?))
    }),
    Form("gamma", &["shape", "scale"], |c| c.made(Gamma::new(c.number(0)?, c.number(1)?))),
    Form("beta", &["alpha", "beta"], |c| c.made(Beta::new(c.number(0)?, c.number(1)?))),
    Form("hyperexponential", &["mean", "scv"], |c| {
        c.made(Hyperexponential::new(c.number(0)?, c.number(1)?))
    }),
    Form("integer", &["min", "max"], |c| {
        let range = "from -4e15 to 4e15";
        c.made(Integer::new(c.whole(0, range)?, c.whole(1, range)?))
    }),
    Form("bernoulli", &["p"], |c| c.made(Bernoulli::new(c.number(0)?))),
    Form("geometric", &["p"], |c| c.made(Geometric::new(c.number(0)?))),
    Form("binomial", &["n", "p"], |c| {
        c.made(Binomial::new(c.whole(0, "from 0 to 1e12")?, c.number(1)?))
    }),
    Form("poisson", &["mean"], |c| c.made(Poisson::new(c.number(0)?))),
    Form("discrete", &["values", "weights"], discrete),
    Form("empirical", &["file"], |c| empirical(c, None)),
    Form("empirical", &["file", "column"], |c| empirical(c, Some(c.text(1)?))),
    Form("truncated", &["min"], |c| c.made(Truncated::new(c.inner(), c.number(0)?..))),
    Form("truncated", &["max"], |c| c.made(Truncated::new(c.inner(), ..=c.number(0)?))),
    Form("truncated", &["min", "max"], |c| {
        c.made(Truncated::new(c.inner(), c.number(0)?..=c.number(1)?))
    }),
    Form("shifted", &["by"], |c| c.made(Shifted::new(c.inner(), c.number(0)?))),
];

/// These take another distribution before their parameters.
const WRAPPERS: [&str; 2] = ["truncated", "shifted"];

/// The most wrappers around one distribution. Each is a level of recursion.
const DEEPEST: usize = 32;

fn discrete(call: &Call<'_>) -> Result<Shared, Mistake> {
    let (values, weights) = (call.list(0)?, call.list(1)?);
    if values.len() != weights.len() {
        let counts = format!("there are {} values but {} weights", values.len(), weights.len());
        return Err(call.blame(1, Failure::input(counts).cure("give each value one weight")));
    }
    call.made(Discrete::new(
        values.iter().copied().zip(weights.iter().copied()).collect::<Vec<_>>(),
    ))
}

fn empirical(call: &Call<'_>, column: Option<&str>) -> Result<Shared, Mistake> {
    let values = crate::empirical::read(call.folder, call.text(0)?, column);
    call.made(Empirical::new(values.map_err(|failure| call.blame(0, failure))?))
}

/// Reads a distribution. A file that it names is looked for from `folder`.
pub fn parse(text: &str, folder: Folder<'_>) -> Result<Shared, Mistake> {
    let mut scanner = Scanner::new(text);
    let distribution = read(&mut scanner, folder, 0)?;
    scanner.finish().map(|()| distribution)
}

/// Reads the next distribution, which is inside `depth` wrappers.
fn read(scanner: &mut Scanner<'_>, folder: Folder<'_>, depth: usize) -> Result<Shared, Mistake> {
    let name = scanner.word();
    let forms: Vec<&Form> =
        FORMS.iter().filter(|form| form.0.eq_ignore_ascii_case(name.text)).collect();
    if forms.is_empty() {
        let mut names: Vec<&str> = FORMS.iter().map(|form| form.0).collect();
        names.dedup();
        let cure = match name.text.parse::<f64>() {
            Ok(_) => format!("for a fixed value, write constant(value={})", name.text),
            Err(_) => suggest(name.text, names),
        };
        return Err((
            name.span,
            Failure::input(format_args!("there is no distribution `{}`", name.text)).cure(cure),
        ));
    }
    let is_wrapper = WRAPPERS.contains(&forms[0].0);
    let first = if is_wrapper { "DISTRIBUTION, " } else { "" };
    let spellings: Vec<String> = forms
        .iter()
        .map(|Form(name, names, _)| format!("{name}({first}{}=…)", names.join("=…, ")))
        .collect();
    let usage = format!("write {}", spellings.join(" or "));

    scanner.open(&usage)?;
    let mut inner = None;
    if is_wrapper {
        if depth == DEEPEST {
            let problem = format!("distributions are nested over {DEEPEST} deep; combine some");
            return Err((name.span, Failure::input(problem)));
        }
        scanner.expect_distribution(&usage)?;
        inner = Some(read(scanner, folder, depth + 1)?);
        scanner.separator(&usage)?;
    }
    let parameters = scanner.parameters(&usage)?;
    for (index, parameter) in parameters.iter().enumerate() {
        let given = parameter.name.text;
        let problem = if !forms.iter().any(|form| form.1.contains(&given)) {
            format!("{} has no parameter `{given}`", name.text)
        } else if parameters[..index].iter().any(|earlier| earlier.name.text == given) {
            format!("`{given}` is given twice")
        } else {
            continue;
        };
        return Err((parameter.name.span.clone(), Failure::input(problem).cure(usage)));
    }

    let find = |wanted: &&str| parameters.iter().find(|parameter| parameter.name.text == *wanted);
    let mut problem = "these parameters do not go together".to_owned();
    for Form(_, names, make) in forms
        .iter()
        .rev()
        .filter(|form| parameters.iter().all(|given| form.1.contains(&given.name.text)))
    {
        match names.iter().find(|name| find(name).is_none()) {
            Some(missing) => problem = format!("`{missing}` is missing"),
            None => {
                let parameters = names.iter().filter_map(find).collect();
                return make(&Call { parameters, inner, folder });
            }
        }
    }
    Err((name.span.start..scanner.position(), Failure::input(problem).cure(usage)))
}
