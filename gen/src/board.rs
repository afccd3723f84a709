//! A board's top module. It holds no logic: it wires the PLL, the reset controller and one more
//! module to the pins.

use fdlgen_hdl::board::ResetController;
use fdlgen_spec::{Design, Direction, Field, Result};
use vast::v05::ast::{Decl, Expr, Instance, Module, Parallel, Stmt};

use crate::{header::comment, verilog_of};

/// What the top module needs to know about its board.
pub struct Wiring {
    /// The text of a module called [`BoardTop::pll_module`], unless the oscillator is the clock.
    pub pll: Option<String>,
    /// `None` if there is no button; else whether it is low when pressed.
    pub button_active_low: Option<bool>,
    /// Cycles for which reset outlasts its cause.
    pub settling_cycles: u32,
}

pub struct BoardTop {
    pub module: String,
    pub verilog: String,
}

impl BoardTop {
    pub const BUTTON: &str = "button";
    pub const CLOCK_OUT: &str = "clk_out";

    pub fn pll_module(design: &Design) -> String {
        format!("{}_pll", design.name())
    }

    /// The core with its ports on pins, and its clock on `clk_out` for the logic that feeds it.
    pub fn around_core(design: &Design, wiring: &Wiring) -> Result<Self> {
        let ports = design.interface().ports().filter(|port| port.field > Field::Reset);
        let ports: Vec<_> =
            ports.map(|port| (port.name(), port.field.direction(), port.width())).collect();
        let mut top = Self::start(design, wiring, &ports);
        top.add_input(Field::Reset.name(), 1);
        top.add_output(Self::CLOCK_OUT, 1);
        top.add_stmt(Stmt::new_parallel(Parallel::Assign(
            Expr::new_ref(Self::CLOCK_OUT),
            Expr::new_ref("clock"),
        )));
        let about = "The core on a board's pins. Requests and decisions are synchronous to clk_out; rst and the button may change at any time.";
        Self::finish(design, wiring, top, (design.name(), &ports), Field::Reset.name(), about)
    }

    fn start(design: &Design, wiring: &Wiring, ports: &[(&str, Direction, u32)]) -> Module {
        let mut top = Module::new(&format!("{}_board", design.name()));
        top.add_input("clk", 1);
        if wiring.button_active_low.is_some() {
            top.add_input(Self::BUTTON, 1);
        }
        for &(name, direction, width) in ports {
            match direction {
                Direction::Input => top.add_input(name, width.into()),
                Direction::Output => top.add_output(name, width.into()),
            }
        }
        ["clock", "locked", "reset"]
            .into_iter()
            .for_each(|wire| top.add_decl(Decl::new_wire(wire, 1)));
        top
    }

    fn finish(
        design: &Design,
        wiring: &Wiring,
        mut top: Module,
        (inner, ports): (&str, &[(&str, Direction, u32)]),
        reset_pin: &str,
        about: &str,
    ) -> Result<Self> {
        let instance = |name, module: &str, connections: &[(&str, &str)]| {
            let mut instance = Instance::new(name, module);
            connections.iter().for_each(|(port, net)| instance.connect_ref(port, net));
            instance
        };
        if wiring.pll.is_some() {
            top.add_instance(instance(
                "u_pll",
                &Self::pll_module(design),
                &[("clk_in", "clk"), ("clk_out", "clock"), ("locked", "locked")],
            ));
        } else {
            for (wire, value) in [("clock", "clk"), ("locked", "1'b1")] {
                top.add_stmt(Stmt::new_parallel(Parallel::Assign(
                    Expr::new_ref(wire),
                    Expr::new_ref(value),
                )));
            }
        }
        let (controller, button) = (
            format!("{}_reset_controller", design.name()),
            wiring.button_active_low.map_or("1'b0", |_| Self::BUTTON),
        );
        top.add_instance(instance(
            "u_reset",
            &controller,
            &[
                ("clk", "clock"),
                ("locked", "locked"),
                ("button", button),
                ("reset_pin", reset_pin),
                ("reset", "reset"),
            ],
        ));
        let connections: Vec<_> = [("clk", "clock"), ("rst", "reset")]
            .into_iter()
            .chain(ports.iter().map(|port| (port.0, port.0)))
            .collect();
        top.add_instance(instance("u_core", inner, &connections));
        let block = ResetController::new(
            wiring.settling_cycles as usize,
            wiring.button_active_low == Some(true),
        );
        let parts = [
            format!("{}{top}", comment(about)),
            wiring.pll.clone().unwrap_or_default(),
            verilog_of(&controller, false, &block)?,
        ];
        Ok(Self { module: top.name(), verilog: parts.join("\n") })
    }
}
