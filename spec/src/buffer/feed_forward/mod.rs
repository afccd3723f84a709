mod reading;

use itertools::Itertools;

pub(super) use self::reading::read_ascending;
use super::{Kind, Shape};
use crate::{Field, bits_for, text::count};

pub(super) const KIND: &str = "feed-forward";
pub(super) const KEYS: &[&str] = &[
    "kind",
    "links",
    "lines",
    "granularity",
    "delays",
    "max_size",
    "wavelengths",
    "scheduler",
    "assignment",
    "guard",
    "max_offset",
    "min_offset",
    "conversion_range",
    "max_voids",
    "forget",
    "max_gap",
    "create_voids",
    "converters",
    "convert",
    "classes",
    "thresholds",
    "deflect_to",
    "masks",
];

/// Each burst passes through one line, and the output is reserved on arrival.
#[derive(Clone, Debug, PartialEq)]
pub struct FeedForward {
    /// Ascending, and the first is 0.
    pub delays: Vec<u32>,
    pub max_size: u32,
    pub wavelengths: u32,
    pub scheduler: Scheduler,
    pub assignment: Assignment,
    pub guard: u32,
    pub max_offset: u32,
    pub min_offset: u32,
    /// `None` when every wavelength can be reached from every other.
    pub conversion_range: Option<u32>,
    /// Voids that void filling remembers on each wavelength. `None` is all of them.
    pub max_voids: Option<u32>,
    pub forget: Forget,
    /// For each line, the largest gap that a burst may leave in front of it.
    pub max_gap: Option<Vec<u32>>,
    /// A burst that would leave at least this gap behind the last booking takes the next line.
    pub create_voids: Option<u32>,
    /// `None` when a conversion costs nothing, or none is possible.
    pub conversion: Option<Conversion>,
    /// For each class, the number of lines that it may use, line 0 included. Class 0 may use all.
    pub thresholds: Vec<u32>,
    /// For each link, the one whose line 0 a burst tries if it has no place. Empty without deflection.
    pub deflect_to: Vec<u32>,
    pub masks: bool,
}

/// The void that gives way when there is one too many.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Forget {
    /// The one just before the new booking.
    Newest,
    /// The one with the fewest slots; of equals the newest, and then the earliest.
    Shortest,
}

/// Conversions that are used sparingly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Conversion {
    /// At least 1, shared by all links. `None` is one for every burst.
    pub converters: Option<u32>,
    /// A burst keeps its wavelength whenever that has a candidate.
    pub only_when_blocked: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheduler {
    Horizon,
    VoidFilling,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Assignment {
    Jsq,
    FirstFit,
    MinDelay,
    /// As min-delay, with gaps counted back to the request's slot and not to the burst's arrival.
    /// A design in which the two cannot differ has `MinDelay`.
    Lauc,
    MinGap,
    RoundRobin,
    Random,
}

impl Scheduler {
    pub const ALL: [Self; 2] = [Self::Horizon, Self::VoidFilling];

    pub fn name(self) -> &'static str {
        match self {
            Self::Horizon => "horizon",
            Self::VoidFilling => "void-filling",
        }
    }
}

impl Assignment {
    pub const ALL: [Self; 7] = [
        Self::Jsq,
        Self::FirstFit,
        Self::MinDelay,
        Self::Lauc,
        Self::MinGap,
        Self::RoundRobin,
        Self::Random,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Jsq => "jsq",
            Self::FirstFit => "first-fit",
            Self::MinDelay => "min-delay",
            Self::Lauc => "lauc",
            Self::MinGap => "min-gap",
            Self::RoundRobin => "round-robin",
            Self::Random => "random",
        }
    }

    /// Whether the wavelength is chosen without a look at the bookings.
    pub fn is_blind(self) -> bool {
        match self {
            Self::RoundRobin | Self::Random => true,
            Self::Jsq | Self::FirstFit | Self::MinDelay | Self::Lauc | Self::MinGap => false,
        }
    }
}

impl FeedForward {
    /// Whether the wavelength that a burst arrives on matters.
    pub fn minds_incoming(&self) -> bool {
        self.conversion_range.is_some() || self.conversion.is_some()
    }

    pub fn deflects(&self) -> bool {
        !self.deflect_to.is_empty()
    }

    /// Whether some class may not use every line.
    pub fn limits_classes(&self) -> bool {
        self.thresholds.iter().any(|&lines| (lines as usize) < self.delays.len())
    }

    /// Whether some requests may not use all of their link's lines and wavelengths, or may use another's.
    pub fn tells_requests_apart(&self) -> bool {
        self.limits_classes() || self.deflects() || self.masks
    }

    /// The step between lines, if there are several and they are equidistant.
    pub fn granularity(&self) -> Option<u32> {
        self.delays.iter().tuple_windows().map(|(short, long)| long - short).all_equal_value().ok()
    }

    pub fn longest_delay(&self) -> u32 {
        self.delays.last().copied().unwrap_or(0)
    }
}

impl Kind for FeedForward {
    fn shape(&self) -> Shape {
        Shape {
            kind: KIND,
            stages: Vec::new(),
            converters: self.conversion.and_then(|own| own.converters).unwrap_or(0),
            delays: self.delays.clone(),
            links: 1,
            buffers: 1,
            wavelengths: self.wavelengths,
            classes: self.thresholds.len() as u32,
            sizes: 1..=self.max_size,
            max_offset: self.max_offset,
            min_offset: self.min_offset,
            guard: self.guard,
            inputs: 1,
            circulates: false,
            deflect_to: self.deflect_to.clone(),
            has_masks: self.masks,
        }
    }

    fn fields(&self, ports: u32, links: u32) -> Vec<(Field, u32, u32)> {
        let incoming_bits = if self.minds_incoming() { bits_for(self.wavelengths - 1) } else { 0 };
        let (converters, masked_links) = (self.shape().converters, links * u32::from(self.masks));
        vec![
            (
                Field::ReqOffset,
                ports,
                if self.min_offset < self.max_offset { bits_for(self.max_offset) } else { 0 },
            ),
            (Field::ReqWavelength, ports, incoming_bits),
            (Field::ReqClass, ports, bits_for(self.thresholds.len() as u32 - 1)),
            (Field::LineOk, masked_links * self.delays.len() as u32, 1),
            (Field::WavelengthOk, masked_links * self.wavelengths, 1),
            (Field::DecDeflected, ports, self.deflects().into()),
            (Field::DecConvert, ports, converters.min(1)),
            (Field::DecConverter, ports, bits_for(converters.saturating_sub(1))),
        ]
    }

    fn summary(&self) -> String {
        let lines = count(self.delays.len() as u64 - 1, "line");
        let lengths = match self.granularity() {
            Some(step) => format!("in steps of {}", count(step, "slot")),
            None => format!("up to {}", count(self.longest_delay(), "slot")),
        };
        let mut rule = self.scheduler.name().to_owned();
        if self.wavelengths > 1 {
            rule += &format!(", {}", self.assignment.name());
        }
        rule.extend(self.max_gap.as_ref().map(|_| ", preventive drop"));
        rule.extend(self.create_voids.map(|_| ", void creation"));
        rule.extend(self.deflects().then_some(", deflection"));
        rule.extend(self.masks.then_some(", masks"));
        let classes =
            (self.thresholds.len() > 1).then(|| format!(", {} classes", self.thresholds.len()));
        let pool = self
            .conversion
            .and_then(|own| own.converters)
            .map(|own| format!(", {}", count(own, "converter")));
        format!(
            "{KIND} ({rule}), {lines} {lengths}, {}{}{}",
            count(self.wavelengths, "wavelength"),
            pool.unwrap_or_default(),
            classes.unwrap_or_default()
        )
    }
}
