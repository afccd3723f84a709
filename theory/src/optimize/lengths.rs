//! The lengths of a feed-forward buffer's lines.

use fdlgen_spec::{Buffer, Design, Result, limits};
use itertools::{Itertools, iproduct};

use super::{
    Candidate,
    search::{Search, without},
};

/// The design with `lines` equidistant lines.
pub(super) fn equidistant(design: &Design, lines: u32, step: u32) -> Result<Design> {
    // A list of limits on gaps suits only the lines that it was made for.
    let has_list =
        design.document().table()["buffer"].get("max_gap").is_some_and(|gaps| gaps.is_array());
    // Each class keeps its share of the lines.
    let thresholds = match design.buffer() {
        Buffer::FeedForward(buffer)
            if design.document().table()["buffer"].get("thresholds").is_some() =>
        {
            let scaled = buffer.thresholds[1..]
                .iter()
                .map(|own| (own * (lines + 1)).div_ceil(buffer.thresholds[0]));
            vec![format!("buffer.thresholds={:?}", Vec::from_iter(scaled))]
        }
        _ => Vec::new(),
    };
    design.with(
        &[
            thresholds,
            without(design, if has_list { &["delays", "max_gap"] } else { &["delays"] }),
            vec![format!("buffer.lines={lines}"), format!("buffer.granularity={step}")],
        ]
        .concat(),
    )
}

/// The mean size, the longest booking, and the longest step that could be of use. A trace may
/// stand in for the traffic, and then only the buffer's limits are known.
pub(super) fn scales(design: &Design) -> (f64, u32, u32) {
    let (shape, traffic) = (design.shape(), design.traffic());
    let limits = (f64::from(*shape.sizes.end()) / 2.0, *shape.sizes.end(), shape.max_offset);
    let (mean, size, offset) =
        traffic.map_or(limits, |own| (own.size.mean(), own.size.largest(), own.offset.largest()));
    (
        mean,
        size + shape.guard,
        (size + shape.guard + offset).min(limits::DELAY / (shape.lines() - 1).max(1)),
    )
}

/// The steps that divide the longest booking, or nearly, into at most so many parts.
fn notches_of(longest_hold: u32, most_parts: u32) -> impl Iterator<Item = u32> {
    iproduct!([longest_hold - 1, longest_hold], 1..=most_parts)
        .map(|(span, parts)| span.div_ceil(parts))
}

fn setting(step: u32) -> Vec<String> {
    vec![format!("buffer.granularity={step}")]
}

impl Search<'_> {
    /// The best step hardly depends on the number of lines, so a simulated search starts from the
    /// step of `start`, which was the best for another number.
    pub(super) fn granularity_near(&self, start: Candidate) -> Result<Candidate> {
        let (step, (mean_size, longest_hold, largest)) =
            (f64::from(start.design.shape().delays[1]), scales(&start.design));
        let near = [0.65, 0.8, 1.25, 1.55].map(|factor| (step * factor).round() as u32);
        // Only sizes that are much alike make notches.
        let notches = notches_of(longest_hold, 8).filter(|&notch| {
            f64::from(longest_hold) < 2.0 * mean_size
                && (0.45..2.2).contains(&(f64::from(notch) / step))
        });
        self.best_variant(
            start,
            near.into_iter()
                .chain(notches)
                .filter(|step| (1..=largest).contains(step))
                .map(setting)
                .collect(),
        )
    }

    /// Loss is jagged in the granularity, with notches at whole fractions of the size. So all
    /// values are tried where that is cheap, and otherwise a grid, the notches, and their neighbours.
    pub(super) fn granularity(&self, design: &Design) -> Result<Candidate> {
        let lines = design.shape().lines() - 1;
        if !matches!(design.buffer(), Buffer::FeedForward(_)) || lines == 0 {
            let error = design.document().error(
                "buffer.kind",
                "only a feed-forward buffer with lines has lengths to choose",
            );
            return Err(error.help("give --loss to find the fewest lines or loops that meet it"));
        }
        let (mean_size, longest_hold, largest) = scales(design);
        let start =
            self.judged(equidistant(design, lines, (mean_size as u32 / 2).clamp(1, largest))?)?;
        let (points, notches) =
            if start.score.simulated { (10, 2) } else { ((8192 / lines).clamp(16, 128), 8) };
        let ratio = f64::from(largest).powf(1.0 / f64::from(points));
        let grid = (0..=points).map(|point| {
            if largest <= points { point } else { ratio.powi(point as i32).round() as u32 }
        });
        let notches = notches_of(longest_hold, notches);
        let mut best = self.best_variant(
            start,
            grid.chain(notches).filter(|&step| step <= largest).unique().map(setting).collect(),
        )?;
        let mut stride = if largest <= points {
            0
        } else {
            (f64::from(best.design.shape().delays[1]) * (ratio - 1.0) / 2.0).ceil() as u32
        };
        while stride > 0 {
            let around = |design: &Design| {
                [design.shape().delays[1].saturating_sub(stride), design.shape().delays[1] + stride]
                    .map(setting)
                    .into()
            };
            best = self.descend(best, around)?;
            // A simulation cannot tell steps apart that differ by a few per cent.
            stride = if best.score.simulated && stride * 8 < best.design.shape().delays[1] {
                0
            } else {
                stride / 2
            };
        }
        Ok(best)
    }

    /// A local search from the best equidistant lines: move one line, or all from one on.
    pub(super) fn lengths(&self, design: &Design) -> Result<Candidate> {
        /// With more lines than this, they move in groups.
        const MOST_GROUPS: usize = 24;
        let mut best = self.granularity(design)?;
        let mut stride = best.design.shape().delays[1].div_ceil(2);
        while stride > 0 {
            best = self.descend(best, |design| {
                let (delays, dropped) =
                    (&design.shape().delays, without(design, &["lines", "granularity"]));
                let group = (delays.len() - 1).div_ceil(MOST_GROUPS);
                let moves = iproduct!(
                    (1..delays.len()).step_by(group),
                    [group, delays.len()],
                    [-(stride as i32), stride as i32]
                );
                let moved = moves.map(|(first, count, by)| {
                    let shift = |(line, delay): (usize, &u32)| {
                        if (first..first + count).contains(&line) {
                            delay.saturating_add_signed(by)
                        } else {
                            *delay
                        }
                    };
                    delays.iter().enumerate().map(shift).collect_vec()
                });
                moved
                    .unique()
                    .map(|delays| {
                        [dropped.clone(), vec![format!("buffer.delays={delays:?}")]].concat()
                    })
                    .collect()
            })?;
            stride /= 2;
        }
        Ok(best)
    }
}
