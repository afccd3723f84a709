use fdlgen_spec::{
    Arrival, Gates, Result,
    text::{count, grouped},
};

use crate::Source;

/// Puts requests that name no optical input on the one that has been free longest.
pub(crate) struct OnFreeInputs {
    source: Box<dyn Source>,
    spacing: u64,
    free_from: Vec<u64>,
    requests: u64,
    crowded: u64,
}

impl OnFreeInputs {
    pub(crate) fn new(source: Box<dyn Source>, gates: Gates) -> Self {
        Self {
            source,
            spacing: gates.spacing().into(),
            free_from: vec![0; gates.inputs as usize],
            requests: 0,
            crowded: 0,
        }
    }
}

impl Source for OnFreeInputs {
    fn fill(&mut self, arrivals: &mut Vec<Arrival>) -> Result<()> {
        self.source.fill(arrivals)?;
        self.requests += arrivals.len() as u64;
        for Arrival { slot, request, .. } in arrivals {
            let inputs = (0..).zip(&mut self.free_from);
            let Some((input, free_from)) = inputs.min_by_key(|(_, from)| **from) else { break };
            let start = *slot + u64::from(request.offset);
            self.crowded += u64::from(*free_from > start);
            request.input = input;
            *free_from = (start + self.spacing + u64::from(request.size)).max(*free_from);
        }
        Ok(())
    }

    fn notes(&self) -> Vec<String> {
        let crowded = (self.crowded > 0).then(|| {
            let counted = match self.source.total_size() {
                Some(_) => "the gates damage such bursts",
                None => "the loss is the scheduler's alone, without the bursts that the gates would damage",
            };
            format!(
                "{} of {} found every input busy, so this traffic needs more gates.inputs; {counted}",
                grouped(self.crowded),
                count(self.requests, "burst")
            )
        });
        self.source.notes().into_iter().chain(crowded).collect()
    }

    fn total_size(&self) -> Option<u64> {
        self.source.total_size()
    }

    fn deferred(&self) -> Option<u64> {
        self.source.deferred()
    }
}
