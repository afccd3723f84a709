//! Keeps each burst from its decision until its gate is to open.

use super::{
    GatePlan, MOST_SLOTS_IN_REGISTERS, Way,
    monitor::Calendars,
    ram_calendar::{from_ram, least_wait},
};
use crate::{common::gather, kit::*, turns::Pace};

/// What starts on one input, or at one converter, in one slot. All is zero if nothing does.
#[derive(Clone, Copy, Default, Signals)]
pub(super) struct Burst {
    /// A burst starts.
    pub comes: Bit,
    /// The slots after the first for which its gate would be open.
    pub lasts: Word,
    /// It was accepted, and no other starts with it.
    pub may_pass: Bit,
    pub way: Way,
    /// One more than the number of the pool's converter that it passes; zero if none.
    pub converter: Word,
}

/// One port's entry for the calendar. No two in one slot have the same owner and offset.
#[derive(Clone, Copy, Signals)]
pub(super) struct Entry {
    /// The input or the converter.
    pub owner: Word,
    /// The request's offset.
    pub offset: Word,
    pub burst: Burst,
}

impl Burst {
    /// Two that start together spoil each other, so only the length of their light matters then.
    pub(super) fn merged(self, other: Self) -> Self {
        Self {
            lasts: self.lasts.above(other.lasts).select(self.lasts, other.lasts),
            may_pass: self.may_pass & !other.comes | other.may_pass & !self.comes,
            ..self.zip(&other, |a, b| a | b)
        }
    }

    pub(super) fn nothing(self) -> Self {
        self.map(|field| zeros(field.width()))
    }
}

/// What starts in this slot for each of the `owners`, and what proofs need. If the entries' owners and
/// offsets come from registers that are `known_early`, they are decoded a slot ahead.
#[logic]
pub(super) fn due_now(
    plan: &GatePlan,
    pace: Pace,
    (owners, known_early): (usize, bool),
    entry: &[Entry],
) -> (Vec<Burst>, Calendars) {
    let (waits, least_in_ram) = (plan.waits(), least_wait(plan.design));
    let (near, far) = match *waits.end() {
        longest @ ..=MOST_SLOTS_IN_REGISTERS => (longest + 1, None),
        _ if *waits.start() >= least_in_ram => (0, Some(from_ram(plan, pace, owners, entry))),
        _ => (least_in_ram, Some(from_ram(plan, pace, owners, entry))),
    };
    let one_hot = |number: Word, first: usize, count: usize| {
        let source = if known_early && count > 0 { ahead(number) } else { number };
        Word::from_fn(count, |place| source.equals(first + place)).delay(known_early.into())
    };
    /// For each port, one-hot: the input or converter that its burst is for.
    let owner = lanes(entry.len(), |port| one_hot(entry[port].owner, 0, owners));
    /// For each port, one-hot: the slots that its burst waits, if they are few.
    let waits_for = lanes(entry.len(), |port| one_hot(entry[port].offset, plan.advance, near));
    let burst = lanes(entry.len(), |port| entry[port].burst);
    let each = (0..owners).map(|number| {
        let is_entered =
            Word::from_fn(entry.len(), |port| burst[port].comes & owner[port].bit(number));
        short_calendar(
            plan,
            near,
            is_entered,
            &waits_for,
            &burst,
            far.as_ref().map(|far| far.starting[number]),
        )
    });
    let both: (_, Vec<_>) = each.unzip();
    (both.0, Calendars { near: both.1, far })
}

/// Keeps the bursts of one input or converter that wait for only a few slots.
#[block]
fn short_calendar(
    plan: &GatePlan,
    waits: usize,
    /// For each port: it has a burst for this calendar.
    is_entered: Word,
    /// For each port, one-hot: the slots that its burst waits.
    waits_for: &[Word],
    /// Each port's burst.
    burst: &[Burst],
    /// What starts in the next slot after a long wait.
    from_ram: Option<Burst>,
) -> (Burst, Vec<Burst>) {
    let nothing = burst[0].nothing();
    /// Lane i is what starts i slots from now.
    let calendar =
        vec![nothing; waits.saturating_sub(1).max(from_ram.is_some().into())].as_reset_value();
    /// This slot's bursts, by their waits.
    let entered = lanes(waits, |wait| {
        let is_for_it = |port: usize| {
            is_entered.bit(port) & plan.waits().contains(&wait) & waits_for[port].bit(wait)
        };
        gather(&lanes(burst.len(), is_for_it), burst)
    });
    /// The calendar with those.
    let due = lanes(calendar.len() + 1, |wait| {
        let both = calendar.get(wait).into_iter().chain(entered.get(wait));
        both.copied().reduce(Burst::merged).unwrap_or(nothing)
    });
    calendar.assign(&due[1..].to_vec());
    from_ram.inspect(|far| calendar[0].assign(&far.merged(due[1])));
    /// What starts in this slot.
    let starting = due[0];
    let for_invariants = calendar;
    (starting, for_invariants)
}
