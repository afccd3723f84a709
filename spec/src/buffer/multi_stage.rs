use itertools::Itertools;

use super::{Kind, Shape, feed_forward::read_ascending};
use crate::{
    Field, Result, Section, bits_for, limits,
    text::{count, grouped},
};

pub(super) const KIND: &str = "multi-stage";
pub(super) const KEYS: &[&str] = &["kind", "links", "stages", "max_size", "guard"];

/// Each burst passes one line in every stage, and all of them are reserved on arrival.
#[derive(Clone, Debug, PartialEq)]
pub struct MultiStage {
    /// Each stage's delays: ascending, and the first is 0.
    pub stages: Vec<Vec<u32>>,
    pub max_size: u32,
    pub guard: u32,
}

impl MultiStage {
    pub(super) fn read(section: &Section) -> Result<Self> {
        let example = "for example stages = [[0, 1], [0, 2], [0, 4]]";
        let entry = section.require("stages").map_err(|error| error.help(example))?;
        let stages = entry
            .list(1..=limits::STAGES, |stage| read_ascending(&stage))
            .map_err(|error| error.help_if_none(example))?;
        let routes =
            stages.iter().fold(1u64, |routes, stage| routes.saturating_mul(stage.len() as u64));
        if routes > limits::ROUTES.into() {
            return Err(entry.error(format!(
                "has {} routes, and the limit is {}",
                grouped(routes),
                limits::ROUTES
            )));
        }
        if stages.iter().filter_map(|stage| stage.last()).sum::<u32>() > limits::DELAY {
            return Err(entry.error(format!(
                "has a route beyond the limit of {}",
                count(limits::DELAY, "slot")
            )));
        }
        Ok(Self {
            stages,
            max_size: section.require("max_size")?.size(1..=limits::SIZE)?,
            guard: section.size_or_0("guard", limits::SIZE)?,
        })
    }

    /// Whether the stages are [0, d], with d starting at 1 and at most doubling. For
    /// one-slot packets from two ports they are then a first-in first-out queue (Chou, Chang, Lee and Cheng, 2006).
    pub fn can_be_a_queue(&self) -> bool {
        let grows_slowly = |(before, after): (&Vec<u32>, &Vec<u32>)| after[1] <= 2 * before[1];
        self.guard == 0
            && self.stages.iter().all(|stage| stage.len() == 2)
            && self.stages[0][1] == 1
            && self.stages.iter().tuple_windows().all(grows_slowly)
    }
}

impl Kind for MultiStage {
    fn shape(&self) -> Shape {
        let lines = self.stages.iter().rev().multi_cartesian_product();
        Shape {
            kind: KIND,
            delays: lines.map(|route| route.into_iter().sum()).collect(),
            stages: self.stages.clone(),
            converters: 0,
            links: 1,
            buffers: 1,
            wavelengths: 1,
            classes: 1,
            sizes: 1..=self.max_size,
            max_offset: 0,
            min_offset: 0,
            guard: self.guard,
            inputs: 1,
            circulates: false,
            deflect_to: Vec::new(),
            has_masks: false,
        }
    }

    fn fields(&self, _: u32, buffers: u32) -> Vec<(Field, u32, u32)> {
        let lanes = buffers * self.shape().switched_fibres();
        let last_line = self.stages[1..].iter().map(|stage| stage.len() as u32 - 1).max();
        vec![
            (Field::StageValid, lanes, 1),
            (Field::StageLine, lanes, bits_for(last_line.unwrap_or(0))),
        ]
    }

    fn summary(&self) -> String {
        let (shape, fibres) =
            (self.shape(), self.stages.iter().map(|stage| stage.len() as u64 - 1).sum::<u64>());
        format!(
            "{} in {}, with {} up to {}",
            count(fibres, "fibre"),
            count(self.stages.len() as u64, "stage"),
            count(shape.delays.iter().unique().count() as u64, "delay"),
            count(shape.longest_delay(), "slot")
        )
    }
}
