use clap::Args;
use fdlgen_flow::Result;

use crate::{
    arguments::{DesignArgs, WorkloadArgs},
    output::{Report, warn},
    progress,
    safeguard::Inputs,
    statistics,
};

pub(crate) const USUAL_REQUESTS: u64 = 1_000_000;

/// Runs the reference model, and reports loss and delay
#[derive(Args)]
#[command(
    after_help = "Example:\n  fdlgen sim edge16.toml --requests 1e7 --set traffic.load=0.9\n  fdlgen sim edge16.toml --trace uplink.pcap --load 0.7 --decisions fates.csv"
)]
pub(crate) struct Sim {
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    workload: WorkloadArgs,
}

impl Sim {
    pub(crate) fn run(&self) -> Result<Report> {
        let design = self.design.load()?;
        Inputs::new(self.workload.trace.iter().chain([&self.design.path]))
            .keep_from(&self.workload.decisions)?;
        let workload = self.workload.workload(&design, || Ok(USUAL_REQUESTS))?;
        let tally = self.workload.with_log(|log| {
            let bar = progress::counter(workload.requests(), "requests");
            Ok(fdlgen_model::simulate(&design, &workload, log, &|done| bar.inc(done))?)
        })?;
        let mut report = self.design.report(&design);
        let statistics = tally.statistics();
        warn((statistics.all.requests == 0).then_some("the trace holds no request"));
        statistics::report(&mut report, &design, &statistics);
        Ok(report)
    }
}
