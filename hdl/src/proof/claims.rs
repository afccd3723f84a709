//! The properties and covers that the monitors state, and that `prove` reports by name.

use crate::kit::*;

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
    TAGS_FOLLOW "tags" "each decision has its request's tag, and its line's delay"
    NO_OVERLAP "no_overlap" "no two bursts meet on a wavelength or at a fibre's entrance"
    NO_NEEDLESS_DROP "no_needless_drop" "a burst is dropped only when the rule has no place for it"
    CONVERTIBLE "conversion_in_range" "no burst is converted beyond its range"
    ONE_TO_A_CONVERTER "converters" "a burst changes its wavelength exactly when it has a free converter to itself"
    ONLY_OPEN "open_places" "no burst takes a masked line or wavelength, a line beyond its threshold, or a delay on another link"
    GAP_HOLDS "gap_limit" "no burst leaves a larger gap than its line allows"
    IS_A_QUEUE "first_in_first_out" "the stages are a queue as long as the sum of their fibres"
    FOLLOWS_LIGHT "exits_follow_the_light" "light is let out of a fibre exactly when it is there"
    LIMIT_HOLDS "circulation_limit" "no burst goes round too often"
    A_DROP "drop" "a well-formed request is dropped"
    LAST_LINE "last_line" "the last line or loop is entered"
    A_FILLED_VOID "filled_void" "a burst goes in front of an earlier booking"
    AN_EMPTY_POOL "empty_pool" "a request finds every converter busy"
    AN_OVERWRITE "overwrite" "a packet in a fibre is overwritten"
    A_SECOND_TURN "second_turn" "a burst goes round again"
}

/// What the monitors say about one cycle.
#[derive(Default)]
pub(crate) struct Verdicts {
    pub properties: Vec<(Claim, Bit)>,
    pub covers: Vec<(Claim, Bit)>,
    /// The monitor's own record of the buffer is one that could have come about.
    pub record_is_sound: Vec<Bit>,
}

impl Verdicts {
    /// Starts each of these as true, so that they stand in this order.
    pub(crate) fn list(&mut self, properties: impl IntoIterator<Item = Claim>) {
        add_new(&mut self.properties, properties, true);
    }

    /// Starts each of these as not happening.
    pub(crate) fn list_covers(&mut self, covers: impl IntoIterator<Item = Claim>) {
        add_new(&mut self.covers, covers, false);
    }

    /// The property is broken in any cycle in which `fault` is high, if it is listed.
    pub(crate) fn forbid(&mut self, property: Claim, fault: Bit) {
        self.properties
            .iter_mut()
            .filter(|entry| entry.0 == property)
            .for_each(|entry| entry.1 &= !fault);
    }

    pub(crate) fn note(&mut self, cover: Claim, happens: Bit) {
        self.covers
            .iter_mut()
            .filter(|entry| entry.0 == cover)
            .for_each(|entry| entry.1 |= happens);
    }
}

/// Every link's monitor lists the same claims.
fn add_new(list: &mut Vec<(Claim, Bit)>, claims: impl IntoIterator<Item = Claim>, level: bool) {
    for claim in claims {
        if !list.iter().any(|listed| listed.0 == claim) {
            list.push((claim, level.into()));
        }
    }
}
