//! What the monitor judges in one cycle: all of a slot's requests, or those whose turn it is.

use fdlgen_spec::{Buffer, Design};

use crate::{
    common::{Masks, gather},
    feed_forward::{Plan, other_link},
    kit::*,
    ports::{Decision, Request},
    proof::Watched,
    turns::ports_at_a_time,
};

/// A request for one link, with the places that are open to it, and what became of it there.
#[derive(Clone, Copy, Signals)]
pub(in crate::feed_forward) struct Attempt {
    pub request: Request,
    pub decision: Decision,
    /// The port that it comes from.
    pub port: Word,
}

/// Where a core's ports take turns, its monitor takes them in turn too, so that a step of the induction is one turn.
#[derive(Clone, Copy)]
pub(crate) struct Turns {
    period: usize,
    at_a_time: usize,
    cycles: usize,
    cycle: Word,
    /// This cycle has a turn, which may be an empty one.
    pub is_due: Bit,
    longest: usize,
}

impl Turns {
    /// For a core that takes a turn every `period` cycles.
    pub(crate) fn of(design: &Design, period: Option<usize>, cycle: Word) -> Option<Self> {
        let (Buffer::FeedForward(buffer), period) = (design.buffer(), period?) else { return None };
        let (cycles, plan) = (design.cycles_per_slot() as usize, Plan::new(design, buffer, false));
        let at_a_time = ports_at_a_time(design) * plan.attempts();
        let every_cycle =
            Self { period, at_a_time, cycles, cycle, is_due: true.into(), longest: 1 };
        let count = plan.ports * plan.attempts();
        Some(match period {
            1 => every_cycle,
            _ => Self {
                at_a_time: 1,
                is_due: any_of((0..count).map(|turn| every_cycle.is(turn))),
                longest: cycles - (count - 1) * period,
                ..every_cycle
            },
        })
    }

    /// The most cycles from one turn to the next, and the least.
    pub(crate) fn gaps(self) -> (usize, usize) {
        (self.longest, self.period)
    }

    fn is(self, turn: usize) -> Bit {
        self.cycle.equals((1 + turn * self.period) % self.cycles)
    }

    /// Those of `all` whose turn it is, and whether a slot passes after them.
    #[logic]
    pub(super) fn pick(self, all: &[Attempt]) -> (Vec<Attempt>, Bit) {
        let is_turn = lanes(all.len().div_ceil(self.at_a_time), |turn| self.is(turn));
        let current = lanes(self.at_a_time, |lane| {
            gather(
                &is_turn,
                &Vec::from_iter(all.iter().skip(lane).step_by(self.at_a_time).copied()),
            )
        });
        (current, is_turn[is_turn.len() - 1])
    }
}

/// Each port's attempts, in the order in which the rule takes them.
#[logic]
pub(super) fn attempts(
    plan: &Plan,
    (design, requests, steering): Watched,
    masks: Masks,
) -> Vec<Attempt> {
    let open_on = |link: Word| {
        let all = Masks { line_ok: ones(plan.delays.len()), wavelength_ok: ones(plan.wavelengths) };
        let is_asked = lanes(plan.links, |number| link.equals(number));
        let each = || lanes(plan.links, |number| masks.of_link(design, number));
        if plan.masks { gather(&is_asked, &each()) } else { all }
    };
    let each =
        requests.iter().zip(&steering.dec).enumerate().flat_map(|(port, (&request, &told))| {
            let within_threshold = Word::from_fn(plan.delays.len(), |line| {
                let barred = plan.thresholds.iter().enumerate().filter(|limit| line >= *limit.1);
                !any_of(barred.map(|(class, _)| request.class.equals(class)))
            });
            let on = |link: Word, valid: Bit, lines: Word, accept: Bit| {
                let Masks { line_ok, wavelength_ok } = open_on(link);
                let (line_ok, tag) = (line_ok & lines & within_threshold, Word::default());
                Attempt {
                    request: Request { valid, link, line_ok, wavelength_ok, tag, ..request },
                    decision: Decision {
                        accept,
                        convert: told.convert & accept.resize(told.convert.width()),
                        tag,
                        ..told
                    },
                    port: constant(width_of(requests.len() - 1), port),
                }
            };
            let stays_home = told.accept & told.deflected.is_zero();
            let first = on(request.link, request.valid, ones(plan.delays.len()), stays_home);
            let second = (plan.attempts() > 1).then(|| {
                let (link, line_0) =
                    (other_link(&plan.deflect_to, request.link), constant(plan.delays.len(), 1));
                on(link, request.valid & !stays_home, line_0, told.accept & told.deflected)
            });
            [first].into_iter().chain(second)
        });
    each.collect()
}
