//! A run's statistics, as `sim` and `verify` show them.

use fdlgen_model::{Percentiles, Statistics};
use fdlgen_spec::{
    Design,
    text::{count, duration, grouped},
};
use itertools::Itertools;

use crate::terminal::output::{Report, figure, probability, warn};

pub(crate) fn report(report: &mut Report, design: &Design, statistics: &Statistics) {
    let all = &statistics.all;
    warn(&statistics.warnings);
    warn(statistics.loss_by_cause.get("damaged").zip(design.gates()).map(|(&bursts, gates)| {
        format!(
            "{} damaged, for coming within gates.lead = {}{} of another on the same input",
            count(bursts, "burst"),
            count(gates.lead, "slot"),
            if gates.tail > 0 {
                format!(", and {} for jitter,", gates.tail)
            } else {
                String::new()
            }
        )
    }));
    report.fields(statistics);
    if all.requests == 0 {
        return;
    }
    let [requests, slots, sent, lost] =
        [all.requests, statistics.slots, all.sent, all.lost].map(grouped);
    report.row("requests", format!("{requests} in {slots} slots: {sent} sent, {lost} lost"));
    if let Some(deferred) = statistics.deferred {
        report.row("deferred", format!("{} waited for a free port", grouped(deferred)));
        report.row("sizes", match design.capture().overhead_bytes {
            0 => "as captured, which leaves out Ethernet's preamble, gap and often its checksum:\n\
                  --set capture.overhead_bytes=24 adds all three".into(),
            bytes => format!("as captured, and {bytes} bytes more"),
        });
    }
    if let Some(load) = statistics.load {
        report.row("load reached", probability(load));
    }
    report.row("loss", loss(all.loss, all.loss_ci95));
    for (label, parts) in [("class", &statistics.classes), ("link", &statistics.links)] {
        report.parts(label, parts.iter().map(|own| loss(own.loss, own.loss_ci95)));
    }
    let bytes = all.lost_bytes.map(|bytes| format!(" = {} bytes", grouped(bytes.round() as u64)));
    let lost = format!("{}{}", count(all.lost_slots, "slot"), bytes.unwrap_or_default());
    report.row("byte loss", format!("{}  ({lost})", probability(all.byte_loss)));
    report.row("utilisation", figure(all.utilisation));
    if let Some(deflected) = all.deflected {
        let by_link = statistics.links.iter().enumerate().filter_map(|(link, own)| {
            Some(format!("{} from link {link}", grouped(own.deflected?)))
        });
        let rows = by_link.chunks(4).into_iter().map(|mut row| row.join(", ")).join(",\n");
        report.row("deflected", format!("{}: {rows}", grouped(deflected)));
    }
    if statistics.loss_by_cause.keys().any(|&cause| cause != "no_line") {
        let causes = statistics
            .loss_by_cause
            .iter()
            .map(|(cause, &count)| format!("{} {}", cause.replace('_', " "), grouped(count)));
        report.row("lost to", causes.format(", "));
    }
    let [low, high] = all.mean_delay_ci95.map(figure);
    report.row(
        "mean delay",
        format!("{}  (95%: {low} to {high})", slots_and_ns(design, all.mean_delay)),
    );
    let Percentiles { p50, p90, p99, p999, max, .. } = statistics.delay_percentiles;
    report.row(
        "delay, at most",
        format!(
            "{p50} slots for 50%, {p90} for 90%, {p99} for 99%, {p999} for 99.9%, {max} for all"
        ),
    );
    if statistics.overtakes > 0 {
        let share = 100.0 * statistics.overtakes as f64 / all.sent as f64;
        report.row(
            "overtaking",
            format!(
                "{} bursts ({share:.1}%) left before an earlier one",
                grouped(statistics.overtakes)
            ),
        );
    }
    if let Some((mean, variance)) = statistics.mean_content.zip(statistics.content_variance) {
        report.row("content", format!("mean {}, variance {}", figure(mean), figure(variance)));
    }
    report.row("line use", shares(&statistics.line_use));
    if !statistics.circulations.is_empty() {
        report.row("circulations", shares(&statistics.circulations));
    }
}

/// How far a design is from the best that any horizon rule can do, where that can be worked out.
pub(crate) fn best_possible(report: &mut Report, design: &Design) {
    if let Ok(bound) = fdlgen_theory::analyze_with(design, "best-policy") {
        report.fields(serde_json::json!({ "best_possible_loss": bound.loss }));
        report.row(
            "best possible",
            format!("{}, by any rule that sees the horizons and the size", probability(bound.loss)),
        );
    }
}

pub(crate) fn slots_and_ns(design: &Design, slots: f64) -> String {
    let ns = design.physical().map(|physical| match slots * physical.slot_ns {
        long @ 1e4.. => format!(" = {}", duration(long)),
        short => format!(" = {} ns", figure(short)),
    });
    format!("{} slots{}", figure(slots), ns.unwrap_or_default())
}

pub(crate) fn loss(loss: f64, interval: [f64; 2]) -> String {
    let [low, high] = interval.map(probability);
    match loss {
        0.0 => format!("none seen  (95%: below {high})"),
        _ => format!("{}  (95%: {low} to {high})", probability(loss)),
    }
}

pub(crate) fn theory(loss: f64, method: &str, exact: bool) -> String {
    format!("{}  ({method}, {})", probability(loss), if exact { "exact" } else { "approximate" })
}

fn shares(counts: &[u64]) -> String {
    let total = counts.iter().sum::<u64>().max(1) as f64;
    percentages(&counts.iter().map(|&count| count as f64 / total).collect_vec())
}

/// `index: share`, seven to a line, up to the last that is not zero.
pub(crate) fn percentages(shares: &[f64]) -> String {
    const MOST: usize = 35;
    let used = shares.iter().rposition(|&share| share > 0.0).map_or(1, |last| last + 1);
    let cells = shares
        .iter()
        .take(used.min(MOST))
        .enumerate()
        .map(|(index, share)| format!("{index:>2}:{:5.1}%", 100.0 * share));
    let rest = if used > MOST { "\n(the rest are in --json)" } else { "" };
    cells.chunks(7).into_iter().map(|mut row| row.join("  ")).join("\n") + rest
}
