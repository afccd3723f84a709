use itertools::Itertools;

use super::{Kind, Shape};
use crate::{Field, Result, Section, bits_for, limits, text::count};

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
    "conversion_range",
    "max_voids",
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
    /// `None` when every wavelength can be reached from every other.
    pub conversion_range: Option<u32>,
    /// Voids that void filling remembers on each wavelength. `None` is all of them.
    pub max_voids: Option<u32>,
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
    pub const ALL: [Self; 6] =
        [Self::Jsq, Self::FirstFit, Self::MinDelay, Self::MinGap, Self::RoundRobin, Self::Random];

    pub fn name(self) -> &'static str {
        match self {
            Self::Jsq => "jsq",
            Self::FirstFit => "first-fit",
            Self::MinDelay => "min-delay",
            Self::MinGap => "min-gap",
            Self::RoundRobin => "round-robin",
            Self::Random => "random",
        }
    }

    /// Whether the wavelength is chosen without a look at the bookings.
    pub fn is_blind(self) -> bool {
        matches!(self, Self::RoundRobin | Self::Random)
    }
}

impl FeedForward {
    pub(super) fn read(section: &Section) -> Result<Self> {
        let (scheduler, assignment) = read_rule(section)?;
        let wavelengths = section.integer_or("wavelengths", 1..=limits::WAVELENGTHS, 1)?;
        let range =
            section.optional("conversion_range", |range| range.integer(0..=limits::WAVELENGTHS))?;
        let buffer = Self {
            delays: read_delays(section)?,
            max_size: section.require("max_size")?.size(1..=limits::SIZE)?,
            wavelengths,
            scheduler,
            assignment,
            guard: section.size_or_0("guard", limits::SIZE)?,
            max_offset: section.size_or_0("max_offset", limits::SIZE)?,
            conversion_range: range.filter(|range| range + 1 < wavelengths),
            max_voids: section.optional("max_voids", |voids| voids.integer(1..=limits::VOIDS))?,
        };
        if scheduler == Scheduler::VoidFilling && buffer.assignment == Assignment::Jsq {
            let error = section.conflict("assignment", "scheduler", "it compares horizons");
            return Err(error.help("use \"first-fit\", \"min-delay\" or \"min-gap\""));
        }
        if scheduler == Scheduler::Horizon && buffer.max_voids.is_some() {
            return Err(section.conflict(
                "max_voids",
                "scheduler",
                "only \"void-filling\" remembers voids",
            ));
        }
        if buffer.assignment.is_blind() && buffer.conversion_range.is_some() {
            return Err(section.conflict(
                "assignment",
                "conversion_range",
                "it needs full conversion",
            ));
        }
        Ok(buffer)
    }

    /// The step between lines, if there are several and they are equidistant.
    pub fn granularity(&self) -> Option<u32> {
        self.delays.iter().tuple_windows().map(|(short, long)| long - short).all_equal_value().ok()
    }

    pub fn longest_delay(&self) -> u32 {
        self.delays.last().copied().unwrap_or(0)
    }
}

fn read_rule(section: &Section) -> Result<(Scheduler, Assignment)> {
    let own = Assignment::ALL.map(|assignment| (assignment.name(), (None, assignment)));
    let from_papers = [
        ("lauc", (None, Assignment::MinDelay)),
        ("lauc-vf", (Some(Scheduler::VoidFilling), Assignment::MinDelay)),
    ];
    let named =
        section.optional("assignment", |entry| entry.word(&[&own[..], &from_papers].concat()))?;
    let implied = named.and_then(|named| named.0);
    let schedulers = Scheduler::ALL.map(|scheduler| (scheduler.name(), scheduler));
    let scheduler =
        section.word_or("scheduler", &schedulers, implied.unwrap_or(Scheduler::Horizon))?;
    if implied.is_some_and(|implied| implied != scheduler) {
        return Err(section.conflict("assignment", "scheduler", "it fills voids"));
    }
    let usual = match scheduler {
        Scheduler::Horizon => Assignment::Jsq,
        Scheduler::VoidFilling => Assignment::FirstFit,
    };
    Ok((scheduler, named.map_or(usual, |named| named.1)))
}

fn read_delays(section: &Section) -> Result<Vec<u32>> {
    section.exclusive("delays", &["lines", "granularity"])?;
    if let Some(entry) = section.get("delays") {
        let delays = entry.list(1..=limits::LINES + 1, |delay| delay.delay(0..=limits::DELAY))?;
        if delays[0] != 0 {
            return Err(entry.error("does not start with 0").help("line 0 is the direct path"));
        }
        return match delays.iter().tuple_windows().find(|(short, long)| short >= long) {
            Some((before, after)) => {
                Err(entry.error(format!("is not ascending: {after} follows {before}")))
            }
            None => Ok(delays),
        };
    }
    let lines = section
        .require("lines")
        .map_err(|error| error.help("give `lines` and `granularity`, or `delays`"));
    let lines = lines?.integer(0..=limits::LINES)?;
    if lines == 0 && section.get("granularity").is_none() {
        return Ok(vec![0]);
    }
    let granularity = section.require("granularity")?.delay(1..=limits::DELAY)?;
    if lines * granularity > limits::DELAY {
        let why =
            format!("the longest line would exceed the limit of {}", count(limits::DELAY, "slot"));
        return Err(section.conflict("granularity", "lines", &why));
    }
    Ok((0..=lines).map(|line| line * granularity).collect())
}

impl Kind for FeedForward {
    fn shape(&self) -> Shape {
        Shape {
            kind: KIND,
            delays: self.delays.clone(),
            links: 1,
            buffers: 1,
            wavelengths: self.wavelengths,
            classes: 1,
            sizes: 1..=self.max_size,
            max_offset: self.max_offset,
            guard: self.guard,
            inputs: 1,
            circulates: false,
        }
    }

    fn fields(&self, ports: u32, _: u32) -> Vec<(Field, u32, u32)> {
        let incoming_bits = self.conversion_range.map_or(0, |_| bits_for(self.wavelengths - 1));
        vec![
            (Field::ReqOffset, ports, bits_for(self.max_offset)),
            (Field::ReqWavelength, ports, incoming_bits),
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
        format!("{KIND} ({rule}), {lines} {lengths}, {}", count(self.wavelengths, "wavelength"))
    }
}
