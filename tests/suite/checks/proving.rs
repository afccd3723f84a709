//! `prove`: a small core of every form and rule is proved for all time.

use fdlgen::Design;
use serde_json::Value;

use crate::support::{Folder, example};

pub(super) fn results(proof: &Value) -> Vec<&str> {
    let properties = proof["properties"].as_array().unwrap().iter();
    properties.map(|property| property["result"].as_str().unwrap()).collect()
}

pub(super) fn assert_proved(design: &str) -> Value {
    let run = Folder::with(design).run("fdlgen prove design.toml --json --timeout 900").exits(0);
    assert!(!run.errors.contains("invariants"), "{}", run.errors);
    let proof = run.json();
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

pub(super) const FOUR: &str = "wavelengths = 4, lines = 2, granularity = 3, max_size = 12";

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
fn several_cycles_for_a_decision() {
    let keys = "assignment = 'lauc-vf', wavelengths = 2, lines = 2, granularity = 3, max_size = 6, max_offset = 4, max_voids = 1";
    assert_form_is_proved("direct", "cycles_per_slot = 4", keys);
    assert_form_is_proved("scan", "cycles_per_slot = 14", &format!("{keys}, links = 2"));
    let blind = "links = 2, wavelengths = 3, lines = 1, granularity = 3, max_size = 9, scheduler = 'void-filling', max_voids = 1, assignment";
    assert_form_is_proved(
        "direct",
        "ports = 2\ncycles_per_slot = 6",
        &format!("{blind} = 'round-robin'"),
    );
    assert_form_is_proved(
        "scan",
        "ports = 2\ncycles_per_slot = 28",
        &format!("{blind} = 'random'"),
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
