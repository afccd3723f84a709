//! A user's top module, for `build`.

use std::path::PathBuf;

use fdlgen_flow::Result;
use fdlgen_sim::Attachments;
use fdlgen_spec::{Direction, Error, nearest};
use itertools::Itertools;

use super::{Listing, gather::gather, modules, tokens::tokens};
use crate::Dut;

pub struct OwnTop {
    pub module: String,
    /// Each port's name, direction and width.
    pub ports: Vec<(String, Direction, u32)>,
    /// Verilog that includes the user's files.
    pub verilog: String,
    pub attachments: Attachments,
    /// The generated modules that those files use, and those that they define themselves.
    pub uses: Vec<String>,
    pub replaces: Vec<String>,
}

impl OwnTop {
    /// `generated` has each module's name and text, the core first.
    pub fn read(listing: &Listing, module: &str, generated: &[(String, String)]) -> Result<Self> {
        let place = listing.files.iter().map(|path| path.display()).join(", ");
        let (verilog, attachments) = gather(listing)?;
        let defined = modules(&attachments).0;
        if !defined.contains(&module) {
            let help = nearest(module, defined.iter().copied()).map_or_else(
                || format!("it has: {}", defined.iter().format(", ")),
                |near| format!("did you mean `{near}`?"),
            );
            return Err(Error::new(place, format!("has no module `{module}`")).help(help).into());
        }
        let is_named = |name: &str| {
            attachments
                .files
                .iter()
                .any(|file| tokens(&file.text).iter().any(|token| token.text == name))
        };
        let needs_core = generated.iter().any(|one| is_named(&one.0));
        let needed = generated
            .iter()
            .enumerate()
            .filter(|(place, one)| is_named(&one.0) || *place == 0 && needs_core);
        let (replaces, uses): (Vec<_>, Vec<_>) =
            needed.map(|pair| pair.1).partition(|one| defined.contains(&&one.0[..]));
        let whole = Dut {
            top: module.into(),
            verilog: uses.iter().map(|one| &one.1).join("") + &verilog,
            attachments: attachments.clone(),
            latency: 0,
            reset_cycles: 0,
            is_foreign: true,
            synthesized_from: None,
        };
        let found = whole.ports_among_primitives(&place)?;
        let port = |found: super::Found| {
            let direction = if found.is_input { Direction::Input } else { Direction::Output };
            match found.is_both_ways {
                true => Err(Error::new(
                    &place,
                    format!("port {} of `{module}` is an inout, which has no pin here", found.name),
                )),
                false => Ok((found.name, direction, found.width)),
            }
        };
        let [uses, replaces] =
            [uses, replaces].map(|some| some.into_iter().map(|one| one.0.clone()).collect());
        Ok(Self {
            module: module.into(),
            ports: found.into_iter().map(port).try_collect()?,
            verilog,
            attachments,
            uses,
            replaces,
        })
    }

    pub fn originals(&self) -> impl Iterator<Item = &PathBuf> {
        self.attachments.files.iter().map(|file| &file.original)
    }
}
