//! Spreads a loop's logic over as many registers as a decision has cycles.

/// A piece of logic, which may end in a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    /// The way into and out of RAM, and what else must end in a register.
    Fixed,
    /// The row of the request's link.
    Link,
    /// A row's times less the request's.
    Subtract,
    /// Uneven lines: those that are long enough.
    Search,
    /// With masks: the shortest of them that may be used.
    Skip,
    /// The shortest of them, and its delay.
    Encode,
    /// A bitmap, moved by some more bits of its age.
    Shift(usize),
    /// Whether the burst fits each place.
    Fit,
    /// The gap in front of each place in a bitmap.
    Count,
    /// A gap as a true number, and its line's limit.
    Exact,
    /// Whether the gap is beyond that limit.
    Limit,
    /// A wavelength's earliest place that fits.
    Choose,
    /// That place's line and gap.
    Gather,
    /// A step in that round of that contest.
    Round(Among, usize, Step),
    /// The winner of a scan.
    Decide,
    /// The delay of the line that the burst takes in the end.
    Delay,
    /// `Subtract` for the winner's row, once more.
    Remeasure,
    /// The voids that a booking would leave.
    Select,
    /// Their true lengths, and the booking's start and end.
    Correct,
    /// The voids that have no slot.
    Empty,
    /// Where each void of the new row comes from.
    Moves,
    /// `Shift` for the winner's bitmap.
    Age(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Among {
    Places,
    Wavelengths,
    Voids,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    /// Every pair of keys.
    Compare,
    /// Each entrant's results, four at a time.
    Tally,
    /// The entrant that has beaten all others.
    Unbeaten,
    /// What it carries.
    Pass,
}

/// A stage, and its time in tenths of a LUT with its wire. The times only place registers.
pub(super) type Timed = (Stage, usize);

/// So many LUTs, one behind another.
pub(super) fn luts(levels: usize) -> usize {
    10 * levels
}

/// A tree of LUTs with so many inputs.
pub(super) fn tree(inputs: usize) -> usize {
    luts(inputs.max(2).next_power_of_two().ilog2().div_ceil(2) as usize)
}

/// A carry chain.
pub(super) fn chain(bits: usize) -> usize {
    16 + bits / 2
}

/// The stages that end in a register.
#[derive(Clone, Default)]
pub(super) struct Pipeline {
    registered: Vec<Stage>,
    /// The longest time from one register to the next.
    pub slowest: usize,
}

impl Pipeline {
    /// With at most so many registers, of which one is behind the last stage. `None` if more are fixed.
    pub(super) fn fit(stages: &[Timed], registers: usize) -> Option<Self> {
        // For each count of leading stages, the evenest ends for the registers placed so far.
        let mut best: Vec<Option<(usize, Vec<usize>)>> = vec![None; stages.len() + 1];
        best[0] = Some((0, Vec::new()));
        let time = |from: usize, to: usize| stages[from..to].iter().map(|stage| stage.1).sum();
        for _ in 0..registers.min(stages.len()) {
            let ending_at = |end: usize| {
                let last_fixed = stages[..end.max(1) - 1].iter().rposition(|s| s.0 == Stage::Fixed);
                let starts = last_fixed.map_or(0, |fixed| fixed + 1)..end;
                let each = starts.filter_map(|start| {
                    let (cost, ends) = best[start].as_ref()?;
                    Some((cost + usize::pow(time(start, end), 4), [&ends[..], &[end]].concat()))
                });
                each.min()
            };
            best = (0..=stages.len()).map(ending_at).collect();
        }
        let (_, ends) = best.pop()??;
        let starts = [0].into_iter().chain(ends.iter().copied());
        Some(Self {
            registered: ends.iter().map(|&end| stages[end - 1].0).collect(),
            slowest: starts.zip(&ends).map(|(start, &end)| time(start, end)).max()?,
        })
    }

    /// Both, where `other` runs beside this one.
    pub(super) fn beside(mut self, other: Self) -> Self {
        self.registered.extend(other.registered);
        Self { slowest: self.slowest.max(other.slowest), ..self }
    }

    /// With no registers but those behind these stages.
    pub(super) fn only(mut self, stages: &[Timed]) -> Self {
        self.registered.retain(|registered| stages.iter().any(|stage| stage.0 == *registered));
        self
    }

    /// With a register behind `stage` if `cycles` is 1.
    pub(super) fn with(mut self, stage: Stage, cycles: usize) -> Self {
        self.registered.extend((cycles > 0).then_some(stage));
        self
    }

    /// The registers behind a stage: 0 or 1.
    pub(super) fn after(&self, stage: Stage) -> usize {
        self.registered.contains(&stage).into()
    }

    /// The cycles that these stages take.
    pub(super) fn through(&self, stages: &[Timed]) -> usize {
        stages.iter().map(|stage| self.after(stage.0)).sum()
    }
}

#[cfg(test)]
#[test]
fn the_registers_share_the_time_out_evenly() {
    use Stage::*;
    let stages = [(Subtract, 20), (Fit, 10), (Choose, 10), (Fixed, 20), (Gather, 5), (Fixed, 5)];
    let fitted =
        |registers| Pipeline::fit(&stages, registers).map(|it| (it.registered, it.slowest));
    assert_eq!(fitted(1), None);
    assert_eq!(fitted(2), Some((vec![Fixed, Fixed], 60)));
    assert_eq!(fitted(3), Some((vec![Fit, Fixed, Fixed], 30)));
    assert_eq!(fitted(4), Some((vec![Subtract, Choose, Fixed, Fixed], 20)));
    assert_eq!(fitted(9).map(|all| all.0.len()), Some(stages.len()));
}
