//! `latency` and `cycles_per_slot`: they move the decisions in time, and change none.

use fdlgen::{Design, Manifest};

use crate::support::{ENGINES, Folder, example, number};

fn manifest(name: &str, settings: &str) -> Manifest {
    let settings: Vec<_> = settings.split_whitespace().collect();
    let design = Design::parse(&example(name)).unwrap().with(&settings).unwrap();
    fdlgen::generate(&design).unwrap().manifest
}

#[test]
fn a_number_is_kept_to_in_the_fastest_form_that_fits() {
    let with = |latency: &str| {
        let own = manifest("edge16", &format!("buffer.assignment=min-delay latency={latency}"));
        (own.latency, own.form)
    };
    let (fastest, form) = with("auto");
    assert_eq!(form, "sorted list by lines");
    assert_eq!(with(&fastest.to_string()), (fastest, form));
    assert_eq!(with("40"), (40, form));
    assert_eq!(with(&(fastest - 1).to_string()), (fastest - 1, "election"));
    assert_eq!([with("4"), with("3"), with("2")], [(4, "general"), (3, "plain"), (2, "plain")]);
    // Without the key, the first release's.
    assert_eq!(with(""), (4, "general"));
}

#[test]
fn a_latency_that_is_too_small_is_refused_with_the_least() {
    let folder = Folder::with(&example("edge16"));
    for (latency, help) in [
        ("1", "the least is 2"),
        ("2 --set buffer.links=2", "the least is 3"),
        ("fast", "\"auto\", or a number"),
    ] {
        let line = format!("fdlgen gen design.toml --set latency={latency}");
        folder.run(&line).exits(2).says(&["latency", help]);
    }
}

#[test]
fn eight_ports_in_eight_cycles_take_at_most_four_slots() {
    for (name, settings) in [
        ("edge16", "buffer.wavelengths=8"),
        ("edge16", "buffer.assignment=min-delay"),
        ("edge16", "buffer.assignment=min-gap"),
        ("edge16", "buffer.max_offset=31"),
        ("void_filling", "buffer.assignment=min-delay"),
        ("priority", ""),
        ("loops", ""),
        ("retrial", ""),
    ] {
        let core = manifest(name, &format!("ports=8 cycles_per_slot=8 latency=auto {settings}"));
        assert!(core.latency <= 4, "{name} {settings}: {}", core.latency);
    }
}

#[test]
fn no_timing_key_changes_a_decision() {
    let folder = Folder::with(&example("edge16"));
    let design = "--requests 3000 --set ports=3 --set buffer.wavelengths=3 --set traffic.load=1.1";
    let lost = folder.json("sim", &format!("{design} --decisions model.csv"))["lost"].clone();
    assert!(number(&lost) > 100.0);
    let timings = [
        "--set cycles_per_slot=3",
        "--set cycles_per_slot=2 --set latency=19",
        "--set cycles_per_slot=5 --set clock_enable=true",
    ];
    for (timing, engine) in timings.into_iter().zip(ENGINES) {
        let flags =
            format!("{design} {timing} --engine {engine} --stress 2000 --decisions core.csv");
        folder.json("verify", &flags);
        assert!(folder.read("core.csv") == folder.read("model.csv"), "{timing}");
    }
}

const IN_TURNS: &str = "name = 'core'\nports = 2\ncycles_per_slot = 3
buffer = { kind = 'feed-forward', lines = 2, granularity = 2, max_size = 3 }
traffic = { load = 0.9, size = { uniform = [1, 3] } }";

#[test]
fn a_core_that_moves_between_slots_fails_every_check() {
    for output in ["dec_valid = slot_start ? dec_valid_in : req_valid", "slot_start = 1'b1"] {
        let folder = Folder::with(IN_TURNS);
        // The top module's last port is where its body starts.
        let (port, start) = (output.split(' ').next().unwrap(), "dec_line\n);\n    // The cycle");
        let body = format!("dec_line\n); wire [1:0] {port}_in; assign {output}; // The cycle");
        folder.plant(start, &body);
        let inner = folder.read("edited.v").replace(&format!("({port})"), &format!("({port}_in)"));
        folder.write("edited.v", inner);
        let line = "fdlgen verify design.toml --verilog edited.v --engine icarus --requests 100";
        folder.run(line).exits(1).says(&["MISMATCH"]);
        folder.run("iverilog -o tb core_tb.v edited.v").exits(0);
        folder.run("vvp tb").exits(1).says(&["FAIL in cycle"]);
        let proof =
            folder.run("fdlgen prove design.toml --verilog edited.v --json").exits(1).json();
        let replay = format!("{} --engine icarus", proof["replay"].as_str().unwrap());
        folder.run(&replay).exits(1).says(&["MISMATCH"]);
    }
}

#[test]
fn the_testbench_and_the_waveform_keep_the_pace() {
    for enable in [false, true] {
        let folder = Folder::with(&format!("clock_enable = {enable}\n{IN_TURNS}"));
        folder.json("gen", "-o .");
        folder.run("iverilog -o tb core_tb.v core.v").exits(0);
        folder.run("vvp tb").exits(0).says(&["PASS"]);
        folder.write("trace.csv", "slot,size\n0,3\n0,2\n");
        folder.json("verify", "--engine rust --trace trace.csv --vcd waves.vcd");
        assert_eq!(folder.read("waves.vcd").contains(" slot_start "), !enable);
    }
}

#[test]
fn build_names_the_key_that_costs_most() {
    let folder = Folder::with(&example("edge16").replace("wavelengths = 16", "wavelengths = 2"));
    let build = |flags: &str| {
        folder.run(&format!("fdlgen build design.toml --board hx8k-breakout --core-only {flags}"))
    };
    let slow = build("--mhz 200 --set ports=3").exits(1).says(&["`ports`", "cycles_per_slot = 3"]);
    assert!(!slow.errors.contains("--seeds") && !slow.out.contains("--seeds"));
    let kept = "--set buffer.assignment=min-delay --set latency=";
    build(&format!("--mhz 200 {kept}")).exits(1).says(&["`latency` costs most"]);
    build(&format!("--mhz 20 {kept}")).exits(0).says(&["could be faster", "\"auto\""]);
    let built = build("--set ports=3 --set cycles_per_slot=3 --json").exits(0).json();
    assert_eq!(number(&built["min_slot_ns"]), 3000.0 / number(&built["fmax_mhz"]));
    assert!(built["advice"].is_null());
}

#[test]
fn more_cycles_give_another_form_only_where_the_latency_is_free() {
    let with = |settings: &str| manifest("burst_switch", settings);
    for (cycles, form) in [(1, "general"), (4, "direct"), (24, "scan")] {
        assert_eq!(with(&format!("cycles_per_slot={cycles} latency=auto")).form, form);
    }
    let [kept, numbered] = ["", "latency=6"].map(|key| with(&format!("cycles_per_slot=24 {key}")));
    assert_eq!((kept.form, numbered.form, numbered.latency), ("general", "scan", 6));
}

#[test]
fn build_names_the_cycles_that_work_or_says_that_none_does() {
    let folder = Folder::with(&example("burst_switch"));
    let small = "--set buffer.wavelengths=2 --set buffer.max_voids=1 --set physical.slot_ns=";
    let build = |flags: &str| {
        let fixed = "--board hx8k-breakout --core-only --mhz slot --json";
        folder.run(&format!("fdlgen build design.toml {fixed} {flags}"))
    };
    let too_large = "--set buffer.links=8 --set buffer.wavelengths=16 --set physical.slot_ns=";
    let refused = build(&format!("{too_large}400")).exits(1).says(&["DOES NOT FIT", "should work"]);
    let cycles = &refused.json()["advised_cycles_per_slot"];
    build(&format!("{too_large}400 --set latency=auto --set cycles_per_slot={cycles}")).exits(0);
    let hopeless =
        build(&format!("{too_large}20")).exits(1).says(&["no other value of cycles_per"]);
    assert!(hopeless.json()["advised_cycles_per_slot"].is_null());
    // Without the key `latency` the clock is far out of reach, which is known before the tools start.
    let line = format!(
        "fdlgen build design.toml --board ulx3s-85f --core-only --mhz slot {small}200 --set cycles_per_slot=12"
    );
    folder
        .run_with(&[("YOSYS", "false".as_ref())], &line)
        .exits(3)
        .says(&["estimated to reach only", "should work"]);
}
