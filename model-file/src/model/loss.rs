//! The `[loss]` and `[[loss.class]]` tables.

use arng_models::{Class, Loss};

use super::section::Section;
use super::sketch::{Shape, Sketch};
use crate::failure::Failure;

pub fn read(section: &Section<'_>, classes: &[Section<'_>]) -> Result<Loss, Failure> {
    section.allow(&["resources", "class"])?;
    let resources =
        section.require("resources", section.section("resources")?, "{ lines = 30 }")?;
    let mut loss = Loss::new();
    for name in resources.keys() {
        loss = loss.resource(name, resources.whole(name)?.unwrap_or(0));
    }
    classes.iter().try_fold(loss, |loss, section| Ok(loss.class(class(section)?)))
}

fn class(section: &Section<'_>) -> Result<Class, Failure> {
    section.allow(&["name", "interarrival", "holding", "needs"])?;
    let name = section.require("name", section.text("name")?, "\"calls\"")?;
    let time =
        |key: &str| section.require(key, section.distribution(key)?, "\"exponential(mean=1)\"");
    let mut class = Class::new(name, time("interarrival")?, time("holding")?);
    let needs = section.require("needs", section.section("needs")?, "{ lines = 1 }")?;
    for name in needs.keys() {
        class = match needs.text(name) {
            Ok(_) => needs
                .distribution(name)?
                .into_iter()
                .fold(class, |class, d| class.needs_drawn(name, d)),
            Err(_) => class.needs(name, needs.whole(name)?.unwrap_or(0)),
        };
    }
    Ok(class)
}

pub fn sketch(section: &Section<'_>, classes: &[Section<'_>]) -> Sketch {
    let mut sketch = Sketch::default();
    let Ok(Some(resources)) = section.section("resources") else { return sketch };
    for name in resources.keys() {
        let details =
            Vec::from_iter(resources.written(name).map(|units| format!("units: {units}")));
        sketch.boxes.push(Shape { name: name.into(), details, is_origin: false });
    }
    for class in classes {
        let from = sketch.boxes.len();
        sketch.boxes.push(Shape::of(class, &["interarrival", "holding"], true));
        for needs in class.section("needs").into_iter().flatten() {
            let need =
                |(to, name): (usize, &str)| Some((from, Some(to), needs.written(name)?.into()));
            sketch.arrows.extend(resources.keys().enumerate().filter_map(need));
        }
    }
    sketch
}
