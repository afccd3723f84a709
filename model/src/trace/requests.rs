//! The rows of a CSV trace as requests.

use fdlgen_spec::{Arrival, Design, Request, Result, limits, nearest, text};

use super::{columns::Column, heading::Unit, table::Table};
use crate::{Source, source::CHUNK};

pub(super) struct Trace {
    table: Table,
    /// Slot, port, size, offset, class, link, wavelength and input.
    columns: [Column; 8],
    ports: u32,
    /// The requests of the slot being read.
    open_slot: Vec<Arrival>,
    total_size: u64,
    notes: Vec<String>,
}

impl Trace {
    pub(super) fn open(design: &Design, table: Table) -> Result<Self> {
        let sizes = &design.shape().sizes;
        let sizes = u64::from(*sizes.start())..=u64::from(*sizes.end());
        let [offset, class, link, wavelength, input] = Column::of_fields(design, &table)?;
        let columns = [
            Column::find(&table, "slot", 0..=limits::SLOT, "the limit on slots")?,
            Column::find(&table, "port", 0..=u64::from(design.ports() - 1), "`ports`")?,
            Column::find(&table, "size", sizes, "the buffer's `max_size` or `size`")?,
            offset,
            class,
            link,
            wavelength,
            input,
        ];
        let notes = check_header(&table, &columns)?;
        Ok(Self {
            table,
            columns,
            ports: design.ports(),
            open_slot: Vec::new(),
            total_size: 0,
            notes,
        })
    }

    fn read_row(&self) -> Result<Arrival> {
        let field = |index: usize| self.columns[index].value(&self.table).map(|value| value as u32);
        Ok(Arrival {
            slot: self.columns[0].value(&self.table)?,
            port: field(1)?,
            request: Request {
                size: field(2)?,
                offset: field(3)?,
                class: field(4)?,
                link: field(5)?,
                wavelength: field(6)?,
                input: field(7)?,
            },
        })
    }

    fn add_to_slot(&mut self, mut arrival: Arrival) -> Result<()> {
        let Arrival { slot, port, .. } = arrival;
        if self.open_slot.len() == self.ports as usize {
            let error =
                self.table.error(format!("slot {slot} has more rows than ports = {}", self.ports));
            return Err(error.help("raise `ports`, or move the request to another slot"));
        }
        if self.columns[1].index.is_none() {
            arrival.port = self.open_slot.len() as u32;
        } else if self.open_slot.iter().any(|other| other.port == port) {
            return Err(self
                .table
                .error(format!("port {port} is used twice in slot {slot}"))
                .help("a port takes one request in a slot"));
        }
        self.open_slot.push(arrival);
        Ok(())
    }

    fn close_slot(&mut self, arrivals: &mut Vec<Arrival>) {
        self.open_slot.sort_unstable_by_key(|arrival| arrival.port);
        arrivals.append(&mut self.open_slot);
    }
}

/// Refuses a header that could be misread, and returns notes on the columns that are left out.
fn check_header(table: &Table, columns: &[Column]) -> Result<Vec<String>> {
    let mut notes = Vec::new();
    for Column { name, index, range, .. } in columns {
        if let Some(heading) = index.map(|index| &table.header[index])
            && heading.unit().is_some_and(|unit| unit != Unit::Slots)
        {
            let error = table.error(format!(
                "`{name}` is in {}, and a trace counts in slots",
                heading.written_unit
            ));
            return Err(
                error.help("convert it, or give a table of packets, whose header is `time,length`")
            );
        }
        if index.is_some() || range.start() == range.end() {
            continue;
        }
        let strangers = table
            .header
            .iter()
            .map(|heading| &heading.name)
            .filter(|cell| columns.iter().all(|column| column.name != *cell));
        let missing = table.error(format!("there is no `{name}` column"));
        if let Some(near) = nearest(
            name,
            strangers.map(String::as_str).filter(|cell| cell.len().abs_diff(name.len()) <= 2),
        ) {
            return Err(missing.help(format!(
                "if `{}` is meant, rename it; if not, add the column",
                text::printable(near)
            )));
        }
        match *name {
            "size" => return Err(missing.help("add each burst's length in slots")),
            "port" | "input" => {}
            _ => notes.push(format!(
                "{} has no `{name}` column: every request has {name} 0",
                table.name()
            )),
        }
    }
    Ok(notes)
}

impl Source for Trace {
    fn fill(&mut self, arrivals: &mut Vec<Arrival>) -> Result<()> {
        arrivals.clear();
        while arrivals.len() < CHUNK {
            if !self.table.next_row()? {
                self.close_slot(arrivals);
                break;
            }
            let arrival = self.read_row()?;
            match self.open_slot.first().map(|open| open.slot) {
                Some(open) if arrival.slot < open => {
                    let error =
                        self.table.error(format!("slot {} comes after slot {open}", arrival.slot));
                    return Err(error.help("sort the rows by slot"));
                }
                Some(open) if arrival.slot > open => self.close_slot(arrivals),
                _ => {}
            }
            self.add_to_slot(arrival)?;
            self.total_size += u64::from(arrival.request.size);
        }
        Ok(())
    }

    fn total_size(&self) -> Option<u64> {
        Some(self.total_size)
    }

    fn names_inputs(&self) -> bool {
        self.columns[7].index.is_some()
    }

    fn notes(&self) -> Vec<String> {
        let empty =
            (self.total_size == 0).then(|| format!("{} has no requests", self.table.name()));
        self.notes.iter().cloned().chain(empty).collect()
    }
}
