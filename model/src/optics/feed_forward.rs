use fdlgen_spec::{FeedForward, Route};

use super::{Checked, Fates, Fibres, Timetable};
use crate::{Burst, Outcome};

/// A burst is converted and then delayed. Two that met in a line would also meet at the output,
/// so the output is the only place to watch.
pub(super) struct Lines {
    buffer: FeedForward,
    /// For each wavelength, the bursts on their way and their slots at the output, guard included.
    lit: Vec<Timetable>,
}

impl Lines {
    pub(super) fn new(buffer: &FeedForward) -> Self {
        Self {
            buffer: buffer.clone(),
            lit: vec![Timetable::default(); buffer.wavelengths as usize],
        }
    }
}

impl Fibres for Lines {
    fn enter(&mut self, burst: Burst, route: Route, fates: Fates) -> Checked {
        let Route::Fibre { line, wavelength } = route else {
            return Err(format!("burst {} has no way to the output but through a line", burst.id));
        };
        let (now, request) = (burst.arrival.slot, burst.arrival.request);
        if self
            .buffer
            .conversion_range
            .is_some_and(|range| wavelength.abs_diff(request.wavelength) > range)
        {
            return Err(format!(
                "burst {} cannot be converted from wavelength {} to {wavelength}",
                burst.id, request.wavelength
            ));
        }
        let delay = u64::from(self.buffer.delays[line as usize]);
        let start = now + u64::from(request.offset) + delay;
        let slots = start..start + u64::from(request.size + self.buffer.guard);
        self.lit[wavelength as usize]
            .light(now, slots, &burst, || format!("on wavelength {wavelength}"))?;
        fates.push(burst.ends_after(line, Outcome::Sent { wavelength, delay }));
        Ok(())
    }
}
