//! Verilog that fdlgen did not write, or that someone has edited.

mod assertions;
mod gather;
mod listing;
mod ports;
mod tokens;
mod wrapper;

use fdlgen_flow::{Error, Result};
use fdlgen_sim::Attachments;
use fdlgen_spec::{self as spec, Design};
use itertools::Itertools;

pub use self::listing::Listing;
use self::{ports::Found, tokens::tokens};
use crate::{Dut, EngineKind};

impl Dut {
    /// Reads a core whose ports must be the design's, as the tool behind `engine` sees them.
    /// Without `latency`, it is taken to be that of the generated core.
    pub fn foreign(
        design: &Design,
        listing: &Listing,
        latency: Option<u32>,
        engine: EngineKind,
    ) -> Result<Self> {
        let named = if listing.lists.is_empty() { &listing.files } else { &listing.lists };
        let place = named.iter().map(|path| path.display()).join(", ");
        let (verilog, attachments) = gather::gather(listing)?;
        let top = top_module(&attachments, design.name()).ok_or_else(|| {
            let name = design.name();
            let why = format!("has no module `{name}`, and no other that is plainly the top");
            spec::Error::new(&place, why).help("set `name` to the top module")
        })?;
        let generated =
            fdlgen_hdl::Core::new(design).map(|core| (core.latency(), core.reset_cycles()));
        let (latency, reset_cycles) = match latency {
            Some(latency) => (
                latency,
                generated.map_or(1, |timing| timing.1).max(latency * design.cycles_per_slot()),
            ),
            None => generated?,
        };
        let dut = Self {
            top,
            verilog,
            attachments,
            latency,
            reset_cycles,
            is_foreign: true,
            synthesized_from: None,
        };
        match ports::read(&dut, engine) {
            Ok(found) => check_ports(design, &dut.top, &found, &place).map(|()| dut),
            Err(Error::BrokenTool { tool, complaint }) => {
                let complaint = dut.attachments.restore_names(&complaint);
                Err(spec::Error::new(place, format!("{tool} cannot read it: {complaint}")).into())
            }
            Err(other) => Err(other),
        }
    }
}

fn check_ports(design: &Design, top: &str, found: &[Found], place: &str) -> Result<()> {
    let differences = ports::differences(design, found);
    if differences.is_empty() {
        return Ok(());
    }
    let name = format!("{top}_wrapper");
    let help = match wrapper::suggest(design, &name, top, found) {
        Some(wrapper) => format!(
            "save this as wrapper.v, and add `--verilog wrapper.v --set name={name}`\n\n{wrapper}"
        ),
        None => "`fdlgen gen` lists the ports at the top of its Verilog".into(),
    };
    let list = differences.iter().map(|difference| format!("\n  {difference}")).join("");
    let why = format!("the ports of `{top}` are not the design's{list}");
    Err(spec::Error::new(place, why).help(help).into())
}

/// The module called `name`, or else the only one that no other instantiates.
fn top_module(attachments: &Attachments, name: &str) -> Option<String> {
    let words =
        attachments.files.iter().flat_map(|file| tokens(&file.text)).map(|token| token.text);
    let (mut modules, mut mentions) = (Vec::new(), Vec::new());
    for (earlier, before, word) in ["", ""].into_iter().chain(words).tuple_windows() {
        match (earlier, before) {
            (_, "module") => modules.push(word),
            ("endmodule", ":") => {}
            _ => mentions.push(word),
        }
    }
    let unused =
        || modules.iter().unique().filter(|module| !mentions.contains(module)).exactly_one();
    let named = modules.iter().find(|&&module| module == name);
    named.or_else(|| unused().ok()).map(|&module| module.to_owned())
}
