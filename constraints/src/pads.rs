//! The registers inside a part's pads, and the time that signals take at its pins.

use serde::Serialize;

use crate::{Family, Part, primitive::instance};

/// A use of the registers in one pad.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pad {
    /// Copies the clock to its pin, with the same delay that a registered output has.
    Clock,
    Input,
    Output,
}

impl Pad {
    /// A module with the ports `clk`, `pin` and, unless it is for the clock, `data`.
    pub fn verilog(self, module: &str, family: Family) -> String {
        let (about, ports) = match self {
            Self::Clock => (
                "Copies the clock to a pin, through the pad's two-edge register",
                "output wire pin",
            ),
            Self::Input => {
                ("The register in an input's pad", "input wire pin,\n    output wire data")
            }
            Self::Output => {
                ("The register in an output's pad", "output wire pin,\n    input wire data")
            }
        };
        let (primitive, parameters, connections) = match (family, self) {
            (Family::Ice40, Self::Clock) => (
                "SB_IO",
                "PIN_TYPE(6'b010001)",
                "PACKAGE_PIN(pin) OUTPUT_CLK(clk) D_OUT_0(1'b1) D_OUT_1(1'b0)",
            ),
            (Family::Ice40, Self::Input) => {
                ("SB_IO", "PIN_TYPE(6'b000000)", "PACKAGE_PIN(pin) INPUT_CLK(clk) D_IN_0(data)")
            }
            (Family::Ice40, Self::Output) => {
                ("SB_IO", "PIN_TYPE(6'b010101)", "PACKAGE_PIN(pin) OUTPUT_CLK(clk) D_OUT_0(data)")
            }
            (Family::Ecp5, Self::Clock) => {
                ("ODDRX1F", "", "SCLK(clk) RST(1'b0) D0(1'b1) D1(1'b0) Q(pin)")
            }
            (Family::Ecp5, Self::Input) => {
                ("IFS1P3DX", "", "SCLK(clk) SP(1'b1) CD(1'b0) D(pin) Q(data)")
            }
            (Family::Ecp5, Self::Output) => {
                ("OFS1P3DX", "", "SCLK(clk) SP(1'b1) CD(1'b0) D(data) Q(pin)")
            }
            (Family::Gowin, Self::Clock) => {
                ("ODDR", "", "CLK(clk) TX(1'b0) D0(1'b1) D1(1'b0) Q0(pin)")
            }
            // nextpnr moves these two into the pad.
            (Family::Gowin, Self::Input) => ("DFF", "", "CLK(clk) D(pin) Q(data)"),
            (Family::Gowin, Self::Output) => ("DFF", "", "CLK(clk) D(data) Q(pin)"),
        };
        let data = if matches!(self, Self::Clock) {
            ""
        } else {
            "//   data  the core's side of the register\n"
        };
        format!(
            "// {about}.\n//\n//   clk   the core's clock\n//   pin   the pad\n{data}module {module} (\n    input wire clk,\n    {ports}\n);\n{}endmodule\n",
            instance(primitive, "u_pad", parameters, connections)
        )
    }
}

/// The longest paths between the pads and the core's registers, in ns, as nextpnr times them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PinPaths {
    pub input: f64,
    pub output: f64,
}

/// Times at the pins, counted from the rising edge on `clk_out`.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct PinTiming {
    /// Inputs must be steady this long before the edge.
    pub setup_ns: f64,
    /// Outputs are steady this long after it.
    pub clock_to_output_ns: f64,
    /// The fastest clock that the pins allow, if the wires and the other side took no time.
    pub max_mhz: f64,
    /// The pads' delays are another family's, for want of figures.
    pub assumed: bool,
}

/// The slowest figures of the IceStorm and Trellis timing databases, for LVCMOS33, in ns.
struct Delays {
    /// From the clock inside the part to the pin, for the forwarded clock and for an output.
    clock_out: f64,
    registered_out: f64,
    /// From the pin to the clock inside the part.
    registered_setup: f64,
    /// Through a pad whose registers are not used.
    plain_in: f64,
    plain_out: f64,
}

impl Delays {
    fn of(part: &Part) -> Self {
        // The buffers to and from the pin, and then the logic behind them, in the struct's order.
        let ([inward, outward], logic) = match (part.family, part.device.get(..2), part.speed) {
            (Family::Ice40, Some("hx"), _) => ([0.59, 2.35], [0.14, 0.14, 1.89, 0.62, 2.24]),
            (Family::Ice40, Some("lp"), _) => ([0.59, 2.35], [0.21, 0.21, 3.11, 0.91, 3.30]),
            (Family::Ice40, ..) => ([0.59, 2.35], [1.54, 1.54, 4.18, 0.49, 0.77]),
            (Family::Ecp5, _, 8) => ([0.97, 2.19], [0.74, 1.02, 0.32, 0.0, 0.0]),
            (Family::Ecp5, _, 7) => ([1.06, 2.43], [0.87, 1.11, 0.38, 0.0, 0.0]),
            (Family::Ecp5 | Family::Gowin, ..) => ([1.14, 2.67], [0.99, 1.20, 0.44, 0.0, 0.0]),
        };
        Self {
            clock_out: outward + logic[0],
            registered_out: outward + logic[1],
            registered_setup: inward + logic[2],
            plain_in: inward + logic[3],
            plain_out: outward + logic[4],
        }
    }
}

impl PinTiming {
    /// `paths` is `None` if the pads' own registers are used.
    pub fn new(part: &Part, paths: Option<PinPaths>) -> Self {
        let pads = Delays::of(part);
        let (setup, output) = match paths {
            Some(paths) => (pads.plain_in + paths.input, paths.output + pads.plain_out),
            None => (pads.registered_setup, pads.registered_out),
        };
        let (setup_ns, clock_to_output_ns) = (setup + pads.clock_out, output - pads.clock_out);
        Self {
            setup_ns,
            clock_to_output_ns,
            max_mhz: 1000.0 / setup_ns.max(clock_to_output_ns),
            assumed: part.family == Family::Gowin,
        }
    }
}
