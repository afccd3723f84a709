use fdlgen_model::Tally;
use fdlgen_spec::Design;
use fdlgen_theory::{Analysis, analyze};
use serde::Serialize;

/// Queueing theory's loss beside a measured one.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct TheoryCheck {
    pub method: &'static str,
    pub exact: bool,
    pub loss: f64,
    /// An exact loss, of all traffic or of one class, lies clearly outside what was measured.
    pub contradicted: bool,
}

impl TheoryCheck {
    /// `None` if no analysis gives the design's loss. `tally` is of the design's own traffic.
    pub fn of(design: &Design, tally: &Tally) -> Option<Self> {
        analyze(design)
            .ok()
            .filter(|analysis| analysis.predicts_loss)
            .map(|analysis| Self::between(&analysis, tally))
    }

    pub fn between(analysis: &Analysis, tally: &Tally) -> Self {
        /// For each of up to nine intervals. It is far below one in a million, because the
        /// intervals are only approximate so far out in their tails.
        const FALSE_ALARM: f64 = 1e-9;
        let of_classes = analysis
            .classes
            .iter()
            .enumerate()
            .map(|(class, analysis)| (Some(class), analysis.loss));
        let is_outside = |(class, loss): (Option<usize>, f64)| {
            let interval = tally.loss_interval(class, FALSE_ALARM);
            interval.is_some_and(|[low, high]| loss < low || loss > high + tally.start_up_bias())
        };
        let contradicted =
            analysis.exact && of_classes.chain([(None, analysis.loss)]).any(is_outside);
        Self { method: analysis.method, exact: analysis.exact, loss: analysis.loss, contradicted }
    }
}
