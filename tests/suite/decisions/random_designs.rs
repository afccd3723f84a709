//! Random designs of every kind must agree with the model and their monitors, and their Verilog
//! must be clean.
//!
//! `FDLGEN_DESIGNS=500` tries more of each kind. A failure prints the simplest design found to fail.

use std::{
    cell::{Cell, RefCell},
    collections::BTreeSet,
    time::Duration,
};

use fdlgen::{Design, Workload};
use fdlgen_gen::Verilog;
use fdlgen_hdl::{Core, Estimate, Judge, Scope, kit::Simulation};
use fdlgen_verify::{
    Dut, EngineKind, Plan, Property, Simulator, Sinks, Verdict, WholeNode, Wrapped, prove, verify,
};
use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed, TestError, TestRunner},
};

use crate::support::{
    Folder,
    dice::{Dice, Kind, design_file, with_choices, with_long_turns, with_node},
};

/// Runs `check` on design files, and shrinks the first that fails.
fn for_designs(kind: Kind, usual_count: u32, check: impl Fn(&str)) {
    let cases = std::env::var("FDLGEN_DESIGNS").map_or(usual_count, |count| count.parse().unwrap());
    let (rng_seed, failure_persistence) = (RngSeed::Fixed(1), None);
    let config = Config {
        cases,
        rng_seed,
        failure_persistence,
        max_shrink_time: 20_000,
        max_shrink_iters: 5000,
        ..Config::default()
    };
    let files = prop::collection::vec(any::<u8>(), 48).prop_map(|throws| design_file(kind, throws));
    let outcome = TestRunner::new(config).run(&files, |text| {
        check(&text);
        Ok(())
    });
    if let Err(TestError::Fail(why, text)) = &outcome {
        panic!("{why}\n{text}");
    }
    outcome.unwrap();
}

#[test]
fn a_failing_design_shrinks() {
    let check = |text: &str| assert!(Design::parse(text).unwrap().shape().wavelengths < 3);
    let failure = std::panic::catch_unwind(|| for_designs(Dice::horizon, 40, check)).unwrap_err();
    let shown: &String = failure.downcast_ref().unwrap();
    assert!(
        ["wavelengths = 3", "max_size = 1\n", "ports = 1"].iter().all(|key| shown.contains(key)),
        "{shown}"
    );
}

/// Returns the forms, the causes of loss and the corners that the designs reached between them.
fn check_designs(kind: Kind, usual_count: u32) -> BTreeSet<String> {
    check_changed_designs(kind, usual_count, str::to_owned)
}

fn check_changed_designs(
    kind: Kind,
    usual_count: u32,
    change: fn(&str) -> String,
) -> BTreeSet<String> {
    let reached = RefCell::new(BTreeSet::new());
    for_designs(kind, usual_count, |text| {
        let text = &change(text);
        let design = with_heavy_traffic(text);
        let (seed, cycles) = (design.seed(), design.cycles_per_slot());
        let dut = Dut::from(fdlgen::generate(&design).unwrap());
        let core = Core::new(&design).unwrap();
        assert_eq!(Simulation::new(core.netlist()).check(), Ok(()));
        reached.borrow_mut().insert(core.form().name().to_owned());
        let folder = Folder::with(text);
        folder.write("core.v", &dut.verilog);
        let lint = folder.run("verilator --lint-only -Wall -Wno-DECLFILENAME core.v");
        assert!(lint.status == Some(0) && lint.errors.is_empty(), "{}", lint.errors);
        folder.run("yosys -q -p 'read_verilog core.v; proc; check -assert; select -assert-none t:*latch*'").exits(0);
        for engine in [EngineKind::Rust, EngineKind::Icarus] {
            let plan = Plan {
                workload: Some(Workload::Traffic { requests: 100, seed }),
                // Enough slots for stamps to wrap, however many cycles each has.
                stress_cycles: u64::from(1500 * cycles.min(3)).max(400 * u64::from(cycles)),
                replay: None,
                seed,
            };
            let result =
                verify(&Simulator::new(&design, &dut, engine).unwrap(), &plan, Sinks::default())
                    .unwrap();
            assert!(result.mismatch.is_none(), "{engine:?}: {}", result.mismatch.unwrap());
            reached.borrow_mut().extend(
                result.coverage.points().filter(|point| point.hits > 0).map(|point| point.name),
            );
        }
    });
    reached.into_inner()
}

#[test]
fn the_bus_fits_every_kind() {
    for (kind, count) in [
        (Dice::horizon as Kind, 2),
        (Dice::gated, 7),
        (Dice::void_filling, 1),
        (Dice::priority, 4),
        (Dice::fibre_loop, 2),
        (Dice::recirculating, 3),
        (Dice::converter_pool, 1),
        (Dice::multi_stage, 1),
    ] {
        for_designs(kind, count, |text| {
            let design = Design::parse(text).unwrap().with(&["bus=axi", "name=core"]).unwrap();
            let folder = Folder::with(&design.to_toml());
            folder.json("gen", "-o .");
            let lint =
                folder.run("verilator --lint-only -Wall -Wno-DECLFILENAME core_axi.v core.v");
            assert!(lint.status == Some(0) && lint.errors.is_empty(), "{}", lint.errors);
            let wrapped = Wrapped::generate(&design).unwrap();
            let run = wrapped.verify(&wrapped.whole(), EngineKind::Icarus, design.seed()).unwrap();
            assert_eq!(run.mismatch, None);
        });
    }
}

#[test]
fn the_node_fits_every_kind() {
    let reached = RefCell::new(BTreeSet::new());
    for (kind, count) in [(Dice::sized_only as Kind, 6), (Dice::gated, 6)] {
        for_designs(kind, count, |text| {
            let design = with_node(text);
            let folder = Folder::with(&design.to_toml());
            folder.json("gen", "-o .");
            let lint =
                folder.run("verilator --lint-only -Wall -Wno-DECLFILENAME core_node.v core.v");
            assert!(lint.status == Some(0) && lint.errors.is_empty(), "{}", lint.errors);
            let (core, engine) = (fdlgen::generate(&design).unwrap().into(), EngineKind::Icarus);
            let node = WholeNode::around(&design, &core, engine).unwrap().unwrap();
            let run = node.verify(&node.dut, engine, design.seed()).unwrap();
            let proof = node.prove(Duration::from_secs(300), &|_| ()).unwrap();
            let is_proved =
                |property: &Property| matches!(property.verdict, Verdict::Proved { .. });
            assert!(proof.properties.iter().all(is_proved), "{:?}", proof.properties);
            assert!(proof.broken_invariants.is_empty() && proof.covers[0].reached);
            assert_eq!(run.mismatch, None, "{}", design.to_toml());
            // Short bursts leave no room for the dark slots.
            if design.gates().unwrap().tail <= design.shape().guard {
                assert_eq!(run.optics, None, "{}", design.to_toml());
            }
            let faults = run.faults.iter().filter(|fault| *fault.1 > 0).map(|fault| *fault.0);
            let requests = (run.passed > 0).then(|| design.node().unwrap().requests.name());
            reached.borrow_mut().extend(faults.chain(requests).map(String::from));
        });
    }
    let faults = ["glitches", "stuck", "too_long", "crowded", "bad_labels", "no_port"];
    assert_reached(&reached.into_inner(), &[&faults[..], &["pulse", "envelope", "label"]].concat());
}

/// Each property is proved, or holds until well after the first decision.
fn assert_holds_formally(design: &Design) {
    let dut = Dut::from(fdlgen::generate(design).unwrap());
    let holds = |property: &Property| match property.verdict {
        Verdict::Proved { .. } => true,
        Verdict::Bounded { depth } => depth >= dut.latency + 3,
        Verdict::Failed { .. } => panic!("{property:?}"),
        Verdict::Unknown => false,
    };
    // A busy machine gets more time.
    let mut proofs = [2, 10, 60].into_iter().map(|seconds| {
        let proof = prove(design, &dut, Duration::from_secs(seconds), &|_| ()).unwrap();
        assert_eq!(proof.broken_invariants, [""; 0]);
        proof
    });
    assert!(proofs.any(|proof| proof.properties.iter().all(holds)));
}

/// The highest of a few loads that the ports can bring.
fn with_heavy_traffic(text: &str) -> Design {
    let design = Design::parse(text).unwrap();
    let (sizes, offsets) =
        (&design.shape().sizes, [design.shape().min_offset, design.shape().max_offset]);
    let laws = [
        format!("traffic.size={{uniform=[{},{}]}}", sizes.start(), sizes.end()),
        format!("traffic.offset={{uniform={offsets:?}}}"),
    ];
    let mut loaded = [1.2, 0.9, 0.3, 0.1, 0.02]
        .into_iter()
        .map(|load| design.with(&[&laws[..], &[format!("traffic.load={load}")]].concat()).unwrap());
    loaded.find(|design| design.traffic().is_ok()).unwrap()
}

#[track_caller]
fn assert_reached(reached: &BTreeSet<String>, points: &[&str]) {
    points.iter().for_each(|point| {
        assert!(reached.contains(*point), "no design reached `{point}`: {reached:?}")
    });
}

#[test]
fn horizon() {
    let reached = check_designs(Dice::horizon, 60);
    assert_reached(&reached, &["loss: no_line", "exact fit", "line 7"]);
    assert_reached(
        &reached,
        &[
            "plain",
            "general",
            "sorted list",
            "sorted list by lines",
            "order matrix",
            "election",
            "shared election",
        ],
    );
}

#[test]
fn gates() {
    check_designs(Dice::gated, 30);
}

#[test]
fn lauc() {
    assert_reached(
        &check_designs(Dice::lauc, 24),
        &["plain", "general", "election", "void filled"],
    );
}

#[test]
fn many_ports() {
    assert_reached(
        &check_designs(Dice::many_ports, 30),
        &["loss: no_line", "counter", "batch table"],
    );
}

#[test]
fn void_filling() {
    assert_reached(
        &check_designs(Dice::void_filling, 30),
        &["loss: no_line", "void filled", "void forgotten", "fit matrix"],
    );
    assert_reached(&check_designs(Dice::short_bursts, 20), &["void filled", "gap matrix"]);
}

#[test]
fn few_voids() {
    assert_reached(&check_designs(Dice::few_voids, 10), &["void forgotten", "general"]);
}

#[test]
fn several_cycles_for_a_decision() {
    assert_reached(
        &check_changed_designs(Dice::any_feed_forward, 36, with_long_turns),
        &[
            "scan",
            "direct",
            "void filled",
            "void forgotten",
            "void created",
            "gap refused",
            "pool empty",
        ],
    );
}

const CHOICES: [&str; 3] = ["loss: threshold", "deflected", "masked line passed over"];

#[test]
fn classes_masks_and_deflection() {
    let reached = check_changed_designs(Dice::any_feed_forward, 30, with_choices);
    assert_reached(&reached, &[&CHOICES[..], &["plain", "general"]].concat());
}

#[test]
fn classes_masks_and_deflection_in_several_cycles() {
    let reached = check_changed_designs(Dice::any_feed_forward, 24, |text| {
        with_choices(&with_long_turns(text))
    });
    assert_reached(&reached, &[&CHOICES[..], &["scan", "direct"]].concat());
}

#[test]
fn preventive_drop() {
    assert_reached(
        &check_designs(Dice::preventive_drop, 15),
        &["gap refused", "gap limiter", "general", "plain"],
    );
}

#[test]
fn void_creation() {
    assert_reached(
        &check_designs(Dice::void_creation, 20),
        &["void created", "void filled", "fit matrix", "gap matrix", "general"],
    );
}

#[test]
fn converter_pool() {
    assert_reached(
        &check_designs(Dice::converter_pool, 25),
        &["pool empty", "election", "shared election", "general"],
    );
}

#[test]
fn multi_stage() {
    assert_reached(
        &check_designs(Dice::multi_stage, 25),
        &["loss: no_line", "entrance busy", "state machine", "thermometers", "general", "plain"],
    );
}

#[test]
fn priority() {
    assert_reached(
        &check_designs(Dice::priority, 30),
        &[
            "loss: no_line",
            "loss: threshold",
            "loss: displaced",
            "loss: overwritten",
            "prefix network",
            "port by port",
        ],
    );
}

#[test]
fn fibre_loop() {
    assert_reached(
        &check_designs(Dice::fibre_loop, 15),
        &["loss: no_line", "loss: circulation_limit", "loop reused"],
    );
}

#[test]
fn recirculating() {
    assert_reached(
        &check_designs(Dice::recirculating, 20),
        &["loss: no_line", "loss: circulation_limit", "loss: unbuffered_class", "loss: gave_up"],
    );
}

#[test]
fn every_design_has_a_judge_and_small_ones_satisfy_it() {
    let kinds: [Kind; 12] = [
        Dice::gated,
        Dice::preventive_drop,
        Dice::void_creation,
        Dice::converter_pool,
        Dice::multi_stage,
        Dice::horizon,
        Dice::many_ports,
        Dice::void_filling,
        Dice::short_bursts,
        Dice::priority,
        Dice::fibre_loop,
        Dice::recirculating,
    ];
    for kind in kinds {
        let to_prove = Cell::new(1);
        for_designs(kind, 30, |text| {
            let design = Design::parse(text).unwrap();
            let latency = Core::new(&design).unwrap().latency();
            Judge::new(&design, latency, Scope::Inside).unwrap();
            Verilog::of("judge", &Judge::new(&design, latency, Scope::Checker).unwrap().netlist)
                .unwrap();
            if to_prove.get() > 0 && (100..600).contains(&Estimate::of(&design).cells) {
                assert_holds_formally(&design);
                to_prove.set(to_prove.get() - 1);
            }
        });
        assert_eq!(to_prove.get(), 0);
    }
}
