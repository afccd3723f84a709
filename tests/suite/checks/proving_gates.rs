//! `prove` on the drivers of switches and converters: each kind is proved, and each property can fail.

use serde_json::json;

use super::{proving::assert_proved, proving_faults::broken_by};

/// A feed-forward buffer with more `keys`, and two inputs.
fn gated(keys: &str) -> String {
    format!(
        "buffer = {{ kind = 'feed-forward', lines = 2, granularity = 2, max_size = 3, {keys} }}\n\
         gates = {{ inputs = 2, lead = 1 }}"
    )
}

const POOL: &str = "wavelengths = 3, converters = 2, guard = 1";
const LOOPS: &str = "buffer = { kind = 'loop', loops = 2, size = 4, max_circulations = 2 }\ngates = { inputs = 2, lead = 2 }";

#[track_caller]
fn assert_proved_whole(design: &str, property: &str) {
    let proof = assert_proved(design);
    assert!(proof["properties"].to_string().contains(property), "{proof:#}");
    assert_eq!(proof["not_covered"], json!([]));
}

#[test]
fn bursts_that_wait_in_registers() {
    assert_proved_whole(&gated("wavelengths = 2, max_offset = 2"), "gates_hold_light");
    assert_proved_whole(&gated(&format!("{POOL}, max_offset = 2")), "gates_tune_converters");
}

#[test]
fn bursts_that_wait_in_ram() {
    let in_turns = "ports = 2\ncycles_per_slot = 3\nclock_enable = true\n";
    assert_proved_whole(&gated(&format!("{POOL}, max_offset = 20")), "gates_tune_converters");
    assert_proved_whole(
        &(in_turns.to_owned() + &gated("min_offset = 15, max_offset = 30")),
        "gates_hold_light",
    );
}

#[test]
fn switches_behind_fibres() {
    for design in [
        LOOPS,
        "ports = 2\nbuffer = { kind = 'priority', positions = 4, thresholds = [2] }\ngates = { inputs = 2, lead = 1, code = 'binary', active = 'low' }",
        "buffer = { kind = 'recirculating', links = 2, wavelengths = 2, delays = [3, 4], max_size = 3 }\ngates = { inputs = 2, lead = 3, code = 'binary' }",
        "buffer = { kind = 'multi-stage', stages = [[0, 2, 4], [0, 5]], max_size = 4, guard = 1 }\ngates = { inputs = 2, lead = 2 }",
    ] {
        assert_proved_whole(design, "gates_behind_fibres");
    }
}

#[test]
fn each_property_fails_on_a_fault_of_its_own() {
    let (near, far, pool) =
        (gated("guard = 0"), gated("max_offset = 20"), gated(&format!("{POOL}, max_offset = 2")));
    for (design, from, to, property) in [
        (
            &near[..],
            "left <= opens ? starting_lasts :",
            "left <= opens ? starting_lasts - 1'd1 :",
            "gates_pass_bursts",
        ),
        (&near, "(starting_comes & (left > LEAD)) ? LEAD : left", "left", "gates_hold_light"),
        (&near, "{3{|may_stay}}", "{3{|may_stay | ~|lit}}", "gates_stay_shut"),
        // Old bursts come out of the RAM again.
        (&far, "(counts | written) & ~passed", "counts | written", "gates_stay_shut"),
        (&pool, ": tuned[1:0]}", ": 2'd0}", "gates_tune_converters"),
        (&pool, "(through & {2{|may_stay}})", "through", "gates_stay_shut"),
        (LOOPS, "left == 3'd1", "left == 3'd2", "gates_behind_fibres"),
    ] {
        let broken = broken_by(design, from, to);
        assert!(broken.contains(&property.into()), "{from}: {broken:?}");
        assert!(broken.iter().all(|name| name.starts_with("gates_")), "{from}: {broken:?}");
    }
}
