//! Cuts a failing run down to a few cycles that still fail.

use std::time::{Duration, Instant};

use fdlgen_flow::Result;

use crate::{Plan, Simulator, Sinks, Stimulus, stimulus::requests_in, verify};

type Frames = Vec<Vec<u32>>;

/// `None` if no tail of `history` fails from power-up. It stops improving once `limit` has passed.
pub fn shrink(
    simulator: &Simulator,
    history: &Stimulus,
    limit: Duration,
) -> Result<Option<Stimulus>> {
    let mut shrinker = Shrinker { simulator, deadline: Instant::now() + limit, frames: Vec::new() };
    let all = &history.frames;
    let lengths = std::iter::successors(Some(all.len().min(16)), |&length| {
        (length < all.len()).then(|| all.len().min(4 * length))
    });
    for length in lengths {
        if shrinker.fails(&all[all.len() - length..])? {
            shrinker.frames = all[all.len() - length..].to_vec();
            shrinker.simplify()?;
            return Ok(Some(Stimulus { frames: shrinker.frames }));
        }
    }
    Ok(None)
}

struct Shrinker<'a> {
    simulator: &'a Simulator<'a>,
    deadline: Instant,
    /// These fail.
    frames: Frames,
}

impl Shrinker<'_> {
    fn fails(&self, frames: &[Vec<u32>]) -> Result<bool> {
        let plan = Plan { replay: Some(Stimulus { frames: frames.to_vec() }), ..Plan::default() };
        Ok(verify(self.simulator, &plan, Sinks::default())?.mismatch.is_some())
    }

    /// Keeps the change if there is time to try it, and the frames still fail.
    fn attempt(&mut self, change: impl FnOnce(&mut Frames)) -> Result<bool> {
        if Instant::now() > self.deadline {
            return Ok(false);
        }
        let mut frames = self.frames.clone();
        change(&mut frames);
        let is_kept = frames != self.frames && self.fails(&frames)?;
        if is_kept {
            self.frames = frames;
        }
        Ok(is_kept)
    }

    fn simplify(&mut self) -> Result<()> {
        let (design, interface) = (self.simulator.design, self.simulator.design.interface());
        let cleaned =
            |frame: &mut Vec<u32>| *frame = interface.slot_frame(requests_in(design, frame));
        loop {
            let before = self.frames.clone();
            let mut span = self.frames.len().next_power_of_two();
            while span > 0 {
                for start in (0..self.frames.len()).step_by(span).rev() {
                    let part = start..self.frames.len().min(start + span);
                    let _ = self.attempt(|frames| drop(frames.drain(part.clone())))?
                        || self.attempt(|frames| {
                            frames[part.clone()].fill(interface.slot_frame([]))
                        })?
                        || self.attempt(|frames| frames[part].iter_mut().for_each(cleaned))?;
                }
                span /= 2;
            }
            for cycle in 0..self.frames.len() {
                for index in (0..requests_in(design, &self.frames[cycle]).len()).rev() {
                    self.attempt(|frames| {
                        let mut requests = requests_in(design, &frames[cycle]);
                        requests.remove(index);
                        frames[cycle] = interface.slot_frame(requests);
                    })?;
                }
            }
            if self.frames == before {
                return Ok(());
            }
        }
    }
}
