//! `prove`: proofs for all time, and counterexamples that replay.

use std::time::Duration;

use fdlgen::Design;
use fdlgen_verify::{Dut, Verdict, prove};
use serde_json::Value;

use crate::support::{Folder, Ran, example};

fn results(proof: &Value) -> Vec<&str> {
    let properties = proof["properties"].as_array().unwrap().iter();
    properties.map(|property| property["result"].as_str().unwrap()).collect()
}

fn assert_proved(design: &str) -> Value {
    let proof = Folder::with(design).json("prove", "--timeout 900");
    assert!(
        results(&proof).len() >= 5 && results(&proof).iter().all(|&word| word == "proved"),
        "{proof:#}"
    );
    let covers = proof["covers"].as_array().unwrap();
    assert!(covers.len() >= 2 && covers.iter().all(|cover| cover["reached"] == true), "{proof:#}");
    proof
}

#[test]
fn one_wavelength_on_16_lines() {
    assert_proved(&example("single"));
}

#[test]
fn four_wavelengths_on_16_lines() {
    assert_proved(&example("edge16").replace("wavelengths = 16", "wavelengths = 4"));
}

/// `keys` are those of a feed-forward buffer.
fn assert_form_is_proved(form: &str, top_level: &str, keys: &str) {
    let design =
        format!("latency = 'auto'\n{top_level}\nbuffer = {{ kind = 'feed-forward', {keys} }}");
    assert_eq!(fdlgen::generate(&Design::parse(&design).unwrap()).unwrap().manifest.form, form);
    assert_proved(&design);
}

const FOUR: &str = "wavelengths = 4, lines = 2, granularity = 3, max_size = 12";

#[test]
fn min_delay_in_a_sorted_list() {
    assert_form_is_proved("sorted list by lines", "", &format!("{FOUR}, assignment = 'min-delay'"));
}

#[test]
fn min_gap_in_an_order_matrix() {
    assert_form_is_proved("order matrix", "", &format!("{FOUR}, assignment = 'min-gap'"));
}

#[test]
fn offsets_by_election() {
    let keys = format!("{FOUR}, assignment = 'min-delay', max_offset = 3");
    assert_form_is_proved("election", "", &keys);
}

#[test]
fn four_ports_in_one_cycle() {
    assert_form_is_proved("batch table", "ports = 4", "lines = 4, granularity = 3, max_size = 7");
    let packets = "wavelengths = 3, lines = 2, granularity = 1, max_size = 1";
    assert_form_is_proved("counter", "ports = 4", packets);
}

#[test]
fn void_filling_by_gap() {
    let keys = "scheduler = 'void-filling', assignment = 'min-gap', wavelengths = 4, lines = 2, granularity = 3, max_size = 7";
    assert_form_is_proved("gap matrix", "", keys);
}

#[test]
fn four_ports_in_turns() {
    let keys = "wavelengths = 2, lines = 2, granularity = 2, max_size = 3";
    assert_form_is_proved("sorted list", "ports = 4\ncycles_per_slot = 4", keys);
    let voids = format!("{keys}, scheduler = 'void-filling'");
    assert_form_is_proved("fit matrix", "ports = 4\ncycles_per_slot = 4", &voids);
    assert_proved(
        "ports = 4\ncycles_per_slot = 4\nclock_enable = true\nbuffer = { kind = 'priority', positions = 4, thresholds = [2] }",
    );
}

#[test]
fn several_links() {
    let keys =
        "links = 3, wavelengths = 2, lines = 1, granularity = 2, max_size = 5, max_offset = 1";
    assert_form_is_proved("shared election", "", keys);
    assert_proved(
        "ports = 2\nbuffer = { kind = 'loop', links = 2, loops = 2, size = 3, max_circulations = 2 }",
    );
    assert_proved(
        "ports = 2\ncycles_per_slot = 2\nbuffer = { kind = 'priority', links = 2, positions = 3, thresholds = [1] }",
    );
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
fn void_filling_in_a_list_that_forgets() {
    assert_proved(
        "buffer = { kind = 'feed-forward', scheduler = 'void-filling', assignment = 'min-gap', delays = [0, 4, 9], max_size = 6, max_offset = 2, guard = 1, max_voids = 1 }",
    );
}

#[test]
fn void_filling_in_a_list_that_holds_every_void() {
    assert_proved(
        "buffer = { kind = 'feed-forward', scheduler = 'void-filling', delays = [0, 4], max_size = 40 }",
    );
}

#[test]
fn preventive_drop() {
    assert_form_is_proved(
        "gap limiter",
        "",
        "lines = 3, granularity = 4, max_size = 6, max_gap = [3, 3, 1, 0]",
    );
    assert_form_is_proved(
        "general",
        "",
        "wavelengths = 2, delays = [0, 3, 7], max_size = 6, max_gap = 1",
    );
}

#[test]
fn void_creation() {
    let keys = "scheduler = 'void-filling', wavelengths = 2, lines = 3, granularity = 3, max_size = 4, create_voids = 1";
    assert_form_is_proved("fit matrix", "", keys);
    assert_form_is_proved("gap matrix", "", &format!("{keys}, assignment = 'min-delay'"));
}

#[test]
fn a_pool_of_converters() {
    let keys =
        "wavelengths = 3, lines = 1, granularity = 2, max_size = 5, max_offset = 1, converters = 2";
    assert_form_is_proved("election", "", keys);
    assert_form_is_proved(
        "general",
        "ports = 2",
        &format!("{keys}, links = 2, convert = 'when-blocked'"),
    );
}

#[test]
fn stages_that_at_most_double_are_a_queue() {
    for stages in ["[0, 1], [0, 2], [0, 4]", "[0, 1], [0, 2], [0, 3], [0, 5]"] {
        let proof = assert_proved(&format!(
            "ports = 2\nbuffer = {{ kind = 'multi-stage', stages = [{stages}], max_size = 1 }}"
        ));
        assert!(proof["properties"].to_string().contains("first_in_first_out"));
    }
}

#[test]
fn stages_with_long_bursts() {
    assert_proved(
        "buffer = { kind = 'multi-stage', stages = [[0, 2, 4], [0, 5]], max_size = 4, guard = 1 }",
    );
    assert_proved(
        "ports = 2\ncycles_per_slot = 2\nbuffer = { kind = 'multi-stage', links = 2, stages = [[0, 1], [0, 3]], max_size = 2 }",
    );
}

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
fn round_robin() {
    assert_proved(
        "ports = 2\nbuffer = { kind = 'feed-forward', assignment = 'round-robin', lines = 3, granularity = 5, wavelengths = 3, max_size = 60 }",
    );
}

#[test]
fn priority() {
    assert_proved("ports = 2\nbuffer = { kind = 'priority', positions = 4, thresholds = [2] }");
    assert_proved(
        "ports = 3\nbuffer = { kind = 'priority', policy = 'pbs', positions = 5, thresholds = [2] }",
    );
}

#[test]
fn fibre_loop() {
    assert_proved("buffer = { kind = 'loop', loops = 2, size = 4, max_circulations = 2 }");
    assert_proved("ports = 3\nbuffer = { kind = 'loop', loops = 4, size = 2 }");
}

#[test]
fn recirculating() {
    assert_proved(
        "buffer = { kind = 'recirculating', delays = [2, 3], max_size = 3, max_circulations = 2, line_choice = 'first' }",
    );
}

#[test]
fn a_line_in_block_ram() {
    assert_proved(
        "clock_enable = true\nbuffer = { kind = 'recirculating', delays = [13], max_size = 3 }",
    );
}

#[test]
fn retrial_lines_with_coins_and_long_bursts() {
    assert_proved(
        "buffer = { kind = 'recirculating', delays = [2, 5], max_size = 200, line_holds = 'one', entry_probability = 0.75, retry_probability = 0.5 }",
    );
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
fn broken_by(design: &str, from: &str, to: &str) -> Vec<String> {
    let folder = Folder::with(design);
    folder.plant(from, to);
    failed(&folder.run("fdlgen prove design.toml --verilog edited.v --json").exits(1).json())
}

fn failed(proof: &Value) -> Vec<String> {
    let all = proof["properties"].as_array().unwrap().iter();
    let failed = all.filter(|property| property["result"] == "failed");
    failed.map(|property| property["name"].as_str().unwrap().into()).collect()
}

#[test]
fn a_safe_decision_that_is_not_the_rules_is_found() {
    let folder = Folder::with(&format!(
        "name = 'q'\nlatency = 4\nbuffer = {{ kind = 'feed-forward', {FOUR}, assignment = 'min-delay' }}"
    ));
    folder.json("gen", "-o . --set buffer.assignment=first-fit");
    let proof = folder.run("fdlgen prove design.toml --verilog q.v --json").exits(1).json();
    let failed = failed(&proof);
    assert!(
        failed.contains(&"follows_rule".into()) && !failed.contains(&"no_overlap".into()),
        "{proof:#}"
    );
}

#[test]
fn wrong_gates_are_found() {
    let design = "buffer = { kind = 'feed-forward', lines = 2, granularity = 2, max_size = 3 }\ngates = { inputs = 2, lead = 1 }";
    let closes_early = broken_by(
        design,
        "left <= opens ? starting_lasts :",
        "left <= opens ? starting_lasts - 1'd1 :",
    );
    assert_eq!(closes_early, ["gates_pass_bursts"]);
    let stays_open = broken_by(design, "(starting_comes & (left > LEAD)) ? LEAD : left", "left");
    assert!(stays_open.contains(&"gates_hold_light".into()), "{stays_open:?}");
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
    let proof = folder.run("fdlgen prove design.toml --verilog q.v --json").exits(1).json();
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
