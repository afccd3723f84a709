use std::path::PathBuf;

use clap::Args;
use fdlgen_flow::{Result, write_files};
use fdlgen_spec::text::count;
use itertools::Itertools;

use crate::{
    arguments::DesignArgs,
    output::{Report, shown, warn},
    real_time,
    safeguard::{Force, Inputs},
};

/// Writes the core as Verilog, with its manifest, datasheet, testbenches and files for other tools
#[derive(Args)]
#[command(after_help = "Example:\n  fdlgen gen edge16.toml -o rtl --set tuning=latency")]
pub(crate) struct Gen {
    #[command(flatten)]
    design: DesignArgs,
    /// The folder to write into
    #[arg(short, long, value_name = "DIR", default_value = "build")]
    output: PathBuf,
    #[command(flatten)]
    force: Force,
}

impl Gen {
    pub(crate) fn run(&self) -> Result<Report> {
        let design = self.design.load()?;
        let core = fdlgen_gen::generate(&design)?;
        let files = fdlgen_bundle::files(&design, &core)?;
        let paths = files.iter().map(|file| self.output.join(&file.0)).collect_vec();
        self.force.check(&Inputs::new([&self.design.path]), &paths)?;
        write_files(&self.output, &files)?;
        let mut report = self.design.report(&design);
        report.fields(&core.manifest);
        report.row(
            "latency",
            format!(
                "{}, in the form \"{}\"",
                count(core.manifest.latency, "slot"),
                core.manifest.form
            ),
        );
        design.skew().inspect(|skew| real_time::describe_guard(&mut report, &design, skew));
        warn(design.axi().filter(|axi| axi.ports < design.ports()).map(|axi| {
            let (used, all) = (axi.ports, design.ports());
            format!("the bus brings one request in a cycle, so it reaches {used} of the {all} ports; cycles_per_slot = {all} reaches them all")
        }));
        report.row("wrote", paths.iter().map(|path| shown(path)).join("\n"));
        Ok(report)
    }
}
