//! Fibres and clocks that are slightly off.

use crate::support::{Folder, assert_close, example, example_names, number};

/// A slot is 2 m, so the lines are 0, 100 and 200 m.
const DESIGN: &str = "name = 'core'
[buffer]\nkind = 'feed-forward'\nlines = 2\ngranularity = 50\nmax_size = 60
[traffic]\nload = 0.8\nsize = { uniform = [1, 60] }
[physical]\nslot_ns = 10\ngroup_index = 1.49896229\n";

#[test]
fn a_fibre_two_per_cent_too_long_fails_until_the_guard_is_set() {
    let folder = Folder::with(&format!("{DESIGN}measured_m = [0, 102, 200]"));
    let verify = |flags: &str| {
        folder.run(&format!(
            "fdlgen verify design.toml --engine rust --requests 3000 --stress 0 {flags}"
        ))
    };
    verify("").exits(1).says(&[
        "overlaps in real time",
        "on line 1 runs 1.000 slots",
        "into the next on line",
        "buffer.guard = 1 cures it",
    ]);
    verify("--set buffer.guard=1").exits(0).says(&["PASS"]);
    verify("--set physical.measured_m=[0,100,204]").exits(1).says(&["buffer.guard = 2"]);
    verify("--set physical.measured_m=[0,100,204] --set buffer.guard=1")
        .exits(1)
        .says(&["buffer.guard = 2"]);
    verify("--set physical.measured_m=[0,100]").exits(2).says(&["has 2 lengths", "3 lines"]);
}

#[test]
fn a_trace_fails_only_if_its_own_bursts_overlap() {
    let folder = Folder::with(&format!("{DESIGN}measured_m = [0, 102, 200]"));
    // The second burst leaves line 1 in slots 51 to 101, and the third leaves line 2 right behind it, or a slot later.
    for (slot, status) in [(2, 1), (3, 0)] {
        folder.write("trace.csv", format!("slot,size\n0,10\n1,51\n{slot},5\n"));
        folder
            .run("fdlgen verify design.toml --engine rust --trace trace.csv")
            .exits(status)
            .says(&["buffer.guard = 1"]);
    }
}

#[test]
fn the_guard_needed_is_the_spread_of_the_errors() {
    let folder = Folder::with(DESIGN);
    for (settings, needed) in [
        ("tolerance=0", 0),
        ("tolerance=0.01", 2),
        ("tolerance=0.0101", 3),
        ("measured_m=[3,103,203]", 0),
        ("measured_m=[0,99,201.5]", 2),
        ("measured_m=[0,100,200.001]", 0),
        ("measured_m=[0,100,200.003]", 1),
    ] {
        assert_eq!(
            folder.json("gen", &format!("--set physical.{settings}"))["guard_needed"],
            needed,
            "{settings}"
        );
    }
    assert!(folder.json("gen", "--set physical=").get("guard_needed").is_none());
}

#[test]
fn a_kind_without_a_guard_needs_dark_time() {
    let folder = Folder::with(&example("loops"));
    let line = "fdlgen verify design.toml --engine rust --requests 500 --stress 0 --set physical.slot_ns=10 --set physical.tolerance=0.01";
    folder.run(line).exits(1).says(&["physical.dark_ns", "set max_circulations too"]);
    // Three turns of 320 ns, each 1% long for one packet and 1% short for the next.
    let limited = format!("{line} --set buffer.max_circulations=3");
    folder
        .run(&format!("{limited} --set physical.dark_ns=19"))
        .exits(1)
        .says(&["physical.dark_ns = 19.200"]);
    folder.run(&format!("{limited} --set physical.dark_ns=19.2")).exits(0);
}

#[test]
fn build_works_from_the_clock_that_the_bitstream_has() {
    let folder = Folder::with(
        &DESIGN.replace("slot_ns = 10", "slot_ns = 20").replace("lines = 2", "lines = 10"),
    );
    let run =
        folder.run("fdlgen build design.toml --board hx8k-breakout --mhz slot --json").exits(0);
    let built = run.says(&["light can collide", "cut list"]).json();
    let slot_ns = 1000.0 / 50.25;
    assert_close(number(&built["slot_ns"]), slot_ns, 1e-9, "slot");
    assert_close(
        number(&built["latency_ns"]),
        slot_ns * number(&built["latency"]),
        1e-9,
        "latency",
    );
    assert_close(
        number(&built["min_slot_ns"]),
        1000.0 / number(&built["fmax_mhz"]),
        1e-9,
        "least slot",
    );
    assert_eq!(built["guard_needed"], 3);
    assert!(folder.read("build/core_cut_list.csv").ends_with("line 10,500,9950.2488,1990.04975\n"));
    let exact =
        folder.json("build", "--board hx8k-breakout --mhz slot --set physical.slot_ns=83.333333");
    assert_eq!((&exact["target_mhz"], &exact["guard_needed"]), (&12.0.into(), &0.into()));
    folder
        .run("fdlgen build design.toml --board hx8k-breakout --mhz slot --set physical=")
        .exits(2);
}

#[test]
fn no_example_lets_light_collide() {
    for name in example_names() {
        let run = Folder::with(&example(&name)).run("fdlgen gen design.toml").exits(0);
        assert!(!run.errors.contains("warning"), "{name}: {}", run.errors);
    }
}

#[test]
fn optimize_allows_for_the_tolerance() {
    let folder = Folder::with(DESIGN);
    let flags = "--loss 1e-3 --set traffic.load=0.5 -o lean.toml";
    let [exact, loose] = ["0", "0.002"]
        .map(|share| folder.json("optimize", &format!("{flags} --set physical.tolerance={share}")));
    assert!(exact["design"]["buffer"].get("guard").is_none());
    assert!(number(&loose["loss"]) <= 1e-3);
    let needed = folder.run("fdlgen gen lean.toml --json").exits(0).json()["guard_needed"].clone();
    assert!(number(&needed) >= 1.0 && loose["design"]["buffer"]["guard"] == needed);
}

#[test]
fn the_datasheet_has_the_worst_paths_loss_and_names_an_impractical_fibre() {
    let folder = Folder::with(&format!(
        "{DESIGN}attenuation_db_per_km = 2\nswitch_loss_db = 3\ndispersion_ps_per_nm_km = 17"
    ));
    folder.json("gen", "-o . --set latency=5");
    let sheet = folder.read("core.md");
    assert!(
        sheet.contains(
            "210.0 m and 2 switches, with a loss of 6.42 dB and a dispersion of 3.6 ps/nm"
        ),
        "{sheet}"
    );
    folder
        .run("fdlgen gen design.toml -o . --set physical.slot_ns=6500")
        .exits(0)
        .says(&["the longest fibre is 130 km"]);
    assert!(folder.read("core.md").contains("130 km"));
}
