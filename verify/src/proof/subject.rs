//! Reads Verilog for a proof, and refuses what a graph of gates would misrepresent.

use std::collections::{HashMap, HashSet};

use fdlgen_flow::{Result, Scratch};
use fdlgen_gen::Verilog;
use fdlgen_hdl::{Judge, kit::Netlist};
use fdlgen_spec::{Error, Field};
use itertools::Itertools;

use super::{
    aiger::{Imported, Ports, READ, import},
    budget::Budget,
    graph::{FALSE, Graph, Literal},
    yosys::{flattened, run_yosys, to_gates},
};
use crate::Dut;

/// A core or a node in the graph.
pub(super) struct Subject {
    /// Its own, and the judge's taps that it can serve.
    pub ports: Ports,
    /// The RAM of each followed word that it has, by that word's port.
    pub rams: HashMap<String, usize>,
    /// For each of its own assertions, what is high when it fails.
    pub assertions: Vec<Literal>,
    /// See [`super::Proof::missing_registers`].
    pub missing_registers: Vec<String>,
    /// See [`super::Proof::loose_arrays`].
    pub loose_arrays: Vec<String>,
}

/// Parts of a register's name, today and in the cores that a release wrote.
const RENAMED: [(&str, &str); 7] = [
    ("u_counter.", "u_counting_scheduler."),
    ("u_batch_table.", "u_batch_scheduler."),
    ("u_sorted_list.", "u_sorted_scheduler."),
    ("u_sorted_list_by_lines.", "u_min_delay_scheduler."),
    ("u_order_matrix.", "u_min_gap_scheduler."),
    ("u_pair_order.", "u_order_matrix."),
    ("u_election.", "u_election_scheduler."),
];

const WATCHING: &str = "chformal -assume -cover -live -fair -remove; async2sync
rename -hide t:$assert t:$check; rename -enumerate -pattern own_assertion_% t:$assert t:$check
techmap -map assertion_map.v";

/// Yosys commands that list a module's flaws. Conflicting drivers must be sought before anything
/// is simplified, and loops only among single gates.
pub(super) const SCREENING: &str =
    "tee -o words.txt check; techmap; opt_clean -purge; tee -o gates.txt check
select -write strays.txt t:$_*DFF* t:$_DLATCH* %u t:$_SR_* %u w:clk %co1:+[C] t:$_*DFF*_P* %i %d";

/// A module as Yosys has read it, flat, in `core.il`.
pub(super) struct Source<'a> {
    dut: &'a Dut,
    folder: Scratch,
    /// Those of its wires and memories.
    pub names: HashSet<String>,
}

/// Where a judge's taps lie, and which other wires become ports.
pub(super) struct Opening<'a> {
    /// The module in which the taps have their places, and the path to its instance.
    pub netlist: &'a Netlist,
    pub path: &'a str,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    /// An output that no property speaks of. What leads only to it need not become gates.
    pub unwatched: Option<Field>,
}

impl<'a> Source<'a> {
    /// `replacement` is Verilog whose modules take the place of the `dut`'s own. `None` if the budget is spent first.
    pub(super) fn read(dut: &'a Dut, replacement: &str, budget: &Budget) -> Result<Option<Self>> {
        let folder = Scratch::new()?;
        folder.write("assertion_map.v", include_str!("assertion_map.v"))?;
        let screening = format!(
            "design -push-copy; chformal -remove; memory_collect; memory_map\n{SCREENING}\ndesign -pop"
        );
        let script = format!(
            "{}{}\n{WATCHING}\nselect -write names.txt w:* m:*; write_rtlil core.il",
            flattened(dut, "core", &folder, replacement)?,
            if dut.is_foreign { &screening } else { "" }
        );
        if !run_yosys(&folder, &script, budget)? {
            return Ok(None);
        }
        refuse_flaws(&dut.top, &folder)?;
        let listing = folder.read("names.txt");
        let names = listing.lines().filter_map(|line| Some(line.split_once('/')?.1.to_owned()));
        Ok(Some(Self { dut, names: names.collect(), folder }))
    }

    /// Adds it to the `graph`, unless the budget is spent first.
    pub(super) fn load(
        &self,
        judge: &Judge,
        opening: Opening,
        graph: &mut Graph,
        budget: &Budget,
    ) -> Result<Option<Subject>> {
        let Self { dut, folder, names } = self;
        let generated = Verilog::of(&dut.top, opening.netlist)?;
        let mut missing_registers = Vec::new();
        let mut find = |name: String| {
            let name = format!("{}{name}", opening.path);
            let released =
                RENAMED.iter().fold(name.clone(), |name, (now, then)| name.replace(now, then));
            let found = [&name, &released].into_iter().find(|name| names.contains(*name)).cloned();
            missing_registers.extend(found.is_none().then_some(name));
            found
        };
        // A net that the generated Verilog lacks too, because nothing reads it, is zero.
        let wires = judge
            .taps
            .iter()
            .map(|tap| generated.wire(&tap.place).map(|wire| (wire.low, find(wire.name))));
        let wires = wires.collect_vec();
        let in_core = judge.followed_words.iter().filter(|word| word.is_in_core);
        let arrays = in_core
            .filter_map(|word| Some((&word.tap.port, find(generated.array(&word.tap.place)?)?)));
        let arrays = arrays.collect_vec();
        let missing_registers = missing_registers.into_iter().unique().collect_vec();
        if !missing_registers.is_empty() && !dut.is_foreign {
            let why = format!(
                "internal error: the core has no register {}",
                missing_registers.join(", ")
            );
            return Err(Error::new(&dut.top, why).help("please report this design").into());
        }

        let shown = wires
            .iter()
            .flatten()
            .flat_map(|wire| &wire.1)
            .chain(&opening.outputs)
            .unique()
            .collect_vec();
        let opened = arrays.iter().map(|array| &array.1).unique().collect_vec();
        if !run_yosys(folder, &to_graph(&shown, &opening, &opened, folder)?, budget)? {
            return Ok(None);
        }
        let Imported { inputs, outputs, rams } = import(graph, &folder.read("core.aag"))
            .ok_or_else(|| fdlgen_flow::Error::broken("yosys", "it wrote no graph of the core"))?;
        let mut ports: Ports = inputs.into_iter().chain(outputs).collect();
        let is_alarm =
            |name: &&String| name.starts_with("own_assertion_") && name.ends_with(".fails");
        let assertions =
            ports.keys().filter(is_alarm).sorted().flat_map(|name| ports[name].clone()).collect();
        for (tap, wire) in judge.taps.iter().zip(&wires) {
            let bits = match wire {
                None => Some(vec![FALSE; tap.width]),
                Some((low, name)) => name
                    .as_ref()
                    .and_then(|name| Some(ports.get(name)?.get(*low..low + tap.width)?.into())),
            };
            ports.extend(bits.map(|bits| (tap.port.clone(), bits)));
        }
        let rams = arrays
            .iter()
            .filter_map(|(port, array)| Some(((*port).clone(), *rams.get(array)?)))
            .collect();
        let array =
            |name: &String| Some(name.split_once("$mem2reg_rd$\\")?.1.split('$').next()?.into());
        let loose_arrays = names.iter().filter_map(array).sorted().dedup().collect();
        Ok(Some(Subject { ports, rams, assertions, missing_registers, loose_arrays }))
    }
}

/// The script that writes `core.aag`, in which some wires are `shown` as outputs and some RAMs are taken out.
fn to_graph(
    shown: &[&String],
    opening: &Opening,
    opened: &[&String],
    folder: &Scratch,
) -> Result<String> {
    folder.write("opened_ram.v", include_str!("opened_ram.v"))?;
    let taking_out = opened.iter().map(|array| {
        format!("techmap -map opened_ram.v c:{array}; expose w:{array}.port_*; expose -input w:{array}{READ}\n")
    });
    let freeing = opening.inputs.iter().map(|wire| format!("expose -input w:{wire}\n"));
    let closing = opening.unwatched.map(|port| format!("delete -output w:{}\n", port.name()));
    Ok(format!(
        "read_rtlil core.il\nexpose w:own_assertion_*.fails {}\n{}opt_clean; memory_collect\n{}{}\n\
         write_aiger -ascii -symbols core.aag",
        shown.iter().map(|wire| format!("w:{wire}")).join(" "),
        freeing.chain(closing).format(""),
        taking_out.format(""),
        to_gates("-anyseq")
    ))
}

/// Fails if [`SCREENING`] has found anything.
pub(super) fn refuse_flaws(module: &str, folder: &Scratch) -> Result<()> {
    let refusal =
        |flaw| Error::new(module, flaw).help("`fdlgen verify --verilog` can still simulate it");
    flaw(folder).map_or(Ok(()), |flaw| Err(refusal(flaw).into()))
}

fn flaw(folder: &Scratch) -> Option<String> {
    let words = folder.read("words.txt");
    if let Some((_, rest)) = words.split_once("multiple conflicting drivers for ") {
        let signal = rest.lines().next()?.split_once('\\').map_or("", |split| split.1);
        return Some(format!(
            "a proof needs one driver for each signal, but `{}` has more",
            signal.trim_end_matches(':')
        ));
    }
    if folder.read("gates.txt").contains("found logic loop") {
        return Some(
            "a proof needs a register in every loop, but the logic has one without".into(),
        );
    }
    let has_strays = !folder.read("strays.txt").trim().is_empty();
    has_strays
        .then(|| "a proof needs every register on the rising edge of clk, and no latch".into())
}
