use std::{
    collections::VecDeque,
    io::{self, Write},
};

use fdlgen_spec::{Design, Error, Result};

use crate::{Fate, Outcome};

/// Writes each request's fate as a row of CSV, in the order of the requests.
pub struct DecisionLog {
    name: String,
    out: csv::Writer<Box<dyn Write + Send>>,
    failure: Option<io::Error>,
    /// Fates that wait for an earlier request's, from the next id to be written.
    waiting: VecDeque<Option<Fate>>,
    next_id: u64,
    /// Where the current replication's numbering starts.
    first_id: u64,
    first_slot: u64,
    last_slot: u64,
}

impl DecisionLog {
    /// `name` stands for `out` in messages.
    pub fn new(name: &str, out: impl Write + Send + 'static) -> Self {
        let mut out = csv::Writer::from_writer(Box::new(out) as Box<dyn Write + Send>);
        let header =
            ["id", "slot", "port", "outcome", "wavelength", "line", "delay", "circulations"];
        let failure = out.write_record(header).err().map(Into::into);
        Self {
            name: name.into(),
            out,
            failure,
            waiting: VecDeque::new(),
            next_id: 0,
            first_id: 0,
            first_slot: 0,
            last_slot: 0,
        }
    }

    pub fn record(&mut self, fate: Fate) {
        let place = (self.first_id + fate.burst.id).saturating_sub(self.next_id) as usize;
        if self.waiting.len() <= place {
            self.waiting.resize(place + 1, None);
        }
        self.waiting[place] = Some(fate);
        while let Some(Some(fate)) = self.waiting.pop_front_if(|fate| fate.is_some()) {
            if self.failure.is_none() {
                self.failure = self.write(&fate).err();
            }
            self.next_id += 1;
        }
    }

    fn write(&mut self, fate: &Fate) -> io::Result<()> {
        self.last_slot = self.first_slot + fate.burst.arrival.slot;
        let (outcome, wavelength, delay) = match fate.outcome {
            Outcome::Sent { wavelength, delay } => ("sent", Some(wavelength), Some(delay)),
            Outcome::Dropped => ("dropped", None, None),
            Outcome::Overwritten => ("overwritten", None, None),
            Outcome::Damaged => ("damaged", None, None),
        };
        let (id, slot, port) = (self.next_id, self.last_slot, fate.burst.arrival.port);
        let row = (id, slot, port, outcome, wavelength, fate.line, delay, fate.circulations);
        Ok(self.out.serialize(row)?)
    }

    /// Flushes, and numbers the next replication's requests and slots on from this one's.
    pub fn end_replication(&mut self, design: &Design) -> Result<()> {
        self.first_id = self.next_id;
        self.first_slot = self.last_slot + u64::from(design.shape().reach()) + 1;
        let written = self.failure.take().map_or_else(|| self.out.flush(), Err);
        written.map_err(|error| Error::new(&self.name, format!("cannot be written: {error}")))
    }
}
