//! No command destroys a file that it reads, or one that is the user's and was not named.

use std::fs;

use crate::support::{Folder, example};

#[test]
fn an_output_is_never_an_input_by_any_name() {
    let folder = Folder::with(&example("single"));
    folder.json("gen", "-o .");
    folder.write("trace.csv", "slot,size\n0,5\n");
    folder.write("core.f", "top.v");
    folder.write("top.v", "`include \"single.v\"");
    folder.run("ln -s trace.csv soft.csv").exits(0);
    folder.run("ln trace.csv hard.csv").exits(0);
    folder.run("cp design.toml single.md").exits(0);
    let contents = || Vec::from_iter(folder.files("").iter().map(|file| folder.read(file)));
    let before = contents();
    for command in [
        "sim design.toml --trace trace.csv --decisions ./trace.csv",
        "sim design.toml --trace soft.csv --decisions hard.csv",
        "sim design.toml --decisions design.toml",
        "verify design.toml --trace trace.csv --vcd soft.csv",
        "verify design.toml --trace trace.csv --failure trace.csv",
        "verify design.toml -f core.f --junit core.f",
        "verify design.toml -f core.f --decisions single.v",
        "prove design.toml --verilog single.v --vcd single.v",
        "gen single.md -o . --force",
    ] {
        folder.run(&format!("fdlgen {command}")).exits(2).says(&["is an input"]);
    }
    let mut piped = folder.command("fdlgen sim design.toml --trace - --decisions trace.csv");
    let piped = piped.stdin(fs::File::open(folder.path("trace.csv")).unwrap()).output().unwrap();
    assert_eq!(piped.status.code(), Some(2));
    folder.run("fdlgen verify design.toml --vcd out --junit ./out").exits(2).says(&["two outputs"]);
    assert!(contents() == before);

    folder.json("optimize", "-o design.toml");
    assert!(folder.read("design.toml").starts_with("# Dimensioned"));
}

#[test]
fn each_file_that_a_command_writes_is_spared_if_it_is_the_users() {
    for (command, flags) in [
        ("gen", "-o ."),
        ("build", "--board icebreaker -o ."),
        ("sweep", "--vary traffic.load=0.5 -o ."),
        ("optimize", ""),
    ] {
        let first = Folder::with(&example("single"));
        // What fdlgen wrote itself needs no --force, even for another design.
        first.json(command, flags);
        first.json(command, &format!("{flags} --set buffer.lines=3"));
        let written =
            first.files("").into_iter().filter(|file| file != "design.toml" && file != "points");
        let mut last = None;
        for file in written {
            let folder = Folder::with(&example("single"));
            folder.write(&file, "mine");
            let run = folder.run(&format!("fdlgen {command} design.toml {flags}"));
            run.exits(2).says(&[&file, "--force"]);
            assert_eq!((folder.read(&file).as_str(), folder.files("").len()), ("mine", 2));
            last = Some((folder, file));
        }
        let (folder, file) = last.unwrap();
        folder.json(command, &format!("{flags} --force"));
        assert_ne!(folder.read(&file), "mine");
    }
}

#[test]
fn work_on_a_generated_core_is_spared() {
    let folder = Folder::with(&example("single"));
    folder.plant("endmodule", "// Mine.\nendmodule");
    folder.run("mv edited.v single.v").exits(0);
    folder.run("fdlgen gen design.toml -o .").exits(2).says(&["single.v", "--force"]);
}

#[test]
fn the_evidence_of_a_failure_goes_round_the_users_files() {
    let folder = Folder::with(&example("single"));
    folder.plant("6'd63: divided = {5'd7, 4'd1}", "6'd63: divided = {5'd7, 4'd0}");
    let taken = ["single.failure.csv", "single.failure-2.vcd"];
    taken.iter().for_each(|file| folder.write(file, "mine"));
    for _ in 0..2 {
        let failed =
            folder.run("fdlgen prove design.toml --verilog edited.v --json").exits(1).json();
        assert_eq!(
            [&failed["counterexample"], &failed["vcd"]],
            ["single.failure-2.csv", "single.failure-2-2.vcd"]
        );
    }
    assert_eq!(taken.map(|file| folder.read(file)), ["mine"; 2]);
}

#[test]
fn an_edit_of_any_written_file_is_spared() {
    for (command, flags, fewest) in [
        ("gen", "-o . --set bus=axi", 16),
        ("build", "--board icebreaker -o .", 7),
        ("sweep", "--vary traffic.load=0.5 -o .", 2),
        ("optimize", "", 1),
    ] {
        let folder = Folder::with(&example("single"));
        folder.json(command, flags);
        let ledger = folder.files("").into_iter().find(|file| file.ends_with(".sha256")).unwrap();
        let checked = folder.run(&format!("sha256sum -c {ledger}")).exits(0).out;
        assert!(checked.lines().count() >= fewest, "{checked}");
        for file in checked.lines().map(|line| line.trim_end_matches(": OK")) {
            let written = folder.read(file);
            folder.write(file, written.clone() + " ");
            let line = format!("fdlgen {command} design.toml {flags} --set buffer.lines=3");
            folder.run(&line).exits(2).says(&[file, "--force"]);
            assert_eq!(folder.read(file), written.clone() + " ");
            folder.write(file, written.replace('\n', "\r\n"));
        }
        folder.json(command, &format!("{flags} --set buffer.lines=3"));
    }
}

#[test]
fn gen_and_build_share_a_folder_and_stale_files_go() {
    let folder = Folder::with(&example("single"));
    let of_the_bus = || folder.files("build").into_iter().filter(|file| file.contains("_axi"));
    folder.json("gen", "--set bus=axi");
    folder.json("build", "--board icebreaker --set buffer.lines=3");
    folder.write("build/single_axi.h", "mine");
    for _ in 0..2 {
        folder.run("fdlgen gen design.toml").exits(0).says(&["single_axi.h", "edited"]);
        assert_eq!(Vec::from_iter(of_the_bus()), ["single_axi.h"]);
    }
    assert!(folder.path("build/single.bin").exists());
    folder.run("fdlgen gen design.toml --set bus=axi").exits(2).says(&["single_axi.h"]);
}
