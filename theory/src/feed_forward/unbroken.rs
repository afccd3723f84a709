//! A buffer with broken lines or wavelengths is a smaller buffer, as long as their numbers do not matter.

use fdlgen_spec::{Arrivals, Buffer, Design};
use itertools::Itertools;

use crate::Analysis;

pub(crate) struct Unbroken {
    pub design: Design,
    /// For each line of the whole buffer, whether it is left.
    is_left: Vec<bool>,
}

impl Unbroken {
    /// `None` if nothing is broken, or if what is left is no buffer that a design file can describe.
    pub(crate) fn of(design: &Design) -> Option<Self> {
        let Buffer::FeedForward(buffer) = design.buffer() else { return None };
        let [lines, wavelengths] = design.masks().of_link(0, design.shape().links);
        let count = |flags: &[bool]| flags.iter().filter(|&&is_left| is_left).count();
        if design.masks().is_all_usable() || buffer.minds_incoming() && wavelengths.contains(&false)
        {
            return None;
        }
        let left = |by_line: &[u32]| {
            by_line.iter().zip(lines).filter(|line| *line.1).map(|line| *line.0).collect_vec()
        };
        let thresholds = buffer.thresholds[1..]
            .iter()
            .map(|&below| count(&lines[..below as usize]))
            .collect_vec();
        let (table, traffic) = (design.document().table(), design.traffic().ok()?);
        let load = traffic.load * wavelengths.len() as f64 / count(wavelengths) as f64;
        let gone = [
            "buffer.lines",
            "buffer.granularity",
            "traffic.broken_lines",
            "traffic.broken_wavelengths",
            "physical.measured_m",
        ];
        let is_there = |key: &&str| {
            key.split_once('.').and_then(|(section, key)| table.get(section)?.get(key)).is_some()
        };
        let settings = gone.into_iter().filter(is_there).map(|key| format!("{key}=")).chain([
            format!("buffer.delays={:?}", left(&buffer.delays)),
            format!("buffer.wavelengths={}", count(wavelengths)),
            format!("buffer.thresholds={thresholds:?}"),
        ]);
        let gaps = buffer.max_gap.as_ref().map(|gaps| format!("buffer.max_gap={:?}", left(gaps)));
        let load = (!matches!(traffic.arrivals, Arrivals::Gaps(_)))
            .then(|| format!("traffic.load={load:e}"));
        let design = design.with(&settings.chain(gaps).chain(load).collect_vec()).ok()?;
        design.traffic().is_ok().then(|| Self { design, is_left: lines.into() })
    }

    /// An analysis of what is left, with the lines under their own numbers.
    pub(crate) fn renumbered(&self, analysis: Analysis) -> Analysis {
        let mut shares = analysis.line_probabilities.iter().copied();
        let of_line = |&is_left: &bool| if is_left { shares.next() } else { Some(0.0) };
        Analysis {
            line_probabilities: self.is_left.iter().map_while(of_line).collect(),
            ..analysis
        }
    }
}
