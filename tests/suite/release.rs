//! What worked with a release works today. `tests/releases` has what each release wrote.

use std::{fs, path::PathBuf};

use fdlgen::{
    Analysis, ClassAnalysis, ClassStatistics, Design, Generated, Manifest, ManifestPort,
    Statistics, Workload,
};
use fdlgen_hdl::Core;
use fdlgen_lab::SimulatedBoard;
use itertools::Itertools;
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::support::{Folder, repository};

fn released(name: &str) -> PathBuf {
    repository().join("tests/releases/1").join(name)
}

fn rows(name: &str) -> Vec<Value> {
    let text = fs::read_to_string(released(name)).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// A copy of a user's folder, as the release left it.
fn stored() -> Folder {
    let folder = Folder::with("");
    folder.run(&format!("cp -R '{}/.' .", released("files").display())).exits(0);
    folder
}

#[test]
fn designs_keep_their_ports_timing_and_decisions() {
    let (designs, folder) = (rows("designs.jsonl"), Folder::with(""));
    assert_eq!(designs.len(), 245);
    for then in designs {
        let text = then["design"].as_str().unwrap();
        let design = Design::parse(text).unwrap();
        let core = Core::new(&design).unwrap();
        let ports = design.interface().ports();
        folder.write("design.toml", text);
        folder.json("sim", "--requests 500 --decisions fates.csv");
        let decisions = Sha256::digest(folder.read("fates.csv"));
        let now = serde_json::json!({
            "design": text,
            "latency": core.latency(),
            "reset_cycles": core.reset_cycles(),
            "ports": ports.map(|port| format!("{}:{}", port.name(), port.width())).join(" "),
            "decisions": format!("{:02x}", decisions[..6].iter().format("")),
        });
        assert_eq!(now, then);
    }
}

#[test]
fn commands_keep_their_flags_and_json_fields() {
    let (commands, folder) = (rows("commands.jsonl"), stored());
    assert_eq!(commands.len(), 12);
    for then in commands {
        let [command, flags, fields] =
            ["command", "flags", "fields"].map(|key| then[key].as_str().unwrap());
        let help = folder.run(&format!("fdlgen {} --help", command.split(' ').next().unwrap())).out;
        for flag in flags.split(' ') {
            assert!(help.split([' ', ',', '\n']).contains(flag), "{command} has lost {flag}");
        }
        let line = format!("fdlgen {command} --json");
        let now = folder.run_with(&[("OPENFPGALOADER", "true".as_ref())], &line).exits(0).json();
        for field in fields.split(' ') {
            assert!(now.pointer(field).is_some(), "{command} has lost {field}");
        }
    }
}

#[test]
fn a_trace_gives_the_same_decisions_and_a_stimulus_still_replays() {
    let folder = stored();
    for command in ["sim", "verify"] {
        folder.json(command, "--trace trace.csv --decisions now.csv");
        assert_eq!(folder.read("now.csv"), folder.read("decisions.csv"));
    }
    folder.json("verify", "--trace stimulus.csv");
    folder.write("bad.v", folder.read("rtl/kept.v").replace("else if(ce)", "else"));
    folder.run("fdlgen verify design.toml --trace stimulus.csv --verilog bad.v").exits(1);
}

#[test]
fn a_generated_core_verifies_and_its_testbench_passes_todays_core() {
    let folder = stored();
    folder.json("verify", "--verilog rtl/kept.v --requests 1e4 --stress 1e4");
    folder.run("fdlgen prove design.toml --verilog rtl/kept.v").exits(0).says(&["PROVED for all"]);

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

#[test]
fn a_sweep_merges_and_gives_the_same_table() {
    let folder = stored();
    let sweep = "--vary traffic.load=0.5,0.7 --source theory,model,hardware --requests 2000";
    let merged = folder.json("sweep", &format!("{sweep} --merge sweep -o merged"));
    // The core is simulated afresh: its points were stored with no record of the Verilog.
    assert_eq!(merged["reused"], 4);
    assert_eq!(folder.read("merged/sweep.csv"), folder.read("sweep/sweep.csv"));
}

#[test]
fn a_board_that_it_built_passes_given_its_manifest() {
    let folder = stored();
    let verilog = folder.read("selftest_board.v") + &folder.read("rtl/kept.v");
    let board = SimulatedBoard::running("kept_board", &verilog, 26).unwrap();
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
    let design = Design::load(released("files/design.toml"), &["traffic.load=0.5"])?;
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
    let ManifestPort { name, width, lanes, direction: _, .. } = manifest.ports[4].clone();
    assert_eq!((name, width, lanes), ("req_size", 3u32, 1u32));
    assert_eq!((manifest.latency, manifest.reset_cycles), (3u32, 3u32));
    assert_eq!(manifest.delays, [0u32, 4, 8, 12]);

    let trace = Workload::Trace { path: released("files/trace.csv"), load: None };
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
