//! `build`, with the real tools.

use std::fs;

use crate::support::{Folder, Ran, example, number};

#[test]
fn the_script_that_is_left_repeats_the_bitstream() {
    let folder = Folder::with(&example("single"));
    let built = folder.json("build", "--board icebreaker --mhz 48 --seeds 2 -o 'out é'");
    assert_eq!(
        (&built["timing_met"], &built["target_mhz"], &built["bitstream"]),
        (&true.into(), &48.0.into(), &"out é/single.bin".into())
    );
    assert!(
        number(&built["fmax_mhz"]) > 48.0
            && number(&built["luts"]) > 20.0
            && number(&built["ffs"]) > 20.0
    );
    assert!(folder.read("out é/single.pcf").contains("set_io clk 35\n"));
    let path = folder.path("out é/single.bin");
    let bitstream = fs::read(&path).unwrap();
    fs::remove_file(&path).unwrap();
    folder.run("sh 'out é/build.sh'").exits(0);
    assert!(bitstream.len() > 100_000 && bitstream == fs::read(path).unwrap());
}

#[test]
fn a_missed_clock_is_a_failed_check() {
    let run = Folder::with(&example("single")).run(
        "fdlgen build design.toml --board hx8k-breakout --mhz 200 --set tuning=latency --json",
    );
    assert_eq!(run.exits(1).says(&["TIMING NOT MET"]).json()["timing_met"], false);
}

#[test]
fn too_many_pins_or_cells_are_failed_checks_with_the_numbers() {
    let folder = Folder::with(&example("edge16"));
    folder
        .run("fdlgen build design.toml --board icebreaker --set ports=2")
        .exits(1)
        .says(&["needs 38 header pins", "has 24"]);
    folder.write("tiny.toml", "name = 'tiny'\npart = { family = 'ice40', device = 'lp384', package = 'qn32' }\nclock = { pin = 8, mhz = 12 }");
    folder.run("fdlgen build design.toml --board tiny.toml --core-only").exits(1).says(&[
        "DOES NOT FIT",
        "ICESTORM_LC",
        "has 384",
    ]);
}

#[test]
fn a_missing_or_broken_tool_is_status_3_and_leaves_no_bitstream() {
    let folder = Folder::with(&example("single"));
    let with = |variable, program| {
        Ran::from(
            folder
                .command("fdlgen build design.toml --board icebreaker")
                .env(variable, program)
                .output()
                .unwrap(),
        )
    };
    with("YOSYS", "/no/such/yosys").exits(3).says(&["yosys was not found", "YOSYS=/no/such/yosys"]);
    fs::create_dir(folder.path("build")).unwrap();
    folder.write("build/single.bin", "an earlier design's");
    with("NEXTPNR_ICE40", "false")
        .exits(3)
        .says(&["nextpnr-ice40 failed", "the logs are in build"]);
    let left = folder.files("build");
    assert!(
        left.contains(&"yosys.log".into())
            && !left.iter().any(|file| file.ends_with(".bin") || file.starts_with('.')),
        "{left:?}"
    );
}

#[test]
fn an_unknown_board_or_clock_is_bad_input() {
    let folder = Folder::with(&example("single"));
    folder
        .run("fdlgen build design.toml --board icebraker")
        .exits(2)
        .says(&["did you mean `icebreaker`"]);
    folder
        .run("fdlgen build design.toml --board icebreaker --mhz 900")
        .exits(2)
        .says(&["--mhz 900", "PLL"]);
}

#[test]
fn long_lines_go_into_block_ram() {
    let built = Folder::with(&example("retrial"))
        .json("build", "--board hx8k-breakout --core-only --set buffer.line_holds=many");
    assert_eq!((&built["block_rams"], &built["bitstream"]), (&2.into(), &serde_json::Value::Null));
}

#[test]
fn ecp5_and_gowin_boards_get_a_bitstream_too() {
    for (board, flags, bitstream, primitive) in [
        ("ulx3s-25f", "--mhz 100", "build/single.bit", "EHXPLLL"),
        ("tang-nano-9k", "--mhz 54 --top selftest", "build/single.fs", "rPLL"),
    ] {
        let folder = Folder::with(&example("single"));
        let built = folder.json("build", &format!("--board {board} {flags}"));
        assert_eq!((&built["timing_met"], &built["bitstream"]), (&true.into(), &bitstream.into()));
        assert!(fs::metadata(folder.path(bitstream)).unwrap().len() > 50_000);
        assert!(folder.read("build/single_board.v").contains(primitive));
    }
}

#[test]
fn boards_lists_all_seven() {
    let listed = Folder::with("").run("fdlgen boards --json").exits(0).json();
    let names =
        listed["boards"].as_array().unwrap().iter().map(|board| board["name"].as_str().unwrap());
    assert_eq!(
        names.collect::<Vec<_>>().join(" "),
        "icebreaker hx8k-breakout ulx3s-25f ulx3s-45f ulx3s-85f tang-nano-9k tang-nano-20k"
    );
}
