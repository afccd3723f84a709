//! `verify` on Verilog that people have edited, and on netlists.

use crate::support::{Folder, example};

const ONE_SLOT_SHORT: [&str; 2] =
    ["6'd63: divided = {5'd7, 4'd1}", "6'd63: divided = {5'd7, 4'd0}"];

#[test]
fn a_fault_fails_on_every_engine_that_reads_verilog_and_is_shrunk() {
    let folder = Folder::with(&example("single"));
    folder.plant(ONE_SLOT_SHORT[0], ONE_SLOT_SHORT[1]);
    for engine in ["verilator", "icarus", "netlist"] {
        let command = format!("fdlgen verify design.toml --verilog edited.v --engine {engine}");
        let run = folder.run(&format!("{command} --junit result.xml --json")).exits(1).json();
        assert!(folder.read("result.xml").contains("failures=\"1\""));
        let shrunk = run["shrunk"].as_str().unwrap();
        assert!(folder.read(shrunk).lines().count() <= 6, "{}", folder.read(shrunk));
        folder.run(&format!("{command} --trace {shrunk}")).exits(1).says(&["MISMATCH"]);
        folder.run(run["repeat"].as_str().unwrap()).exits(1);
    }
}

#[test]
fn a_fault_that_one_value_in_thousands_shows_is_caught() {
    let folder = Folder::with(&example("burst_switch"));
    folder.plant("(|checked_size)", "(|checked_size[10:0])");
    folder
        .run("fdlgen verify design.toml --verilog edited.v --requests 1")
        .exits(1)
        .says(&["2048"]);
}

#[test]
fn sound_netlists_of_every_family_pass() {
    for (name, board) in
        [("retrial", "icebreaker"), ("loops", "ulx3s-25f"), ("single", "tang-nano-9k")]
    {
        let flags = format!("--engine netlist --board {board} --requests 300 --stress 2e4");
        let run = Folder::with(&example(name)).json("verify", &flags);
        assert_eq!((&run["engine"], &run["mismatches"]), (&"netlist".into(), &0.into()));
    }
}

#[test]
fn another_latency_must_be_stated() {
    let folder = Folder::with(&example("single"));
    let latency = &folder.json("gen", "-o . --set tuning=latency")["latency"];
    let command =
        "fdlgen verify design.toml --verilog single.v --engine icarus --requests 20 --stress 500";
    folder.run(command).exits(1);
    folder.run(&format!("{command} --latency {latency} --junit result.xml")).exits(0);
    assert!(folder.read("result.xml").contains("failures=\"0\""));
}

#[test]
fn wrong_ports_are_listed() {
    let folder = Folder::with(&example("single"));
    folder.json("gen", "-o . --set buffer.max_size=15 --set clock_enable=true");
    for engine in ["verilator", "icarus"] {
        let command = format!("fdlgen verify design.toml --verilog single.v --engine {engine}");
        folder.run(&command).exits(2).says(&["req_size", "ce"]);
    }
    folder.write("single.v", "module single(input clk; endmodule");
    folder
        .run("fdlgen verify design.toml --verilog single.v")
        .exits(2)
        .says(&["single.v", "cannot read"]);
}

#[test]
fn a_gate_that_closes_early_leaves_light_without_a_path() {
    let folder = Folder::with(&example("gates"));
    folder.json("gen", "-o . --set gates.lead=1");
    let run = folder.run("fdlgen verify design.toml --verilog gated.v --engine icarus");
    run.exits(1).says(&["gate_open[", "meets no settled gate"]);
}

#[test]
fn coverage_names_what_was_never_hit() {
    let folder = Folder::with(&example("single"));
    folder.write("trace.csv", "slot,size\n0,5\n");
    let missed = folder.json("verify", "--trace trace.csv --engine rust")["never_hit"].to_string();
    assert!(missed.contains("\"line 16\"") && !missed.contains("\"line 0\""), "{missed}");
    assert_eq!(folder.json("verify", "")["never_hit"].to_string(), "[]");
}
