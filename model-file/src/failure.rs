//! The error type of the programs: a message for the user, with its location and a remedy.

use std::fmt::{self, Display};
use std::ops::Range;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// The maximum number of bytes of a line that are shown on each side of an error's start.
const CONTEXT_BYTES: usize = 200;

/// An excerpt ends before a line whose number is more than this above that of the previous line.
const MAX_LINE_GAP: u64 = 4;

/// An error that ends the program. It is displayed like a compiler's diagnostic.
#[derive(Debug)]
pub struct Failure {
    exit_status: u8,
    message: String,
    /// What the user can do about the error.
    help: Option<String>,
    /// Lines for the user to paste into the model file. They are shown after the help.
    suggestions: Box<[String]>,
    location: Option<Box<Location>>,
    /// The model file's key that is at fault. Code that cannot see the model file sets this, and
    /// its caller turns the key into a location.
    key: Option<&'static str>,
}

/// The position of an error, with the text around it.
#[derive(Debug)]
struct Location {
    file: Option<String>,
    /// The number of the excerpt's first line, counted from 1.
    line: usize,
    excerpt: String,
    /// The bytes of `excerpt` that are underlined.
    span: Range<usize>,
}

impl Failure {
    /// Returns an error in the user's input, whose exit status is 2.
    ///
    /// A `message` of the form `"problem; remedy"` is split at its first semicolon, and the remedy
    /// becomes the help.
    pub fn input(message: impl Display) -> Self {
        let message = message.to_string();
        // A semicolon between backquotes is part of the user's own text.
        let outside_quotes = |at: &usize| message[..*at].matches('`').count().is_multiple_of(2);
        let split = message.match_indices("; ").map(|(at, _)| at).find(outside_quotes);
        let help = split.map(|at| message[at + 2..].to_owned());
        Self {
            exit_status: 2,
            message: message[..split.unwrap_or(message.len())].into(),
            help,
            suggestions: Box::default(),
            location: None,
            key: None,
        }
    }

    /// Returns an error that arose while running, whose exit status is 1. The `message` is split as
    /// in [`input`](Self::input).
    pub fn runtime(message: impl Display) -> Self {
        Self { exit_status: 1, ..Self::input(message) }
    }

    /// Sets the help, which tells the user what to do.
    #[must_use]
    pub fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Records which `key` of the model file is at fault.
    #[must_use]
    pub(crate) fn with_key(self, key: &'static str) -> Self {
        Self { key: Some(key), ..self }
    }

    pub(crate) fn key(&self) -> Option<&'static str> {
        self.key
    }

    /// Sets the lines that the user can paste into the model file.
    #[must_use]
    pub fn with_suggestions(self, lines: impl IntoIterator<Item = String>) -> Self {
        Self { suggestions: lines.into_iter().collect(), ..self }
    }

    /// Shows these numbered `lines` of `file` and underlines the first, unless the failure already
    /// has a location. The lines must be in ascending order.
    #[must_use]
    pub fn at_lines<'t>(
        mut self,
        file: &Path,
        lines: impl IntoIterator<Item = (u64, &'t str)>,
    ) -> Self {
        let mut location = Location { file: None, line: 0, excerpt: String::new(), span: 0..0 };
        let mut previous = None;
        for (number, text) in lines {
            let text = text.lines().next().unwrap_or("");
            let text = &text[..text.floor_char_boundary(CONTEXT_BYTES)];
            match previous {
                None => {
                    location.file = Some(file.to_string_lossy().into());
                    location.line = number as usize;
                    location.span = 0..text.len();
                }
                // Empty lines stand in for the omitted ones, to keep the numbering right.
                Some(previous) if number - previous <= MAX_LINE_GAP => {
                    location.excerpt += &"\n".repeat((number - previous) as usize);
                }
                Some(_) => break,
            }
            location.excerpt += text;
            previous = Some(number);
        }
        if self.location.is_none() {
            self.location = Some(Box::new(location));
        }
        self
    }

    /// Underlines `span` of `text`, unless the failure already has a location. The innermost caller
    /// knows the most exact location, so the first one is kept.
    #[must_use]
    pub fn at_span(mut self, file: Option<&str>, text: &str, span: Range<usize>) -> Self {
        if self.location.is_some() {
            return self;
        }
        let floor = |at: usize| {
            (0..=at.min(text.len())).rfind(|at| text.is_char_boundary(*at)).unwrap_or(0)
        };
        let start = floor(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
        let from = line_start.max(floor(start.saturating_sub(CONTEXT_BYTES)));
        let to = line_end.min(floor(start + CONTEXT_BYTES));
        self.location = Some(Box::new(Location {
            file: file.map(Into::into),
            line: text[..start].matches('\n').count() + 1,
            excerpt: text[from..to].into(),
            span: start - from..floor(span.end).clamp(start, to) - from,
        }));
        self
    }

    /// Returns the same text as `Display`, with the terminal's colour codes.
    pub fn styled(&self) -> String {
        self.render(&Renderer::styled())
    }

    fn render(&self, renderer: &Renderer) -> String {
        let mut group = Group::with_title(Level::ERROR.primary_title(&self.message));
        if let Some(location) = &self.location {
            let snippet = Snippet::source(&location.excerpt)
                .fold(false)
                .line_start(location.line)
                .path(location.file.as_deref());
            let underline = AnnotationKind::Primary.span(location.span.clone());
            group = group.element(snippet.annotation(underline));
        }
        if let Some(help) = &self.help {
            group = group.element(Level::HELP.message(help.replace(char::is_control, " ")));
        }
        let suggestions = self.suggestions.iter().map(|line| format!("\n    {line}"));
        renderer.render(&[group]) + &suggestions.collect::<String>()
    }

    /// Puts what the user was doing before the message, such as the value that was being set.
    #[must_use]
    pub fn in_context(self, context: impl Display) -> Self {
        Self { message: format!("with {context}: {}", self.message), ..self }
    }

    /// Returns the message and the help, on one line.
    pub fn line(&self) -> String {
        let help = self.help.as_ref().map_or(String::new(), |help| format!("; {help}"));
        format!("{}{help}", self.message).replace(char::is_control, " ")
    }

    /// Returns the status with which the program should exit.
    pub fn status(&self) -> u8 {
        self.exit_status
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(&Renderer::plain()))
    }
}
