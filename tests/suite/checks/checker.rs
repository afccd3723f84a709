//! `gen --checker`: the monitors in a user's own flow.

use fdlgen_flow::cache_dir;

use crate::support::{Folder, Ran};

const DESIGN: &str = "name = 'core'\ntraffic = { load = 0.7, size = { uniform = [1, 5] } }\n\
    buffer = { kind = 'feed-forward', lines = 3, granularity = 2, max_size = 5 }\n";

/// Runs `check` on the core, which must pass, and on one that takes every burst.
fn passes_and_fails(check: impl Fn(&Folder) -> Ran, complaint: &str) {
    // Verilator cannot build in a folder with a space in its name.
    let folder = Folder::plain(DESIGN);
    folder.json("gen", "-o . --checker");
    check(&folder).exits(0);
    let (core, fits) = (folder.read("core.v"), "wire choice_fits = ");
    assert!(core.contains(fits));
    folder.write("core.v", core.replace(fits, "wire choice_fits = 1'b1 | "));
    check(&folder).says(&[complaint]);
}

#[test]
fn symbiyosys_passes_the_core_and_finds_a_fault() {
    let tools = cache_dir().join("yowasp/bin");
    let tool = |name: &str| format!("'{}'", tools.join(format!("yowasp-{name}")).display());
    let [sby, yosys, smtbmc, witness] = ["sby", "yosys", "yosys-smtbmc", "yosys-witness"].map(tool);
    let run = |folder: &Folder, task: &str| {
        // Debian's ABC is older than this SymbiYosys, and its `pdr` has no -l.
        let abc = folder.script("abc", r#"exec yosys-abc "$1" "$(echo "$2" | sed 's/ -l;/;/')""#);
        let tools = format!(
            "--yosys {yosys} --smtbmc {smtbmc} --witness {witness} --abc {}",
            abc.display()
        );
        folder.run(&format!("{sby} {tools} -f core.sby {task}"))
    };
    // A core that takes every burst also misses the cover of a drop.
    for task in ["bmc", "prove", "cover"] {
        passes_and_fails(|folder| run(folder, task), "DONE (FAIL");
    }
}

#[test]
fn the_bound_checker_watches_a_simulation() {
    let bench = "module bench;
        reg clk = 0, rst = 1;
        core dut (.clk, .rst, .req_valid(1'b1), .req_size(3'd5), .dec_valid(), .dec_accept(), .dec_line());
        always #1 clk = !clk;
        initial begin #40 rst = 0; #200 $finish; end
    endmodule";
    let simulate = |folder: &Folder| {
        folder.write("bench.sv", bench);
        let files = "bench.sv core.v core_checker.sv core_bind.sv";
        folder
            .run(&format!(
                "verilator --binary --assert -Wno-TIMESCALEMOD --top-module bench {files}"
            ))
            .exits(0);
        folder.run("sh -c 'obj_dir/Vbench || exit 1'")
    };
    passes_and_fails(simulate, "Assertion failed");
}
