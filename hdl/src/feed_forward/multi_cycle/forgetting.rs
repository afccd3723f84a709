//! A booking splits a void in two, so one void must give way: an empty one if there is any.

use super::{
    contest::Contest,
    outline::Outline,
    pipeline::{Among, Stage, Timed, chain, tree},
    preparation::Asked,
    row::{Measures, Row},
    stamps::Span,
};
use crate::{
    common::{first_one, gather},
    kit::*,
};

/// Each has a bit for the gap in front of the burst, and then one for each entry of the row.
#[derive(Clone, Copy, Signals)]
pub(super) struct Outcome {
    /// One-hot: the void that gives way.
    pub gives_way: Word,
    /// The voids that are worth an entry.
    pub is_live: Word,
}

fn contest(outline: &Outline) -> Contest {
    Contest::new(Among::Voids, outline.listed_voids() + 1, 9)
}

/// Those behind `Correct`.
pub(super) fn forgetting_stages(outline: &Outline) -> Vec<Timed> {
    if !outline.forgets_shortest() {
        return vec![(Stage::Empty, tree(outline.scale.calendar.steps_width + 3))];
    }
    let width = outline.void_steps_width() + width_of(outline.scale.step() - 1) + 1;
    let mut stages = contest(outline).stages(width);
    stages.pop();
    stages
}

pub(super) fn correcting_time(outline: &Outline) -> usize {
    chain(
        if outline.forgets_shortest() { width_of(outline.scale.step()) } else { 0 }
            .max(outline.delay_width()),
    )
}

/// Finds the void with the fewest slots. All its inputs hold still until it is done.
#[block]
pub(super) fn shortest_void(
    outline: &Outline,
    /// The wavelength's bookings.
    row: &Row,
    /// Their times less the request's.
    measures: &Measures,
    /// The request.
    asked: Asked,
    /// One-hot: the void that the burst takes, or last the time behind all bookings.
    chosen: Word,
    /// The delay of its line, in steps.
    delay: Word,
) -> Outcome {
    let (scale, voids, width) = (outline.scale, row.voids.len(), outline.void_steps_width());
    let [subtracting, selecting, correcting] =
        [Stage::Remeasure, Stage::Select, Stage::Correct].map(|stage| outline.after(stage));
    /// From the request's slot to the first void's end.
    let left = scale.between(asked.now, row.voids[0].until).delay(subtracting);
    // Once a later void has begun, the first is over and gives way whatever the lengths. So the others
    // need no more than to be dropped before their stamps wrap round.
    let is_past = lanes(voids - 1, |earlier| row.voids[earlier + 1].until.is_past(asked.now))
        .delay(subtracting);
    let is_over = [vec![left.is_negative()], is_past].concat();
    /// Each void's whole length.
    let whole = lanes(voids, |void| {
        scale.between(row.voids[void].from, row.voids[void].until).narrowed(width)
    })
    .delay(subtracting);
    let picks = Vec::from_iter(chosen.bits());
    let has_begun = gather(&picks, &measures.has_begun);
    let early = gather(&picks, &measures.early).narrowed(width);
    /// The gap in front of the burst, and what is left of each void, if the burst took line 0.
    let undelayed = lanes(voids + 1, |number| match number.checked_sub(1) {
        None => early.replaced_if(has_begun, &asked.offset.narrowed(width)),
        Some(void) => whole[void]
            .replaced_if(measures.has_begun[void] & (void == 0), &left.narrowed(width))
            .replaced_if(picks[void], &measures.room[void].narrowed(width)),
    })
    .delay(selecting);
    let is_cut = chosen.delay(selecting);
    /// Their lengths, as {steps, phase}.
    let length = lanes(voids + 1, |number| {
        scale.exact(match number.checked_sub(1) {
            None => undelayed[0].longer_by(delay),
            Some(void) => undelayed[number].shorter_by(delay & is_cut.bit(void)),
        })
    })
    .delay(correcting);
    // A void of no slots may keep its entry: nothing fits in it, and it is the next to go.
    let lasts = lanes(voids, |void| row.voids[void].is_live & !is_over[void]);
    let is_live = concat([true.into(), lasts.pack().delay(selecting)]);
    let keys = lanes(voids + 1, |number| concat([length[number], is_live.bit(number)]));
    Outcome { gives_way: contest(outline).hold(&outline.pipeline, &keys, &|&key| key).1, is_live }
}

/// Finds an empty void, or else names the newest. All its inputs hold still until it is done.
#[block]
pub(super) fn newest_void(
    outline: &Outline,
    /// The wavelength's bookings.
    row: &Row,
    /// Their times less the request's.
    measures: &Measures,
    /// The request.
    asked: Asked,
    /// One-hot: the void that the burst takes, or last the time behind all bookings.
    chosen: Word,
    /// The delay of its line, in steps.
    delay: Word,
) -> Outcome {
    let (voids, picks) = (row.voids.len(), Vec::from_iter(chosen.bits()));
    let [subtracting, selecting, correcting, testing] =
        [Stage::Remeasure, Stage::Select, Stage::Correct, Stage::Empty]
            .map(|stage| outline.after(stage));
    /// Each void ends after the request's slot.
    let lasts = lanes(voids, |void| asked.now.is_before(row.voids[void].until)).delay(subtracting);
    // Only whether a span is zero matters here.
    let of_chosen = |spans: &[Span]| {
        let brief = spans.iter().map(|span| Span {
            phase: span.phase.any(),
            borrowed: Bit::default(),
            ..*span
        });
        gather(&picks, &Vec::from_iter(brief)).delay(selecting)
    };
    /// The gap in front of the burst, from its void's start.
    let gap = of_chosen(&measures.early).longer_by(delay).delay(correcting);
    /// What the burst leaves of its void.
    let rest = of_chosen(&measures.room).shorter_by(delay).delay(correcting);
    let starts_later = (asked.offset.pack().any() | delay.any()).delay(correcting);
    let is_cut = chosen.delay(selecting);
    let stays = |void: usize| {
        row.voids[void].is_live & lasts[void] & (!is_cut.bit(void) | rest.pack().any())
    };
    let is_live =
        concat([gap.pack().any() & starts_later, Word::from_fn(voids, stays)]).delay(testing);
    let empty = !(is_live >> 1);
    Outcome { gives_way: concat([empty.is_zero(), first_one(empty)]), is_live }
}
