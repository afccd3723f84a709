//! The LUTs and flip-flops of a netlist, in a moment where synthesis can take an hour.
//!
//! It does roughly what synthesis does: `flatten` takes the netlist apart into gates of one bit,
//! `gates` merges those that are equal, and `cover` packs the rest into LUTs of four inputs.
//! `depth` finds the longest path through them.

mod cover;
mod depth;
mod flatten;
mod gates;

use std::collections::HashMap;

use crate::kit::Netlist;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Area {
    pub luts: u64,
    pub ffs: u64,
    /// Bits of carry chains whose LUTs have no use. They take a cell all the same.
    pub bare_carries: u64,
    /// Block RAMs of 256 words of 16 bits, and else of 512 words of 36.
    pub rams: [u64; 2],
    /// The longest path from one register to the next, in tenths of a LUT with its wire.
    pub depth: u64,
}

impl Area {
    /// Of a core, and of the bridges or controllers that feed it through ports called `core_` and its own names.
    pub fn of(core: &Netlist, round_it: &[Netlist]) -> Self {
        let (mut area, mut constants) = (Self::default(), HashMap::new());
        for netlist in round_it.iter().chain([core]) {
            let (gates, outputs) = flatten::flatten(netlist, &constants);
            let Self { luts, ffs, bare_carries, depth, .. } =
                cover::cover(&gates, outputs.iter().flat_map(|port| port.1.clone()).collect());
            area = Self {
                luts: area.luts + luts,
                ffs: area.ffs + ffs,
                bare_carries: area.bare_carries + bare_carries,
                rams: [0, 1].map(|kind| area.rams[kind] + blocks(&gates.memories, kind)),
                depth: area.depth.max(depth),
            };
            let fixed =
                outputs.into_iter().filter(|port| port.1.iter().all(|bit| bit.is_constant()));
            constants
                .extend(fixed.filter_map(|(name, bits)| Some((name.strip_prefix("core_")?, bits))));
        }
        area
    }
}

/// The block RAMs of one `kind` for memories of these depths and widths. Shallow ones go into other cells.
fn blocks(memories: &[[usize; 2]], kind: usize) -> u64 {
    let [least, words, bits] = [[5, 256, 16], [65, 512, 36]][kind];
    let deep = memories.iter().filter(|memory| memory[0] >= least);
    deep.map(|&[depth, width]| (depth.div_ceil(words) * width).div_ceil(bits) as u64).sum()
}
