//! The files that `gen` writes for other tools, each given to the real tool.

use fdlgen_flow::cache_dir;
use itertools::Itertools;

use crate::support::{Folder, Ran, example, repository};

/// With an example generated into it as `core`, with a bus. Several of the tools need a path without spaces.
fn generated(name: &str) -> Folder {
    let folder = Folder::plain(&example(name));
    folder.json("gen", "-o . --set name=core --set bus=axi");
    folder
}

fn installed(folder: &Folder, program: &str, arguments: &str) -> Ran {
    let line = format!("'{}' {arguments}", cache_dir().join("yowasp/bin").join(program).display());
    folder.run_with(&[("PYTHONPATH", &folder.path(""))], &line)
}

#[test]
fn the_cocotb_tests_pass_and_find_a_fault() {
    for name in ["burst_4x4", "gates", "loops"] {
        let folder = generated(name);
        installed(&folder, "python", "core_axi_cocotb.py").exits(0).says(&["TESTS=2 PASS=2"]);
    }
    let folder = generated("single");
    installed(&folder, "python", "core_cocotb.py").exits(0).says(&["TESTS=1 PASS=1"]);
    folder.write(
        "core.v",
        folder.read("core.v").replace("valid_q <= req_valid", "valid_q <= req_valid & !valid_q"),
    );
    installed(&folder, "python", "core_cocotb.py").exits(1).says(&["and should be"]);
    installed(&folder, "python", "core_axi_cocotb.py").exits(1).says(&["decision 1"]);
}

#[test]
fn the_register_maps_agree_with_the_manifest() {
    let folder = generated("gates");
    let bus = folder.json("gen", "-o . --set name=core --set bus=axi")["bus"].clone();
    let registers = bus["registers"].as_array().unwrap();
    let name = |register: &serde_json::Value| register["name"].as_str().unwrap().to_owned();
    let listed =
        registers.iter().map(|own| format!("{} {} {}\n", name(own), own["offset"], own["width"]));
    let script = "import systemrdl; c = systemrdl.RDLCompiler(); c.compile_file(\"core_axi.rdl\"); \
        [print(r.inst_name, r.absolute_address, r.fields()[0].width) for r in c.elaborate().top.registers()]";
    let compiled = installed(&folder, "python", &format!("-c '{script}'")).exits(0);
    assert_eq!((compiled.out, compiled.errors), (listed.collect(), String::new()));

    let checks = registers
        .iter()
        .map(|own| format!("CORE_AXI_{} == {}", name(own).to_uppercase(), own["offset"]));
    folder.write(
        "main.c",
        format!(
            "#include \"core_axi.h\"\nint main(void) {{ uint32_t words[8] = {{0, 0, 0, 0, 0, 0, 5, 7}};\n\
             return !({} && CORE_AXI_REQ_OFFSET_LSB == 4 && core_axi_read64(words, CORE_AXI_LOST) == 0x700000005); }}\n",
            checks.format(" && ")
        ),
    );
    folder.run("cc -std=c99 -Wall -Wextra -Wpedantic -Werror -o main main.c").exits(0);
    folder.run(&folder.path("main").display().to_string()).exits(0);
}

/// GHDL runs no Verilog. It turns the VHDL into Verilog, which Verilator then binds to the core.
#[test]
fn the_vhdl_component_fits_the_verilog() {
    let folder = generated("single");
    folder.write(
        "user.vhd",
        "library ieee; use ieee.std_logic_1164.all; use work.core_pkg.all;
        entity user is port (clk, rst, valid : in std_logic; size : in std_logic_vector(5 downto 0);
            accept : out std_logic; line : out std_logic_vector(4 downto 0)); end;
        architecture a of user is begin
            assert core_latency = 3;
            u : core port map (clk => clk, rst => rst, req_valid => valid, req_size => size,
                dec_valid => open, dec_accept => accept, dec_line => line);
        end;",
    );
    let netlist = folder
        .run("ghdl --synth --no-formal --out=verilog core_pkg.vhd user.vhd -e user")
        .exits(0)
        .out;
    folder.write("user.v", &netlist[netlist.find("module user").unwrap()..]);
    folder.run("verilator --lint-only -Wno-PINMISSING -DFDLGEN_NO_TIMESCALE --top-module user user.v core.v").exits(0);
    for name in ["entity", "Signal", "two__lines", "last_"] {
        folder.json("gen", &format!("-o {name} --set name={name} --set bus=axi"));
        ["93", "08"].into_iter().for_each(|year| {
            _ = folder.run(&format!("ghdl -s --std={year} {name}/{name}_pkg.vhd")).exits(0)
        });
    }
}

#[test]
fn a_litex_soc_reaches_the_registers_over_its_own_bus_and_clock() {
    let folder = generated("single");
    let script = repository().join("tests/python/litex_soc.py");
    for (width, domain) in [(32, "sys"), (64, "sys"), (32, "own"), (64, "own")] {
        installed(&folder, "python", &format!("-B '{}' {width} {domain}", script.display()))
            .exits(0)
            .says(&["core.v core_axi.v"]);
        let bench = format!(
            "`timescale 1ns / 1ps
            module bench;
            reg sys = 0, own = 0, rst = 1, request = 0, busy = 0, writes = 0;
            reg [31:0] address; wire ack, err; wire [{width}-1:0] data;
            soc soc (.sys_clk(sys), .sys_rst(rst), .own_clk(own), .own_rst(rst), .request(request),
                .host_adr(address / ({width} / 8)), .host_cyc(busy), .host_stb(busy), .host_we(writes),
                .host_sel(8'hff), .host_dat_w(64'd3), .host_cti(3'd0), .host_bte(2'd0),
                .host_ack(ack), .host_err(err), .host_dat_r(data));
            always #5 sys = !sys;
            always #18.5 own = !own;
            task access(input is_write, input [7:0] offset); begin
                @(posedge sys) {{busy, writes, address}} <= {{1'b1, is_write, 24'h800000, offset}};
                @(posedge sys) while (!ack && !err) @(posedge sys);
                busy <= 0;
                if (err) $write(\"error \"); else if (!is_write) $write(\"%0d \", data);
            end endtask
            initial begin
                #200 rst = 0;
                #2000 @(negedge {domain}) request = 1;
                repeat (7) @(negedge {domain});
                request = 0;
                #2000 access(0, 16); access(1, 32); access(0, 32); access(1, 16); $finish;
            end
            initial #50000 $finish;
            endmodule"
        );
        folder.write("bench.v", bench);
        folder.run("iverilog -s bench bench.v soc.v core.v core_axi.v").exits(0);
        folder.run("vvp a.out").exits(0).says(&["7 3 error"]);
    }
}

#[test]
fn the_c_header_reads_a_whole_count_over_a_64_bit_bus() {
    let folder = generated("single");
    // Such a bus reads the count anew for each half. This one is about to carry.
    let header = folder.read("core_axi.h").replace("base[offset / 4]", "(uint32_t)++count");
    let header = header.replace("base[offset / 4 + 1]", "++count >> 32");
    folder.write(
        "main.c",
        format!(
            "#include <stdint.h>\nuint64_t count = 0xfffffffe;\n{header}\n\
             int main(void) {{ return core_axi_read64(0, 0) - 0xffffffff > 9; }}\n"
        ),
    );
    folder.run("cc -o main main.c").exits(0);
    folder.run(&folder.path("main").display().to_string()).exits(0);
}

/// As far as FuseSoC goes without the vendors' tools: it writes their projects.
#[test]
fn fusesoc_sets_up_vivado_and_quartus_with_the_clock() {
    let folder = generated("burst_4x4");
    for (target, constraint) in [("vivado", "core_clock.xdc"), ("quartus", "core_clock.sdc")] {
        let line = format!(
            "--cores-root . run --setup --work-root {target} --target {target} fdlgen:cores:core"
        );
        installed(&folder, "fusesoc", &line).exits(0);
        let project = folder.read(&format!("{target}/fdlgen_cores_core_1.tcl"));
        assert!(
            ["core.v", "core_axi.v", constraint].iter().all(|file| project.contains(file)),
            "{project}"
        );
        assert!(folder.read(constraint).contains("-period 16.667 [get_ports aclk]"));
    }
    assert!(folder.read("quartus/fdlgen_cores_core_1.tcl").contains("core_quartus.tcl"));
    let pins = folder.read("core_quartus.tcl");
    assert!(pins.contains("VIRTUAL_PIN ON -to {s_axis_req_tdata[*]}") && !pins.contains("aclk"));
    installed(&folder, "fusesoc", "--cores-root . run --target lint fdlgen:cores:core").exits(0);
}

#[test]
fn the_7_series_gets_an_area_and_a_netlist_that_agrees() {
    let folder = Folder::with(&example("loops"));
    let built = folder.json("build", "--board xc7 --core-only");
    assert!(
        built["luts"].as_u64() > Some(20)
            && built["ffs"].as_u64() > Some(40)
            && built["fmax_mhz"].is_null()
    );
    folder.run("fdlgen build design.toml --board xc7").exits(2).says(&["--core-only"]);
    folder.json("verify", "--engine netlist --board xc7 --requests 2000 --stress 5000");
}

#[test]
fn every_file_can_be_written_again_but_not_over_the_users() {
    let folder = generated("gates");
    let again = || folder.run("fdlgen gen design.toml -o . --set name=core --set bus=axi");
    let files = folder.files("").into_iter().filter(|file| file.starts_with("core")).collect_vec();
    assert_eq!(files.len(), 17);
    for file in files {
        again().exits(0);
        let own = folder.read(&file);
        folder.write(&file, "mine\n");
        assert!(file.ends_with(".hex") || again().exits(2).errors.contains(&file));
        folder.write(&file, own);
    }
}
