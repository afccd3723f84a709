use std::ops::RangeInclusive;

use itertools::Itertools;

use crate::{
    Arrivals, Entry, Gates, Law, Result, Section, Serial, Shape, arrivals::Carrier, cdf, limits,
};

/// The requests that a design is offered.
#[derive(Clone, Debug, PartialEq)]
pub struct Traffic {
    pub load: f64,
    /// Mean requests per slot, over all ports.
    pub rate: f64,
    pub arrivals: Arrivals,
    /// Over all classes.
    pub size: Law,
    pub offset: Law,
    /// Those of each class. Empty if all have the same.
    pub by_class: Vec<ClassLaws>,
    /// One share for each class; they add up to 1.
    pub class_shares: Vec<f64>,
    /// The link that a request wants.
    pub link: Law,
    notes: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ClassLaws {
    pub size: Law,
    pub offset: Law,
}

impl Traffic {
    pub(crate) const KEYS: &[&str] = &[
        "load",
        "arrivals",
        "batch",
        "train",
        "gap",
        "mmpp",
        "on",
        "off",
        "inputs",
        "spacing",
        "size",
        "offset",
        "class_shares",
        "link_shares",
        "broken_lines",
        "broken_wavelengths",
    ];

    pub(crate) fn read(
        section: &Section,
        ports: u32,
        shape: &Shape,
        gates: Option<Gates>,
    ) -> Result<Self> {
        let class_shares = read_shares(section, "class", "classes", shape.classes)?
            .unwrap_or_else(|| vec![1.0 / f64::from(shape.classes); shape.classes as usize]);
        let by_class = read_laws(section, shape)?;
        let mixed = |law: fn(&ClassLaws) -> &Law| {
            Law::mixture(class_shares.iter().copied().zip(by_class.iter().map(law)))
        };
        let (size, offset) = (mixed(|class| &class.size), mixed(|class| &class.offset));
        let full_rate = f64::from(shape.links * shape.wavelengths);
        let carrier = Carrier { ports, mean_size: size.mean(), guard: shape.guard, gates };
        let (arrivals, load) =
            Arrivals::read(section, carrier, |load| load * full_rate / size.mean())?;
        let mut traffic = Self {
            load,
            rate: load * full_rate / size.mean(),
            arrivals,
            size,
            offset,
            by_class: if by_class.iter().all_equal() { Vec::new() } else { by_class },
            class_shares,
            link: read_shares(section, "link", "links", shape.links)?
                .map_or_else(|| Law::uniform(0, shape.links - 1), Law::from_weights),
            notes: cdf::notes(section.document()),
        };
        traffic.notes.extend(gates.and_then(|gates| traffic.overruns(ports, gates)));
        Ok(traffic)
    }

    /// The laws of one class's sizes and offsets.
    pub fn laws_of(&self, class: usize) -> [&Law; 2] {
        self.by_class.get(class).map_or([&self.size, &self.offset], |own| [&own.size, &own.offset])
    }

    /// Says so if bursts can come closer together than the gates' inputs can carry them.
    fn overruns(&self, ports: u32, gates: Gates) -> Option<String> {
        let (inputs, needed) = (gates.inputs, gates.spacing());
        if let Arrivals::Serial(Serial { spacing, .. }) = self.arrivals {
            return (spacing < needed).then(|| format!(
                "the gates need {} between the bursts of an input, and traffic.spacing is {spacing}: \
                 only a plain `sim` and `verify` count the bursts that this damages",
                crate::text::count(needed, "slot")
            ));
        }
        let earliest = self.offset.support().next().map_or(0, |first| first.0);
        let slots = self.size.largest() + needed + self.offset.largest() - earliest;
        (ports * slots > inputs).then(|| format!(
            "gates.inputs = {inputs} cannot carry this traffic, in which an input may start a burst during its last one, \
             so the loss is not that of the switch; traffic.arrivals = \"serial\" gives real inputs"
        ))
    }

    /// The law of the number of requests in one slot. It holds for each slot on its own only
    /// if the arrivals [have no memory](Arrivals::has_memory).
    pub fn requests_per_slot(&self, ports: u32) -> Law {
        let (trials, chance) = match &self.arrivals {
            Arrivals::Poisson { count, .. } => return count.clone(),
            Arrivals::Bernoulli { probability } => (ports, *probability),
            Arrivals::Trains { .. } | Arrivals::Gaps(_) => (1, self.rate),
            Arrivals::Mmpp { .. } | Arrivals::OnOff { .. } | Arrivals::Serial(_) => {
                (ports, self.rate / f64::from(ports))
            }
        };
        Law::binomial(trials, chance)
    }

    /// Where the traffic may not be what was meant, as when drawing again changes it noticeably.
    pub fn warnings(&self) -> Vec<String> {
        let of_arrivals = match &self.arrivals {
            Arrivals::Poisson { cut, .. } | Arrivals::Mmpp { cut, .. } => {
                (*cut, "slots have more requests than ports")
            }
            Arrivals::Gaps(gap) => (gap.cut(), "gaps exceed the limit on delays"),
            Arrivals::OnOff { on, off, .. } => {
                (on.cut().max(off.cut()), "periods exceed the limit on delays")
            }
            Arrivals::Bernoulli { .. } | Arrivals::Trains { .. } | Arrivals::Serial(_) => (0.0, ""),
        };
        let cuts = [
            (self.size.cut(), "sizes exceed buffer.max_size"),
            (self.offset.cut(), "offsets exceed buffer.max_offset"),
            of_arrivals,
        ];
        let noticeable = cuts.into_iter().filter(|(cut, _)| *cut > 1e-6);
        noticeable
            .map(|(cut, what)| format!("{cut:.1e} of {what} and are drawn again"))
            .chain(self.notes.clone())
            .collect()
    }
}

/// For each class.
fn read_laws(section: &Section, shape: &Shape) -> Result<Vec<ClassLaws>> {
    let classes = shape.classes;
    let laws = |key: &str, range: RangeInclusive<u32>, bound: &str| {
        let law = |entry: Entry| Law::read(&entry, range.clone(), bound);
        section.optional(key, |entry| match entry.is_list() {
            true => entry.list(classes..=classes, law).map_err(|error| {
                let help = "a list has one law for each class of the buffer; a range is { uniform = [low, high] }";
                error.help_if_none(help)
            }),
            false => Ok(vec![law(entry)?; classes as usize]),
        })
    };
    let always = |value: u32| vec![Law::fixed(value); classes as usize];
    let sizes = match laws("size", shape.sizes.clone(), "the buffer")? {
        Some(sizes) => sizes,
        None if shape.sizes.start() == shape.sizes.end() => always(*shape.sizes.end()),
        None => {
            return Err(section.missing("size").help("for example size = { uniform = [1, 63] }"));
        }
    };
    let offsets = laws("offset", shape.min_offset..=shape.max_offset, shape.offset_keys())?;
    let offsets = offsets.unwrap_or_else(|| always(shape.min_offset));
    Ok(sizes.into_iter().zip(offsets).map(|(size, offset)| ClassLaws { size, offset }).collect())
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
