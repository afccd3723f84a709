//! What the commands say about real fibres and the real clock.

use fdlgen_spec::{Design, Skew, text::count};
use fdlgen_verify::Verification;
use serde_json::json;

use crate::{
    reports::junit::Outcome,
    terminal::output::{Report, warn},
};

/// Gives `guard_needed`, and warns if the design has less or its fibres cannot be built.
pub(crate) fn describe_guard(report: &mut Report, design: &Design, skew: &Skew) {
    let needed = skew.guard_needed();
    report.fields(json!({ "guard_needed": needed }));
    report.row(
        "guard needed",
        format!("{}, and the design has {}", count(needed, "slot"), design.shape().guard),
    );
    warn(skew.unguarded().map(|overlap| format!("light can collide: {}", skew.explain(&overlap))));
    warn(design.impractical_fibres());
}

/// Whether light collides at the fibres' real lengths. A run that stands for any traffic must not
/// pass just because the worst pair of bursts never came up in it.
pub(crate) fn check(
    report: &mut Report,
    design: &Design,
    run: &Verification,
    is_for_any_traffic: bool,
) -> Option<Outcome> {
    let skew = design.skew()?;
    report.fields(json!({ "guard_needed": skew.guard_needed(), "overlaps": run.overlaps }));
    Some(match (run.overlap, skew.unguarded()) {
        (Some(seen), _) => Outcome::Failed(format!(
            "FAIL: {} in real time; at worst, {}",
            count(run.overlaps, "overlap"),
            skew.explain(&seen)
        )),
        (None, Some(possible)) if is_for_any_traffic => Outcome::Failed(format!(
            "FAIL: no bursts overlapped in this run, but in real time {}",
            skew.explain(&possible)
        )),
        (None, possible) => {
            warn(
                possible.map(|overlap| format!("with other requests, {}", skew.explain(&overlap))),
            );
            Outcome::Passed
        }
    })
}
