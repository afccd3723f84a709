//! Runs of the board's own traffic: one that the model repeats, and many that only count.

use fdlgen_flow::Result;
use fdlgen_model::{Predictor, Progress, loss_of_runs};
use fdlgen_spec::{
    Bus, Design,
    random::scramble,
    selftest::{CHECKSUM_POLYNOMIAL, Operation, counted_classes, word},
};
use itertools::Itertools;
use serde::Serialize;

use crate::{Tester, traffic::Traffic};

/// (requests, sent) of each class.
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
    runs: Vec<Counts>,
}

#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct ClassLoss {
    pub requests: u64,
    pub lost: u64,
    pub loss: f64,
    pub loss_ci95: [f64; 2],
}

impl Measurement<'_> {
    pub fn classes(&self) -> usize {
        counted_classes(self.design)
    }

    /// Of one class, or of all.
    pub fn loss(&self, class: Option<usize>) -> ClassLoss {
        let runs = self.runs.iter().map(|run| {
            let counts = class.map_or(&run[..], |class| &run[class..=class]).iter();
            counts.fold((0, 0), |sum, (requests, sent)| {
                (sum.0 + requests, sum.1 + requests.saturating_sub(*sent))
            })
        });
        let (requests, lost) = runs.clone().fold((0, 0), |sum, run| (sum.0 + run.0, sum.1 + run.1));
        let runs = runs.map(|(requests, lost)| (requests as f64, lost as f64)).collect_vec();
        let loss = lost as f64 / requests.max(1) as f64;
        ClassLoss { requests, lost, loss, loss_ci95: loss_of_runs(self.design, &runs, 0.05) }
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
                    "(requests, sent) by class are {counts:?}, and the model's {model_counts:?}"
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
            (Bus::decisions(self.design.interface()), Predictor::new(self.design));
        let (mut traffic, mut arrivals) = (Traffic::new(self.design, &self.dice, seed), Vec::new());
        let (mut requests, mut checksum) = (vec![0; counted_classes(self.design)], 0u32);
        for slot in 0..slots.into() {
            traffic.slot(slot, &mut arrivals);
            arrivals.iter().for_each(|arrival| requests[arrival.request.class as usize] += 1);
            let stepped = checksum << 1 ^ ((checksum >> 31) * CHECKSUM_POLYNOMIAL);
            checksum =
                bus.pack(predictor.step(&arrivals)).iter().fold(stepped, |sum, word| sum ^ word);
        }
        (requests.into_iter().zip(predictor.sent_in_the_end()).collect(), checksum)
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
        let runs = runs.collect::<Result<_>>()?;
        Ok(Measurement { design: self.design, slots: count * length, runs })
    }
}
