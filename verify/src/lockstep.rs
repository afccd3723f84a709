use std::time::Instant;

use fdlgen_flow::Result;
use fdlgen_model::{Damage, DecisionLog, Progress, Tally, Workload};
use fdlgen_spec::{Design, Overlap};

use crate::{
    Coverage, EngineKind, Mismatch, Simulator, Stimulus, StressCounts, Waveform,
    bench::{Bench, Step, Stop},
    stress::Stress,
};

/// The stimulus of one run, in this order.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub replay: Option<Stimulus>,
    pub workload: Option<Workload>,
    pub stress_cycles: u64,
    pub seed: u64,
}

impl Plan {
    /// The requests of the design's traffic that `engine` gets through in a second or two.
    pub fn usual_requests(design: &Design, engine: EngineKind) -> Result<u64> {
        let slots = engine.pace() / u64::from(design.cycles_per_slot());
        let requests = (slots as f64 * design.traffic()?.rate.min(1.0)).max(100.0);
        let unit = 10f64.powf(requests.log10().floor());
        Ok(((requests / unit).round() * unit) as u64)
    }

    /// Enough, on a fast engine, for several silences that wrap the core's timestamps.
    pub fn usual_stress_cycles(design: &Design, engine: EngineKind) -> u64 {
        let cycles = u64::from(design.shape().reach()) * u64::from(design.cycles_per_slot());
        (32 * cycles).clamp(engine.pace() / 2, engine.pace() * 8)
    }
}

/// Where a run reports as it goes.
pub struct Sinks<'a> {
    /// Gets the fates of the workload's requests, as the hardware's outputs decide them.
    pub log: Option<&'a mut DecisionLog>,
    pub waveform: Option<&'a mut Waveform>,
    pub progress: Progress<'a>,
    /// Gets what the core prints.
    pub console: &'a dyn Fn(&str),
}

impl Default for Sinks<'_> {
    fn default() -> Self {
        Self { log: None, waveform: None, progress: &|_| (), console: &|_| () }
    }
}

#[non_exhaustive]
pub struct Verification {
    /// Of the workload alone.
    pub tally: Tally,
    pub stress: StressCounts,
    pub coverage: Coverage,
    pub cycles: u64,
    pub seconds: f64,
    /// A run ends at the first, unless it is writing decisions and can still follow the light.
    pub mismatches: u64,
    pub mismatch: Option<Mismatch>,
    /// The inputs that led up to it.
    pub history: Stimulus,
    /// The pairs of bursts that overlap once the fibres have their real lengths, and the worst of them.
    pub overlaps: u64,
    pub overlap: Option<Overlap>,
}

/// Runs hardware and model in lockstep, in constant memory.
pub fn verify<'a>(
    simulator: &Simulator<'a>,
    plan: &Plan,
    sinks: Sinks<'a>,
) -> Result<Verification> {
    let mut bench = Bench::new(simulator)?;
    (bench.checker.watcher.log, bench.waveform) = (sinks.log, sinks.waveform);
    bench.console = sinks.console;
    let (mut tally, mut stress) = (Tally::new(bench.design), StressCounts::default());
    if let Some(workload) = &plan.workload {
        tally = Tally::for_whole(bench.design, workload, &|| false)?;
    }
    let start = Instant::now();
    let mut both_phases = || {
        if let Some(replay) = &plan.replay {
            bench.reset()?;
            replay.frames.iter().try_for_each(|frame| bench.apply(frame))?;
            bench.drain()?;
        }
        if let Some(workload) = &plan.workload {
            run_workload(&mut bench, workload, &mut tally, sinks.progress)?;
        }
        bench.checker.watcher.log = None;
        if plan.stress_cycles > 0 && bench.checker.verdict.first.is_none() {
            bench.reset()?;
            Stress::run(&mut bench, &mut stress, plan.seed, plan.stress_cycles)?;
        }
        Ok(())
    };
    if let Err(Stop::Error(error)) = both_phases() {
        return Err(error);
    }
    let history =
        if bench.checker.verdict.first.is_some() { bench.history() } else { Stimulus::default() };
    let (verdict, seconds) = (bench.checker.verdict, start.elapsed().as_secs_f64());
    Ok(Verification {
        tally,
        stress,
        coverage: bench.checker.watcher.coverage,
        cycles: verdict.cycles,
        seconds,
        mismatches: verdict.mismatches,
        mismatch: verdict.first,
        history,
        overlaps: bench.checker.real_time.as_ref().map_or(0, |own| own.overlaps),
        overlap: bench.checker.real_time.and_then(|own| own.worst),
    })
}

fn run_workload(
    bench: &mut Bench,
    workload: &Workload,
    total: &mut Tally,
    progress: Progress,
) -> Step {
    let design = bench.design;
    for replication in 0..workload.replications(design)? {
        let (mut source, mut arrivals, mut slots) =
            (workload.source(design, replication)?, Vec::new(), 0);
        bench.checker.watcher.tally = Some(Tally::new(design));
        bench.checker.watcher.damage = Damage::of(design, workload);
        let mut replicate = || {
            bench.reset()?;
            loop {
                source.fill(&mut arrivals)?;
                let Some(last) = arrivals.last() else { return bench.drain() };
                slots = last.slot + 1;
                arrivals.iter().try_for_each(|arrival| bench.offer(arrival))?;
                progress(arrivals.len() as u64);
            }
        };
        let outcome = replicate();
        let watcher = &mut bench.checker.watcher;
        watcher.count(None);
        watcher
            .tally
            .take()
            .into_iter()
            .for_each(|tally| total.merge(tally.closed(slots, &*source)));
        watcher.log.iter_mut().try_for_each(|log| log.end_replication(design))?;
        outcome?;
    }
    Ok(())
}
