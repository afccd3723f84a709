//! Verilog that fdlgen did not write, or that someone has edited.

use std::path::Path;

use fdlgen_flow::{Error, Result, Scratch, Tool};
use fdlgen_spec::{self as spec, Design, Direction};
use itertools::Itertools;

use crate::{Dut, EngineKind};

/// A port as a tool reports it: name, whether it is an input, and width.
type Found = (String, bool, u32);

/// Finds a port in the words of one line of a tool's output.
type PortReader = fn(&[String]) -> Option<Found>;

impl Dut {
    /// Reads a file whose ports must be the design's, as the tool behind `engine` sees them.
    /// Without `latency`, it is taken to be that of the generated core.
    pub fn foreign(
        design: &Design,
        path: &Path,
        latency: Option<u32>,
        engine: EngineKind,
    ) -> Result<Self> {
        let refuse = |why: String| spec::Error::new(path.display(), why);
        let bytes =
            std::fs::read(path).map_err(|error| refuse(format!("cannot be read: {error}")))?;
        let verilog = spec::text::decode(&bytes);
        let top = top_module(&verilog, design.name()).ok_or_else(|| {
            refuse(format!(
                "has no module `{}`, and no other that is plainly the top",
                design.name()
            ))
            .help("set `name` to the top module")
        })?;
        let found = match ports(&verilog, &top, engine) {
            Err(Error::BrokenTool { tool, complaint }) => {
                return Err(refuse(format!(
                    "{tool} cannot read it: {}",
                    complaint.replace("core.v", &path.display().to_string())
                ))
                .into());
            }
            found => found?,
        };
        let differences = differences(design, &found);
        if !differences.is_empty() {
            let list = differences.iter().map(|difference| format!("\n  {difference}")).join("");
            return Err(refuse(format!("the ports of `{top}` are not the design's{list}"))
                .help("`fdlgen gen` lists the ports at the top of its Verilog")
                .into());
        }
        let generated =
            fdlgen_hdl::Core::new(design).map(|core| (core.latency(), core.reset_cycles()));
        let (latency, reset_cycles) = match latency {
            Some(latency) => (latency, generated.map_or(1, |timing| timing.1).max(latency)),
            None => generated?,
        };
        Ok(Self { top, verilog, latency, reset_cycles, is_foreign: true })
    }
}

/// The module called `name`, or else the only one that no other instantiates.
fn top_module(verilog: &str, name: &str) -> Option<String> {
    let (mut code, mut rest) = (String::new(), verilog);
    while let Some((start, end)) = [("//", "\n"), ("/*", "*/")]
        .into_iter()
        .filter_map(|(open, close)| Some((rest.find(open)?, close)))
        .min()
    {
        code += &format!("{} ", &rest[..start]);
        rest = rest[start + 2..].split_once(end).map_or("", |split| split.1);
    }
    code += rest;
    let words = code
        .split(|c: char| !c.is_ascii_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty())
        .collect_vec();
    let modules = words
        .iter()
        .tuple_windows()
        .filter(|(keyword, _)| **keyword == "module")
        .map(|pair| *pair.1)
        .collect_vec();
    let uses = words.iter().counts();
    let unused = || modules.iter().filter(|module| uses[module] == 1).exactly_one().ok();
    modules.iter().find(|&&module| module == name).or_else(unused).map(|&module| module.to_owned())
}

fn ports(verilog: &str, top: &str, engine: EngineKind) -> Result<Vec<Found>> {
    let folder = Scratch::new()?;
    folder.write("core.v", verilog)?;
    let run = |tool: Tool, arguments: &[&str], result| {
        tool.find()?.run(folder.path(), arguments, "ports.log").map(|_| folder.read(result))
    };
    let words = |line: &str| {
        line.split(|c: char| c.is_whitespace() || "(),&;\"\\".contains(c))
            .filter(|word| !word.is_empty())
            .map(String::from)
            .collect_vec()
    };
    let (listing, port): (String, PortReader) = match engine {
        // `.port_info 0 /INPUT 1 "clk";`, for the top module first.
        EngineKind::Icarus => {
            let compiled = run(
                Tool::Iverilog,
                &["-g2005", "-s", top, "-o", "core.vvp", "core.v"],
                "core.vvp",
            )?;
            (compiled.split(" .scope ").nth(1).unwrap_or_default().into(), |words| match words {
                [mark, _, direction, width, name] if mark == ".port_info" => {
                    Some((name.clone(), direction == "/INPUT", width.parse().ok()?))
                }
                _ => None,
            })
        }
        // `VL_IN8(&clk,0,0);`
        EngineKind::Verilator => {
            let flags = [
                "--cc",
                "-Wno-fatal",
                "-Wno-lint",
                "-Wno-style",
                "--no-timing",
                "--prefix",
                "Vcore",
                "--Mdir",
                ".",
                "--top-module",
                top,
                "core.v",
            ];
            (run(Tool::Verilator, &flags, "Vcore.h")?, |words| match words {
                [mark, name, high, low, ..]
                    if mark.starts_with("VL_IN") || mark.starts_with("VL_OUT") =>
                {
                    Some((
                        name.clone(),
                        mark.starts_with("VL_IN") && !mark.starts_with("VL_INOUT"),
                        high.parse::<u32>().ok()?.abs_diff(low.parse().ok()?) + 1,
                    ))
                }
                _ => None,
            })
        }
        // `wire width 6 input 4 \req_size`
        EngineKind::Netlist => {
            let script = format!(
                "read_verilog -sv core.v; hierarchy -check -top {top}; tee -o ports.txt dump {top}/x:*"
            );
            (run(Tool::Yosys, &["-q", "-p", &script], "ports.txt")?, |words| {
                let width = words
                    .iter()
                    .position(|word| word == "width")
                    .map_or(Some(1), |at| words.get(at + 1)?.parse().ok());
                (words.first()? == "wire").then_some((
                    words.last()?.clone(),
                    words.iter().any(|word| word == "input"),
                    width?,
                ))
            })
        }
        EngineKind::Rust => {
            return Err(spec::Error::new(
                "--engine rust",
                "runs the blocks themselves, and cannot read Verilog",
            )
            .help("use verilator, icarus or netlist")
            .into());
        }
    };
    Ok(listing.lines().filter_map(|line| port(&words(line))).collect())
}

fn differences(design: &Design, found: &[Found]) -> Vec<String> {
    let describe = |is_input, width| {
        format!(
            "{} of {}",
            if is_input { "an input" } else { "an output" },
            spec::text::count(width, "bit")
        )
    };
    let wrong = design.interface().ports().filter_map(|port| {
        let wanted = describe(port.field.direction() == Direction::Input, port.width());
        match found
            .iter()
            .find(|found| found.0 == port.name())
            .map(|found| describe(found.1, found.2))
        {
            None => Some(format!("{} is missing: it should be {wanted}", port.name())),
            Some(actual) => (actual != wanted)
                .then(|| format!("{} is {actual}: it should be {wanted}", port.name())),
        }
    });
    let extra =
        found.iter().filter(|found| design.interface().ports().all(|port| port.name() != found.0));
    wrong
        .chain(extra.map(|found| format!("{} is not one of the design's ports", found.0)))
        .collect()
}
