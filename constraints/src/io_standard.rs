//! The signalling standards that each family's open tools can set.

use fdlgen_spec::{Error, Result};

use crate::{Board, Family};

fn standards(family: Family) -> &'static str {
    match family {
        // An iCE40's pin has no such setting: it follows its bank's supply.
        Family::Ice40 => "LVCMOS33 LVCMOS25 LVCMOS18 LVTTL33 SB_LVCMOS",
        Family::Ecp5 => {
            "LVCMOS33 LVCMOS25 LVCMOS18 LVCMOS15 LVCMOS12 LVTTL33 HSUL12 \
             SSTL135_I SSTL135_II SSTL15_I SSTL15_II SSTL18_I SSTL18_II \
             LVCMOS33D LVCMOS25D LVCMOS18D LVCMOS15D LVCMOS12D LVTTL33D HSUL12D \
             SSTL135D_I SSTL135D_II SSTL15D_I SSTL15D_II SSTL18D_I SSTL18D_II \
             LVDS LVDS25E BLVDS25 BLVDS25E MLVDS25 MLVDS25E LVPECL33 LVPECL33E SLVS SUBLVDS"
        }
        Family::Gowin => {
            "LVCMOS33 LVCMOS25 LVCMOS18 LVCMOS15 LVCMOS12 LVCMOS10 LVTTL33 \
             SSTL15 SSTL18_I SSTL18_II SSTL25_I SSTL25_II SSTL33_I SSTL33_II"
        }
    }
}

impl Board {
    /// Only a bitstream needs the standards, so a board file with a wrong one still opens.
    pub fn check_io_standards(&self) -> Result<()> {
        let known = standards(self.part.family);
        let given = [&self.io_standard, &self.button.io_standard, &self.leds.io_standard];
        let is_wrong =
            |name: &&String| !name.is_empty() && known.split(' ').all(|own| own != *name);
        given.into_iter().find(is_wrong).map_or(Ok(()), |wrong| {
            let why = format!("{} cannot have io_standard = \"{wrong}\"", self.part);
            Err(Error::new(format!("board {}", self.name), why)
                .help(format!("it has {}", known.replace(' ', ", "))))
        })
    }
}
