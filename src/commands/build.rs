use std::{path::PathBuf, time::Duration};

use clap::Args;
use fdlgen_constraints::{Board, PinTiming, Pll, TooFewPins};
use fdlgen_flow::{Implementation, Job, Placement, Program, Result, implement};
use fdlgen_gen::Generated;
use fdlgen_hdl::Advice;
use fdlgen_spec::{
    Design, Error,
    text::{count, grouped},
};
use itertools::Itertools;
use serde_json::json;

use crate::{
    arguments::{DesignArgs, positive},
    assembly::{Assembly, Top},
    output::{Report, shown, tell, warn},
    progress,
    safeguard::{Force, Inputs},
};

/// Takes the core through Yosys and nextpnr to a board's bitstream
#[derive(Args)]
#[command(
    after_help = "Example:\n  fdlgen build edge16.toml --board hx8k-breakout --mhz 100 -o build\n  fdlgen build edge16.toml --board ulx3s-25f --top selftest"
)]
pub(crate) struct Build {
    #[command(flatten)]
    design: DesignArgs,
    /// A board's name, or a board file
    #[arg(long)]
    board: PathBuf,
    /// The folder for the bitstream, sources and logs
    #[arg(short, long, value_name = "DIR", default_value = "build")]
    output: PathBuf,
    /// The clock, which the part's PLL makes [default: the board's oscillator]
    #[arg(long, value_name = "F", value_parser = positive)]
    mhz: Option<f64>,
    /// Tries this many placements and keeps the fastest
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=1000))]
    seeds: u32,
    /// Gives up on a placement after this long [default: 300, and 1 more for every 5 cells]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..))]
    timeout: Option<u32>,
    /// Gives the clock and area of the core alone on the board's part: no pins, no bitstream
    #[arg(long)]
    core_only: bool,
    /// What stands around the core
    #[arg(long, default_value = "core", conflicts_with = "core_only")]
    top: Top,
    /// Uses the registers in the pads: a faster clock at the pins, for two more cycles of latency
    #[arg(long, conflicts_with = "core_only")]
    registered_pins: bool,
    #[command(flatten)]
    force: Force,
}

impl Build {
    pub(crate) fn run(&self) -> Result<Report> {
        let (design, board) = (self.design.load()?, Board::find(&self.board)?);
        if self.registered_pins && self.top != Top::Core {
            return Err(
                Error::new("--registered-pins", "the on-chip test has no ports on pins").into()
            );
        }
        let pll = self.pll(&board)?;
        let mhz = pll.map(|pll| pll.mhz).or(self.mhz).unwrap_or(board.clock_mhz);
        let core = fdlgen_gen::generate(&design)?;
        let mut report = self.design.report(&design);
        report.row(
            "board",
            if self.core_only {
                format!("none: the core alone on {}", board.part)
            } else {
                board.title.clone()
            },
        );
        report.fields(json!({
            "board": board.name, "bitstream": null, "fmax_mhz": null, "target_mhz": mhz, "timing_met": false,
            "luts": null, "ffs": null, "fits": false, "latency": core.manifest.latency,
        }));
        let mut job = Job {
            name: design.name(),
            top: design.name(),
            files: core.files(),
            constraints: None,
            registered_pins: self.registered_pins,
            part: &board.part,
            mhz,
            seeds: self.seeds,
            time_limit: self.timeout.map(|seconds| Duration::from_secs(seconds.into())),
        };
        let assembly = match (!self.core_only)
            .then(|| {
                self.top.assemble(&design, &core.manifest, &board, pll, mhz, self.registered_pins)
            })
            .transpose()?
        {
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
        }
        let outputs = job.outputs().iter().map(|name| self.output.join(name)).collect_vec();
        self.force.check(&Inputs::new([&self.design.path, &self.board]), &outputs)?;
        let implementation = self.implement(&job)?;
        self.describe(&mut report, &design, &core, &job, &implementation);
        Ok(report)
    }

    fn pll(&self, board: &Board) -> Result<Option<Pll>> {
        const TOLERANCE: f64 = 0.1;
        let Some(mhz) = self.mhz.filter(|&mhz| !self.core_only && mhz != board.clock_mhz) else {
            return Ok(None);
        };
        let pll = Pll::nearest(board, mhz).filter(|pll| (pll.mhz / mhz - 1.0).abs() <= TOLERANCE);
        let pll = pll.ok_or_else(|| {
            Error::new(
                format!("--mhz {mhz}"),
                format!("the PLL of {} cannot make that clock", board.name),
            )
        })?;
        Ok(Some(pll))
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

    fn describe_pins(&self, report: &mut Report, job: &Job, placement: &Placement) {
        let paths = match placement.pin_paths {
            _ if self.registered_pins => None,
            None => return warn(["nextpnr's report gives no delays for the pins"]),
            paths => paths,
        };
        let timing = PinTiming::new(job.part, paths);
        let PinTiming { setup_ns, clock_to_output_ns, max_mhz, .. } = timing;
        let added_cycles = if self.registered_pins { 2 } else { 0 };
        report.fields(json!({ "pin_timing": timing, "pin_cycles": added_cycles }));
        let mut text = format!(
            "set-up {setup_ns:.1} ns, clock to output {clock_to_output_ns:.1} ns, both against clk_out\n\
             up to {max_mhz:.0} MHz"
        );
        text += if self.registered_pins { "; the pads' registers add 2 cycles" } else { "" };
        text += if timing.assumed { "; the pads' own delays are assumed" } else { "" };
        report.row("pin timing", text);
        let cure = if self.registered_pins { "" } else { "--registered-pins, or " };
        warn((max_mhz < job.mhz).then(|| {
            format!("nothing can drive these pins at {:.1} MHz: use {cure}a lower --mhz", job.mhz)
        }));
    }

    fn describe(
        &self,
        report: &mut Report,
        design: &Design,
        core: &Generated,
        job: &Job,
        result: &Implementation,
    ) {
        let Implementation { cells, resources, placement } = result;
        report.fields(cells);
        report.fields(json!({ "resources": resources, "fits": placement.is_some() }));
        report.row(
            "cells",
            format!("{}, {}", count(cells.luts, "LUT"), count(cells.ffs, "flip-flop")),
        );
        let usage = resources.iter().map(|resource| {
            format!("{} {} of {}", resource.name, grouped(resource.used), grouped(resource.total))
        });
        report
            .row("resources", usage.chunks(3).into_iter().map(|mut row| row.join(", ")).join("\n"));
        let Some(placement) = placement else {
            let fullest = resources.iter().max_by_key(|resource| {
                (resource.used * 1000 / resource.total.max(1), resource.used)
            });
            let need = fullest.map(|resource| {
                format!(
                    ": it needs {} {} and the part has {}",
                    grouped(resource.used),
                    resource.name,
                    grouped(resource.total)
                )
            });
            return report.fail(format!("DOES NOT FIT{}", need.unwrap_or_default()));
        };
        let stuck = placement.fmax_by_seed.iter().positions(Option::is_none);
        warn(stuck.map(|index| format!("the placement with seed {} ran out of time", index + 1)));
        let (fmax, target, latency) = (placement.fmax, job.mhz, core.manifest.latency);
        let cycles = f64::from(design.cycles_per_slot());
        let min_slot_ns = 1000.0 * cycles / fmax;
        let ns_per_decision = min_slot_ns / f64::from(design.ports());
        let bitstream = placement.bitstream.as_ref().map(|file| shown(&self.output.join(file)));
        report.fields(json!({
            "bitstream": bitstream, "fmax_mhz": fmax, "timing_met": fmax >= target, "ns_per_decision": ns_per_decision,
            "fmax_by_seed": placement.fmax_by_seed, "seed": placement.best_seed, "min_slot_ns": min_slot_ns,
        }));
        report.row("clock", format!("{fmax:.1} MHz reached, {target:.1} MHz wanted"));
        report.row("decision", format!("{ns_per_decision:.2} ns each, at the clock reached"));
        report.row(
            "latency",
            format!("{} = {:.1} ns", count(latency, "slot"), f64::from(latency) * min_slot_ns),
        );
        if let Some((bitstream, (pins, _))) = bitstream.zip(job.constraints.as_ref()) {
            report.row("pins", shown(&self.output.join(pins)));
            if self.top == Top::Core {
                self.describe_pins(report, job, placement);
            }
            report.row("bitstream", bitstream);
            let slot_ns = design
                .physical()
                .filter(|_| self.top == Top::Core)
                .map(|physical| physical.slot_ns)
                .filter(|slot_ns| (slot_ns * target / cycles / 1000.0 - 1.0).abs() > 0.01);
            warn(slot_ns.map(|slot_ns| format!("this bitstream's slot is {:.1} ns, not physical.slot_ns = {slot_ns}; that needs --mhz {:.0}", 1000.0 * cycles / target, 1000.0 * cycles / slot_ns)));
        }
        advise(report, design, core.manifest.form, fmax, target);
    }
}

/// Says what holds the clock back: if it was missed, and if a longer latency would be much faster.
fn advise(report: &mut Report, design: &Design, form: &str, fmax: f64, target: f64) {
    /// Placements differ by about this much.
    const SEED_NOISE: f64 = 1.1;
    let is_met = fmax >= target;
    let advice = if is_met {
        Advice::on_latency(design, form)
    } else {
        Some(Advice::on_clock(design, form))
    };
    report.fields(json!({ "form": form, "advice": advice.as_ref().map(|own| json!({ "key": own.key, "cure": own.cure })) }));
    let Some(Advice { key, cure }) = advice else { return };
    if is_met {
        report.row("could be faster", cure);
        return;
    }
    let seeds = if fmax * SEED_NOISE >= target {
        "\n  help: this is near, so --seeds 8 may be enough"
    } else {
        ""
    };
    report.fail(format!("TIMING NOT MET: {fmax:.1} MHz is below {target:.1} MHz{seeds}\n  help: `{key}` costs most: {cure}"));
}
