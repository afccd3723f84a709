//! When requests come. Gaps are drawn, not slots, so idle slots cost nothing.

use std::sync::Arc;

use fdlgen_spec::{Arrival, Arrivals, Design, Law, Phase, Traffic};
use itertools::Itertools;
use rand::RngExt;

use super::{
    Random, Requests,
    sampler::{Geometric, Sampler},
    serial::Inputs,
};

#[derive(Clone)]
pub(super) enum Process {
    /// The ports of all slots form one row of trials.
    Bernoulli {
        gap: Geometric,
        ports: u64,
    },
    /// `left` of this slot's requests are still to come.
    Poisson {
        slots: BusySlots,
        left: u32,
    },
    Trains {
        stay: f64,
        spacing: Geometric,
        pause: Geometric,
    },
    Gaps(Sampler),
    Mmpp(Modulated),
    OnOff(OnOff),
    Serial(Box<Inputs>),
}

/// A gap to the next slot with any request, then their number.
#[derive(Clone)]
pub(super) struct BusySlots {
    gap: Geometric,
    count: Sampler,
}

impl BusySlots {
    fn new(count: &Law) -> Self {
        let given_any = [&[0.0], &count.probabilities()[1..]].concat();
        match given_any.iter().sum() {
            0.0 => Self { gap: Geometric::NEVER, count: Sampler::Fixed(1) },
            any => Self {
                gap: Geometric::new(any),
                count: Sampler::new(&Law::from_weights(given_any)),
            },
        }
    }
}

impl Process {
    /// Those with phases or periods start as if they had run for ever.
    pub(super) fn new(design: &Design, traffic: &Traffic, random: &mut Random) -> Self {
        let ports = design.ports();
        match &traffic.arrivals {
            &Arrivals::Serial(serial) => {
                Self::Serial(Inputs::new(design, traffic, serial, random).into())
            }
            Arrivals::Bernoulli { probability } => {
                Self::Bernoulli { gap: Geometric::new(*probability), ports: ports.into() }
            }
            Arrivals::Poisson { count, .. } => {
                Self::Poisson { slots: BusySlots::new(count), left: 0 }
            }
            &Arrivals::Trains { stay, spacing, pause } => Self::Trains {
                stay,
                spacing: Geometric::new(1.0 / spacing),
                pause: Geometric::new(1.0 / pause),
            },
            Arrivals::Gaps(gap) => Self::Gaps(Sampler::new(gap)),
            Arrivals::Mmpp { phases, .. } => Self::Mmpp(Modulated::new(phases, random)),
            Arrivals::OnOff { on, off, probability } => {
                Self::OnOff(OnOff::new([on, off], *probability, ports, random))
            }
        }
    }

    /// The request after one in this slot and on this port.
    #[inline(always)]
    pub(super) fn next(
        &mut self,
        (slot, port): (u64, u32),
        requests: &Requests,
        random: &mut Random,
    ) -> Arrival {
        let (slots, port) = match self {
            Self::Serial(inputs) => return inputs.next(requests, random),
            Self::Bernoulli { gap, ports: 1 } => (gap.draw(random), 0),
            Self::Bernoulli { gap, ports } => {
                let trial = u64::from(port) + gap.draw(random);
                (trial / *ports, (trial % *ports) as u32)
            }
            Self::Poisson { slots, left: left @ 0 } => {
                *left = slots.count.draw(random) - 1;
                (slots.gap.draw(random), 0)
            }
            Self::Poisson { left, .. } | Self::Mmpp(Modulated { left: left @ 1.., .. }) => {
                *left -= 1;
                (0, port + 1)
            }
            Self::Trains { stay, spacing, pause } => {
                let gap = if random.random::<f64>() < *stay { spacing } else { pause };
                (gap.draw(random), 0)
            }
            Self::Gaps(gap) => (gap.draw(random).into(), 0),
            Self::Mmpp(modulated) => (modulated.next_slot(random), 0),
            Self::OnOff(sources) => sources.next(random),
        };
        Arrival { slot: slot.wrapping_add(slots), port, request: requests.draw(random) }
    }
}

#[derive(Clone)]
pub(super) struct Modulated {
    /// Each phase's requests, its length, and the phase after it.
    phases: Arc<[(BusySlots, Geometric, Sampler)]>,
    phase: usize,
    left: u32,
}

impl Modulated {
    fn new(phases: &[Phase], random: &mut Random) -> Self {
        let shares = Law::from_weights(phases.iter().map(|phase| phase.share).collect());
        let each = phases.iter().map(|own| {
            (
                BusySlots::new(&own.count),
                Geometric::new(1.0 / own.duration),
                Sampler::new(&own.next),
            )
        });
        Self { phases: each.collect(), phase: Sampler::new(&shares).draw(random) as usize, left: 0 }
    }

    /// Neither the gap nor the phase's length has a memory, so both can be drawn afresh.
    #[inline(never)]
    fn next_slot(&mut self, random: &mut Random) -> u64 {
        let mut passed = 0;
        loop {
            let (slots, length, next) = &self.phases[self.phase];
            let (gap, length) = (slots.gap.draw(random), length.draw(random));
            if length <= gap {
                self.phase = next.draw(random) as usize;
            }
            if gap <= length {
                self.left = slots.count.draw(random) - 1;
                return passed + gap;
            }
            passed += length;
        }
    }
}

#[derive(Clone)]
pub(super) struct OnOff {
    on: Sampler,
    off: Sampler,
    /// Between a port's requests, counting only the slots in which it is on.
    gap: Geometric,
    /// For each port: the slots to its next request, and those for which it stays on after that.
    ports: Vec<(u64, u64)>,
}

impl OnOff {
    fn new([on, off]: [&Law; 2], probability: f64, ports: u32, random: &mut Random) -> Self {
        // A slot picked at random lies in a long period more often than in a short one.
        let rest_of = |period: &Law| {
            let at_least = period.probabilities().iter().rev().scan(0.0, |sum, chance| {
                *sum += chance;
                Some(*sum)
            });
            let mut weights = at_least.collect_vec();
            weights.reverse();
            weights[0] = 0.0;
            Sampler::new(&Law::from_weights(weights))
        };
        let (rest_on, rest_off, share_on) =
            (rest_of(on), rest_of(off), on.mean() / (on.mean() + off.mean()));
        let mut sources = Self {
            on: Sampler::new(on),
            off: Sampler::new(off),
            gap: Geometric::new(probability),
            ports: Vec::new(),
        };
        for _ in 0..ports {
            let (dark, lit) = match random.random::<f64>() < share_on {
                true => (0, rest_on.draw(random)),
                false => (rest_off.draw(random), sources.on.draw(random)),
            };
            let (wait, left) = sources.after(lit.into(), random);
            sources.ports.push((u64::from(dark) + wait, left));
        }
        sources
    }

    /// A port's next request, if it is on for `left` more slots.
    fn after(&self, mut left: u64, random: &mut Random) -> (u64, u64) {
        let (mut needed, mut passed) = (self.gap.draw(random), 0);
        while needed > left {
            (needed, passed) = (needed - left, passed + left + u64::from(self.off.draw(random)));
            left = self.on.draw(random).into();
        }
        (passed + needed, left - needed)
    }

    #[inline(never)]
    fn next(&mut self, random: &mut Random) -> (u64, u32) {
        let port = self.ports.iter().position_min_by_key(|port| port.0).unwrap_or(0);
        let (slots, left) = self.ports[port];
        self.ports.iter_mut().for_each(|port| port.0 -= slots);
        self.ports[port] = self.after(left, random);
        (slots, port as u32)
    }
}
