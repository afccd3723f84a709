use fdlgen_spec::{Exit, FibreLoop, Route};

use super::{Checked, Fates, Fibres, Passage};
use crate::{Burst, Fate, Outcome};

/// A packet fills its loop, and goes round until the loop's switch lets it out.
pub(super) struct Loops {
    size: u64,
    max_circulations: Option<u32>,
    packets: Vec<Option<Burst>>,
    output: Passage,
}

impl Loops {
    pub(super) fn new(buffer: &FibreLoop) -> Self {
        Self {
            size: buffer.size.into(),
            max_circulations: buffer.max_circulations,
            packets: vec![None; buffer.loops as usize],
            output: Passage::default(),
        }
    }

    fn send(&mut self, slot: u64, burst: &Burst) -> Result<Outcome, String> {
        self.output.light(slot, burst, || "at the output".into())?;
        Ok(Outcome::Sent { wavelength: 0, delay: slot - burst.arrival.slot })
    }
}

impl Fibres for Loops {
    fn emerge(&mut self, slot: u64, exits: &[Exit], fates: Fates) -> Checked {
        for &Exit { line, route, .. } in exits {
            let burst = self.packets[line as usize]
                .take()
                .ok_or_else(|| format!("loop {line} is emptied, but it is dark"))?;
            let age = slot - burst.arrival.slot;
            if !age.is_multiple_of(self.size) {
                return Err(format!(
                    "packet {} is cut in two: loop {line} opens in mid-turn",
                    burst.id
                ));
            }
            let outcome =
                if route == Route::Drop { Outcome::Dropped } else { self.send(slot, &burst)? };
            fates.push(Fate { circulations: age / self.size, ..burst.ends_after(line, outcome) });
        }
        let Some(limit) = self.max_circulations else { return Ok(()) };
        match self
            .packets
            .iter()
            .flatten()
            .find(|burst| slot - burst.arrival.slot >= u64::from(limit) * self.size)
        {
            Some(faded) => Err(format!("packet {} goes round more than {limit} times", faded.id)),
            None => Ok(()),
        }
    }

    fn enter(&mut self, burst: Burst, route: Route, fates: Fates) -> Checked {
        if let Route::Fibre { line, .. } = route {
            return match self.packets[line as usize].replace(burst) {
                Some(other) => {
                    Err(format!("packets {} and {} collide in loop {line}", other.id, burst.id))
                }
                None => Ok(()),
            };
        }
        fates.push(burst.ends(self.send(burst.arrival.slot, &burst)?));
        Ok(())
    }
}
