//! One table of a model file, whose values are read with their places.

use std::ops::Range;
use std::path::Path;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::distribution::{self, Shared};
use crate::failure::Failure;
use crate::input::{Files, Folder, TextFile};
use crate::number::whole;
use crate::suggest::suggest;

#[derive(Clone)]
pub struct Section<'f> {
    file: &'f TextFile,
    files: &'f Files,
    /// Its name, such as `loss.class.`, and its title as written, such as `[[loss.class]]`.
    path: String,
    title: String,
    span: Range<usize>,
    table: DeTable<'f>,
}

/// A value that may be of either kind. A TOML date or time is text.
pub enum Scalar {
    /// In decimal, with all its digits.
    Number(String),
    Text(String),
}

/// `max-events` and `max_events` are the same key.
fn is(written: &str, key: &str) -> bool {
    written.replace('-', "_") == key
}

impl<'f> Section<'f> {
    pub fn root(file: &'f TextFile, files: &'f Files) -> Result<Self, Failure> {
        let table = DeTable::parse(&file.text).map_err(|error| {
            let span = error.span().unwrap_or(0..0);
            let line = file.text[file.text.get(..span.start).and_then(|text| text.rfind('\n')).map_or(0, |at| at + 1)..].lines().next();
            let cure = match line.unwrap_or("") {
                line if line.contains(['“', '”', '‘', '’']) => "use straight quotes, \" or '",
                line if line.contains('\\') => "write a path with / or in single quotes",
                _ if error.message().contains("duplicate") => "give each key once, and begin each source or station with double brackets, as in [[station]]",
                _ => "write each line as key = value, with names and distributions in quotes: service = \"exponential(mean=1)\"",
            };
            file.blame(span, Failure::input(format_args!("this is not valid TOML: {}", error.message())).cure(cure))
        })?;
        let (path, title) = (String::new(), "a model file".into());
        Ok(Self { file, files, path, title, span: 0..0, table: table.into_inner() })
    }

    pub fn folder(&self) -> Folder<'f> {
        Folder { files: self.files, path: self.file.path.parent().unwrap_or(Path::new("")) }
    }

    /// The value of `name`, or nothing.
    pub fn name(&self) -> &str {
        self.text("name").ok().flatten().unwrap_or("")
    }

    /// In the file's order.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.table.keys().map(|key| key.get_ref().as_ref())
    }

    /// The value of `key` as it stands in the file, without quotes.
    pub fn written(&self, key: &str) -> Option<&str> {
        let value = self.get(key)?;
        value.get_ref().as_str().or_else(|| self.file.text.get(value.span()))
    }

    /// Refuses any key that is not one of `known`.
    pub fn allow(&self, known: &[&str]) -> Result<(), Failure> {
        let mut seen = Vec::new();
        for key in self.table.keys() {
            let failure = match known.iter().find(|known| is(key.get_ref(), known)) {
                Some(known) if seen.contains(known) => {
                    Failure::input(format_args!("`{known}` is given twice; remove one"))
                }
                Some(known) => {
                    seen.push(known);
                    continue;
                }
                None => {
                    Failure::input(format_args!("{} has no key `{}`", self.title, key.get_ref()))
                        .cure(suggest(key.get_ref(), known.iter().copied()))
                }
            };
            return Err(self.file.blame(key.span(), failure));
        }
        Ok(())
    }

    pub fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    /// Points at the value of `key`, or at the section's title if there is none.
    pub fn blame(&self, key: &str, failure: Failure) -> Failure {
        self.file.blame(self.get(key).map_or(self.span.clone(), Spanned::span), failure)
    }

    /// Refuses the value of `key`, which must be `what`.
    pub fn must_be(&self, key: &str, what: &str) -> Failure {
        self.blame(key, Failure::input(format_args!("`{key}` must be {what}")))
    }

    /// Refuses a missing `value`. `example` shows one.
    pub fn require<T>(&self, key: &str, value: Option<T>, example: &str) -> Result<T, Failure> {
        let missing = || {
            Failure::input(format_args!(
                "this {} has no `{key}`; add one, such as {key} = {example}",
                self.title
            ))
        };
        value.ok_or_else(|| self.blame(key, missing()))
    }

    pub fn text(&self, key: &str) -> Result<Option<&str>, Failure> {
        self.read(key, "text in quotes", DeValue::as_str)
    }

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

    /// The value of `key`, or the items of its list. It must be `what`.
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

    pub fn flag(&self, key: &str) -> Result<Option<bool>, Failure> {
        self.read(key, "true or false, without quotes", DeValue::as_bool)
    }

    pub fn number(&self, key: &str) -> Result<Option<f64>, Failure> {
        self.read(key, "a number, without quotes", |value| digits(value)?.parse().ok())
    }

    pub fn whole<T: TryFrom<u64>>(&self, key: &str) -> Result<Option<T>, Failure> {
        let digits = self.read(key, "a whole number, without quotes", digits)?;
        let refuse = |cure: String| {
            self.blame(key, Failure::input(format_args!("`{key}` cannot be this")).cure(cure))
        };
        digits.map(|digits| whole(&digits).map_err(refuse)).transpose()
    }

    pub fn distribution(&self, key: &str) -> Result<Option<Shared>, Failure> {
        let what =
            "a distribution in quotes, such as \"exponential(mean=1)\" or \"constant(value=1)\"";
        let (Some(text), Some(value)) = (self.read(key, what, DeValue::as_str)?, self.get(key))
        else {
            return Ok(None);
        };
        distribution::parse(text, self.folder()).map(Some).map_err(|(within, failure)| {
            // With escapes in it, the text is not the file's, and the whole value is pointed at.
            let start =
                self.file.text[value.span()].find(text).map(|offset| value.span().start + offset);
            self.file.blame(
                start.map_or(value.span(), |start| start + within.start..start + within.end),
                failure,
            )
        })
    }

    /// The table `[key]`.
    pub fn section(&self, key: &str) -> Result<Option<Self>, Failure> {
        let what = format!("a table, headed [{}{key}] or in braces", self.path);
        self.read(key, &what, |_| self.child(key, 1, self.get(key)?))
    }

    /// The tables `[[key]]`.
    pub fn sections(&self, key: &str) -> Result<Vec<Self>, Failure> {
        let children = |value: &DeValue<'f>| {
            value.as_array()?.iter().map(|item| self.child(key, 2, item)).collect()
        };
        let what = format!("headed [[{}{key}]], with double brackets", self.path);
        Ok(self.read(key, &what, children)?.unwrap_or_default())
    }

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

    /// A name of the user's is matched exactly, and only one of ours may be spelt with hyphens.
    fn get(&self, key: &str) -> Option<&Spanned<DeValue<'f>>> {
        let is_ours = matches!(self.path.as_str(), "experiment." | "source.");
        let respelt = || Some(key.replace('_', "-")).filter(|_| is_ours);
        self.table.get(key).or_else(|| self.table.get(respelt()?.as_str()))
    }

    /// The value of `key`, if it has one. It must be `what`, which `convert` takes.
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

/// A number in decimal. Integers are read as written, so that a seed may use all 64 bits.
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
