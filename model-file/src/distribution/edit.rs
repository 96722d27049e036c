//! Changes one parameter in the text of a distribution.

use super::syntax::{Parameter, Scanner};
use super::{MAX_DEPTH, SIGNATURES, Signature, WRAPPERS};
use crate::failure::Failure;
use crate::suggest::suggest;

/// One of the nested calls of a distribution.
struct Level<'t> {
    name: String,
    parameters: Vec<Parameter<'t>>,
}

impl Level<'_> {
    fn signatures(&self) -> impl Iterator<Item = &'static Signature> {
        SIGNATURES.iter().filter(|signature| signature.name == self.name)
    }

    fn find(&self, name: &str) -> Option<&Parameter<'_>> {
        self.parameters.iter().find(|parameter| parameter.name.text == name)
    }
}

/// Returns `text` with `value` for the parameter at `path`, such as `mean` or, in a nest, `normal.mean`.
///
/// A parameter that is not there takes the place of the one that it is an alternative to, as `rate` does of an
/// exponential's `mean`. Or it is added, as `max` is to `truncated(.., min=0)`.
pub fn with_parameter(text: &str, path: &str, value: &str) -> Result<String, Failure> {
    let all = levels(text).ok_or_else(|| {
        Failure::input(format_args!(
            "`{text}` is not a distribution, so it has no `{path}`; set the whole value"
        ))
    })?;
    let (wanted, name) =
        path.split_once('.').map_or((None, path), |(level, name)| (Some(level), name));
    let levels = || all.iter().filter(|level| wanted.is_none_or(|wanted| level.name == wanted));
    let needs_quotes = matches!(name, "file" | "column") && !value.starts_with(['\'', '"']);
    let new = if needs_quotes { format!("{name}='{value}'") } else { format!("{name}={value}") };
    let replace = |span: std::ops::Range<usize>, new: &str| {
        [&text[..span.start], new, &text[span.end..]].concat()
    };

    let mut given = levels().filter_map(|level| Some((level, level.find(name)?)));
    match (given.next(), given.next()) {
        (Some((_, parameter)), None) => return Ok(replace(parameter.span.clone(), &new)),
        (Some((first, _)), Some((second, _))) => {
            return Err(Failure::input(format_args!(
                "`{text}` has `{name}` twice; write `{}.{name}` or `{}.{name}`",
                first.name, second.name
            )));
        }
        _ => (),
    }
    for level in levels() {
        // The signatures are tried from the last, so that adding a parameter comes before replacing one.
        let signatures: Vec<&Signature> = level.signatures().collect();
        for signature in signatures.into_iter().rev().filter(|it| it.parameters.contains(&name)) {
            let mut others = signature.parameters.iter().filter(|other| **other != name);
            let unused: Vec<_> =
                level.parameters.iter().filter(|it| !signature.accepts(it)).collect();
            match (&unused[..], level.parameters.last()) {
                _ if !others.all(|other| level.find(other).is_some()) => (),
                ([], Some(last)) => {
                    return Ok(replace(last.span.end..last.span.end, &format!(", {new}")));
                }
                ([alternative], _) => return Ok(replace(alternative.span.clone(), &new)),
                _ => (),
            }
        }
    }
    let known = all.iter().flat_map(|level| &level.parameters).map(|parameter| parameter.name.text);
    Err(Failure::input(format_args!("`{text}` has no `{path}`")).with_help(suggest(name, known)))
}

/// Returns the calls of `text` from the innermost to the outermost, if its syntax is right.
fn levels(text: &str) -> Option<Vec<Level<'_>>> {
    let mut scanner = Scanner::new(text);
    let mut names = Vec::new();
    while names.len() <= MAX_DEPTH
        && names.last().is_none_or(|name: &String| WRAPPERS.contains(&name.as_str()))
    {
        names.push(scanner.word().text.to_lowercase());
        scanner.open("").ok()?;
    }
    let mut levels = Vec::new();
    for name in names.into_iter().rev() {
        if !levels.is_empty() {
            scanner.separator("").ok()?;
        }
        levels.push(Level { name, parameters: scanner.parameters("").ok()? });
    }
    Some(levels)
}
