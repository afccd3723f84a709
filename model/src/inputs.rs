use fdlgen_spec::{Arrival, Gates, Result, text::count};

use crate::Source;

/// Puts requests that name no optical input on the one that has been free longest.
pub(crate) struct OnFreeInputs {
    source: Box<dyn Source>,
    lead: u64,
    free_from: Vec<u64>,
    crowded: u64,
}

impl OnFreeInputs {
    pub(crate) fn new(source: Box<dyn Source>, gates: Gates) -> Self {
        Self {
            source,
            lead: gates.lead.into(),
            free_from: vec![0; gates.inputs as usize],
            crowded: 0,
        }
    }
}

impl Source for OnFreeInputs {
    fn fill(&mut self, arrivals: &mut Vec<Arrival>) -> Result<()> {
        self.source.fill(arrivals)?;
        for Arrival { slot, request, .. } in arrivals {
            let inputs = (0..).zip(&mut self.free_from);
            let Some((input, free_from)) = inputs.min_by_key(|(_, from)| **from) else { break };
            let start = *slot + u64::from(request.offset);
            self.crowded += u64::from(*free_from > start);
            (request.input, *free_from) = (input, start + self.lead + u64::from(request.size));
        }
        Ok(())
    }

    fn notes(&self) -> Vec<String> {
        let crowded = (self.crowded > 0).then(|| {
            let bursts = count(self.crowded, "burst");
            format!("{bursts} found every input busy: this traffic needs more gates.inputs")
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
