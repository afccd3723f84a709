//! The ports of a user's core, as the tool behind an engine sees them.

use fdlgen_flow::{Result, Scratch, Tool};
use fdlgen_gen::ManifestPort;
use fdlgen_sim::{Icarus, Verilator};
use fdlgen_spec::{Direction, Error, Port, text::count};
use itertools::Itertools;

use crate::{Dut, EngineKind};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Found {
    pub name: String,
    pub is_input: bool,
    pub is_both_ways: bool,
    pub width: u32,
}

impl From<&Port> for Found {
    fn from(port: &Port) -> Self {
        let is_input = port.field.direction() == Direction::Input;
        Self { name: port.name().into(), is_input, is_both_ways: false, width: port.width() }
    }
}

impl From<&ManifestPort> for Found {
    fn from(port: &ManifestPort) -> Self {
        Self {
            name: port.name.into(),
            is_input: port.direction == Direction::Input,
            is_both_ways: false,
            width: port.width,
        }
    }
}

impl Found {
    pub(super) fn describe(&self) -> String {
        let one_way = if self.is_input { "an input" } else { "an output" };
        let direction = if self.is_both_ways { "an inout" } else { one_way };
        format!("{direction} of {}", count(self.width, "bit"))
    }
}

/// Finds a port in the words of one line of a tool's output.
type Reader = fn(&[&str]) -> Option<Found>;

pub(super) fn read(dut: &Dut, engine: EngineKind) -> Result<Vec<Found>> {
    let (folder, top) = (Scratch::new()?, &dut.top);
    let (listing, reader): (String, Reader) = match engine {
        EngineKind::Verilator => (Verilator::header(dut.sources())?, from_verilator),
        EngineKind::Icarus => {
            Icarus::compile(dut.sources(), &folder, &format!("-s {top}"), &[])?;
            let compiled = folder.read(Icarus::COMPILED);
            let mut scopes = compiled.split(" .scope ");
            let own =
                scopes.find(|scope| scope.starts_with(&format!("module, \"{top}\" \"{top}\"")));
            (own.unwrap_or_default().into(), from_icarus)
        }
        EngineKind::Netlist => return read_with_yosys(dut, "-check"),
        EngineKind::Rust => {
            let error =
                Error::new("--engine rust", "runs the blocks themselves, and cannot read Verilog");
            return Err(error.help("use verilator, icarus or netlist").into());
        }
    };
    Ok(listing.lines().filter_map(|line| reader(&words(line))).collect())
}

fn words(line: &str) -> Vec<&str> {
    let words = line.split(|c: char| c.is_whitespace() || "(),&;\"\\".contains(c));
    words.filter(|word| !word.is_empty()).collect()
}

/// In the order in which they are declared. `strictness` is a flag of Yosys's `hierarchy`.
pub(super) fn read_with_yosys(dut: &Dut, strictness: &str) -> Result<Vec<Found>> {
    let (folder, top) = (Scratch::new()?, &dut.top);
    let files = dut.write_for_yosys(&folder, "core.v")?;
    let script = format!(
        "read_verilog {files}; hierarchy {strictness} -top {top}; tee -o ports.txt dump {top}/x:*"
    );
    Tool::Yosys.find()?.run(folder.path(), &["-q", "-p", &script], "yosys.log")?;
    let listing = folder.read("ports.txt");
    let ports = listing.lines().filter_map(|line| from_yosys(&words(line)));
    Ok(ports.sorted_by_key(|port| port.0).map(|port| port.1).collect())
}

/// `VL_IN8(&clk,0,0);`
fn from_verilator(words: &[&str]) -> Option<Found> {
    let [mark, name, high, low, ..] = *words else { return None };
    (mark.starts_with("VL_IN") || mark.starts_with("VL_OUT")).then_some(Found {
        name: name.into(),
        is_input: mark.starts_with("VL_IN") && !mark.starts_with("VL_INOUT"),
        is_both_ways: mark.starts_with("VL_INOUT"),
        width: high.parse::<u32>().ok()?.abs_diff(low.parse().ok()?) + 1,
    })
}

/// `.port_info 0 /INPUT 1 "clk";`
fn from_icarus(words: &[&str]) -> Option<Found> {
    let [".port_info", _, direction, width, name] = *words else { return None };
    Some(Found {
        name: name.into(),
        is_input: direction == "/INPUT",
        is_both_ways: direction == "/INOUT",
        width: width.parse().ok()?,
    })
}

/// `wire width 6 input 4 \req_size`
fn from_yosys(words: &[&str]) -> Option<(u32, Found)> {
    let ["wire", facts @ .., name] = words else { return None };
    let width = match facts {
        ["width", width, ..] => width.parse().ok()?,
        _ => 1,
    };
    let place = facts.iter().position(|fact| ["input", "output", "inout"].contains(fact))?;
    let (is_input, is_both_ways) = (facts[place] == "input", facts[place] == "inout");
    Some((
        facts.get(place + 1)?.parse().ok()?,
        Found { name: (*name).into(), is_input, is_both_ways, width },
    ))
}

/// How the ports that were found differ from the design's.
pub(super) fn differences(wanted: &[Found], found: &[Found]) -> Vec<String> {
    let wrong = wanted.iter().filter(|port| !found.contains(port)).map(|port| {
        let actual = found.iter().find(|found| found.name == port.name);
        let actual = actual.map_or("missing".into(), Found::describe);
        format!("{} is {actual}: it should be {}", port.name, port.describe())
    });
    let extra = found.iter().filter(|found| wanted.iter().all(|port| port.name != found.name));
    wrong
        .chain(extra.map(|port| format!("{} is not one of the design's ports", port.name)))
        .collect()
}
