use std::collections::BTreeMap;

use fdlgen_spec::{Exit, LineHolds, Recirculating, Route};

use super::{Checked, Fates, Fibres, Passage};
use crate::{Burst, Fate, Outcome};

/// Every line ends at the input of the switch that feeds it.
pub(super) struct Pool {
    buffer: Recirculating,
    entrances: Vec<Passage>,
    /// By link, then wavelength.
    outputs: Vec<Vec<Passage>>,
    /// The bursts in the fibres and their circulations, by the slot and line in which they come out.
    flying: BTreeMap<(u64, u32), (Burst, u64)>,
    /// The slot in which the last burst that entered each line comes out.
    last_return: Vec<u64>,
}

impl Pool {
    pub(super) fn new(buffer: &Recirculating) -> Self {
        Self {
            buffer: buffer.clone(),
            entrances: vec![Passage::default(); buffer.delays.len()],
            outputs: vec![
                vec![Passage::default(); buffer.wavelengths as usize];
                buffer.links as usize
            ],
            flying: BTreeMap::new(),
            last_return: vec![0; buffer.delays.len()],
        }
    }

    /// `so_far` is the burst's fate if it is dropped now.
    fn switch(&mut self, slot: u64, so_far: Fate, route: Route, fates: Fates) -> Checked {
        let Fate { burst, circulations, .. } = so_far;
        match route {
            Route::Drop => fates.push(so_far),
            Route::Output { wavelength } => {
                let link = burst.arrival.request.link;
                let output = &mut self.outputs[link as usize][wavelength as usize];
                output
                    .light(slot, &burst, || format!("on link {link}, wavelength {wavelength}"))?;
                let outcome = Outcome::Sent { wavelength, delay: slot - burst.arrival.slot };
                fates.push(Fate { outcome, ..so_far });
            }
            Route::Fibre { line, .. } => {
                self.entrances[line as usize]
                    .light(slot, &burst, || format!("entering line {line}"))?;
                if let Some(limit) =
                    self.buffer.max_circulations.filter(|&limit| circulations >= limit.into())
                {
                    return Err(format!("burst {} goes round more than {limit} times", burst.id));
                }
                let returns = slot + u64::from(self.buffer.delays[line as usize]);
                let before = std::mem::replace(&mut self.last_return[line as usize], returns);
                if self.buffer.line_holds == LineHolds::One && before > slot {
                    return Err(format!(
                        "burst {} enters line {line}, which holds one already",
                        burst.id
                    ));
                }
                self.flying.insert((returns, line), (burst, circulations + 1));
            }
        }
        Ok(())
    }
}

impl Fibres for Pool {
    fn emerge(&mut self, slot: u64, exits: &[Exit], fates: Fates) -> Checked {
        for &Exit { line, link, route } in exits {
            let (burst, circulations) = self
                .flying
                .remove(&(slot, line))
                .ok_or_else(|| format!("a return is announced from line {line}, which is dark"))?;
            if link != burst.arrival.request.link {
                return Err(format!(
                    "burst {} is for link {}, not {link}",
                    burst.id, burst.arrival.request.link
                ));
            }
            self.switch(
                slot,
                Fate { circulations, ..burst.ends_after(line, Outcome::Dropped) },
                route,
                fates,
            )?;
        }
        match self.flying.first_key_value().filter(|(key, _)| key.0 <= slot) {
            Some(((_, line), (burst, _))) => {
                Err(format!("burst {} comes out of line {line} and vanishes", burst.id))
            }
            None => Ok(()),
        }
    }

    fn enter(&mut self, burst: Burst, route: Route, fates: Fates) -> Checked {
        self.switch(burst.arrival.slot, burst.ends(Outcome::Dropped), route, fates)
    }
}
