//! Void filling: a burst may also take the free slots between two bookings.

mod bitmap;
mod first_fit;
mod fit_matrix;
mod intervals;
mod invariants;
mod port;
mod scheduler;
mod void_picker;

pub(super) use first_fit::FirstFitScheduler;
pub(super) use scheduler::VoidScheduler;

use super::Plan;
use crate::{Estimate, kit::width_of};

/// How a wavelength's bookings are held.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// One bit for each slot ahead.
    Bitmap,
    /// The horizon, and both ends of this many voids.
    Intervals(usize),
}

impl Form {
    /// The cheaper form that can follow the rule: a bitmap cannot forget voids.
    fn of(plan: &Plan) -> Self {
        // Voids lie before the latest possible start, with a booking between any two.
        let latest_start = plan.max_offset + plan.delays[plan.last_line()];
        let possible = (latest_start + 1 + plan.guard) / (2 + plan.guard);
        match plan.buffer.max_voids.map(|voids| voids as usize) {
            Some(voids) if voids < possible => Self::Intervals(voids),
            _ if Self::Intervals(possible).cells(plan) < Self::Bitmap.cells(plan) => {
                Self::Intervals(possible)
            }
            _ => Self::Bitmap,
        }
    }

    /// The bits of one wavelength's state.
    fn width(self, plan: &Plan) -> usize {
        match self {
            Self::Bitmap => plan.reach(),
            Self::Intervals(voids) => (2 * voids + 1) * width_of(plan.reach()),
        }
    }

    fn cells(self, plan: &Plan) -> usize {
        let per_request = match self {
            Self::Bitmap => {
                plan.delays.len() * (longest_hold(plan) * 2 / 3 + 4)
                    + plan.reach() * (2 + width_of(plan.max_offset))
            }
            Self::Intervals(voids) => {
                (voids + 1) * width_of(plan.reach()) * (plan.delays.len() / 2 + 14)
            }
        };
        plan.wavelengths * plan.ports * per_request
    }
}

/// The most slots for which one burst holds the output.
fn longest_hold(plan: &Plan) -> usize {
    plan.max_size + plan.guard
}

/// The width of a gap. A wider gap would mean that a shorter line fits the same void.
fn gap_width(plan: &Plan) -> usize {
    width_of(plan.delays.windows(2).map(|pair| pair[1] - pair[0] - 1).max().unwrap_or(0))
}

pub(super) fn estimate(plan: &Plan) -> Estimate {
    let form = Form::of(plan);
    // A bitmap of long bursts is best cured by bounding the voids.
    let state = (
        if form == Form::Bitmap && plan.buffer.max_voids.is_some() {
            "buffer.max_size"
        } else {
            "buffer.max_voids"
        },
        form.width(plan) / 4,
    );
    Estimate::blaming(
        form.cells(plan),
        &[
            ("ports", plan.ports * 8),
            ("buffer.wavelengths", plan.wavelengths * 2),
            ("buffer.lines", plan.delays.len()),
            state,
        ],
    )
}
