//! `prove` on what it must not pass: planted faults, whose counterexamples replay, and cores that it cannot judge.

use std::time::Duration;

use fdlgen::Design;
use fdlgen_verify::{Dut, Verdict, prove};
use serde_json::Value;

use super::proving::{FOUR, assert_proved, results};
use crate::support::{Folder, Ran, example};

#[test]
fn a_wrong_switch_or_converter_is_found() {
    for (design, to_port, property) in [
        (
            "ports = 2\nbuffer = { kind = 'multi-stage', stages = [[0, 1], [0, 2]], max_size = 1 }",
            ".hop_line(stage_line)",
            "exits_follow_the_light",
        ),
        (
            "buffer = { kind = 'feed-forward', lines = 0, wavelengths = 3, max_size = 4, converters = 2 }",
            ".decision_converter(dec_converter)",
            "converters",
        ),
    ] {
        let folder = Folder::with(&format!(
            "tuning = 'latency'\n{design}\ntraffic = {{ load = 0.3, size = 1 }}"
        ));
        let (inner, port) = to_port.trim_end_matches(')').split_once('(').unwrap();
        folder.plant(to_port, &format!("{inner}()"));
        folder.write(
            "edited.v",
            folder.read("edited.v").replacen(
                "endmodule",
                &format!("assign {port} = 0; endmodule"),
                1,
            ),
        );
        let proof =
            folder.run("fdlgen prove design.toml --verilog edited.v --json").exits(1).json();
        let failed =
            proof["properties"].as_array().unwrap().iter().find(|own| own["name"] == property);
        assert_eq!(failed.unwrap()["result"], "failed", "{proof:#}");
        folder
            .run("fdlgen verify design.toml --verilog edited.v --engine icarus")
            .exits(1)
            .says(&["MISMATCH"]);
    }
}

#[test]
fn a_planted_fault_gives_a_counterexample_that_verify_replays() {
    let folder = Folder::with(&example("single"));
    folder.plant("6'd63: divided = {5'd7, 4'd1}", "6'd63: divided = {5'd7, 4'd0}");
    let run = folder.run("fdlgen prove design.toml --verilog edited.v --json --junit proof.xml");
    let proof = run.exits(1).json();
    assert!(results(&proof).contains(&"failed"), "{proof:#}");
    assert!(folder.read(proof["vcd"].as_str().unwrap()).contains("dec_line"));
    assert!(folder.read("proof.xml").contains("<failure"));
    folder.run(proof["replay"].as_str().unwrap()).exits(1).says(&["MISMATCH"]);
    let trace = proof["counterexample"].as_str().unwrap();
    folder.json("verify", &format!("--trace {trace}"));
}

/// The properties that fail once the core has been edited.
pub(super) fn broken_by(design: &str, from: &str, to: &str) -> Vec<String> {
    let folder = Folder::with(design);
    folder.plant(from, to);
    failed(
        &folder
            .run("fdlgen prove design.toml --verilog edited.v --timeout 6 --json")
            .exits(1)
            .json(),
    )
}

pub(super) fn failed(proof: &Value) -> Vec<String> {
    let all = proof["properties"].as_array().unwrap().iter();
    let failed = all.filter(|property| property["result"] == "failed");
    failed.map(|property| property["name"].as_str().unwrap().into()).collect()
}

#[test]
fn a_decision_that_is_not_the_rules_is_found_in_every_kind_of_buffer() {
    let min_delay = format!("kind = 'feed-forward', {FOUR}, assignment = 'min-delay'");
    for (buffer, other_rule, is_safe) in [
        (&min_delay[..], "assignment=first-fit", true),
        (
            "kind = 'priority', policy = 'pbs', positions = 4, thresholds = [2]",
            "thresholds=[3]",
            false,
        ),
        (
            "kind = 'recirculating', delays = [2, 3], max_size = 3, line_choice = 'first'",
            "line_choice=random",
            true,
        ),
        (
            "kind = 'multi-stage', stages = [[0, 1], [0, 3]], max_size = 2",
            "stages=[[0,3],[0,1]]",
            false,
        ),
    ] {
        let folder =
            Folder::with(&format!("name = 'q'\nlatency = 8\nports = 2\nbuffer = {{ {buffer} }}"));
        folder.json("gen", &format!("-o . --set buffer.{other_rule}"));
        let proof =
            folder.run("fdlgen prove design.toml --verilog q.v --timeout 3 --json").exits(1).json();
        let fails = |name: &str| failed(&proof).contains(&name.into());
        assert!(fails("follows_rule") && !(is_safe && fails("no_overlap")), "{proof:#}");
    }
    let loops = "buffer = { kind = 'loop', loops = 2, size = 4 }";
    let highest = "assign entered = {first_one_first_1[0], first_one_first_1[1]}";
    assert!(
        broken_by(loops, "assign entered = first_one_first_1", highest)
            .contains(&"follows_rule".into())
    );
}

/// The core forgets its horizon only after 2^40 cycles, which no search reaches. So the invariants
/// pass every simulation and imply every property, and yet are false.
#[test]
fn a_wrong_lemma_fakes_no_proof() {
    let folder = Folder::with(&example("single"));
    let scheduler =
        "single_horizon_scheduler u_horizon_scheduler (\n        .clk(clk),\n        .rst(rst";
    let age = "reg [39:0] age; always @(posedge clk) age <= rst ? 0 : age + 1;";
    folder.plant(scheduler, &format!("{age} {scheduler} | &age"));
    let run =
        folder.run("fdlgen prove design.toml --verilog edited.v --timeout 10 --strict --json");
    let proof = run.exits(1).json();
    assert!(failed(&proof).is_empty() && proof["proved"] == false, "{proof:#}");
    let properties = proof["properties"].as_array().unwrap();
    let no_overlap = properties.iter().find(|property| property["name"] == "no_overlap");
    assert_ne!(no_overlap.unwrap()["result"], "proved");
}

const VALID: &str = "assign dec_valid = dec_valid_stages[2];";

/// What `prove` says of the one-wavelength core after an edit.
fn prove_edited(settings: &str, from: &str, to: &str) -> Ran {
    let folder = Folder::with(&format!("{settings}\n{}", example("single")));
    folder.plant(from, to);
    folder.run("fdlgen prove design.toml --verilog edited.v --timeout 300")
}

#[test]
fn nothing_is_assumed_of_power_up_or_of_an_x() {
    prove_edited("", "dec_valid_stages <= 3'd0;", "").exits(1).says(&["FAILED in cycle 0"]);
    prove_edited("", VALID, "assign dec_valid = dec_valid_stages[2] ? 1'b1 : 1'bx;").exits(1);
    prove_edited("", "line <= grant_line;", "line <= grant_accept ? grant_line : 5'bx;")
        .exits(0)
        .says(&["PROVED for all time"]);
}

#[test]
fn a_register_that_ignores_ce_is_found() {
    let stray = "reg stray; always @(posedge clk) stray <= req_valid && !ce && !rst;";
    let edited = format!("{stray} assign dec_valid = dec_valid_stages[2] | stray;");
    prove_edited("clock_enable = true", VALID, &edited).exits(1);
}

#[test]
fn an_output_that_moves_in_a_stall_is_found() {
    let edited = "assign dec_valid = ce ? dec_valid_stages[2] : req_valid;";
    prove_edited("clock_enable = true", VALID, edited).exits(1);
}

#[test]
fn an_initial_value_does_not_stand_in_for_a_reset() {
    let folder = Folder::with(&example("single"));
    folder.plant("dec_valid_stages <= 3'd0;", "");
    let initial = folder.read("edited.v").replace("dec_valid_stages;", "dec_valid_stages = 0;");
    assert!(initial.contains("reg [2:0] dec_valid_stages = 0;"));
    folder.write("edited.v", initial);
    folder.run("fdlgen prove design.toml --verilog edited.v").exits(1);
}

#[test]
fn what_a_graph_would_misrepresent_is_refused() {
    let loading = "always @(posedge clk) begin\n        checked_size";
    for (before, complaint) in [
        ("always @(negedge clk) begin", "rising edge of clk"),
        ("always @(posedge valid_q) begin", "rising edge of clk"),
        ("always @* if (!clk) begin", "no latch"),
        ("assign checked_valid = req_valid; always @(posedge clk) begin", "one driver"),
        ("always @(posedge clk) checked_size <= 1; always @(posedge clk) begin", "checked_size"),
        ("wire a, b = a ^ rst; assign a = b & clk; always @(posedge clk) if (a) begin", "loop"),
    ] {
        let edited = format!("{before} checked_size");
        prove_edited("", loading, &edited).exits(2).says(&[complaint]);
    }
}

#[test]
fn assertions_are_proved_too_and_kept_instances_are_no_obstacle() {
    let with = |claim| {
        let edited =
            format!("always @* assert ({claim}); (* keep_hierarchy *) single_request_register u_");
        prove_edited("", "single_request_register u_", &edited)
    };
    with("dec_valid || !dec_accept").exits(0).says(&["own assertions", "PROVED for all time"]);
    with("!dec_accept").exits(1).says(&["edited.v:"]);
}

#[test]
fn a_register_that_the_invariants_miss_is_named() {
    let folder = Folder::with(&example("single"));
    folder.plant("horizon_steps", "kept");
    let run = folder.run("fdlgen prove design.toml --verilog edited.v --timeout 2 --json").exits(0);
    let missing = run.json()["missing_registers"].to_string();
    assert!(
        missing.contains(".horizon_steps\"") && run.errors.contains(".horizon_steps"),
        "{missing}"
    );

    // In a core that fdlgen wrote, it is a fault of fdlgen's.
    let design = Design::parse(&example("single")).unwrap();
    let mut dut = Dut::from(fdlgen::generate(&design).unwrap());
    dut.verilog = dut.verilog.replace("horizon_steps", "kept");
    let error = prove(&design, &dut, Duration::from_secs(2), &|_| ()).err().unwrap();
    assert!(error.to_string().contains(".horizon_steps"), "{error}");
}

#[test]
fn the_latency_tuning_is_proved_with_its_own_short_reset() {
    let folder = Folder::with(&format!("tuning = 'latency'\n{}", example("single")));
    assert_proved(&folder.read("design.toml"));
    // Garbage that takes three cycles to flush, which the "clock" tuning's reset would hide.
    let design = Design::load(folder.path("design.toml"), &[""; 0]).unwrap();
    let mut dut = Dut::from(fdlgen::generate(&design).unwrap());
    let edited = "reg [2:0] junk; always @(posedge clk) junk <= junk << 1;
        assign dec_valid = dec_valid_stages[1] | junk[2];";
    dut.verilog = dut.verilog.replace("assign dec_valid = dec_valid_stages[1];", edited);
    let proof = prove(&design, &dut, Duration::from_secs(60), &|_| ()).unwrap();
    assert_eq!((dut.reset_cycles, proof.properties[0].verdict), (2, Verdict::Failed { depth: 0 }));
}

#[test]
fn a_fault_that_needs_a_full_buffer_is_found() {
    let folder = Folder::with(
        "name = 'q'\nports = 2\nbuffer = { kind = 'priority', policy = 'none', positions = 100 }",
    );
    folder.json("gen", "-o . --set buffer.positions=99");
    let proof =
        folder.run("fdlgen prove design.toml --verilog q.v --timeout 60 --json").exits(1).json();
    let depths = proof["properties"].as_array().unwrap().iter();
    let failed = depths.filter(|property| property["result"] == "failed");
    assert!(failed.map(|property| property["depth"].as_u64().unwrap()).min().unwrap() > 90);
    folder.run(proof["replay"].as_str().unwrap()).exits(1).says(&["MISMATCH"]);
}

#[test]
fn a_search_that_runs_out_of_time_is_no_proof() {
    let run = Folder::with(&example("priority")).run("fdlgen prove design.toml --timeout 1");
    assert!(!run.exits(0).says(&["NOT PROVED"]).out.contains("PROVED for all time"));
}
