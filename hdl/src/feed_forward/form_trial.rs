//! Holds one form of the scheduler to the rule, for that form's own test.

use std::collections::{BTreeSet, VecDeque};

use fdlgen_spec::{Assignment, Buffer, Design, Scheduler};
use itertools::iproduct;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::plan::Plan;
use crate::{
    kit::{trial::Trial, *},
    ports::{Decision, Request},
};

/// Books a request of that `slot`. Returns its accept, line and wavelength.
fn decide(
    plan: &Plan,
    booked: &mut [BTreeSet<usize>],
    [slot, offset, size]: [usize; 3],
) -> [usize; 3] {
    let (arrival, holds) = (slot + offset, size + plan.guard);
    let earliest = if plan.assignment == Assignment::Lauc { slot } else { arrival };
    let offers =
        iproduct!(0..booked.len(), 0..plan.delays.len()).filter_map(|(wavelength, line)| {
            let start = arrival + plan.delays[line];
            let must_be_free =
                if plan.scheduler == Scheduler::Horizon { usize::MAX } else { start + holds };
            let free_from = booked[wavelength]
                .range(earliest..start)
                .next_back()
                .map_or(earliest, |last| last + 1);
            let rank = match plan.assignment {
                Assignment::Jsq => [free_from, line],
                Assignment::MinDelay | Assignment::Lauc => [line, start - free_from],
                Assignment::MinGap => [start - free_from, line],
                Assignment::FirstFit | Assignment::RoundRobin | Assignment::Random => [line, 0],
            };
            let is_shortest = line == 0 || free_from > arrival + plan.delays[line - 1];
            let is_narrow = plan
                .max_gap
                .as_ref()
                .is_none_or(|gaps| is_shortest && start - free_from <= gaps[line]);
            (is_narrow && booked[wavelength].range(start..must_be_free).next().is_none())
                .then_some((rank, wavelength, line))
        });
    let Some((_, wavelength, mut line)) = offers.min() else { return [0; 3] };
    line += usize::from(
        plan.void_start(line)
            .is_some_and(|start| booked[wavelength].range(arrival + start..).next().is_none()),
    );
    booked[wavelength].extend((arrival + plan.delays[line]..).take(holds));
    [1, line, wavelength]
}

/// `keys` are those of `[buffer]`. The load swings between none and far too much.
#[track_caller]
pub(super) fn check_form(
    form: impl FnOnce(&Plan, &[Request]) -> (Vec<Decision>, usize),
    ports: usize,
    keys: &str,
) {
    let text = format!("ports = {ports}\nbuffer = {{ kind = 'feed-forward', {keys} }}");
    let design = Design::parse(&text).unwrap();
    let Buffer::FeedForward(buffer) = design.buffer() else { unreachable!() };
    let (plan, mut latency) = (Plan::new(&design, buffer, true), 0);
    let widths = [1, width_of(plan.max_size), width_of(plan.max_offset)].repeat(ports);
    let mut trial = Trial::new(&widths, |x| {
        let request =
            |x: &[Word]| Request { valid: x[0], size: x[1], offset: x[2], ..Request::default() };
        let decisions;
        (decisions, latency) = form(&plan, &Vec::from_iter(x.chunks(3).map(request)));
        Vec::from_iter(decisions.iter().map(|decision| {
            vec![decision.accept, decision.line, decision.wavelength].only_if(decision.accept)
        }))
    });
    let (mut booked, mut due) = (vec![BTreeSet::new(); plan.wavelengths], VecDeque::new());
    let mut random = Random::seed_from_u64(1);
    for slot in 0..600 {
        let (chance, mut inputs, mut wanted) =
            ([1.0, 0.3, 0.0, 0.1, 0.7][slot / 60 % 5], vec![], vec![]);
        for _ in 0..ports {
            let (size, offset) =
                (random.random_range(1..=plan.max_size), random.random_range(0..=plan.max_offset));
            let valid = random.random_bool(chance);
            inputs.extend([valid.into(), size, offset]);
            wanted.extend(if valid {
                decide(&plan, &mut booked, [slot, offset, size])
            } else {
                [0; 3]
            });
        }
        due.push_back(wanted);
        let outputs = trial.cycle(&inputs);
        if let Some(slot) = slot.checked_sub(latency) {
            assert_eq!(Some(outputs), due.pop_front(), "in slot {slot} of\n{text}");
        }
    }
}
