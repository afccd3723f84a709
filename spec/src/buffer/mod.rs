//! The `[buffer]` section: one module for each kind.

mod feed_forward;
mod fibre_loop;
mod multi_stage;
mod priority;
mod recirculating;
mod shape;

pub use feed_forward::{Assignment, Conversion, FeedForward, Forget, Scheduler};
pub use fibre_loop::FibreLoop;
pub use multi_stage::MultiStage;
pub use priority::{Policy, Priority};
pub use recirculating::{LineChoice, LineHolds, Recirculating};
pub use shape::Shape;

use crate::{Field, Result, Section, limits};

#[derive(Clone, Debug, PartialEq)]
pub enum Buffer {
    FeedForward(FeedForward),
    Priority(Priority),
    Loop(FibreLoop),
    Recirculating(Recirculating),
    MultiStage(MultiStage),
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
const KINDS: [(&str, (&[&str], Reader)); 5] = [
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
    (
        multi_stage::KIND,
        (multi_stage::KEYS, |section| MultiStage::read(section).map(Buffer::MultiStage)),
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
            Self::FeedForward(_) | Self::Priority(_) | Self::MultiStage(_) => Some(1),
            Self::Loop(buffer) => buffer.max_circulations,
            Self::Recirculating(buffer) => buffer.max_circulations,
        }
    }

    /// Whether it has the key `guard`.
    pub fn has_guard(&self) -> bool {
        match self {
            Self::FeedForward(_) | Self::MultiStage(_) => true,
            Self::Priority(_) | Self::Loop(_) | Self::Recirculating(_) => false,
        }
    }

    fn kind(&self) -> &dyn Kind {
        match self {
            Self::FeedForward(buffer) => buffer,
            Self::Priority(buffer) => buffer,
            Self::Loop(buffer) => buffer,
            Self::Recirculating(buffer) => buffer,
            Self::MultiStage(buffer) => buffer,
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
