use std::ops::RangeInclusive;

use crate::{Field, Request};

/// What code that serves every kind of buffer needs to know about one.
#[derive(Clone, Debug, PartialEq)]
pub struct Shape {
    /// The value of `buffer.kind`.
    pub kind: &'static str,
    /// The delay of each line or loop, in slots. With stages, a line is a route through them all.
    pub delays: Vec<u32>,
    /// The delays of each stage's fibres. Empty if each line is one fibre.
    pub stages: Vec<Vec<u32>>,
    /// The wavelength converters that all links share; 0 if there is no such pool.
    pub converters: u32,
    /// The switch's outputs.
    pub links: u32,
    /// Each link has a buffer of its own, unless all share one.
    pub buffers: u32,
    /// On each link.
    pub wavelengths: u32,
    pub classes: u32,
    pub sizes: RangeInclusive<u32>,
    pub max_offset: u32,
    pub min_offset: u32,
    /// Idle slots kept after each burst.
    pub guard: u32,
    /// Optical inputs that a request can name.
    pub inputs: u32,
    /// Whether a burst can pass through fibres more than once.
    pub circulates: bool,
    /// For each link, the one that its blocked bursts try next. Empty without deflection.
    pub deflect_to: Vec<u32>,
    /// Whether lines and wavelengths can be taken out of use.
    pub has_masks: bool,
}

impl Shape {
    pub fn lines(&self) -> u32 {
        self.delays.len() as u32
    }

    /// Each fibre's name and delay.
    pub fn fibres(&self) -> Vec<(String, u32)> {
        let named = |prefix: String, delays: &[u32]| {
            Vec::from_iter(
                delays
                    .iter()
                    .enumerate()
                    .map(|(line, &delay)| (format!("{prefix}line {line}"), delay)),
            )
        };
        match &self.stages[..] {
            [] => named(String::new(), &self.delays),
            stages => (0..)
                .zip(stages)
                .flat_map(|(stage, own)| named(format!("stage {stage} "), own))
                .collect(),
        }
    }

    /// The fibres that a line is made of, as places in [`Self::fibres`]. A route's number is in mixed
    /// radix, with stage 0 the least significant.
    pub fn fibres_of(&self, line: u32) -> Vec<usize> {
        let (mut rest, mut first) = (line as usize, 0);
        let in_stages = self.stages.iter().map(|stage| {
            let fibre = first + rest % stage.len();
            (rest, first) = (rest / stage.len(), first + stage.len());
            fibre
        });
        if self.stages.is_empty() { vec![line as usize] } else { in_stages.collect() }
    }

    /// The fibres that end in a switch to a further stage. They come first in [`Self::fibres`].
    pub fn switched_fibres(&self) -> u32 {
        self.stages.iter().rev().skip(1).map(|stage| stage.len() as u32).sum()
    }

    /// The buffer that serves a link.
    #[inline]
    pub fn buffer_of(&self, link: u32) -> u32 {
        link.min(self.buffers - 1)
    }

    /// The link that a burst for `link` is deflected to; without deflection, its own.
    pub fn other_link(&self, link: u32) -> u32 {
        self.deflect_to.get(link as usize).copied().unwrap_or(link)
    }

    pub fn longest_delay(&self) -> u32 {
        self.delays.iter().copied().max().unwrap_or(0)
    }

    /// The most slots for which one decision binds the output or a fibre.
    pub fn reach(&self) -> u32 {
        self.max_offset + self.longest_delay() + self.sizes.end() + self.guard
    }

    /// Whether every field of `request` is in range.
    #[inline]
    pub fn admits(&self, request: &Request) -> bool {
        self.sizes.contains(&request.size)
            && (self.min_offset..=self.max_offset).contains(&request.offset)
            && request.class < self.classes
            && request.link < self.links
            && request.wavelength < self.wavelengths
            && request.input < self.inputs
    }

    /// The values that a field of a request may have.
    pub fn range_of(&self, field: Field) -> RangeInclusive<u32> {
        match field {
            Field::ReqSize => self.sizes.clone(),
            Field::ReqOffset => self.min_offset..=self.max_offset,
            Field::ReqClass => 0..=self.classes - 1,
            Field::ReqLink => 0..=self.links - 1,
            Field::ReqWavelength => 0..=self.wavelengths - 1,
            Field::ReqInput => 0..=self.inputs - 1,
            _ => 0..=1,
        }
    }

    /// What sets the range of the offsets, for a message.
    pub fn offset_keys(&self) -> &'static str {
        if self.min_offset > 0 {
            "buffer.min_offset with buffer.max_offset"
        } else {
            "buffer.max_offset"
        }
    }

    /// The request with every field at its least.
    pub fn least_request(&self) -> Request {
        Request { size: *self.sizes.start(), offset: self.min_offset, ..Request::default() }
    }
}
