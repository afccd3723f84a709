//! Finds the `cycles_per_slot` with which a design's core suits a part. It goes by estimates, since
//! to place every candidate would take hours.

use fdlgen_constraints::{Board, Family, Part, Pll};
use fdlgen_hdl::{Area, Core, Estimate};
use fdlgen_spec::{Buffer, Design, Latency, limits};
use itertools::Itertools;
use rayon::prelude::*;

/// An expected clock must be this much above the one needed, for the estimate's error.
const SAFE: f64 = 1.2;

/// What the clock must be.
#[derive(Clone, Copy)]
pub(crate) enum Demand {
    /// That which makes a slot last so many ns.
    Slot(f64),
    /// So many MHz, whatever the slot then is.
    Clock(f64),
}

/// A value of `cycles_per_slot`, with `latency = "auto"`.
pub(crate) struct Pacing {
    pub cycles: u32,
    pub needed_mhz: f64,
    pub expected_mhz: f64,
    cells: u64,
}

impl Pacing {
    fn margin(&self) -> f64 {
        self.expected_mhz / self.needed_mhz
    }

    pub(crate) fn is_safe(&self) -> bool {
        self.margin() >= SAFE
    }

    pub(crate) fn may_work(&self) -> bool {
        self.margin() * SAFE.sqrt() >= 1.0
    }

    /// The keys to write, where they differ from those of `design`.
    pub(crate) fn keys(&self, design: &Design) -> String {
        let latency = (design.latency() != Latency::Auto).then_some(" and latency = \"auto\"");
        format!("cycles_per_slot = {}{}", self.cycles, latency.unwrap_or_default())
    }
}

/// The logic cells that an area takes.
pub(crate) fn cells(area: &Area) -> u64 {
    area.ffs.max(area.luts + area.bare_carries)
}

pub(crate) fn expected_mhz(area: &Area, part: &Part) -> f64 {
    part.expected_mhz(area.depth as f64 / 10.0, cells(area))
}

fn fits(area: &Area, part: &Part) -> bool {
    // The iCE40's cell has a LUT and a flip-flop, which can serve together only if one feeds the other.
    let is_ice40 = part.family == Family::Ice40;
    let cells = cells(area) + if is_ice40 { area.ffs.min(area.luts) / 2 } else { area.luts / 8 };
    part.luts().is_none_or(|total| 10 * cells <= 9 * total.0)
        && part.block_rams().is_none_or(|total| area.rams[usize::from(!is_ice40)] <= total)
}

/// Every value that changes the core much.
fn candidates(design: &Design) -> Vec<u32> {
    const FOR_EACH_PORT: [u32; 17] =
        [2, 3, 4, 5, 6, 8, 10, 12, 14, 17, 20, 24, 32, 48, 68, 132, 260];
    let ports = design.ports();
    let at_a_time = (0..8).map(|doublings| ports.div_ceil(1 << doublings));
    let can_use_more = matches!(design.buffer(), Buffer::FeedForward(_));
    let several = FOR_EACH_PORT.map(|cycles| cycles * ports).into_iter().filter(|_| can_use_more);
    at_a_time.chain(several).filter(|&cycles| cycles <= limits::CYCLES_PER_SLOT).unique().collect()
}

/// The best of those that fit, which may still be too slow. With a `board`, one whose clock it can make.
pub(crate) fn best_pacing(
    design: &Design,
    part: &Part,
    board: Option<&Board>,
    demand: Demand,
) -> Option<Pacing> {
    let judged = |cycles: u32| {
        let design =
            design.with(&[format!("cycles_per_slot={cycles}"), "latency=auto".into()]).ok()?;
        let may_fit = part.luts().is_none_or(|total| Estimate::of(&design).cells < 3 * total.0);
        let area = Area::of(may_fit.then(|| Core::new(&design))?.ok()?.netlist(), &[]);
        let needed_mhz = match demand {
            Demand::Slot(ns) => 1000.0 * f64::from(cycles) / ns,
            Demand::Clock(mhz) => mhz,
        };
        fits(&area, part).then(|| Pacing {
            cycles,
            needed_mhz,
            expected_mhz: expected_mhz(&area, part),
            cells: cells(&area),
        })
    };
    let mut all: Vec<_> = candidates(design).into_par_iter().filter_map(judged).collect();
    let is_made = |pacing: &Pacing| {
        let is_near = |mhz: f64| (mhz / pacing.needed_mhz - 1.0).abs() < 1e-4;
        board.is_none_or(|board| {
            is_near(board.clock_mhz)
                || Pll::nearest(board, pacing.needed_mhz).is_some_and(|pll| is_near(pll.mhz))
        })
    };
    let safe =
        all.iter().positions(Pacing::is_safe).min_by_key(|&number| match (demand, &all[number]) {
            // A core that is a little smaller is not worth a faster clock.
            (Demand::Slot(_), pacing) => {
                (!is_made(pacing), (pacing.cells.max(500) as f64).log(1.5) as u32, pacing.cycles)
            }
            (Demand::Clock(_), pacing) => (false, 0, pacing.cycles),
        });
    let nearest = all.iter().position_max_by(|a, b| a.margin().total_cmp(&b.margin()));
    Some(all.swap_remove(safe.or(nearest)?))
}
