//! The `[phold]` table.

use arng_models::Phold;

use super::section::Section;
use crate::failure::Failure;

pub fn read(section: &Section<'_>) -> Result<Phold, Failure> {
    section.allow(&["entities", "events", "remote", "lookahead", "mean"])?;
    let phold = Phold::new(section.require("entities", section.whole("entities")?, "1024")?);
    let phold = section.whole("events")?.into_iter().fold(phold, Phold::events);
    let phold = section.number("remote")?.into_iter().fold(phold, Phold::remote);
    let phold = section.number("lookahead")?.into_iter().fold(phold, Phold::lookahead);
    Ok(section.number("mean")?.into_iter().fold(phold, Phold::mean))
}
