//! Overrides one value of a model file, as `--set desk.servers=3` does.
//!
//! The override edits the file's text. So the model is exactly the one that the edited file would give, and all
//! that reads or quotes the file sees the new value.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::section::{is_key, parse_toml};
use crate::distribution::with_parameter;
use crate::failure::Failure;
use crate::input::TextFile;
use crate::suggest::suggest;

/// The tables that a path can begin with by their own names.
const TABLES: [&str; 3] = ["experiment", "phold", "loss"];

/// A path into a model file, and its new value as the user wrote it.
#[derive(Clone, Debug, PartialEq)]
pub struct Setting {
    pub path: String,
    pub value: String,
}

impl FromStr for Setting {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split_once('=').map(|(path, value)| (path.trim(), value.trim())) {
            Some((path, value)) if !path.is_empty() && !value.is_empty() => {
                Ok(Self { path: path.into(), value: value.into() })
            }
            _ => {
                Err("write a path, `=` and a value, such as desk.servers=3 or desk.service.mean=2"
                    .into())
            }
        }
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.path, self.value)
    }
}

type Value<'t> = Spanned<DeValue<'t>>;

/// The bytes to replace, and their replacement.
type Edit = (Range<usize>, String);

impl Setting {
    /// Returns `file` with this value in it. A key that no table has is refused only when the model is built.
    pub fn apply(&self, file: &TextFile) -> Result<TextFile, Failure> {
        let root = parse_toml(file)?;
        let (span, new) =
            self.edit(&file.text, &root).map_err(|failure| failure.in_context(self))?;
        let text = [&file.text[..span.start], &new, &file.text[span.end..]].concat();
        Ok(TextFile { path: file.path.clone(), text, guessed_encoding: file.guessed_encoding })
    }

    fn edit(&self, text: &str, root: &DeTable<'_>) -> Result<Edit, Failure> {
        let components = components(root);
        let rest_after = |name: &str| self.path.strip_prefix(name)?.strip_prefix('.');
        let mut matches: Vec<_> =
            components.iter().filter_map(|(name, it)| Some((rest_after(name)?, *it))).collect();
        // A name may hold dots, so the longest is meant. Of a source and a station, it is the one with the key.
        let has_key = |rest: &str, table: &Value<'_>| {
            child(table, rest.split('.').next().unwrap_or(rest)).is_some()
        };
        matches.sort_by_key(|(rest, table)| (rest.len(), !has_key(rest, table)));
        match matches[..] {
            [(rest, first), (same, second), ..]
                if rest == same && has_key(rest, first) && has_key(rest, second) =>
            {
                Err(Failure::input("two tables have that name and that key; rename one of them"))
            }
            [(rest, table), ..] => self.edit_below(text, table, rest),
            [] => {
                let Some((name, rest)) =
                    TABLES.iter().find_map(|name| Some((*name, rest_after(name)?)))
                else {
                    return Err(self.unknown_name(&components, root));
                };
                match root.get(name) {
                    Some(table) => self.edit_below(text, table, rest),
                    None if name == "experiment" => Ok((
                        text.len()..text.len(),
                        format!("\n[experiment]\n{}\n", self.entry(rest)),
                    )),
                    None => Err(self.unknown_name(&components, root)),
                }
            }
        }
    }

    fn unknown_name(&self, components: &[(&str, &Value<'_>)], root: &DeTable<'_>) -> Failure {
        let tables =
            TABLES.into_iter().filter(|name| *name == "experiment" || root.contains_key(*name));
        let names: Vec<&str> = components.iter().map(|(name, _)| *name).chain(tables).collect();
        let Some((name, _)) = self.path.split_once('.') else {
            let example = match names.contains(&self.path.as_str()) {
                true => format!("{}.servers", self.path),
                false => format!("{}.{}", names[0], self.path),
            };
            return Failure::input(format_args!(
                "a path needs a name and a key; write one such as `{example}`"
            ));
        };
        Failure::input(format_args!("the model has nothing named `{name}`"))
            .with_help(suggest(name, names))
    }

    /// Follows `path` from the table `top`, as far as the file has it.
    fn edit_below(&self, text: &str, top: &Value<'_>, path: &str) -> Result<Edit, Failure> {
        let mut value = top;
        let mut rest = path;
        // The innermost table that has a header or braces of its own, and the path from there.
        let mut written = (top, path);
        loop {
            if matches!(text.as_bytes().get(value.span().start), Some(b'[' | b'{'))
                && value.get_ref().is_table()
            {
                written = (value, rest);
            }
            // A key may hold dots too.
            let ends = rest.match_indices('.').map(|(at, _)| at).chain([rest.len()]);
            let Some((end, next)) =
                ends.rev().find_map(|end| Some((end, child(value, &rest[..end])?)))
            else {
                break;
            };
            if end == rest.len() {
                return self.replace(text, next);
            }
            value = next;
            rest = &rest[end + 1..];
        }
        match value.get_ref() {
            DeValue::String(old) => {
                Ok((value.span(), quoted(&with_parameter(old, rest, &self.value)?)))
            }
            // A resource that no class needs would change nothing, and go unnoticed.
            DeValue::Table(resources) if self.path.starts_with("loss.resources.") => {
                let known = resources.keys().map(|key| key.get_ref().as_ref());
                Err(Failure::input(format_args!("there is no resource `{rest}`"))
                    .with_help(suggest(rest, known)))
            }
            DeValue::Table(_) => Ok(self.insert(text, written)),
            DeValue::Array(items) => Err(Failure::input(format_args!(
                "that list has no item `{rest}`; give a place from 1 to {}",
                items.len()
            ))),
            _ => Err(Failure::input(format_args!(
                "that is a single value, and has no `{rest}`; leave that part out"
            ))),
        }
    }

    fn replace(&self, text: &str, old: &Value<'_>) -> Result<Edit, Failure> {
        let is_table =
            |value: &Value<'_>| value.get_ref().is_table() && !text[value.span()].starts_with('{');
        if is_table(old) || old.get_ref().as_array().is_some_and(|items| items.iter().any(is_table))
        {
            return Err(Failure::input("that is a whole table; add one of its keys to the path"));
        }
        Ok((old.span(), to_toml(&self.value)))
    }

    /// Adds the key at `path` to `table`.
    fn insert(&self, text: &str, (table, path): (&Value<'_>, &str)) -> Edit {
        let start = table.span().start;
        let entry = self.entry(path);
        let (at, new) = match text.as_bytes().get(start) {
            Some(b'{') if table.get_ref().as_table().is_some_and(|it| it.is_empty()) => {
                (start + 1, entry)
            }
            Some(b'{') => (start + 1, format!(" {entry},")),
            Some(b'[') => (
                text[start..].find('\n').map_or(text.len(), |end| start + end),
                format!("\n{entry}"),
            ),
            // The table is only implied, so the whole path goes before the first header.
            _ => (0, format!("{}\n", self.entry(&self.path))),
        };
        (at..at, new)
    }

    /// Returns the line that gives the key at `path` this value.
    fn entry(&self, path: &str) -> String {
        let is_bare = |key: &str| {
            !key.is_empty() && key.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c))
        };
        let keys: Vec<String> = path
            .split('.')
            .map(|key| if is_bare(key) { key.into() } else { quoted(key) })
            .collect();
        format!("{} = {}", keys.join("."), to_toml(&self.value))
    }
}

/// Returns each station, source and class, with its name.
fn components<'r, 't>(root: &'r DeTable<'t>) -> Vec<(&'r str, &'r Value<'t>)> {
    let of_loss = root.get("loss").and_then(|loss| child(loss, "class"));
    let lists =
        ["station", "source", "class"].into_iter().filter_map(|key| root.get(key)).chain(of_loss);
    let tables = lists.filter_map(|list| list.get_ref().as_array()).flat_map(|list| list.iter());
    tables.filter_map(|table| Some((child(table, "name")?.get_ref().as_str()?, table))).collect()
}

/// Returns the value of `key` in a table, or the item of a list whose place it is, counted from 1.
fn child<'v, 't>(value: &'v Value<'t>, key: &str) -> Option<&'v Value<'t>> {
    match value.get_ref() {
        DeValue::Table(table) => table.get(key).or_else(|| {
            let respelt = key.replace('-', "_");
            table
                .iter()
                .find(|(written, _)| is_key(written.get_ref(), &respelt))
                .map(|(_, value)| value)
        }),
        DeValue::Array(items) => items.get(key.parse::<usize>().ok()?.checked_sub(1)?),
        _ => None,
    }
}

/// Returns `value` if it is a TOML value, and otherwise makes it one. So text needs no quotes.
fn to_toml(value: &str) -> String {
    // The brackets keep a comment or a second line from passing for part of one value.
    let line = format!("value = [{value}]");
    let parsed =
        DeTable::parse(&line).ok().filter(|_| !value.contains('\n') && !value.ends_with(','));
    let items =
        parsed.as_ref().and_then(|table| table.get_ref().get("value")?.get_ref().as_array());
    match value.parse::<f64>() {
        _ if items.is_some_and(|items| items.len() == 1)
            && DeTable::parse(&format!("value = {value}")).is_ok() =>
        {
            value.into()
        }
        Ok(number) if number.is_finite() => number.to_string(),
        _ => quoted(value),
    }
}

/// Returns `text` as a TOML string.
pub fn quoted(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control() => format!("\\u{:04X}", u32::from(c)),
        _ => c.into(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
