//! The values that a sweep gives one path, as in `--vary desk.servers=1,2,3` or `--vary in.rate=0.1:0.9:0.2`.

use std::str::FromStr;

use arng::experiment::MAX_POINTS;

use super::Setting;

#[derive(Clone, Debug)]
pub struct Axis {
    pub path: String,
    /// They are written as for a [`Setting`].
    pub values: Vec<String>,
    /// The values as the user wrote them.
    pub text: String,
}

impl FromStr for Axis {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let Setting { path, value: text } = text
            .parse()
            .map_err(|_| "write a path, `=` and its values, such as desk.servers=1,2,3 or desk.service.mean=0.1:0.9:0.2")?;
        let mut values = Vec::new();
        for item in split_at_commas(&text) {
            match range(item)? {
                Some(numbers) => values.extend(numbers),
                None if item.is_empty() => {
                    return Err("a value is missing; remove the extra comma".into());
                }
                None => values.push(item.into()),
            }
            if values.len() > MAX_POINTS {
                return Err(too_many());
            }
        }
        Ok(Self { path, values, text })
    }
}

fn too_many() -> String {
    format!("a sweep has at most {MAX_POINTS} points; take longer steps")
}

/// Splits `text` at the commas that are outside all brackets and quotes.
fn split_at_commas(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let mut quote = None;
    let mut is_escaped = false;
    let is_separator = move |c: char| {
        match (quote, c) {
            _ if std::mem::take(&mut is_escaped) => (),
            (Some('"'), '\\') => is_escaped = true,
            (Some(open), _) => quote = (c != open).then_some(open),
            (None, '"' | '\'') => quote = Some(c),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth -= 1,
            (None, _) => return c == ',' && depth == 0,
        }
        false
    };
    text.split(is_separator).map(str::trim)
}

/// Returns the values of `FIRST:LAST` or `FIRST:LAST:STEP`, unless `text` is something else. They include both ends,
/// and are exact as decimals.
fn range(text: &str) -> Result<Option<Vec<String>>, String> {
    let numbers: Option<Vec<f64>> = text.split(':').map(|part| part.trim().parse().ok()).collect();
    let numbers = match numbers.as_deref() {
        Some(&[first, last]) => [first, last, 1.0],
        Some(&[first, last, step]) => [first, last, step.abs()],
        _ => return Ok(None),
    };
    let texts = numbers.map(|number| number.to_string());
    let parts = texts.each_ref().map(|text| text.split_once('.').unwrap_or((text, "")));
    let places = parts.iter().map(|(_, fraction)| fraction.len()).max().unwrap_or(0);
    let scaled = parts.map(|(whole, fraction)| {
        format!("{whole}{fraction:0<places$}").parse::<i64>().map(i128::from)
    });
    let [Ok(first), Ok(last), Ok(step @ 1..)] = scaled else {
        return Err(
            "write a range as FIRST:LAST:STEP, with a step above 0 and at most 18 digits".into()
        );
    };
    let length = (last - first).abs();
    if step > length && length > 0 {
        return Err("the step is longer than the range; write a range as FIRST:LAST:STEP".into());
    }
    if length / step >= MAX_POINTS as i128 {
        return Err(too_many());
    }
    let inner =
        (0..(length + step - 1) / step).map(|steps| first + (last - first).signum() * steps * step);
    let unscaled = |value: i128| match places {
        0 => value.to_string(),
        _ => format!("{value}e-{places}").parse::<f64>().unwrap_or(f64::NAN).to_string(),
    };
    Ok(Some(inner.chain([last]).map(unscaled).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(text: &str) -> Result<String, String> {
        format!("a.b={text}").parse::<Axis>().map(|axis| axis.values.join(" | "))
    }

    #[test]
    fn ranges_are_exact_and_include_both_ends() {
        assert_eq!(values("0.1:0.9:0.2").unwrap(), "0.1 | 0.3 | 0.5 | 0.7 | 0.9");
        assert_eq!(values("1:3, 10").unwrap(), "1 | 2 | 3 | 10");
        assert_eq!(values("1:10:4").unwrap(), "1 | 5 | 9 | 10");
        assert_eq!(values("0.5:-0.5:-0.5").unwrap(), "0.5 | 0 | -0.5");
        assert_eq!(values("1e-3:2e-3:5e-4").unwrap(), "0.001 | 0.0015 | 0.002");
        assert_eq!(values("2:2").unwrap(), "2");
        for bad in ["1:2:0", "1:inf", "0:1:1e-9", "1,,2", "0.1:0.9", "0:1e300:1", "nan:1"] {
            assert!(values(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn commas_inside_a_value_do_not_split_it() {
        let text = r#"uniform(min=0, max=1),[1, 2],"a\",b",{ x = 1, y = 2 },fifo"#;
        assert_eq!(
            values(text).unwrap(),
            r#"uniform(min=0, max=1) | [1, 2] | "a\",b" | { x = 1, y = 2 } | fifo"#
        );
    }
}
