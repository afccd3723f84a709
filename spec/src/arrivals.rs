//! When requests come.

use crate::{Entry, Gates, Law, Result, Section, Serial, law::check_sum, limits};

#[derive(Clone, Debug, PartialEq)]
pub enum Arrivals {
    /// Each port has a request with this probability.
    Bernoulli {
        probability: f64,
    },
    /// The number of requests in a slot follows `count`; they take ports 0, 1, 2...
    /// `cut` is the probability of more requests than ports, which is drawn again.
    Poisson {
        batch: Law,
        count: Law,
        cut: f64,
    },
    /// Port 0 has geometric gaps of mean `spacing` with probability `stay`, else of mean `pause`.
    Trains {
        stay: f64,
        spacing: f64,
        pause: f64,
    },
    /// Port 0 has gaps of this law.
    Gaps(Law),
    /// As `Poisson`, with the count of the phase that a Markov chain is in.
    Mmpp {
        phases: Vec<Phase>,
        cut: f64,
    },
    /// Each port is on and off by turns. While on, it has a request with this probability.
    OnOff {
        on: Law,
        off: Law,
        probability: f64,
    },
    Serial(Serial),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Phase {
    /// The requests in each of its slots.
    pub count: Law,
    /// The mean of its geometric length, in slots.
    pub duration: f64,
    /// The phase that follows it.
    pub next: Law,
    /// Its share of all time.
    pub share: f64,
}

/// What the rest of the design offers its arrivals.
#[derive(Clone, Copy)]
pub(crate) struct Carrier {
    pub ports: u32,
    pub mean_size: f64,
    pub guard: u32,
    pub gates: Option<Gates>,
}

type Reader = fn(&Section, Carrier, f64) -> Result<Option<Arrivals>>;

/// Each process's word, its own keys, and its reader, which gives `None` if it cannot bring the rate.
const PROCESSES: [(&str, (&[&str], Reader)); 7] = [
    ("bernoulli", (&[], bernoulli)),
    (
        "poisson",
        (&["batch"], |section, carrier, rate| {
            Ok(poisson(&read_batch(section)?, carrier.ports, rate))
        }),
    ),
    ("trains", (&["train"], trains)),
    // The gaps set the rate, and not the other way round.
    ("gaps", (&["gap"], |_, _, _| Ok(None))),
    ("mmpp", (&["mmpp"], mmpp)),
    ("on-off", (&["on", "off"], on_off)),
    ("serial", (&["inputs", "spacing"], Serial::read)),
];

impl Arrivals {
    /// Returns the load too. `rate_at` gives the requests in a slot at any load.
    pub(crate) fn read(
        section: &Section,
        carrier: Carrier,
        rate_at: impl Fn(f64) -> f64,
    ) -> Result<(Self, f64)> {
        let (keys, read) = section.word_or("arrivals", &PROCESSES, PROCESSES[0].1)?;
        for (word, (others, _)) in PROCESSES {
            if let Some(key) =
                others.iter().find(|key| !keys.contains(key) && section.get(key).is_some())
            {
                return Err(section.conflict(
                    key,
                    "arrivals",
                    &format!("it needs arrivals = \"{word}\""),
                ));
            }
        }
        if keys == ["gap"] {
            let gap = read_span(&section.require("gap")?)?;
            let load = 1.0 / gap.mean() / rate_at(1.0);
            if section
                .optional("load", |stated| stated.number(1e-9..=1e6))?
                .is_some_and(|stated| (stated / load - 1.0).abs() > 1e-3)
            {
                let error = section.conflict(
                    "load",
                    "gap",
                    &format!("those gaps give a load of {load:.4}"),
                );
                return Err(error.help("delete the load, or remove it with --set traffic.load="));
            }
            return Ok((Self::Gaps(gap), load));
        }
        let entry = section.require("load")?;
        let load = entry.number(1e-9..=1e6)?;
        let ports = carrier.ports;
        let (bringer, help) = match keys {
            ["train"] => ("such trains".into(), "lower the load or traffic.train.spacing"),
            ["on", "off"] => (
                format!("ports = {ports} with such periods"),
                "lower the load, add ports, or shorten traffic.off",
            ),
            ["inputs", "spacing"] => (
                format!("ports = {ports} and inputs that carry one burst at a time"),
                "lower the load, add inputs or ports, or shorten traffic.spacing",
            ),
            _ => (format!("ports = {ports}"), "lower the load, or add ports"),
        };
        let rate = rate_at(load);
        let too_high = || {
            entry
                .error(format!("needs {rate:.3} requests per slot, more than {bringer} can bring"))
                .help(help)
        };
        Ok((read(section, carrier, rate)?.ok_or_else(too_high)?, load))
    }

    /// Whether earlier slots say anything about the next.
    pub fn has_memory(&self) -> bool {
        !matches!(self, Self::Bernoulli { .. } | Self::Poisson { .. })
    }
}

/// `chance` as a probability. The tolerance lets a load that fills every port survive rounding.
pub(crate) fn probability(chance: f64) -> Option<f64> {
    (chance <= 1.0 + 1e-9).then(|| chance.min(1.0))
}

fn bernoulli(_: &Section, Carrier { ports, .. }: Carrier, rate: f64) -> Result<Option<Arrivals>> {
    Ok(probability(rate / f64::from(ports)).map(|probability| Arrivals::Bernoulli { probability }))
}

fn trains(section: &Section, _: Carrier, rate: f64) -> Result<Option<Arrivals>> {
    let train = section.require("train")?.section()?;
    train.allow(&["length", "spacing"])?;
    let length = train.require("length")?.number(1.0..=1e9)?;
    let spacing = train.require("spacing")?.real_slots(1.0..=1e9)?;
    let pause = length / rate - (length - 1.0) * spacing;
    Ok((pause >= 1.0 - 1e-9).then(|| Arrivals::Trains {
        stay: 1.0 - 1.0 / length,
        spacing,
        pause: pause.max(1.0),
    }))
}

/// A gap or a period.
fn read_span(entry: &Entry) -> Result<Law> {
    Law::read(entry, 1..=limits::DELAY, "the limit on delays")
}

fn on_off(
    section: &Section,
    Carrier { ports, .. }: Carrier,
    rate: f64,
) -> Result<Option<Arrivals>> {
    let (on, off) = (read_span(&section.require("on")?)?, read_span(&section.require("off")?)?);
    let ports_on = f64::from(ports) * on.mean() / (on.mean() + off.mean());
    Ok(probability(rate / ports_on).map(|probability| Arrivals::OnOff { on, off, probability }))
}

fn mmpp(section: &Section, Carrier { ports, .. }: Carrier, rate: f64) -> Result<Option<Arrivals>> {
    const MOST_PHASES: u32 = 16;
    let example = "for example mmpp = { rates = [1, 10], durations = [400, 50] }";
    let keys = section
        .require("mmpp")
        .and_then(|entry| entry.section())
        .map_err(|error| error.help(example))?;
    keys.allow(&["rates", "durations", "next"])?;
    let stated = keys.require("rates")?;
    let rates = stated.list(2..=MOST_PHASES, |rate| rate.number(0.0..=1e9))?;
    let each = rates.len() as u32..=rates.len() as u32;
    let durations =
        keys.require("durations")?.list(each.clone(), |mean| mean.real_slots(1.0..=1e9))?;
    let row = |row: Entry| {
        let chances = row.list(each.clone(), |chance| chance.number(0.0..=1.0))?;
        check_sum(&row, &chances).map(|()| Law::from_weights(chances))
    };
    let any_other =
        |own| Law::from_weights((0..rates.len()).map(|other| f64::from(other != own)).collect());
    let next = keys.optional("next", |rows| rows.list(each.clone(), row))?;
    let next = next.unwrap_or_else(|| (0..rates.len()).map(any_other).collect());
    let visits = visits(&next).ok_or_else(|| {
        keys.conflict("next", "rates", "every phase must lead to every other in the end")
    })?;
    let time = Law::from_weights(
        visits.iter().zip(&durations).map(|(visits, mean)| visits * mean).collect(),
    );
    let fastest = rates.iter().copied().fold(0.0, f64::max);
    if fastest == 0.0 {
        return Err(stated.error("gives no phase any traffic"));
    }
    let counts = |scale: f64| {
        Vec::from_iter(rates.iter().map(|own| compound_count(&[1.0], ports, scale * own / fastest)))
    };
    let mixed = |figure: &dyn Fn(&(Law, f64)) -> f64, scale| {
        counts(scale)
            .iter()
            .zip(time.probabilities())
            .map(|(own, share)| share * figure(own))
            .sum::<f64>()
    };
    Ok(intensity(|scale| mixed(&|own| own.0.mean(), scale), rate).map(|scale| {
        let parts = itertools::izip!(counts(scale), durations, next, time.probabilities());
        let phases = parts.map(|((count, _), duration, next, &share)| Phase {
            count,
            duration,
            next,
            share,
        });
        Arrivals::Mmpp { phases: phases.collect(), cut: mixed(&|own| own.1, scale) }
    }))
}

/// Each phase's share of the changes of phase, by state reduction. `None` if the phases fall apart.
fn visits(next: &[Law]) -> Option<Vec<f64>> {
    let padded = |law: &Law| {
        Vec::from_iter(law.probabilities().iter().copied().chain([0.0; 16]).take(next.len()))
    };
    let mut rows = Vec::from_iter(next.iter().map(padded));
    for last in (1..rows.len()).rev() {
        let (row, leaving) = (rows[last].clone(), rows[last][..last].iter().sum::<f64>());
        for other in &mut rows[..last] {
            other[last] /= leaving;
            (0..last).for_each(|to| other[to] += other[last] * row[to]);
        }
    }
    let mut visits = vec![1.0];
    for phase in 1..rows.len() {
        visits.push(visits.iter().zip(&rows).map(|(from, row)| from * row[phase]).sum());
    }
    visits.iter().all(|share| (1e-100..1e100).contains(share)).then_some(visits)
}

/// The probabilities of batches of 1, 2, 3... requests.
fn read_batch(section: &Section) -> Result<Vec<f64>> {
    let Some(entry) = section.get("batch") else {
        return Ok(vec![1.0]);
    };
    let batch = entry.list(1..=limits::PORTS, |chance| chance.number(0.0..=1.0))?;
    check_sum(&entry, &batch)?;
    Ok(batch)
}

/// The requests in a slot of so many Poisson batches, cut at `ports`, and the probability of more.
fn compound_count(batch: &[f64], ports: u32, batches: f64) -> (Law, f64) {
    // Panjer's recursion for a compound Poisson law, without its factor exp(-batches).
    let mut weights = vec![1.0];
    for count in 1..=ports as usize {
        let last_batch = (1..=count).zip(batch);
        let sum: f64 =
            last_batch.map(|(size, chance)| size as f64 * chance * weights[count - size]).sum();
        weights.push(sum * batches / count as f64);
    }
    let kept = weights.iter().sum::<f64>() * (-batches * batch.iter().sum::<f64>()).exp();
    (Law::from_weights(weights), (1.0 - kept).max(0.0))
}

/// The Poisson intensity at which `mean`, which allows for the cut, reaches `rate`.
fn intensity(mean: impl Fn(f64) -> f64, rate: f64) -> Option<f64> {
    const HIGHEST: f64 = 500.0;
    let (mut low, mut high) = (0.0, HIGHEST);
    for _ in 0..120 {
        let middle = (low + high) / 2.0;
        if mean(middle) < rate { low = middle } else { high = middle }
    }
    (mean(HIGHEST) >= rate).then_some(high)
}

/// Poisson batches whose count, once cut at `ports`, has the mean `rate`.
fn poisson(batch: &[f64], ports: u32, rate: f64) -> Option<Arrivals> {
    let batches = intensity(|batches| compound_count(batch, ports, batches).0.mean(), rate)?;
    let (count, cut) = compound_count(batch, ports, batches);
    Some(Arrivals::Poisson { batch: Law::from_weights([&[0.0], batch].concat()), count, cut })
}
