use std::path::PathBuf;

use clap::Args;
use fdlgen_flow::Result;
use fdlgen_gen::StoredManifest;
use fdlgen_spec::text::count;
use itertools::Itertools;

use crate::{
    files::{
        ledger::Ledger,
        safeguard::{Force, Inputs},
    },
    reports::real_time,
    terminal::{
        arguments::DesignArgs,
        output::{Report, shown, warn},
    },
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
    /// Also writes the monitors of `prove` as a SystemVerilog checker, with a bind file and a SymbiYosys script
    #[arg(long)]
    checker: bool,
    #[command(flatten)]
    force: Force,
}

impl Gen {
    pub(crate) fn run(&self) -> Result<Report> {
        let design = self.design.load()?;
        let core = fdlgen_gen::generate(&design)?;
        let mut files = fdlgen_bundle::files(&design, &core)?;
        if self.checker {
            files.extend(fdlgen_bundle::checker_files(&design, &core.manifest)?);
        }
        let names = files.iter().map(|file| file.0.clone()).collect_vec();
        let inputs = Inputs::new([&self.design.path]);
        let claim = self.force.claim(&inputs, self.ledger(design.name(), &files), &names)?;
        let removed = claim.remove_all_but(&inputs, &names)?;
        claim.write(&files)?;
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
        warn(design.hurried_exits());
        warn(design.axi().filter(|axi| axi.ports < design.ports()).map(|axi| {
            let (used, all) = (axi.ports, design.ports());
            format!("the bus brings one request in a cycle, so it reaches {used} of the {all} ports; cycles_per_slot = {all} reaches them all")
        }));
        report.row("wrote", names.iter().map(|name| shown(&self.output.join(name))).join("\n"));
        if !removed.is_empty() {
            report.row("removed", removed.iter().map(|path| shown(path)).join("\n"));
        }
        Ok(report)
    }

    /// The first two releases kept no ledger. What they wrote follows from their manifest.
    fn ledger(&self, name: &str, files: &[(String, String)]) -> Ledger {
        /// Those releases wrote these as this one does.
        const UNCHANGED: [&str; 6] = [".xdc", ".sdc", "_tb.v", "_cocotb.py", ".vhd", ".rdl"];
        let mut ledger = Ledger::open(&self.output, &["gen", name]);
        files.iter().for_each(|(name, text)| ledger.accept(name, text.as_bytes()));
        let written_then = || {
            let then = StoredManifest::load(&self.output.join(format!("{name}.json"))).ok()?;
            let mut core = fdlgen_gen::generate(&then.design).ok()?;
            core.manifest.fingerprint = then.fingerprint;
            fdlgen_bundle::files(&then.design, &core).ok().filter(|_| then.design.name() == name)
        };
        for (name, text) in ledger.is_empty().then(written_then).flatten().unwrap_or_default() {
            let is_exact = UNCHANGED.iter().any(|ending| name.ends_with(ending));
            ledger.assume(&name, text.as_bytes(), is_exact);
            // The first release's testbench lacked this line.
            ledger.accept(&name, text.replace("`timescale 1ns / 1ps\n\n", "").as_bytes());
        }
        ledger
    }
}
