//! Lists the routes through the stages and the places that each passes, before any hardware is built.

use std::cmp::Reverse;

use fdlgen_spec::{Design, MultiStage};
use itertools::Itertools;

use crate::kit::*;

/// A design's figures in the form that the blocks use. A *place* is a fibre's entrance or the output.
#[derive(Clone)]
pub(super) struct Plan {
    pub stages: Vec<Vec<usize>>,
    /// In the order of preference.
    pub routes: Vec<Route>,
    /// For each place, the slots after its request in which a burst can reach it. The output is last.
    pub arrivals: Vec<Vec<usize>>,
    pub ports: usize,
    pub guard: usize,
    pub longest_hold: usize,
    /// The queue theorem applies.
    pub is_a_queue: bool,
}

#[derive(Clone)]
pub(super) struct Route {
    pub number: usize,
    pub delay: usize,
    /// Each place on it, with the slots from the request until the burst is there.
    pub stops: Vec<(usize, usize)>,
}

impl Plan {
    pub(super) fn new(design: &Design, buffer: &MultiStage) -> Self {
        let stages = Vec::from_iter(
            buffer
                .stages
                .iter()
                .map(|stage| stage.iter().map(|&delay| delay as usize).collect_vec()),
        );
        let fibres = stages.concat();
        let route = |number: u32| {
            let (mut delay, mut stops) = (0, Vec::new());
            for fibre in design.shape().fibres_of(number) {
                stops.push((fibre, delay));
                delay += fibres[fibre];
            }
            stops.push((fibres.len(), delay));
            Route { number: number as usize, delay, stops }
        };
        let routes = (0..design.shape().lines())
            .map(route)
            .sorted_by_key(|route| (route.delay, Reverse(route.number)))
            .collect_vec();
        let stops = || routes.iter().flat_map(|route| &route.stops);
        let arrivals = lanes(fibres.len() + 1, |place| {
            stops().filter(|stop| stop.0 == place).map(|stop| stop.1).sorted().dedup().collect()
        });
        Self {
            arrivals,
            routes,
            stages,
            ports: design.ports() as usize,
            guard: buffer.guard as usize,
            longest_hold: (buffer.max_size + buffer.guard) as usize,
            is_a_queue: buffer.can_be_a_queue() && buffer.max_size == 1 && design.ports() <= 2,
        }
    }

    pub(super) fn longest_delay(&self) -> usize {
        self.routes.last().map_or(0, |route| route.delay)
    }

    /// The most slots from a request to the end of its booking of `place`.
    pub(super) fn reach(&self, place: usize) -> usize {
        self.arrivals[place].last().unwrap_or(&0) + self.longest_hold
    }

    pub(super) fn route_width(&self) -> usize {
        width_of(self.routes.len() - 1)
    }

    pub(super) fn line_width(&self, stage: usize) -> usize {
        width_of(self.stages[stage].len() - 1)
    }

    /// A route's line in each stage, side by side, with stage 0 in the low bits.
    pub(super) fn lines_of(&self, route: Word) -> Word {
        if self.stages.iter().all(|stage| stage.len().is_power_of_two()) {
            return route;
        }
        let field = |stage| (format!("line of stage {stage}"), self.line_width(stage));
        lookup(route, &lanes(self.stages.len(), field), |route| {
            self.stages.iter().scan(route, |rest, stage| {
                Some(std::mem::replace(rest, *rest / stage.len()) % stage.len())
            })
        })
    }
}

/// The front of a burst on its way through the stages. All is zero if there is none.
#[derive(Clone, Copy, Signals)]
pub(super) struct Head {
    /// High if there is one.
    pub valid: Bit,
    /// The lines that it has yet to enter, the next in the low bits.
    pub lines: Word,
}
