//! A table of times and lengths, as Wireshark and tshark export it. Its headings may give units.

use fdlgen_spec::{Design, Error, Result, rounded_up, text};

use super::{
    columns::Column,
    heading::{PacketColumns, Unit},
    number::{self, Complaint},
    packets::Packets,
    sorter::Fields,
    table::Table,
};

/// Times are added up in femtoseconds, so that the rounding of many gaps does not add up.
const FINE_DIGITS: i32 = 15;
const FINE_PER_NS: i128 = 1_000_000;
/// Times from the first packet can be negative, where a capture is out of order. Whole seconds are added to all.
const BIAS_NS: i128 = 1_000_000_000_000_000;

/// Returns what the user should know about how the table was read.
pub(super) fn read(
    design: &Design,
    table: &mut Table,
    columns: PacketColumns,
    packets: &mut Packets,
) -> Result<Vec<String>> {
    let (time_power, bits_each) = units(table, columns)?;
    let (fields, mut notes) = field_columns(design, table)?;
    packets.given = fields.each_ref().map(|column| column.index.is_some());
    let (mut time, mut backwards, mut has_fractions) = (0i128, 0, false);
    while table.next_row()? {
        let label = table.cell(0).to_lowercase();
        if ["total", "sum", "grand total"].contains(&label.trim_end_matches([':', 's'])) {
            return Err(table.error("is a row of totals, not a packet").help("delete that row"));
        }
        let refuse = |what, column, (complaint, remedy): Complaint| {
            table
                .error(format!("{what} \"{}\" {complaint}", text::printable(&table.cell(column))))
                .help(remedy)
        };
        let no_time = || {
            refuse(
                "time",
                columns.time,
                ("is no number of seconds", "export the time as seconds, not as a date"),
            )
        };
        let cell = table.cell(columns.time);
        let read = number::scaled(&cell, FINE_DIGITS + time_power).ok_or_else(no_time)?;
        let next = if columns.has_gaps { time.saturating_add(read) } else { read };
        backwards += u64::from(packets.count > 0 && next < time);
        has_fractions |= cell.contains(['.', ',', '-']);
        time = next;
        let nanoseconds = time.saturating_add(FINE_PER_NS / 2).div_euclid(FINE_PER_NS) + BIAS_NS;
        let nanoseconds = nanoseconds.try_into().map_err(|_| {
            refuse(
                "time",
                columns.time,
                ("is too large", "name its unit in the header, as in `time (ns)`"),
            )
        })?;
        let bits =
            length_in_bits(&table.cell(columns.length), bits_each).map_err(|(complaint, _)| {
                refuse("length", columns.length, (complaint, "give each packet's length in bytes"))
            })?;
        packets
            .push(nanoseconds, bits, row_fields(design, table, &fields)?)
            .map_err(|error| table.error(format!("cannot be sorted: {error}")))?;
    }
    let [time, length] = [columns.time, columns.length].map(|column| &table.header[column]);
    let may_be_slots = table.is_guessed || length.name == "size" && length.unit().is_none();
    if may_be_slots && time.unit().is_none() && !has_fractions && packets.count > 0 {
        let why =
            "has no header with a `slot` column, and its whole numbers may be slots or seconds";
        return Err(Error::new(table.name(), why).help(
            "name the columns `slot,size`, or with their units, as in `time (us),length (bytes)`",
        ));
    }
    if backwards * 5 > packets.count && backwards > 2 {
        notes.push(format!(
            "{} of {} rows in {} go back in time, and are sorted: if they are the gaps between packets, name the columns `gap,length`",
            text::grouped(backwards),
            text::grouped(packets.count),
            table.name()
        ));
    }
    Ok(notes)
}

/// The time's power of ten of a second, and the bits in a unit of length.
fn units(table: &Table, columns: PacketColumns) -> Result<(i32, u32)> {
    let [time, length] = [columns.time, columns.length].map(|column| &table.header[column]);
    let unknown = |what: &str, unit: &str, known: &str| {
        Error::new(
            table.name(),
            format!("has its {what} in `{}`, which is not known", text::printable(unit)),
        )
        .help(known)
    };
    let power = match time.unit() {
        Some(Unit::Seconds(power)) => power,
        _ if time.written_unit.is_empty() => 0,
        _ => {
            return Err(unknown(
                "time",
                &time.written_unit,
                "use s, ms, us, ns or ps; a trace in slots has the header `slot,size`",
            ));
        }
    };
    let bits = match length.unit() {
        Some(Unit::Bits(bits)) => bits,
        _ if length.written_unit.is_empty() => 8,
        _ => {
            return Err(unknown(
                "length",
                &length.written_unit,
                "use bytes, bits or kB; a trace in slots has the header `slot,size`",
            ));
        }
    };
    Ok((power, bits))
}

fn length_in_bits(cell: &str, bits_each: u32) -> std::result::Result<u64, Complaint> {
    const MOST_BITS: u64 = 8 << 32;
    let bits = match bits_each {
        ..=8 => number::whole(cell)?.saturating_mul(bits_each.into()),
        _ => {
            let millionths = number::scaled(cell, 6).and_then(|value| u64::try_from(value).ok());
            millionths
                .ok_or(("is not a number", ""))?
                .saturating_mul(bits_each.into())
                .div_ceil(1_000_000)
        }
    };
    if bits < MOST_BITS { Ok(bits) } else { Err(("is too large", "")) }
}

/// A column that the design has no use for may mean something else in a capture, so it only gets a note.
fn field_columns(design: &Design, table: &Table) -> Result<([Column; 5], Vec<String>)> {
    let (mut fields, mut notes) = (Column::of_fields(design, table)?, Vec::new());
    for column in fields.iter_mut().filter(|column| *column.range.end() == 0) {
        notes.extend(column.index.take().map(|_| {
            format!(
                "the column `{0}` of {1} is not used, since the design has only {0} 0",
                column.name,
                table.name()
            )
        }));
    }
    let has_port = table.header.iter().any(|heading| heading.name == "port");
    notes.extend(has_port.then(|| {
        format!(
            "the column `port` of {} is not used: a packet takes the next free port",
            table.name()
        )
    }));
    Ok((fields, notes))
}

fn row_fields(
    design: &Design,
    table: &Table,
    [offset, others @ ..]: &[Column; 5],
) -> Result<Fields> {
    let slot_ns = design.physical().map_or(1.0, |physical| physical.slot_ns);
    let heading = offset.index.map(|index| &table.header[index]);
    let slots = offset.converted(table, |cell| {
        match heading.map(|heading| (heading.unit(), heading.written_unit.is_empty())) {
            Some((Some(Unit::Seconds(power)), _)) => {
                let fine = number::scaled(cell, FINE_DIGITS + power).filter(|&fine| fine >= 0);
                let fine = fine.ok_or(("is no time", "write a plain number, from 0"))?;
                Ok(rounded_up(fine as f64 / FINE_PER_NS as f64 / slot_ns) as u64)
            }
            Some((Some(Unit::Bits(_)) | None, false)) => {
                Err(("has no unit of time", "use slots, s, ms, us or ns"))
            }
            _ => number::whole(cell),
        }
    })?;
    let mut fields = [slots as u16; 5];
    for (field, column) in fields[1..].iter_mut().zip(others) {
        *field = column.value(table)? as u16;
    }
    Ok(fields)
}
