//! A capture's packets as requests, and what may mislead about them.

use fdlgen_spec::{Arrival, Design, Error, Law, Request, Result, limits, text::duration};
use rand::SeedableRng;

use super::{
    packets::{Packets, Timing},
    sorter::Packet,
};
use crate::{
    Source,
    generator::{Random, Requests},
    source::CHUNK,
};

pub(super) struct Capture {
    packets: Packets,
    /// The length of a slot in the capture's time.
    ns_per_slot: f64,
    ports: u32,
    /// Draws the classes, links and wavelengths that the file does not give.
    fields: Requests,
    random: Random,
    /// The first place that is not yet taken.
    free: (u64, u32),
    deferred: u64,
    given_size: u64,
    /// The slots that the packets would take if none had to wait for a port, and their load then.
    unhindered: (f64, f64),
    notes: Vec<String>,
}

impl Capture {
    pub(super) fn new(
        design: &Design,
        mut packets: Packets,
        load: Option<f64>,
        mut notes: Vec<String>,
    ) -> Result<Self> {
        check_sizes(design, &packets)?;
        let (shape, timing) = (design.shape(), packets.survey()?);
        let ns_per_slot = time_scale(design, &packets, &timing, load)?;
        notes.extend(doubts(&packets, &timing, ns_per_slot, load.is_some()));
        let equal_shares = vec![1.0; shape.classes as usize];
        let shares = design.traffic().map_or(&equal_shares, |traffic| &traffic.class_shares);
        let slots = (timing.duration as f64 / ns_per_slot).floor() + 1.0;
        Ok(Self {
            unhindered: (
                slots,
                packets.total_size as f64 / slots / f64::from(shape.links * shape.wavelengths),
            ),
            packets,
            ns_per_slot,
            ports: design.ports(),
            fields: Requests::new(design, &Law::fixed(1), &Law::fixed(0), shares),
            random: Random::seed_from_u64(design.seed()),
            free: (0, 0),
            deferred: 0,
            given_size: 0,
            notes,
        })
    }

    /// If waiting for ports has stretched the capture, and so lowered its load.
    fn lack_of_ports(&self) -> Option<String> {
        let ((slots, load), taken) =
            (self.unhindered, (self.free.0 + u64::from(self.free.1 > 0)) as f64);
        (taken > 1.05 * slots + 1.0).then(|| {
            format!(
                "ports = {} cannot bring these packets as fast as they come, so the load is {:.3} and not {load:.3}: \
                 raise `ports` to {} or more, or shorten physical.slot_ns",
                self.ports,
                load * slots / taken,
                (self.packets.count as f64 / slots).ceil().max(f64::from(self.ports + 1))
            )
        })
    }
}

fn check_sizes(design: &Design, Packets { name, longest, count, .. }: &Packets) -> Result<()> {
    let (sizes, (size, bytes, number)) = (&design.shape().sizes, longest);
    if *count == 0 {
        return Err(Error::new(name, "holds no whole packet"));
    }
    if *size <= (*sizes.end()).into() {
        return Ok(());
    }
    let message = format!(
        "packet {number} has {bytes} bytes and needs {size} slots, but the buffer takes {}",
        sizes.end()
    );
    let key = if sizes.start() == sizes.end() { "the packet size" } else { "buffer.max_size" };
    Err(Error::new(name, message)
        .help(format!("raise {key} to {size}, or lengthen physical.slot_ns")))
}

/// The length of a slot in the capture's time.
fn time_scale(
    design: &Design,
    packets: &Packets,
    timing: &Timing,
    load: Option<f64>,
) -> Result<f64> {
    let (shape, name, duration) = (design.shape(), &packets.name, timing.duration as f64);
    let ns_per_slot = match load {
        Some(load) if duration == 0.0 && packets.count > 1 => {
            return Err(Error::new(
                name,
                format!("has one timestamp for all packets, so --load {load} cannot rescale it"),
            ));
        }
        Some(load) if duration > 0.0 => {
            duration * load * f64::from(shape.links * shape.wavelengths) / packets.total_size as f64
        }
        _ => design.physical().map_or(1.0, |physical| physical.slot_ns),
    };
    if duration / ns_per_slot > limits::SLOT as f64 / 2.0 {
        return Err(Error::new(name, "spans too many slots").help("rescale it with --load"));
    }
    Ok(ns_per_slot)
}

fn doubts(
    packets: &Packets,
    timing: &Timing,
    ns_per_slot: f64,
    is_rescaled: bool,
) -> impl Iterator<Item = String> {
    /// With fewer, any silence is a large part of the time.
    const FEWEST_PACKETS: u64 = 10;
    let (Packets { name, count, tick, .. }, is_enough) = (packets, packets.count >= FEWEST_PACKETS);
    let rest = timing.duration.saturating_sub(timing.longest_silence);
    let silence = (is_enough && timing.longest_silence > rest).then(|| {
        let effect = if is_rescaled { "--load crowds all the rest together" } else { "the load says little about the rest" };
        let enough = 10f64.powf((10.0 * rest as f64 / *count as f64).max(1.0).log10().floor());
        format!(
            "one silence of {} is most of the time in {name}, so {effect}: --max-silence {} shortens it",
            duration(timing.longest_silence as f64),
            duration(enough).replace(' ', "")
        )
    });
    let packet_ns = packets.total_size as f64 / *count as f64 * ns_per_slot;
    let stamps = (is_enough && timing.simultaneous * 20 > *count && *tick as f64 > packet_ns).then(|| {
        format!(
            "the timestamps in {name} come in steps of {}, which is coarser than a packet ({}), so packets seem to collide: \
             --spread-stamps spreads those that share one",
            duration(*tick as f64),
            duration(packet_ns)
        )
    });
    silence.into_iter().chain(stamps)
}

impl Source for Capture {
    fn fill(&mut self, arrivals: &mut Vec<Arrival>) -> Result<()> {
        arrivals.clear();
        while arrivals.len() < CHUNK {
            let Some(Packet { time, size, fields }) = self.packets.pop()? else { break };
            let due = (time as f64 / self.ns_per_slot) as u64;
            let (slot, port) = self.free.max((due, 0));
            self.free = if port + 1 == self.ports { (slot + 1, 0) } else { (slot, port + 1) };
            self.given_size += u64::from(size);
            self.deferred += u64::from(slot > due);
            let drawn = self.fields.draw(&mut self.random);
            let drawn = [drawn.offset, drawn.class, drawn.link, drawn.wavelength, drawn.input];
            let [offset, class, link, wavelength, input] = std::array::from_fn(|field| {
                if self.packets.given[field] { fields[field].into() } else { drawn[field] }
            });
            let request = Request { size: size.into(), offset, class, link, wavelength, input };
            arrivals.push(Arrival { slot, port, request });
        }
        Ok(())
    }

    fn names_inputs(&self) -> bool {
        let [.., input] = self.packets.given;
        input
    }

    fn notes(&self) -> Vec<String> {
        self.notes.iter().cloned().chain(self.lack_of_ports()).collect()
    }

    fn total_size(&self) -> Option<u64> {
        Some(self.given_size)
    }

    fn deferred(&self) -> Option<u64> {
        Some(self.deferred)
    }
}
