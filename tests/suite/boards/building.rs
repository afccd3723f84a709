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
    with("YOSYS", "yosys").exits(0);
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
fn a_scan_decides_alike_with_the_output_register_of_the_ecp5s_block_ram() {
    let folder = Folder::with(&example("whole_node"));
    let small = "--set buffer.wavelengths=12 --set buffer.assignment=lauc --set buffer.max_voids= --set buffer.forget=";
    let line = format!(
        "fdlgen verify design.toml {small} --engine netlist --board ulx3s-25f --requests 300 --stress 20000"
    );
    folder.run(&line).exits(0);
    // The flip-flops go, and the RAM's register does not take their place.
    let faulty = folder
        .script("yosys", "sed -i '/setparam -set REGMODE/d' *.ys 2>/dev/null\nexec yosys \"$@\"");
    folder.run_with(&[("YOSYS", &faulty)], &line).exits(1).says(&["MISMATCH"]);
}

/// Tries `program` with a loader that does nothing.
fn assert_fits_only(folder: &Folder, bitstream: &str, [right, wrong]: [&str; 2]) {
    let program = |board| {
        let line = format!("fdlgen program {bitstream} --board {board}");
        folder.run_with(&[("OPENFPGALOADER", "echo".as_ref())], &line)
    };
    assert!(!program(right).exits(0).errors.contains("warning"));
    program(wrong).exits(2).says(&["is for another part"]);
}

#[test]
fn ecp5_and_gowin_boards_get_a_bitstream_that_loads_into_no_other() {
    for (boards, flags, bitstream, primitive) in [
        (["ulx3s-25f", "ulx3s-85f"], "--mhz 72 --registered-pins", "build/single.bit", "EHXPLLL"),
        (["tang-nano-9k", "tang-nano-20k"], "--mhz 54 --top selftest", "build/single.fs", "rPLL"),
    ] {
        let folder = Folder::with(&example("single"));
        let built = folder.json("build", &format!("--board {} {flags}", boards[0]));
        assert_eq!((&built["timing_met"], &built["bitstream"]), (&true.into(), &bitstream.into()));
        assert!(fs::metadata(folder.path(bitstream)).unwrap().len() > 50_000);
        assert!(folder.read("build/single_board.v").contains(primitive));
        assert_fits_only(&folder, bitstream, boards);
    }
}

#[test]
fn the_tang_nano_20k_spares_its_busy_pins_and_releases_its_configuration_port() {
    let folder = Folder::with(&example("edge16"));
    let flags = "--board tang-nano-20k --registered-pins --set buffer.max_size=255";
    let built = folder.json("build", flags);
    let pins = built["pins"].as_array().unwrap();
    let uses = |number: &str| pins.iter().any(|pin| pin["pin"] == number);
    assert!(uses("54") && uses("55") && !["75", "76", "86"].into_iter().any(uses), "{pins:?}");
    assert_eq!(folder.read("build/build.sh").matches("sspi_as_gpio").count(), 2);
    assert_fits_only(&folder, "build/edge16.fs", ["tang-nano-20k", "tang-nano-9k"]);
}

#[test]
fn the_pads_registers_let_the_pins_keep_up_with_the_core() {
    let folder = Folder::with(&example("single"));
    let build = |flags: &str| {
        let line = "fdlgen build design.toml --board hx8k-breakout --json";
        let run = folder.run(&format!("{line} {flags}")).exits(0);
        let (built, is_warned) = (run.json(), run.errors.contains("nothing can drive these pins"));
        let times = ["setup_ns", "clock_to_output_ns"].map(|key| number(&built["pin_timing"][key]));
        assert_eq!(
            is_warned,
            number(&built["pin_timing"]["max_mhz"]) < number(&built["target_mhz"])
        );
        (times, is_warned, built["pin_cycles"].clone())
    };
    let (plain, registered) = (build("--mhz 160"), build("--mhz 160 --registered-pins"));
    assert!(plain.0[0] > registered.0[0] && plain.0[1] > 3.0, "{plain:?}");
    assert!(registered.0[0] < 5.0 && registered.0[1] < 0.5 && !registered.1, "{registered:?}");
    assert_eq!([plain.2, registered.2], [0, 2]);
    assert_fits_only(&folder, "build/single.bin", ["hx8k-breakout", "icebreaker"]);
}

#[test]
fn decisions_come_out_of_the_pads_as_late_as_build_says() {
    let folder = Folder::with(&example("single"));
    folder.write(
        "bench.v",
        "module bench; reg clk = 0, req_valid = 0; wire clk_out, dec_valid; integer edges = 0;
        single_board board (.clk(clk), .rst(1'b0), .req_valid(req_valid), .req_size(6'd5),
            .clk_out(clk_out), .dec_valid(dec_valid));
        always #5 clk = !clk;
        always @(posedge clk_out) #1 begin edges = edges + 1; req_valid = edges == 999; end
        always @(negedge clk_out) if (dec_valid === 1) $display(\"latency %0d.\", edges + 1 - 1000);
        initial #11000 $finish;\nendmodule",
    );
    let yosys = fdlgen_flow::Tool::Yosys.find().unwrap().path;
    let cells = yosys.with_file_name("../share/yosys/ice40/cells_sim.v");
    for flags in ["", "--registered-pins"] {
        let built = folder.json("build", &format!("--board hx8k-breakout {flags}"));
        let sources = format!("'{}' bench.v build/single.v build/single_board.v", cells.display());
        folder.run(&format!("iverilog -s bench -DNO_ICE40_DEFAULT_ASSIGNMENTS {sources}")).exits(0);
        let cycles = number(&built["latency"]) + number(&built["pin_cycles"]);
        folder.run("vvp a.out").exits(0).says(&[&format!("latency {cycles}.")]);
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

/// The router of nextpnr 0.4 can get stuck on such a LUT.
#[test]
fn no_lut_has_one_net_on_two_inputs_and_a_core_alone_has_no_data_pins() {
    let gaps = "name = 'core'\nlatency = 'auto'\ntraffic = { load = 0.9, size = 3 }\nbuffer = { kind = 'feed-forward', assignment = 'lauc-vf', lines = 4, granularity = 3, max_size = 3, create_voids = 1 }";
    for design in [gaps, &example("stages").replace("\"stages\"", "'core'")] {
        let folder = Folder::with(design);
        folder.json("build", "--board hx8k-breakout --core-only");
        let netlist: serde_json::Value =
            serde_json::from_str(&folder.read("build/netlist.json")).unwrap();
        let core = &netlist["modules"]["core"];
        assert_eq!(Vec::from_iter(core["ports"].as_object().unwrap().keys()), ["clk", "rst"]);
        for lut in
            core["cells"].as_object().unwrap().values().filter(|cell| cell["type"] == "SB_LUT4")
        {
            let inputs = ["I0", "I1", "I2", "I3"].map(|pin| &lut["connections"][pin][0]);
            assert!(
                itertools::Itertools::all_unique(&mut inputs.iter().filter(|net| **net != "0")),
                "{lut}"
            );
        }
    }
    Folder::with(gaps).json("verify", "--engine netlist --requests 300 --stress 2000");
}

/// Elsewhere, nextpnr needs one more LUT to take the carry off its chain.
#[test]
fn a_lut_that_feeds_a_register_takes_a_carry_on_its_last_input() {
    let folder = Folder::with(
        "name = 'core'\nlatency = 'auto'\ntraffic = { load = 0.9, size = { uniform = [1, 15] } }\nbuffer = { kind = 'feed-forward', assignment = 'min-gap', wavelengths = 4, lines = 8, granularity = 3, max_size = 15 }",
    );
    folder.json("build", "--board hx8k-breakout --core-only");
    let netlist: serde_json::Value =
        serde_json::from_str(&folder.read("build/netlist.json")).unwrap();
    let cells = netlist["modules"]["core"]["cells"].as_object().unwrap();
    let of_type = |name: &'static str| cells.values().filter(move |cell| cell["type"] == name);
    let carries = Vec::from_iter(of_type("SB_CARRY").map(|cell| &cell["connections"]["CO"]));
    let stored = Vec::from_iter(cells.values().map(|cell| &cell["connections"]["D"]));
    let ends = of_type("SB_LUT4").filter(|lut| stored.contains(&&lut["connections"]["O"]));
    let last_pins_with_a_carry = Vec::from_iter(ends.filter_map(|lut| {
        ["I3", "I2", "I1", "I0"].into_iter().find(|pin| carries.contains(&&lut["connections"][pin]))
    }));
    assert_eq!(
        itertools::Itertools::all_equal_value(&mut last_pins_with_a_carry.iter()),
        Ok(&"I3")
    );
    folder.json("verify", "--engine netlist --requests 300 --stress 2000");
}

#[test]
fn what_a_build_cannot_honour_is_said() {
    let folder = Folder::with(&example("single"));
    let board = "name = 'mine'\npart = { family = 'ice40', device = 'hx1k', package = 'tq144' }\nclock = { pin = 21, mhz = 12 }\n";
    for key in
        ["io_standard = 'LVDS'", "leds = { pins = [99], active = 'low', io_standard = 'LVDS' }"]
    {
        folder.write("mine.toml", format!("{board}{key}"));
        folder
            .run("fdlgen build design.toml --board mine.toml")
            .exits(2)
            .says(&["\"LVDS\"", "LVCMOS33"]);
    }
    let flags = "--core-only --set bus=axi --set physical.slot_ns=47 --set latency=3 --mhz slot";
    let built = folder.run(&format!("fdlgen build design.toml --board mine.toml {flags}"));
    built.exits(0).says(&["3 slots = 141.0 ns", "without the wrapper", "--with-bus"]);
}
