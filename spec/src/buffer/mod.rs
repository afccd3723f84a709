//! The `[buffer]` section: one module for each kind.

mod feed_forward;
mod fibre_loop;
mod priority;
mod recirculating;

use std::ops::RangeInclusive;

pub use feed_forward::{Assignment, FeedForward, Scheduler};
pub use fibre_loop::FibreLoop;
pub use priority::{Policy, Priority};
pub use recirculating::{LineChoice, LineHolds, Recirculating};

use crate::{Field, Request, Result, Section, limits};

#[derive(Clone, Debug, PartialEq)]
pub enum Buffer {
    FeedForward(FeedForward),
    Priority(Priority),
    Loop(FibreLoop),
    Recirculating(Recirculating),
}

/// What code that serves every kind of buffer needs to know about one.
#[derive(Clone, Debug, PartialEq)]
pub struct Shape {
    /// The value of `buffer.kind`.
    pub kind: &'static str,
    /// The delay of each line or loop, in slots.
    pub delays: Vec<u32>,
    /// The switch's outputs.
    pub links: u32,
    /// Each link has a buffer of its own, unless all share one.
    pub buffers: u32,
    /// On each link.
    pub wavelengths: u32,
    pub classes: u32,
    pub sizes: RangeInclusive<u32>,
    pub max_offset: u32,
    /// Idle slots kept after each burst.
    pub guard: u32,
    /// Optical inputs that a request can name.
    pub inputs: u32,
    /// Whether a burst can pass through fibres more than once.
    pub circulates: bool,
}

impl Shape {
    pub fn lines(&self) -> u32 {
        self.delays.len() as u32
    }

    /// The buffer that serves a link.
    #[inline]
    pub fn buffer_of(&self, link: u32) -> u32 {
        link.min(self.buffers - 1)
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
            && request.offset <= self.max_offset
            && request.class < self.classes
            && request.link < self.links
            && request.wavelength < self.wavelengths
            && request.input < self.inputs
    }

    /// The values that a field of a request may have.
    pub fn range_of(&self, field: Field) -> RangeInclusive<u32> {
        match field {
            Field::ReqSize => self.sizes.clone(),
            Field::ReqOffset => 0..=self.max_offset,
            Field::ReqClass => 0..=self.classes - 1,
            Field::ReqLink => 0..=self.links - 1,
            Field::ReqWavelength => 0..=self.wavelengths - 1,
            Field::ReqInput => 0..=self.inputs - 1,
            _ => 0..=1,
        }
    }

    /// The request with every field at its least.
    pub fn least_request(&self) -> Request {
        Request { size: *self.sizes.start(), ..Request::default() }
    }
}

trait Kind {
    /// Of one buffer.
    fn shape(&self) -> Shape;
    /// The ports beyond those that every core has, as (field, lanes, bits per lane).
    fn fields(&self, ports: u32, buffers: u32) -> Vec<(Field, u32, u32)>;
    fn summary(&self) -> String;
}

type Reader = fn(&Section) -> Result<Buffer>;

/// Each kind's word, keys and reader.
const KINDS: [(&str, (&[&str], Reader)); 4] = [
    (
        feed_forward::KIND,
        (feed_forward::KEYS, |section| FeedForward::read(section).map(Buffer::FeedForward)),
    ),
    (priority::KIND, (priority::KEYS, |section| Priority::read(section).map(Buffer::Priority))),
    (fibre_loop::KIND, (fibre_loop::KEYS, |section| FibreLoop::read(section).map(Buffer::Loop))),
    (
        recirculating::KIND,
        (recirculating::KEYS, |section| Recirculating::read(section).map(Buffer::Recirculating)),
    ),
];

impl Buffer {
    pub(crate) fn read(section: &Section) -> Result<Self> {
        if section.get("kind").is_none() {
            section.allow(&Self::all_keys())?;
            let kinds = KINDS.map(|(word, _)| word).join(", ");
            return Err(section.missing("kind").help(format!("expected one of: {kinds}")));
        }
        let (keys, read) = section.require("kind")?.word(&KINDS)?;
        let mut foreign = Self::all_keys().into_iter().filter(|key| !keys.contains(key));
        if let Some(key) = foreign.find(|key| section.get(key).is_some()) {
            let error = section.conflict(key, "kind", "that kind has no such key");
            return Err(error.help(format!("its keys are: {}", keys.join(", "))));
        }
        section.allow(keys)?;
        read(section)
    }

    pub(crate) fn all_keys() -> Vec<&'static str> {
        KINDS.iter().flat_map(|(_, (keys, _))| keys.iter().copied()).collect()
    }

    /// The most lines or loops that one burst passes, if there is a limit.
    pub fn most_passes(&self) -> Option<u32> {
        match self {
            Self::FeedForward(_) | Self::Priority(_) => Some(1),
            Self::Loop(buffer) => buffer.max_circulations,
            Self::Recirculating(buffer) => buffer.max_circulations,
        }
    }

    fn kind(&self) -> &dyn Kind {
        match self {
            Self::FeedForward(buffer) => buffer,
            Self::Priority(buffer) => buffer,
            Self::Loop(buffer) => buffer,
            Self::Recirculating(buffer) => buffer,
        }
    }

    /// Of the whole switch. A kind whose buffer serves one link is repeated for each of `links`.
    pub(crate) fn shape(&self, section: &Section) -> Result<Shape> {
        let (own, links) =
            (self.kind().shape(), section.integer_or("links", 1..=limits::LINKS, 1)?);
        Ok(Shape { links, buffers: links / own.links, ..own })
    }

    pub(crate) fn fields(&self, ports: u32, shape: &Shape) -> Vec<(Field, u32, u32)> {
        self.kind().fields(ports, shape.buffers)
    }

    pub(crate) fn summary(&self) -> String {
        self.kind().summary()
    }
}
