//! Explains the failure of a core that is sound by a rule that has since been corrected.

use fdlgen_spec::{Design, as_min_delay};
use fdlgen_verify::{Dut, EngineKind, Mismatch, Plan, Simulator, Sinks, verify};

pub(crate) const WAS_MIN_DELAY: &str = "it decides by \"min-delay\", which is what \"lauc\" and \"lauc-vf\" meant \
    before they counted gaps back to the request's slot. Generate it again, or keep it with assignment = \"min-delay\"";

/// A line of help, or nothing, for a user's core that has failed `plan`.
pub(crate) fn help(
    design: &Design,
    (dut, engine): (&Dut, EngineKind),
    plan: &Plan,
    mismatch: &Mismatch,
) -> String {
    let holds_to = |earlier: Design| {
        let run = Simulator::new(&earlier, dut, engine)
            .and_then(|simulator| verify(&simulator, plan, Sinks::default()));
        run.is_ok_and(|run| run.mismatch.is_none_or(|other| other.follows_crowding))
    };
    match () {
        _ if !dut.is_foreign => String::new(),
        _ if mismatch.follows_crowding => "\n  help: bursts have come within gates.lead on one input. \
            Cores of earlier releases then let light into another burst's fibre: generate such a core again"
            .into(),
        _ if as_min_delay(design).is_some_and(holds_to) => format!("\n  help: {WAS_MIN_DELAY}"),
        _ => String::new(),
    }
}
