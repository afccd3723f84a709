//! Each family's PLL: the dividers for a frequency, and the vendor primitive that takes them.

use std::ops::RangeInclusive;

use itertools::{Itertools, iproduct};

use crate::{Board, Family, Part, primitive::instance};

/// The board's oscillator ÷ `reference` is compared, in the phase detector, with a divided copy of
/// the PLL's own oscillator (the VCO). The output is the VCO ÷ `post`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pll {
    pub mhz: f64,
    reference: u32,
    /// From the VCO to the phase detector; on Gowin, from the output.
    feedback: u32,
    post: u32,
}

/// What a part's data sheet allows. Rates are in MHz.
struct Limits {
    most_reference: u32,
    most_feedback: u32,
    posts: Vec<u32>,
    detector: RangeInclusive<f64>,
    vco: RangeInclusive<f64>,
    output: RangeInclusive<f64>,
}

impl Limits {
    fn of(part: &Part) -> Self {
        match part.family {
            Family::Ice40 => Self {
                most_reference: 16,
                most_feedback: 128,
                posts: vec![2, 4, 8, 16, 32, 64],
                detector: 10.0..=133.0,
                vco: 533.0..=1066.0,
                output: 16.0..=275.0,
            },
            Family::Ecp5 => Self {
                most_reference: 128,
                most_feedback: 128,
                posts: (1..=128).collect(),
                detector: 10.0..=400.0,
                vco: 400.0..=800.0,
                output: 3.125..=400.0,
            },
            Family::Gowin => {
                let is =
                    |series, grade| part.series.starts_with(series) && part.device.contains(grade);
                let (detector, vco, output) = match () {
                    _ if is("GW1N-9", "C6") => (3.0..=400.0, 400.0..=1200.0, 3.125..=600.0),
                    _ if is("GW2A-18", "C8") => (3.0..=500.0, 500.0..=1250.0, 3.90625..=625.0),
                    // Other parts and grades get what every member of their family allows.
                    _ if is("GW2", "") => (3.0..=400.0, 500.0..=1000.0, 3.90625..=500.0),
                    _ => (3.0..=320.0, 400.0..=640.0, 3.125..=320.0),
                };
                let posts = vec![2, 4, 8, 16, 32, 48, 64, 80, 96, 112, 128];
                Self { most_reference: 64, most_feedback: 64, posts, detector, vco, output }
            }
        }
    }
}

impl Pll {
    /// The setting closest to `mhz`.
    pub fn nearest(board: &Board, mhz: f64) -> Option<Self> {
        let Limits { most_reference, most_feedback, posts, detector, vco, output } =
            Limits::of(&board.part);
        let references = (1..=most_reference)
            .filter(|&reference| detector.contains(&(board.clock_mhz / f64::from(reference))));
        let settings = iproduct!(references.collect_vec(), 1..=most_feedback, posts).map(
            |(reference, feedback, post)| {
                let divisor = reference * if board.part.family == Family::Gowin { 1 } else { post };
                let mhz = board.clock_mhz * f64::from(feedback) / f64::from(divisor);
                Self { mhz, reference, feedback, post }
            },
        );
        let off_centre = |pll: &Self| (pll.vco() - vco.start().midpoint(*vco.end())).abs();
        let merit = |pll: &Self| [(pll.mhz - mhz).abs(), pll.reference.into(), off_centre(pll)];
        settings
            .filter(|pll| output.contains(&pll.mhz) && vco.contains(&pll.vco()))
            .min_by(|a, b| merit(a).partial_cmp(&merit(b)).unwrap_or(std::cmp::Ordering::Equal))
    }

    fn vco(&self) -> f64 {
        self.mhz * f64::from(self.post)
    }

    /// A module with the ports `clk_in`, `clk_out` and `locked`.
    pub fn verilog(&self, module: &str, board: &Board) -> String {
        let Self { mhz, reference, feedback, post } = *self;
        let input = board.clock_mhz;
        let (primitive, parameters, ports) = match board.part.family {
            Family::Ice40 => {
                let filter = 1 + [17.0, 26.0, 44.0, 66.0, 101.0].partition_point(|&edge| edge <= input / f64::from(reference));
                let (primitive, clock) = if board.pll_pad { ("SB_PLL40_PAD", "PACKAGEPIN") } else { ("SB_PLL40_CORE", "REFERENCECLK") };
                (
                    primitive,
                    format!("FEEDBACK_PATH(\"SIMPLE\") DIVR(4'd{}) DIVF(7'd{}) DIVQ(3'd{}) FILTER_RANGE(3'd{filter})", reference - 1, feedback - 1, post.ilog2()),
                    format!("{clock}(clk_in) PLLOUTCORE(clk_out) LOCK(locked) RESETB(1'b1) BYPASS(1'b0)"),
                )
            }
            // CLKOP serves only as the feedback, so that CLKOS can divide the VCO in fine steps.
            Family::Ecp5 => (
                "EHXPLLL",
                format!(
                    "CLKI_DIV({reference}) CLKFB_DIV(1) FEEDBK_PATH(\"CLKOP\") \
                     CLKOP_ENABLE(\"ENABLED\") CLKOP_DIV({feedback}) CLKOP_CPHASE({}) \
                     CLKOS_ENABLE(\"ENABLED\") CLKOS_DIV({post}) CLKOS_CPHASE({})",
                    feedback - 1,
                    post - 1
                ),
                "CLKI(clk_in) CLKOP(feedback) CLKFB(feedback) CLKOS(clk_out) LOCK(locked) RST(1'b0) STDBY(1'b0) \
                 PHASESEL0(1'b0) PHASESEL1(1'b0) PHASEDIR(1'b1) PHASESTEP(1'b1) PHASELOADREG(1'b1) \
                 PLLWAKESYNC(1'b0) ENCLKOP(1'b0) ENCLKOS(1'b0)"
                    .into(),
            ),
            Family::Gowin => (
                "rPLL",
                format!("FCLKIN(\"{input}\") IDIV_SEL({}) FBDIV_SEL({}) ODIV_SEL({post}) DEVICE(\"{}\")", reference - 1, feedback - 1, board.part.series),
                "CLKIN(clk_in) CLKOUT(clk_out) LOCK(locked) CLKFB(1'b0) RESET(1'b0) RESET_P(1'b0) FBDSEL(6'd0) IDSEL(6'd0) \
                 ODSEL(6'd0) PSDA(4'd0) DUTYDA(4'd0) FDLY(4'd0)"
                    .into(),
            ),
        };
        // The analogue settings of the ECP5's loop filter travel as attributes.
        let attributes = match board.part.family {
            Family::Ecp5 => {
                "    wire feedback;\n    (* ICP_CURRENT=\"12\", LPF_RESISTOR=\"8\", MFG_ENABLE_FILTEROPAMP=\"1\", MFG_GMCREF_SEL=\"2\" *)\n"
            }
            Family::Ice40 | Family::Gowin => "",
        };
        format!(
            "// {mhz:.3} MHz from the board's {input} MHz.\n//\n\
             //   clk_in   the board's oscillator\n//   clk_out  the core's clock\n\
             //   locked   high once clk_out is steady\n\
             module {module} (\n    input wire clk_in,\n    output wire clk_out,\n    output wire locked\n);\n\
             {attributes}{}endmodule\n",
            instance(primitive, "u_pll", &parameters, &ports)
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The phase detector's rate, the VCO's and the output's, as the primitive's parameters set them.
    fn rates(verilog: &str, board: &Board) -> [f64; 3] {
        let value = |name: &str| {
            let text = verilog.split(&format!(".{name}(")).nth(1).unwrap().split(')').next();
            text.unwrap().rsplit('d').next().unwrap().parse::<f64>().unwrap()
        };
        match board.part.family {
            Family::Ice40 => {
                let detector = board.clock_mhz / (value("DIVR") + 1.0);
                let vco = detector * (value("DIVF") + 1.0);
                [detector, vco, vco / value("DIVQ").exp2()]
            }
            Family::Ecp5 => {
                let detector = board.clock_mhz / value("CLKI_DIV");
                let vco = detector * value("CLKFB_DIV") * value("CLKOP_DIV");
                [detector, vco, vco / value("CLKOS_DIV")]
            }
            Family::Gowin => {
                let detector = board.clock_mhz / (value("IDIV_SEL") + 1.0);
                let output = detector * (value("FBDIV_SEL") + 1.0);
                [detector, output * value("ODIV_SEL"), output]
            }
        }
    }

    #[test]
    fn every_whole_mhz_keeps_to_the_makers_limits() {
        for (board, wanted) in iproduct!(Board::built_in().unwrap(), 1..=700) {
            let limits = match (board.part.family, board.name.as_str()) {
                (Family::Ice40, _) => [10.0..=133.0, 533.0..=1066.0, 16.0..=275.0],
                (Family::Ecp5, _) => [10.0..=400.0, 400.0..=800.0, 3.125..=400.0],
                (_, "tang-nano-9k") => [3.0..=400.0, 400.0..=1200.0, 3.125..=600.0],
                _ => [3.0..=500.0, 500.0..=1250.0, 3.90625..=625.0],
            };
            let pll = Pll::nearest(&board, wanted.into()).unwrap();
            let rates = rates(&pll.verilog("pll", &board), &board);
            let what = format!("{} at {wanted} MHz: {rates:?}", board.name);
            assert!(limits.iter().zip(&rates).all(|(range, rate)| range.contains(rate)), "{what}");
            assert!((rates[2] - pll.mhz).abs() < 1e-9, "{what}");
            if (50..=200).contains(&wanted) {
                assert!((pll.mhz / f64::from(wanted) - 1.0).abs() < 0.03, "{what}");
            }
        }
    }

    #[test]
    fn settings_reach_the_nearest_frequency() {
        for (board, wanted, mhz) in [
            ("icebreaker", 48.0, 48.0),
            ("hx8k-breakout", 100.0, 100.5),
            ("ulx3s-25f", 125.0, 125.0),
            ("tang-nano-9k", 81.0, 81.0),
            // 12 × 45 ÷ 2: the next step is beyond the 275 MHz that the PLL may give.
            ("icebreaker", 900.0, 270.0),
        ] {
            assert_eq!(
                Pll::nearest(&Board::find(board.as_ref()).unwrap(), wanted).unwrap().mhz,
                mhz,
                "{board}"
            );
        }
    }
}
