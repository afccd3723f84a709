//! What to do about gaps: drop the burst that would leave one, or widen it into a void.

use fdlgen_spec::{Buffer, Design, FeedForward, Result, Scheduler};
use itertools::{Itertools, iproduct};

use super::{Candidate, search::Search};

/// The widest gap in front of any line, if the design has that scheduler.
fn widest_gap(design: &Design, scheduler: Scheduler) -> Result<u32> {
    match design.buffer() {
        Buffer::FeedForward(own) if own.scheduler == scheduler && own.delays.len() > 1 => Ok(own
            .delays
            .iter()
            .tuple_windows()
            .map(|(short, long)| long - short - 1)
            .max()
            .unwrap_or(0)),
        _ => Err(design.document().error(
            "buffer",
            &format!(
                "that search needs a feed-forward buffer with lines and scheduler = \"{}\"",
                scheduler.name()
            ),
        )),
    }
}

impl Search<'_> {
    /// From no limit at all, it moves one line's limit, or those of all from one line on.
    pub(super) fn gap_limits(&self, design: &Design) -> Result<Candidate> {
        let (widest, lines) =
            (widest_gap(design, Scheduler::Horizon)?, design.shape().delays.len());
        let setting = |gaps: Vec<u32>| vec![format!("buffer.max_gap={gaps:?}")];
        let mut best = self.judged(design.with(&setting(vec![widest; lines]))?)?;
        // A simulation cannot tell what one of many lines gains, and the last lines gain most.
        let firsts = (1..lines).rev().take(if best.score.simulated { 6 } else { 32 }).collect_vec();
        let mut stride = widest.div_ceil(4);
        while stride > 0 {
            best = self.descend(best, |design| {
                let Buffer::FeedForward(FeedForward { max_gap: Some(gaps), .. }) = design.buffer()
                else {
                    return Vec::new();
                };
                let moved = iproduct!(&firsts, [1, lines], [-(stride as i32), stride as i32]).map(
                    |(&first, count, by)| {
                        let mut gaps = gaps.clone();
                        gaps.iter_mut()
                            .skip(first)
                            .take(count)
                            .for_each(|gap| *gap = gap.saturating_add_signed(by).min(widest));
                        gaps
                    },
                );
                moved.unique().map(setting).collect()
            })?;
            stride = if best.score.simulated && stride * 16 < widest { 0 } else { stride / 2 };
        }
        Ok(best)
    }

    /// A threshold above the widest gap creates no void, so that is tried too.
    pub(super) fn void_threshold(&self, design: &Design) -> Result<Candidate> {
        const MOST_TRIED: u32 = 24;
        let never = widest_gap(design, Scheduler::VoidFilling)? + 1;
        let setting = |gap: u32| vec![format!("buffer.create_voids={gap}")];
        let start = self.judged(design.with(&setting(never))?)?;
        self.best_variant(
            start,
            (1..never).step_by(never.div_ceil(MOST_TRIED) as usize).map(setting).collect(),
        )
    }
}
