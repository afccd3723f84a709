use crate::{Entry, Law, Result, Section, Shape, law::check_sum, limits};

/// The requests that a design is offered.
#[derive(Clone, Debug, PartialEq)]
pub struct Traffic {
    pub load: f64,
    /// Mean requests per slot, over all ports.
    pub rate: f64,
    pub arrivals: Arrivals,
    pub size: Law,
    pub offset: Law,
    /// One share for each class; they add up to 1.
    pub class_shares: Vec<f64>,
    /// The link that a request wants.
    pub link: Law,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Arrivals {
    /// Each port has a request with this probability.
    Bernoulli { probability: f64 },
    /// The number of requests in a slot follows `count`; they take ports 0, 1, 2...
    /// `cut` is the probability of more requests than ports, which is drawn again.
    Poisson { batch: Law, count: Law, cut: f64 },
    /// Port 0 has geometric gaps of mean `spacing` with probability `stay`, else of mean `pause`.
    Trains { stay: f64, spacing: f64, pause: f64 },
}

impl Traffic {
    pub(crate) const KEYS: &[&str] =
        &["load", "arrivals", "batch", "train", "size", "offset", "class_shares", "link_shares"];

    pub(crate) fn read(section: &Section, ports: u32, shape: &Shape) -> Result<Self> {
        let size = match section.get("size") {
            Some(size) => Law::read(&size, shape.sizes.clone(), "the buffer")?,
            None if shape.sizes.start() == shape.sizes.end() => Law::fixed(*shape.sizes.end()),
            None => {
                return Err(section
                    .missing("size")
                    .help("for example size = { uniform = [1, 63] }"));
            }
        };
        let offset = section.optional("offset", |offset| {
            Law::read(&offset, 0..=shape.max_offset, "buffer.max_offset")
        })?;
        let load_entry = section.require("load")?;
        let load = load_entry.number(1e-9..=1e6)?;
        let rate = load * f64::from(shape.links * shape.wavelengths) / size.mean();
        Ok(Self {
            load,
            rate,
            arrivals: read_arrivals(section, &load_entry, ports, rate)?,
            size,
            offset: offset.unwrap_or_else(|| Law::fixed(0)),
            class_shares: read_shares(section, "class", "classes", shape.classes)?
                .unwrap_or_else(|| vec![1.0 / f64::from(shape.classes); shape.classes as usize]),
            link: read_shares(section, "link", "links", shape.links)?
                .map_or_else(|| Law::uniform(0, shape.links - 1), Law::from_weights),
        })
    }

    /// The law of the number of requests in one slot. For trains, slots are not independent.
    pub fn requests_per_slot(&self, ports: u32) -> Law {
        let (trials, chance) = match &self.arrivals {
            Arrivals::Poisson { count, .. } => return count.clone(),
            Arrivals::Bernoulli { probability } => (ports, *probability),
            Arrivals::Trains { .. } => (1, self.rate),
        };
        Law::binomial(trials, chance)
    }

    /// Where drawing again changes the stated traffic noticeably.
    pub fn warnings(&self) -> Vec<String> {
        let count_cut = match self.arrivals {
            Arrivals::Poisson { cut, .. } => cut,
            _ => 0.0,
        };
        let cuts = [
            (self.size.cut(), "sizes exceed buffer.max_size"),
            (self.offset.cut(), "offsets exceed buffer.max_offset"),
            (count_cut, "slots have more requests than ports"),
        ];
        let noticeable = cuts.into_iter().filter(|(cut, _)| *cut > 1e-6);
        noticeable.map(|(cut, what)| format!("{cut:.1e} of {what} and are drawn again")).collect()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Process {
    Bernoulli,
    Poisson,
    Trains,
}

fn read_arrivals(section: &Section, load: &Entry, ports: u32, rate: f64) -> Result<Arrivals> {
    use Process::{Bernoulli, Poisson, Trains};
    let words = [("bernoulli", Bernoulli), ("poisson", Poisson), ("trains", Trains)];
    let process = section.word_or("arrivals", &words, Bernoulli)?;
    for (key, (word, owner)) in [("batch", words[1]), ("train", words[2])] {
        if section.get(key).is_some() && process != owner {
            return Err(section.conflict(
                key,
                "arrivals",
                &format!("it needs arrivals = \"{word}\""),
            ));
        }
    }
    let too_high = |carrier: &str| {
        load.error(format!("needs {rate:.3} requests per slot, more than {carrier} can bring"))
    };
    let too_few_ports =
        || too_high(&format!("ports = {ports}")).help("lower the load, or add ports");
    match process {
        // The tolerance lets a load that fills every port survive rounding.
        Bernoulli if rate > f64::from(ports) * (1.0 + 1e-9) => Err(too_few_ports()),
        Bernoulli => Ok(Arrivals::Bernoulli { probability: (rate / f64::from(ports)).min(1.0) }),
        Poisson => poisson(&read_batch(section)?, ports, rate).ok_or_else(too_few_ports),
        Trains => {
            let train = section.require("train")?.section()?;
            train.allow(&["length", "spacing"])?;
            let length = train.require("length")?.number(1.0..=1e9)?;
            let spacing = train.require("spacing")?.number(1.0..=1e9)?;
            let pause = length / rate - (length - 1.0) * spacing;
            if pause < 1.0 - 1e-9 {
                return Err(too_high("such trains").help("lower the load or traffic.train.spacing"));
            }
            Ok(Arrivals::Trains { stay: 1.0 - 1.0 / length, spacing, pause: pause.max(1.0) })
        }
    }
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

/// Poisson batches whose count, once cut at `ports`, has the mean `rate`.
fn poisson(batch: &[f64], ports: u32, rate: f64) -> Option<Arrivals> {
    const MOST_BATCHES: f64 = 500.0;
    // Panjer's recursion for a compound Poisson law, without its factor exp(-batches).
    let weights = |batches: f64| {
        let mut weights = vec![1.0];
        for count in 1..=ports as usize {
            let last_batch = (1..=count).zip(batch);
            let sum: f64 =
                last_batch.map(|(size, chance)| size as f64 * chance * weights[count - size]).sum();
            weights.push(sum * batches / count as f64);
        }
        weights
    };
    let falls_short = |batches| Law::from_weights(weights(batches)).mean() < rate;
    if falls_short(MOST_BATCHES) {
        return None;
    }
    let (mut low, mut high) = (0.0, MOST_BATCHES);
    for _ in 0..120 {
        let middle = (low + high) / 2.0;
        if falls_short(middle) { low = middle } else { high = middle }
    }
    let weights = weights(high);
    let kept = weights.iter().sum::<f64>() * (-high * batch.iter().sum::<f64>()).exp();
    let batch = Law::from_weights([&[0.0], batch].concat());
    Some(Arrivals::Poisson { batch, count: Law::from_weights(weights), cut: (1.0 - kept).max(0.0) })
}

/// One share for each of the `count` things that the key `buffer.{plural}` asks for.
fn read_shares(
    section: &Section,
    thing: &str,
    plural: &str,
    count: u32,
) -> Result<Option<Vec<f64>>> {
    section.optional(&format!("{thing}_shares"), |entry| {
        let shares = entry.list(1..=limits::LINKS, |share| share.number(0.0..=1e9))?;
        if shares.len() != count as usize {
            return Err(entry.error(format!(
                "contradicts buffer.{plural} = {count}: give one share per {thing}"
            )));
        }
        match shares.iter().sum::<f64>() {
            0.0 => Err(entry.error(format!("gives no {thing} any traffic"))),
            total => Ok(shares.iter().map(|share| share / total).collect()),
        }
    })
}
