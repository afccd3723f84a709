//! What `build` advises when a clock is missed, a design does not fit, or a faster form is at hand.

use fdlgen_constraints::Board;
use fdlgen_hdl::{Advice, Form};
use fdlgen_spec::{Design, Latency, Tuning};
use serde_json::json;

use crate::{
    subject::pacing::{Demand, best_pacing},
    terminal::{output::Report, progress},
};

/// What a build was to achieve.
#[derive(Clone, Copy)]
pub(super) struct Aim<'a> {
    pub design: &'a Design,
    pub board: &'a Board,
    /// The clock must come from the board's oscillator or PLL.
    pub is_mounted: bool,
    pub demand: Demand,
}

impl Aim<'_> {
    /// Names the `cycles_per_slot` that would work, or says that none does. Returns that help, and whether one does.
    pub(super) fn on_cycles(self, report: &mut Report) -> (String, bool) {
        let Self { design, board, is_mounted, demand } = self;
        let _spinner = progress::spinner("estimating other values of cycles_per_slot");
        let tuned = design.with(&["tuning=clock"]).unwrap_or_else(|_| design.clone());
        let best = best_pacing(&tuned, &board.part, is_mounted.then_some(board), demand);
        let is_as_built = |cycles| {
            cycles == design.cycles_per_slot()
                && design.latency() == Latency::Auto
                && design.tuning() == Tuning::Clock
        };
        let working = best.as_ref().filter(|best| best.may_work() && !is_as_built(best.cycles));
        report.fields(json!({ "advised_cycles_per_slot": working.map(|pacing| pacing.cycles) }));
        let Some(pacing) = working else {
            let help = match (&best, demand) {
                (None, _) => "no value of cycles_per_slot is expected to fit this part".into(),
                (Some(_), Demand::Slot(ns)) => format!(
                    "no other value of cycles_per_slot is expected to meet a slot of {ns} ns on this part"
                ),
                (Some(_), Demand::Clock(mhz)) => format!(
                    "no other value of cycles_per_slot is expected to reach {mhz:.1} MHz on this part"
                ),
            };
            return (help, false);
        };
        let (keys, expected) = (pacing.keys(design), pacing.expected_mhz);
        let tuning = if design.tuning() == Tuning::Clock { "" } else { " and tuning = \"clock\"" };
        let verdict = if pacing.is_safe() {
            "should work"
        } else {
            "comes nearest, and may work with --seeds 8"
        };
        let clock = match demand {
            Demand::Slot(_) => format!("--mhz slot then asks for {:.1} MHz", pacing.needed_mhz),
            Demand::Clock(mhz) => {
                format!("a slot then lasts {:.1} ns", 1000.0 * f64::from(pacing.cycles) / mhz)
            }
        };
        let help = format!(
            "{keys}{tuning} {verdict}: {clock}, and the core is estimated to reach {expected:.0} MHz"
        );
        report.fields(json!({ "advice": { "key": "cycles_per_slot", "cure": help } }));
        (help, true)
    }

    /// Says what holds the clock back: if it was missed, and if a longer latency would be much faster.
    pub(super) fn on_clock(self, report: &mut Report, form: Form, fmax: f64, target: f64) {
        /// Placements differ by about this much.
        const SEED_NOISE: f64 = 1.1;
        let is_met = fmax >= target;
        let advice = if is_met {
            Advice::on_latency(self.design, form)
        } else {
            Some(Advice::on_clock(self.design, form))
        };
        report.fields(json!({ "form": form.name(), "advice": advice.as_ref().map(|own| json!({ "key": own.key, "cure": own.cure })) }));
        let Some(Advice { key, cure }) = advice else { return };
        if is_met {
            report.row("could be faster", cure);
            return;
        }
        let (cycles, would_work) = self.on_cycles(report);
        let seeds = (fmax * SEED_NOISE >= target)
            .then(|| "this is near, so --seeds 8 may be enough".to_owned());
        // The cure for the ports names a number of cycles too.
        let costliest =
            (!would_work || key != "ports").then(|| format!("`{key}` costs most: {cure}"));
        let helps = Vec::from_iter(seeds.into_iter().chain([cycles]).chain(costliest));
        report.fail(format!(
            "TIMING NOT MET: {fmax:.1} MHz is below {target:.1} MHz\n  help: {}",
            helps.join("\n  help: ")
        ));
    }
}
