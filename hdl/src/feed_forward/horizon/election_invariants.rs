//! Why an election follows the rule. Each wavelength's offer is right whoever has won before, so those
//! are proved apart from each other, and the election apart from where its offers come from.

use fdlgen_spec::Assignment;
use itertools::Itertools;

use super::{last_booking::LastBooking, wavelength_offer::Offer};
use crate::{
    common::in_gates,
    feed_forward::{
        Plan,
        burst_times::Instant,
        converter_pool::POOL,
        monitor::{Booked, FINDINGS, OFFERS, TAKEN, state_at},
    },
    kit::*,
    proof::*,
};

const ENDS: Mark = ("ends", 0);
const WINNER: Mark = ("winner", 0);
/// An offer comes from the bookings as they were up to so many requests ago.
const FETCHING: usize = 3;

/// The election's signals, lined up with one request.
pub(super) struct Seen {
    pub now: Instant,
    /// Those of one link.
    pub last: Vec<LastBooking>,
    pub offers: Vec<Offer>,
    pub ranks_inverted: Vec<Word>,
    pub winner: Word,
}

#[logic]
pub(super) fn offers_are_the_rules(prover: &mut Prover, plan: &Plan, seen: Seen, booked: &Booked) {
    let (Seen { now, last, offers, ranks_inverted, winner }, step) = (seen, &booked.steps[0]);
    let (count, recently) = (offers.len(), FETCHING * prover.pace);
    let ranks = lanes(count, |wavelength| offers[wavelength].rank(plan));
    let standing =
        Vec::from_iter(offers.iter().map(|offer| Offer { foreign: Bit::default(), ..*offer }));
    let inverted = ranks_inverted.map(|rank| rank >> offers[0].foreign.width());
    prover.mark(OFFERS, &vec![standing.pack(), inverted.pack()]);
    prover.mark(ENDS, &last);
    prover.mark(WINNER, &winner);
    let has_phase = prover.claim(now.phase.below(plan.step()));
    prover.show(&[has_phase]).before(&[has_phase]);
    let is_here = step.request.link.equals(booked.followed.link) | (plan.links == 1);

    let facts = lanes(count, |wavelength| {
        let (LastBooking { end, is_over }, offer) = (last[wavelength], offers[wavelength]);
        let slots = booked.wavelengths[wavelength];
        /// Counted from the step before this one.
        let steps = end.steps.wrapping_sub(now.steps).wrapping_add(1);
        let until = in_gates::times(steps, plan.step(), end.bit_count() + 1) + end.phase;
        let is_right = until.saturating_sub(now.phase + plan.step()).equals(slots)
            & end.phase.below(plan.step());
        let (line, wins) = ((offer.wait + 1) & offer.busy, winner.bit(wavelength));
        let is_on_line =
            line.equals(step.offers[wavelength].line) & (offer.busy | offer.wait.all());
        let is_offered =
            offer.barred.equals(!step.has_place[wavelength]) & (offer.barred | is_on_line);
        let is_named = step.takes[wavelength].equals(wins & is_here)
            & (!wins | !offer.barred)
            & (!step.takes[wavelength] | step.decision.line.equals(line));
        [
            prover.claim(is_over.select(slots.is_zero(), is_right) & slots.at_most(plan.reach())),
            prover.claim(is_here.select(is_offered, !step.has_place[wavelength])),
            prover.claim(is_named),
        ]
    });
    let inverses = lanes(count, |wavelength| {
        prover.claim(
            ranks[wavelength].equals(!ranks_inverted[wavelength])
                | (count == 1 || plan.assignment.is_blind()),
        )
    });
    prover
        .show(&inverses)
        .starting_from(&[OFFERS, WINNER])
        .cutting_at(FETCHING..=usize::MAX, &[ENDS]);
    let (dice, pool) = (prover.named(DICE), prover.named(POOL));
    let from_history = |prover: &mut Prover, goals: &[Lemma], facts: &[Lemma]| {
        prover
            .show(goals)
            .ago(0..=recently, facts)
            .ago(0..=usize::MAX, &[has_phase])
            .given(&dice)
            .starting_from(&[OFFERS, WINNER, DECISIONS, TAKEN])
            .cutting_at(0..=0, &[WINNER, TAKEN])
            .cutting_at(recently..=usize::MAX, &[ENDS, state_at(0)]);
    };
    for [ends, offered, named] in &facts {
        from_history(prover, &[*ends, *offered], &[*ends, *offered, *named]);
    }
    // Where each offer tells the wait, their order follows from that alone.
    let tells_waits = count > 1 && plan.step().is_power_of_two();
    let waits = Vec::from_iter((0..count).filter(|_| tells_waits).filter_map(|wavelength| {
        let (offer, by_rule) = (offers[wavelength], step.offers[wavelength]);
        let (wait, phase) = (by_rule.wait(plan)?, !offer.gap);
        let slots = in_gates::times(offer.wait, plan.step(), wait.width() + 1) + phase + 1;
        let is_right = offer.busy.select(slots.equals(wait), wait.is_zero() & offer.gap.is_zero());
        let is_ranked = (by_rule.rank >> wait.width()).equals(by_rule.line)
            | (plan.assignment == Assignment::Jsq);
        let told = prover.claim(!step.has_place[wavelength] | is_right & is_ranked);
        from_history(prover, &[told], &facts[wavelength]);
        Some([told, facts[wavelength][1]])
    }));
    let mut are_ranked = Vec::new();
    for [lower, higher] in (0..count).array_combinations() {
        let orders = |keys: [Word; 2]| concat([keys[0].at_most(keys[1]), keys[1].at_most(keys[0])]);
        let in_core = orders([lower, higher].map(|it| ranks[it] >> offers[it].foreign.width()));
        let by_rule = orders([lower, higher].map(|it| step.offers[it].rank));
        let both_fit = step.has_place[lower] & step.has_place[higher];
        let ranked = *are_ranked.push_mut(prover.claim(!both_fit | in_core.equals(by_rule)));
        if waits.is_empty() {
            from_history(prover, &[ranked], &[facts[lower], facts[higher]].concat());
        } else {
            let premises = [waits[lower], waits[higher]].concat();
            prover.show(&[ranked]).given(&premises).cutting(&[OFFERS, FINDINGS]);
        }
    }
    let [offered, named] = [1, 2].map(|kind| Vec::from_iter(facts.iter().map(|fact| fact[kind])));
    prover.show(&named).given(&inverses).cutting(&[OFFERS]);
    // The timers come first, and the monitor's duties rest on them.
    let in_order = Vec::from_iter(pool.iter().rev().copied());
    prover.show(&in_order).ago(1..=recently, &pool).ago(0..=recently, &inverses).cutting(&[OFFERS]);
    let premises = [offered, named, inverses, are_ranked, pool.clone()].concat();
    prover
        .show(&step.rule_duties())
        .given(&premises)
        .ago(1..=recently, &pool)
        .cutting(&[OFFERS, FINDINGS]);
}
