//! Where the forms that take several cycles for a decision stand among those that take one.

use fdlgen_spec::{Design, Scheduler, limits};

use crate::{
    feed_forward::{
        Plan,
        deflection::{attempts, decision_of_each_port},
        multi_cycle::{Direct, Scan},
        slot_register,
    },
    forms::{Blueprint, Estimate, Form},
    kit::Bit,
    ports::{Request, Steering},
    turns::{Answer, in_long_turns},
};

/// A core of this many cells fits the smallest parts, so it is not worth a slower clock to shrink it.
const SMALL: u64 = 2_000;
/// Beyond this many, only the largest parts are left.
const LARGE: u64 = 30_000;

/// `others` are the forms that take one cycle, the fastest first.
pub(in crate::feed_forward) fn with_multi_cycle<'a>(
    design: &'a Design,
    plan: &Plan,
    mut others: Vec<Blueprint<'a>>,
) -> Vec<Blueprint<'a>> {
    let cycles = (design.cycles_per_slot() / design.ports()) as usize / plan.attempts();
    let scan = Scan::new(plan, cycles);
    let is_unhurried = scan.as_ref().is_some_and(Scan::is_unhurried);
    let scan = scan.map(|scan| {
        let size = (scan.period(), scan.cells());
        blueprint(design, plan, Form::Scan, size, move |begins, request| {
            scan.build(begins, request)
        })
    });
    let direct = Direct::new(plan, cycles).map(|direct| {
        let size = (direct.period(), direct.cells());
        blueprint(design, plan, Form::Direct, size, move |begins, request| {
            direct.build(begins, request)
        })
    });
    let mut new = Vec::from_iter(direct.into_iter().chain(scan));
    // A design that an older form can serve must not be refused for the size of a newer one.
    new.retain(|form| form.estimate.cells < limits::CELLS / 2);
    if is_unhurried || new.first().is_some_and(|first| first.estimate.cells > LARGE) {
        new.reverse();
    }
    let Some(cells) = new.first().map(|first| first.estimate.cells) else { return others };
    let goes_first = |other: &Blueprint| {
        let is_much_smaller = cells > LARGE.max(2 * other.estimate.cells);
        let is_tuned = super::is_tuned(plan, other.form);
        let is_lean = is_tuned && super::is_lean(plan, other.form) && other.estimate.cells < SMALL;
        is_much_smaller
            || is_lean
            || is_tuned && !is_unhurried && other.estimate.cells < LARGE.max(cells)
    };
    let place = usize::from(goes_first(&others[0]));
    others.splice(place..place, new);
    others
}

fn blueprint<'a>(
    design: &'a Design,
    plan: &Plan,
    form: Form,
    (period, cells): (usize, usize),
    scheduler: impl Fn(Bit, Request) -> (Answer, usize) + 'a,
) -> Blueprint<'a> {
    let voids = plan.max_voids.unwrap_or(plan.possible_voids());
    let factors = [
        ("buffer.wavelengths", plan.wavelengths),
        ("buffer.converters", plan.converters() / 4),
        ("buffer.max_voids", if plan.scheduler == Scheduler::Horizon { 0 } else { 2 * voids }),
    ];
    let kept_plan = plan.clone();
    Blueprint {
        form,
        takes_turns: true,
        estimate: Estimate::blaming(cells, &factors),
        schedule: Box::new(move |requests, pace| {
            let turns = attempts(&kept_plan, requests);
            let (by_turn, slots) = in_long_turns(design, pace, &turns, period, &scheduler);
            let by_port = decision_of_each_port(&kept_plan, &by_turn);
            (Steering { dec: slot_register(&by_port), ..Steering::default() }, slots)
        }),
    }
}
