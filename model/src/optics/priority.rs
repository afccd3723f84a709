use std::collections::BTreeMap;

use fdlgen_spec::{Exit, Policy, Priority, Route};

use super::{Checked, Fates, Fibres};
use crate::{Burst, Outcome};

/// Line `i` is `i` slots long. A second switch passes one line's end to the output.
pub(super) struct Lines {
    /// Whether the buffer may lose packets at that switch.
    discards: bool,
    /// Packets by the slot in which they come out, and their line.
    packets: BTreeMap<(u64, u32), Burst>,
}

impl Lines {
    pub(super) fn new(buffer: &Priority) -> Self {
        Self { discards: buffer.policy == Policy::Pbso, packets: BTreeMap::new() }
    }
}

impl Fibres for Lines {
    fn enters_first(&self) -> bool {
        true
    }

    fn enter(&mut self, burst: Burst, route: Route, _: Fates) -> Checked {
        let Route::Fibre { line, .. } = route else {
            return Err(format!("packet {} has no way to the output but through a line", burst.id));
        };
        match self.packets.insert((burst.arrival.slot + u64::from(line), line), burst) {
            Some(other) => {
                Err(format!("packets {} and {} collide entering line {line}", other.id, burst.id))
            }
            None => Ok(()),
        }
    }

    fn emerge(&mut self, slot: u64, exits: &[Exit], fates: Fates) -> Checked {
        if let Some(&Exit { line, .. }) = exits.first() {
            let burst = self
                .packets
                .remove(&(slot, line))
                .ok_or_else(|| format!("the output is switched to line {line}, which is dark"))?;
            fates.push(burst.ends_after(line, Outcome::Sent { wavelength: 0, delay: line.into() }));
        }
        while let Some(left) = self.packets.first_entry().filter(|packet| packet.key().0 <= slot) {
            let ((_, line), burst) = left.remove_entry();
            if exits.is_empty() || !self.discards {
                return Err(format!("packet {} comes out of line {line} and vanishes", burst.id));
            }
            fates.push(burst.ends_after(line, Outcome::Overwritten));
        }
        Ok(())
    }
}
