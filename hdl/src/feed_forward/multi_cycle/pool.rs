//! The pool of wavelength converters, with a stamp for each.

use super::{outline::Outline, preparation::Asked};
use crate::{
    common::{first_one, one_hot_index},
    kit::*,
};

/// The most registers from a request's times to what the pool says about it.
pub(super) const MOST_CYCLES: usize = 2;

/// Says whether a converter is free for a burst, and books the lowest if the burst needs it.
#[block]
pub(super) fn converter_bookings(
    outline: &Outline,
    cycles: usize,
    /// The request, which has held still for long enough when it is decided.
    asked: Asked,
    /// The request is decided in this cycle.
    decides: Bit,
    /// The request that was last decided has changed its wavelength. High for one cycle.
    has_converted: Bit,
) -> (Bit, Word) {
    let count = outline.plan.converters();
    /// The end of each converter's last booking.
    let end = vec![outline.scale.zero(); count].as_reset_value();
    /// The converters whose bookings are not long past.
    let is_booked = register(count).reset_to(0);
    /// One bit for each converter that is free when the burst comes.
    let free = (!is_booked | concat(end.iter().map(|&end| !asked.arrival.is_before(end))))
        .delay(cycles.min(1));
    /// A converter is free.
    let any_free = free.any().delay(cycles / MOST_CYCLES);
    /// One-hot: the converter that the last request was offered.
    let offered = register(count).reset_to(0);
    offered.set_if(decides, first_one(free).delay(cycles / MOST_CYCLES));
    /// When its burst would leave the converter.
    let leaves = asked.end.register_like();
    leaves.assign_if(decides, &asked.end);
    let taken = offered & has_converted;
    end.iter().zip(taken.bits()).for_each(|(end, is_taken)| end.assign_if(is_taken, &leaves));
    is_booked.set(taken | is_booked & concat(end.iter().map(|end| !end.is_past(asked.now))));
    /// A cycle after a request is decided: the number of the converter that it was offered.
    let number = one_hot_index(offered);
    (any_free, number)
}
