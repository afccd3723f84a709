//! A verdict covers only what was checked, and says what was not.

use crate::support::Folder;

const SMALL: &str = "name = 'core'\ntraffic = { load = 0.7, size = { uniform = [1, 5] } }\n\
    buffer = { kind = 'feed-forward', lines = 3, granularity = 2, max_size = 5 }\n";
const FITS: &str = "wire choice_fits = at_most_3bit(horizon_steps, LAST_LINE);";

#[test]
fn a_users_wrapper_is_checked_with_their_core() {
    let folder = Folder::with(&format!("bus = 'axi'\n{SMALL}"));
    folder.json("gen", "-o .");
    let wrapper = folder.read("core_axi.v");
    folder.write(
        "dead.v",
        wrapper.replace(".m_axis_dec_tvalid(m_axis_dec_tvalid)", ".m_axis_dec_tvalid()"),
    );
    folder.write("renamed.v", wrapper.replace("aresetn", "reset_n"));
    for (command, checked, fault) in [
        ("verify --engine icarus", "register accesses", "MISMATCH on the bus"),
        ("prove", "one decision's beat", "round the core breaks a rule"),
    ] {
        let run =
            |files| folder.run(&format!("fdlgen {command} design.toml --verilog core.v {files}"));
        run("--verilog core_axi.v").exits(0).says(&[checked]);
        run("--verilog dead.v").exits(1).says(&[fault]);
        run("--verilog renamed.v").exits(2).says(&["aresetn is missing"]);
        run("").exits(0).says(&["not covered", "no module core_axi"]);
        run("--verilog dead.v --set bus=").exits(0).says(&["not covered", "module core_axi"]);
    }
}

#[test]
fn a_read_beyond_the_end_of_an_array_is_unknown_to_a_proof() {
    let folder = Folder::with(SMALL);
    let memory = "reg fits_if [0:1];\ninitial begin fits_if[0] = 1; fits_if[1] = 0; end";
    let wires = "wire fits_if [0:1];\nassign fits_if[0] = 1;\nassign fits_if[1] = 0;";
    for array in [memory, wires] {
        for (high_bit, status) in [("occupancy_phase", 1), ("1'b0", 0)] {
            let read = format!("wire choice_fits = fits_if[{{{high_bit}, horizon_steps[2]}}];");
            folder.plant(FITS, &format!("{array}\n{read}"));
            let run = folder.run("fdlgen prove design.toml --verilog edited.v").exits(status);
            assert_eq!(run.out.contains("array fits_if"), array == wires, "{}", run.out);
            run.says(&[if status == 1 { "X on dec_" } else { "PROVED" }]);
        }
    }
}

#[test]
fn the_file_that_is_named_is_checked_and_not_a_sound_one_beside_it() {
    let folder = Folder::with(SMALL);
    folder.plant(FITS, "wire choice_fits = 1'b1;");
    assert!(folder.path("core.v").exists());
    for engine in ["verilator", "icarus"] {
        folder
            .run(&format!("fdlgen verify design.toml --verilog edited.v --engine {engine}"))
            .exits(1);
    }
}

#[test]
fn the_stress_holds_the_clock_enable_low_for_long() {
    let folder =
        Folder::with(&format!("ports = 2\ncycles_per_slot = 3\nclock_enable = true\n{SMALL}"));
    for (bits, engine) in [(9, "icarus"), (16, "verilator")] {
        let watchdog = format!(
            "reg [{}:0] idle;\nalways @(posedge clk) idle <= rst | ce ? 0 : idle + 1;\n\
             wire is_slot_edge = starts & (ce | &idle);",
            bits - 1
        );
        folder.plant("wire is_slot_edge = starts & ce;", &watchdog);
        let line =
            format!("fdlgen verify design.toml --verilog edited.v --engine {engine} --requests 10");
        folder.run(&line).exits(1).says(&["MISMATCH", "stress"]);
    }
}

#[test]
fn a_strict_proof_fails_on_a_bound_and_on_a_cover_that_is_not_reached() {
    let folder = Folder::with(SMALL);
    folder.json("prove", "--strict");
    folder.plant(
        "assign dec_valid = dec_valid_stages[2];",
        "reg [31:0] age;\nalways @(posedge clk) age <= rst ? 32'd0 : age + 32'd1;\n\
         assign dec_valid = dec_valid_stages[2] & ~&age;",
    );
    let bounded = "fdlgen prove design.toml --verilog edited.v --timeout 2";
    folder.run(bounded).exits(0).says(&["NOT PROVED"]);
    folder.run(&format!("{bounded} --strict --junit result.xml")).exits(1).says(&["NOT PROVED"]);
    assert!(folder.read("result.xml").contains("<failure"));

    // One packet in each slot never has to wait.
    let idle = "fdlgen prove design.toml --set buffer.max_size=1 --timeout 10";
    folder.run(idle).exits(0).says(&["not every cover was reached"]);
    folder.run(&format!("{idle} --strict")).exits(1);
}
