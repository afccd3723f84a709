//! pcap and pcapng captures as requests.

use std::{io, time::Duration};

use fdlgen_spec::{Arrival, Design, Error, Law, Request, Result, limits, text::count};
use pcap_file::{
    pcap::{PcapReadError, PcapReader, PcapTsResolution},
    pcapng::{Block, PcapNgReadError, PcapNgReader},
};
use rand::SeedableRng;

use super::{
    input::{Input, Stream},
    sorter::Sorter,
};
use crate::{
    Source,
    generator::{Random, Requests},
    source::CHUNK,
};

#[derive(Clone, Copy)]
pub(super) enum Format {
    Pcap,
    PcapNg,
}

impl Format {
    pub(super) fn of(start: &[u8]) -> Option<Self> {
        let magic = u32::from_be_bytes(start.try_into().ok()?);
        let is = |known: u32| magic == known || magic.swap_bytes() == known;
        match () {
            _ if is(0xa1b2_c3d4) || is(0xa1b2_3c4d) => Some(Self::Pcap),
            _ if is(0x0a0d_0d0a) => Some(Self::PcapNg),
            _ => None,
        }
    }

    /// Calls `visit` with each packet's time and its bytes on the wire.
    fn each_packet(
        self,
        stream: Stream,
        mut visit: impl FnMut(Duration, u32) -> io::Result<()>,
    ) -> io::Result<()> {
        match self {
            Self::Pcap => {
                let to_io = |error| match error {
                    PcapReadError::Io(error) => error,
                    other => damaged(&other),
                };
                let mut reader = PcapReader::new(stream).map_err(to_io)?;
                let tick = if reader.header().ts_resolution == PcapTsResolution::MicroSecond {
                    1000
                } else {
                    1
                };
                // Raw packets, because real captures break the rules on snap lengths.
                while let Some(packet) = reader.next_raw_packet().transpose().map_err(to_io)? {
                    let time = Duration::from_secs(packet.ts_sec.into())
                        + Duration::from_nanos(u64::from(packet.ts_frac) * tick);
                    visit(time, packet.orig_len.max(packet.incl_len))?;
                }
            }
            Self::PcapNg => {
                let to_io = |error| match error {
                    PcapNgReadError::Io(error) => error,
                    other => damaged(&other),
                };
                let mut reader = PcapNgReader::new(stream).map_err(to_io)?;
                while let Some((block, _)) = reader.next_block().transpose().map_err(to_io)? {
                    match block {
                        Block::EnhancedPacket(packet) => {
                            visit(packet.timestamp, packet.original_len)?
                        }
                        Block::Packet(packet) => visit(packet.timestamp, packet.original_len)?,
                        Block::SimplePacket(_) => {
                            return Err(io::Error::other("a simple packet block has no timestamp"));
                        }
                        _ => {}
                    }
                }
            }
        }
        Ok(())
    }
}

fn damaged(error: &(dyn std::error::Error + 'static)) -> io::Error {
    let root = std::iter::successors(Some(error), |error| error.source()).last();
    io::Error::other(root.unwrap_or(error).to_string())
}

/// What one pass over a capture finds.
#[derive(Default)]
struct Survey {
    packets: u64,
    total_size: u64,
    /// The first and last timestamps, in nanoseconds.
    span: Option<(u64, u64)>,
    /// The longest packet's size in slots, its bytes and its number.
    longest: (u64, u32, u64),
}

pub(super) struct Capture {
    name: String,
    sorted: Sorter,
    start: u64,
    ns_per_slot: f64,
    ports: u32,
    /// A capture has no classes, links or wavelengths, so they are drawn.
    fields: Requests,
    random: Random,
    /// The first place that is not yet taken.
    free: (u64, u32),
    deferred: u64,
    notes: Vec<String>,
}

impl Capture {
    pub(super) fn read(
        design: &Design,
        input: Input,
        format: Format,
        load: Option<f64>,
    ) -> Result<Self> {
        const SORTED_IN_MEMORY: usize = 1 << 18;
        let (Input { name, stream, .. }, shape) = (input, design.shape());
        let Some((slot_ns, bits_per_slot)) = design
            .physical()
            .and_then(|physical| Some((physical.slot_ns, physical.bits_per_slot()?)))
        else {
            let error = Error::new(
                name,
                "is a packet capture, and the design does not say how many bits a slot holds",
            );
            return Err(error.help("add [physical] with `slot_ns` and `line_rate_gbps`"));
        };
        let (mut sorted, mut survey, mut notes) =
            (Sorter::new(SORTED_IN_MEMORY), Survey::default(), Vec::new());
        let read = format.each_packet(stream, |time, bytes| {
            let time = u64::try_from(time.as_nanos())
                .map_err(|_| io::Error::other("a timestamp lies beyond the year 2500"))?;
            // The nudge keeps a packet that fills its slots exactly from taking one more.
            let slots = (f64::from(bytes) * 8.0 / bits_per_slot - 1e-9).ceil() as u64;
            let size = slots.max((*shape.sizes.start()).into());
            survey.packets += 1;
            survey.total_size = survey.total_size.saturating_add(size);
            survey.span = Some(
                survey.span.map_or((time, time), |(first, last)| (first.min(time), last.max(time))),
            );
            if size > survey.longest.0 {
                survey.longest = (size, bytes, survey.packets);
            }
            sorted.push((time, size as u32))
        });
        let whole = count(survey.packets, "packet");
        match read {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                notes.push(format!("{name} ends in mid-packet: using the {whole} before that"))
            }
            Err(error) => {
                return Err(Error::new(name, format!("cannot be read after {whole}: {error}")));
            }
            Ok(()) => {}
        }
        sorted.rewind().map_err(|error| Error::new(&name, format!("cannot be sorted: {error}")))?;
        let (start, ns_per_slot) = survey.time_scale(&name, design, slot_ns, load)?;
        let equal_shares = vec![1.0; shape.classes as usize];
        let shares = design.traffic().map_or(&equal_shares, |traffic| &traffic.class_shares);
        Ok(Self {
            name,
            sorted,
            start,
            ns_per_slot,
            ports: design.ports(),
            fields: Requests::new(design, &Law::fixed(1), &Law::fixed(0), shares),
            random: Random::seed_from_u64(design.seed()),
            free: (0, 0),
            deferred: 0,
            notes,
        })
    }
}

impl Survey {
    /// The time of slot 0, and the length of a slot in the capture's time. Fails if the design
    /// cannot take the packets.
    fn time_scale(
        &self,
        name: &str,
        design: &Design,
        slot_ns: f64,
        load: Option<f64>,
    ) -> Result<(u64, f64)> {
        let (shape, (size, bytes, number)) = (design.shape(), self.longest);
        let (first, last) = self.span.ok_or_else(|| Error::new(name, "holds no whole packet"))?;
        if size > (*shape.sizes.end()).into() {
            let message = format!(
                "packet {number} has {bytes} bytes and needs {size} slots, but the buffer takes {}",
                shape.sizes.end()
            );
            let key = if shape.sizes.start() == shape.sizes.end() {
                "the packet size"
            } else {
                "buffer.max_size"
            };
            return Err(Error::new(name, message)
                .help(format!("raise {key} to {size}, or lengthen physical.slot_ns")));
        }
        let duration = (last - first) as f64;
        let ns_per_slot = match load {
            Some(load) if first == last && self.packets > 1 => {
                return Err(Error::new(
                    name,
                    format!(
                        "has one timestamp for all packets, so --load {load} cannot rescale it"
                    ),
                ));
            }
            Some(load) if first < last => {
                duration * load * f64::from(shape.links * shape.wavelengths)
                    / self.total_size as f64
            }
            _ => slot_ns,
        };
        if duration / ns_per_slot > limits::SLOT as f64 / 2.0 {
            return Err(Error::new(name, "spans too many slots").help("rescale it with --load"));
        }
        Ok((first, ns_per_slot))
    }
}

impl Source for Capture {
    fn fill(&mut self, arrivals: &mut Vec<Arrival>) -> Result<()> {
        arrivals.clear();
        while arrivals.len() < CHUNK {
            let packet = self
                .sorted
                .pop()
                .map_err(|error| Error::new(&self.name, format!("cannot be sorted: {error}")))?;
            let Some((time, size)) = packet else { break };
            let due = ((time - self.start) as f64 / self.ns_per_slot) as u64;
            let (slot, port) = self.free.max((due, 0));
            self.free = if port + 1 == self.ports { (slot + 1, 0) } else { (slot, port + 1) };
            self.deferred += u64::from(slot > due);
            arrivals.push(Arrival {
                slot,
                port,
                request: Request { size, ..self.fields.draw(&mut self.random) },
            });
        }
        Ok(())
    }

    fn notes(&self) -> Vec<String> {
        self.notes.clone()
    }

    fn deferred(&self) -> Option<u64> {
        Some(self.deferred)
    }
}
