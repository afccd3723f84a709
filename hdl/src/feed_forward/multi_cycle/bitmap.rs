//! Every void of short bursts, as one bit for each slot. Bit 0 is the slot in which the row was written,
//! so a row stays as it is in RAM, and is moved by its age when it is read.

use super::{
    outline::{Outline, Record},
    pipeline::{Stage, Timed, luts, tree},
    place::Place,
    preparation::Asked,
    row::Bitmap,
    stamps::{Span, Stamp},
};
use crate::{
    common::{first_one, one_hot_index},
    kit::*,
};

/// The bits of a shift that one stage takes.
const BITS_IN_A_STAGE: usize = 3;

fn slots(outline: &Outline) -> usize {
    if let Record::Bitmap(slots) = outline.record { slots } else { 0 }
}

/// The slots before a burst's arrival in which a gap can count.
fn looks_back(outline: &Outline) -> usize {
    if outline.counts_gaps_from_now() { outline.plan.max_offset } else { 0 }
}

/// At least two, since the search for the tail's line runs beside them.
fn shift_stages(stage: fn(usize) -> Stage, bits: usize) -> Vec<Timed> {
    let count = width_of(bits).div_ceil(BITS_IN_A_STAGE).max(2);
    (0..count).map(|number| (stage(number), luts(BITS_IN_A_STAGE))).collect()
}

fn viewing_stages(outline: &Outline) -> Vec<Timed> {
    shift_stages(Stage::Shift, slots(outline) + looks_back(outline))
}

pub(super) fn bitmap_stages(outline: &Outline) -> Vec<Timed> {
    let widest_gap = 1 << outline.gap_steps_width();
    let fitting =
        tree(2 * outline.plan.longest_hold().min(slots(outline))).max(tree(2 * widest_gap));
    [viewing_stages(outline), vec![(Stage::Fit, fitting), (Stage::Count, tree(widest_gap))]]
        .concat()
}

pub(super) fn ageing_stages(outline: &Outline) -> Vec<Timed> {
    shift_stages(Stage::Age, slots(outline))
}

/// Bit i is high if i is below `count`.
fn first_bits(width: usize, count: Word) -> Word {
    !(ones(width) << count)
}

/// Moves a bitmap down, a few bits of the distance in each stage.
#[block]
fn bitmap_shifter(
    cycles: &[usize],
    /// The bitmap.
    bits: Word,
    /// The places to move it by.
    distance: Word,
) -> Word {
    let near_bits = width_of(bits.width()).min(distance.width());
    let (mut moved, mut left) = (bits, distance.low(near_bits));
    for (later_stages, &cycles) in (0..cycles.len()).rev().zip(cycles) {
        let low = left.width() * later_stages / (later_stages + 1);
        (moved, left) =
            ((moved >> ((left >> low) << low)).delay(cycles), left.low(low).delay(cycles));
    }
    let is_gone = (distance >> near_bits).any().delay(cycles.iter().sum());
    /// What is left of it.
    let shifted = moved & !is_gone;
    shifted
}

/// Tries a burst on every line of a bitmap.
#[block]
pub(super) fn bitmap_places(
    outline: &Outline,
    /// The voids.
    bitmap: Bitmap,
    /// The request.
    asked: Asked,
    /// It may take this wavelength.
    is_allowed: Bit,
) -> Vec<Place> {
    let (plan, back) = (&outline.plan, looks_back(outline));
    let [subtracting, fitting, counting] =
        [Stage::Subtract, Stage::Fit, Stage::Count].map(|stage| outline.after(stage));
    let shifts = Vec::from_iter(viewing_stages(outline).iter().map(|stage| outline.after(stage.0)));
    let (shifting, masking) = (shifts.iter().sum::<usize>(), shifts[shifts.len() - 1]);
    let age = outline.scale.between(bitmap.base, asked.arrival).steps.delay(subtracting);
    /// The free slots from the burst's arrival on, behind those before it that a gap can count.
    let free = bitmap_shifter(&shifts, bitmap.free.delay(subtracting) << back, age);
    let holds =
        outline.scale.between(asked.arrival, asked.end).steps.resize(width_of(plan.longest_hold()));
    /// One bit for each slot that the burst holds.
    let held = first_bits(
        plan.longest_hold().min(slots(outline) + 1),
        holds.delay(subtracting + shifting - masking),
    )
    .delay(masking);
    /// One bit for each slot from the request to the burst, the latest in bit 0.
    let since_request =
        first_bits(back, asked.offset.steps.delay(subtracting + shifting - masking)).delay(masking);
    let (is_open, lines) = (is_allowed.delay(subtracting + shifting), outline.delays.len());
    let start = |line: usize| back + outline.delays[line];
    /// For each line, what ends its gap: bit i is high if the slot i + 1 before the burst does.
    let stops = lanes(lines, |line| match line.checked_sub(1).filter(|_| !plan.masks) {
        None => {
            let counts = concat([ones(outline.delays[line]), since_request]);
            concat([!(free.window(0, start(line)).reversed() & counts), true.into()])
        }
        Some(shorter) => !free.window(start(shorter), start(line) - start(shorter)).reversed(),
    });
    // With nothing booked since the line before, that line fits too and leaves less gap.
    let is_free = Word::from_fn(lines, |line| {
        is_open & stops[line].any() & (!free.window(start(line), held.width()) & held).is_zero()
    });
    let fits =
        asked.open.delay(subtracting + shifting).among(plan, is_free).delay(fitting + counting);
    let gap = lanes(lines, |line| {
        one_hot_index(first_one(stops[line]).delay(fitting)).resize(outline.gap_steps_width())
    })
    .delay(counting);
    /// The place on each line.
    let place = lanes(lines, |line| Place {
        fits: fits.bit(line),
        line_code: constant(plan.line_width(), line),
        gap: Span { steps: gap[line], ..Span::default() },
        is_gap_cut: zeros((outline.counts_gaps_from_now() && !plan.masks).into()),
        ..Place::default()
    });
    place
}

/// Adds a booking to a bitmap. All its inputs hold still until it is done.
#[block]
pub(super) fn bitmap_rebooking(
    outline: &Outline,
    /// The voids.
    bitmap: Bitmap,
    /// The end of the last booking.
    tail: Stamp,
    /// The request.
    asked: Asked,
    /// The delay of its line.
    delay: Word,
) -> Bitmap {
    let (width, subtracting) = (bitmap.free.width(), outline.after(Stage::Remeasure));
    let shifts = Vec::from_iter(ageing_stages(outline).iter().map(|stage| outline.after(stage.0)));
    let from_now = |stamp: Stamp| outline.scale.between(asked.now, stamp).steps.delay(subtracting);
    let age = outline.scale.between(bitmap.base, asked.now).steps.delay(subtracting);
    /// The voids from the request's slot on.
    let aged = bitmap_shifter(&shifts, bitmap.free, age);
    let (until_tail, reach) = (from_now(tail), width_of(outline.plan.reach()));
    let ahead = vec![
        until_tail.resize(reach) & !until_tail.top_bit(),
        asked.offset.steps.resize(reach).wrapping_add(delay),
        from_now(asked.end).resize(reach).wrapping_add(delay),
    ];
    /// One bit for each slot before the last booking's end, the burst's start, and its end.
    let slots_before =
        ahead.delay(shifts[0]).map(|slots| first_bits(width, slots)).delay(shifts[1]);
    let [before_tail, before_start, before_end] = [0, 1, 2].map(|mark| slots_before[mark]);
    Bitmap {
        base: asked.now,
        free: aged & (before_start | !before_end) | before_start & !before_tail,
    }
}
