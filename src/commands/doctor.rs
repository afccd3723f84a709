use clap::Args;
use fdlgen_flow::{Result, Tool};
use serde_json::json;

use crate::{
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
    }
}

impl Doctor {
    pub(crate) fn run(&self) -> Result<Report> {
        let (mut report, mut tools) = (Report::new(self.json), Vec::new());
        let _spinner = progress::spinner("asking each tool for its version");
        for &tool in Tool::ALL {
            let program = tool.find().ok();
            let version = program.as_ref().map(|program| program.version());
            let (path, remedy) =
                (program.as_ref().map(|program| shown(&program.path)), tool.remedy());
            let place = path.clone().unwrap_or_default();
            let (state, detail) = match &version {
                None => ("missing", format!("for {}: {remedy}", purpose(tool))),
                Some(Err(_)) => ("broken", format!("{place} does not run: {remedy}")),
                Some(Ok(None)) => ("found", place),
                Some(Ok(Some(version))) => ("found", format!("{place}\n{:28}{version}", "")),
            };
            report.line(format!("{:19}{state:9}{detail}", tool.name()));
            tools.push(json!({
                "name": tool.name(), "state": state, "path": path, "version": version.and_then(|version| version.ok()),
                "needed_for": purpose(tool), "remedy": remedy,
            }));
        }
        report.line(
            "gen, sim, analyze, optimize, sweep and verify --engine rust need none of these.",
        );
        report.fields(json!({ "tools": tools }));
        Ok(report)
    }
}
