mod build_report;

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use clap::Args;
use fdlgen_constraints::{Board, Pll, TooFewPins};
use fdlgen_flow::{Fabric, Implementation, Job, Placement, Program, Result, implement};
use fdlgen_gen::{Generated, Manifest};
use fdlgen_hdl::Core;
use fdlgen_spec::{Design, Error};
use itertools::Itertools;
use serde_json::json;

use crate::{
    files::{
        ledger::Ledger,
        safeguard::{Force, Inputs},
    },
    reports::real_time,
    subject::assembly::{Assembly, Top},
    terminal::{
        arguments::{DesignArgs, positive},
        output::{Report, shown, tell, warn},
        progress,
    },
};

/// Takes the core through Yosys and nextpnr to a board's bitstream
#[derive(Args)]
#[command(
    after_help = "Example:\n  fdlgen build edge16.toml --board hx8k-breakout --mhz 100 -o build\n  fdlgen build edge16.toml --board ulx3s-25f --top selftest"
)]
pub(crate) struct Build {
    #[command(flatten)]
    design: DesignArgs,
    /// A board's name, a board file, or xc7 for an area figure on AMD's 7 series
    #[arg(long)]
    board: PathBuf,
    /// The folder for the bitstream, sources and logs
    #[arg(short, long, value_name = "DIR", default_value = "build")]
    output: PathBuf,
    /// The clock, which the part's PLL makes; `slot` takes it from [physical] [default: the board's oscillator]
    #[arg(long, value_name = "F", value_parser = clock)]
    mhz: Option<Clock>,
    /// Tries this many placements and keeps the fastest
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=1000))]
    seeds: u32,
    /// Gives up on a placement after this long [default: 300, and 1 more for every 5 cells]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..))]
    timeout: Option<u32>,
    /// Gives the clock and area of the core alone on the board's part: no pins, no bitstream
    #[arg(long)]
    core_only: bool,
    /// With --core-only: includes the wrapper of `bus = "axi"`
    #[arg(long, requires = "core_only")]
    with_bus: bool,
    /// What stands around the core
    #[arg(long, default_value = "core", conflicts_with = "core_only")]
    top: Top,
    /// Uses the registers in the pads: a faster clock at the pins, for two more cycles of latency
    #[arg(long, conflicts_with = "core_only")]
    registered_pins: bool,
    #[command(flatten)]
    force: Force,
}

#[derive(Clone, Copy)]
enum Clock {
    Mhz(f64),
    OfSlot,
}

fn clock(text: &str) -> std::result::Result<Clock, String> {
    match text {
        "slot" => Ok(Clock::OfSlot),
        _ => positive(text).map(Clock::Mhz).map_err(|why| why + ", or `slot`"),
    }
}

/// The slot that a clock gives. With `ce` the user marks the slots, in whole cycles.
fn real_slot_ns(design: &Design, mhz: f64) -> f64 {
    let (cycle_ns, least) = (1000.0 / mhz, f64::from(design.cycles_per_slot()));
    let marked = design.physical().filter(|_| design.clock_enable());
    cycle_ns * marked.map_or(least, |physical| (physical.slot_ns / cycle_ns).round().max(least))
}

impl Build {
    pub(crate) fn run(&self) -> Result<Report> {
        let design = self.design.load()?;
        warn((design.axi().is_some() && !self.with_bus).then_some(
            "this builds the core without the wrapper of `bus = \"axi\"`, which only --core-only --with-bus includes",
        ));
        if self.board == Path::new(Fabric::SERIES_7) {
            return self.area_only(&design);
        }
        let board = Board::find(&self.board)?;
        if self.registered_pins && self.top != Top::Core {
            return Err(
                Error::new("--registered-pins", "the on-chip test has no ports on pins").into()
            );
        }
        (!self.core_only).then(|| board.check_io_standards()).transpose()?;
        let wanted = self.wanted_mhz(&design)?.unwrap_or(board.clock_mhz);
        let pll = self.pll(&board, wanted)?;
        let mhz = pll.map_or(wanted, |pll| pll.mhz);
        let core = fdlgen_gen::generate(&design)?;
        let (mut report, manifest) = (self.design.report(&design), &core.manifest);
        let alone = || format!("none: the core alone on {}", board.part);
        report.row("board", if self.core_only { alone() } else { board.title.clone() });
        let slot_ns = real_slot_ns(&design, mhz);
        report.fields(json!({
            "board": board.name, "bitstream": null, "fmax_mhz": null, "target_mhz": mhz, "timing_met": false,
            "luts": null, "ffs": null, "fits": false, "latency": manifest.latency,
            "slot_ns": slot_ns, "latency_ns": f64::from(manifest.latency) * slot_ns,
            "guard_needed": design.skew_at(slot_ns).map(|skew| skew.guard_needed()),
        }));
        let (top, files) = self.sources(&design, &core)?;
        let mut job = Job {
            name: design.name(),
            top: &top,
            files,
            constraints: None,
            registered_pins: self.registered_pins,
            part: &board.part,
            mhz,
            seeds: self.seeds,
            time_limit: self.timeout.map(|seconds| Duration::from_secs(seconds.into())),
        };
        let assemble =
            || self.top.assemble(&design, manifest, &board, pll, mhz, self.registered_pins);
        let assembly = match (!self.core_only).then(assemble).transpose()? {
            Some(Err(TooFewPins { needed, available })) => {
                report.fields(json!({ "pins_needed": needed, "pins_available": available }));
                report.fail(format!("DOES NOT FIT: the core needs {needed} header pins and {} has {available}\n  help: --top selftest needs no pins, and --core-only gives its clock and area", board.name));
                return Ok(report);
            }
            other => other.and_then(std::result::Result::ok),
        };
        if let Some(Assembly { top, pinout }) = &assembly {
            let (extension, constraints) = pinout.constraints();
            job.top = &top.module;
            job.files.push((format!("{}.v", top.module), top.verilog.clone()));
            job.constraints = Some((format!("{}.{extension}", design.name()), constraints));
            report.fields(json!({ "pins": pinout.pins() }));
            let pads_ns = f64::from(build_report::pin_cycles(self.registered_pins)) * 1000.0 / mhz;
            job.files.push((
                cut_list_name(&design),
                fdlgen_bundle::cut_list(&design, manifest, slot_ns, pads_ns),
            ));
        }
        let mut ledger = Ledger::open(&self.output, &["build", design.name()]);
        for (name, text) in job.files.iter().chain(&job.constraints) {
            ledger.accept(name, text.as_bytes());
        }
        let inputs = Inputs::new([&self.design.path, &self.board]);
        let claim = self.force.claim(&inputs, ledger, &job.outputs())?;
        let implementation = claim.write_with(&job.sources(), || self.implement(&job))?;
        build_report::area(&mut report, &implementation);
        if let Some(placement) = &implementation.placement {
            self.describe(&mut report, &design, manifest, &job, placement);
            build_report::advise(
                &mut report,
                &design,
                Core::new(&design)?.form(),
                placement.fmax,
                mhz,
            );
        }
        Ok(report)
    }

    /// The top module, and the files that go into the folder.
    fn sources(
        &self,
        design: &Design,
        core: &Generated,
    ) -> Result<(String, Vec<(String, String)>)> {
        let mut files = core.files();
        if !self.with_bus {
            return Ok((design.name().into(), files));
        }
        let wrapper = fdlgen_gen::wrapper(design, &core.manifest)?;
        files.push((format!("{}.v", wrapper.module), wrapper.verilog));
        Ok((wrapper.module, files))
    }

    fn area_only(&self, design: &Design) -> Result<Report> {
        if !self.core_only {
            let error = Error::new("--board xc7", "no open tool here places the 7 series");
            return Err(error.help("--core-only gives its area; the FuseSoC core that `gen` writes has a Vivado target").into());
        }
        let (top, files) = self.sources(design, &fdlgen_gen::generate(design)?)?;
        let verilog =
            files.iter().filter(|file| file.0.ends_with(".v")).map(|file| &file.1).join("");
        let spinner = progress::spinner("yosys");
        let cells = Fabric::Series7.area(&top, &verilog)?;
        drop(spinner);
        let mut report = self.design.report(design);
        report.row("board", format!("none: Yosys's area on {}, and no clock", Fabric::Series7));
        report.fields(json!({
            "board": Fabric::SERIES_7, "bitstream": null, "fmax_mhz": null, "target_mhz": null, "timing_met": null,
        }));
        build_report::cells(&mut report, &cells);
        Ok(report)
    }

    fn wanted_mhz(&self, design: &Design) -> Result<Option<f64>> {
        match (self.mhz, design.physical()) {
            (None, _) => Ok(None),
            (Some(Clock::Mhz(mhz)), _) => Ok(Some(mhz)),
            // Rounded, so that a slot of 83.333333 ns is an oscillator of 12 MHz.
            (Some(Clock::OfSlot), Some(physical)) => {
                let mhz = 1000.0 * f64::from(design.cycles_per_slot()) / physical.slot_ns;
                Ok(format!("{mhz:.5e}").parse().ok())
            }
            (Some(Clock::OfSlot), None) => {
                Err(Error::new("--mhz slot", "the design has no physical.slot_ns").into())
            }
        }
    }

    fn pll(&self, board: &Board, mhz: f64) -> Result<Option<Pll>> {
        const TOLERANCE: f64 = 0.1;
        if self.core_only || mhz == board.clock_mhz {
            return Ok(None);
        }
        let pll = Pll::nearest(board, mhz).filter(|pll| (pll.mhz / mhz - 1.0).abs() <= TOLERANCE);
        let why = format!("the PLL of {} cannot make that clock", board.name);
        Ok(Some(pll.ok_or_else(|| Error::new(format!("--mhz {mhz}"), why))?))
    }

    fn describe(
        &self,
        report: &mut Report,
        design: &Design,
        manifest: &Manifest,
        job: &Job,
        placement: &Placement,
    ) {
        let min_slot_ns = build_report::clock(report, design, job.mhz, placement);
        let slot_ns = real_slot_ns(design, job.mhz);
        match placement.bitstream.as_ref().zip(job.constraints.as_ref()) {
            None if self.mhz.is_some() => {
                build_report::latency(report, manifest, slot_ns, "at the clock wanted");
            }
            None => {
                let clock = "at the clock reached; --mhz gives slot and latency at yours";
                build_report::latency(report, manifest, min_slot_ns, clock);
            }
            Some((bitstream, (pins, _))) => {
                let [bitstream, pins, cut_list] = [bitstream, pins, &cut_list_name(design)]
                    .map(|file| shown(&self.output.join(file)));
                build_report::latency(report, manifest, slot_ns, "in this bitstream");
                report.fields(json!({ "bitstream": bitstream, "cut_list": cut_list }));
                report.row("pins", pins);
                if self.top == Top::Core {
                    build_report::pins(report, job, placement);
                    describe_fibres(report, design, slot_ns);
                    report.row("cut list", cut_list);
                }
                report.row("bitstream", bitstream);
            }
        }
    }

    fn implement(&self, job: &Job) -> Result<Implementation> {
        let spinner = progress::spinner("starting");
        let told = std::sync::Once::new();
        let stage = |program: &Program| {
            if program.is_yowasp() {
                told.call_once(|| spinner.suspend(|| tell("note: a YoWASP tool compiles itself on its first run, which can take two minutes")));
            }
            spinner.set_message(program.tool.name());
        };
        implement(job, &self.output, &stage)
    }
}

fn cut_list_name(design: &Design) -> String {
    format!("{}_cut_list.csv", design.name())
}

/// Sets the fibres that were cut for the design beside the slot that the bitstream has.
fn describe_fibres(report: &mut Report, design: &Design, slot_ns: f64) {
    let Some((skew, own)) = design.skew_at(slot_ns).zip(design.skew()) else { return };
    real_time::describe_guard(report, design, &skew);
    warn((skew.guard_needed() > own.guard_needed()).then(|| {
        format!(
            "this bitstream's slot is {slot_ns:.6} ns, not physical.slot_ns = {}: try --mhz slot, or cut the fibres to the cut list and set slot_ns to that",
            own.slot_ns.unwrap_or(slot_ns)
        )
    }));
}
