//! Runs of the board's own traffic: one that the model repeats, and many that only count.

use fdlgen_flow::Result;
use fdlgen_model::{Predictor, Progress, Runs, Totals};
use fdlgen_spec::{
    Bus, Design,
    random::scramble,
    selftest::{CHECKSUM_POLYNOMIAL, Operation, counted_classes, word},
};
use itertools::Itertools;
use serde::Serialize;

use crate::link::Line;
use crate::{Tester, traffic::Traffic};

/// (requests, sent) of each buffer and class.
type Counts = Vec<(u64, u64)>;

/// A run that the model has repeated.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Checked {
    pub slots: u32,
    pub requests: u64,
    pub checksum: u32,
    /// How the board differs from the model.
    pub difference: Option<String>,
}

/// The counts of several independent runs.
pub struct Measurement<'a> {
    design: &'a Design,
    pub slots: u64,
    counts: Vec<Counts>,
    runs: Runs,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ClassLoss {
    pub requests: u64,
    pub lost: u64,
    pub loss: f64,
    pub loss_ci95: [f64; 2],
    pub trusted: bool,
    /// About the interval.
    pub warnings: Vec<String>,
}

impl Measurement<'_> {
    pub fn all(&self) -> ClassLoss {
        self.loss(|_| true)
    }

    pub fn classes(&self) -> Vec<ClassLoss> {
        let classes = counted_classes(self.design);
        (0..classes).map(|class| self.loss(|counter| counter % classes == class)).collect()
    }

    /// Empty unless each of several links has a buffer of its own.
    pub fn links(&self) -> Vec<ClassLoss> {
        let (classes, buffers) =
            (counted_classes(self.design), self.design.shape().buffers as usize);
        let links = (0..buffers).filter(|_| buffers > 1);
        links.map(|link| self.loss(|counter| counter / classes == link)).collect()
    }

    fn loss(&self, is_counted: impl Fn(usize) -> bool) -> ClassLoss {
        let runs = self.counts.iter().map(|run| {
            let counts = run.iter().enumerate().filter(|(counter, _)| is_counted(*counter));
            counts.fold((0, 0), |sum, (_, (requests, sent))| {
                (sum.0 + requests, sum.1 + requests.saturating_sub(*sent))
            })
        });
        let (requests, lost) = runs.clone().fold((0, 0), |sum, run| (sum.0 + run.0, sum.1 + run.1));
        let runs = runs.map(|(requests, lost)| (requests as f64, lost as f64)).collect_vec();
        let loss = lost as f64 / requests.max(1) as f64;
        let (loss_ci95, warnings) = self.runs.interval(&runs);
        ClassLoss { requests, lost, loss, loss_ci95, trusted: self.runs.is_trusted(), warnings }
    }
}

impl<'a> Tester<'a> {
    fn run(&mut self, seed: u32, slots: u32) -> Result<Counts> {
        self.link.exchange(&[(Operation::Push, seed)])?;
        self.play(Operation::Run, slots)?;
        Ok(self.read_long(word::COUNTERS..self.capture_word())?.into_iter().tuples().collect())
    }

    /// Compares the checksum and the counters of one run with the model's.
    pub fn check(&mut self, seed: u64, slots: u32) -> Result<Checked> {
        let (seed, slots) = (scramble(seed) as u32, slots.max(2));
        let (counts, checksum) = (self.run(seed, slots)?, self.read(word::CHECKSUM)?);
        let (model_counts, model_checksum) = self.predict(seed, slots);
        let difference = if checksum != model_checksum {
            Some(format!("the checksum is {checksum:08x}, and the model's {model_checksum:08x}"))
        } else {
            (counts != model_counts).then(|| {
                format!(
                    "(requests, sent) by link and class are {counts:?}, and the model's {model_counts:?}"
                )
            })
        };
        Ok(Checked {
            slots,
            requests: counts.iter().map(|class| class.0).sum(),
            checksum,
            difference,
        })
    }

    fn predict(&self, seed: u32, slots: u32) -> (Counts, u32) {
        let (bus, mut predictor) =
            (Bus::decisions(self.design.interface()), Predictor::new(self.design, 0));
        let (mut traffic, mut arrivals) = (Traffic::new(self.design, &self.dice, seed), Vec::new());
        let mut checksum = 0u32;
        for slot in 0..slots.into() {
            traffic.slot(slot, &mut arrivals);
            let stepped = checksum << 1 ^ ((checksum >> 31) * CHECKSUM_POLYNOMIAL);
            checksum =
                bus.pack(predictor.step(&arrivals)).iter().fold(stepped, |sum, word| sum ^ word);
        }
        predictor.drain();
        let (shape, classes) = (self.design.shape(), counted_classes(self.design) as u32);
        let mut counts = vec![(0, 0); (shape.buffers * classes) as usize];
        for (link, class) in (0..shape.links).cartesian_product(0..classes) {
            let Totals { sent, lost } = predictor.totals(link, class);
            let own = &mut counts[(shape.buffer_of(link) * classes + class) as usize];
            *own = (own.0 + sent + lost, own.1 + sent);
        }
        (counts, checksum)
    }

    /// Counts losses over about `slots` slots, in runs that each start from an empty buffer.
    pub fn measure(
        &mut self,
        seed: u64,
        slots: u64,
        progress: Progress,
    ) -> Result<Measurement<'a>> {
        const FEWEST_RUNS: u64 = 16;
        const LONGEST_RUN: u64 = 1 << 30;
        let count = slots.div_ceil(LONGEST_RUN).max(FEWEST_RUNS);
        let length = slots.div_ceil(count).max(2);
        let runs = (1..=count).map(|run| {
            let counts = self.run(scramble(seed).wrapping_add(run) as u32, length as u32)?;
            progress(length);
            Ok(counts)
        });
        let counts: Vec<Counts> = runs.collect::<Result<_>>()?;
        let requests = counts.iter().flatten().map(|counter| counter.0).sum();
        let runs = Runs::new(self.design, requests, counts.len())?;
        Ok(Measurement { design: self.design, slots: count * length, counts, runs })
    }
}
