//! Requests from files: traces in slots, and captures of packets, told apart by their content.

mod capture;
mod header;
mod input;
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
    let (name, mut notes) = (input.name.clone(), Vec::new());
    let packets = if pcap::is_capture(&input.start) {
        let mut packets = Packets::new(design, &name)?;
        let read = pcap::each_packet(input.stream, &mut |time, bytes| packets.push(time, bytes));
        let whole = count(packets.count, "packet");
        match read {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                notes.push(format!("{name} ends in mid-packet: using the {whole} before that"))
            }
            Err(error) => {
                return Err(Error::new(name, format!("cannot be read after {whole}: {error}")));
            }
            Ok(()) => {}
        }
        packets
    } else {
        let mut table = Table::open(input)?;
        match (table.holds_packets, load) {
            (true, _) => {}
            (false, None) => return Ok(Box::new(requests::Trace::open(design, table)?)),
            (false, Some(load)) => {
                return Err(Error::new(
                    name,
                    format!("is not a packet capture, so --load {load} cannot rescale it"),
                ));
            }
        }
        let mut packets = Packets::new(design, &name)?;
        packet_table::each_packet(&mut table, &mut |time, bytes| packets.push(time, bytes))?;
        packets
    };
    Ok(Box::new(Capture::new(design, packets, load, notes)?))
}
