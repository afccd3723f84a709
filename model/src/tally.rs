//! The statistics of a run, kept in constant memory.

use fdlgen_spec::{Design, Exit, Result, Route};
use itertools::Itertools;

use crate::{
    Cause, ClassStatistics, Fate, Halt, Observer, Outcome, Source, Statistics, Workload,
    batch::{Batch, Counts, Group},
    delays::{Histogram, Overtaking},
    interval::{loss_interval, mean_interval, memory},
    trust::{Allowance, Hazards},
};

/// Counts fates into between 32 and 64 batches, whose length doubles as the run goes on.
#[derive(Clone)]
pub struct Tally {
    batches: Vec<Batch>,
    open: Batch,
    batch_length: u64,
    /// Fates until the open batch is full.
    room: u64,
    classes: usize,
    line_use: Vec<u64>,
    delays: Histogram,
    overtaking: Overtaking,
    causes: [u64; Cause::ALL.len()],
    /// Empty if the buffer has no circulation.
    circulations: Vec<u64>,
    /// Sums over slots of 1, the content, and its square.
    content: [f64; 3],
    slots: u64,
    /// The slots over which the output is watched: for a trace, until its last burst has left.
    span: u64,
    deflects: bool,
    bytes_per_slot: Option<f64>,
    memory: f64,
    longest_delay: f64,
    /// Of all links.
    wavelengths: f64,
    load: Option<f64>,
    deferred: Option<u64>,
    warnings: Vec<String>,
    /// For the design's own traffic.
    hazards: Option<Hazards>,
    /// The replications, each of which starts from an empty buffer.
    cold_starts: u64,
}

const MOST_BATCHES: usize = 64;
/// The last count of circulations also takes all above it.
const MOST_CIRCULATIONS: u64 = 1024;

impl Tally {
    /// One that the replications of `workload` are merged into. Its intervals allow for what they can miss.
    pub fn for_whole(design: &Design, workload: &Workload, halt: Halt) -> Result<Self> {
        let hazards = match workload.requests() {
            Some(requests) => {
                let run = (requests, workload.replications(design)?);
                Some(Hazards::of_batches(design, design.traffic()?, run, halt))
            }
            None => None,
        };
        Ok(Self { hazards, ..Self::new(design) })
    }

    /// Whether the spread of its batches alone might give a wrong interval for `workload`.
    pub fn needs_allowance(design: &Design, workload: &Workload) -> bool {
        let (Ok(Self { hazards: Some(hazards), .. }), Some(requests), Ok(starts)) = (
            Self::for_whole(design, workload, &|| false),
            workload.requests(),
            workload.replications(design),
        ) else {
            return false;
        };
        let allowance = hazards.allowance_for_batches(requests as f64, starts as f64);
        !allowance.is_negligible(requests as f64 / MOST_BATCHES as f64)
    }

    pub fn new(design: &Design) -> Self {
        let shape = design.shape();

        Self {
            batches: Vec::new(),
            open: Batch::new(shape),
            batch_length: 1,
            room: 1,
            classes: shape.classes as usize,
            line_use: vec![0; shape.delays.len()],
            causes: Default::default(),
            circulations: vec![0; shape.circulates.into()],
            content: [0.0; 3],
            slots: 0,
            span: 0,
            deflects: !shape.deflect_to.is_empty(),
            bytes_per_slot: design.physical().and_then(|own| Some(own.bits_per_slot()? / 8.0)),
            memory: memory(design),
            longest_delay: shape.longest_delay().into(),
            wavelengths: (shape.links * shape.wavelengths).into(),
            load: None,
            delays: Histogram::default(),
            overtaking: Overtaking::new(design),
            deferred: None,
            warnings: Vec::new(),
            hazards: None,
            cold_starts: 1,
        }
    }

    #[cold]
    fn close_batch(&mut self) {
        self.batches.push(self.open.take());
        if self.batches.len() == MOST_BATCHES {
            let pairs = self.batches.drain(..).tuples().map(|(mut first, second)| {
                first.add(&second);
                first
            });
            self.batches = pairs.collect();
            self.batch_length *= 2;
        }
        self.room = self.batch_length;
    }

    /// Ends a replication that took `slots` to offer the requests of `source`.
    pub fn closed(self, slots: u64, source: &dyn Source) -> Self {
        let load =
            source.total_size().map(|size| size as f64 / slots.max(1) as f64 / self.wavelengths);
        let span = if load.is_some() { self.span.max(slots) } else { slots };
        Self { slots, span, load, deferred: source.deferred(), warnings: source.notes(), ..self }
    }

    /// Adds a replication that follows this one.
    pub fn merge(&mut self, later: Self) {
        if self.batches.is_empty() {
            *self = Self { hazards: self.hazards.take(), ..later };
            return;
        }
        for batch in later.batches.iter().chain([&later.open]) {
            self.open.add(batch);
            self.room = self.room.saturating_sub(batch.of(Group::All).requests);
            if self.room == 0 {
                self.close_batch();
            }
        }
        let add = |own: &mut [u64], other: &[u64]| {
            own.iter_mut().zip(other).for_each(|(own, other)| *own += other)
        };
        self.circulations.resize(self.circulations.len().max(later.circulations.len()), 0);
        add(&mut self.circulations, &later.circulations);
        add(&mut self.line_use, &later.line_use);
        add(&mut self.causes, &later.causes);
        self.content = [0, 1, 2].map(|power| self.content[power] + later.content[power]);
        self.slots += later.slots;
        self.span += later.span;
        self.cold_starts += later.cold_starts;
        self.delays.merge(&later.delays);
        self.overtaking.count += later.overtaking.count;
    }

    pub(crate) fn total(&self, group: Group) -> Counts {
        self.batches.iter().fold(self.open.of(group), |sum, batch| sum.plus(&batch.of(group)))
    }

    fn allowance(&self) -> Allowance {
        let (requests, starts) = (self.total(Group::All).requests as f64, self.cold_starts as f64);
        self.hazards
            .iter()
            .map(|hazards| hazards.allowance_for_batches(requests, starts))
            .next()
            .unwrap_or_default()
    }

    /// Of batches that are long enough not to depend on each other.
    fn counts(&self, group: Group, allowance: &Allowance) -> Vec<Counts> {
        const FEWEST: usize = 8;
        let batches = self
            .batches
            .iter()
            .chain((self.open.of(Group::All).requests > 0).then_some(&self.open));
        let counts = batches.map(|batch| batch.of(group)).collect_vec();
        let joined = (allowance.least_batch / self.batch_length as f64).ceil() as usize;
        let longer = counts.chunks(joined.min(counts.len() / FEWEST).max(1));
        longer.map(|part| part.iter().fold(Counts::default(), Counts::plus)).collect()
    }

    /// The interval that misses the loss of `class`, or of all, with probability `alpha`. `None` if
    /// the run was not fit to give one.
    pub fn loss_interval(&self, class: Option<usize>, alpha: f64) -> Option<[f64; 2]> {
        let (group, allowance) = (class.map_or(Group::All, Group::Class), self.allowance());
        let (requests, lost) = self.total(group).requests_and_lost();
        let spread = self.spread_of(group, &allowance, alpha);
        allowance.doubt.is_none().then(|| allowance.widen(lost / requests.max(1.0), spread, 1.0))
    }

    /// The loss's interval from the batches alone.
    fn spread_of(&self, group: Group, allowance: &Allowance, alpha: f64) -> [f64; 2] {
        let batches =
            self.counts(group, allowance).iter().map(Counts::requests_and_lost).collect_vec();
        let rate = self.total(group).requests as f64 / self.slots.max(1) as f64;
        loss_interval(&batches, (rate * self.memory).max(1.0), alpha)
    }

    /// The losses that starting from an empty buffer can have saved, as a share of the requests.
    pub fn start_up_bias(&self) -> f64 {
        2.0 * self.memory / self.slots.max(1) as f64
    }

    fn statistics_of(&self, group: Group, allowance: &Allowance) -> ClassStatistics {
        let Counts { requests, lost, delay, deflected, size, lost_size, gained_size } =
            self.total(group);
        let links = if let Group::Link(_) = group { self.open.links() } else { 1 };
        let capacity = self.span.max(1) as f64 * self.wavelengths / links as f64;
        let delays = self.counts(group, allowance).iter().map(Counts::sent_and_delay).collect_vec();
        ClassStatistics {
            requests,
            sent: requests - lost,
            lost,
            loss: lost as f64 / requests.max(1) as f64,
            loss_ci95: self.spread_of(group, allowance, 0.05),
            mean_delay: delay as f64 / (requests - lost).max(1) as f64,
            mean_delay_ci95: mean_interval(&delays, self.longest_delay, 0.05),
            lost_slots: lost_size,
            lost_bytes: self.bytes_per_slot.map(|bytes| bytes * lost_size as f64),
            byte_loss: lost_size as f64 / size.max(1) as f64,
            utilisation: (((size - lost_size) as f64 + gained_size as f64) / capacity).min(1.0),
            deflected: self.deflects.then_some(deflected),
        }
    }

    pub fn statistics(&self) -> Statistics {
        let mut allowance = self.allowance();
        let mut statistics = self.unwidened(&allowance);
        let ClassStatistics { loss, loss_ci95, .. } = statistics.all;
        if allowance.doubt.is_some() && loss_ci95 == [0.0, 1.0] {
            allowance = Allowance::for_anything();
        } else {
            statistics.warnings.extend(allowance.warnings(loss, loss_ci95));
        }
        statistics.groups().for_each(|(_, figures)| figures.widen(&allowance, self.longest_delay));
        statistics
    }

    fn unwidened(&self, allowance: &Allowance) -> Statistics {
        let [slots, sum, squares] = self.content;
        let mean_content = (slots > 0.0).then(|| sum / slots);
        let causes = Cause::ALL.iter().zip(self.causes).filter(|cause| cause.1 > 0);
        let of = |group| self.statistics_of(group, allowance);
        Statistics {
            all: of(Group::All),
            classes: (0..self.classes).map(Group::Class).map(of).collect(),
            links: (0..self.open.links()).map(Group::Link).map(of).collect(),
            trusted: allowance.doubt.is_none(),
            slots: self.slots,
            line_use: self.line_use.clone(),
            loss_by_cause: causes.map(|(cause, count)| (cause.name(), count)).collect(),
            circulations: self.circulations.clone(),
            mean_content,
            content_variance: mean_content.map(|mean| squares / slots - mean * mean),
            delay_percentiles: self.delays.percentiles(),
            overtakes: self.overtaking.count,
            load: self.load,
            deferred: self.deferred,
            warnings: self.warnings.clone(),
        }
    }

    fn count_circulations(&mut self, circulations: u64) {
        let bin = circulations.min(MOST_CIRCULATIONS) as usize;
        if self.circulations.len() <= bin {
            self.circulations.resize(bin + 1, 0);
        }
        self.circulations[bin] += 1;
    }
}

impl Observer for Tally {
    #[inline]
    fn entry(&mut self, _port: u32, route: Route) {
        // Faulty hardware can name a line that does not exist.
        if let Route::Fibre { line, .. } = route
            && let Some(uses) = self.line_use.get_mut(line as usize)
        {
            *uses += 1;
        }
    }

    fn exit(&mut self, exit: Exit) {
        self.entry(0, exit.route);
    }

    #[inline(always)]
    fn fate(&mut self, fate: Fate) {
        self.open.count(&fate);
        if let Outcome::Sent { delay, .. } = fate.outcome {
            self.span =
                self.span.max(fate.leaves(delay) + u64::from(fate.burst.arrival.request.size));
            self.delays.add(delay, 1);
            self.overtaking.note(fate, delay);
        } else if fate.outcome == Outcome::Damaged {
            // No scheduler knows of this cause.
            self.loss(Cause::Damaged);
        }
        if !self.circulations.is_empty() {
            self.count_circulations(fate.circulations);
        }
        self.room -= 1;
        if self.room == 0 {
            self.close_batch();
        }
    }

    #[inline]
    fn loss(&mut self, cause: Cause) {
        self.causes[cause as usize] += 1;
    }

    fn content(&mut self, packets: u64, slots: u64) {
        let (packets, slots) = (packets as f64, slots as f64);
        self.content[0] += slots;
        self.content[1] += slots * packets;
        self.content[2] += slots * packets * packets;
    }
}
