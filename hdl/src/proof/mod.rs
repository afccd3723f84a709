//! Blocks that only proofs use. A monitor watches a core's ports, and says in every cycle whether
//! each claim holds. It sees each request in the cycle of its decision.

mod port_monitor;

use std::ops::Range;

use fdlgen_spec::{Buffer, Design};

use self::port_monitor::PortMonitor;
use crate::{feed_forward, fibre_loop, kit::*, priority, recirculating};

/// Something that must always hold, or that must be able to happen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Claim {
    pub name: &'static str,
    pub meaning: &'static str,
}

macro_rules! claims {
    ($($constant:ident $name:literal $meaning:literal)*) => {
        $(pub(crate) const $constant: Claim = Claim { name: $name, meaning: $meaning };)*
    };
}

claims! {
    ON_TIME "decision_on_time" "every request gets one decision, at exactly the latency"
    IN_RANGE "indices_in_range" "lines and wavelengths exist, and bad requests are refused"
    NO_OVERLAP "no_overlap" "no two bursts meet on a wavelength or at a fibre's entrance"
    NO_NEEDLESS_DROP "no_needless_drop" "a burst is dropped only when the rule has no place for it"
    CONVERTIBLE "conversion_in_range" "no burst is converted beyond its range"
    FOLLOWS_LIGHT "exits_follow_the_light" "light is let out of a fibre exactly when it is there"
    LIMIT_HOLDS "circulation_limit" "no burst goes round too often"
    A_DROP "drop" "a well-formed request is dropped"
    LAST_LINE "last_line" "the last line or loop is entered"
    A_FILLED_VOID "filled_void" "a burst goes in front of an earlier booking"
    AN_OVERWRITE "overwrite" "a packet in a fibre is overwritten"
    A_SECOND_TURN "second_turn" "a burst goes round again"
}

/// What every monitor has beside the core's ports.
#[derive(LogicBlock)]
pub(crate) struct Verdicts {
    /// The ports with a well-formed request.
    pub well_formed: Input,
    pub holds: Vec<Output<bool>>,
    pub happens: Vec<Output<bool>>,
    /// The monitor's own record of the buffer at the start of the slot.
    pub record: Output,
    /// That record is one that could have come about.
    pub record_is_sound: Output<bool>,
}

impl Verdicts {
    pub(crate) fn new(
        design: &Design,
        properties: usize,
        covers: usize,
        record_width: usize,
    ) -> Self {
        Self {
            well_formed: Input::word(design.ports() as usize),
            holds: Output::bits(properties),
            happens: Output::bits(covers),
            record: Output::word(record_width.max(1)),
            record_is_sound: Output::bit(),
        }
    }
}

impl Logic for Verdicts {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.well_formed.connect();
    }
}

/// A block, and the claim behind each bit of its `holds` and `happens` that applies to the design.
pub struct Monitor {
    pub block: Box<dyn Block>,
    pub properties: Vec<Option<Claim>>,
    pub covers: Vec<Option<Claim>>,
    pub record_width: usize,
}

impl Monitor {
    pub(crate) fn new(
        mut block: impl Block + 'static,
        properties: &[Option<Claim>],
        covers: &[Option<Claim>],
        record_width: usize,
    ) -> Self {
        block.connect_all();
        Self {
            block: Box::new(block),
            properties: properties.into(),
            covers: covers.into(),
            record_width: record_width.max(1),
        }
    }

    /// For what every core promises. It also tells the other monitor which requests are `well_formed`.
    pub fn of_ports(design: &Design) -> Self {
        Self::new(PortMonitor::new(design), &[Some(ON_TIME), Some(IN_RANGE)], &[], 0)
    }

    /// For what the design's kind of buffer promises.
    pub fn of_buffer(design: &Design) -> Self {
        match design.buffer() {
            Buffer::FeedForward(buffer) => feed_forward::monitor(design, buffer),
            Buffer::Priority(buffer) => priority::monitor(design, buffer),
            Buffer::Loop(buffer) => fibre_loop::monitor(design, buffer),
            Buffer::Recirculating(buffer) => recirculating::monitor(design, buffer),
        }
    }
}

/// A register inside a core. One that the Verilog lacks, because nothing reads it, counts as zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tap {
    /// Field names, joined by dots.
    pub path: String,
    pub width: usize,
    /// Cycles until the monitor sees the slot that the register is now about to decide.
    pub age: usize,
}

impl Tap {
    pub(crate) fn new<T: Value>(
        path: impl Into<String>,
        register: &Register<T>,
        age: usize,
    ) -> Self {
        Self { path: path.into(), width: register.width(), age }
    }

    /// One for each stage of a register, the last first.
    pub(crate) fn stages(path: &str, register: &Register, age: usize) -> Vec<Self> {
        let earlier = (1..register.depth()).rev().map(|stage| format!("{path}_s{stage}"));
        [path.into()]
            .into_iter()
            .chain(earlier)
            .map(|path| Self::new(path, register, age))
            .collect()
    }

    /// What follows the name of a `Vec`'s element in the Verilog.
    pub(crate) fn index(index: usize, count: usize) -> String {
        if count > 1 { format!("_{index}") } else { String::new() }
    }

    /// One for each element of a `Vec`; `{}` in `path` stands for its index.
    pub(crate) fn each<'a>(
        path: &str,
        registers: impl ExactSizeIterator<Item = &'a Register>,
        age: usize,
    ) -> Vec<Self> {
        let count = registers.len();
        registers
            .enumerate()
            .map(|(i, register)| {
                Self::new(path.replace("{}", &Self::index(i, count)), register, age)
            })
            .collect()
    }
}

/// What a core's blocks know about their own state. With these, the claims follow by induction.
/// They are proved too, so a wrong one can cost a proof but never fake one.
#[derive(Default)]
pub struct Invariants {
    /// Registers that equal the monitor's record, from the given bit up.
    pub mirrors: Vec<(Tap, usize)>,
    pub relations: Vec<Relation>,
    /// Registers that hold the same in both tunings.
    pub shared: Vec<Tap>,
}

/// Ties registers to the monitor's record, or to each other.
pub struct Relation {
    /// It has the ports `record`, `taps` and `holds`.
    pub block: Box<dyn Block>,
    /// The bits of the monitor's record that it gets, if not all.
    pub part: Option<Range<usize>>,
    /// The registers that make up `taps`, low bits first.
    pub taps: Vec<Tap>,
    /// The bits of `holds`. A solver does better with many small claims than with one large one.
    pub claims: usize,
    /// It has a clock too, and keeps a record of its own.
    pub is_clocked: bool,
}

impl Relation {
    pub(crate) fn new<R: Relates>(
        mut block: R,
        part: Option<Range<usize>>,
        taps: Vec<Tap>,
    ) -> Self {
        block.connect_all();
        Self {
            claims: block.claims(),
            is_clocked: R::IS_CLOCKED,
            block: Box::new(block),
            part,
            taps,
        }
    }
}

/// A block that can be a [`Relation`].
pub(crate) trait Relates: Block + 'static {
    const IS_CLOCKED: bool = false;

    fn claims(&self) -> usize;
}

impl Invariants {
    /// Registers that mirror the record's fields of `stride` bits, from bit `first` on.
    pub(crate) fn mirroring(mut self, taps: Vec<Tap>, first: usize, stride: usize) -> Self {
        self.mirrors.extend(taps.into_iter().zip((first..).step_by(stride.max(1))));
        self
    }

    pub(crate) fn related(mut self, block: impl Relates, taps: Vec<Tap>) -> Self {
        self.relations.push(Relation::new(block, None, taps));
        self
    }
}
