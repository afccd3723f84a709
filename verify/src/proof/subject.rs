//! Reads a core's Verilog for a proof, and refuses what a graph of gates would misrepresent.

use std::{collections::HashSet, time::Instant};

use fdlgen_flow::{Result, Scratch};
use fdlgen_gen::{Verilog, Wire};
use fdlgen_hdl::{Core, Tap};
use fdlgen_spec::{Design, Error};
use itertools::Itertools;

use super::yosys::{flattened, run_yosys};
use crate::Dut;

/// One of the two cores in a proof. Its flat module is in the file `{name}.il`.
pub(super) struct Subject {
    pub name: &'static str,
    pub latency: u32,
    /// The core as fdlgen generates it, if this one is that or an edit of it, so that its invariants apply.
    pub generated: Option<Verilog>,
    /// The names inside it.
    pub wires: HashSet<String>,
    /// For each of its own assertions that was kept, a wire that is high when it fails.
    pub assertions: Vec<String>,
    /// See [`super::Proof::loose_arrays`].
    pub loose_arrays: Vec<String>,
}

/// What becomes of a core's own assertions.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Assertions {
    Removed,
    Watched,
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

impl Subject {
    /// `None` if Yosys is not done by `deadline`.
    pub(super) fn load(
        name: &'static str,
        (design, dut): (&Design, &Dut),
        assertions: Assertions,
        folder: &Scratch,
        deadline: Instant,
    ) -> Result<Option<Self>> {
        folder.write("assertion_map.v", include_str!("assertion_map.v"))?;
        let reading = flattened(dut, name, folder)?;
        let is_screened = dut.is_foreign && assertions == Assertions::Removed;
        let assertions = match assertions {
            Assertions::Removed => "chformal -remove",
            Assertions::Watched => WATCHING,
        };
        let screening = if is_screened { SCREENING } else { "" };
        let script = format!(
            "{reading}{assertions}\n\
             memory_collect; memory_map; select -write wires.txt w:*; write_rtlil {name}.il\n{screening}"
        );
        if !run_yosys(folder, &script, deadline)? {
            return Ok(None);
        }
        if is_screened {
            refuse_flaws(&dut.top, folder)?;
        }
        let listing = folder.read("wires.txt");
        let wires: HashSet<String> =
            listing.lines().filter_map(|line| Some(line.split_once('/')?.1.to_owned())).collect();
        // Every generated core has this instance, so an edited one has too, and someone's own has not.
        let is_ours = wires.iter().any(|wire| wire.contains("u_request_register"));
        let core = Core::new(design)?;
        let applies = is_ours && dut.latency == core.latency();
        let generated = applies.then(|| Verilog::of(&dut.top, core.netlist())).transpose()?;
        let is_alarm =
            |wire: &&String| wire.starts_with("own_assertion_") && wire.ends_with(".fails");
        let assertions = wires.iter().filter(is_alarm).sorted().cloned().collect();
        let array =
            |wire: &String| Some(wire.split_once("$mem2reg_rd$\\")?.1.split('$').next()?.into());
        let loose_arrays = wires.iter().filter_map(array).sorted().dedup().collect();
        Ok(Some(Self { name, latency: dut.latency, generated, wires, assertions, loose_arrays }))
    }

    /// `None` if the generated Verilog lacks the net too, because nothing reads it.
    pub(super) fn wire(&self, tap: &Tap) -> Option<Wire> {
        let wire = self.generated.as_ref()?.wire(&tap.place)?;
        let released =
            RENAMED.iter().fold(wire.name.clone(), |name, (now, then)| name.replace(now, then));
        let is_released = !self.wires.contains(&wire.name) && self.wires.contains(&released);
        Some(if is_released { Wire { name: released, ..wire } } else { wire })
    }

    /// The tap's name, if an edit has removed or renamed it.
    pub(super) fn missing(&self, tap: &Tap) -> Option<String> {
        self.wire(tap).map(|wire| wire.name).filter(|name| !self.wires.contains(name))
    }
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
