//! Requests from files: traces in slots, and captures of packets, told apart by their content.

mod capture;
mod clock;
mod columns;
mod header;
mod heading;
mod input;
mod link_type;
mod number;
mod packet_table;
mod packets;
mod pcap;
mod requests;
mod sorter;
mod table;

use std::{io, path::Path};

use fdlgen_spec::{Design, Error, Result, text::count};

use self::{capture::Capture, input::Input, packets::Packets, table::Table};
use crate::Source;

pub(crate) fn open(design: &Design, path: &Path, load: Option<f64>) -> Result<Box<dyn Source>> {
    let input = Input::open(path)?;
    let name = input.name.clone();
    if pcap::is_capture(&input.start) {
        let mut packets = Packets::new(design, &name)?;
        let notes = read_capture(input, &mut packets)?;
        return Ok(Box::new(Capture::new(design, packets, load, notes)?));
    }
    let mut table = Table::open(input)?;
    match (table.packets, load) {
        (Some(columns), _) => {
            let mut packets = Packets::new(design, &name).map_err(|error| match table.is_guessed {
                true => error.help("it has no header: a trace in slots needs one such as `slot,size`, and a capture [physical] with `slot_ns` and `line_rate_gbps`"),
                false => error,
            })?;
            let notes = packet_table::read(design, &mut table, columns, &mut packets)?;
            Ok(Box::new(Capture::new(design, packets, load, notes)?))
        }
        (None, None) => Ok(Box::new(requests::Trace::open(design, table)?)),
        (None, Some(load)) => Err(Error::new(
            name,
            format!("is not a packet capture, so --load {load} cannot rescale it"),
        )),
    }
}

/// Returns what the user should know about how it was read.
fn read_capture(Input { name, stream, .. }: Input, packets: &mut Packets) -> Result<Vec<String>> {
    let mut reader = pcap::Reader::new(stream, packets);
    let read = reader.read_all();
    let mut notes = Vec::from_iter(reader.strange_links.iter().map(|link_type| {
        format!("{name} has link type {link_type}, which is no network that fdlgen knows: its lengths may not be bytes on a wire")
    }));
    match read {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => notes.push(format!(
            "{name} ends in mid-packet: using the {} before that",
            count(packets.count, "packet")
        )),
        Err(error) => {
            return Err(Error::new(
                name,
                format!("cannot be read at packet {}: {error}", packets.count + 1),
            ));
        }
        Ok(()) => {}
    }
    Ok(notes)
}
