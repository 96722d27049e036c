//! A model as boxes and arrows, in its file's own words.

use super::section::Section;

#[derive(Default)]
pub struct Sketch {
    pub boxes: Vec<Shape>,
    /// From a box to a box or out of the model, with a label.
    pub arrows: Vec<(usize, Option<usize>, String)>,
}

pub struct Shape {
    pub name: String,
    pub details: Vec<String>,
    /// Whether jobs come from it.
    pub is_origin: bool,
}

impl Shape {
    /// Of a component, showing those of these `keys` that it has.
    pub(super) fn of(section: &Section<'_>, keys: &[&str], is_origin: bool) -> Self {
        let details =
            keys.iter().filter_map(|key| Some(format!("{key}: {}", section.written(key)?)));
        Self { name: section.name().into(), details: details.collect(), is_origin }
    }
}
