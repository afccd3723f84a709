//! Why a design has no fast form, for the advice that `build` gives.

use fdlgen_spec::{Design, FeedForward};

use super::{
    needs::{
        Need::{self, *},
        needs,
    },
    table::TUNED,
};
use crate::feed_forward::Plan;

/// If no tuned form serves the design: the key that is most in the way, and what one would need.
pub(crate) fn obstacle(design: &Design, buffer: &FeedForward) -> Option<(&'static str, String)> {
    let needs = needs(&Plan::new(design, buffer, true));
    let is_given = |need: &&Need| {
        matches!(
            need,
            Schedule(_)
                | Assign(_)
                | OneWavelength
                | SeveralWavelengths
                | OnePort
                | LongerThanASlot
        )
    };
    let near =
        TUNED.iter().filter(|row| !needs.iter().filter(is_given).any(|need| row.lacks(need)));
    let lacking = near.map(|row| Vec::from_iter(needs.iter().filter(|need| row.lacks(need))));
    let (key, cure) = match lacking.min_by_key(Vec::len)?.first()? {
        SeveralPorts => {
            let ports = design.ports();
            return Some((
                "ports",
                format!(
                    "they decide one after another within a cycle; with cycles_per_slot = {ports} they take turns at a fast scheduler"
                ),
            ));
        }
        UnevenLines => ("buffer.delays", "equidistant lines"),
        Offsets => ("buffer.max_offset", "horizon scheduling, or no offsets"),
        LimitedConversion => ("buffer.conversion_range", "full conversion"),
        VoidLists => (
            "buffer.scheduler",
            "horizon scheduling, or bursts so short that every void is kept in a bitmap",
        ),
        SparingConversion if buffer.conversion?.converters.is_none() => {
            ("buffer.convert", "horizon scheduling")
        }
        SparingConversion => ("buffer.converters", "horizon scheduling"),
        GapLimits => ("buffer.max_gap", "one wavelength, equidistant lines and no offsets"),
        Thresholds => ("buffer.thresholds", "one wavelength, JSQ or void filling, and no offsets"),
        Masks => ("buffer.masks", "void filling by first fit, with short bursts"),
        Deflection => ("buffer.deflect_to", "no deflection"),
        VoidCreation => return None,
        ManyLines => ("buffer.lines", "at most 63 lines"),
        Schedule(_) | Assign(_) | OneWavelength | SeveralWavelengths | OnePort
        | LongerThanASlot => return None,
    };
    Some((key, format!("the forms that decide in one cycle need {cure}")))
}
