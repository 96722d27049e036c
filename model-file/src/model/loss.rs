//! Reads the `[loss]` and `[[loss.class]]` tables.

use arng_models::{Class, Loss};

use super::diagram::{Arrow, Diagram, DiagramBox};
use super::section::Section;
use crate::failure::Failure;

pub fn read(section: &Section<'_>, classes: &[Section<'_>]) -> Result<Loss, Failure> {
    section.allow_only(&["resources", "class"])?;
    let resources =
        section.require("resources", section.section("resources")?, "{ lines = 30 }")?;
    let mut loss = Loss::new();
    for name in resources.keys() {
        loss = loss.resource(name, resources.integer(name)?.unwrap_or(0));
    }
    for section in classes {
        loss = loss.class(class(section)?);
    }
    Ok(loss)
}

fn class(section: &Section<'_>) -> Result<Class, Failure> {
    section.allow_only(&["name", "interarrival", "holding", "needs"])?;
    let name = section.require("name", section.text("name")?, "\"calls\"")?;
    let time =
        |key: &str| section.require(key, section.distribution(key)?, "\"exponential(mean=1)\"");
    let mut class = Class::new(name, time("interarrival")?, time("holding")?);
    let needs = section.require("needs", section.section("needs")?, "{ lines = 1 }")?;
    for name in needs.keys() {
        // A need is either a whole number or, in quotes, a distribution.
        if needs.text(name).is_err() {
            class = class.needs(name, needs.integer(name)?.unwrap_or(0));
        } else if let Some(distribution) = needs.distribution(name)? {
            class = class.needs_drawn(name, distribution);
        }
    }
    Ok(class)
}

/// Returns a box for each resource and each class, and an arrow for each need.
pub fn diagram(section: &Section<'_>, classes: &[Section<'_>]) -> Diagram {
    let mut diagram = Diagram::default();
    let Ok(Some(resources)) = section.section("resources") else { return diagram };
    for name in resources.keys() {
        let details =
            Vec::from_iter(resources.raw_text(name).map(|units| format!("units: {units}")));
        diagram.boxes.push(DiagramBox { name: name.into(), details, is_source: false });
    }
    for class in classes {
        let from = diagram.boxes.len();
        diagram.boxes.push(DiagramBox::of(class, &["interarrival", "holding"], true));
        let Ok(Some(needs)) = class.section("needs") else { continue };
        for (to, name) in resources.keys().enumerate() {
            if let Some(amount) = needs.raw_text(name) {
                diagram.arrows.push(Arrow { from, to: Some(to), label: amount.into() });
            }
        }
    }
    diagram
}
