//! Events in a design's traffic that are rare, and can each spoil many requests.

use fdlgen_spec::{Arrivals, Buffer, Design, Law, Phase, Scheduler, Serial, Traffic};

#[derive(Clone, Debug)]
pub(super) struct Rarity {
    /// In the plural.
    pub what: &'static str,
    /// How often one comes, for each request.
    pub frequency: f64,
    /// The requests that one can spoil.
    pub span: f64,
    /// It brings less traffic than usual, so its own requests are hardly lost.
    pub is_quiet: bool,
}

/// The values of a law from half of some value up to that value.
pub(super) struct Octave {
    pub above: f64,
    pub chance: f64,
    pub mean: f64,
}

/// From the largest value down to a few times the mean.
pub(super) fn octaves(law: &Law) -> impl Iterator<Item = Octave> {
    let tops = std::iter::successors(Some(law.largest()), |top| Some(top / 2));
    let mean = law.mean();
    tops.take_while(move |&top| f64::from(top) > 4.0 * mean).filter_map(|top| {
        let values = law.support().filter(|&(value, _)| value > top / 2 && value <= top);
        let (chance, sum) = values.fold((0.0, 0.0), |(chance, sum), (value, weight)| {
            (chance + weight, sum + weight * f64::from(value))
        });
        (chance > 0.0).then(|| Octave { above: f64::from(top / 2), chance, mean: sum / chance })
    })
}

/// The octaves that the ordinary values give no hint of: those that a geometric tail does not explain,
/// and those with nothing below them.
fn outliers(law: &Law) -> impl Iterator<Item = Octave> {
    octaves(law).filter(|octave| {
        let below = law
            .support()
            .filter(|&(value, _)| (octave.above / 2.0..=octave.above).contains(&value.into()));
        octave.chance > 4.0 * (-octave.above / law.mean()).exp() || below.count() == 0
    })
}

pub(super) fn rarities(design: &Design, traffic: &Traffic) -> Vec<Rarity> {
    // `draws` of the law go to each request, and each unit of its value spoils `reach` requests.
    let of_law = |what, law: &Law, draws: f64, reach: f64, is_quiet| {
        Vec::from_iter(outliers(law).map(|octave| Rarity {
            what,
            frequency: octave.chance * draws,
            span: octave.mean * reach,
            is_quiet,
        }))
    };
    // A wavelength that is held cannot carry its share of the requests.
    let held = traffic.load.min(1.0) / traffic.size.mean();
    let mut all = of_law("very long bursts", &traffic.size, 1.0, held, false);
    if let Buffer::FeedForward(buffer) = design.buffer()
        && (buffer.scheduler == Scheduler::Horizon || buffer.max_voids.is_some())
    {
        all.extend(of_law("very long offsets", &traffic.offset, 1.0, held, false));
    }
    match &traffic.arrivals {
        // Their gaps are independent, and one alone spoils one request.
        Arrivals::Bernoulli { .. } | Arrivals::Trains { .. } | Arrivals::Gaps(_) => {}
        Arrivals::Poisson { batch, .. } => {
            all.extend(of_law("very large batches", batch, batch.mean().recip(), 1.0, false))
        }
        &Arrivals::Serial(serial) => all.extend(of_drift(serial, &traffic.size)),
        Arrivals::Mmpp { phases, .. } => all.extend(of_phases(phases, traffic.rate)),
        &Arrivals::OnOff { ref on, ref off, probability } => {
            let (periods, ports) = ((on.mean() * probability).recip(), design.ports());
            all.extend(of_law("very long periods", on, periods, probability, false));
            all.extend(of_law("very long periods", off, periods, traffic.rate, true));
            all.extend(of_sources(ports, [on.mean(), off.mean()], probability, traffic.rate));
        }
    }
    all
}

/// Inputs whose bursts come almost like clockwork meet in the same way again and again, until they
/// have drifted past each other.
fn of_drift(serial: Serial, size: &Law) -> Option<Rarity> {
    let mean = size.mean();
    let of_size: f64 =
        size.support().map(|(size, chance)| (f64::from(size) - mean).powi(2) * chance).sum();
    let variance = of_size + (1.0 - serial.probability) / serial.probability.powi(2);
    // A random walk forgets its place on a circle after so many steps.
    let periods = serial.period(mean).powi(2) / (20.0 * variance.max(1e-30));
    let span = periods * f64::from(serial.inputs);
    let drift = Rarity {
        what: "drifts of the inputs against each other",
        frequency: span.recip(),
        span,
        is_quiet: false,
    };
    (serial.inputs > 1 && periods > 1.0 && serial.period(mean) > 1.0 + 1e-9).then_some(drift)
}

/// Visits to a phase can come in bunches, so what counts is the wait for the first.
fn of_phases(phases: &[Phase], rate: f64) -> impl Iterator<Item = Rarity> {
    phases.iter().enumerate().map(move |(number, phase)| {
        let slots = mean_wait_for(phases, number) + phase.duration;
        let requests = phase.count.mean().max(rate * f64::from(phase.count.mean() < rate));
        Rarity {
            what: "phases of the arrivals",
            frequency: (slots * rate).recip(),
            span: phase.share * slots * requests,
            is_quiet: phases.iter().all(|other| other.count.mean() >= phase.count.mean()),
        }
    })
}

/// The slots from a random moment until the chain is in phase `goal`, by taking out one phase after another.
fn mean_wait_for(phases: &[Phase], goal: usize) -> f64 {
    let row = |law: &Law| {
        Vec::from_iter((0..phases.len()).map(|to| *law.probabilities().get(to).unwrap_or(&0.0)))
    };
    // Each phase's slots until it leaves, and where it goes then. The last row is the random moment.
    let mut rows = Vec::from_iter(phases.iter().map(|phase| (phase.duration, row(&phase.next))));
    rows.push((0.0, phases.iter().map(|phase| phase.share).collect()));
    for removed in (0..phases.len()).filter(|&phase| phase != goal) {
        let (slots, mut onward) = rows[removed].clone();
        onward[removed] = 0.0;
        let leaves: f64 = onward.iter().sum();
        for (time, next) in &mut rows {
            let through = std::mem::take(&mut next[removed]) / leaves;
            *time += through * slots;
            next.iter_mut().zip(&onward).for_each(|(chance, further)| *chance += through * further);
        }
    }
    rows[phases.len()].0
}

/// Fresh draws of which ports are on, and spells in which more are on than usual.
fn of_sources(ports: u32, [on, off]: [f64; 2], probability: f64, rate: f64) -> Vec<Rarity> {
    let (what, share_on) = ("periods of the arrivals", on / (on + off));
    let (busy, span) = (Law::binomial(ports, share_on), off * share_on * rate);
    let mut all = vec![Rarity { what, frequency: span.recip(), span, is_quiet: false }];
    for (before, chance) in
        busy.support().filter(|&(before, _)| f64::from(before + 1) > busy.mean())
    {
        let starts = chance * f64::from(ports - before) / off;
        let during = busy.support().filter(|&(count, _)| count > before);
        let requests: f64 =
            during.map(|(count, chance)| f64::from(count) * chance * probability).sum();
        all.extend((starts > 0.0).then(|| Rarity {
            what,
            frequency: starts / rate,
            span: requests / starts,
            is_quiet: false,
        }));
    }
    all
}

#[cfg(test)]
#[test]
fn the_wait_for_a_phase_sees_through_bunches_of_visits() {
    let wait = |mmpp: &str, goal| {
        let text = format!(
            "buffer = {{ kind = 'loop', loops = 1, size = 9 }}\ntraffic = {{ load = 0.1, arrivals = 'mmpp', mmpp = {mmpp} }}"
        );
        let design = Design::parse(&text).unwrap();
        let Arrivals::Mmpp { phases, .. } = &design.traffic().unwrap().arrivals else {
            unreachable!()
        };
        mean_wait_for(phases, goal).round()
    };
    assert_eq!(wait("{ rates = [1, 2], durations = [900, 100] }", 1), 810.0);
    // Half of the time is in phases 1 and 2, which take turns a thousand times before they leave.
    let next = "next = [[0, 1, 0], [0, 0, 1], [0.001, 0.999, 0]]";
    assert_eq!(
        wait(&format!("{{ rates = [1, 2, 3], durations = [4000, 2, 2], {next} }}"), 2),
        2002.0
    );
}
