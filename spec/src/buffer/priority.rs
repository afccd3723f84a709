use super::{Kind, Shape};
use crate::{Field, Result, Section, bits_for, limits, text::count};

pub(super) const KIND: &str = "priority";
pub(super) const KEYS: &[&str] = &["kind", "links", "positions", "policy", "thresholds", "classes"];

/// A queue of one-slot packets in lines of delay 0, 1, 2..., which favours the better classes.
#[derive(Clone, Debug, PartialEq)]
pub struct Priority {
    pub positions: u32,
    pub policy: Policy,
    /// One for each class, never rising. Class 0 has `positions`, as has every class with no policy.
    pub thresholds: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    /// Partial buffer sharing with overwriting.
    Pbso,
    /// Partial buffer sharing.
    Pbs,
    None,
}

impl Policy {
    pub fn name(self) -> &'static str {
        match self {
            Self::Pbso => "pbso",
            Self::Pbs => "pbs",
            Self::None => "none",
        }
    }
}

impl Priority {
    pub(super) fn read(section: &Section) -> Result<Self> {
        let positions = section.require("positions")?.integer(1..=limits::LINES)?;
        let mut thresholds = vec![positions];
        if let Some(entry) = section.get("thresholds") {
            thresholds.extend(
                entry.list(0..=limits::CLASSES - 1, |threshold| {
                    threshold.integer(0..=limits::LINES)
                })?,
            );
            if thresholds.iter().any(|&threshold| threshold > positions) {
                return Err(section.conflict(
                    "thresholds",
                    "positions",
                    "a threshold is a position",
                ));
            }
            if !thresholds.is_sorted_by(|better, worse| better >= worse) {
                return Err(entry
                    .error("rises")
                    .help("a worse class cannot have a higher threshold"));
            }
        }
        let stated = thresholds.len() as u32;
        let policies =
            [Policy::Pbso, Policy::Pbs, Policy::None].map(|policy| (policy.name(), policy));
        let policy = section.word_or(
            "policy",
            &policies,
            if stated > 1 { Policy::Pbso } else { Policy::None },
        )?;
        let classes = section.integer_or("classes", 1..=limits::CLASSES, stated)?;
        if classes != stated && (stated > 1 || policy != Policy::None) {
            return Err(section.conflict(
                "classes",
                "thresholds",
                "each class after class 0 has one threshold",
            ));
        }
        if policy == Policy::None {
            thresholds = vec![positions; classes as usize];
        }
        Ok(Self { positions, policy, thresholds })
    }

    pub fn classes(&self) -> u32 {
        self.thresholds.len() as u32
    }

    /// The thresholds of the classes that the scheduler tells apart.
    pub fn active_thresholds(&self) -> &[u32] {
        match self.policy {
            Policy::None => &self.thresholds[..1],
            Policy::Pbs | Policy::Pbso => &self.thresholds,
        }
    }
}

impl Kind for Priority {
    fn shape(&self) -> Shape {
        Shape {
            kind: KIND,
            stages: Vec::new(),
            converters: 0,
            delays: (0..self.positions).collect(),
            links: 1,
            buffers: 1,
            wavelengths: 1,
            classes: self.classes(),
            sizes: 1..=1,
            max_offset: 0,
            min_offset: 0,
            guard: 0,
            inputs: 1,
            circulates: false,
            deflect_to: Vec::new(),
            has_masks: false,
        }
    }

    fn fields(&self, ports: u32, buffers: u32) -> Vec<(Field, u32, u32)> {
        vec![
            (Field::ReqClass, ports, bits_for(self.active_thresholds().len() as u32 - 1)),
            (Field::OutValid, buffers, 1),
            (Field::OutLine, buffers, bits_for(self.positions - 1)),
        ]
    }

    fn summary(&self) -> String {
        let (positions, classes) =
            (count(self.positions, "position"), count(self.classes(), "class"));
        format!("{KIND} ({}), {positions}, {classes}", self.policy.name())
    }
}
