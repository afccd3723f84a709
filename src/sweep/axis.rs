use std::str::FromStr;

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
    let numbers: Result<Vec<f64>, _> =
        spelt.split(':').map(|number| number.trim().parse()).collect();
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
