//! What `build` advises when a clock is missed, a design does not fit, or a faster form is at hand.

use std::cell::OnceCell;

use fdlgen_constraints::Board;
use fdlgen_hdl::{Advice, Area, Form};
use fdlgen_spec::{Design, Latency, Tuning};
use serde_json::json;

use crate::{
    subject::pacing::{Demand, Pacing, best_pacing, expected_mhz},
    terminal::{
        output::{Report, warn},
        progress,
    },
};

/// What a build was to achieve.
pub(super) struct Aim<'a> {
    pub design: &'a Design,
    pub board: &'a Board,
    /// The clock must come from the board's oscillator or PLL.
    is_mounted: bool,
    demand: Demand,
    best: OnceCell<Option<Pacing>>,
}

impl<'a> Aim<'a> {
    pub(super) fn new(
        design: &'a Design,
        board: &'a Board,
        is_mounted: bool,
        demand: Demand,
    ) -> Self {
        Self { design, board, is_mounted, demand, best: OnceCell::new() }
    }

    fn best(&self) -> Option<&Pacing> {
        let search = || {
            let _spinner = progress::spinner("estimating other values of cycles_per_slot");
            let tuned = self.design.with(&["tuning=clock"]).ok()?;
            best_pacing(
                &tuned,
                &self.board.part,
                self.is_mounted.then_some(self.board),
                self.demand,
            )
        };
        self.best.get_or_init(search).as_ref()
    }

    /// The best value, if it may work and is not the one that was built.
    fn working(&self) -> Option<&Pacing> {
        let is_as_built = |cycles| {
            cycles == self.design.cycles_per_slot()
                && self.design.latency() == Latency::Auto
                && self.design.tuning() == Tuning::Clock
        };
        self.best().filter(|best| best.may_work() && !is_as_built(best.cycles))
    }

    /// Deep logic is also the slowest to synthesize, so a build that has no hope says so before it starts.
    pub(super) fn forewarn(&self, area: &Area, target: f64) {
        /// No estimate has been too low by much more than this.
        const HOPELESS: f64 = 1.3;
        let expected = expected_mhz(area, &self.board.part);
        if HOPELESS * expected < target && self.working().is_some() {
            warn([format!(
                "this is estimated to reach only {expected:.0} MHz, and is built all the same\n  help: {}",
                self.cycles_help()
            )]);
        }
    }

    /// Names the `cycles_per_slot` that would work, or says that none does.
    pub(super) fn on_cycles(&self, report: &mut Report) -> String {
        let (cycles, help) = (self.working().map(|pacing| pacing.cycles), self.cycles_help());
        report.fields(json!({ "advised_cycles_per_slot": cycles }));
        if cycles.is_some() {
            report.fields(json!({ "advice": { "key": "cycles_per_slot", "cure": help } }));
        }
        help
    }

    fn cycles_help(&self) -> String {
        let (design, demand) = (self.design, self.demand);
        let Some(pacing) = self.working() else {
            return match (self.best(), demand) {
                (None, _) => "no value of cycles_per_slot is expected to fit this part".into(),
                (Some(_), Demand::Slot(ns)) => format!(
                    "no other value of cycles_per_slot is expected to meet a slot of {ns} ns on this part"
                ),
                (Some(_), Demand::Clock(mhz)) => format!(
                    "no other value of cycles_per_slot is expected to reach {mhz:.1} MHz on this part"
                ),
            };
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
        format!(
            "{keys}{tuning} {verdict}: {clock}, and the core is estimated to reach {expected:.0} MHz"
        )
    }

    /// Says what holds the clock back: if it was missed, and if a longer latency would be much faster.
    pub(super) fn on_clock(&self, report: &mut Report, form: Form, fmax: f64, target: f64) {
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
        let cycles = self.on_cycles(report);
        let seeds = (fmax * SEED_NOISE >= target)
            .then(|| "this is near, so --seeds 8 may be enough".to_owned());
        // The cure for the ports names a number of cycles too.
        let costliest = (self.working().is_none() || key != "ports")
            .then(|| format!("`{key}` costs most: {cure}"));
        let helps = Vec::from_iter(seeds.into_iter().chain([cycles]).chain(costliest));
        report.fail(format!(
            "TIMING NOT MET: {fmax:.1} MHz is below {target:.1} MHz\n  help: {}",
            helps.join("\n  help: ")
        ));
    }
}
