//! The cores as rust-hdl blocks: its checks, its view of their signals, and a design of a user's.

#[path = "../../../examples/embedded.rs"]
mod embedded;

use fdlgen::{Design, rust_hdl::prelude::*};
use fdlgen_hdl::{
    Core,
    kit::{self, Item, Module, Role},
};
use itertools::{Itertools, iproduct};

use crate::support::{Folder, example, example_names};

#[test]
fn rust_hdl_finds_no_fault_in_any_example() {
    for (name, tuning) in iproduct!(example_names(), ["tuning=clock", "tuning=latency"]) {
        let design = Design::parse(&example(&name)).unwrap().with(&[tuning]).unwrap();
        let core = Core::new(&design).unwrap();
        assert_eq!(kit::Simulation::new(core.netlist()).check(), Ok(()), "{name}, {tuning}");
    }
}

#[test]
fn rust_hdl_finds_planted_faults() {
    fn last_assignment(module: &mut Module) -> Option<&mut Item> {
        module.items.iter_mut().rfind(|item| matches!(item, Item::Assign { .. }))
    }
    let undriven = |module: &mut Module| drop(module.items.pop());
    let input_written = |module: &mut Module| {
        let net = module.ports.iter().find(|port| port.role == Role::Input).unwrap().net;
        module.items.push(Item::Constant { net, value: 0u8.into() });
    };
    let looped = |module: &mut Module| {
        if let Some(Item::Assign { net, value, .. }) = last_assignment(module) {
            *value = kit::Expr::net(*net, value.width);
        }
    };
    let core = Core::new(&Design::parse(&example("edge16")).unwrap()).unwrap();
    for (plant, finding) in [
        (undriven as fn(&mut Module), "OpenSignal"),
        (input_written, "WritesToInputs"),
        (looped, "LogicLoops"),
    ] {
        let mut netlist = core.netlist().clone();
        plant(&mut netlist.modules[0]);
        let found = kit::Simulation::new(&netlist).check().unwrap_err();
        assert!(found.starts_with(finding) && found.contains(netlist.modules[0].block), "{found}");
    }
}

#[kit::block]
fn inverter(
    /// Any level.
    level: kit::Bit,
) -> kit::Bit {
    /// The other.
    let inverse = !level;
    inverse
}

#[kit::block]
fn ring() -> kit::Bit {
    /// Its own inverse.
    let level = kit::wire(1);
    level.set(inverter(level));
    level
}

#[test]
fn rust_hdl_finds_a_loop_through_an_instance() {
    let found = kit::Simulation::new(&kit::elaborate(ring).unwrap().0).check().unwrap_err();
    assert!(found.starts_with("LogicLoops"), "{found}");
}

#[test]
fn the_rust_engines_waveform_has_every_inner_signal() {
    let folder = Folder::with(&example("single"));
    folder.write("trace.csv", "slot,size\n0,41\n");
    folder.json("verify", "--engine rust --trace trace.csv --stress 0 --vcd waves.vcd");
    let waves = folder.read("waves.vcd");
    let core = Core::new(&Design::parse(&example("single")).unwrap()).unwrap();
    for module in &core.netlist().modules {
        assert!(waves.contains(&format!("$scope module {}", module.block)), "{}", module.block);
        let mut names = module.nets.iter().map(|net| &net.label.name);
        assert_eq!(names.find(|name| !waves.contains(&format!(" {name}"))), None);
    }
    let inside = waves.split_once("module request_register").unwrap().1;
    let size =
        inside.lines().find(|line| line.contains("wire 6") && line.contains("size")).unwrap();
    assert!(waves.contains(&format!("b101001 {}\n", size.split(' ').nth(3).unwrap())), "{size}");
}

#[test]
fn a_users_design_decides_alike_in_rust_hdl_and_in_icarus() {
    let design = Design::parse(embedded::DESIGN).unwrap();
    let (decisions, verilog) =
        (embedded::simulate(&design).unwrap(), embedded::verilog(&design).unwrap());
    assert!(["dropped", "wavelength 1", "line 3"].iter().all(|kind| decisions.contains(kind)));
    let unindented =
        |text: &str| text.lines().map(str::trim).filter(|line| !line.is_empty()).join("\n");
    assert!(
        unindented(&verilog).contains(&unindented(&fdlgen::generate(&design).unwrap().verilog))
    );
    let folder = Folder::with("");
    folder.write("top.v", verilog);
    folder.write(
        "bench.v",
        r#"module bench;
        reg clock = 0, reset = 1; wire decided, accepted, wavelength; wire [2:0] line; integer cycle;
        top top (.clock(clock), .reset(reset), .decided(decided), .accepted(accepted), .wavelength(wavelength), .line(line));
        initial for (cycle = 0; cycle < 400; cycle = cycle + 1) begin
            reset = cycle < 16;
            #5 clock = 1;
            #5 clock = 0;
            if (cycle >= 16 && decided && accepted) $display("cycle %0d: wavelength %0d, line %0d", cycle, wavelength, line);
            else if (cycle >= 16 && decided) $display("cycle %0d: dropped", cycle);
        end
        endmodule"#,
    );
    folder.run("iverilog -s bench bench.v top.v").exits(0);
    assert_eq!(folder.run("vvp a.out").exits(0).out, decisions);
}

#[test]
fn ports_that_do_not_fit_the_design_are_named() {
    fdlgen::core_block! {
        struct Narrow {
            clk: Signal<In, Clock>,
            rst: Signal<In, Bit>,
            req_valid: Signal<In, Bit>,
            req_size: Signal<In, Bits<6>>,
            dec_wavelength: Signal<Out, Bit>,
        }
    }
    let design = Design::parse(embedded::DESIGN).unwrap();
    assert!(Narrow::new(&design).is_ok());
    for (setting, words) in [
        ("buffer.max_size=200", ["width of 8, not 6", "`req_size: Signal<In, Bits<8>>`"]),
        ("clock_enable=true", ["needs its input `ce`", "`ce: Signal<In, Bit>`"]),
        ("buffer.wavelengths=1", ["no port `dec_wavelength`", "dec_line: Signal<Out, Bits<3>>"]),
    ] {
        let error = Narrow::new(&design.with(&[setting]).unwrap()).err().unwrap().to_string();
        assert!(words.iter().all(|words| error.contains(words)), "{error}");
    }
}
