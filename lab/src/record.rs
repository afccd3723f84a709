//! What a node has recorded, as a trace and as a waveform.

use std::io;

use fdlgen_spec::{
    BeatField, Design, Field,
    record::{Layout, STAMP_BITS},
};
use itertools::Itertools;
use num_bigint::BigUint;
use vcd::{TimescaleUnit, Value, Writer};

pub struct Record {
    layout: Layout,
    latency: u64,
    pub stopped_at_loss: bool,
    /// The oldest first.
    pub requests: Vec<Recorded>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Recorded {
    /// Since reset.
    pub slot: u64,
    pub port: u32,
    /// As the record's layout has them.
    pub request: BigUint,
    pub decision: BigUint,
}

fn bits(value: &BigUint, low: u32, width: u32) -> BigUint {
    (value >> low) % (BigUint::from(1u8) << width)
}

fn small(value: BigUint) -> u64 {
    value.try_into().unwrap_or(0)
}

impl Record {
    pub(crate) fn decode(
        layout: Layout,
        latency: u32,
        words: &[u32],
        stopped_at_loss: bool,
    ) -> Self {
        let (asked, decided) =
            (BeatField::total(&layout.request), BeatField::total(&layout.decision));
        let mut requests = Vec::new();
        for entry in words.chunks(layout.words() as usize).map(BigUint::from_slice) {
            let slot = small(bits(&entry, 0, STAMP_BITS)).saturating_sub(latency.into());
            let turn = small(bits(&entry, STAMP_BITS, layout.turn_bits)) as u32;
            for lane in 0..layout.ports {
                let low = STAMP_BITS + layout.turn_bits + lane * layout.port_bits();
                requests.extend(entry.bit(low.into()).then(|| Recorded {
                    slot,
                    port: turn * layout.ports + lane,
                    request: bits(&entry, low + 1, asked),
                    decision: bits(&entry, low + 1 + asked, decided),
                }));
            }
        }
        Self { layout, latency: latency.into(), stopped_at_loss, requests }
    }

    /// Each field of a request and then of its decision, with its value.
    pub fn fields<'a>(&'a self, one: &'a Recorded) -> impl Iterator<Item = (BeatField, BigUint)> {
        [(&self.layout.request, &one.request), (&self.layout.decision, &one.decision)]
            .into_iter()
            .flat_map(|(parts, value)| {
                parts.iter().map(|&part| (part, bits(value, part.lsb, part.width)))
            })
    }

    fn first_slot(&self) -> u64 {
        self.requests.first().map_or(0, |first| first.slot)
    }

    /// CSV whose slots count from the first request, and the number of requests that it leaves out. Those
    /// are the ones that `extra_guard` has made too long, which no trace can hold.
    pub fn trace(&self, design: &Design) -> (String, usize) {
        let is_legal = |one: &&Recorded| {
            let mut sizes = self.fields(one).filter(|field| field.0.field == Field::ReqSize);
            sizes.all(|size| design.shape().sizes.contains(&(small(size.1) as u32)))
        };
        let header = self.layout.request.iter().map(|part| format!(",{}", part.name)).join("");
        let rows = self.requests.iter().filter(is_legal).map(|one| {
            let values = self.fields(one).take(self.layout.request.len());
            let values = values.map(|field| format!(",{}", field.1)).join("");
            format!("{},{}{values}\n", one.slot.saturating_sub(self.first_slot()), one.port)
        });
        let rows = rows.collect_vec();
        (format!("slot,port{header}\n{}", rows.concat()), self.requests.len() - rows.len())
    }

    /// VCD with the core's signals for each port. A decision comes the core's latency after its request.
    pub fn waveform(&self, design: &Design) -> io::Result<Vec<u8>> {
        const USUAL_SLOT_NS: f64 = 10.0;
        let slot_ps = design.physical().map_or(USUAL_SLOT_NS, |physical| physical.slot_ns) * 1000.0;
        let mut text = Vec::new();
        let mut writer = Writer::new(&mut text);
        writer.version(concat!("fdlgen ", env!("CARGO_PKG_VERSION")))?;
        writer.timescale(1, TimescaleUnit::PS)?;
        writer.add_module(design.name())?;
        let flags = [Field::ReqValid, Field::DecValid].map(|field| (field, 1));
        let parts = self.layout.request.iter().chain(&self.layout.decision);
        let signals = flags
            .into_iter()
            .chain(parts.map(|part| (part.field, part.width)))
            .sorted()
            .collect_vec();
        // By slot and signal. A value lasts for one slot, unless the next slot has one too.
        let mut changes = std::collections::BTreeMap::new();
        for port in 0..design.ports() {
            writer.add_module(&format!("port{port}"))?;
            for &(field, width) in &signals {
                let id = writer.add_wire(width, field.name())?;
                changes.insert((0, id), (width, BigUint::ZERO));
                for one in self.requests.iter().filter(|one| one.port == port) {
                    let value = self
                        .fields(one)
                        .find(|part| part.0.field == field)
                        .map_or(1u8.into(), |part| part.1);
                    let later = if field < Field::DecValid { 0 } else { self.latency };
                    let slot = one.slot.saturating_sub(self.first_slot()) + later;
                    changes.extend([
                        ((slot, id), (width, value)),
                        ((slot + 1, id), (width, BigUint::ZERO)),
                    ]);
                }
            }
            writer.upscope()?;
        }
        writer.upscope()?;
        writer.enddefinitions()?;
        for (slot, in_slot) in &changes.into_iter().chunk_by(|change| change.0.0) {
            writer.timestamp((slot as f64 * slot_ps).round() as u64)?;
            for ((_, id), (width, value)) in in_slot {
                writer.change_vector(
                    id,
                    (0..width).rev().map(|bit| Value::from(value.bit(bit.into()))),
                )?;
            }
        }
        Ok(text)
    }
}
