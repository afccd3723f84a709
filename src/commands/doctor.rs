use clap::Args;
use fdlgen_flow::{Error, Result, Tool};
use itertools::{Itertools, chain};
use serde_json::json;

use crate::terminal::{
    output::{Report, shown},
    progress,
};

/// Shows which outside tools were found, and how to get the rest
#[derive(Args)]
#[command(after_help = "Example:\n  fdlgen doctor")]
pub(crate) struct Doctor {
    /// Prints one JSON object and nothing else
    #[arg(long)]
    json: bool,
}

fn purpose(tool: Tool) -> &'static str {
    match tool {
        Tool::Verilator | Tool::Cxx => "fast verify, board-test --simulate",
        Tool::Iverilog | Tool::Vvp => "verify --engine icarus",
        Tool::Yosys => "build, prove, verify --engine netlist",
        Tool::Abc => "prove",
        Tool::NextpnrIce40 | Tool::Icepack => "build for iCE40",
        Tool::NextpnrEcp5 | Tool::Ecppack => "build for ECP5",
        Tool::NextpnrGowin | Tool::GowinPack => "build for Gowin",
        Tool::OpenFpgaLoader => "program",
        Tool::Sbatch | Tool::Scancel => "sweep --slurm",
    }
}

/// What was found of one tool.
#[derive(Default)]
struct Finding {
    state: &'static str,
    path: Option<String>,
    version: Option<String>,
    remedy: String,
    /// For a person to read.
    detail: String,
}

impl Finding {
    fn of(tool: Tool) -> Self {
        let (purpose, remedy) = (purpose(tool), tool.remedy());
        let program = match tool.find() {
            Ok(program) => program,
            Err(Error::OldTool { program, found, .. }) => {
                let (path, remedy) = (shown(&program.path), tool.remedy_for_age());
                let detail = format!("{path} is version {found}\nfor {purpose}: {remedy}");
                let version = program.version().ok().flatten();
                return Self { state: "too old", path: Some(path), version, remedy, detail };
            }
            Err(_) => {
                let detail = format!("for {purpose}: {remedy}");
                return Self { state: "missing", remedy, detail, ..Self::default() };
            }
        };
        let path = shown(&program.path);
        let (state, version, detail) = match program.version() {
            Ok(version) => ("found", version.clone(), chain([path.clone()], version).join("\n")),
            Err(_) => ("broken", None, format!("{path} does not run: {remedy}")),
        };
        Self { state, path: Some(path), version, remedy, detail }
    }
}

impl Doctor {
    pub(crate) fn run(&self) -> Result<Report> {
        let (mut report, mut tools) = (Report::new(self.json), Vec::new());
        let _spinner = progress::spinner("asking each tool for its version");
        report.line(format!("{:19}{:7}{:9}", "tool", "least", "state").trim_end());
        for &tool in Tool::ALL {
            let (name, least) = (tool.name(), tool.least_version());
            let Finding { state, path, version, remedy, detail } = Finding::of(tool);
            let detail = detail.replace('\n', &format!("\n{:35}", ""));
            report.line(format!("{name:19}{:7}{state:9}{detail}", least.unwrap_or("any")));
            tools.push(json!({
                "name": name, "state": state, "path": path, "version": version,
                "least_version": least, "needed_for": purpose(tool), "remedy": remedy,
            }));
        }
        report.line(
            "gen, sim, analyze, optimize, sweep and verify --engine rust need none of these.",
        );
        report.fields(json!({ "tools": tools }));
        Ok(report)
    }
}
