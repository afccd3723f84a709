//! The LUTs and flip-flops of a netlist, in a moment where synthesis can take an hour.
//!
//! It does roughly what synthesis does: `flatten` takes the netlist apart into gates of one bit,
//! `gates` merges those that are equal, and `cover` packs the rest into LUTs of four inputs.

mod cover;
mod flatten;
mod gates;

use crate::kit::Netlist;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Area {
    pub luts: u64,
    pub ffs: u64,
}

impl Area {
    /// Of these netlists together.
    pub fn of<'a>(netlists: impl IntoIterator<Item = &'a Netlist>) -> Self {
        netlists.into_iter().fold(Self::default(), |so_far, netlist| {
            let (gates, outputs) = flatten::flatten(netlist);
            let Self { luts, ffs } = cover::cover(&gates, outputs);
            Self { luts: so_far.luts + luts, ffs: so_far.ffs + ffs }
        })
    }
}
