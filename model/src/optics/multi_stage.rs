use std::collections::VecDeque;

use fdlgen_spec::{Hop, MultiStage, Route};

use super::{Checked, Fates, Fibres, Timetable};
use crate::{Burst, Outcome};

/// A decision sets only the first switch. From there the light goes where the `stage_` outputs send it.
pub(super) struct Stages {
    stages: Vec<Vec<Fibre>>,
    output: Timetable,
    guard: u32,
}

struct Fibre {
    delay: u64,
    entrance: Timetable,
    /// With the slot in which each starts to come out.
    inside: VecDeque<(u64, Light)>,
}

#[derive(Clone, Copy)]
struct Light {
    burst: Burst,
    /// The route that the core announced, and the number of the lines taken so far.
    announced: u32,
    taken: u32,
}

impl Stages {
    pub(super) fn new(buffer: &MultiStage) -> Self {
        let fibre = |&delay: &u32| Fibre {
            delay: delay.into(),
            entrance: Timetable::default(),
            inside: VecDeque::new(),
        };
        let stages = buffer.stages.iter().map(|stage| stage.iter().map(fibre).collect());
        Self { stages: stages.collect(), output: Timetable::default(), guard: buffer.guard }
    }

    /// Light enters a line in `slot`. From the last stage, a combiner takes it to the output.
    fn switch(
        &mut self,
        slot: u64,
        mut light: Light,
        (stage, line): (usize, u32),
        fates: Fates,
    ) -> Checked {
        let (burst, is_last) = (light.burst, stage + 1 == self.stages.len());
        let holds = u64::from(burst.arrival.request.size + self.guard);
        let routes_before: u32 =
            self.stages[..stage].iter().map(|earlier| earlier.len() as u32).product();
        let fibre = self.stages[stage]
            .get_mut(line as usize)
            .ok_or_else(|| format!("stage {stage} has no line {line}"))?;
        fibre.entrance.light(slot, slot..slot + holds, &burst, || {
            format!("at line {line} of stage {stage}")
        })?;
        light.taken += line * routes_before;
        let leaves = slot + fibre.delay;
        if !is_last {
            fibre.inside.push_back((leaves, light));
            return Ok(());
        }
        self.output.light(slot, leaves..leaves + holds, &burst, || "at the output".into())?;
        if light.taken != light.announced {
            return Err(format!(
                "burst {} was given route {}, and has taken route {}",
                burst.id, light.announced, light.taken
            ));
        }
        fates.push(burst.ends_after(
            light.taken,
            Outcome::Sent { wavelength: 0, delay: leaves - burst.arrival.slot },
        ));
        Ok(())
    }
}

impl Fibres for Stages {
    fn enter(&mut self, burst: Burst, route: Route, fates: Fates) -> Checked {
        let Route::Fibre { line: announced, .. } = route else {
            return Err(format!("burst {} has no way to the output but through a line", burst.id));
        };
        let first_line = announced % self.stages[0].len() as u32;
        self.switch(
            burst.arrival.slot,
            Light { burst, announced, taken: 0 },
            (0, first_line),
            fates,
        )
    }

    fn pass_on(&mut self, slot: u64, hops: &mut dyn Iterator<Item = Hop>, fates: Fates) -> Checked {
        let (mut hops, mut lane) = (hops.peekable(), 0);
        for stage in 0..self.stages.len() - 1 {
            for line in 0..self.stages[stage].len() {
                let light = self.stages[stage][line].inside.pop_front_if(|inside| inside.0 <= slot);
                match (light, hops.next_if(|hop| hop.lane == lane)) {
                    (Some((_, light)), Some(hop)) => {
                        self.switch(slot, light, (stage + 1, hop.line), fates)?
                    }
                    (Some((_, light)), None) => {
                        return Err(format!(
                            "burst {} comes out of line {line} of stage {stage}, and no switch is set for it",
                            light.burst.id
                        ));
                    }
                    (None, Some(_)) => {
                        return Err(format!(
                            "a switch is set for line {line} of stage {stage}, where no burst starts"
                        ));
                    }
                    (None, None) => {}
                }
                lane += 1;
            }
        }
        Ok(())
    }
}
