//! Searches that keep the classes apart: by thresholds, or by offsets.

use fdlgen_spec::{Buffer, Design, Law, LawFamily, Result, limits};
use itertools::{Itertools, iproduct};

use super::{Candidate, Target, search::Search};

/// One for each class, if the buffer tells two or more apart.
fn thresholds_of(design: &Design) -> Option<&[u32]> {
    let all = match design.buffer() {
        Buffer::Priority(buffer) => buffer.active_thresholds(),
        Buffer::FeedForward(buffer) => &buffer.thresholds,
        Buffer::Loop(_) | Buffer::Recirculating(_) | Buffer::MultiStage(_) => &[],
    };
    (all.len() > 1).then_some(all)
}

/// `law` with so many slots more, as a design file writes it.
fn later_by(law: &Law, slots: u32) -> String {
    match law.family() {
        LawFamily::Fixed(value) => (value + slots).to_string(),
        LawFamily::Uniform(low, high) => format!("{{uniform=[{},{}]}}", low + slots, high + slots),
        LawFamily::Geometric(_) | LawFamily::Table => {
            let rows =
                law.support().map(|(value, chance)| format!("[{},{chance:e}]", value + slots));
            format!("{{weights=[{}]}}", rows.format(","))
        }
    }
}

impl Search<'_> {
    /// The worst class keeps its offsets, and each other gets those of the class after it, and the lead.
    pub(super) fn least_lead(&self, design: &Design) -> Result<Candidate> {
        /// A lead is found to about this part of the longest burst.
        const PARTS: u32 = 64;
        let (shape, classes) = (design.shape(), design.shape().classes);
        if !matches!(design.buffer(), Buffer::FeedForward(_)) || classes < 2 {
            let why =
                "only a feed-forward buffer with two or more classes can part them by offsets";
            return Err(design.document().error("buffer", why));
        }
        let worst = design.traffic()?.laws_of(classes as usize - 1)[1];
        // With a lead of the whole reach, no class meets a booking of a worse one.
        let isolating = shape.reach() - shape.max_offset + worst.largest();
        let step = (design.traffic()?.size.mean() as u32 / PARTS).max(1);
        let most =
            isolating.div_ceil(step).min((limits::SIZE - worst.largest()) / (classes - 1) / step);
        let with_lead = |lead: u32| {
            let laws = (0..classes).rev().map(|leads| later_by(worst, leads * lead)).join(",");
            let longest = worst.largest() + (classes - 1) * lead;
            design
                .with(&[format!("traffic.offset=[{laws}]"), format!("buffer.max_offset={longest}")])
        };
        // A longer lead only harms the worst class, so its target is held to the answer alone.
        let better = Target([&self.target.0[..classes as usize - 1], &[1.0]].concat());
        let search = Search { target: &better, ..*self };
        self.confirmed(
            search
                .fewest(0..=most, None, |quick, steps, _| quick.judged(with_lead(steps * step)?))?,
        )
    }

    /// Tries all sets of thresholds if they are few, and searches from the design's own otherwise.
    pub(super) fn thresholds(&self, design: &Design) -> Result<Candidate> {
        const MOST_SETS: usize = 150;
        let Some((most, count)) = thresholds_of(design).map(|all| (all[0], all.len() - 1)) else {
            let why = "only a feed-forward buffer, or a priority buffer with a policy, has thresholds, and it needs two or more classes";
            return Err(design.document().error("buffer.kind", why));
        };
        let setting = |thresholds: Vec<u32>| vec![format!("buffer.thresholds={thresholds:?}")];
        let start = self.judged(design.clone())?;
        let sets =
            (0..=most).rev().combinations_with_replacement(count).take(MOST_SETS + 1).collect_vec();
        if sets.len() <= MOST_SETS {
            return self.best_variant(start, sets.into_iter().map(setting).collect());
        }
        self.descend(start, |design| {
            let own = thresholds_of(design).map_or(&[][..], |all| &all[1..]);
            let moved = iproduct!(0..own.len(), [1, own.len()], [-4, -1, 1, 4]).map(
                |(first, count, by)| {
                    let shift = |(class, threshold): (usize, &u32)| {
                        if (first..first + count).contains(&class) {
                            threshold.saturating_add_signed(by)
                        } else {
                            *threshold
                        }
                    };
                    own.iter().enumerate().map(shift).collect_vec()
                },
            );
            moved.unique().map(setting).collect()
        })
    }
}
