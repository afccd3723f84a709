//! What `gen` writes beside the Verilog works without fdlgen.

use fdlgen_flow::cache_dir;

use crate::support::{Folder, example, example_names};

/// Icarus takes about a minute for each of these.
const LARGE: [&str; 2] = ["packet_switch", "whole_node"];

fn assert_testbench_passes_in_icarus(name: &str) {
    let folder = Folder::with(&example(name));
    folder.json("gen", "-o . --set name=core");
    folder.run("iverilog -o tb core_tb.v core.v").exits(0);
    folder.run("vvp tb").exits(0).says(&["PASS"]);
}

#[test]
fn the_examples_testbenches_pass_in_icarus() {
    let names = example_names().into_iter().filter(|name| !LARGE.contains(&&name[..]));
    names.for_each(|name| assert_testbench_passes_in_icarus(&name));
}

#[test]
#[ignore = "`make test-long` runs it"]
fn the_largest_examples_testbenches_pass_in_icarus() {
    LARGE.into_iter().for_each(assert_testbench_passes_in_icarus);
}

#[test]
fn the_testbench_fails_on_a_fault_and_without_its_vectors() {
    let folder = Folder::with(&example("single"));
    folder.plant("6'd63: divided = {5'd7, 4'd1}", "6'd63: divided = {5'd8, 4'd1}");
    folder.run("iverilog -o tb single_tb.v edited.v").exits(0);
    folder.run("vvp tb").exits(1).says(&["FAIL in cycle"]);
    folder.run("iverilog -o tb single_tb.v single.v").exits(0);
    folder.write("single_tb.hex", "");
    folder.run("vvp tb").exits(1).says(&["not read whole"]);
}

#[test]
fn the_testbench_passes_in_verilator_and_fusesoc() {
    // The makefiles of both tools need a path without spaces.
    let folder = Folder::plain(&example("loops"));
    folder.json("gen", "-o . --set clock_enable=true");
    folder.run("verilator --binary -MAKEFLAGS OPT_FAST=-O0 -MAKEFLAGS OPT_GLOBAL=-O0 --top-module loops_tb loops_tb.v loops.v").exits(0);
    folder.run(&folder.path("obj_dir/Vloops_tb").display().to_string()).exits(0).says(&["PASS"]);
    let fusesoc = cache_dir().join("yowasp/bin/fusesoc");
    let run = |target| {
        folder.run(&format!(
            "'{}' --cores-root . run --target {target} fdlgen:cores:loops",
            fusesoc.display()
        ))
    };
    run("lint").exits(0);
    run("sim").exits(0).says(&["PASS"]);
}

#[test]
fn the_datasheet_matches_its_snapshot() {
    let folder = Folder::with(&example("gates"));
    folder.json("gen", "-o .");
    insta::assert_snapshot!("gated.md", folder.read("gated.md"));
}
