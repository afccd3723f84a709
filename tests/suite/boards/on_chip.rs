//! `board-test`, against a simulated board and against ports that misbehave.

use std::io::{Read, Write};

use fdlgen::Design;
use fdlgen_lab::SimulatedBoard;
use serialport::{SerialPort, TTYPort};

use crate::support::{Folder, example, number};

/// Passes, and measures the losses that the model does on traffic of its own.
fn assert_passes(name: &str, settings: &str) {
    let folder = Folder::with(&example(name));
    let board = folder.json("board-test", &format!("--simulate --requests 4e4 {settings}"));
    assert_eq!((&board["mismatches"], &board["replay"]["requests"]), (&0.into(), &500.into()));
    let model = folder.json("sim", settings);
    let classes = |run: &serde_json::Value| run["classes"].as_array().unwrap().clone();
    assert!(
        number(&board["lost"]) > 100.0 && classes(&board).len() == classes(&model).len(),
        "{board:#}"
    );
    for (board, model) in classes(&board).iter().zip(classes(&model)) {
        let width = number(&board["loss_ci95"][1]) - number(&board["loss_ci95"][0]);
        assert!((number(&board["loss"]) - number(&model["loss"])).abs() < width, "{board} {model}");
    }
}

#[test]
fn feed_forward() {
    assert_passes("gates", "--set traffic.load=0.8 --set clock_enable=true");
}

#[test]
fn ports_in_turns() {
    assert_passes("single", "--set ports=2 --set cycles_per_slot=3 --set traffic.load=0.9");
    assert_passes(
        "priority",
        "--set ports=3 --set traffic.load=1.2 --set cycles_per_slot=4 --set clock_enable=true",
    );
}

#[test]
fn converters_and_stages() {
    assert_passes(
        "converters",
        "--set buffer.wavelengths=3 --set buffer.converters=1 --set traffic.load=0.9",
    );
    assert_passes("stages", "--set buffer.stages=[[0,1],[0,2]]");
}

#[test]
fn classes_with_their_own_laws_masks_and_deflection() {
    let keys = "--set buffer.links=2 --set buffer.deflect_to=[1,0] --set buffer.masks=true --set traffic.broken_lines=[2]";
    assert_passes(
        "thresholds",
        &format!("{keys} --set traffic.load=1.3 --set buffer.thresholds=[15]"),
    );
}

#[test]
fn trains() {
    assert_passes(
        "single",
        "--set traffic.arrivals=trains --set traffic.train={length=4,spacing=5}",
    );
}

#[test]
fn priority() {
    assert_passes("priority", "--set ports=5 --set traffic.load=1.2");
}

#[test]
fn fibre_loop() {
    assert_passes("loops", "--set buffer.max_circulations=2 --set buffer.size=5");
}

#[test]
fn a_theory_that_assumes_no_loss_is_not_set_beside_a_measured_one() {
    let flags = "--simulate --requests 1e4 --set buffer.loops=1 --set traffic.load=0.9";
    let board = Folder::with(&example("loops")).json("board-test", flags);
    assert!(number(&board["loss"]) > 0.2 && board["theory"].is_null(), "{board}");
}

#[test]
fn recirculating() {
    assert_passes(
        "retrial",
        "--set ports=3 --set traffic.arrivals=poisson --set buffer.buffered_classes=2",
    );
}

#[test]
fn a_faulty_core_and_a_wrong_bitstream_are_told_apart() {
    let (folder, design) =
        (Folder::with(&example("single")), Design::parse(&example("single")).unwrap());
    let mut core = fdlgen::generate(&design).unwrap();
    core.verilog =
        core.verilog.replace("6'd63: divided = {5'd7, 4'd1}", "6'd63: divided = {5'd7, 4'd0}");
    let board = SimulatedBoard::start(&design, &core).unwrap();
    let command = format!("fdlgen board-test design.toml --port {}", board.port());
    folder.run(&format!("{command} --set traffic.load=0.7")).exits(2).says(&["another bitstream"]);
    folder.write("trace.csv", "slot,size\n7,63\n9,1\n");
    folder
        .run(&format!("{command} --trace trace.csv"))
        .exits(1)
        .says(&["in slot 9, dec_line[0] is 6, and the model's 7", "the checksum is"]);
}

#[test]
fn a_board_is_known_by_what_its_core_does() {
    let behaviour = |name: &str, settings: &[&str]| {
        let design = Design::parse(&example(name)).unwrap().with(settings).unwrap();
        fdlgen::generate(&design).unwrap().manifest.behaviour
    };
    let listed = format!("buffer.delays={:?}", Vec::from_iter((0..=160).step_by(10)));
    let respelt = ["name=other", "seed=9", "buffer.lines=", "buffer.granularity=", &listed];
    assert_eq!(behaviour("single", &respelt), behaviour("single", &[]));
    for change in ["buffer.guard=1", "tuning=latency", "ports=2", "buffer.max_size=62"] {
        assert_ne!(behaviour("single", &[change]), behaviour("single", &[]), "{change}");
    }
    // Boards in the field answer with these. They must never change.
    let known = ["gates", "priority", "loops", "retrial"].map(|name| behaviour(name, &[]));
    assert_eq!(
        known,
        ["01daffe19c1f2130", "4b0a669ef8f64271", "2dcc771aa6c56d9e", "e8e67334b28a4c4f"]
    );
}

#[test]
fn the_board_refuses_a_damaged_command() {
    let design = Design::parse(&example("single")).unwrap();
    let board = SimulatedBoard::start(&design, &fdlgen::generate(&design).unwrap()).unwrap();
    let mut port = serialport::new(board.port(), 115_200)
        .timeout(std::time::Duration::from_secs(60))
        .open()
        .unwrap();
    let mut reply = [0; 7];
    port.write_all(&[0x11, 0xa5, 0, 0, 0, 0, 0, 0xde, 0xad])
        .and_then(|()| port.read_exact(&mut reply))
        .unwrap();
    assert_eq!(reply[0], 0x5a);
}

#[test]
fn a_port_that_is_absent_silent_or_garbled_gets_a_message() {
    let folder = Folder::with(&example("single"));
    folder
        .run("fdlgen board-test design.toml --port no-such-port")
        .exits(2)
        .says(&["cannot be opened"]);
    let (mut near, far) = TTYPort::pair().unwrap();

    let command = format!("fdlgen board-test design.toml --port {}", far.name().unwrap());
    folder.run(&command).exits(3).says(&["silent", "--top selftest"]);
    std::thread::scope(|scope| {
        let run = scope.spawn(|| folder.run(&command));
        while !run.is_finished() {
            near.write_all(b"\xa5noise!").unwrap();
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        run.join().unwrap().exits(3).says(&["damaged frame"]);
    });
}
