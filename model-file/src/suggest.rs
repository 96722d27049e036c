//! Cures for a misspelt name.

/// The most names that a cure lists.
const MOST_LISTED: usize = 20;

/// Offers the nearest of `known` if `name` is close to one, and otherwise lists them.
pub fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let name: String = name.to_lowercase().chars().take(100).collect();
    let likeness = |other: &&str| strsim::jaro(&name, &other.to_lowercase());
    match known.iter().copied().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(&nearest) > 0.78 => format!("did you mean `{nearest}`?"),
        Some(only) if known.len() == 1 => format!("use `{only}`"),
        Some(_) => {
            let more = if known.len() > MOST_LISTED { " and so on" } else { "" };
            format!("use one of `{}`{more}", known[..known.len().min(MOST_LISTED)].join("`, `"))
        }
        None => "there are none to choose from; add one".into(),
    }
}
