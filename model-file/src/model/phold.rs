//! Reads the `[phold]` table.

use arng_models::Phold;

use super::section::Section;
use crate::failure::Failure;

pub fn read(section: &Section<'_>) -> Result<Phold, Failure> {
    section.allow_only(&["entities", "events", "remote", "lookahead", "mean"])?;
    let mut phold =
        Phold::new(section.require("entities", section.integer("entities")?, "1024")?);
    if let Some(events) = section.integer("events")? {
        phold = phold.events(events);
    }
    if let Some(remote) = section.number("remote")? {
        phold = phold.remote(remote);
    }
    if let Some(lookahead) = section.number("lookahead")? {
        phold = phold.lookahead(lookahead);
    }
    if let Some(mean) = section.number("mean")? {
        phold = phold.mean(mean);
    }
    Ok(phold)
}
