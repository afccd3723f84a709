//! Inputs that carry one burst at a time.

use crate::support::{Folder, assert_close, number};

const BENCH: &str = "ports = 2\ngates = { inputs = 2, lead = 1 }
buffer = { kind = 'feed-forward', lines = 3, granularity = 4, max_size = 7 }
traffic = { load = 0.5, size = { uniform = [1, 7] }, arrivals = 'serial' }";

#[test]
fn every_command_finds_the_exact_loss() {
    let folder = Folder::with(BENCH);
    let exact = folder.json("analyze", "");
    assert_eq!(exact["exact"], true);
    assert_close(number(&exact["loss"]), 0.007567, 1e-3, "the chain");
    for (command, flags) in [
        ("sim", ""),
        ("sim", "--rare --precision 5%"),
        ("verify", "--requests 2e5 --stress 0"),
        ("board-test", "--simulate --requests 2e5"),
    ] {
        let run = folder.run(&format!("fdlgen {command} design.toml --json {flags}")).exits(0);
        assert_close(number(&run.json()["loss"]), number(&exact["loss"]), 0.12, command);
        assert!(!run.errors.contains("inputs"), "{}", run.errors);
    }
}

#[test]
fn two_real_inputs_need_far_fewer_lines() {
    let folder = Folder::with(BENCH);
    let lines = |flags: &str| {
        folder.json("optimize", &format!("--loss 1e-4 {flags}"))["design"]["buffer"]["lines"]
            .clone()
    };
    assert_eq!([lines(""), lines("--set traffic.arrivals=bernoulli")], [7, 17]);
}

#[test]
fn traffic_that_the_gates_inputs_cannot_carry_is_named_with_every_loss() {
    let folder = Folder::with(&BENCH.replace("serial", "bernoulli"));
    for command in [
        "analyze",
        "sim --requests 1e3",
        "sim --rare",
        "optimize",
        "sweep --vary traffic.load=0.4,0.5",
    ] {
        folder.run(&format!("fdlgen {command} design.toml")).exits(0).says(&["serial"]);
    }
}

#[test]
fn with_no_lines_the_loss_is_engsets() {
    let folder = Folder::with(
        "ports = 4\nbuffer = { kind = 'feed-forward', lines = 0, wavelengths = 3, max_size = 4000 }
        traffic = { load = 0.5, size = { geometric = 200 }, arrivals = 'serial', inputs = 8 }",
    );
    let theory = folder.json("analyze", "");
    assert_eq!(theory["method"], "engset");
    assert_close(number(&folder.json("sim", "")["loss"]), number(&theory["loss"]), 0.1, "the loss");
    assert!(
        number(&theory["loss"])
            < 0.9 * number(&folder.json("analyze", "--method erlang-b")["loss"])
    );
}
