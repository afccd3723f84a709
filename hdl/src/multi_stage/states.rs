//! With one size and two ports, the horizons can be in few states, and most of those behave alike.
//! They are all worked out before the hardware is built.

use std::collections::HashMap;

use itertools::Itertools;

use super::plan::{Plan, Route};
use crate::forms::promise::{MOST_HORIZONS_TRIED, MOST_STATES};

pub(super) const PORTS: usize = 2;

/// Horizons that no later requests can tell apart.
#[derive(Clone)]
pub(super) struct State {
    /// The route of a slot's first request and of its second, unless they are dropped.
    pub routes: [Option<usize>; PORTS],
    /// The state after a slot with 0, 1 and 2 requests.
    pub next: [usize; PORTS + 1],
    /// Each has a horizon for every place.
    pub members: Vec<Vec<usize>>,
}

/// State 0 is the empty buffer. `None` if the design has several sizes, more ports or too many
/// states, or if nothing ever has to wait.
pub(super) fn states(plan: &Plan) -> Option<Vec<State>> {
    Some(merged(reachable(plan)?)).filter(|states| (2..=MOST_STATES).contains(&states.len()))
}

/// Each with one member.
fn reachable(plan: &Plan) -> Option<Vec<State>> {
    if plan.longest_hold > plan.guard + 1 || plan.ports > PORTS {
        return None;
    }
    let mut found = vec![vec![0; plan.arrivals.len()]];
    let (mut numbers, mut states) = (HashMap::from([(found[0].clone(), 0)]), Vec::new());
    while let Some(start) = found.get(states.len()).cloned() {
        let (mut horizons, mut routes, mut next) = (start.clone(), [None; PORTS], [0; PORTS + 1]);
        for requests in 0..=plan.ports {
            let aged = horizons.iter().map(|left: &usize| left.saturating_sub(1)).collect_vec();
            next[requests] = *numbers.entry(aged).or_insert_with_key(|new| {
                found.push(new.clone());
                found.len() - 1
            });
            let is_free = |route: &&Route| {
                route.stops.iter().rev().all(|&(place, slots)| horizons[place] <= slots)
            };
            if let Some(route) = plan.routes.iter().find(is_free).filter(|_| requests < plan.ports)
            {
                route
                    .stops
                    .iter()
                    .for_each(|&(place, slots)| horizons[place] = slots + plan.longest_hold);
                routes[requests] = Some(route.number);
            }
        }
        states.push(State { routes, next, members: vec![start] });
        if found.len() > MOST_HORIZONS_TRIED {
            return None;
        }
    }
    Some(states)
}

/// Moore's method: groups are split until all members of one lead to the same groups.
fn merged(states: Vec<State>) -> Vec<State> {
    let (mut group, mut count) = (vec![0; states.len()], 0);
    loop {
        let mut numbers = HashMap::new();
        let number = |state: &State| {
            let fresh = numbers.len();
            *numbers.entry((state.routes, state.next.map(|next| group[next]))).or_insert(fresh)
        };
        group = states.iter().map(number).collect();
        if numbers.len() == std::mem::replace(&mut count, numbers.len()) {
            break;
        }
    }
    let mut groups = Vec::<State>::new();
    for (state, &number) in states.into_iter().zip(&group) {
        match groups.get_mut(number) {
            Some(known) => known.members.extend(state.members),
            None => groups.push(State { next: state.next.map(|next| group[next]), ..state }),
        }
    }
    groups
}
