//! What worked with a release works today. `tests/releases` has what each release wrote.

use std::{fs, path::PathBuf};

use fdlgen::{
    Analysis, ClassAnalysis, ClassStatistics, Design, Generated, Manifest, ManifestBus,
    ManifestPort, Percentiles, Statistics, Workload, Wrapper,
};
use fdlgen_hdl::Core;
use fdlgen_lab::SimulatedBoard;
use fdlgen_spec::BeatField;
use itertools::Itertools;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::support::{Folder, repository};

const RELEASES: [u32; 2] = [1, 2];

fn released(release: u32, name: &str) -> PathBuf {
    repository().join(format!("tests/releases/{release}/{name}"))
}

fn rows(release: u32, name: &str) -> Vec<Value> {
    let text = fs::read_to_string(released(release, name)).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// A copy of a user's folder, as the release left it.
fn stored(release: u32) -> Folder {
    let folder = Folder::with("");
    folder.run(&format!("cp -R '{}/.' .", released(release, "files").display())).exits(0);
    folder
}

fn timing(text: &str) -> Value {
    let core = Core::new(&Design::parse(text).unwrap()).unwrap();
    json!({ "design": text, "latency": core.latency(), "reset_cycles": core.reset_cycles() })
}

fn named_widths<'a>(ports: impl Iterator<Item = (&'a str, u32)>) -> String {
    ports.map(|(name, width)| format!("{name}:{width}")).join(" ")
}

fn bus_layout(bus: ManifestBus) -> Value {
    let beat = |fields: &[BeatField]| {
        fields.iter().map(|field| format!("{}:{}:{}", field.name, field.lsb, field.width)).join(" ")
    };
    let mut registers = bus
        .registers
        .iter()
        .map(|register| format!("{}:{}:{}", register.name, register.offset, register.width));
    let ports = bus.ports.iter().filter(|port| !port.name.starts_with("s_axil"));
    json!({
        "latency": bus.latency,
        "request": beat(&bus.request),
        "decision": beat(&bus.decision),
        "registers": registers.join(" "),
        "ports": named_widths(ports.map(|port| (port.name, port.width))),
    })
}

#[test]
fn designs_keep_their_ports_registers_timing_and_decisions() {
    let designs = RELEASES.map(|release| rows(release, "designs.jsonl"));
    assert_eq!(designs.each_ref().map(Vec::len), [245, 140]);
    let folder = Folder::with("");
    for then in designs.concat() {
        let text = then["design"].as_str().unwrap();
        let (design, mut now) = (Design::parse(text).unwrap(), timing(text));
        folder.write("design.toml", text);
        folder.json("sim", "--requests 500 --decisions fates.csv");
        let decisions = Sha256::digest(folder.read("fates.csv"));
        let ports = design.interface().ports().map(|port| (port.name(), port.width()));
        now["ports"] = named_widths(ports).into();
        now["decisions"] = format!("{:02x}", decisions[..6].iter().format("")).into();
        if design.axi().is_some() {
            now["bus"] = bus_layout(fdlgen::generate(&design).unwrap().manifest.bus.unwrap());
        }
        assert_eq!(now, then);
    }
}

#[test]
fn designs_with_no_latency_key_keep_their_latency_and_reset_time() {
    let designs = rows(2, "timing.jsonl");
    assert_eq!(designs.len(), 500);
    for then in designs {
        assert_eq!(timing(then["design"].as_str().unwrap()), then);
    }
}

#[test]
fn commands_keep_their_flags_and_json_fields() {
    for (release, count) in [(1, 12), (2, 13)] {
        let (commands, folder) = (rows(release, "commands.jsonl"), stored(release));
        assert_eq!(commands.len(), count);
        for then in commands {
            let [command, flags, fields] =
                ["command", "flags", "fields"].map(|key| then[key].as_str().unwrap());
            let name = command.split(' ').next().unwrap();
            let help = folder.run(&format!("fdlgen {name} --help")).out;
            for flag in flags.split(' ') {
                assert!(help.split([' ', ',', '\n']).contains(flag), "{command} has lost {flag}");
            }
            let (line, loader) = (format!("fdlgen {command} --json"), "true".as_ref());
            let now = folder.run_with(&[("OPENFPGALOADER", loader)], &line).exits(0).json();
            for field in fields.split(' ') {
                assert!(now.pointer(field).is_some(), "{command} has lost {field}");
            }
        }
    }
}

#[test]
fn traces_give_the_same_decisions() {
    for (release, trace, decisions) in [
        (1, "trace.csv", "decisions.csv"),
        (2, "trace.csv", "decisions.csv"),
        (2, "packets.csv", "packet_decisions.csv"),
    ] {
        let folder = stored(release);
        for command in ["sim", "verify"] {
            folder.json(command, &format!("--trace {trace} --decisions now.csv"));
            assert_eq!(folder.read("now.csv"), folder.read(decisions));
        }
    }
}

#[test]
fn a_stimulus_still_replays() {
    let folder = stored(1);
    folder.json("verify", "--trace stimulus.csv");
    folder.write("bad.v", folder.read("rtl/kept.v").replace("else if(ce)", "else"));
    folder.run("fdlgen verify design.toml --trace stimulus.csv --verilog bad.v").exits(1);
}

#[test]
fn a_generated_core_verifies_and_its_testbench_passes_todays_core() {
    let proof = "fdlgen prove design.toml --verilog rtl/kept.v";
    stored(1).run(proof).exits(0).says(&["PROVED for all"]);
    let wrapped = "--verilog rtl/kept.v --verilog rtl/kept_axi.v --engine icarus";
    assert!(stored(2).json("verify", wrapped)["bus"]["beats"].as_u64() > Some(100));
    for folder in RELEASES.map(stored) {
        folder.json("verify", "--verilog rtl/kept.v --requests 1e4 --stress 1e4");
        let then: Value = serde_json::from_str(&folder.read("rtl/kept.json")).unwrap();
        folder.run("cp rtl/kept_tb.v rtl/kept_tb.hex .").exits(0);
        let now = folder.json("gen", "-o rtl");
        let lasting = |key: &&String| !["generator", "fingerprint"].contains(&key.as_str());
        for key in then.as_object().unwrap().keys().filter(lasting) {
            assert_eq!(now[key], then[key], "{key}");
        }
        folder.run("iverilog -o tb rtl/kept.v kept_tb.v").exits(0);
        folder.run("vvp tb").exits(0).says(&["PASS"]);
    }
}

#[test]
fn a_core_whose_rule_was_corrected_is_told_why_it_fails() {
    let folder = stored(2);
    for command in ["verify --engine icarus", "prove --timeout 20"] {
        let line = format!("fdlgen {command} lauc.toml --verilog lauc.v");
        folder.run(&line).exits(1).says(&["assignment = \"min-delay\""]);
    }
    let line = "fdlgen verify lauc.toml --verilog lauc.v --engine icarus";
    folder.run(&format!("{line} --set buffer.assignment=min-delay")).exits(0);
    let wrong = folder.run(&format!("{line} --set buffer.guard=1")).exits(1);
    assert!(!wrong.out.contains("min-delay"), "{}", wrong.out);

    let line = "fdlgen verify gated.toml --verilog gated.v --engine icarus --trace gated.csv";
    folder.run(line).exits(0);
    folder.run(&format!("{line} --stress 2000")).exits(1).says(&["generate such a core again"]);
}

/// Every stored cell is where it was. Newer columns may follow.
fn assert_columns_are_kept(folder: &Folder) {
    let (merged, stored) = (folder.read("merged/sweep.csv"), folder.read("sweep/sweep.csv"));
    assert_eq!(merged.lines().count(), stored.lines().count());
    for (merged, stored) in merged.lines().zip(stored.lines()) {
        assert!(format!("{merged},").starts_with(&format!("{stored},")), "{merged}\n{stored}");
    }
}

#[test]
fn a_sweep_merges_and_gives_the_same_table() {
    let folder = stored(2);
    let sweep = "--vary traffic.load=0.5,0.7 --source model --requests 20000";
    assert_eq!(folder.json("sweep", &format!("{sweep} --merge sweep -o merged"))["reused"], 2);
    assert_columns_are_kept(&folder);

    let folder = stored(1);
    let sweep = "--vary traffic.load=0.5,0.7 --source theory,model,hardware --requests 2000";
    let merged = folder.json("sweep", &format!("{sweep} --merge sweep -o merged"));
    // The core is simulated afresh: its points were stored with no record of the Verilog.
    assert_eq!(merged["reused"], 4);
    assert_columns_are_kept(&folder);
}

fn board_in(folder: &Folder) -> SimulatedBoard {
    let verilog = folder.read("selftest_board.v") + &folder.read("rtl/kept.v");
    SimulatedBoard::running("kept_board", &verilog, 26).unwrap()
}

#[test]
fn a_board_that_the_second_release_built_passes() {
    let folder = stored(2);
    let board = board_in(&folder);
    folder.json("board-test", &format!("--port {} --requests 100", board.port()));
}

#[test]
fn a_board_that_the_first_release_built_passes_given_its_manifest() {
    let folder = stored(1);
    let board = board_in(&folder);
    let test = |flags: &str| {
        let line = format!("fdlgen board-test design.toml --port {} --requests 100", board.port());
        folder.run(&format!("{line} --trace trace.csv {flags}"))
    };
    test("").exits(2).says(&["another bitstream", "--manifest"]);
    test("--manifest rtl/kept.json --set buffer.guard=1").exits(2).says(&["decides otherwise"]);
    test("--manifest rtl/kept.json --set traffic.load=0.7").exits(2).says(&["another bitstream"]);
    test("--manifest design.toml").exits(2).says(&["is no manifest"]);
    test("--manifest rtl/kept.json").exits(0).says(&["PASS"]);
}

/// Most of this test is that it compiles.
#[test]
fn the_library_keeps_its_functions_and_types() -> fdlgen::Result<()> {
    let design = Design::load(released(1, "files/design.toml"), &["traffic.load=0.5"])?;
    let design = Design::parse(&design.to_toml())?.with(&["seed=1"])?;
    let _: (&str, u32, bool, u64, String) =
        (design.name(), design.ports(), design.clock_enable(), design.seed(), design.summary());
    let _: fdlgen::Error = fdlgen::Error::new("place", "message").help("help").quoting("line");

    let core: Generated = fdlgen::generate(&design)?;
    let _: Vec<(String, String)> = core.files();
    let Generated { verilog, manifest } = core;
    let Manifest { format, generator, name, kind, tuning, fingerprint, design: keys, .. } =
        manifest.clone();
    let _: (u32, [String; 4], [&str; 2], Value) =
        (format, [verilog, generator, name, fingerprint], [kind, tuning], keys);
    let ManifestPort { name, width, lanes, direction: _direction, .. } = manifest.ports[4].clone();
    assert_eq!((name, width, lanes), ("req_size", 3u32, 1u32));
    assert_eq!((manifest.latency, manifest.reset_cycles), (3u32, 3u32));
    assert_eq!(manifest.delays, [0u32, 4, 8, 12]);

    let trace = Workload::Trace { path: released(1, "files/trace.csv"), load: None };
    let Statistics { all, classes, slots, line_use, warnings, deferred, mean_content, .. } =
        fdlgen::simulate(&design, &trace)?;
    let _: (Vec<ClassStatistics>, u64, Vec<u64>, Vec<String>) =
        (classes, slots, line_use, warnings);
    let _: (Option<u64>, Option<f64>) = (deferred, mean_content);
    let _: ([f64; 2], [[f64; 2]; 2]) =
        ([all.loss, all.mean_delay], [all.loss_ci95, all.mean_delay_ci95]);
    assert_eq!([all.requests, all.sent + all.lost], [7u64; 2]);
    fdlgen::simulate(&design, &Workload::Traffic { requests: 10, seed: 1 })?;

    let Analysis { method, exact, predicts_loss, loss, classes, .. } = fdlgen::analyze(&design)?;
    let ClassAnalysis { loss: of_class, mean_delay, .. } = classes[0];
    let _: Option<f64> = mean_delay;
    assert!(exact && predicts_loss && loss == of_class);
    assert_eq!(fdlgen::analyze_with(&design, method)?.loss, loss);
    Ok(())
}

#[test]
fn the_library_keeps_what_the_second_release_added() -> fdlgen::Result<()> {
    let design = Design::load(released(2, "files/design.toml"), &[""; 0])?;
    let _: (u32, String, &[f64]) = (design.cycles_per_slot(), design.behaviour(), design.lengths());
    let _: &str = fdlgen::Error::new("place", "message").message();

    let manifest = fdlgen::generate(&design)?.manifest;
    let Wrapper { module, verilog, .. } = fdlgen::wrapper(&design, &manifest)?;
    let Manifest { form, cycles_per_slot, guard_needed, behaviour, bus, .. } = manifest;
    let _: (&str, [String; 2]) = (form, [verilog, behaviour]);
    assert_eq!((cycles_per_slot, guard_needed), (2u32, Some(1u32)));
    let ManifestBus { latency, beats_per_slot, request, decision, registers, ports, .. } =
        bus.unwrap();
    assert_eq!((module.as_str(), latency, beats_per_slot), ("kept_axi", 23u32, 2u32));
    assert_eq!((request[0].name, request[0].lsb, decision[0].width), ("size", 0u32, 1u32));
    assert_eq!((registers[2].name.as_str(), registers[2].offset), ("requests", 16u32));
    let _: Vec<ManifestPort> = ports;

    let trace = Workload::Trace { path: released(2, "files/trace.csv"), load: None };
    let Statistics { links, delay_percentiles, overtakes, load, .. } =
        fdlgen::simulate(&design, &trace)?;
    let Percentiles { p50, p90, p99, p999, max, .. } = delay_percentiles;
    let _: ([u64; 6], f64) = ([p50, p90, p99, p999, max, overtakes], links[0].precision());
    assert_eq!((links[0].requests, links[1].requests, load), (7, 2, Some(2.1)));

    let apart = design.with(&["buffer.converters=", "buffer.convert="])?;
    let _: Vec<ClassAnalysis> = fdlgen::analyze(&apart)?.links;
    Ok(())
}

#[test]
fn edits_of_a_releases_files_are_never_lost() {
    let is_data = |file: &String| file.ends_with("json") || file.ends_with("hex");
    for file in stored(2).files("rtl").iter().filter(|file| !is_data(file)) {
        let (folder, path) = (stored(2), format!("rtl/{file}"));
        let edited = folder.read(&path) + "\n// Mine.\n";
        folder.write(&path, &edited);
        let run = folder.run("fdlgen gen design.toml -o rtl");
        let kept = if folder.read(&path) == edited { path } else { path + ".old" };
        assert_eq!(folder.read(&kept), edited);
        run.says(&[&kept]);
    }
    let folder = stored(2);
    folder.write("design.toml", folder.read("design.toml").replace("bus = \"axi\"", ""));
    folder.run("fdlgen gen design.toml -o rtl").exits(0).says(&["removed", "kept_axi.v"]);
    // Their text has changed since, so they might have been edited.
    let left = folder.files("rtl").into_iter().filter(|file| file.contains("_axi"));
    assert_eq!(Vec::from_iter(left), ["kept_axi.h.old", "kept_axi.v.old"]);
}
