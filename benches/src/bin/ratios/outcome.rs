//! The measured result of a comparison, and its row in a table.

pub const TABLE_HEADER: &str = "\
    | Job | Against | arng, ns | Other, ns | Ratio | Spread |\n\
    |---|---|--:|--:|--:|--:|\n";

/// The result of one comparison.
pub struct Outcome {
    pub group: String,
    pub job: String,
    pub peer: &'static str,
    /// arng's median time for one item.
    pub arng_nanoseconds: f64,
    /// The peer's median time for one item.
    pub peer_nanoseconds: f64,
    pub ratio: Ratio,
}

/// How many times as fast as its peer arng was, over the turns of a comparison.
#[derive(Clone, Copy)]
pub struct Ratio {
    /// The 10th percentile.
    pub low: f64,
    pub median: f64,
    /// The 90th percentile.
    pub high: f64,
}

impl Outcome {
    pub fn table_row(&self) -> String {
        format!(
            "| {} | {} | {} | {} | {} | {} to {} |\n",
            self.job,
            self.peer,
            rounded(self.arng_nanoseconds),
            rounded(self.peer_nanoseconds),
            rounded(self.ratio.median),
            rounded(self.ratio.low),
            rounded(self.ratio.high),
        )
    }
}

/// Formats `value` with fewer decimal places the larger it is, as in 1.23, 12.3 and 123.
fn rounded(value: f64) -> String {
    let places = match value {
        ..10.0 => 2,
        10.0..100.0 => 1,
        _ => 0,
    };
    format!("{value:.places$}")
}
