//! From Verilog to a bitstream: synthesis, placement and routing, packing.

use std::{
    cell::Cell,
    fs,
    os::unix::fs::PermissionsExt,
    path::Path,
    sync::OnceLock,
    time::{Duration, Instant},
};

use fdlgen_constraints::{Part, PinPaths};
use itertools::Itertools;
use rayon::prelude::*;

use crate::{
    Cells, Error, Program, Resource, Result, Scratch,
    recipe::{self, NETLIST},
    report,
};

pub struct Job<'a> {
    /// The stem of the bitstream's name.
    pub name: &'a str,
    pub top: &'a str,
    /// Names and texts of the files to leave in the folder. Those ending in `.v` are the sources.
    pub files: Vec<(String, String)>,
    /// The sources hold a user's Verilog, which may be SystemVerilog.
    pub has_users_files: bool,
    /// The name and text of the pin constraints. Without them the top module is timed alone,
    /// with its ports on no pins, and there is no bitstream.
    pub constraints: Option<(String, String)>,
    /// Registers next to pins go into the pads.
    pub registered_pins: bool,
    pub part: &'a Part,
    pub mhz: f64,
    /// Placements to try; the fastest is kept.
    pub seeds: u32,
    /// For each placement. Without it the limit follows from the design's size.
    pub time_limit: Option<Duration>,
}

impl Job<'_> {
    /// The name of every file that the job may write or remove.
    pub fn outputs(&self) -> Vec<String> {
        let fixed = ["yosys.log", "cells.txt", NETLIST, "pack.log"];
        let of_seeds = (1..=self.seeds).flat_map(|seed| {
            [
                placer_log(seed),
                recipe::report_file(seed),
                recipe::routed_file(self.part.family, seed),
            ]
        });
        let made = fixed.map(String::from).into_iter().chain(of_seeds).chain([self.bitstream()]);
        self.sources().into_iter().chain(made).collect()
    }

    /// Those outputs from which `build.sh` makes the others.
    pub fn sources(&self) -> Vec<String> {
        let files = self.files.iter().chain(&self.constraints).map(|file| file.0.clone());
        files.chain(["build.sh", SYNTHESIS[1]].map(String::from)).collect()
    }

    fn bitstream(&self) -> String {
        format!("{}.{}", self.name, self.part.family.bitstream_extension())
    }
}

fn placer_log(seed: u32) -> String {
    format!("nextpnr-{seed}.log")
}

#[derive(Clone, Debug)]
pub struct Implementation {
    pub cells: Cells,
    pub resources: Vec<Resource>,
    /// `None` if the design does not fit.
    pub placement: Option<Placement>,
}

#[derive(Clone, Debug)]
pub struct Placement {
    /// The clock that each seed reached, in MHz; `None` if it ran out of time.
    pub fmax_by_seed: Vec<Option<f64>>,
    pub best_seed: u32,
    pub fmax: f64,
    pub pin_paths: Option<PinPaths>,
    /// A file name in the folder.
    pub bitstream: Option<String>,
}

/// Leaves sources, logs, the bitstream and `build.sh` in `folder`. `stage` is told every second or so
/// which tool is at work, and at what.
pub fn implement(
    job: &Job,
    folder: &Path,
    stage: &(dyn Fn(&Program, &str) + Sync),
) -> Result<Implementation> {
    let [placer, packer] = recipe::placer_and_packer(job.part.family);
    let tools = Tools {
        yosys: recipe::yosys_for(job.part.family)?,
        placer: placer.find()?,
        packer: job.constraints.as_ref().map(|_| packer.find()).transpose()?,
    };
    let run = Run { job, scratch: Scratch::inside(folder)?, stage };
    let result = run.all(&tools);
    if !matches!(
        &result,
        Ok(Implementation { placement: Some(Placement { bitstream: Some(_), .. }), .. })
    ) {
        // Neither a broken bitstream nor an earlier design's may stand beside these sources.
        for place in [run.scratch.path(), folder] {
            let _ = fs::remove_file(place.join(job.bitstream()));
        }
    }
    run.scratch.publish(folder)?;
    result.map_err(|error| match error {
        Error::BrokenTool { tool, complaint } => Error::broken(
            tool,
            format!("{complaint}\n  help: the logs are in {}", folder.display()),
        ),
        other => other,
    })
}

/// nextpnr 0.4's router can go on for ever. A sound run takes a small part of this.
fn usual_time_limit(cells: Cells) -> Duration {
    Duration::from_secs(300 + (cells.luts + cells.ffs) / 5)
}

struct Tools {
    yosys: Program,
    placer: Program,
    packer: Option<Program>,
}

struct Run<'a> {
    job: &'a Job<'a>,
    scratch: Scratch,
    stage: &'a (dyn Fn(&Program, &str) + Sync),
}

const SYNTHESIS: [&str; 2] = ["-s", "synth.ys"];

impl Run<'_> {
    fn all(&self, tools: &Tools) -> Result<Implementation> {
        self.write_script(tools, 1)?;
        let cells = self.synthesize(&tools.yosys)?;
        (self.stage)(&tools.placer, "placing");
        let limit = self.job.time_limit.unwrap_or_else(|| usual_time_limit(cells));
        let first_time = OnceLock::new();
        let placed: Result<Vec<Option<f64>>> = (1..=self.job.seeds)
            .into_par_iter()
            .map(|seed| self.place(&tools.placer, seed, limit, &first_time))
            .collect();
        let logs = (1..=self.job.seeds).map(|seed| self.scratch.read(&placer_log(seed))).join("\n");
        let resources = report::resources(&logs);
        let too_full =
            ["Unable to place cell", "Unable to find legal placement", "Failed to expand region"];
        if placed.is_err()
            && (resources.iter().any(|resource| resource.used > resource.total)
                || too_full.iter().any(|sign| logs.contains(sign)))
        {
            return Ok(Implementation { cells, resources, placement: None });
        }
        if let Some(complaint) = report::unknown_pin(&logs).filter(|_| placed.is_err()) {
            let error =
                fdlgen_spec::Error::new(self.job.part, format!("has no such pin: {complaint}"));
            return Err(error.help("check the design's [pins], and the board's file").into());
        }
        let fmax_by_seed = placed?;
        let finished = (1..).zip(&fmax_by_seed).filter_map(|(seed, fmax)| Some((seed, (*fmax)?)));
        let (best_seed, fmax) = finished.max_by(|a, b| a.1.total_cmp(&b.1)).ok_or_else(|| {
            let help = "its router can get stuck: try more --seeds, or a longer --timeout";
            let complaint = format!("it did not finish in {} s\n  help: {help}", limit.as_secs());
            Error::broken(tools.placer.tool.name(), complaint)
        })?;
        self.write_script(tools, best_seed)?;
        for seed in (1..=self.job.seeds).filter(|&seed| seed != best_seed) {
            let _ = fs::remove_file(
                self.scratch.path().join(recipe::routed_file(self.job.part.family, seed)),
            );
        }
        if let Some(packer) = &tools.packer {
            (self.stage)(packer, "packing");
            packer.run(self.scratch.path(), &self.packer_arguments(best_seed), "pack.log")?;
            if self.scratch.read(&self.job.bitstream()).is_empty() {
                return Err(Error::broken(packer.tool.name(), "it wrote no bitstream"));
            }
        }
        let bitstream = tools.packer.as_ref().map(|_| self.job.bitstream());
        let pin_paths = report::pin_paths(&self.scratch.read(&recipe::report_file(best_seed)));
        Ok(Implementation {
            cells,
            resources,
            placement: Some(Placement { fmax_by_seed, best_seed, fmax, pin_paths, bitstream }),
        })
    }

    fn synthesize(&self, yosys: &Program) -> Result<Cells> {
        let Job { top, files, constraints, part, .. } = self.job;
        files
            .iter()
            .chain(constraints)
            .try_for_each(|(name, text)| self.scratch.write(name, text))?;
        let sources = recipe::sources(files, self.job.has_users_files);
        let mut script = recipe::synthesis_script(recipe::synthesis_command(part), top, &sources);
        script += "tee -o cells.txt stat\n";
        if constraints.is_none() {
            script += "# Only the clock, reset and enable get pins.\ndelete -port x:* x:*clk %d x:clock %d x:rst %d x:aresetn %d x:ce %d\n";
        }
        self.scratch.write(SYNTHESIS[1], script + &format!("write_json {NETLIST}\n"))?;
        let watch = self.watch(yosys, "yosys.log", report::synthesis_step);
        yosys.run_until(
            self.scratch.path(),
            &SYNTHESIS,
            "yosys.log",
            Some(&|taken| {
                watch(taken);
                false
            }),
        )?;
        Ok(report::cells(&self.scratch.read("cells.txt")))
    }

    /// The clock reached; `None` if `limit` passed first. Without a limit from the user, a placement
    /// is also given up once it takes many times as long as the first that finished.
    fn place(
        &self,
        placer: &Program,
        seed: u32,
        limit: Duration,
        first_time: &OnceLock<Duration>,
    ) -> Result<Option<f64>> {
        let (arguments, log, start) =
            (recipe::placer_arguments(self.job, seed), placer_log(seed), Instant::now());
        let watch =
            self.watch(placer, &log, |log| format!("{}, seed {seed}", report::placement_step(log)));
        let is_too_long = |taken: Duration| {
            watch(taken);
            let usual = first_time.get().filter(|_| self.job.time_limit.is_none());
            taken >= usual.map_or(limit, |usual| limit.min(*usual * 8 + Duration::from_secs(20)))
        };
        if placer.run_until(self.scratch.path(), &arguments, &log, Some(&is_too_long))?.is_none() {
            return Ok(None);
        }
        first_time.get_or_init(|| start.elapsed());
        let fmax = report::fmax(&self.scratch.read(&recipe::report_file(seed)));
        fmax.map(Some).ok_or_else(|| Error::broken(placer.tool.name(), "its report names no clock"))
    }

    /// To be called often, with the time that the tool has taken. It tells the step that the log is at.
    fn watch(&self, tool: &Program, log: &str, step: impl Fn(&str) -> String) -> impl Fn(Duration) {
        let next_look = Cell::new(Duration::ZERO);
        move |taken| {
            if taken >= next_look.get() {
                // The longer the log, the less often it is read.
                next_look.set(taken + Duration::from_secs(1) + taken / 30);
                (self.stage)(tool, &step(&self.scratch.read(log)));
            }
        }
    }

    fn packer_arguments(&self, seed: u32) -> Vec<String> {
        recipe::packer_arguments(
            self.job.part,
            &recipe::routed_file(self.job.part.family, seed),
            &self.job.bitstream(),
        )
    }

    fn write_script(&self, tools: &Tools, seed: u32) -> Result<()> {
        let mut steps = vec![
            (&tools.yosys, SYNTHESIS.map(String::from).to_vec()),
            (&tools.placer, recipe::placer_arguments(self.job, seed)),
        ];
        steps.extend(tools.packer.as_ref().map(|packer| (packer, self.packer_arguments(seed))));
        let mut script = String::from(
            "#!/bin/sh\n# Repeats the build without fdlgen.\nset -eu\ncd \"$(dirname \"$0\")\"\n",
        );
        for (program, arguments) in steps {
            let (variable, path) = (program.tool.variable(), program.path.to_string_lossy());
            let path = shlex::try_quote(&path).unwrap_or_default();
            script += &format!(
                "\n[ -n \"${{{variable}:-}}\" ] || {variable}={path}\n\"${variable}\" {}\n",
                arguments.join(" ")
            );
        }
        self.scratch.write("build.sh", script)?;
        let path = self.scratch.path().join("build.sh");
        fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).map_err(Error::writing(&path))
    }
}
