//! The node: its keys, its check, and its host.

use fdlgen::Design;
use fdlgen_verify::{Dut, EngineKind, NodeRun, WholeNode};

use crate::support::{Folder, example, number};

const LABELS: [&str; 4] =
    ["node.requests=label", "ports=1", "buffer.max_offset=5", "buffer.links=3"];

fn design(settings: &[&str]) -> Design {
    Design::parse(&example("node")).unwrap().with(settings).unwrap()
}

/// With `from` replaced by `to` in the node's Verilog.
fn planted(design: &Design, from: &str, to: &str) -> NodeRun {
    let (core, engine) = (fdlgen::generate(design).unwrap().into(), EngineKind::Icarus);
    let node = WholeNode::around(design, &core, engine).unwrap().unwrap();
    assert!(node.dut.verilog.contains(from), "{from}");
    let dut = Dut { verilog: node.dut.verilog.replace(from, to), ..node.dut.clone() };
    node.verify(&dut, engine, 1).unwrap()
}

#[test]
fn a_design_whose_requests_no_detector_could_give_is_refused() {
    let folder = Folder::with(&example("node"));
    for (settings, words) in [
        ("gates=", "needs gates"),
        ("ports=1", "a port for each input"),
        ("buffer.links=2", "cannot tell a burst's link"),
        ("buffer.max_offset=3", "cannot tell a burst's offset"),
        ("tag_bits=2", "cannot tell a burst's tag"),
        ("node.cycles_per_bit=4", "only for node.requests"),
        ("node.shortest_cycles=8", "even the longest burst"),
        ("physical.dark_ns=100", "would see no light"),
    ] {
        folder.run(&format!("fdlgen gen design.toml --set {settings}")).exits(2).says(&[words]);
    }
}

/// People cut fibre to these.
#[test]
fn the_input_fibre_is_kept() {
    let fibre = |settings: &[&str]| {
        let design = design(&[settings, &["latency=14"]].concat());
        fdlgen::generate(&design).unwrap().manifest.node.unwrap().input_fibre
    };
    assert_eq!(fibre(&[]), 32.0);
    assert_eq!(fibre(&["cycles_per_slot=4", "gates.code=binary"]), 29.75);
    assert_eq!(fibre(&LABELS), 62.0);
    assert_eq!(
        fibre(&[&LABELS[..], &["buffer.max_offset=500", "buffer.min_offset=100"]].concat()),
        0.0
    );
}

#[test]
fn bursts_of_any_phase_need_a_guard_even_with_exact_fibres() {
    let folder = Folder::with(&example("node"));
    for flags in ["", "--set physical="] {
        assert_eq!(folder.json("gen", flags)["guard_needed"], 1);
    }
    assert_eq!(folder.json("gen", "--set physical.jitter_ns=1")["guard_needed"], 2);
    let verify = "fdlgen verify design.toml --engine icarus --requests 100 --stress 0 --json";
    let run = folder
        .run(&format!("{verify} --set buffer.guard=0"))
        .exits(1)
        .says(&["buffer.guard = 1"])
        .json();
    assert!(
        run["node"]["optics"].as_str().unwrap().contains("collide")
            && run["node"]["mismatch"].is_null()
    );
}

#[test]
fn the_other_engines_pass_the_node() {
    let folder = Folder::with(&example("node"));
    for engine in ["rust", "verilator"] {
        let run = folder.json("verify", &format!("--engine {engine} --requests 100 --stress 0"));
        assert!(number(&run["node"]["passed"]) > 100.0, "{run:#}");
    }
}

#[test]
fn the_shortest_reset_leaves_nothing_unknown() {
    for requests in ["node.requests=envelope", "node.requests=label"] {
        let run = planted(&design(&["tuning=latency", requests]), "", "");
        assert_eq!((run.mismatch, run.optics), (None, None));
    }
}

#[test]
fn faults_in_the_node_are_caught() {
    let (envelopes, labels) =
        (design(&["cycles_per_slot=3", "gates.code=binary"]), design(&LABELS));
    for (design, from, to, words) in [
        // A cycle early, so the latest bursts lose their tails.
        (&envelopes, "steady <= unsettled;", "steady <= pin;", "should be"),
        (&envelopes, "LAST_DOUBT = 1'b1", "LAST_DOUBT = 1'b0", "should be"),
        (&envelopes, "~is_clear", "in_run", "crowded"),
        (&envelopes, "has_lost | loses", "has_lost", "the record"),
        (&labels, "held_offset - 3'd1", "held_offset", "should be"),
    ] {
        let run = planted(design, from, to);
        assert!(run.mismatch.as_ref().is_some_and(|why| why.contains(words)), "{from}: {run:?}");
    }
}

#[test]
fn a_users_edited_node_is_the_one_that_is_checked() {
    let folder = Folder::with(&example("node"));
    folder.json("gen", "-o .");
    let verify =
        "fdlgen verify design.toml --engine icarus --requests 100 --stress 0 --verilog bench.v";
    folder.run(verify).exits(0).says(&["not covered", "no module bench_node"]);
    let one_cycle_late =
        folder.read("bench_node.v").replace("unsettled <= pin;", "unsettled <= late; late <= pin;");
    folder.write("edited.v", one_cycle_late.replace("reg unsettled;", "reg unsettled, late;"));
    folder.run(&format!("{verify} --verilog edited.v")).exits(1).says(&["MISMATCH in the node"]);
}

#[test]
fn the_host_counts_sets_and_records() {
    let folder = Folder::with(&example("node"));
    let seen = folder.json(
        "node",
        "--simulate --write trim_line2=5 --clear --stop-at-loss --trace loss.csv --vcd loss.vcd",
    );
    let (registers, record) = (&seen["registers"], seen["record"].as_array().unwrap());
    assert_eq!((&registers["trim_line2"], &registers["too_long"]), (&5.into(), &0.into()));
    assert!(
        (0.003..0.05).contains(&number(&seen["loss"])) && seen["stopped_at_loss"] == true,
        "{seen:#}"
    );
    assert!(record.iter().rev().take(2).any(|one| one["dec_accept"] == 0));
    assert_eq!(folder.json("sim", "--trace loss.csv")["requests"], record.len());
    assert!(folder.read("loss.vcd").contains("dec_line"));

    // An extra guard takes the longest bursts beyond max_size.
    let guarded =
        folder.json("node", "--simulate --write extra_guard=2 --watch 0.3 --read too_long");
    assert!(
        number(&guarded["registers"]["too_long"]) > 10.0 && guarded["registers"]["lost"].is_null()
    );
    for (flags, words) in [
        ("--write trim_line2=8", "from 0 to 7"),
        ("--write lost=0", "can only be read"),
        ("--read losts", "did you mean `lost`"),
        ("--trace design.toml", "design.toml"),
        ("--set node=", "has no node"),
    ] {
        folder.run(&format!("fdlgen node design.toml --simulate {flags}")).exits(2).says(&[words]);
    }
}

#[test]
fn the_host_knows_another_designs_node() {
    let design = design(&[]);
    let board =
        fdlgen_lab::SimulatedBoard::node(&design, &fdlgen::generate(&design).unwrap(), 1).unwrap();
    let (folder, line) = (
        Folder::with(&example("node")),
        format!("fdlgen node design.toml --port {}", board.port()),
    );
    folder.run(&format!("{line} --set gates.lead=0")).exits(2).says(&["another bitstream"]);
    folder.run(&format!("{line} --write trim_line1=3")).exits(0);
    folder.run(&format!("{line} --read trim_line1")).exits(0).says(&["trim_line1        3"]);
}
