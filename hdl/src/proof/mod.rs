//! Blocks that only proofs use. A monitor watches a core's ports, and says in every cycle whether
//! each claim holds. It sees each request in the cycle of its decision.

mod invariants;
mod one_hot;
mod port_monitor;

use fdlgen_spec::{Buffer, Design};

pub use self::invariants::{Invariants, Relation, Tap};
use self::port_monitor::PortMonitor;
pub(crate) use self::{invariants::Relates, one_hot::IsOneHot};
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
