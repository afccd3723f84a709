mod advice;
mod build_report;
mod refusals;

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use clap::Args;
use fdlgen_constraints::{Board, Pll};
use fdlgen_flow::{Fabric, Implementation, Job, Placement, Program, Result, implement};
use fdlgen_gen::{Generated, Manifest};
use fdlgen_hdl::Core;
use fdlgen_spec::{Design, Error};
use fdlgen_verify::Listing;
use serde_json::json;

use self::advice::Aim;
use crate::{
    files::{
        ledger::Ledger,
        safeguard::{Force, Inputs},
    },
    reports::real_time,
    subject::{
        assembly::{Assembly, Mounting, Top},
        pacing::Demand,
    },
    terminal::{
        arguments::{DesignArgs, positive},
        output::{Report, shown, tell, warn},
        progress,
    },
};

/// Takes the core through Yosys and nextpnr to a board's bitstream
#[derive(Args)]
#[command(
    after_help = "Example:\n  fdlgen build edge16.toml --board hx8k-breakout --mhz 100 -o build\n  fdlgen build edge16.toml --board ulx3s-25f --top selftest\n  fdlgen build bench.toml --board ulx3s-25f --top node --mhz slot\n  fdlgen build edge16.toml --board ulx3s-25f --verilog mine.v --top mine"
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
    /// Gives the clock and area of the core, or of --top, alone on the board's part: no pins, no bitstream
    #[arg(long)]
    core_only: bool,
    /// With --core-only: includes the wrapper of `bus = "axi"`
    #[arg(long, requires = "core_only")]
    with_bus: bool,
    /// core: its ports on pins; node: the whole controller; selftest: for `board-test`; or a module in --verilog
    #[arg(long, default_value = "core", value_name = "TOP", conflicts_with = "with_bus")]
    top: String,
    /// Your own top module, round the core, its wrapper or its node; repeat it for several files
    #[arg(long, value_name = "FILE", requires = "top", conflicts_with = "with_bus")]
    verilog: Vec<PathBuf>,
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

/// Rounded, so that a slot of 83.333333 ns is an oscillator of 12 MHz.
fn slot_mhz(design: &Design) -> Option<f64> {
    let mhz = 1000.0 * f64::from(design.cycles_per_slot()) / design.physical()?.slot_ns;
    format!("{mhz:.5e}").parse().ok()
}

/// The slot that a clock gives. With `ce` and no node, the user marks the slots, in whole cycles.
fn real_slot_ns(design: &Design, mhz: f64) -> f64 {
    let (cycle_ns, least) = (1000.0 / mhz, f64::from(design.cycles_per_slot()));
    let marked = design.physical().filter(|_| design.clock_enable() && design.node().is_none());
    cycle_ns * marked.map_or(least, |physical| (physical.slot_ns / cycle_ns).round().max(least))
}

impl Build {
    pub(crate) fn run(&self) -> Result<Report> {
        let design = self.design.load()?;
        let core = fdlgen_gen::generate(&design)?;
        let top = self.top(&design, &core)?;
        warn((design.axi().is_some() && !top.has(&design, "_axi")).then_some(
            "this builds the core without the wrapper of `bus = \"axi\"`, which --core-only --with-bus or a top of your own can include",
        ));
        warn((design.node().is_some() && matches!(top, Top::Core)).then_some(
            "this builds the core without its node, which --top node includes; the input fibre is still the node's",
        ));
        let (module, files) = top.sources(&design, &core)?;
        if self.board == Path::new(Fabric::SERIES_7) {
            return self.area_only(&design, &top, &module, &files);
        }
        let board = self.board(&design)?;
        (!self.core_only).then(|| board.check_io_standards()).transpose()?;
        let wanted = self.wanted_mhz(&design)?.unwrap_or(board.clock_mhz);
        let pll = self.pll(&board, wanted)?;
        let mhz = pll.map_or(wanted, |pll| pll.mhz);
        let (mut report, manifest) = (self.design.report(&design), &core.manifest);
        let alone = || format!("none: {} alone on {}", top.title(), board.part);
        report.row("board", if self.core_only { alone() } else { board.title.clone() });
        let slot_ns = real_slot_ns(&design, mhz);
        report.fields(json!({
            "board": board.name, "bitstream": null, "fmax_mhz": null, "target_mhz": mhz, "timing_met": false,
            "luts": null, "ffs": null, "fits": false, "latency": manifest.latency,
            "slot_ns": slot_ns, "latency_ns": f64::from(manifest.latency) * slot_ns,
            "guard_needed": design.skew_at(slot_ns).map(|skew| skew.guard_needed()),
        }));
        let mounting = Mounting { board: &board, pll, mhz, registered_pins: self.registered_pins };
        let assembly = match (!self.core_only)
            .then(|| top.assemble(&design, manifest, mounting))
            .transpose()?
        {
            Some(Err(shortage)) => {
                refusals::too_few_pins(&mut report, &design, &top, mounting, shortage);
                return Ok(report);
            }
            other => other.and_then(std::result::Result::ok),
        };
        assembly.iter().try_for_each(|assembly| top.check_placed_ports(&design, &assembly.top))?;
        let aim = Aim::new(&design, &board, !self.core_only, self.demand(&design, wanted));
        let area = top.area(&design, manifest)?;
        if !refusals::may_fit(&mut report, &aim, &top, area) {
            return Ok(report);
        }
        let mut job = Job {
            name: design.name(),
            top: &module,
            files,
            has_users_files: !self.verilog.is_empty(),
            constraints: None,
            registered_pins: self.registered_pins || matches!(top, Top::Node),
            part: &board.part,
            mhz,
            seeds: self.seeds,
            time_limit: self.timeout.map(|seconds| Duration::from_secs(seconds.into())),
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
        let users = if let Top::Users(top) = &top { top.originals().collect() } else { Vec::new() };
        let inputs = Inputs::new(users.into_iter().chain([&self.design.path, &self.board]));
        let claim = self.force.claim(&inputs, ledger, &job.outputs())?;
        aim.forewarn(&area, mhz);
        let implementation = claim.write_with(&job.sources(), || self.implement(&job, &top))?;
        build_report::area(&mut report, &aim, &implementation);
        if let Some(placement) = &implementation.placement {
            self.describe(&mut report, &design, manifest, (&top, &job), placement);
            aim.on_clock(&mut report, Core::new(&design)?.form(), placement.fmax, mhz);
        }
        Ok(report)
    }

    fn top(&self, design: &Design, core: &Generated) -> Result<Top> {
        let top = match self.verilog.is_empty() {
            true if self.with_bus => Top::Bus,
            true => Top::named(&self.top)?,
            false => Top::users(
                design,
                core,
                &Listing { files: self.verilog.clone(), ..Listing::default() },
                &self.top,
            )?,
        };
        let refusal = match top {
            Top::Selftest if self.registered_pins => {
                Error::new("--registered-pins", "the on-chip test has no ports on pins")
            }
            Top::Selftest if self.core_only => {
                Error::new("--core-only", "cannot be used with --top selftest")
            }
            Top::Node if self.registered_pins => Error::new(
                "--registered-pins",
                "a node's gates always come from their pads' registers",
            ),
            _ => return Ok(top),
        };
        Err(refusal.into())
    }

    /// With the lab's own clock in the place of its oscillator, if `[pins]` says so.
    fn board(&self, design: &Design) -> Result<Board> {
        let board = Board::find(&self.board)?;
        let placed = design.pins().iter().find(|placed| placed.port == "clk");
        let Some(pin) = placed
            .map(|placed| &placed.pins[0])
            .filter(|&pin| *pin != board.clock_pin && !self.core_only)
        else {
            return Ok(board);
        };
        let mhz = self.wanted_mhz(design)?.or(slot_mhz(design)).ok_or_else(|| {
            design
                .document()
                .error("pins.clk", "the rate of the clock on pins.clk is not known")
                .help("give --mhz, or physical.slot_ns")
        })?;
        Ok(Board { clock_pin: pin.clone(), clock_mhz: mhz, ..board })
    }

    fn area_only(
        &self,
        design: &Design,
        top: &Top,
        module: &str,
        files: &[(String, String)],
    ) -> Result<Report> {
        if !self.core_only {
            let error = Error::new("--board xc7", "no open tool here places the 7 series");
            return Err(error.help("--core-only gives its area; the FuseSoC core that `gen` writes has a Vivado target").into());
        }
        let spinner = progress::spinner("yosys");
        let cells = Fabric::Series7.area(module, files, matches!(top, Top::Users(_)))?;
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
        match self.mhz {
            None => Ok(None),
            Some(Clock::Mhz(mhz)) => Ok(Some(mhz)),
            Some(Clock::OfSlot) => match slot_mhz(design) {
                None => Err(Error::new("--mhz slot", "the design has no physical.slot_ns").into()),
                known => Ok(known),
            },
        }
    }

    /// The design's slot, unless `--mhz` asks for another clock than that slot's.
    fn demand(&self, design: &Design, mhz: f64) -> Demand {
        let is_of_slot = |slot_mhz: f64| self.mhz.is_none() || (mhz / slot_mhz - 1.0).abs() < 0.02;
        match design.physical().filter(|_| slot_mhz(design).is_some_and(is_of_slot)) {
            Some(physical) => Demand::Slot(physical.slot_ns),
            None => Demand::Clock(mhz),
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
        (top, job): (&Top, &Job),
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
                match top {
                    Top::Core => build_report::pins(report, job, placement),
                    Top::Node => build_report::input_fibre(report, design, manifest, slot_ns),
                    Top::Bus | Top::Selftest | Top::Users(_) => {}
                }
                if !matches!(top, Top::Selftest) {
                    describe_fibres(report, design, slot_ns);
                    report.row("cut list", cut_list);
                }
                report.row("bitstream", bitstream);
            }
        }
    }

    fn implement(&self, job: &Job, top: &Top) -> Result<Implementation> {
        let (steps, told) = (progress::Steps::new(), std::sync::Once::new());
        let stage = |program: &Program, step: &str| {
            if program.is_yowasp() {
                told.call_once(|| steps.spinner.suspend(|| tell("note: a YoWASP tool compiles itself on its first run, which can take two minutes")));
            }
            steps.at(format!("{}: {step}", program.tool.name()));
        };
        implement(job, &self.output, &stage).map_err(|error| match (error, top) {
            (fdlgen_flow::Error::BrokenTool { tool, complaint }, Top::Users(top)) => {
                let complaint = top.attachments.restore_names(&complaint);
                match tool.contains("yosys") {
                    true => Error::new(&top.module, format!("{tool} cannot build it: {complaint}"))
                        .into(),
                    false => fdlgen_flow::Error::BrokenTool { tool, complaint },
                }
            }
            (other, _) => other,
        })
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
