//! Scans the syntax `name(parameter=value, ...)`.
//!
//! Several methods take a `usage` text, which becomes the help of their errors.

use std::ops::Range;

use crate::failure::Failure;

/// An error in a distribution's text.
#[derive(Debug)]
pub struct ParseError {
    /// The bytes of the text that are at fault.
    pub span: Range<usize>,
    pub failure: Failure,
}

/// A name or a number, with its position in the text.
#[derive(Clone, Debug)]
pub struct Token<'t> {
    pub text: &'t str,
    pub span: Range<usize>,
}

#[derive(Debug)]
pub enum Value<'t> {
    Number(f64),
    List(Vec<f64>),
    Text(&'t str),
}

#[derive(Debug)]
pub struct Parameter<'t> {
    pub name: Token<'t>,
    pub value: Value<'t>,
    pub span: Range<usize>,
}

pub struct Scanner<'t> {
    text: &'t str,
    at: usize,
}

impl<'t> Scanner<'t> {
    pub fn new(text: &'t str) -> Self {
        Self { text, at: 0 }
    }

    /// Consumes the next name or number. The token is empty if punctuation comes next.
    pub fn word(&mut self) -> Token<'t> {
        let rest = self.rest();
        let len = rest
            .find(|c: char| c.is_whitespace() || "()[]=,;'\"".contains(c))
            .unwrap_or(rest.len());
        self.at += len;
        Token { text: &rest[..len], span: self.at - len..self.at }
    }

    /// Consumes the `(` that follows a distribution's name.
    pub fn open(&mut self, usage: &str) -> Result<(), ParseError> {
        self.expect('(', "the parameters are missing", usage)
    }

    /// Checks that a distribution comes next, rather than a parameter or nothing. Consumes no text.
    pub fn expect_distribution(&self, usage: &str) -> Result<(), ParseError> {
        let mut ahead = Self { ..*self };
        if ahead.word().text.is_empty() || ahead.take('=') {
            return Err(self.error_here("a distribution must come first", usage));
        }
        Ok(())
    }

    /// Consumes the `,` after an item. It may be missing before the closing `)`.
    pub fn separator(&mut self, usage: &str) -> Result<(), ParseError> {
        if self.take(',') || self.rest().starts_with(')') {
            return Ok(());
        }
        Err(self.error_here("a `,` or the closing `)` is missing", usage))
    }

    /// Refuses any text that is left.
    pub fn finish(&mut self) -> Result<(), ParseError> {
        if self.rest().is_empty() {
            return Ok(());
        }
        Err(self.error_here("something follows the closing `)`", "remove it"))
    }

    /// Returns the number of bytes that have been consumed.
    pub fn position(&self) -> usize {
        self.at
    }

    /// Consumes the parameters and the closing `)`.
    pub fn parameters(&mut self, usage: &str) -> Result<Vec<Parameter<'t>>, ParseError> {
        let mut parameters = Vec::new();
        while !self.take(')') {
            if self.rest().is_empty() {
                return Err(self.error_here("the closing `)` is missing", usage));
            }
            let name = self.word();
            if !self.take('=') {
                // In `mean=1,5`, the `5` looks like a parameter without a name.
                let after_number =
                    matches!(parameters.last(), Some(Parameter { value: Value::Number(_), .. }));
                let hint = if after_number { ", with a point for decimals" } else { "" };
                let failure = Failure::input("each parameter needs its name")
                    .with_help(format!("{usage}{hint}"));
                return Err(ParseError { span: name.span, failure });
            }
            let value = self.value()?;
            parameters.push(Parameter { span: name.span.start..self.at, name, value });
            self.separator(usage)?;
        }
        Ok(parameters)
    }

    fn value(&mut self) -> Result<Value<'t>, ParseError> {
        if let Some(quote) = self.rest().chars().next().filter(|c| matches!(c, '\'' | '"')) {
            self.at += 1;
            let Some((text, _)) = self.text[self.at..].split_once(quote) else {
                return Err(self.error_here("the closing quote is missing", "add it"));
            };
            self.at += text.len() + 1;
            return Ok(Value::Text(text));
        }
        if !self.take('[') {
            return self.number().map(Value::Number);
        }
        let mut numbers = Vec::new();
        while !self.take(']') {
            numbers.push(self.number()?);
            if !self.take(',') && !self.rest().starts_with(']') {
                return Err(self.error_here(
                    "a `,` or the closing `]` is missing",
                    "write a list as [1, 2.5, 4]",
                ));
            }
        }
        Ok(Value::List(numbers))
    }

    fn number(&mut self) -> Result<f64, ParseError> {
        let Token { text, span } = self.word();
        let help = "write a number such as 2, 0.5 or 1e-3, or put a file's name in quotes";
        let problem = if text.is_empty() {
            "a value is missing".into()
        } else {
            format!("`{text}` is not a number")
        };
        text.replace('_', "")
            .parse()
            .map_err(|_| ParseError { span, failure: Failure::input(problem).with_help(help) })
    }

    /// Skips white space, and returns the remaining text.
    fn rest(&mut self) -> &'t str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    /// Consumes the ASCII `symbol` if it comes next, and returns whether it did.
    fn take(&mut self, symbol: char) -> bool {
        let found = self.rest().starts_with(symbol);
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, symbol: char, problem: &str, help: &str) -> Result<(), ParseError> {
        if self.take(symbol) { Ok(()) } else { Err(self.error_here(problem, help)) }
    }

    fn error_here(&self, problem: &str, help: &str) -> ParseError {
        ParseError {
            span: self.at..self.text.len(),
            failure: Failure::input(problem).with_help(help),
        }
    }
}
