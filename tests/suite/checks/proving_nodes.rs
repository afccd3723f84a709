//! `prove` on what stands between a node's pins and its core.

use std::time::Duration;

use fdlgen::Design;
use fdlgen_verify::{Dut, EngineKind, Verdict, WholeNode};

use super::proving_faults::failed;
use crate::support::{Folder, example};

const PULSES: &str = "cycles_per_slot = 4\nclock_enable = true\nbuffer = { kind = 'loop', loops = 2, size = 5 }
gates = { inputs = 1, lead = 1, code = 'binary' }\nnode = { requests = 'pulse', shortest_cycles = 3 }";
const LABELS: &str = "cycles_per_slot = 3
buffer = { kind = 'feed-forward', lines = 2, granularity = 2, max_size = 5, min_offset = 1, max_offset = 6, guard = 1 }
gates = { inputs = 3, lead = 1, active = 'low' }\nnode = { requests = 'label', cycles_per_bit = 3 }";

/// The properties that the node's proof does not find to hold, once `from` is replaced by `to` in its Verilog.
fn unproved(design: &str, from: &str, to: &str) -> Vec<(&'static str, Verdict)> {
    let design = Design::parse(design).unwrap();
    let core = Dut::from(fdlgen::generate(&design).unwrap());
    let mut node = WholeNode::around(&design, &core, EngineKind::Netlist).unwrap().unwrap();
    assert!(node.dut.verilog.contains(from), "{from}");
    node.dut.verilog = node.dut.verilog.replace(from, to);
    let proof = node.prove(Duration::from_secs(300), &|_| ()).unwrap();
    assert_eq!(proof.properties.len(), 3);
    assert!(
        from != to
            || proof.broken_invariants.is_empty() && proof.covers.iter().all(|cover| cover.reached)
    );
    let open = proof
        .properties
        .iter()
        .filter(|property| !matches!(property.verdict, Verdict::Proved { .. }));
    open.map(|property| (property.name, property.verdict)).collect()
}

#[test]
fn pulses_and_labels_are_proved() {
    assert_eq!(unproved(PULSES, "", ""), []);
    assert_eq!(unproved(LABELS, "", ""), []);
    // Some ports then have no input.
    assert_eq!(unproved(&format!("ports = 4\n{LABELS}"), "", ""), []);
}

#[test]
fn each_property_fails_on_a_fault_of_its_own() {
    for (design, from, to, property) in [
        (LABELS, "held_offset - 3'd1", "held_offset", "node_requests"),
        (PULSES, "core_rst <= 1'b0;", "core_rst <= core_rst & ~slot_edge;", "node_runs_core"),
        (LABELS, "settings_trims = held_trims", "settings_trims = ~held_trims", "node_runs_core"),
        (LABELS, "trimmed_whole[trim]", "trimmed_whole[trim + 4'd1]", "node_gates"),
    ] {
        let open = unproved(design, from, to);
        let has_failed =
            |own: &(&str, Verdict)| own.0 == property && matches!(own.1, Verdict::Failed { .. });
        assert!(open.iter().any(has_failed), "{from}: {open:?}");
    }
}

#[test]
fn a_users_node_is_proved_with_its_core() {
    let folder = Folder::with(&example("node"));
    folder.json("gen", "-o .");
    let prove = |node: String| {
        folder.write("edited.v", node);
        folder.run("fdlgen prove design.toml --strict --timeout 30 --json --verilog bench.v --verilog edited.v")
    };
    let node = folder.read("bench_node.v");
    let asserting = node.replacen("endmodule", "always @* assert (gate_open == 0); endmodule", 1);
    prove(asserting).exits(0).says(&[
        "node_requests",
        "counts and record",
        "the node's own assertions",
    ]);
    // A gate would open while the burst before is still passing.
    let hasty = prove(node.replace("~in_run & ~settling", "~in_run")).exits(1).json();
    assert_eq!(failed(&hasty), ["node_requests"]);
    prove(node.replace("u_controller", "u_mine"))
        .exits(1)
        .says(&["unknown", "needs its instances"]);
    prove(node.replacen(".clk(clk)", ".clk(~clk)", 1)).exits(2).says(&["rising edge of clk"]);
}
