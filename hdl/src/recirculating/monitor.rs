//! For `prove` only: follows each burst through the lines from a core's ports, and states the rule on
//! that.

use fdlgen_spec::{
    Recirculating,
    random::{DRAW_BITS, coin_threshold},
};

use super::plan::Plan;
use crate::{kit::*, ports::Decision, proof::*};

/// The monitor's record.
pub(crate) struct Fibres {
    /// Slots until each link's wavelengths are free, and then each line's entrance.
    pub busy: Vec<Word>,
    /// For each line, what is in each slot of its fibre, from its end on.
    pub(super) slots: Vec<Vec<Burst>>,
}

#[derive(Clone, Copy, Signals)]
pub(super) struct Burst {
    pub present: Bit,
    pub size: Word,
    pub link: Word,
    /// The circulations that it has begun, if they are limited.
    pub turns: Word,
}

/// Moves each burst as the core's decisions say, the returning ones first.
///
/// It does not follow the random choices of `entry_probability` and `retry_probability`. So where
/// one could keep a burst out of the lines, a drop needs only a full link.
#[logic]
pub(crate) fn watch(
    buffer: &Recirculating,
    (design, requests, steering): Watched,
    verdicts: &mut Verdicts,
) -> Fibres {
    let plan = Plan::new(design, buffer, false);
    let (limit, outputs) = (plan.max_circulations, plan.links * plan.wavelengths);
    verdicts.list(
        [NO_OVERLAP, NO_NEEDLESS_DROP, FOLLOWS_LIGHT].into_iter().chain(limit.map(|_| LIMIT_HOLDS)),
    );
    verdicts.list_covers(
        [A_DROP, LAST_LINE].into_iter().chain((limit != Some(1)).then_some(A_SECOND_TURN)),
    );
    // A line that holds one burst is busy for at least its own length.
    let least_hold = |line| if plan.holds_one() { plan.delay(line) } else { 0 };
    let time = width_of((0..plan.lines).map(least_hold).fold(plan.max_size, usize::max));
    let [size, link, turns] =
        [plan.max_size, plan.links - 1, limit.unwrap_or(0)].map(|most| zeros(width_of(most)));
    let nothing = Burst { present: zeros(1), size, link, turns };
    let busy = vec![zeros(time); outputs + plan.lines].as_reset_value();
    let slots = lanes(plan.lines, |line| vec![nothing; plan.delay(line)].as_reset_value());

    let is_certain = |probability| coin_threshold(probability) == 1 << DRAW_BITS;
    let returning = lanes(plan.lines, |line| {
        let (burst, told) = (slots[line][0], steering.ret[line]);
        let may_wait = limit.map_or(true.into(), |limit| burst.turns.below(limit));
        let is_astray = burst.present.select(told.link.differs(burst.link), told.accept);
        verdicts.forbid(FOLLOWS_LIGHT, told.valid ^ burst.present | is_astray);
        verdicts.forbid(LIMIT_HOLDS, told.accept & told.buffered & !may_wait);
        verdicts.note(A_SECOND_TURN, told.accept & told.buffered);
        (burst, told.decision(), may_wait & is_certain(buffer.retry_probability))
    });
    let new = requests.iter().zip(&steering.dec).map(|(request, &decision)| {
        let burst = Burst { present: request.valid, size: request.size, link: request.link, turns };
        (
            burst,
            decision,
            request.class.below(buffer.buffered_classes as usize)
                & is_certain(buffer.entry_probability),
        )
    });

    let (mut so_far, mut entering) = (busy.clone(), vec![nothing; plan.lines]);
    for (burst, Decision { accept, buffered, line, wavelength, .. }, would_wait) in
        returning.into_iter().chain(new)
    {
        let is_busy = concat(so_far.iter().map(|slots| slots.any()));
        let on_link = Word::from_fn(outputs, |place| burst.link.equals(place / plan.wavelengths));
        let sent = Word::from_fn(outputs, |place| wavelength.equals(place % plan.wavelengths))
            & on_link
            & (accept & !buffered);
        let entered = (constant(plan.lines, 1) << line) & (accept & buffered);
        let (taken, dropped) = (concat([sent, entered]), burst.present & !accept);
        let has_place =
            (on_link & !is_busy.low(outputs)).any() | would_wait & !(is_busy >> outputs).all();
        verdicts.forbid(NO_OVERLAP, (taken & is_busy).any());
        verdicts.forbid(NO_NEEDLESS_DROP, dropped & has_place);
        verdicts.note(A_DROP, dropped);
        verdicts.note(LAST_LINE, entered.top_bit());
        let held = lanes(so_far.len(), |place| {
            let least = place.checked_sub(outputs).map_or(0, least_hold);
            taken.bit(place).select(
                burst.size.below(least).select(least, burst.size.resize(time)),
                so_far[place],
            )
        });
        let again = Burst { present: true.into(), turns: burst.turns.wrapping_add(1), ..burst };
        let inside =
            lanes(plan.lines, |line| entering[line].replaced_if(entered.bit(line), &again));
        (so_far, entering) = (held, inside);
    }
    busy.assign(&so_far.map(Word::count_down));
    slots
        .iter()
        .zip(entering)
        .for_each(|(fibre, entering)| fibre.assign(&[&fibre[1..], &[entering]].concat()));
    Fibres { busy, slots }
}
