//! Gives typed access to one TOML table of a model file, with errors at the right line.

use std::ops::Range;
use std::path::Path;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::distribution::{self, ParseError, SharedDistribution};
use crate::failure::Failure;
use crate::input::{Files, Folder, TextFile};
use crate::integer::parse_integer;
use crate::suggest::suggest;

/// One TOML table. Each typed getter returns `Ok(None)` if its key is absent, and an error at the
/// value if that has the wrong type.
#[derive(Clone)]
pub struct Section<'f> {
    file: &'f TextFile,
    files: &'f Files,
    /// The prefix of the table's keys, such as `loss.class.`.
    path: String,
    /// How messages refer to the table, such as `[[loss.class]]`.
    title: String,
    span: Range<usize>,
    table: DeTable<'f>,
}

/// A value that may be a number or text. A TOML date or time counts as text.
pub enum Scalar {
    /// A number in decimal notation, with all the digits that the user wrote.
    Number(String),
    Text(String),
}

/// Returns whether `written` spells `key`. For example, `max-events` spells `max_events`.
pub(super) fn is_key(written: &str, key: &str) -> bool {
    written.replace('-', "_") == key
}

/// Converts a TOML syntax error into a failure, with help for its likeliest cause.
fn syntax_error(file: &TextFile, error: &toml::de::Error) -> Failure {
    let span = error.span().unwrap_or(0..0);
    let line_start =
        file.text.get(..span.start).and_then(|text| text.rfind('\n')).map_or(0, |at| at + 1);
    let line = file.text[line_start..].lines().next().unwrap_or("");
    let help = if line.contains(['“', '”', '‘', '’']) {
        "use straight quotes, \" or '"
    } else if line.contains('\\') {
        "write a path with / or in single quotes"
    } else if error.message().contains("duplicate") {
        "give each key once, and begin each source or station with double brackets, as in [[station]]"
    } else {
        "write each line as key = value, with names and distributions in quotes: service = \"exponential(mean=1)\""
    };
    let failure = Failure::input(format_args!("this is not valid TOML: {}", error.message()));
    file.point_at(span, failure.with_help(help))
}

pub(super) fn parse_toml(file: &TextFile) -> Result<DeTable<'_>, Failure> {
    DeTable::parse(&file.text).map(Spanned::into_inner).map_err(|error| syntax_error(file, &error))
}

impl<'f> Section<'f> {
    /// Parses `file`, and returns its top-level table.
    pub fn root(file: &'f TextFile, files: &'f Files) -> Result<Self, Failure> {
        Ok(Self {
            file,
            files,
            path: String::new(),
            title: "a model file".into(),
            span: 0..0,
            table: parse_toml(file)?,
        })
    }

    pub fn folder(&self) -> Folder<'f> {
        Folder { files: self.files, path: self.file.path.parent().unwrap_or(Path::new("")) }
    }

    /// Returns the value of the `name` key, or an empty string if there is none.
    pub fn name(&self) -> &str {
        self.text("name").ok().flatten().unwrap_or("")
    }

    /// Returns the table's keys, in the file's order.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.table.keys().map(|key| key.get_ref().as_ref())
    }

    /// Returns the value of `key` as the user wrote it, without quotes.
    pub fn raw_text(&self, key: &str) -> Option<&str> {
        let value = self.get(key)?;
        value.get_ref().as_str().or_else(|| self.file.text.get(value.span()))
    }

    /// Refuses any key that is not one of `known`, and a key that is given in two spellings.
    pub fn allow_only(&self, known: &[&str]) -> Result<(), Failure> {
        let mut seen = Vec::new();
        for key in self.table.keys() {
            let failure = match known.iter().find(|known| is_key(key.get_ref(), known)) {
                Some(known) if seen.contains(known) => {
                    Failure::input(format_args!("`{known}` is given twice; remove one"))
                }
                Some(known) => {
                    seen.push(known);
                    continue;
                }
                None => {
                    Failure::input(format_args!("{} has no key `{}`", self.title, key.get_ref()))
                        .with_help(suggest(key.get_ref(), known.iter().copied()))
                }
            };
            return Err(self.file.point_at(key.span(), failure));
        }
        Ok(())
    }

    pub fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    /// Locates `failure` at the value of `key`, or at the table's title if the key is absent.
    pub fn point_at(&self, key: &str, failure: Failure) -> Failure {
        self.file.point_at(self.get(key).map_or(self.span.clone(), Spanned::span), failure)
    }

    /// Returns the error "`key` must be `what`", located at the key's value.
    pub fn must_be(&self, key: &str, what: &str) -> Failure {
        self.point_at(key, Failure::input(format_args!("`{key}` must be {what}")))
    }

    /// Unwraps the `value` of a required `key`. If it is missing, the error suggests `example`.
    pub fn require<T>(&self, key: &str, value: Option<T>, example: &str) -> Result<T, Failure> {
        let missing = || {
            Failure::input(format_args!(
                "this {} has no `{key}`; add one, such as {key} = {example}",
                self.title
            ))
        };
        value.ok_or_else(|| self.point_at(key, missing()))
    }

    pub fn text(&self, key: &str) -> Result<Option<&str>, Failure> {
        self.read(key, "text in quotes", DeValue::as_str)
    }

    /// Returns a list of strings, which may also be written as one string with commas.
    pub fn texts(&self, key: &str) -> Result<Option<Vec<String>>, Failure> {
        self.read(key, "a list of names, such as [\"desk.wait\", \"desk.jobs\"]", |value| {
            match value {
                DeValue::String(text) => {
                    Some(text.split(',').map(|name| name.trim().into()).collect())
                }
                _ => value
                    .as_array()?
                    .iter()
                    .map(|item| item.get_ref().as_str().map(Into::into))
                    .collect(),
            }
        })
    }

    /// Returns the items of the list at `key`, or its single value. `what` describes a valid value
    /// for the error message.
    pub fn scalars(&self, key: &str, what: &str) -> Result<Option<Vec<Scalar>>, Failure> {
        let scalar = |value: &DeValue<'_>| match value {
            DeValue::String(text) => Some(Scalar::Text(text.to_string())),
            DeValue::Datetime(time) => Some(Scalar::Text(time.to_string())),
            _ => digits(value).map(Scalar::Number),
        };
        self.read(key, what, |value| match value.as_array() {
            Some(items) => items.iter().map(|item| scalar(item.get_ref())).collect(),
            None => Some(vec![scalar(value)?]),
        })
    }

    /// Returns a list of numbers, or a single one.
    pub fn numbers(&self, key: &str) -> Result<Option<Vec<f64>>, Failure> {
        let number = |value: &DeValue<'_>| digits(value)?.parse().ok();
        self.read(key, "a list of numbers, such as [50, 99.9]", |value| match value.as_array() {
            Some(items) => items.iter().map(|item| number(item.get_ref())).collect(),
            None => Some(vec![number(value)?]),
        })
    }

    pub fn flag(&self, key: &str) -> Result<Option<bool>, Failure> {
        self.read(key, "true or false, without quotes", DeValue::as_bool)
    }

    pub fn number(&self, key: &str) -> Result<Option<f64>, Failure> {
        self.read(key, "a number, without quotes", |value| digits(value)?.parse().ok())
    }

    pub fn integer<T: TryFrom<u64>>(&self, key: &str) -> Result<Option<T>, Failure> {
        let digits = self.read(key, "a whole number, without quotes", digits)?;
        let refuse = |help: String| {
            self.point_at(
                key,
                Failure::input(format_args!("`{key}` cannot be this")).with_help(help),
            )
        };
        digits.map(|digits| parse_integer(&digits).map_err(refuse)).transpose()
    }

    pub fn distribution(&self, key: &str) -> Result<Option<SharedDistribution>, Failure> {
        let what =
            "a distribution in quotes, such as \"exponential(mean=1)\" or \"constant(value=1)\"";
        let (Some(text), Some(value)) = (self.read(key, what, DeValue::as_str)?, self.get(key))
        else {
            return Ok(None);
        };
        distribution::parse(text, self.folder()).map(Some).map_err(
            |ParseError { span, failure }| {
                // A string with escapes does not occur literally in the file. The error then points
                // at the whole value.
                let span_in_file = match self.file.text[value.span()].find(text) {
                    Some(offset) => {
                        let start = value.span().start + offset;
                        start + span.start..start + span.end
                    }
                    None => value.span(),
                };
                self.file.point_at(span_in_file, failure)
            },
        )
    }

    /// Returns the table `[key]`.
    pub fn section(&self, key: &str) -> Result<Option<Self>, Failure> {
        let what = format!("a table, headed [{}{key}] or in braces", self.path);
        self.read(key, &what, |_| self.child(key, 1, self.get(key)?))
    }

    /// Returns the tables `[[key]]`.
    pub fn sections(&self, key: &str) -> Result<Vec<Self>, Failure> {
        let children = |value: &DeValue<'f>| {
            value.as_array()?.iter().map(|item| self.child(key, 2, item)).collect()
        };
        let what = format!("headed [[{}{key}]], with double brackets", self.path);
        Ok(self.read(key, &what, children)?.unwrap_or_default())
    }

    /// Returns `value` as a section, if it is a table. Its title has this many `brackets` on each
    /// side.
    fn child(&self, key: &str, brackets: usize, value: &Spanned<DeValue<'f>>) -> Option<Self> {
        Some(Self {
            file: self.file,
            files: self.files,
            path: format!("{}{key}.", self.path),
            title: format!("{}{}{key}{}", "[".repeat(brackets), self.path, "]".repeat(brackets)),
            span: value.span(),
            table: value.get_ref().as_table()?.clone(),
        })
    }

    /// Looks up `key`. The keys of `[experiment]` and `[[source]]` may have hyphens for
    /// underscores. Elsewhere a key may be a name that the user chose, so it must match exactly.
    fn get(&self, key: &str) -> Option<&Spanned<DeValue<'f>>> {
        let allows_hyphens = matches!(self.path.as_str(), "experiment." | "source.");
        let respelt = || Some(key.replace('_', "-")).filter(|_| allows_hyphens);
        self.table.get(key).or_else(|| self.table.get(respelt()?.as_str()))
    }

    /// Returns the value of `key` as `convert` reads it. If `convert` returns `None`, the error
    /// says that the value must be `what`.
    fn read<'s, T>(
        &'s self,
        key: &str,
        what: &str,
        convert: impl FnOnce(&'s DeValue<'f>) -> Option<T>,
    ) -> Result<Option<T>, Failure> {
        let wrong = || self.must_be(key, what);
        self.get(key).map(|value| convert(value.get_ref()).ok_or_else(wrong)).transpose()
    }
}

/// Returns a TOML number as decimal text. Integers do not pass through `i64`, so that a seed may
/// use all 64 bits.
fn digits(value: &DeValue<'_>) -> Option<String> {
    match value {
        DeValue::Integer(integer) if integer.radix() == 10 => Some(integer.as_str().into()),
        DeValue::Integer(integer) => u128::from_str_radix(integer.as_str(), integer.radix())
            .ok()
            .map(|value| value.to_string()),
        DeValue::Float(float) => Some(float.as_str().into()),
        _ => None,
    }
}
