//! The properties and covers that the monitors state, and that `prove` reports by name.

use std::ops::{Deref, DerefMut};

use fdlgen_spec::random::{SHIFTS, STATE_BITS, Stream};

use super::{Lemma, Lemmas};
use crate::{
    common::{self, xorshift},
    kit::*,
};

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
    BY_THE_RULE "follows_rule" "each burst takes the line and the wavelength that the rule names"
    CONVERTIBLE "conversion_in_range" "no burst is converted beyond its range"
    ONE_TO_A_CONVERTER "converters" "a burst changes its wavelength exactly when it has a free converter to itself"
    ONLY_OPEN "open_places" "no burst takes a masked line or wavelength, a line beyond its threshold, or a delay on another link"
    GAP_HOLDS "gap_limit" "no burst leaves a larger gap than its line allows"
    IS_A_QUEUE "first_in_first_out" "the stages are a queue as long as the sum of their fibres"
    FOLLOWS_LIGHT "exits_follow_the_light" "light is let out of a fibre exactly when it is there"
    LIMIT_HOLDS "circulation_limit" "no burst goes round too often"
    ONLY_ITS_FIBRE "gates_hold_light" "a burst's light passes no gate of its input but the one that was booked for it"
    PASSES_WHOLE "gates_pass_bursts" "an accepted burst that keeps its distance finds its gate settled, and passes whole"
    STAYS_SHUT "gates_stay_shut" "a gate opens only as its accepted burst starts, and is shut in every slot that belongs to no burst"
    TUNED "gates_tune_converters" "a converter of the pool is tuned for each of its bursts, and stays so until the next"
    EXITS_OBEY "gates_behind_fibres" "the switch behind each fibre sends its light where the core has decided"
    NODE_ASKS "node_requests" "the core is asked for just the bursts that the detectors show, a fixed time after each begins"
    NODE_RUNS_CORE "node_runs_core" "the core gets the node's reset, slots and masks, and reset undoes every setting"
    NODE_OPENS "node_gates" "the pins show the core's gates, each later by its trim"
    A_DROP "drop" "a well-formed request is dropped"
    LAST_LINE "last_line" "the last line or loop is entered"
    A_FILLED_VOID "filled_void" "a burst goes in front of an earlier booking"
    AN_EMPTY_POOL "empty_pool" "a request finds every converter busy"
    AN_OVERWRITE "overwrite" "a packet in a fibre is overwritten"
    A_SECOND_TURN "second_turn" "a burst goes round again"
    AN_OPEN_GATE "open_gate" "a gate opens"
    A_REQUEST "node_request" "the node asks for a burst"
}

/// Names the lemmas about random generators and turns, and marks their states.
pub(crate) const DICE: &str = "dice";

/// What the monitors say about one cycle. Each property consists of lemmas.
#[derive(Default)]
pub(crate) struct Verdicts {
    pub properties: Vec<Claim>,
    pub covers: Vec<(Claim, Bit)>,
    pub lemmas: Lemmas,
    /// The link, the first state and the present one of each random generator that a monitor follows.
    pub(super) generators: Vec<(Option<usize>, Stream, (Word, Word))>,
}

impl Deref for Verdicts {
    type Target = Lemmas;

    fn deref(&self) -> &Lemmas {
        &self.lemmas
    }
}

impl DerefMut for Verdicts {
    fn deref_mut(&mut self) -> &mut Lemmas {
        &mut self.lemmas
    }
}

impl Verdicts {
    /// The report has them in this order. Every link's monitor lists the same.
    pub(crate) fn list(&mut self, properties: impl IntoIterator<Item = Claim>) {
        for property in properties {
            self.properties.extend((!self.properties.contains(&property)).then_some(property));
        }
    }

    /// Starts each of these as not happening.
    pub(crate) fn list_covers(&mut self, covers: impl IntoIterator<Item = Claim>) {
        for cover in covers {
            let is_new = self.covers.iter().all(|listed| listed.0 != cover);
            self.covers.extend(is_new.then(|| (cover, false.into())));
        }
    }

    /// The property is broken in any cycle in which `fault` is high, if it is listed.
    #[track_caller]
    pub(crate) fn forbid(&mut self, property: Claim, fault: Bit) -> Lemma {
        match self.properties.contains(&property) {
            true => self.lemmas.state(Some(property), !fault),
            false => self.lemmas.claim(true.into()),
        }
    }

    #[logic]
    pub(crate) fn note(&mut self, cover: Claim, happens: Bit) {
        let counts = self.is_exempt.is_zero();
        for (_, so_far) in self.covers.iter_mut().filter(|listed| listed.0 == cover) {
            let has_happened = *so_far | happens & counts;
            *so_far = has_happened;
        }
    }

    /// The top `bits` of a random generator, which steps if the draw `is_used`.
    #[logic]
    pub(crate) fn draw(&mut self, seed: u64, stream: Stream, bits: u32, is_used: Bit) -> Word {
        let first = common::seed(seed, stream);
        let state = register(STATE_BITS as usize).reset_to(first);
        state.set_if(is_used, xorshift(state, SHIFTS));
        self.mark((DICE, 0), &state);
        self.generators.push((self.link, stream, (first, state)));
        state >> (STATE_BITS - bits) as usize
    }
}
