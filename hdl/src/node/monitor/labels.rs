//! The requests that labels must become: each bit is read in its middle, and a label that waits for its
//! port has that time taken off its offset.

use fdlgen_spec::{BeatField, Field};

use super::{super::NodePlan, Context, Filter, SETTINGS, STATE, claim_each};
use crate::{
    common::{gather, in_gates},
    kit::*,
    ports::Request,
    proof::*,
};

/// The labels that have just come.
const LABELS: Mark = ("labels", 0);
/// Those that wait, the ports' requests, and the lemmas about both.
const WAITING: Mark = ("waiting", 0);

/// The monitor's record of one input.
pub(super) struct Labels {
    timing: Timing,
    reading: Reading,
    /// The one that has just come.
    label: Request,
    waiting: Request,
}

/// In cycles from a label's rise.
#[derive(Clone, Copy)]
struct Timing {
    bits: usize,
    each: usize,
}

impl Timing {
    /// The start bit is bit 0.
    fn middle_of(self, bit: usize) -> usize {
        self.each / 2 + bit * self.each
    }

    fn end(self) -> usize {
        self.middle_of(self.bits + 1)
    }
}

#[derive(Clone, Copy, Signals)]
struct Reading {
    /// The cycles since a label's rise; 0 if there is none.
    elapsed: Word,
    /// After reset or a high stop bit. Then `elapsed` counts from the last high level.
    is_lost: Bit,
    fields: Word,
}

/// Returns each input's record.
#[logic]
pub(super) fn watch(context: Context, filters: &[Filter], verdicts: &mut Verdicts) -> Vec<Labels> {
    let Context { plan, slot_edge, requests, .. } = context;
    let bits = BeatField::total(&plan.design.label()) as usize;
    let timing = Timing { bits, each: plan.node.cycles_per_bit as usize };
    let mut all = Vec::<Labels>::new();
    for (input, filter) in filters.iter().enumerate() {
        let (reading, is_framed) = read(timing, filter);
        let label = checked(context, timing, reading.fields, is_framed);
        let rivals = all.iter().skip(input % requests.len()).step_by(requests.len());
        let is_behind = any_of(rivals.map(|rival| rival.waiting.valid));
        all.push(Labels { timing, reading, label, waiting: wait(context, is_behind, label) });
    }
    for (port, &given) in requests.iter().enumerate() {
        let inputs = Vec::from_iter((port..all.len()).step_by(requests.len()));
        let asking = Vec::from_iter(inputs.iter().map(|&input| Request {
            input: constant(given.input.width(), input),
            ..all[input].waiting
        }));
        let is_first = lanes(asking.len(), |place| {
            asking[place].valid & !any_of(asking[..place].iter().map(|earlier| earlier.valid))
        });
        let mut wanted = plan.no_request();
        if !asking.is_empty() {
            wanted = wanted.as_reset_value();
            wanted.assign_if(slot_edge, &gather(&is_first, &asking));
        }
        verdicts.link = Some(port);
        let asks = verdicts.forbid(NODE_ASKS, !is_same(given, wanted));
        verdicts.name(WAITING.0, &[asks]);
        verdicts.mark(WAITING, &vec![given, wanted]);
    }
    all
}

/// Also returns whether this is the middle of a low stop bit.
#[logic]
fn read(timing: Timing, Filter { sensed, .. }: &Filter) -> (Reading, Bit) {
    let first = constant(width_of(timing.end()), 1);
    let reading = Reading { elapsed: first, is_lost: true.into(), fields: zeros(timing.bits) }
        .as_reset_value();
    let (Reading { elapsed, is_lost, fields }, level) = (reading, sensed.level);
    let is_over = elapsed.equals(timing.end());
    let is_glitch = !is_lost & !level & elapsed.equals(timing.middle_of(0));
    elapsed.set(elapsed.wrapping_add(elapsed.any() | sensed.rises) & !(is_over | is_glitch));
    elapsed.set_if(level & (is_lost | is_over), first);
    is_lost.set_if(is_over, level);
    for (bit, field) in fields.bits().enumerate() {
        field.set_if(elapsed.equals(timing.middle_of(bit + 1)), level);
    }
    (reading, is_over & !is_lost & !level)
}

/// The request of a label that `is_framed`, when it is due in front of its port. A size that has no room
/// for the extra guard becomes 0, which the core refuses.
#[logic]
fn checked(context: Context, timing: Timing, fields: Word, is_framed: Bit) -> Request {
    let (plan, layout) = (context.plan, context.plan.design.label());
    let field = |field: Field, _| {
        let place = layout.iter().find(|part| part.field == field);
        place.map_or(Word::default(), |part| fields.window(part.lsb as usize, part.width as usize))
    };
    let asked = Request { valid: is_framed, ..Request::from_ports(plan.design, &field)[0] };
    let valid = is_well_formed(plan.design, asked.sized(plan.design));
    // It waits for a cycle at least, and the core takes it a slot later.
    let checking = plan.intake_cycles() - timing.end() - 1 - plan.design.cycles_per_slot() as usize;
    let late = Request { valid, input: plan.no_request().input, ..asked }.delay_cleared(checking);
    let sum = late.size + context.extra_guard.delay(1);
    Request { size: sum.low(late.size.width()) & (sum >> late.size.width()).is_zero(), ..late }
}

/// A label waits for a slot's edge at which no lower input wants its port, while its offset allows. Until
/// it has gone, its input takes no other.
#[logic]
fn wait(Context { plan, slot_edge, .. }: Context, is_behind: Bit, label: Request) -> Request {
    let waiting = plan.no_request().as_reset_value();
    let has_time = waiting.offset.above(plan.design.shape().min_offset as usize);
    let stays = waiting.valid & (!slot_edge | is_behind & has_time);
    let older = Request { offset: waiting.offset.wrapping_sub(slot_edge), ..waiting };
    waiting.assign(&label.replaced_if(stays, &older));
    waiting
}

/// The fields of no request may be anything.
fn is_same(a: Request, b: Request) -> Bit {
    a.pack().equals(b.pack()) | !a.valid & !b.valid
}

/// A label that waits depends on those of the other inputs of its port.
pub(super) fn argue_port_by_port(plan: &NodePlan, lemmas: &mut Lemmas) {
    let (ports, inputs) = (plan.design.ports() as usize, plan.gates.inputs as usize);
    for port in 0..ports {
        let mut of_port = |name| {
            let each = (port..inputs.max(port + 1)).step_by(ports).flat_map(|input| {
                lemmas.link = Some(input);
                lemmas.named(name)
            });
            each.collect::<Vec<_>>()
        };
        let (goals, labels) = (of_port(WAITING.0), of_port(LABELS.0));
        let argument = lemmas.show(&goals).ago(1..=1, &goals).ago(1..=1, &labels);
        argument.cutting_at(1..=usize::MAX, &[WAITING, LABELS, STATE, SETTINGS]);
    }
}

/// The registers of a `label_receiver`.
#[derive(Clone, Copy, Signals)]
pub(in crate::node) struct Receiver {
    pub is_busy: Bit,
    pub is_lost: Bit,
    pub is_at_start: Bit,
    pub is_last: Bit,
    pub timer: Word,
    pub bits_left: Word,
    pub frame: Word,
}

pub(in crate::node) fn receiver_reads_the_label(inside: Receiver) {
    invariant(move |prover, &Labels { timing, reading, .. }| {
        let receiver = prover.see(&inside, 0);
        claim_each(
            prover,
            &vec![receiver.pack(), reading.pack()],
            agrees(timing, receiver, reading),
        );
    });
}

#[logic]
fn agrees(
    timing: Timing,
    receiver: Receiver,
    Reading { elapsed, is_lost, fields }: Reading,
) -> [Bit; 4] {
    let Receiver { is_busy, timer, bits_left, .. } = receiver;
    let left = in_gates::times(bits_left, timing.each, elapsed.width() + 1) + timer;
    let is_timed = (left + elapsed).equals(timing.end())
        & timer.below(timing.each)
        & bits_left.at_most(timing.bits + 1)
        & receiver.is_at_start.equals(!is_lost & bits_left.above(timing.bits));
    let received = fields & (ones(timing.bits) >> bits_left);
    [
        is_busy.equals(elapsed.any()) & receiver.is_lost.equals(is_lost) & (is_busy | !is_lost),
        !is_busy | is_timed,
        receiver.is_last.equals(is_busy & bits_left.is_zero() & timer.below(timing.each - 1)),
        !is_busy | is_lost | (receiver.frame >> bits_left).equals(received),
    ]
}

pub(in crate::node) fn room_holds_the_label(least_offset: usize, coming: Request, held: Request) {
    invariant(move |prover, &Labels { label, waiting, .. }| {
        let (coming, held) = (prover.see(&coming, 0), prover.see(&held, 0));
        let is_due = |label: Request| {
            !label.valid | label.offset.at_least(least_offset) | (label.offset.width() == 0)
        };
        let [comes, waits] = [(coming, label), (held, waiting)]
            .map(|(own, wanted)| prover.claim(is_same(own, wanted) & is_due(wanted)));
        prover.mark(LABELS, &vec![coming, label]);
        prover.mark(WAITING, &vec![held, waiting]);
        prover.name(STATE.0, &[comes]);
        prover.name(LABELS.0, &[comes]);
        prover.name(WAITING.0, &[waits]);
    });
}
