//! Each family's PLL: the dividers for a frequency, and the vendor primitive that takes them.

use itertools::{Itertools, iproduct};

use crate::{Board, Family};

/// The output is the oscillator × `feedback` ÷ `reference`, and on iCE40 also ÷ `post`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pll {
    pub mhz: f64,
    reference: u32,
    feedback: u32,
    /// The oscillator inside the PLL runs this many times faster than the output.
    post: u32,
}

impl Pll {
    /// The setting closest to `mhz`.
    pub fn nearest(board: &Board, mhz: f64) -> Option<Self> {
        let gw2 = board.part.series.starts_with("GW2");
        // In MHz: the phase detector's least rate, the inner oscillator's range, the output's range.
        let (dividers, posts, least_rate, inner, outer) = match board.part.family {
            Family::Ice40 => {
                ([16, 128], vec![2, 4, 8, 16, 32, 64], 10.0, 533.0..=1066.0, 16.0..=275.0)
            }
            Family::Ecp5 => ([128, 80], (1..=128).collect(), 3.125, 400.0..=800.0, 3.125..=400.0),
            Family::Gowin => {
                let inner = if gw2 { 500.0..=1250.0 } else { 400.0..=1200.0 };
                ([64, 64], vec![2, 4, 8, 16, 32, 48, 64, 80, 96, 112, 128], 3.0, inner, 4.0..=600.0)
            }
        };
        let references = (1..=dividers[0])
            .filter(|&reference| board.clock_mhz / f64::from(reference) >= least_rate);
        let settings = iproduct!(references.collect_vec(), 1..=dividers[1], posts).map(
            |(reference, feedback, post)| {
                let multiplied = board.clock_mhz * f64::from(feedback) / f64::from(reference);
                let mhz = if board.part.family == Family::Ice40 {
                    multiplied / f64::from(post)
                } else {
                    multiplied
                };
                Self { mhz, reference, feedback, post }
            },
        );
        let off_centre = |pll: &Self| {
            (pll.mhz * f64::from(pll.post) - (inner.start() + inner.end()) / 2.0).abs()
        };
        let merit = |pll: &Self| [(pll.mhz - mhz).abs(), pll.reference.into(), off_centre(pll)];
        settings
            .filter(|pll| {
                outer.contains(&pll.mhz) && inner.contains(&(pll.mhz * f64::from(pll.post)))
            })
            .min_by(|a, b| merit(a).partial_cmp(&merit(b)).unwrap_or(std::cmp::Ordering::Equal))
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
            Family::Ecp5 => (
                "EHXPLLL",
                format!("CLKI_DIV({reference}) CLKFB_DIV({feedback}) CLKOP_DIV({post}) CLKOP_CPHASE({}) CLKOP_ENABLE(\"ENABLED\") FEEDBK_PATH(\"CLKOP\")", post - 1),
                "CLKI(clk_in) CLKOP(clk_out) CLKFB(clk_out) LOCK(locked) RST(1'b0) STDBY(1'b0) PHASESEL0(1'b0) PHASESEL1(1'b0) \
                 PHASEDIR(1'b1) PHASESTEP(1'b1) PHASELOADREG(1'b1) PLLWAKESYNC(1'b0) ENCLKOP(1'b0)"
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
                "    (* ICP_CURRENT=\"12\", LPF_RESISTOR=\"8\", MFG_ENABLE_FILTEROPAMP=\"1\", MFG_GMCREF_SEL=\"2\" *)\n"
            }
            Family::Ice40 | Family::Gowin => "",
        };
        let list =
            |items: &str| items.split(' ').map(|item| format!("        .{item}")).join(",\n");
        format!(
            "// {mhz:.3} MHz from the board's {input} MHz.\n\
             module {module} (\n    input wire clk_in,\n    output wire clk_out,\n    output wire locked\n);\n\
             {attributes}    {primitive} #(\n{}\n    ) u_pll (\n{}\n    );\nendmodule\n",
            list(&parameters),
            list(&ports)
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
