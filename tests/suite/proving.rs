//! `prove`: proofs for all time, and counterexamples that replay.

use serde_json::Value;

use crate::support::{Folder, example};

fn results(proof: &Value) -> Vec<&str> {
    let properties = proof["properties"].as_array().unwrap().iter();
    properties.map(|property| property["result"].as_str().unwrap()).collect()
}

fn assert_proved(design: &str) {
    let proof = Folder::with(design).json("prove", "--timeout 900");
    assert!(
        results(&proof).len() >= 5 && results(&proof).iter().all(|&word| word == "proved"),
        "{proof:#}"
    );
    let covers = proof["covers"].as_array().unwrap();
    assert!(covers.len() >= 2 && covers.iter().all(|cover| cover["reached"] == true), "{proof:#}");
}

#[test]
fn one_wavelength_on_16_lines() {
    assert_proved(&example("single"));
}

#[test]
fn join_the_shortest_queue_with_gates() {
    assert_proved(
        "buffer = { kind = 'feed-forward', lines = 2, granularity = 2, wavelengths = 2, max_size = 3 }\ngates = { inputs = 2, lead = 1 }",
    );
}

#[test]
fn void_filling() {
    assert_proved(
        "clock_enable = true\nbuffer = { kind = 'feed-forward', scheduler = 'void-filling', lines = 2, granularity = 3, wavelengths = 2, max_size = 3 }",
    );
}

#[test]
fn priority() {
    assert_proved("ports = 2\nbuffer = { kind = 'priority', positions = 4, thresholds = [2] }");
}

#[test]
fn fibre_loop() {
    assert_proved("buffer = { kind = 'loop', loops = 2, size = 4, max_circulations = 2 }");
}

#[test]
fn recirculating() {
    assert_proved(
        "buffer = { kind = 'recirculating', delays = [2, 3], max_size = 3, max_circulations = 2, line_choice = 'first' }",
    );
}

#[test]
fn a_planted_fault_gives_a_counterexample_that_verify_replays() {
    let folder = Folder::with(&example("single"));
    folder.plant("6'd63: lookup = 9'd113", "6'd63: lookup = 9'd112");
    let run = folder.run("fdlgen prove design.toml --verilog edited.v --json --junit proof.xml");
    let proof = run.exits(1).json();
    assert!(results(&proof).contains(&"failed"), "{proof:#}");
    assert!(folder.read(proof["vcd"].as_str().unwrap()).contains("dec_line"));
    assert!(folder.read("proof.xml").contains("<failure"));
    folder.run(proof["replay"].as_str().unwrap()).exits(1).says(&["MISMATCH"]);
    let trace = proof["counterexample"].as_str().unwrap();
    folder.json("verify", &format!("--trace {trace}"));
}

#[test]
fn a_search_that_runs_out_of_time_is_no_proof() {
    let run = Folder::with(&example("edge16"))
        .run("fdlgen prove design.toml --timeout 1 --set buffer.wavelengths=3");
    assert!(!run.exits(0).says(&["NOT PROVED"]).out.contains("PROVED for all time"));
}
