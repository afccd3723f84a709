use std::str::FromStr;

use fdlgen_spec::Quantity;
use itertools::Itertools;

/// A key and the values that it takes, as `--set` would be given them.
#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub key: String,
    pub values: Vec<String>,
}

const MOST_VALUES: usize = 10_000;

/// `key=a,b,c`, in which any item may be a range: `from:to`, `from:to:step` or `from..to`.
impl FromStr for Axis {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (key, list) =
            text.split_once('=').ok_or("expected KEY=VALUES, as in traffic.load=0.1:0.9:0.1")?;
        let mut values = Vec::new();
        for item in items(list) {
            values.extend(expand(item.trim())?);
            if values.len() > MOST_VALUES {
                return Err(format!("that is more than {MOST_VALUES} values"));
            }
        }
        Ok(Self { key: key.trim().into(), values })
    }
}

impl Axis {
    /// The values as numbers, and their unit, if all are numbers with the same.
    pub(super) fn numbers(&self) -> Option<(Vec<f64>, &str)> {
        let split = self.values.iter().map(|value| {
            Quantity::split(value.trim_matches(['[', ']', '"'])).filter(|own| own.0.abs() < 1e15)
        });
        let (numbers, units): (Vec<_>, Vec<_>) = split.collect::<Option<_>>()?;
        Some((numbers, units.into_iter().all_equal_value().ok()?))
    }

    /// The key in words.
    pub(super) fn name(&self) -> String {
        self.key.rsplit('.').next().unwrap_or_default().trim_end_matches("_ns").replace('_', " ")
    }

    /// What stands under a plot.
    pub(super) fn label(&self) -> String {
        const IN_SLOTS: &str = "granularity delays max_size size offset max_offset guard mean_delay gap geometric exponential";
        let (key, own) = (
            self.key.rsplit('.').next().unwrap_or_default(),
            self.numbers().map(|numbers| numbers.1),
        );
        let name = match key {
            "lines" => "number of delay lines".into(),
            "loops" | "wavelengths" | "ports" | "links" | "positions" | "converters" => {
                format!("number of {key}")
            }
            "load" => "offered load".into(),
            "geometric" | "exponential" => "mean size".into(),
            _ => self.name(),
        };
        match own {
            Some("") if IN_SLOTS.split(' ').contains(key) => format!("{name} (slots)"),
            Some("") if key.ends_with("_ns") => format!("{name} (ns)"),
            Some("") | None => name,
            Some(unit) => format!("{name} ({})", unit.replace("us", "µs")),
        }
    }
}

/// Splits at the commas that are outside brackets, so that a value can be a list or a table.
fn items(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    list.split(move |c| {
        depth += i32::from("[{".contains(c)) - i32::from("]}".contains(c));
        c == ',' && depth == 0
    })
}

fn expand(item: &str) -> Result<Vec<String>, String> {
    let spelt = item.replacen("..=", ":", 1).replacen("..", ":", 1);
    if item.is_empty() {
        return Err("a value is empty".into());
    }
    if !spelt.contains(':') {
        return Ok(vec![item.into()]);
    }
    // A unit at the end is that of all three numbers.
    let unit = spelt.rsplit(':').next().and_then(Quantity::split).map_or("", |last| last.1);
    let numbers: Result<Vec<f64>, _> =
        spelt.trim_end_matches(unit).split(':').map(|number| number.trim().parse()).collect();
    let (from, to, step) = match numbers.as_deref() {
        Ok(&[from, to]) if from.fract() == 0.0 && to.fract() == 0.0 => (from, to, 1.0),
        Ok(&[from, to, step]) => (from, to, step),
        _ => {
            return Err(format!(
                "`{item}` is not a range: write FROM:TO:STEP, or FROM:TO for whole numbers"
            ));
        }
    };
    let steps = ((to - from) / step + 1e-9).floor();
    if !(0.0..MOST_VALUES as f64).contains(&steps) {
        return Err(format!("`{item}` must reach its end, in at most {MOST_VALUES} steps"));
    }
    // Other tools put the step in the middle.
    if steps == 0.0 && (from != to || (to > 0.0 && from + to <= step)) {
        return Err(format!(
            "`{item}` gives only {from}: a range is FROM:TO:STEP, so did you mean {from}:{step}:{to}?"
        ));
    }
    // Twelve digits hide the binary error of sums such as 0.1 + 0.2.
    let rounded = |value: f64| format!("{value:.11e}").parse().unwrap_or(value).to_string();
    let rounded = |value| format!("{} {unit}", rounded(value)).trim_end().to_owned();
    Ok((0..=steps as u32).map(|count| rounded(from + f64::from(count) * step)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_and_ranges_mix() {
        let values = |text: &str| text.parse::<Axis>().map(|axis| axis.values.join(" "));
        assert_eq!(values("k=0.1:0.3:0.1,2..4,9:5:-4").as_deref(), Ok("0.1 0.2 0.3 2 3 4 9 5"));
        assert_eq!(
            values("k=[11, 9],{geometric=4},jsq").as_deref(),
            Ok("[11, 9] {geometric=4} jsq")
        );
        assert_eq!(values("k=10:30:10us,1 ms").as_deref(), Ok("10 us 20 us 30 us 1 ms"));
        assert!(
            ["k", "k=", "k=1:9:0", "k=9:1", "k=0.1:0.9", "k=1:1e9"]
                .iter()
                .all(|text| values(text).is_err())
        );
    }

    #[test]
    fn a_range_with_its_step_in_the_middle_is_refused() {
        for (typed, meant) in [("0.1:0.1:0.9", "0.1:0.9:0.1"), ("1:2:9", "1:9:2")] {
            assert!(expand(typed).unwrap_err().contains(meant));
        }
        assert_eq!([expand("4:4"), expand("5:5:1")], [Ok(vec!["4".into()]), Ok(vec!["5".into()])]);
    }
}
