//! For `prove` only: follows each burst through the lines from a core's ports, and states the rule on
//! that.

use fdlgen_spec::{
    LineChoice, Recirculating,
    random::{DRAW_BITS, KEY_BITS, Stream, coin_threshold},
};

use super::{
    fibre::{Burst, Fibre},
    plan::Plan,
};
use crate::{kit::*, ports::Decision, proof::*};

/// The monitor's record.
pub(crate) struct Fibres {
    /// Slots until each link's wavelengths are free, and then each line's entrance.
    pub busy: Vec<Word>,
    /// Each line's key, if the free ones are taken in a random order.
    pub keys: Vec<Word>,
    pub(super) fibres: Vec<Fibre>,
    /// Those that come out of the lines, and then the new ones.
    pub(super) contenders: Vec<Contender>,
}

/// A burst that wants the output in this slot.
pub(super) struct Contender {
    pub burst: Burst,
    /// It has circulations left.
    pub has_turns: Bit,
    /// Its class, its circulations and its coin let it enter a line.
    pub may_wait: Bit,
    /// One-hot: the place that it takes; zero if none.
    pub takes: Word,
    /// The parts of the properties that are about it.
    pub duties: Vec<Lemma>,
    /// If it has been round: the lemma that it enters a line only if it `has_turns`.
    pub within_limit: Option<Lemma>,
}

/// The bursts that want the output.
pub(super) const BURSTS: Mark = ("bursts", 0);
/// The places that no earlier slot's burst holds.
pub(super) const FREE: Mark = ("free", 0);
/// The order in which the lines are taken.
pub(super) const ORDER: Mark = ("order", 0);
/// Which burst takes which place.
pub(super) const TAKERS: Mark = ("takers", 0);

/// Moves each burst as the core's decisions say, the returning ones first.
#[logic]
pub(crate) fn watch(
    buffer: &Recirculating,
    (design, requests, steering): Watched,
    slot_ends: Bit,
    verdicts: &mut Verdicts,
) -> Fibres {
    let plan = Plan::new(design, buffer, false);
    let (limit, outputs) = (plan.max_circulations, plan.links * plan.wavelengths);
    verdicts.list([NO_OVERLAP, NO_NEEDLESS_DROP, BY_THE_RULE, FOLLOWS_LIGHT]);
    verdicts.list(limit.map(|_| LIMIT_HOLDS));
    verdicts.list_covers([A_DROP, LAST_LINE]);
    verdicts.list_covers((limit != Some(1)).then_some(A_SECOND_TURN));
    // A line that holds one burst is busy for at least its own length.
    let least_hold = |line| if plan.holds_one() { plan.delay(line) } else { 0 };
    let time = width_of((0..plan.lines).map(least_hold).fold(plan.max_size, usize::max));
    let [size, link, turns] =
        [plan.max_size, plan.links - 1, limit.unwrap_or(0)].map(|most| zeros(width_of(most)));
    let nothing = Burst { present: zeros(1), size, link, turns };
    let busy = vec![zeros(time); outputs + plan.lines].as_reset_value();
    let fibres = lanes(plan.lines, |line| Fibre::new(&plan, line, nothing, slot_ends));

    let returning = lanes(plan.lines, |line| {
        let (burst, told) = (fibres[line].leaving, steering.ret[line]);
        let has_turns = limit.map_or(true.into(), |limit| burst.turns.below(limit));
        let is_astray = burst.present.select(told.link.differs(burst.link), told.accept);
        let duties = vec![verdicts.forbid(FOLLOWS_LIGHT, told.valid ^ burst.present | is_astray)];
        verdicts.note(A_SECOND_TURN, told.accept & told.buffered);
        (burst, told.decision(), has_turns, buffer.retry_probability, duties)
    });
    let new = requests.iter().zip(&steering.dec).map(|(request, &decision)| {
        let burst = Burst { present: request.valid, size: request.size, link: request.link, turns };
        let is_buffered = request.class.below(buffer.buffered_classes as usize);
        (burst, decision, is_buffered, buffer.entry_probability, Vec::new())
    });
    let all = Vec::from_iter(returning.into_iter().chain(new));
    let any_burst = any_of(all.iter().map(|contender| contender.0.present));
    let is_random = buffer.line_choice == LineChoice::Random && plan.lines > 1;
    let keys = lanes(if is_random { plan.lines } else { 0 }, |line| {
        verdicts.draw(plan.seed, Stream::Key(line as u32), KEY_BITS, any_burst)
    });
    let ahead = lines_ahead(plan.lines, &keys);

    let (mut held, mut is_busy) = (busy.clone(), concat(busy.iter().map(|slots| slots.any())));
    verdicts.mark(FREE, &is_busy);
    verdicts.mark(ORDER, &ahead);
    let (mut entering, mut contenders) = (vec![nothing; plan.lines], Vec::new());
    for ((burst, decision, may_enter, chance, mut duties), stream) in
        all.into_iter().zip(plan.streams())
    {
        let may_wait = may_enter
            & match coin_threshold(chance) as usize {
                0 => false.into(),
                certain if certain == 1 << DRAW_BITS => true.into(),
                lucky => verdicts.draw(plan.seed, stream, DRAW_BITS, burst.present).below(lucky),
            };
        let (takes, is_right) = judge(&plan, (burst, decision, may_wait), is_busy, &ahead);
        let dropped = burst.present & !decision.accept;
        duties.extend([
            verdicts.forbid(BY_THE_RULE, decision.accept & !is_right),
            verdicts.forbid(NO_NEEDLESS_DROP, dropped & !is_right),
            verdicts.forbid(NO_OVERLAP, (takes & is_busy).any()),
        ]);
        verdicts.note(A_DROP, dropped);
        verdicts.note(LAST_LINE, takes.top_bit());
        let with_burst = lanes(held.len(), |place| {
            let least = place.checked_sub(outputs).map_or(0, least_hold);
            let holds = burst.size.below(least).select(least, burst.size.resize(time));
            takes.bit(place).select(holds, held[place])
        });
        let again = Burst { present: true.into(), turns: burst.turns.wrapping_add(1), ..burst };
        let inside =
            lanes(plan.lines, |line| entering[line].replaced_if(takes.bit(outputs + line), &again));
        let now_busy = is_busy | takes;
        (held, entering, is_busy) = (with_burst, inside, now_busy);
        let has_turns = limit.map_or(true.into(), |limit| burst.turns.below(limit));
        let within_limit = (contenders.len() < plan.lines)
            .then(|| verdicts.forbid(LIMIT_HOLDS, (takes >> outputs).any() & !has_turns));
        duties.extend(within_limit);
        verdicts.mark(BURSTS, &vec![burst.pack(), may_wait]);
        verdicts.mark(TAKERS, &takes);
        contenders.push(Contender { burst, has_turns, may_wait, takes, duties, within_limit });
    }
    busy.assign(&held.map(Word::count_down));
    fibres.iter().zip(entering).for_each(|(fibre, burst)| fibre.enter(burst));
    Fibres { busy, keys, fibres, contenders }
}

/// For each line, those that are taken before it: by their keys if they have any, and then by their numbers.
#[logic]
fn lines_ahead(lines: usize, keys: &[Word]) -> Vec<Word> {
    let comes_first = |lower: usize, higher: usize| match keys {
        [] => true.into(),
        _ => keys[lower].at_most(keys[higher]),
    };
    let ahead = lanes(lines, |line| {
        Word::from_fn(lines, |other| match other.cmp(&line) {
            std::cmp::Ordering::Less => comes_first(other, line),
            std::cmp::Ordering::Equal => false.into(),
            std::cmp::Ordering::Greater => !comes_first(line, other),
        })
    });
    ahead
}

/// The place that a burst takes, one-hot, and whether that is the one that the rule names, or none if it names none.
#[logic]
fn judge(
    plan: &Plan,
    (burst, decision, may_wait): (Burst, Decision, Bit),
    is_busy: Word,
    ahead: &[Word],
) -> (Word, Bit) {
    let Decision { accept, buffered, line, wavelength, .. } = decision;
    let outputs = plan.links * plan.wavelengths;
    let on_link = Word::from_fn(outputs, |place| burst.link.equals(place / plan.wavelengths));
    let sent = Word::from_fn(outputs, |place| wavelength.equals(place % plan.wavelengths))
        & on_link
        & (accept & !buffered);
    let entered = Word::from_fn(plan.lines, |number| line.equals(number)) & (accept & buffered);
    let free_outputs = on_link & !is_busy.low(outputs);
    let free_lines = !(is_busy >> outputs) & (may_wait & free_outputs.is_zero());
    let first_output =
        free_outputs & Word::from_fn(outputs, |place| free_outputs.low(place).is_zero());
    let first_line =
        free_lines & Word::from_fn(plan.lines, |number| (free_lines & ahead[number]).is_zero());
    let takes = concat([sent, entered]);
    (takes, takes.equals(concat([first_output, first_line])))
}
