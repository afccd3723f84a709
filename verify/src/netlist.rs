use fdlgen_flow::{Error, Fabric, Result, Scratch};
use fdlgen_sim::Attachments;

use crate::Dut;

impl Dut {
    /// What `build` would synthesize for `fabric`, with a model in the place of each cell.
    pub fn synthesized(&self, fabric: &Fabric) -> Result<Self> {
        let (folder, top) = (Scratch::new()?, &self.top);
        let models = fabric.models();
        let files = self.write_for_yosys(&folder, "core.v")?;
        let script = format!(
            "{}chformal -remove; delete t:$print; select {top}; write_verilog -noattr -selected cells.v; design -reset\n\
             {models}read_verilog cells.v; hierarchy -check -top {top}\n\
             setattr -mod -unset keep_hierarchy; proc; flatten -wb; splitnets; opt_expr; opt_clean -purge; rename -hide\n\
             select {top}; write_verilog -noattr -selected netlist.v\n",
            fabric.script(top, &[&files])
        );
        folder.write("netlist.ys", script)?;
        let run = fabric.yosys()?.run(folder.path(), &["-s", "netlist.ys"], "yosys.log");
        let has_block_ram = ["PDPW16KD", "SDPX9", "DPX9", "RAMB"]
            .iter()
            .any(|cell| folder.read("cells.v").contains(cell));
        if has_block_ram {
            let error = fdlgen_spec::Error::new(
                "--engine netlist",
                format!("Yosys has no model of the block RAM of {fabric}"),
            );
            return Err(Error::Input(error.help("use an iCE40 or ECP5 board")));
        }
        run.map(|_| Self {
            verilog: folder.read("netlist.v"),
            attachments: Attachments::default(),
            synthesized_from: self.has_assertions().then(|| Box::new(self.clone())),
            ..self.clone()
        })
    }
}
