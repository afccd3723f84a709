use itertools::Itertools;
use serde_json::Value;

use super::{Axis, Point};

pub(super) fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

/// Text stays text: a spreadsheet must not take it for a formula.
fn cell(text: String) -> String {
    let is_formula =
        text.starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err();
    if is_formula { format!("'{text}") } else { text }
}

/// One row for each point.
pub(crate) fn csv(axes: &[Axis], points: &[Point]) -> String {
    let classes = points.iter().map(|point| point.figures.classes.len()).max().unwrap_or(0);
    let with_interval =
        |name: String| [name.clone(), format!("{name}_low"), format!("{name}_high")];
    let mut header = axes
        .iter()
        .map(|axis| axis.key.clone())
        .chain(["source", "method", "exact", "requests"].map(String::from))
        .collect_vec();
    header.extend(
        ["loss".into(), "mean_delay".into()]
            .into_iter()
            .chain((0..classes).map(|class| format!("class{class}_loss")))
            .flat_map(with_interval),
    );
    header.extend(["mean_content".into(), "note".into()]);
    let details =
        points.iter().flat_map(|point| point.figures.details.keys()).unique().collect_vec();
    header.extend(details.iter().map(|&name| name.clone()));
    let number = |value: Option<f64>| value.map(|value| format!("{value:?}")).unwrap_or_default();
    let rows = points.iter().map(|Point { values, source, figures }| {
        let mut row = values.values().map(plain).collect_vec();
        let optional = [
            figures.method.clone(),
            figures.exact.map(|exact| exact.to_string()),
            figures.requests.map(|count| count.to_string()),
        ];
        row.extend(
            [source.name().into()].into_iter().chain(optional.map(Option::unwrap_or_default)),
        );
        let of_classes = (0..classes).map(|class| {
            figures
                .classes
                .get(class)
                .map_or((None, None), |class| (Some(class.loss), class.loss_ci95))
        });
        for (value, interval) in
            [(figures.loss, figures.loss_ci95), (figures.mean_delay, figures.mean_delay_ci95)]
                .into_iter()
                .chain(of_classes)
        {
            row.extend(
                [value, interval.map(|ends| ends[0]), interval.map(|ends| ends[1])].map(number),
            );
        }
        let doubts = figures.doubtful.then(|| figures.warnings.join("; "));
        row.extend([
            number(figures.mean_content),
            figures.note.clone().or(doubts).unwrap_or_default(),
        ]);
        row.extend(
            details.iter().map(|&name| figures.details.get(name).map(plain).unwrap_or_default()),
        );
        row
    });
    let mut table = csv::Writer::from_writer(Vec::new());
    // Writing rows of one length to memory cannot fail.
    [header]
        .into_iter()
        .chain(rows)
        .for_each(|row| drop(table.write_record(row.into_iter().map(cell))));
    String::from_utf8_lossy(&table.into_inner().unwrap_or_default()).into()
}
