use super::{Kind, Shape};
use crate::{Field, Result, Section, bits_for, limits, text::count};

pub(super) const KIND: &str = "loop";
pub(super) const KEYS: &[&str] = &["kind", "links", "loops", "size", "max_circulations"];

/// Loops as long as a packet, served by the void-avoiding schedule.
#[derive(Clone, Debug, PartialEq)]
pub struct FibreLoop {
    pub loops: u32,
    /// The length of every packet and every loop.
    pub size: u32,
    pub max_circulations: Option<u32>,
}

impl FibreLoop {
    pub(super) fn read(section: &Section) -> Result<Self> {
        Ok(Self {
            loops: section.require("loops")?.integer(1..=limits::LINES)?,
            size: section.require("size")?.size(1..=limits::SIZE)?,
            max_circulations: section
                .optional("max_circulations", |turns| turns.integer(1..=limits::SIZE))?,
        })
    }
}

impl Kind for FibreLoop {
    fn shape(&self) -> Shape {
        Shape {
            kind: KIND,
            stages: Vec::new(),
            converters: 0,
            delays: vec![self.size; self.loops as usize],
            links: 1,
            buffers: 1,
            wavelengths: 1,
            classes: 1,
            sizes: self.size..=self.size,
            max_offset: 0,
            min_offset: 0,
            guard: 0,
            inputs: 1,
            circulates: true,
            deflect_to: Vec::new(),
            has_masks: false,
        }
    }

    fn fields(&self, ports: u32, buffers: u32) -> Vec<(Field, u32, u32)> {
        vec![
            (Field::DecBuffered, ports, 1),
            (Field::OutValid, buffers, 1),
            (Field::OutLine, buffers, bits_for(self.loops - 1)),
            (Field::LoopDrop, buffers * self.loops, self.max_circulations.is_some().into()),
        ]
    }

    fn summary(&self) -> String {
        format!("{} of {}", count(self.loops, "fibre loop"), count(self.size, "slot"))
    }
}
