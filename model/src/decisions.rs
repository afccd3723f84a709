//! What a run writes about each request, beside its statistics.

use std::{
    collections::VecDeque,
    io::{self, Write},
};

use fdlgen_spec::{Design, Error, Request, Result};

use crate::{Fate, Outcome, departures::Departures};

type Csv = csv::Writer<Box<dyn Write + Send>>;

/// A table that is being written. It keeps its first failure until it is flushed.
pub struct Sheet {
    name: String,
    out: Csv,
    failure: Option<io::Error>,
}

impl Sheet {
    /// `name` stands for `out` in messages.
    pub fn new(name: &str, out: impl Write + Send + 'static) -> Self {
        Self { name: name.into(), out: Csv::from_writer(Box::new(out)), failure: None }
    }

    pub(crate) fn write(&mut self, row: impl FnOnce(&mut Csv) -> csv::Result<()>) {
        if self.failure.is_none() {
            self.failure = row(&mut self.out).err().map(Into::into);
        }
    }

    fn flush(&mut self) -> Result<()> {
        let written = self.failure.take().map_or_else(|| self.out.flush(), Err);
        written.map_err(|error| Error::new(&self.name, format!("cannot be written: {error}")))
    }
}

/// Puts the fates into the order of their requests, and writes the tables that it has been given.
#[derive(Default)]
pub struct DecisionLog {
    /// A row for each request, and whether that has the request's own fields too.
    decisions: Option<(Sheet, bool)>,
    departures: Option<Departures>,
    /// Fates that wait for an earlier request's, from the next id to be written.
    waiting: VecDeque<Option<Fate>>,
    next_id: u64,
    /// Where the current replication's numbering starts.
    first_id: u64,
    first_slot: u64,
    last_slot: u64,
}

impl DecisionLog {
    /// Writes each request's fate to `sheet`.
    pub fn add_decisions(&mut self, mut sheet: Sheet, with_requests: bool) {
        let of_fate =
            ["id", "slot", "port", "outcome", "wavelength", "line", "delay", "circulations"];
        let of_request =
            ["size", "offset", "class", "link", "sent_link"].into_iter().filter(|_| with_requests);
        sheet.write(|out| out.write_record(of_fate.into_iter().chain(of_request)));
        self.decisions = Some((sheet, with_requests));
    }

    /// Writes the bursts that leave `link` to `sheet`, as a trace.
    pub fn add_departures(&mut self, design: &Design, link: u32, sheet: Sheet) {
        self.departures = Some(Departures::new(design, link, sheet));
    }

    /// The ports that a node needs to take the departures.
    pub fn most_departures_in_a_slot(&self) -> u32 {
        self.departures.as_ref().map_or(0, |departures| departures.most_in_a_slot)
    }

    pub fn record(&mut self, fate: Fate) {
        let place = (self.first_id + fate.burst.id).saturating_sub(self.next_id) as usize;
        if self.waiting.len() <= place {
            self.waiting.resize(place + 1, None);
        }
        self.waiting[place] = Some(fate);
        while let Some(Some(fate)) = self.waiting.pop_front_if(|fate| fate.is_some()) {
            self.last_slot = self.first_slot + fate.burst.arrival.slot;
            self.write_decision(&fate);
            self.departures.iter_mut().for_each(|departures| departures.record(&fate));
            self.next_id += 1;
        }
    }

    fn write_decision(&mut self, fate: &Fate) {
        let Some((sheet, with_requests)) = &mut self.decisions else { return };
        let (outcome, wavelength, delay) = match fate.outcome {
            Outcome::Sent { wavelength, delay } => ("sent", Some(wavelength), Some(delay)),
            Outcome::Dropped => ("dropped", None, None),
            Outcome::Overwritten => ("overwritten", None, None),
            Outcome::Damaged => ("damaged", None, None),
        };
        let (id, slot, port) = (self.next_id, self.last_slot, fate.burst.arrival.port);
        let row = (id, slot, port, outcome, wavelength, fate.line, delay, fate.circulations);
        let Request { size, offset, class, link, .. } = fate.burst.arrival.request;
        sheet.write(|out| match with_requests {
            true => out.serialize((row, size, offset, class, link, delay.map(|_| fate.link))),
            false => out.serialize(row),
        });
    }

    /// Flushes, and numbers the next replication's requests and slots on from this one's.
    pub fn end_replication(&mut self, design: &Design) -> Result<()> {
        self.first_id = self.next_id;
        self.first_slot = self.last_slot + u64::from(design.shape().reach()) + 1;
        if let Some(departures) = &mut self.departures {
            departures.end_replication(self.first_slot);
            departures.sheet.flush()?;
        }
        self.decisions.as_mut().map_or(Ok(()), |(sheet, _)| sheet.flush())
    }
}
