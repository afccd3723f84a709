//! Random traffic.

mod process;
mod sampler;
mod serial;

use fdlgen_spec::{Arrival, Design, Field, Law, Request, Result, Traffic};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use self::{process::Process, sampler::Sampler};
use crate::{Source, source::CHUNK};

pub(crate) type Random = Xoshiro256PlusPlus;

/// Draws the fields of requests.
#[derive(Clone)]
pub(crate) struct Requests {
    size: Sampler,
    /// Offset, class, link and wavelength; `None` if all are always 0.
    others: Option<[Sampler; 4]>,
    /// Each class's size and offset, if they differ.
    by_class: Vec<[Sampler; 2]>,
}

impl Requests {
    pub(crate) fn new(design: &Design, size: &Law, offset: &Law, class_shares: &[f64]) -> Self {
        let shape = design.shape();
        let incoming = if design.interface().port(Field::ReqWavelength).is_some() {
            shape.wavelengths
        } else {
            1
        };
        let others = [
            offset,
            &Law::from_weights(class_shares.to_vec()),
            &design
                .traffic()
                .map_or_else(|_| Law::uniform(0, shape.links - 1), |own| own.link.clone()),
            &Law::uniform(0, incoming - 1),
        ];
        Self {
            size: Sampler::new(size),
            others: others.iter().any(|law| law.largest() > 0).then(|| others.map(Sampler::new)),
            by_class: Vec::new(),
        }
    }

    fn of_traffic(design: &Design, traffic: &Traffic) -> Self {
        let by_class =
            traffic.by_class.iter().map(|own| [&own.size, &own.offset].map(Sampler::new));
        let [size, offset] = traffic.laws_of(0);
        Self {
            by_class: by_class.collect(),
            ..Self::new(design, size, offset, &traffic.class_shares)
        }
    }

    #[inline(always)]
    pub(crate) fn draw(&self, random: &mut Random) -> Request {
        let size = self.size.draw(random);
        let Some(others) = &self.others else {
            return Request { size, ..Request::default() };
        };
        let [offset, class, link, wavelength] = others.each_ref().map(|field| field.draw(random));
        let [size, offset] = match self.by_class.get(class as usize).filter(|_| class > 0) {
            Some(laws) => laws.each_ref().map(|law| law.draw(random)),
            None => [size, offset],
        };
        Request { size, offset, class, link, wavelength, input: 0 }
    }
}

#[derive(Clone)]
pub(crate) struct Generator {
    random: Random,
    process: Process,
    requests: Requests,
    /// The slot and port of the last request.
    slot: u64,
    port: u32,
    left: u64,
}

impl Generator {
    pub(crate) fn new(design: &Design, traffic: &Traffic, requests: u64, seed: u64) -> Self {
        let mut random = Random::seed_from_u64(seed);
        Self {
            process: Process::new(design, traffic, &mut random),
            random,
            requests: Requests::of_traffic(design, traffic),
            // Just before the first port of slot 0.
            slot: u64::MAX,
            port: design.ports() - 1,
            left: requests,
        }
    }

    /// From here on, its requests are others than they would have been.
    pub(crate) fn reseed(&mut self, seed: u64) {
        self.random = Random::seed_from_u64(seed);
        if let Process::Serial(inputs) = &mut self.process {
            inputs.redraw(&mut self.random);
        }
    }

    #[inline(always)]
    pub(crate) fn draw(&mut self) -> Arrival {
        let arrival = self.process.next((self.slot, self.port), &self.requests, &mut self.random);
        (self.slot, self.port) = (arrival.slot, arrival.port);
        arrival
    }
}

impl Source for Generator {
    fn fill(&mut self, arrivals: &mut Vec<Arrival>) -> Result<()> {
        let count = self.left.min(CHUNK as u64);
        self.left -= count;
        arrivals.resize(count as usize, Arrival::default());
        match (&self.process, &self.requests.others) {
            // The commonest traffic gets a loop of its own, whose state fits in registers.
            (&Process::Bernoulli { gap, ports: 1 }, None) => {
                let (mut random, mut slot, size) =
                    (self.random.clone(), self.slot, self.requests.size.clone());
                for arrival in arrivals {
                    slot = slot.wrapping_add(gap.draw(&mut random));
                    let request = Request { size: size.draw(&mut random), ..Request::default() };
                    *arrival = Arrival { slot, port: 0, request };
                }
                (self.random, self.slot) = (random, slot);
            }
            _ => arrivals.fill_with(|| self.draw()),
        }
        Ok(())
    }

    fn names_inputs(&self) -> bool {
        matches!(self.process, Process::Serial(_))
    }
}
