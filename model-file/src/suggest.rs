//! Suggests corrections for a misspelt name.

/// The maximum number of names that a suggestion lists.
const MAX_LISTED: usize = 20;

/// A known name is suggested if its Jaro similarity to the misspelt one is above this.
const MIN_SIMILARITY: f64 = 0.78;

/// Returns help that suggests the closest of the `known` names, or lists them if none is close to
/// `name`.
pub fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let name: String = name.to_lowercase().chars().take(100).collect();
    let similarity = |other: &&str| strsim::jaro(&name, &other.to_lowercase());
    match known.iter().copied().max_by(|a, b| similarity(a).total_cmp(&similarity(b))) {
        Some(nearest) if similarity(&nearest) > MIN_SIMILARITY => {
            format!("did you mean `{nearest}`?")
        }
        Some(only) if known.len() == 1 => format!("use `{only}`"),
        Some(_) => {
            let more = if known.len() > MAX_LISTED { " and so on" } else { "" };
            format!("use one of `{}`{more}", known[..known.len().min(MAX_LISTED)].join("`, `"))
        }
        None => "there are none to choose from; add one".into(),
    }
}
