//! Errors, as the user sees them.

use std::fmt::{self, Display};
use std::ops::Range;
use std::path::Path;
use std::process::ExitCode;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// The most bytes of a line that are shown on each side of a mistake's start.
const CONTEXT: usize = 200;

/// Lines that lie further apart than this are not shown together.
const MOST_LEFT_OUT: u64 = 4;

/// Why the program cannot go on.
#[derive(Debug)]
pub struct Failure {
    status: u8,
    message: String,
    cure: Option<String>,
    /// Lines for the user to paste, which follow the cure.
    offers: Box<[String]>,
    place: Option<Box<Place>>,
    /// The key of the model file that is at fault, if the code that failed knows no place.
    key: Option<&'static str>,
}

/// Where a mistake is, with the text around it.
#[derive(Debug)]
struct Place {
    file: Option<String>,
    line: usize,
    excerpt: String,
    span: Range<usize>,
}

impl Failure {
    /// Bad input: exit status 2. What follows the first semicolon of `message` is its cure.
    pub fn input(message: impl Display) -> Self {
        let message = message.to_string();
        // A semicolon between backquotes is the user's own.
        let outside_quotes = |at: &usize| message[..*at].matches('`').count().is_multiple_of(2);
        let split = message.match_indices("; ").map(|(at, _)| at).find(outside_quotes);
        let cure = split.map(|at| message[at + 2..].to_owned());
        Self {
            status: 2,
            message: message[..split.unwrap_or(message.len())].into(),
            cure,
            offers: Box::default(),
            place: None,
            key: None,
        }
    }

    /// A failure while running: exit status 1.
    pub fn running(message: impl Display) -> Self {
        Self { status: 1, ..Self::input(message) }
    }

    /// Gives the cure.
    #[must_use]
    pub fn cure(self, cure: impl Into<String>) -> Self {
        Self { cure: Some(cure.into()), ..self }
    }

    /// Lays the fault on this `key` of the model file.
    #[must_use]
    pub(crate) fn of_key(self, key: &'static str) -> Self {
        Self { key: Some(key), ..self }
    }

    pub(crate) fn key(&self) -> Option<&'static str> {
        self.key
    }

    /// Gives lines for the user to paste into the model file.
    #[must_use]
    pub fn offering(self, lines: impl IntoIterator<Item = String>) -> Self {
        Self { offers: lines.into_iter().collect(), ..self }
    }

    /// Shows these numbered `lines` of a file, and points at the first.
    #[must_use]
    pub fn at_lines<'t>(
        mut self,
        file: &Path,
        lines: impl IntoIterator<Item = (u64, &'t str)>,
    ) -> Self {
        let mut place = Place { file: None, line: 0, excerpt: String::new(), span: 0..0 };
        let mut last = None;
        for (number, text) in lines {
            let text = text.lines().next().unwrap_or("");
            let text = &text[..text.floor_char_boundary(CONTEXT)];
            match last.replace(number) {
                None => {
                    place.file = Some(file.to_string_lossy().into());
                    place.line = number as usize;
                    place.span = 0..text.len();
                }
                // Lines that are left out between them keep the numbering right.
                Some(last) if number - last <= MOST_LEFT_OUT => {
                    place.excerpt += &"\n".repeat((number - last) as usize);
                }
                Some(_) => break,
            }
            place.excerpt += text;
        }
        self.place.get_or_insert(Box::new(place));
        self
    }

    /// Points at `span` of `text`, unless the failure already points somewhere more exact.
    #[must_use]
    pub fn at(mut self, file: Option<&str>, text: &str, span: Range<usize>) -> Self {
        let floor = |at: usize| {
            (0..=at.min(text.len())).rfind(|at| text.is_char_boundary(*at)).unwrap_or(0)
        };
        let start = floor(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
        let (from, to) = (
            line_start.max(floor(start.saturating_sub(CONTEXT))),
            line_end.min(floor(start + CONTEXT)),
        );
        self.place.get_or_insert_with(|| {
            Box::new(Place {
                file: file.map(Into::into),
                line: text[..start].matches('\n').count() + 1,
                excerpt: text[from..to].into(),
                span: start - from..floor(span.end).clamp(start, to) - from,
            })
        });
        self
    }

    /// The text that `Display` gives, in colour.
    pub fn styled(&self) -> String {
        self.render(&Renderer::styled())
    }

    fn render(&self, renderer: &Renderer) -> String {
        let mut group = Group::with_title(Level::ERROR.primary_title(&self.message));
        if let Some(place) = &self.place {
            let snippet = Snippet::source(&place.excerpt)
                .fold(false)
                .line_start(place.line)
                .path(place.file.as_deref());
            group =
                group.element(snippet.annotation(AnnotationKind::Primary.span(place.span.clone())));
        }
        if let Some(cure) = &self.cure {
            group = group.element(Level::HELP.message(cure.replace(char::is_control, " ")));
        }
        let offers = self.offers.iter().map(|line| format!("\n    {line}"));
        renderer.render(&[group]) + &offers.collect::<String>()
    }

    /// The exit status.
    pub fn status(&self) -> ExitCode {
        ExitCode::from(self.status)
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(&Renderer::plain()))
    }
}
