//! The checks that networks and loss systems have in common.

use alloc::collections::BTreeMap;

use crate::{Component, ModelError, Problem, SharedDistribution};

/// The index of each component of one kind, by its name.
pub(crate) type NameIndex<'a> = BTreeMap<&'a str, usize>;

/// Checks that the `names` of one kind of `component` are valid and distinct, and indexes them.
pub(crate) fn index_names<'a>(
    names: impl Iterator<Item = &'a str>,
    component: fn(usize) -> Component,
) -> Result<NameIndex<'a>, ModelError> {
    let mut indices = NameIndex::new();
    for (index, name) in names.enumerate() {
        let error = |problem| ModelError::in_component(component(index), name, "name", problem);
        // A station named `system` would have a second measure named `system.response`.
        let is_reserved = name == "system" && matches!(component(index), Component::Station(_));
        // Commas separate the names in a list of measures.
        let has_bad_character = name.contains(|c: char| c == ',' || c.is_control());
        if is_reserved || name.trim().is_empty() || has_bad_character {
            return Err(error(Problem::BadName));
        }
        if indices.insert(name, index).is_some() {
            return Err(error(Problem::DuplicateName));
        }
    }
    Ok(indices)
}

/// Returns whether `distribution` is known to have negative values.
///
/// A user's own distribution has no known mean or bounds unless they are declared. It passes this
/// check, and its samples are checked as they are drawn.
pub(crate) fn can_be_negative(distribution: &SharedDistribution) -> bool {
    distribution.mean().is_some() && *distribution.support().start() < 0.0
}

/// Checks that `interarrival` can serve as the time between arrivals.
pub(crate) fn check_interarrival(interarrival: &SharedDistribution) -> Result<(), Problem> {
    if can_be_negative(interarrival) {
        Err(Problem::NegativeTime)
    } else if interarrival.mean() == Some(0.0) {
        Err(Problem::NoTimePasses)
    } else {
        Ok(())
    }
}
