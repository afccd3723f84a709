//! The small commands, and how every command behaves when things go wrong around it.

use std::{fs, process::Stdio, time::Duration};

use crate::support::{Folder, Ran, example, wait_until};

#[test]
fn init_writes_a_design_that_works_and_overwrites_nothing() {
    let folder = Folder::with("mine");
    for kind in ["feed-forward", "priority", "loop", "recirculating"] {
        folder.run(&format!("fdlgen init {kind} -o {kind}.toml")).exits(0);
        let manifest = folder.run(&format!("fdlgen gen {kind}.toml --json")).exits(0).json();
        assert_eq!(manifest["kind"], kind);
    }
    folder.run("fdlgen init loop").exits(2).says(&["already exists"]);
    assert_eq!(folder.read("design.toml"), "mine");
}

#[test]
fn init_proposes_cycles_for_a_board_and_two_voids() {
    let folder = Folder::with("");
    let init =
        "fdlgen init feed-forward --wavelengths 2 --burst 20us --load 0.5 --assignment lauc-vf";
    folder.run(&format!("{init} --slot 100ns --board hx8k-breakout -o a.toml")).exits(0);
    assert!(folder.read("a.toml").contains("forget = \"shortest\""));
    let built =
        folder.run("fdlgen build a.toml --board hx8k-breakout --core-only --mhz slot --json");
    assert_eq!(built.exits(0).json()["slot_ns"], 100.0);
    folder
        .run(&format!("{init} --slot 10ns --board icebreaker -o b.toml"))
        .says(&["no value of cycles_per_slot"]);
}

#[test]
fn every_command_has_an_example_and_completions() {
    let folder = Folder::with("");
    let (help, completions) =
        (folder.run("fdlgen --help").out, folder.run("fdlgen completions bash").exits(0).out);
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names: Vec<_> = listed
        .map_while(|line| line.split_whitespace().next())
        .filter(|&name| name != "help")
        .collect();
    assert_eq!(names.len(), 15);
    for name in names {
        folder
            .run(&format!("fdlgen {name} --help"))
            .exits(0)
            .says(&["Example:", &format!("  fdlgen {name}")]);
        assert!(completions.contains(name));
    }
}

#[test]
fn program_gives_the_loader_the_board_and_the_file_and_believes_its_log() {
    let folder = Folder::with("");
    let run = |log: &str, flags: &str| {
        let body = format!(
            "[ $1 = -V ] && echo v0.10.0 && exit; echo \"$@\" | tee \"$(dirname \"$0\")/called\"; printf '{log}'"
        );
        let loader = folder.script("loader", &body);
        folder.run_with(&[("OPENFPGALOADER", &loader)], &format!("fdlgen program {flags}"))
    };
    folder.write("failsafe.fs", "bits");
    run("", "failsafe.fs --board ulx3s-25f").exits(2).says(&["end in .bit"]);
    run("", "failsafe.fs --board tang-nano-20k").exits(3).says(&["0.11 or later"]);
    let load = "failsafe.fs --board tang-nano-9k --flash";
    run("Writing: 5\\rWriting: 100\\nDone", load).exits(0).says(&["Writing: 100\nDone", "Loaded"]);
    let file = folder.path("failsafe.fs").canonicalize().unwrap();
    assert_eq!(folder.read("called"), format!("-b tangnano9k -f {}\n", file.display()));
    for log in
        ["CRC check : FAIL", "Wait for CDONE Fail", "Error: write", "idcode mismatch", "timeout"]
    {
        assert!(!run(log, load).exits(3).says(&[log]).out.contains("Loaded"));
    }
    run("Parse file DONE", load).exits(3).says(&["before it had written"]);
    run("\\tCRC Error\\nWriting: 100\\nDone", load).exits(0).says(&["Loaded"]);
    assert!(!run("", load).exits(0).says(&["no finished write"]).out.contains("Loaded"));
    folder.write("failsafe.fs", "");
    run("", load).exits(2).says(&["is empty"]);
}

#[test]
fn an_interrupt_leaves_no_output_and_no_tool_running() {
    let folder = Folder::with(&example("single"));
    let yosys = folder
        .script("yosys", "cd \"$(dirname \"$0\")\"; while sleep 0.05; do echo >> alive; done");
    let mut build = folder.command("fdlgen build design.toml --board icebreaker");
    let mut build = build.env("YOSYS", yosys).spawn().unwrap();
    wait_until(|| folder.path("alive").exists());
    folder.run(&format!("sh -c 'kill -INT {}'", build.id())).exits(0);
    assert_eq!(build.wait().unwrap().code(), Some(130));
    let heartbeats = folder.read("alive");
    std::thread::sleep(Duration::from_millis(400));
    assert_eq!((folder.read("alive"), folder.files("build")), (heartbeats, vec![]));
}

#[test]
fn a_full_disk_is_reported_and_a_closed_pipe_is_not() {
    let folder = Folder::with(&example("single"));
    folder
        .run("fdlgen sim design.toml --requests 1e4 --decisions /dev/full")
        .exits(2)
        .says(&["cannot be written"]);
    let mut sim = folder.command("fdlgen sim design.toml");
    let mut sim = sim.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(sim.stdout.take());
    assert_eq!(Ran::from(sim.wait_with_output().unwrap()).exits(0).errors, "");
}

#[test]
fn two_runs_share_a_cache_and_mend_it_when_it_is_damaged() {
    let folder = Folder::with(&example("single"));
    let start = || {
        let mut verify = folder.command("fdlgen verify design.toml --requests 100 --stress 1000");
        verify.env("FDLGEN_CACHE_DIR", folder.path("cache")).stdout(Stdio::piped()).spawn().unwrap()
    };
    let passes = |run: std::process::Child| {
        Ran::from(run.wait_with_output().unwrap()).exits(0).says(&["verilator", "PASS"])
    };
    for run in [start(), start()] {
        passes(run);
    }
    let library =
        folder.files("cache/verilator").into_iter().find(|file| file.ends_with(".so")).unwrap();
    let library = folder.path(&format!("cache/verilator/{library}"));
    fs::write(&library, &fs::read(&library).unwrap()[..5000]).unwrap();
    passes(start());
}

#[test]
fn decisions_go_to_standard_output_and_a_closed_pipe_is_no_error() {
    let folder = Folder::with(&example("single"));
    folder.json("sim", "--requests 100 --decisions file.csv");
    for command in ["sim", "verify --engine icarus --stress 0"] {
        let line = format!("fdlgen {command} design.toml --requests 100 --decisions -");
        let run = folder.run(&line).exits(0);
        assert!(run.out == folder.read("file.csv") && run.errors.contains("single: "));
        folder.run(&format!("{line} --json")).exits(2).says(&["--json"]);
    }
    assert_eq!(folder.files(""), ["design.toml", "file.csv"]);
    let unread = |line: &str| {
        let mut command = folder.command(line);
        let mut run = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        drop(run.stdout.take());
        Ran::from(run.wait_with_output().unwrap())
    };
    for name in ["-", "/dev/stdout"] {
        let endless = format!("fdlgen sim design.toml --requests 1e15 --decisions {name}");
        assert_eq!(unread(&endless).exits(0).errors, "");
    }
    folder.plant("6'd63: divided = {5'd7, 4'd1}", "6'd63: divided = {5'd7, 4'd0}");
    unread("fdlgen verify design.toml --verilog edited.v --decisions -").exits(1);
}
