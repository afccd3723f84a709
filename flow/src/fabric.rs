//! Synthesis alone, which also reaches parts that have no open placer.

use std::{fmt, path::Path};

use fdlgen_constraints::{Board, Family, Part};

use crate::{Cells, Program, Result, Scratch, Tool, block_ram, recipe, report};

/// The cells that Yosys maps to.
pub enum Fabric {
    Of(Part),
    /// AMD's Artix 7, Kintex 7, Virtex 7 and Zynq 7000.
    Series7,
}

impl Fabric {
    /// What `--board` calls the 7 series.
    pub const SERIES_7: &str = "xc7";

    /// That of a board, or the 7 series.
    pub fn find(board: &Path) -> Result<Self> {
        Ok(if board == Path::new(Self::SERIES_7) {
            Self::Series7
        } else {
            Self::Of(Board::find(board)?.part)
        })
    }

    pub fn yosys(&self) -> Result<Program> {
        match self {
            Self::Of(part) => recipe::yosys_for(part.family),
            Self::Series7 => Tool::Yosys.find(),
        }
    }

    /// The Yosys commands that leave one flat module of these cells.
    pub fn script(&self, top: &str, sources: &[&str]) -> String {
        let synthesis = match self {
            Self::Of(part) => recipe::synthesis_command(part),
            Self::Series7 => "synth_xilinx -family xc7 -flatten -noiopad -noclkbuf",
        };
        recipe::synthesis_script(synthesis, top, sources)
    }

    /// The Yosys commands that read a model of each cell: its own, and ours of the ECP5's block RAM.
    pub fn models(&self) -> String {
        let (family, ours) = match self {
            Self::Of(Part { family: Family::Ice40, .. }) => ("ice40", None),
            Self::Of(Part { family: Family::Ecp5, .. }) => ("ecp5", Some(block_ram::ecp5_model())),
            Self::Of(Part { family: Family::Gowin, .. }) => ("gowin", None),
            Self::Series7 => ("xilinx", None),
        };
        let ours = ours.map(|model| format!("read_verilog -defer -overwrite <<END\n{model}END\n"));
        format!("read_verilog -defer +/{family}/cells_sim.v\n{}", ours.unwrap_or_default())
    }

    /// The area of `top`. Of the `files`, those ending in `.v` are read, as SystemVerilog if some are a user's.
    pub fn area(
        &self,
        top: &str,
        files: &[(String, String)],
        has_users_files: bool,
    ) -> Result<Cells> {
        let folder = Scratch::new()?;
        files.iter().try_for_each(|(name, text)| folder.write(name, text))?;
        folder.write(
            "synth.ys",
            self.script(top, &recipe::sources(files, has_users_files)) + "tee -o cells.txt stat\n",
        )?;
        self.yosys()?.run(folder.path(), &["-s", "synth.ys"], "yosys.log")?;
        Ok(report::cells(&folder.read("cells.txt")))
    }
}

impl fmt::Display for Fabric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Of(part) => part.fmt(f),
            Self::Series7 => write!(f, "AMD's 7 series"),
        }
    }
}
