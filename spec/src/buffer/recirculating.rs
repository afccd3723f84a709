use super::{Kind, Shape};
use crate::{Field, Result, Section, bits_for, limits, text::count};

pub(super) const KIND: &str = "recirculating";
pub(super) const KEYS: &[&str] = &[
    "kind",
    "links",
    "wavelengths",
    "max_size",
    "lines",
    "mean_delay",
    "spread",
    "delays",
    "max_circulations",
    "line_choice",
    "line_holds",
    "classes",
    "buffered_classes",
    "entry_probability",
    "retry_probability",
];

/// A pool of lines that feed back to the input. The output is reserved on leaving the fibre.
#[derive(Clone, Debug, PartialEq)]
pub struct Recirculating {
    pub links: u32,
    /// On each link.
    pub wavelengths: u32,
    pub max_size: u32,
    /// Each at least 1.
    pub delays: Vec<u32>,
    pub max_circulations: Option<u32>,
    pub line_choice: LineChoice,
    pub line_holds: LineHolds,
    pub classes: u32,
    /// Classes below this number may use a line.
    pub buffered_classes: u32,
    pub entry_probability: f64,
    pub retry_probability: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineChoice {
    Random,
    First,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineHolds {
    /// A line is busy while a burst enters it.
    Many,
    /// It is also busy until that burst comes out.
    One,
}

impl Recirculating {
    pub(super) fn read(section: &Section) -> Result<Self> {
        let classes = section.integer_or("classes", 1..=limits::CLASSES, 1)?;
        let buffered_classes =
            section.integer_or("buffered_classes", 0..=limits::CLASSES, classes)?;
        if buffered_classes > classes {
            return Err(section.conflict(
                "buffered_classes",
                "classes",
                "there are not that many classes",
            ));
        }
        let choices = [("random", LineChoice::Random), ("first", LineChoice::First)];
        let holds = [("many", LineHolds::Many), ("one", LineHolds::One)];
        Ok(Self {
            links: section.integer_or("links", 1..=limits::LINKS, 1)?,
            wavelengths: section.integer_or("wavelengths", 1..=limits::WAVELENGTHS, 1)?,
            max_size: section.require("max_size")?.size(1..=limits::SIZE)?,
            delays: read_delays(section)?,
            max_circulations: section
                .optional("max_circulations", |turns| turns.integer(1..=limits::SIZE))?,
            line_choice: section.word_or("line_choice", &choices, LineChoice::Random)?,
            line_holds: section.word_or("line_holds", &holds, LineHolds::Many)?,
            classes,
            buffered_classes,
            entry_probability: section.number_or("entry_probability", 0.0..=1.0, 1.0)?,
            retry_probability: section.number_or("retry_probability", 0.0..=1.0, 1.0)?,
        })
    }

    pub fn mean_delay(&self) -> f64 {
        self.delays.iter().copied().map(f64::from).sum::<f64>() / self.delays.len() as f64
    }
}

fn read_delays(section: &Section) -> Result<Vec<u32>> {
    section.exclusive("delays", &["lines", "mean_delay", "spread"])?;
    if let Some(delays) = section.get("delays") {
        return delays.list(1..=limits::LINES, |delay| delay.delay(1..=limits::DELAY));
    }
    let lines = section
        .require("lines")
        .map_err(|error| error.help("give `lines` and `mean_delay`, or `delays`"));
    let lines = lines?.integer(1..=limits::LINES)?;
    let mean = section.require("mean_delay")?.real_slots(0.001..=f64::from(limits::DELAY))?;
    let spread = section.number_or("spread", 0.0..=1.0, 0.0)?;
    // Akar and Gunalay, eq. 1: evenly spaced from mean × (1 − spread) to mean × (1 + spread).
    let delay = |line| {
        let place =
            if lines == 1 { 0.0 } else { 2.0 * f64::from(line) / f64::from(lines - 1) - 1.0 };
        // The nudge makes an exact half round up whichever way its last bit fell.
        (mean * (1.0 + spread * place) + 1e-7).round().max(1.0) as u32
    };
    if delay(lines - 1) > limits::DELAY {
        let why =
            format!("the longest line would exceed the limit of {}", count(limits::DELAY, "slot"));
        return Err(section.conflict("mean_delay", "spread", &why));
    }
    Ok((0..lines).map(delay).collect())
}

impl Kind for Recirculating {
    fn shape(&self) -> Shape {
        Shape {
            kind: KIND,
            stages: Vec::new(),
            converters: 0,
            delays: self.delays.clone(),
            links: self.links,
            buffers: 1,
            wavelengths: self.wavelengths,
            classes: self.classes,
            sizes: 1..=self.max_size,
            max_offset: 0,
            min_offset: 0,
            guard: 0,
            inputs: 1,
            circulates: true,
            deflect_to: Vec::new(),
            has_masks: false,
        }
    }

    fn fields(&self, ports: u32, _: u32) -> Vec<(Field, u32, u32)> {
        let (lines, link_bits) = (self.delays.len() as u32, bits_for(self.links - 1));
        vec![
            (Field::ReqClass, ports, bits_for(self.classes - 1)),
            (Field::DecBuffered, ports, 1),
            (Field::RetValid, lines, 1),
            (Field::RetAccept, lines, 1),
            (Field::RetBuffered, lines, 1),
            (Field::RetLine, lines, bits_for(lines - 1)),
            (Field::RetLink, lines, link_bits),
            (Field::RetWavelength, lines, bits_for(self.wavelengths - 1)),
        ]
    }

    fn summary(&self) -> String {
        format!(
            "{KIND}, {} of mean delay {:.0}, {} of {}",
            count(self.delays.len() as u64, "line"),
            self.mean_delay(),
            count(self.links, "link"),
            count(self.wavelengths, "wavelength")
        )
    }
}
