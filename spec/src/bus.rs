use crate::{Direction, Field, Interface, Port};

/// Several ports side by side in one wide word, the first in the low bits.
#[derive(Clone, Debug)]
pub struct Bus {
    /// Each port, and its first bit.
    pub ports: Vec<(Port, usize)>,
    pub width: usize,
}

impl Bus {
    pub fn of<'a>(ports: impl Iterator<Item = &'a Port>) -> Self {
        let mut bus = Self { ports: Vec::new(), width: 0 };
        for port in ports {
            bus.ports.push((*port, bus.width));
            bus.width += port.width() as usize;
        }
        bus
    }

    /// The `req_` ports, without the tag.
    pub fn requests(interface: &Interface) -> Self {
        Self::of(
            interface
                .data_ports(Direction::Input)
                .filter(|port| (Field::ReqValid..Field::ReqTag).contains(&port.field)),
        )
    }

    /// The outputs, without `slot_start`, the tag, and those of the switch drivers.
    pub fn decisions(interface: &Interface) -> Self {
        Self::of(interface.data_ports(Direction::Output).filter(|port| {
            (Field::DecValid..Field::GateOpen).contains(&port.field) && port.field != Field::DecTag
        }))
    }

    /// The first bit of a lane, if the bus has that port.
    pub fn position(&self, field: Field, lane: u32) -> Option<usize> {
        let (port, first) = self.ports.iter().find(|(port, _)| port.field == field)?;
        Some(first + (lane * port.bits) as usize)
    }

    pub fn words(&self) -> usize {
        self.width.div_ceil(32)
    }

    /// The bus's value in a frame, low word first.
    pub fn pack(&self, frame: &[u32]) -> Vec<u32> {
        let mut words = vec![0; self.words() + 1];
        for (port, first) in &self.ports {
            for (index, &word) in (first / 32..).zip(port.slice(frame)) {
                let shifted = u64::from(word) << (first % 32);
                words[index] |= shifted as u32;
                words[index + 1] |= (shifted >> 32) as u32;
            }
        }
        words.pop();
        words
    }

    /// The first lane in which two values differ: its name, and what each holds there.
    pub fn first_difference(&self, values: [&[u32]; 2]) -> Option<(String, [u32; 2])> {
        self.ports.iter().find_map(|&(port, first)| {
            (0..port.lanes).find_map(|lane| {
                let bits =
                    (0..port.bits).rev().map(|bit| first + (lane * port.bits + bit) as usize);
                let held = values.map(|words| {
                    bits.clone()
                        .fold(0, |value, bit| value << 1 | words[bit / 32] >> (bit % 32) & 1)
                });
                (held[0] != held[1]).then(|| (format!("{}[{lane}]", port.name()), held))
            })
        })
    }
}
