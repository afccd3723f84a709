//! Verilog that fdlgen did not write, or that someone has edited.

mod assertions;
mod gather;
mod listing;
mod own_top;
mod ports;
mod tokens;
mod wrapper;

use std::collections::HashSet;

use fdlgen_flow::{Error, Result};
use fdlgen_gen::ManifestPort;
use fdlgen_sim::Attachments;
use fdlgen_spec::{self as spec, Design};
use itertools::Itertools;

pub use self::{listing::Listing, own_top::OwnTop};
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
        let found = dut.ports(engine, &place)?;
        check_ports(design, &dut.top, &found, &place).map(|()| dut)
    }

    fn ports(&self, engine: EngineKind, place: &str) -> Result<Vec<Found>> {
        self.blaming_the_files(ports::read(self, engine), place)
    }

    /// As Yosys sees them, in their order. It need not know every module, since a part's primitives come later.
    fn ports_among_primitives(&self, place: &str) -> Result<Vec<Found>> {
        self.blaming_the_files(ports::read_with_yosys(self, ""), place)
    }

    fn blaming_the_files<T>(&self, read: Result<T>, place: &str) -> Result<T> {
        read.map_err(|error| match error {
            Error::BrokenTool { tool, complaint } => {
                let complaint = self.attachments.restore_names(&complaint);
                spec::Error::new(place, format!("{tool} cannot read it: {complaint}")).into()
            }
            other => other,
        })
    }

    /// Whether the user's files have a wrapper or a node, whose ports must then be those `wanted`.
    pub(crate) fn has_module(
        &self,
        module: &str,
        wanted: &[ManifestPort],
        engine: EngineKind,
    ) -> Result<bool> {
        if !modules(&self.attachments).0.contains(&module) {
            return Ok(false);
        }
        let found = Self { top: module.into(), ..self.clone() }.ports(engine, module)?;
        let differences =
            ports::differences(&Vec::from_iter(wanted.iter().map(Found::from)), &found);
        match differences.is_empty() {
            true => Ok(true),
            false => {
                let why = format!(
                    "its ports are not those that `gen` gives it\n  {}",
                    differences.join("\n  ")
                );
                Err(spec::Error::new(module, why).into())
            }
        }
    }

    /// The outermost modules in the user's files that are not the core.
    pub fn other_modules(&self) -> Vec<&str> {
        let mut outermost = modules(&self.attachments).1;
        outermost.retain(|&module| module != self.top);
        outermost
    }
}

fn check_ports(design: &Design, top: &str, found: &[Found], place: &str) -> Result<()> {
    let differences =
        ports::differences(&Vec::from_iter(design.interface().ports().map(Found::from)), found);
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

/// The modules that the files define, and those of them that no other instantiates.
fn modules(attachments: &Attachments) -> (Vec<&str>, Vec<&str>) {
    let words =
        attachments.files.iter().flat_map(|file| tokens(&file.text)).map(|token| token.text);
    let (mut modules, mut mentions) = (Vec::new(), HashSet::new());
    for (earlier, before, word) in ["", ""].into_iter().chain(words).tuple_windows() {
        match (earlier, before) {
            (_, "module") => modules.push(word),
            ("endmodule", ":") => {}
            _ => drop(mentions.insert(word)),
        }
    }
    let outermost = modules.iter().copied().unique().filter(|module| !mentions.contains(module));
    let outermost = outermost.collect();
    (modules, outermost)
}

/// The module called `name`, or else the only one that no other instantiates.
fn top_module(attachments: &Attachments, name: &str) -> Option<String> {
    let (all, outermost) = modules(attachments);
    let named = all.contains(&name).then_some(name);
    named.or_else(|| outermost.into_iter().exactly_one().ok()).map(String::from)
}
