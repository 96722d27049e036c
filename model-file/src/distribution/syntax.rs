//! Reads `name(parameter=value, ...)`.

use std::ops::Range;

use crate::failure::Failure;

/// A mistake, and where it is in the text.
pub type Mistake = (Range<usize>, Failure);

/// A piece of the text, and where it is.
#[derive(Clone, Debug)]
pub struct Piece<'t> {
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
    pub name: Piece<'t>,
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

    /// The next name or number, which may be empty.
    pub fn word(&mut self) -> Piece<'t> {
        let rest = self.rest();
        let len = rest
            .find(|c: char| c.is_whitespace() || "()[]=,;'\"".contains(c))
            .unwrap_or(rest.len());
        self.at += len;
        Piece { text: &rest[..len], span: self.at - len..self.at }
    }

    /// Takes the `(` that follows a distribution's name. `usage` is the cure for most mistakes.
    pub fn open(&mut self, usage: &str) -> Result<(), Mistake> {
        self.expect('(', "the parameters are missing", usage)
    }

    /// Refuses a parameter, or nothing, where a distribution should come.
    pub fn expect_distribution(&self, usage: &str) -> Result<(), Mistake> {
        let mut ahead = Self { ..*self };
        if ahead.word().text.is_empty() || ahead.take('=') {
            return Err(self.mistake("a distribution must come first", usage));
        }
        Ok(())
    }

    /// Takes the `,` after an item, unless the closing `)` follows.
    pub fn separator(&mut self, usage: &str) -> Result<(), Mistake> {
        if self.take(',') || self.rest().starts_with(')') {
            return Ok(());
        }
        Err(self.mistake("a `,` or the closing `)` is missing", usage))
    }

    /// Refuses any text that is left.
    pub fn finish(&mut self) -> Result<(), Mistake> {
        if self.rest().is_empty() {
            return Ok(());
        }
        Err(self.mistake("something follows the closing `)`", "remove it"))
    }

    /// How much of the text has been read.
    pub fn position(&self) -> usize {
        self.at
    }

    /// The parameters, up to and with the closing `)`.
    pub fn parameters(&mut self, usage: &str) -> Result<Vec<Parameter<'t>>, Mistake> {
        let mut parameters = Vec::new();
        while !self.take(')') {
            if self.rest().is_empty() {
                return Err(self.mistake("the closing `)` is missing", usage));
            }
            let name = self.word();
            if !self.take('=') {
                let after_number =
                    matches!(parameters.last(), Some(Parameter { value: Value::Number(_), .. }));
                let hint = if after_number { ", with a point for decimals" } else { "" };
                return Err((
                    name.span,
                    Failure::input("each parameter needs its name").cure(format!("{usage}{hint}")),
                ));
            }
            let value = self.value()?;
            parameters.push(Parameter { span: name.span.start..self.at, name, value });
            self.separator(usage)?;
        }
        Ok(parameters)
    }

    fn value(&mut self) -> Result<Value<'t>, Mistake> {
        if let Some(quote) = ['\'', '"'].into_iter().find(|quote| self.take(*quote)) {
            let Some((text, _)) = self.text[self.at..].split_once(quote) else {
                return Err(self.mistake("the closing quote is missing", "add it"));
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
                return Err(self.mistake(
                    "a `,` or the closing `]` is missing",
                    "write a list as [1, 2.5, 4]",
                ));
            }
        }
        Ok(Value::List(numbers))
    }

    fn number(&mut self) -> Result<f64, Mistake> {
        let Piece { text, span } = self.word();
        let cure = "write a number such as 2, 0.5 or 1e-3, or put a file's name in quotes";
        let problem = if text.is_empty() {
            "a value is missing".into()
        } else {
            format!("`{text}` is not a number")
        };
        text.replace('_', "").parse().map_err(|_| (span, Failure::input(problem).cure(cure)))
    }

    /// Skips white space, and returns what is left.
    fn rest(&mut self) -> &'t str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn take(&mut self, symbol: char) -> bool {
        let found = self.rest().starts_with(symbol);
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, symbol: char, problem: &str, cure: &str) -> Result<(), Mistake> {
        if self.take(symbol) { Ok(()) } else { Err(self.mistake(problem, cure)) }
    }

    fn mistake(&self, problem: &str, cure: &str) -> Mistake {
        (self.at..self.text.len(), Failure::input(problem).cure(cure))
    }
}
