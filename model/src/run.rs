use fdlgen_spec::{Design, Exit, Result, Route};
use itertools::Itertools;
use rayon::prelude::*;

use crate::{
    Cause, Damage, DecisionLog, Fate, Model, Observer, Source, Tally, Workload, damage::BehindGates,
};

/// Is told, from any thread, how many more requests are done.
pub type Progress<'a> = &'a (dyn Fn(u64) + Sync);

/// Is asked now and then, from any thread, whether to stop early.
pub type Halt<'a> = &'a (dyn Fn() -> bool + Sync);

/// Runs the reference model. The result does not depend on the number of threads.
pub fn simulate(
    design: &Design,
    workload: &Workload,
    log: Option<&mut DecisionLog>,
    (progress, halt): (Progress, Halt),
) -> Result<Tally> {
    let replications =
        (0..workload.replications(design)?).take_while(|&number| number == 0 || !halt());
    let mut total = Tally::for_whole(design, workload, halt)?;
    if let Some(log) = log {
        for replication in replications {
            let mut both = Logged { tally: Tally::new(design), log };
            let mut source = workload.source(design, replication)?;
            let slots = replicate(design, workload, &mut *source, &mut both, (progress, halt))?;
            both.log.end_replication(design)?;
            total.merge(both.tally.closed(slots, &*source));
        }
        return Ok(total);
    }
    // A few at a time, so that finished tallies do not pile up.
    for group in &replications.chunks(16 * rayon::current_num_threads()) {
        let tallies = group.collect_vec().into_par_iter().with_max_len(1).map(|replication| {
            let (mut source, mut tally) =
                (workload.source(design, replication)?, Tally::new(design));
            let slots = replicate(design, workload, &mut *source, &mut tally, (progress, halt))?;
            Ok(tally.closed(slots, &*source))
        });
        tallies.collect::<Result<Vec<_>>>()?.into_iter().for_each(|tally| total.merge(tally));
    }
    Ok(total)
}

/// Returns the number of slots up to the last request.
fn replicate(
    design: &Design,
    workload: &Workload,
    source: &mut dyn Source,
    observer: &mut impl Observer,
    (progress, halt): (Progress, Halt),
) -> Result<u64> {
    const REPORT_EVERY: u64 = 1 << 14;
    let (mut model, mut arrivals) = (Model::new(design), Vec::new());
    let mut damage = Damage::of(design, workload);
    let (mut done, mut reported, mut slots) = (0, 0, 0);
    loop {
        source.fill(&mut arrivals)?;
        let Some(last) = arrivals.last() else { break };
        match &mut damage {
            None => model.arrive(done, &arrivals, observer),
            Some(damage) => {
                (done..).zip(&arrivals).for_each(|(id, arrival)| damage.announce(id, arrival));
                model.arrive(done, &arrivals, &mut BehindGates(damage, observer));
            }
        }
        (done, slots) = (done + arrivals.len() as u64, last.slot + 1);
        if done - reported >= REPORT_EVERY {
            progress(done - std::mem::replace(&mut reported, done));
            if halt() {
                break;
            }
        }
    }
    match &mut damage {
        None => model.drain(observer),
        Some(damage) => {
            model.drain(&mut BehindGates(damage, observer));
            damage.take(None, |fate| observer.fate(fate));
        }
    }
    progress(done - reported);
    Ok(slots)
}

struct Logged<'a> {
    tally: Tally,
    log: &'a mut DecisionLog,
}

impl Observer for Logged<'_> {
    fn entry(&mut self, port: u32, route: Route) {
        self.tally.entry(port, route);
    }

    fn exit(&mut self, exit: Exit) {
        self.tally.exit(exit);
    }

    fn fate(&mut self, fate: Fate) {
        self.tally.fate(fate);
        self.log.record(fate);
    }

    fn loss(&mut self, cause: Cause) {
        self.tally.loss(cause);
    }

    fn content(&mut self, packets: u64, slots: u64) {
        self.tally.content(packets, slots);
    }
}
