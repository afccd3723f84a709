//! A table of times in seconds and lengths in bytes, as Wireshark and tshark export it.

use fdlgen_spec::{Result, text};

use super::{
    header::{LENGTHS, TIMES},
    number,
    pcap::Visit,
    table::Table,
};

/// Times from the first packet can be negative, where a capture is out of order. Whole seconds are added to all.
const BIAS_NS: i128 = 1_000_000_000_000_000;

pub(super) fn each_packet(table: &mut Table, visit: Visit) -> Result<()> {
    let column = |names: &[&str]| {
        names.iter().find_map(|name| table.header.iter().position(|cell| cell == name)).unwrap_or(0)
    };
    let [time, length] = [column(TIMES), column(LENGTHS)];
    while table.next_row()? {
        let label = table.cell(0).to_lowercase();
        if ["total", "sum", "grand total"].contains(&label.trim_end_matches([':', 's'])) {
            return Err(table.error("is a row of totals, not a packet").help("delete that row"));
        }
        let refuse = |what, column, (complaint, remedy): number::Complaint| {
            table
                .error(format!("{what} \"{}\" {complaint}", text::printable(&table.cell(column))))
                .help(remedy)
        };
        let nanoseconds = number::nanoseconds(&table.cell(time))
            .and_then(|time| (time + BIAS_NS).try_into().ok());
        let nanoseconds = nanoseconds.ok_or_else(|| {
            refuse(
                "time",
                time,
                ("is no number of seconds", "export the time as seconds, not as a date"),
            )
        })?;
        let bytes = number::whole(&table.cell(length))
            .and_then(|bytes| u32::try_from(bytes).map_err(|_| ("is too large", "give bytes")));
        let bytes = bytes.map_err(|(complaint, _)| {
            refuse("length", length, (complaint, "give each packet's length in bytes"))
        })?;
        visit(nanoseconds, bytes)
            .map_err(|error| table.error(format!("cannot be sorted: {error}")))?;
    }
    Ok(())
}
