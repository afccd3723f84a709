//! For `prove` only: the monitor's record of what is in one line. Its logic does not grow with the line's delay.

use super::plan::Plan;
use crate::kit::*;

/// A line up to this long is mirrored in a shift register, in the core as in the monitor.
pub(super) const LONGEST_SHIFT: usize = 12;

#[derive(Clone, Copy, Signals)]
pub(super) struct Burst {
    pub present: Bit,
    pub size: Word,
    pub link: Word,
    /// The circulations that it has begun, if they are limited.
    pub turns: Word,
}

pub(super) struct Fibre {
    /// What comes out in this slot.
    pub leaving: Burst,
    pub inside: Inside,
}

pub(super) enum Inside {
    /// Each slot's burst, from the line's end on.
    Slots(Vec<Burst>),
    /// The last burst that entered, and the slots until it comes out.
    One {
        burst: Burst,
        to_go: Word,
        delay: usize,
    },
    Ring(Ring),
}

/// A RAM, in which each slot's burst stands at that slot's number.
#[derive(Clone, Copy)]
pub(super) struct Ring {
    pub now: Word,
    /// The slots since reset, up to the line's delay.
    pub age: Word,
    /// The burst of the slot before, which is written in this one.
    pub newest: Burst,
    /// The RAM's output, within its block.
    pub read: Word,
}

impl Fibre {
    /// What enters it must be given later.
    #[logic]
    pub(super) fn new(plan: &Plan, line: usize, nothing: Burst, moves: Bit) -> Self {
        let delay = plan.delay(line);
        let (leaving, inside) = if plan.holds_one() {
            let (burst, to_go) =
                (nothing.as_reset_value(), register(width_of(delay - 1)).reset_to(0));
            (burst.only_if(to_go.is_zero()), Inside::One { burst, to_go, delay })
        } else if delay <= LONGEST_SHIFT {
            let slots = vec![nothing; delay].as_reset_value();
            (slots[0], Inside::Slots(slots))
        } else {
            let (now, age) =
                (register(width_of(delay)).reset_to(0), register(width_of(delay)).reset_to(0));
            now.set(now.wrapping_add(1));
            age.set(age.wrapping_add(age.below(delay)));
            let newest = nothing.as_reset_value();
            let (oldest, read) = enabled_by(Some(moves), || slot_ram(delay, now, newest.pack()));
            let ring = Ring { now, age, newest, read };
            (nothing.unpack(oldest & age.equals(delay)), Inside::Ring(ring))
        };
        Self { leaving, inside }
    }

    pub(super) fn enter(&self, entering: Burst) {
        match &self.inside {
            Inside::Slots(slots) => slots.assign(&[&slots[1..], &[entering]].concat()),
            &Inside::One { burst, to_go, delay } => {
                burst.assign_if(to_go.is_zero() | entering.present, &entering);
                to_go.set(entering.present.select(delay - 1, to_go.count_down()));
            }
            Inside::Ring(ring) => ring.newest.assign(&entering),
        }
    }
}

/// Keeps each slot's burst for as long as a line does.
#[block]
fn slot_ram(
    delay: usize,
    /// The slot's number.
    now: Word,
    /// The burst that entered in the slot before.
    newest: Word,
) -> (Word, Word) {
    let (write_at, read_at) = (now.wrapping_sub(1), now.wrapping_sub(delay - 1));
    /// The burst that entered a delay ago.
    let oldest = memory(1 << now.width(), true.into(), write_at, newest, read_at);
    let for_invariants = oldest;
    (oldest, for_invariants)
}
