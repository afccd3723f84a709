//! `bus = "axi"`: the wrapper's lockstep and proofs pass, and fail on planted faults.

use std::time::Duration;

use fdlgen::Design;
use fdlgen_verify::{EngineKind, Verdict, Wrapped};

use crate::support::{Folder, example};

fn with_bus(name: &str, settings: &[&str]) -> Design {
    Design::parse(&example(name))
        .unwrap()
        .with(&[&["bus=axi", "name=core"], settings].concat())
        .unwrap()
}

#[track_caller]
fn planted<'a>(design: &'a Design, from: &str, to: &str) -> Wrapped<'a> {
    let mut wrapped = Wrapped::generate(design).unwrap();
    assert!(wrapped.outer.verilog.contains(from), "{from}");
    wrapped.outer.verilog = wrapped.outer.verilog.replace(from, to);
    wrapped
}

#[test]
fn every_engine_checks_the_wrapper_around_the_unchanged_core() {
    let folder = Folder::with(&example("loops"));
    let [plain, wrapped] =
        ["-o plain", "-o wrapped --set bus=axi"].map(|flags| folder.json("gen", flags));
    assert_eq!(folder.read("plain/loops.v"), folder.read("wrapped/loops.v"));
    assert!(plain.get("bus").is_none() && wrapped["bus"]["module"] == "loops_axi");
    for engine in ["rust", "verilator", "icarus", "netlist"] {
        let flags = "--set bus=axi --set buffer.loops=2 --set buffer.max_circulations=2 --requests 200 --stress 0";
        let bus = &folder.json("verify", &format!("{flags} --engine {engine}"))["bus"];
        assert!(bus["beats"].as_u64() > Some(300) && bus["accesses"].as_u64() > Some(200), "{bus}");
    }
}

#[test]
fn the_lockstep_finds_a_fault_in_each_part() {
    let gates = with_bus("gates", &["cycles_per_slot=3", "ports=2"]);
    let priority = with_bus(
        "priority",
        &["ports=4", "cycles_per_slot=4", "buffer.positions=6", "buffer.thresholds=[2]"],
    );
    let pool = with_bus(
        "retrial",
        &["buffer.buffered_classes=2", "buffer.max_size=31", "buffer.mean_delay=5"],
    );
    for (design, from, to, symptom) in [
        (&gates, "+ {1'b0, extra_guard}", "", "m_axis_dec_tdata"),
        (&gates, "is_sized & ~sum[4]", "is_sized", "m_axis_dec_tdata"),
        (&gates, "[trim]", "[trim & 3]", "gate_open"),
        (&gates, "write_strobes[0] & write_bytes[0]", "write_strobes[0]", "register"),
        (&gates, "write_strobes & write_bytes[0]", "write_strobes", "register trim"),
        (&gates, "(~|selected)", "1'b0", "the answer to a write"),
        (&priority, "moves_up <= slot_ends", "moves_up <= 0", "register lost"),
        (&pool, "entering[0]}", "!entering[0]}", "register lost_class"),
    ] {
        let wrapped = planted(design, from, to);
        let run = wrapped.verify(&wrapped.whole(), EngineKind::Icarus, 1).unwrap();
        assert!(
            run.mismatch.as_ref().is_some_and(|what| what.contains(symptom)),
            "{from}: {run:?}"
        );
    }
}

#[test]
fn the_bus_rules_are_proved_and_each_can_fail() {
    let design =
        with_bus("single", &["cycles_per_slot=3", "ports=2", "buffer.lines=2", "latency=auto"]);
    let unproved = |wrapped: Wrapped| {
        let properties = wrapped.prove(Duration::from_secs(600)).unwrap().into_iter();
        let open =
            properties.filter(|property| !matches!(property.verdict, Verdict::Proved { .. }));
        Vec::from_iter(
            open.inspect(|own| assert!(matches!(own.verdict, Verdict::Failed { .. }), "{own:?}"))
                .map(|own| own.name),
        )
    };
    assert_eq!(unproved(Wrapped::generate(&design).unwrap()), [""; 0]);
    for (from, to, rule) in [
        ("answer_rdata <= ~answer_rvalid", "answer_rdata <= 1", "bus_answers_hold"),
        ("~answer_awready & ~answer_wready", "~answer_awready", "bus_answers_once"),
        ("answer_rvalid <= has_come |", "answer_rvalid <= has_come & rready |", "bus_never_hangs"),
        ("~(beat_tvalid & next_port[1])", "~next_port[1]", "bus_ready"),
        ("answer_valid <= is_due", "answer_valid <= is_due & !taken", "bus_decision_on_time"),
    ] {
        assert!(unproved(planted(&design, from, to)).contains(&rule), "{from}");
    }
}

#[test]
fn a_wrapper_beyond_any_fpga_is_refused_and_idle_ports_are_named() {
    let folder = Folder::with(
        "bus = 'axi'\nports = 2\nbuffer = { kind = 'feed-forward', lines = 1000, granularity = 1, max_size = 2 }",
    );
    folder
        .run("fdlgen gen design.toml --set buffer.links=64")
        .exits(2)
        .says(&["`bus` drives the size"]);
    folder
        .run("fdlgen gen design.toml --set buffer.lines=1")
        .exits(0)
        .says(&["reaches 1 of the 2 ports"]);
    folder.run("fdlgen gen design.toml --set bus=apb").exits(2).says(&["axi"]);
}
