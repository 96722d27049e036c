//! Numbers with a decimal point or a decimal comma, and any mark between thousands.
//!
//! `1,200` is 1.2 in one notation and 1200 in the other. Any cell that is valid in only one, such as
//! `0,5` or `1,200.5`, settles the notation of the whole file.

use std::borrow::Cow;

use super::{Decimal, Unread, in_ascii, is_not};
use crate::failure::Failure;

/// Whether `cell` is a number in either notation.
pub fn is_number(cell: &str) -> bool {
    ['.', ','].into_iter().any(|mark| plain(cell, mark).is_some_and(|it| it.parse::<f64>().is_ok()))
}

/// `cell` with a decimal point and no thousands, unless its marks do not fit this decimal `mark`.
fn plain(cell: &str, mark: char) -> Option<String> {
    let (whole, fraction) = cell.split_at(cell.find(mark).unwrap_or(cell.len()));
    let is_separator = |c: char| matches!(c, '.' | ',' | ' ' | '\'');
    if fraction.get(1..).is_some_and(|digits| digits.contains(is_separator)) {
        return None;
    }
    let mut text = whole.to_owned();
    if let Some(separator) = whole.chars().find(|c| is_separator(*c)) {
        let groups: Vec<&str> = whole.trim_start_matches(['+', '-']).split(separator).collect();
        let [first, middle @ .., last] = &groups[..] else { return None };
        // India groups by twos, but for the last three digits.
        let all_have = |size: usize| middle.iter().all(|it| super::whole(it, size, size).is_some());
        super::whole(first, 1, 3).and(super::whole(last, 3, 3))?;
        if first.starts_with('0') || !(all_have(3) || all_have(2) && separator == ',') {
            return None;
        }
        text.retain(|c| c != separator);
    }
    Some(text + &fraction.replace(mark, "."))
}

/// Reads a file's numbers, and learns its decimal mark from them.
pub struct Numbers {
    /// The mark that is usual with the file's separator. It is trusted without proof.
    usual: char,
    mark: char,
    is_settled: bool,
    /// Whether the other mark has been taken for one between thousands.
    is_doubtful: bool,
}

impl Numbers {
    pub fn new(separator: u8) -> Self {
        // Semicolons are used where the comma is decimal.
        let usual = if separator == b';' { ',' } else { '.' };
        Self { usual, mark: usual, is_settled: false, is_doubtful: false }
    }

    pub fn real(&mut self, cell: &str) -> Result<f64, Unread> {
        let number = self.plain(cell)?.parse().ok().filter(|number: &f64| number.is_finite());
        Ok(number.ok_or_else(|| not_a_number(cell))?)
    }

    pub fn exact(&mut self, cell: &str) -> Result<Decimal, Unread> {
        Ok(Decimal::parse(&self.plain(cell)?).ok_or_else(|| not_a_number(cell))?)
    }

    pub fn is_in_doubt(&self) -> bool {
        self.is_doubtful && !self.is_settled
    }

    /// The question that the numbers read so far leave open.
    pub fn doubt(&self) -> Failure {
        let name = if self.usual == '.' { "point" } else { "comma" };
        Failure::input(format_args!(
            "`{}` could mark decimals or thousands; use a {name} for decimals, and nothing between thousands",
            other(self.usual)
        ))
    }

    #[inline]
    fn plain<'c>(&mut self, cell: &'c str) -> Result<Cow<'c, str>, Unread> {
        let takes_point = self.is_settled && self.mark == '.';
        if cell.bytes().all(|byte| byte.is_ascii_digit() || takes_point && byte == b'.') {
            return Ok(cell.into());
        }
        let valid =
            |mark: char| plain(&in_ascii(cell), mark).filter(|it| it.parse::<f64>().is_ok());
        let Some(text) = valid(self.mark) else {
            return Err(match valid(other(self.mark)) {
                Some(_) => self.change_mark(),
                None => not_a_number(cell).into(),
            });
        };
        if !self.is_settled {
            match valid(other(self.mark)) {
                None => self.is_settled = true,
                Some(otherwise) if otherwise == text => (),
                Some(_) => self.is_doubtful |= !text.contains('.'),
            }
        }
        Ok(text.into())
    }

    fn change_mark(&mut self) -> Unread {
        if self.is_settled {
            return Unread::Bad(Failure::input(
                "some numbers have a point and others a comma; use one for decimals, and nothing between thousands",
            ));
        }
        self.mark = other(self.mark);
        self.is_settled = true;
        Unread::Restart
    }
}

fn other(mark: char) -> char {
    if mark == '.' { ',' } else { '.' }
}

fn not_a_number(cell: &str) -> Failure {
    is_not(cell, "a number", "write a plain number, such as 1234.5, or remove the row")
}
