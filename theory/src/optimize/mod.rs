//! Dimensioning: searches over designs, each judged by a function that the caller supplies.

mod classes;
mod gaps;
mod lengths;
mod pool;
mod score;
mod search;
mod stages;
mod targets;

use fdlgen_spec::{Design, Result};

pub use self::score::{Candidate, Judge, Loss, Score, Target};
use self::search::Search;

/// What to change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// The step between equidistant lines.
    Granularity,
    /// Each line's own length.
    Lengths,
    /// The fewest lines, loops or positions that meet the target.
    Lines,
    /// The same, with the step between the lines left as it is.
    LinesOfSameStep,
    /// The highest load that meets it.
    Load,
    /// The thresholds that leave the most margin to it.
    Thresholds,
    /// Each line's `max_gap`.
    Gaps,
    /// The gap from which a void is created.
    Voids,
    /// The fewest converters that meet the target.
    Converters,
    /// The fewest remembered voids that meet it.
    MaxVoids,
    /// The fewest wavelengths that meet it, at the same load on each.
    Wavelengths,
    /// The same, at the same rate of requests.
    WavelengthsAtSameRate,
    /// The least offset by which each class must lead the next to meet it.
    Offset,
    /// The stages and their lengths, for so many fibres.
    Stages(u32),
}

/// The best design found. It may still miss the target, which the caller should check.
pub fn optimize(
    design: &Design,
    goal: Goal,
    target: &Target,
    judge: &dyn Judge,
) -> Result<Candidate> {
    let search = Search {
        judge,
        target,
        least_guard: design.shape().guard,
        is_content_with_target: false,
        keeps_step: goal == Goal::LinesOfSameStep,
    };
    // New lengths need new fibres, which nobody has measured yet.
    let physical = design.document().table().get("physical");
    let is_stale = physical.is_some_and(|physical| physical.get("measured_m").is_some())
        && matches!(
            goal,
            Goal::Granularity
                | Goal::Lengths
                | Goal::Lines
                | Goal::LinesOfSameStep
                | Goal::Stages(_)
        );
    let design = &design.with(is_stale.then_some("physical.measured_m=").as_slice())?;
    match goal {
        Goal::Granularity => search.confirmed(search.granularity(design)?),
        Goal::Lengths => search.confirmed(search.lengths(design)?),
        Goal::Lines | Goal::LinesOfSameStep => search.fewest_lines(design),
        Goal::Gaps => search.confirmed(search.gap_limits(design)?),
        Goal::Voids => search.confirmed(search.void_threshold(design)?),
        Goal::Converters => search.fewest_converters(design),
        Goal::MaxVoids => search.fewest_voids(design),
        Goal::Wavelengths => search.fewest_wavelengths(design, false),
        Goal::WavelengthsAtSameRate => search.fewest_wavelengths(design, true),
        Goal::Offset => search.least_lead(design),
        Goal::Thresholds => search.confirmed(search.thresholds(design)?),
        Goal::Stages(fibres) => search.confirmed(search.stages(design, fibres)?),
        Goal::Load => search.highest_load(design),
    }
}
