//! The size of void filling, which depends on whether bookings are held as bitmaps or as lists of voids.

use crate::{
    feed_forward::Plan,
    forms::{Estimate, promise::listed_voids},
    kit::width_of,
};

fn cells(plan: &Plan, listed: Option<usize>) -> usize {
    let lines = plan.delays.len();
    let per_request = match listed {
        None => {
            lines * (plan.longest_hold() * 2 / 3 + 4)
                + plan.reach() * (2 + width_of(plan.max_offset))
        }
        Some(voids) => (voids + 1) * width_of(plan.reach()) * (lines / 2 + 14),
    };
    plan.wavelengths * plan.ports * per_request
}

pub(in crate::feed_forward) fn estimate(plan: &Plan) -> Estimate {
    let listed = listed_voids(plan);
    let state_bits = listed.map_or(plan.reach(), |voids| (2 * voids + 1) * width_of(plan.reach()));
    // A bitmap of long bursts is best cured by bounding the voids, unless that has been done.
    let cure = if listed.is_none() && plan.max_voids.is_some() {
        "buffer.max_size"
    } else {
        "buffer.max_voids"
    };
    Estimate::blaming(
        cells(plan, listed),
        &[
            ("ports", plan.ports * 8),
            ("buffer.wavelengths", plan.wavelengths * 2),
            ("buffer.lines", plan.delays.len()),
            (cure, state_bits / 4),
        ],
    )
}

/// With a gap in every place, and an election on every line.
pub(in crate::feed_forward) fn gap_estimate(plan: &Plan) -> Estimate {
    let (bitmaps, places) = (estimate(plan), plan.wavelengths * plan.delays.len());
    let per_place = plan.step() + plan.gap_width() * (3 + plan.wavelengths.min(16) / 2);
    Estimate { cells: bitmaps.cells + (places * per_place) as u64, ..bitmaps }
}
