//! What `build` puts on a board beside the bare core, and what it can refuse before synthesis.

use fdlgen::Design;
use fdlgen_flow::Fabric;
use fdlgen_hdl::{Area, Core};
use serde_json::Value;

use crate::support::{Folder, example, number};

const MINE: &str = "module mine (input logic clk, input logic rst_n, input logic [1:0] go, output logic [1:0] led, output logic ok);
    single core (.clk(clk), .rst(!rst_n), .req_valid(go[0]), .req_size({5'd3, go[1]}), .dec_valid(led[0]), .dec_accept(ok), .dec_line());
    always_ff @(posedge clk) led[1] <= ok;
endmodule";

fn pin_of<'a>(built: &'a Value, signal: &str) -> &'a str {
    let pins = built["pins"].as_array().unwrap();
    pins.iter().find(|pin| pin["signal"] == signal).map_or("", |pin| pin["pin"].as_str().unwrap())
}

#[test]
fn a_node_runs_from_the_labs_clock_with_its_gates_in_the_pads() {
    let folder =
        Folder::with(&format!("{}[pins]\nclk = 'R9'\ndetect = ['B16', 'R15']", example("node")));
    let built = folder.json("build", "--board hx8k-breakout --top node");
    assert_eq!((&built["target_mhz"], &built["guard_needed"]), (&72.0.into(), &1.into()));
    let pins = ["clk", "detect[0]", "detect[1]", "gate_open[0]", "uart_rx"]
        .map(|signal| pin_of(&built, signal));
    assert_eq!(pins, ["R9", "B16", "R15", "P16", "B10"]);
    let cells = folder.read("build/cells.txt");
    let has = |cell: &str, count: &str| {
        cells.lines().any(|line| {
            line.split_whitespace().any(|word| word == cell)
                && line.split_whitespace().any(|word| word == count)
        })
    };
    assert!(has("SB_IO", "8") && !cells.contains("PLL"), "{cells}");
    for kind in ["luts", "ffs"] {
        assert!(
            (0.75..1.33).contains(&(number(&built["estimate"][kind]) / number(&built[kind]))),
            "{built:#}"
        );
    }
}

#[test]
fn a_users_top_gets_the_core_the_pll_and_its_pins() {
    let folder = Folder::with(&format!("{}\n[pins]\nok = 'B16'", example("single")));
    folder.write("mine.sv", MINE);
    let flags = "--board hx8k-breakout --verilog mine.sv --top mine";
    let built = folder.json("build", &format!("{flags} --mhz 48"));
    assert_eq!(
        ["ok", "led[1]", "go[0]", "rst_n"].map(|signal| pin_of(&built, signal)),
        ["B16", "B3", "R15", ""]
    );
    assert!(number(&built["luts"]) > 20.0 && folder.read("build/cells.txt").contains("PLL"));
    folder.run("sh build/build.sh").exits(0);

    folder.write("lost.v", "module lost (input clk, output y); absent a (clk, y); endmodule");
    folder.write("both.v", "module both (input clk, inout y); assign y = clk; endmodule");
    for (flags, words) in [
        ("--verilog mine.sv --top mien", "did you mean `mine`"),
        ("--top mine", "--verilog"),
        ("--verilog lost.v --top lost --set pins=", "absent"),
        ("--verilog both.v --top both", "inout"),
        ("--verilog mine.sv --top mine --set pins.og=C16", "is no port of mine"),
        ("--verilog mine.sv --top mine --set pins.go=C16", "has 1 pin, and the port has 2 bits"),
        ("--verilog mine.sv --top mine --set pins.ok=C3", "both be on pin C3"),
        ("--verilog mine.sv --top mine --set pins.ok=B10", "would drive pin B10"),
        ("--verilog mine.sv --top mine --set pins.ok=Z99", "has no such pin"),
    ] {
        folder
            .run(&format!("fdlgen build design.toml --board hx8k-breakout -o other {flags}"))
            .exits(2)
            .says(&[words]);
    }
}

#[test]
fn too_few_pins_come_with_what_would_help() {
    let (folder, build) =
        (Folder::with(&example("node")), "fdlgen build design.toml --board hx8k-breakout");
    folder.run(build).exits(1).says(&["needs 28 header pins", "--top node fits", "ulx3s-25f"]);
    let more_lines = format!("{build} --top node --set buffer.lines=15");
    folder.run(&more_lines).exits(1).says(&[
        "the node needs 34",
        "gates.code = \"binary\"",
        "it fits",
    ]);
}

#[test]
fn a_design_far_too_large_is_refused_without_synthesis() {
    let folder = Folder::with(&example("burst_switch"));
    let yosys = folder.script("yosys", "exit 1");
    let line = "fdlgen build design.toml --board hx8k-breakout --core-only --set buffer.wavelengths=32 --json";
    let refused = folder
        .run_with(&[("YOSYS", &yosys)], line)
        .exits(1)
        .says(&["DOES NOT FIT", "has 7,680"])
        .json();
    assert!(refused["fits"] == false && number(&refused["luts"]) > 10_000.0);
}

#[test]
fn the_estimate_is_within_a_third_of_synthesis() {
    let fabric = Fabric::find("hx8k-breakout".as_ref()).unwrap();
    for name in ["edge16", "gates", "loops", "stages"] {
        let design = Design::parse(&example(name)).unwrap();
        let guess = Area::of(Core::new(&design).unwrap().netlist(), &[]);
        let real =
            fabric.area(design.name(), &fdlgen::generate(&design).unwrap().files(), false).unwrap();
        for (guess, real) in [(guess.luts, real.luts), (guess.ffs, real.ffs)] {
            assert!(3 * guess.abs_diff(real) <= real, "{name}: {guess} for {real}");
        }
    }
}
