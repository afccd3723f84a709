//! How a wavelength's bookings are held: as one bit for each slot ahead, or as a list of voids.

use crate::{estimate::Estimate, feed_forward::plan::Plan, kit::width_of};

/// The length of the list, if that is cheaper than a bitmap or the rule forgets voids, which a
/// bitmap cannot do.
pub(in crate::feed_forward) fn listed_voids(plan: &Plan) -> Option<usize> {
    // Voids lie before the latest possible start, with a booking between any two.
    let latest_start = plan.max_offset + plan.longest_delay();
    let possible = (latest_start + 1 + plan.guard) / (2 + plan.guard);
    let is_cheaper = cells(plan, Some(possible)) < cells(plan, None);
    plan.max_voids.filter(|&voids| voids < possible).or(is_cheaper.then_some(possible))
}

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
