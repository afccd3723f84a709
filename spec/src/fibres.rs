//! The fibres as they really are, beside the whole slots that the scheduler takes them for.

use crate::{Design, Dimension, Physical, Result, Section, Shape, text::count};

/// A thousandth of a slot counts as nothing.
const NEGLIGIBLE: f64 = 1e-3;

/// A time in slots, rounded up.
pub(crate) fn whole_slots(slots: f64) -> u32 {
    (slots - NEGLIGIBLE).ceil() as u32
}

/// In slots: by how much a burst may come late, and for how long its end is dark.
pub(crate) struct Slack {
    pub late: f64,
    pub dark: f64,
}

impl Slack {
    /// A node knows a burst's start only to a slot, and so can count on no part of a dark slot.
    pub(crate) fn of(physical: Option<Physical>, has_node: bool) -> Self {
        let [late, dark] = physical
            .map_or([0.0; 2], |real| [real.jitter_ns, real.dark_ns].map(|ns| ns / real.slot_ns));
        match has_node {
            true => Self { late: late + 1.0, dark: (dark + NEGLIGIBLE / 2.0).floor() },
            false => Self { late, dark },
        }
    }
}

/// Each fibre's length: as measured, or else as the cut list has it.
pub(crate) fn read_lengths(
    section: &Section,
    physical: &Physical,
    shape: &Shape,
) -> Result<Vec<f64>> {
    let fibres = shape.fibres();
    let measured = section.optional("measured_m", |entry| {
        let lengths =
            entry.list(0..=u32::MAX, |length| length.measure(Dimension::Metres, 0.0..=1e9))?;
        if lengths.len() == fibres.len() {
            return Ok(lengths);
        }
        let (given, lines) =
            (count(lengths.len() as u64, "length"), count(fibres.len() as u64, "line"));
        Err(entry
            .error(format!("has {given}, and the buffer has {lines}"))
            .help(format!("{} comes first", fibres[0].0)))
    })?;
    Ok(measured.unwrap_or_else(|| fibres.iter().map(|fibre| physical.metres(fibre.1)).collect()))
}

/// The slots by which light comes later than the scheduler expects.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Lateness {
    pub least: f64,
    pub most: f64,
}

/// A design's fibres at one length of slot.
#[derive(Clone, Debug, PartialEq)]
pub struct Skew {
    pub lines: Vec<Lateness>,
    /// `None` for a node without `[physical]`.
    pub slot_ns: Option<f64>,
    /// In slots.
    dark: f64,
    /// The slots by which any burst may be late as it comes in.
    pub jitter: f64,
    /// A burst can reach the output without passing any line.
    has_direct_path: bool,
    has_node: bool,
    /// The most lines that a burst passes, if there is a limit. Their errors add up.
    passes: Option<u32>,
    /// `None` for the kinds that have no such key.
    guard: Option<u32>,
}

/// A burst that comes late runs into the next one, which comes early. `None` is the direct path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Overlap {
    pub late_line: Option<u32>,
    pub early_line: Option<u32>,
    pub slots: f64,
}

impl Design {
    /// Each line's real length in metres, over all its stages. Empty without `[physical]`.
    pub fn line_lengths(&self) -> Vec<f64> {
        let of = |line| {
            self.shape()
                .fibres_of(line)
                .into_iter()
                .map(|fibre| self.lengths().get(fibre))
                .sum::<Option<f64>>()
        };
        (0..self.shape().lines()).filter_map(of).collect()
    }

    /// At the design's own `slot_ns`. `None` if it has neither that nor a node.
    pub fn skew(&self) -> Option<Skew> {
        match self.physical() {
            Some(physical) => self.skew_at(physical.slot_ns),
            None => self
                .node()
                .map(|_| self.skew_of(None, vec![Lateness::default(); self.shape().delays.len()])),
        }
    }

    /// Of the fibres that were cut for the design, when a slot really lasts `slot_ns`.
    pub fn skew_at(&self, slot_ns: f64) -> Option<Skew> {
        let Some(&cut_for) = self.physical() else { return self.skew() };
        let physical = Physical { slot_ns, ..cut_for };
        let delays = &self.shape().delays;
        let lines = self.line_lengths().into_iter().zip(delays).map(|(metres, &slots)| {
            let error = |share: f64| metres * (1.0 + share) / physical.metres(1) - f64::from(slots);
            Lateness { least: error(-physical.tolerance), most: error(physical.tolerance) }
        });
        Some(self.skew_of(Some(physical), lines.collect()))
    }

    fn skew_of(&self, physical: Option<Physical>, lines: Vec<Lateness>) -> Skew {
        let Slack { late, dark } = Slack::of(physical, self.node().is_some());
        Skew {
            lines,
            slot_ns: physical.map(|physical| physical.slot_ns),
            dark,
            jitter: late,
            has_direct_path: self.shape().circulates,
            has_node: self.node().is_some(),
            passes: self.buffer().most_passes(),
            guard: self.buffer().has_guard().then_some(self.shape().guard),
        }
    }

    /// Says so if a fibre is too long or too short to be built.
    pub fn impractical_fibres(&self) -> Vec<String> {
        /// One spool, which costs about 5 dB.
        const LONGEST: f64 = 25_000.0;
        /// Two splices or connectors need about this much between them.
        const SHORTEST: f64 = 0.1;
        let lines =
            self.lengths().iter().zip(self.shape().fibres()).filter(|(_, fibre)| fibre.1 > 0);
        let lengths = lines.map(|line| *line.0);
        let (shortest, longest) =
            (lengths.clone().fold(f64::MAX, f64::min), lengths.fold(0.0, f64::max));
        let long = format!(
            "the longest fibre is {:.0} km, which is more than one spool of {} km and needs amplifiers",
            longest / 1000.0,
            LONGEST / 1000.0
        );
        let short = format!(
            "the shortest fibre is {:.0} mm, which only a waveguide can be",
            shortest * 1000.0
        );
        (longest > LONGEST)
            .then_some(long)
            .into_iter()
            .chain((shortest < SHORTEST).then_some(short))
            .collect()
    }
}

impl Skew {
    /// The largest error less the smallest, with no guard time.
    pub fn worst(&self) -> Overlap {
        let direct = self.has_direct_path.then_some((None, Lateness::default()));
        let paths = (0..).map(Some).zip(self.lines.iter().copied()).chain(direct);
        let late = paths.clone().max_by(|a, b| a.1.most.total_cmp(&b.1.most)).unwrap_or_default();
        let early = paths.min_by(|a, b| a.1.least.total_cmp(&b.1.least)).unwrap_or_default();
        Overlap { late_line: late.0, early_line: early.0, slots: late.1.most - early.1.least }
    }

    /// Whether light meets light, if a burst runs `slots` into the next.
    pub fn collides(&self, slots: f64) -> bool {
        slots - self.dark > NEGLIGIBLE
    }

    pub fn guard_needed(&self) -> u32 {
        whole_slots(self.worst().slots + self.jitter - self.dark)
    }

    /// With no limit on circulations there is no worst case, and one pass has to stand for it.
    fn after_all_passes(&self) -> f64 {
        self.worst().slots * f64::from(self.passes.unwrap_or(1)) + self.jitter
    }

    /// The worst overlap that the design's guard time leaves.
    pub fn unguarded(&self) -> Option<Overlap> {
        let worst = self.worst();
        let slots = self.after_all_passes() - f64::from(self.guard.unwrap_or(0));
        self.collides(slots).then_some(Overlap { slots, ..worst })
    }

    /// Names the two lines, and the setting that cures it.
    pub fn explain(&self, overlap: &Overlap) -> String {
        let path = |line: Option<u32>| {
            line.map_or("the direct path".into(), |line| format!("line {line}"))
        };
        let cure = match self.guard {
            Some(_) => format!("buffer.guard = {} cures it", self.guard_needed()),
            None => format!(
                "keep the end of every burst dark, and say so with physical.dark_ns{}{}",
                self.slot_ns.map_or(String::new(), |slot_ns| format!(
                    " = {:.3}",
                    self.dark_needed(overlap) * slot_ns
                )),
                self.passes
                    .map_or("; errors add up with each turn, so set max_circulations too", |_| "")
            ),
        };
        let ns = self.slot_ns.map(|slot_ns| format!(" ({:.2} ns)", overlap.slots * slot_ns));
        format!(
            "a burst on {} runs {:.3} slots{} into the next on {}: {cure}",
            path(overlap.late_line),
            overlap.slots,
            ns.unwrap_or_default(),
            path(overlap.early_line)
        )
    }

    fn dark_needed(&self, overlap: &Overlap) -> f64 {
        let slots = overlap.slots.max(self.after_all_passes());
        if self.has_node { whole_slots(slots).into() } else { slots }
    }
}
