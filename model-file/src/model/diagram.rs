//! Describes a model as boxes and arrows, for the HTML report to draw.

use super::section::Section;

/// A model's components and the connections between them, labelled with the file's own text.
#[derive(Default)]
pub struct Diagram {
    pub boxes: Vec<DiagramBox>,
    pub arrows: Vec<Arrow>,
}

/// A route, or a class's need for a resource.
pub struct Arrow {
    /// The index of the box at which the arrow starts.
    pub from: usize,
    /// The index of the box at which the arrow ends, or `None` if jobs leave the model.
    pub to: Option<usize>,
    pub label: String,
}

/// A source, a station, a class or a resource.
pub struct DiagramBox {
    pub name: String,
    /// The lines below the name, such as `servers: 4`.
    pub details: Vec<String>,
    /// Whether jobs enter the model here.
    pub is_source: bool,
}

impl DiagramBox {
    /// Returns the box of the component in `section`, with a line for each of the `keys` that it
    /// has. A schedule or a breakdown has a line for each of its own keys.
    pub(super) fn of(section: &Section<'_>, keys: &[&str], is_source: bool) -> Self {
        let mut details = Vec::new();
        for key in keys {
            if let Ok(Some(table)) = section.section(key) {
                let line = |inner: &str| Some(format!("· {inner}: {}", table.raw_text(inner)?));
                details.push(format!("{key}:"));
                details.extend(table.keys().filter_map(line));
            } else {
                details.extend(section.raw_text(key).map(|text| format!("{key}: {text}")));
            }
        }
        Self { name: section.name().into(), details, is_source }
    }
}
