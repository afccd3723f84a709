use fdlgen_constraints::{Family, Part};
use fdlgen_flow::{Error, Result, Scratch, synthesis_script, yosys_for};
use fdlgen_sim::Attachments;

use crate::Dut;

impl Dut {
    /// What `build` would synthesize for `part`, with Yosys's own model in the place of each cell.
    pub fn synthesized(&self, part: &Part) -> Result<Self> {
        let (folder, top) = (Scratch::new()?, &self.top);
        let models = match part.family {
            Family::Ice40 => "+/ice40/cells_sim.v",
            Family::Ecp5 => "+/ecp5/cells_sim.v",
            Family::Gowin => "+/gowin/cells_sim.v",
        };
        let files = self.write_for_yosys(&folder, "core.v")?;
        let script = format!(
            "{}chformal -remove; delete t:$print; select {top}; write_verilog -noattr -selected cells.v; design -reset\n\
             read_verilog -defer {models}; read_verilog cells.v; hierarchy -check -top {top}\n\
             setattr -mod -unset keep_hierarchy; proc; flatten -wb; splitnets; opt_expr; opt_clean -purge; rename -hide\n\
             select {top}; write_verilog -noattr -selected netlist.v\n",
            synthesis_script(part, top, &[&files])
        );
        folder.write("netlist.ys", script)?;
        let run = yosys_for(part.family)?.run(folder.path(), &["-s", "netlist.ys"], "yosys.log");
        let has_block_ram = ["DP16KD", "PDPW16KD", "SDPX9", "DPX9"]
            .iter()
            .any(|cell| folder.read("cells.v").contains(cell));
        if has_block_ram {
            let error = fdlgen_spec::Error::new(
                "--engine netlist",
                format!("Yosys has no model of the block RAM of {part}"),
            );
            return Err(Error::Input(error.help("use an iCE40 board")));
        }
        run.map(|_| Self {
            verilog: folder.read("netlist.v"),
            attachments: Attachments::default(),
            synthesized_from: self.has_assertions().then(|| Box::new(self.clone())),
            ..self.clone()
        })
    }
}
