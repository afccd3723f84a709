//! The chain of all wavelengths' horizons. It follows any horizon rule, but only in small designs.

use fdlgen_spec::{Arrivals, Assignment, Design, FeedForward, Serial, Traffic};
use itertools::{Itertools, iproduct};

use super::queue::any_horizon_buffer;
use crate::{
    Analysis, Attempt,
    analysis::ClassCounts,
    require,
    slot_chain::{MOST_TRANSITIONS, SlotChain},
    within_reach,
};

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    horizons: Vec<u32>,
    /// The same for each converter of a pool.
    converters: Vec<u32>,
    /// Under round robin, the requests until the one wavelength that is followed has its turn.
    skips: u32,
    /// For trains, 1 if the current gap lies between two. For a law of gaps, the slots that are left.
    phase: u32,
    /// For serial inputs, the slots until each may start a burst. Within a slot, the next to try comes first.
    inputs: Vec<u32>,
}

/// What a request does, if there is one for the wavelengths that are followed.
#[derive(Clone, Copy)]
enum Event {
    Nothing,
    /// Of that class.
    Lost(usize),
    /// The class, and the line.
    Takes(usize, usize),
}

struct Rule<'a> {
    buffer: &'a FeedForward,
    traffic: &'a Traffic,
    /// A blind assignment treats all wavelengths alike, so one is enough.
    followed: usize,
    /// Ties cannot tell wavelengths apart, so the horizons can be kept sorted.
    anonymous: bool,
    incoming: usize,
    converters: usize,
    /// The share of each class that is told apart; a single 1 if all fare alike.
    shares: Vec<f64>,
    /// Whether each line and each wavelength may be used. Both are empty without masks.
    is_usable: [&'a [bool]; 2],
}

/// A class with no traffic still has a loss, which so small a share reveals and does not change.
const LEAST_SHARE: f64 = 1e-30;

pub(super) fn analyze(design: &Design, traffic: &Traffic) -> Attempt<Analysis> {
    let buffer = any_horizon_buffer(design)?;
    let followed = if buffer.assignment.is_blind() { 1 } else { buffer.wavelengths as usize };
    let ignores_numbers = match buffer.assignment {
        Assignment::FirstFit => false,
        Assignment::Jsq | Assignment::MinDelay | Assignment::Lauc | Assignment::MinGap => true,
        Assignment::RoundRobin | Assignment::Random => true,
    };
    let is_usable = design.masks().of_link(0, design.shape().links);
    let shares = match buffer.limits_classes() || !traffic.by_class.is_empty() {
        true => traffic.class_shares.iter().map(|share| share.max(LEAST_SHARE)).collect(),
        false => vec![1.0],
    };
    let anonymous = ignores_numbers
        && !is_usable[1].contains(&false)
        && !buffer.minds_incoming()
        && traffic.offset.largest() == 0;
    let rule = Rule {
        buffer,
        traffic,
        followed,
        anonymous,
        incoming: if buffer.minds_incoming() { followed } else { 1 },
        converters: design.shape().converters as usize,
        shares,
        is_usable,
    };
    let inputs = match traffic.arrivals {
        Arrivals::Serial(serial) => {
            require(serial.inputs <= design.ports(), "a port for each input")?;
            require(traffic.offset.support().count() == 1, "one offset for all bursts")?;
            let has_chance = serial.probability < 1.0 || traffic.size.support().count() > 1;
            require(has_chance || serial.inputs == 1, "inputs that drift against each other")?;
            serial.inputs as usize
        }
        _ => 0,
    };
    rule.check_size()?;
    // With a memory, a slot has a step for each source, and the step itself decides whether a request comes.
    let counts = if traffic.arrivals.has_memory() {
        [vec![0.0; inputs.max(1)], vec![1.0]].concat()
    } else {
        traffic.requests_per_slot(design.ports()).probabilities().to_vec()
    };
    let empty = State {
        horizons: vec![0; followed],
        converters: vec![0; rule.converters],
        skips: 0,
        phase: 0,
        inputs: vec![0; inputs],
    };
    let tick = |state: &State| State {
        horizons: state.horizons.iter().map(|horizon| horizon.saturating_sub(1)).collect(),
        converters: state.converters.iter().map(|left| left.saturating_sub(1)).collect(),
        inputs: state.inputs.iter().map(|left| left.saturating_sub(1)).sorted().collect(),
        ..*state
    };
    let chain = SlotChain::explore(
        empty,
        &counts,
        |state| rule.step(state).into_iter().map(|(next, chance, _)| (next, chance)).collect(),
        tick,
    );
    let mut classes =
        vec![ClassCounts { sent: vec![0.0; buffer.delays.len()], lost: 0.0 }; rule.shares.len()];
    for (state, seen) in chain.states.iter().zip(chain.seen_by_requests(chain.stationary()?)) {
        for (_, chance, event) in rule.step(state) {
            match event {
                Event::Nothing => {}
                Event::Lost(class) => classes[class].lost += seen * chance / rule.shares[class],
                Event::Takes(class, line) => {
                    classes[class].sent[line] += seen * chance / rule.shares[class]
                }
            }
        }
    }
    let mut analysis = Analysis::of_lines_by_class(&buffer.delays, &rule.shares, &classes);
    analysis.classes.resize(traffic.class_shares.len(), analysis.classes[0]);
    Ok(analysis)
}

impl Rule<'_> {
    fn check_size(&self) -> Attempt<()> {
        let (buffer, traffic) = (self.buffer, self.traffic);
        let values = f64::from(
            buffer.longest_delay()
                + traffic.size.largest()
                + traffic.offset.largest()
                + buffer.guard
                + 1,
        );
        let orders = |place: usize| {
            if self.anonymous { (values + place as f64) / (place + 1) as f64 } else { values }
        };
        let turns =
            if buffer.assignment == Assignment::RoundRobin { buffer.wavelengths } else { 1 };
        let phases = match &traffic.arrivals {
            Arrivals::Gaps(law) => law.largest(),
            Arrivals::Trains { .. } => 2,
            _ => 1,
        };
        let of_inputs = match traffic.arrivals {
            Arrivals::Serial(Serial { inputs, spacing, .. }) => {
                // They are sorted, apart from the one place at which a slot's steps have got to.
                let values = f64::from(traffic.size.largest() + spacing + 1);
                (0..inputs)
                    .map(|place| (values + f64::from(place)) / f64::from(place + 1))
                    .product::<f64>()
                    * f64::from(inputs).powi(2)
                    / 4.0
            }
            _ => 1.0,
        };
        let states = of_inputs
            * (0..self.followed).map(orders).product::<f64>()
            * f64::from(turns)
            * f64::from(phases)
            * (values - f64::from(buffer.longest_delay())).powi(self.converters as i32);
        let outcomes = traffic.size.support().count()
            * traffic.offset.support().count()
            * self.incoming
            * self.shares.len()
            * phases.min(2) as usize;
        within_reach(
            states.min(f64::MAX),
            (MOST_TRANSITIONS / (outcomes + self.followed) as f64).floor(),
            "states",
        )
    }

    fn step(&self, state: &State) -> Vec<(State, f64, Event)> {
        // The chance of a request in this slot, and the phases that may follow one.
        let (comes, after_request, after_none) = match &self.traffic.arrivals {
            &Arrivals::Trains { stay, spacing, pause } => (
                1.0 / if state.phase == 1 { pause } else { spacing },
                vec![(0, stay), (1, 1.0 - stay)],
                state.phase,
            ),
            Arrivals::Gaps(_) if state.phase > 0 => (0.0, Vec::new(), state.phase - 1),
            Arrivals::Gaps(law) => {
                (1.0, law.support().map(|(gap, chance)| (gap - 1, chance)).collect(), 0)
            }
            &Arrivals::Serial(serial) => return self.try_input(serial, state),
            _ => return self.request(state, None),
        };
        let outcomes = iproduct!(
            after_request,
            if comes > 0.0 { self.request(state, None) } else { Vec::new() }
        );
        let with_request = outcomes.map(|((phase, kind), (next, chance, event))| {
            (State { phase, ..next }, comes * chance * kind, event)
        });
        with_request
            .chain([(State { phase: after_none, ..state.clone() }, 1.0 - comes, Event::Nothing)])
            .filter(|outcome| outcome.1 > 0.0)
            .collect()
    }

    /// The first input may start a burst, and then goes to the back.
    fn try_input(&self, serial: Serial, state: &State) -> Vec<(State, f64, Event)> {
        let after =
            |left: u32| State { inputs: [&state.inputs[1..], &[left]].concat(), ..state.clone() };
        if state.inputs[0] > 0 {
            return vec![(after(state.inputs[0]), 1.0, Event::Nothing)];
        }
        let Traffic { size, rate, .. } = self.traffic;
        // With several links, the traffic's rate is that of the one that is followed.
        let share = (rate * serial.period(size.mean()) / f64::from(serial.inputs)).min(1.0);
        let mut outcomes = vec![(after(0), 1.0 - serial.probability, Event::Nothing)];
        for (size, chance) in size.support() {
            let (lit, chance) = (after(size + serial.spacing), chance * serial.probability);
            let decided = self.request(&lit, Some(size)).into_iter();
            outcomes
                .extend(decided.map(|(next, then, event)| (next, chance * share * then, event)));
            outcomes.extend((share < 1.0 - 1e-9).then_some((
                lit,
                chance * (1.0 - share),
                Event::Nothing,
            )));
        }
        outcomes.retain(|outcome| outcome.1 > 0.0);
        outcomes
    }

    /// A request of any class, and of any size unless one is given.
    fn request(&self, state: &State, size: Option<u32>) -> Vec<(State, f64, Event)> {
        let (buffer, mut outcomes) = (self.buffer, Vec::new());
        if state.skips > 0 {
            return vec![(State { skips: state.skips - 1, ..state.clone() }, 1.0, Event::Nothing)];
        }
        let skips =
            if buffer.assignment == Assignment::RoundRobin { buffer.wavelengths - 1 } else { 0 };
        let share = if buffer.assignment == Assignment::Random {
            1.0 / f64::from(buffer.wavelengths)
        } else {
            1.0
        };
        outcomes.extend((share < 1.0).then(|| (state.clone(), 1.0 - share, Event::Nothing)));
        let kinds = (0..self.shares.len()).flat_map(|class| {
            iproduct!(
                [class],
                self.traffic.laws_of(class)[1].support().collect_vec(),
                0..self.incoming
            )
        });
        for (class, (offset, chance), incoming) in kinds {
            let chance = chance * self.shares[class] * share / self.incoming as f64;
            let is_asked = |own: &(u32, f64)| size.is_none_or(|size| size == own.0);
            let given = size.map_or(1.0, |size| self.traffic.size.probabilities()[size as usize]);
            let sizes = self.traffic.laws_of(class)[0].support().filter(is_asked);
            let sizes = sizes.map(|(size, chance)| (size, chance / given)).collect_vec();
            let converter = state.converters.iter().position(|&left| left <= offset);
            let can_convert = converter.is_some() || self.converters == 0;
            let Some((wavelength, line)) =
                self.choose(&state.horizons, (class, offset), incoming, can_convert)
            else {
                let any_size =
                    if size.is_some() { sizes.iter().map(|own| own.1).sum() } else { 1.0 };
                outcomes.push((
                    State { skips, ..state.clone() },
                    chance * any_size,
                    Event::Lost(class),
                ));
                continue;
            };
            for (size, size_chance) in sizes {
                let (mut horizons, mut converters) =
                    (state.horizons.clone(), state.converters.clone());
                if let Some(converter) = converter.filter(|_| wavelength != incoming) {
                    converters[converter] = offset + size + buffer.guard;
                }
                horizons[wavelength] = offset + buffer.delays[line] + size + buffer.guard;
                if self.anonymous {
                    horizons.sort_unstable();
                }
                outcomes.push((
                    State { horizons, converters, skips, inputs: state.inputs.clone(), ..*state },
                    chance * size_chance,
                    Event::Takes(class, line),
                ));
            }
        }
        outcomes
    }

    /// The wavelength and line that the assignment takes.
    fn choose(
        &self,
        horizons: &[u32],
        (class, offset): (usize, u32),
        incoming: usize,
        can_convert: bool,
    ) -> Option<(usize, usize)> {
        let FeedForward { delays, conversion_range, assignment, max_gap, conversion, .. } =
            self.buffer;
        let ranked = horizons.iter().enumerate().filter_map(|(wavelength, horizon)| {
            let wait = horizon.saturating_sub(offset);
            let mut open = delays.partition_point(|&delay| delay < wait)
                ..self.buffer.thresholds[class] as usize;
            let line = open.find(|&line| self.is_usable[0].get(line) != Some(&false))?;
            let delay = delays[line];
            let rank = match assignment {
                Assignment::FirstFit => (delay, 0),
                Assignment::MinDelay => (delay, delay - wait),
                Assignment::Lauc => (delay, offset + delay - horizon),
                Assignment::MinGap => (delay - wait, delay),
                Assignment::Jsq | Assignment::RoundRobin | Assignment::Random => (wait, 0),
            };
            let distance = wavelength.abs_diff(incoming);
            let counts = conversion_range.is_none_or(|range| distance <= range as usize)
                && self.is_usable[1].get(wavelength) != Some(&false)
                && (can_convert || distance == 0)
                && max_gap.as_ref().is_none_or(|gaps| delay - wait <= gaps[line]);
            let (comes_last, loses_ties) = conversion.map_or((false, false), |own| {
                (own.only_when_blocked && distance > 0, distance > 0)
            });
            counts.then_some((comes_last, rank, loses_ties, wavelength, line))
        });
        ranked.min().map(|(.., wavelength, line)| (wavelength, line))
    }
}
