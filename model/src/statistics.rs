//! What a run measured.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::{Percentiles, batch::Group, trust::Allowance};

/// What a run measured. Delays are in slots, over the bursts that were sent.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Statistics {
    #[serde(flatten)]
    pub all: ClassStatistics,
    pub classes: Vec<ClassStatistics>,
    /// Empty if there is only one link.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub links: Vec<ClassStatistics>,
    /// Slots up to the last request.
    pub slots: u64,
    pub delay_percentiles: Percentiles,
    /// Bursts that left before one that was requested earlier for the same link.
    pub overtakes: u64,
    /// How many bursts entered each line or loop, on any link.
    pub line_use: Vec<u64>,
    pub loss_by_cause: BTreeMap<&'static str, u64>,
    /// How many bursts made 0, 1, 2... circulations, where a buffer has them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub circulations: Vec<u64>,
    /// Packets in the loops and at the output, after each slot's departure and arrivals.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_content: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub content_variance: Option<f64>,
    /// Packets of a capture that had to wait for a free port.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deferred: Option<u64>,
    /// The load that a trace or a capture reached.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub load: Option<f64>,
    /// False if the run was not fit to give intervals. A warning then says why.
    pub trusted: bool,
    /// What the user should know about how the input was read, and about the intervals.
    pub warnings: Vec<String>,
}

/// What a run measured for one class, for one link, or for all.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ClassStatistics {
    pub requests: u64,
    pub sent: u64,
    pub lost: u64,
    pub loss: f64,
    pub loss_ci95: [f64; 2],
    pub mean_delay: f64,
    pub mean_delay_ci95: [f64; 2],
    /// The sizes of the lost bursts together.
    pub lost_slots: u64,
    /// The same in bytes, if the design has a line rate. A part of a slot counts as a whole one.
    pub lost_bytes: Option<f64>,
    /// Their share of all that was offered.
    pub byte_loss: f64,
    /// The share of the time for which these bursts light the output's wavelengths, guard time aside.
    /// For a link, that of all the bursts that leave on it.
    pub utilisation: f64,
    /// The bursts that were sent on another link than they asked for, if the design deflects.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deflected: Option<u64>,
}

impl Statistics {
    /// The figures of all bursts, and then those of each class and link.
    pub(crate) fn groups(&mut self) -> impl Iterator<Item = (Group, &mut ClassStatistics)> {
        let classes = self
            .classes
            .iter_mut()
            .enumerate()
            .map(|(class, figures)| (Group::Class(class), figures));
        let links =
            self.links.iter_mut().enumerate().map(|(link, figures)| (Group::Link(link), figures));
        [(Group::All, &mut self.all)].into_iter().chain(classes).chain(links)
    }
}

impl ClassStatistics {
    pub(crate) fn widen(&mut self, allowance: &Allowance, longest_delay: f64) {
        self.loss_ci95 = allowance.widen(self.loss, self.loss_ci95, 1.0);
        self.mean_delay_ci95 =
            allowance.widen(self.mean_delay, self.mean_delay_ci95, longest_delay);
    }

    /// How far the loss's interval reaches from it, as a share of it. Infinite if none was seen.
    pub fn precision(&self) -> f64 {
        let [low, high] = self.loss_ci95;
        (high - self.loss).max(self.loss - low) / self.loss
    }
}
