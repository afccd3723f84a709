//! What a part holds, and about how fast it is.

use crate::{Family, Part};

impl Part {
    /// Its LUTs, and what nextpnr calls them. `None` for a part that fdlgen has no figure for.
    pub fn luts(&self) -> Option<(u64, &'static str)> {
        let count =
            match (self.family, self.device.trim_start_matches(|c: char| !c.is_ascii_digit())) {
                (Family::Ice40, "384") => 384,
                (Family::Ice40, _) if self.device.starts_with("up") => 5_280,
                (Family::Ice40, _) if self.device.starts_with('u') => 3_520,
                (Family::Ice40, "1k") => 1_280,
                (Family::Ice40, _) => 7_680,
                (Family::Ecp5, size) if size.ends_with("85k") => 83_640,
                (Family::Ecp5, size) if size.ends_with("45k") => 43_848,
                (Family::Ecp5, _) => 24_288,
                (Family::Gowin, _) if self.series.starts_with("GW1N-9") => 8_640,
                (Family::Gowin, _) if self.series.starts_with("GW2A-18") => 20_736,
                (Family::Gowin, _) => return None,
            };
        Some((count, ["ICESTORM_LC", "TRELLIS_COMB", "LUT4"][self.family as usize]))
    }

    /// Those of the iCE40 hold 4 kbit each, and the others 18.
    pub fn block_rams(&self) -> Option<u64> {
        Some(match self.luts()?.0 {
            1_280 => 16,
            3_520 => 20,
            5_280 => 30,
            7_680 => 32,
            8_640 => 26,
            20_736 => 46,
            24_288 => 56,
            43_848 => 108,
            83_640 => 208,
            _ => 0,
        })
    }

    /// About the clock, in MHz, that nextpnr reaches with a longest path of so many LUTs, in a design of
    /// so many cells. It is a fit to 46 cores on the HX8K and the ECP5 at speed 8, where it errs by 14%
    /// (root mean square) and at most 30%. Other parts are taken as slower copies of those.
    pub fn expected_mhz(&self, depth: f64, cells: u64) -> f64 {
        // A register's time and a LUT's in ns, and the power of the size by which wires grow.
        const HX8K: [f64; 3] = [1.8, 1.55, 0.1];
        const ECP5: [f64; 3] = [1.9, 0.85, 0.03];
        let ([register_ns, lut_ns, growth], slowness) = match self.family {
            Family::Ice40 if self.device.starts_with("hx") => (HX8K, 1.0),
            Family::Ice40 if self.device.starts_with("lp") => (HX8K, 1.5),
            Family::Ice40 => (HX8K, 2.6),
            Family::Ecp5 => (ECP5, 1.0 + 0.14 * (8.0 - f64::from(self.speed.min(8)))),
            Family::Gowin if self.series.starts_with("GW2") => (ECP5, 1.0),
            Family::Gowin => (HX8K, 1.2),
        };
        let wires = (cells.max(100) as f64 / 1000.0).powf(growth);
        1000.0 / (slowness * wires * (register_ns + lut_ns * depth))
    }
}
