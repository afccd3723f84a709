//! One wavelength's best place for a burst. It is a pipeline, which takes a row in every cycle.

use fdlgen_spec::Assignment;

use super::{
    bitmap::{bitmap_places, bitmap_stages},
    contest::Contest,
    outline::{Outline, Record},
    pipeline::{Among, Stage, Timed, chain, luts, tree},
    place::{Place, Wish, gap_rule, void_place},
    preparation::{Access, Asked},
    row::{Measures, Row, void_measures},
};
use crate::{
    common::{first_one, gather},
    kit::*,
};

#[derive(Clone, Copy, Signals)]
pub(super) struct Offer {
    pub place: Place,
    /// The burst comes on this wavelength.
    pub is_own: Bit,
    /// The wavelength's lane.
    pub lane: Word,
}

impl Offer {
    /// The lowest is the best.
    pub(super) fn key(self, outline: &Outline) -> Word {
        let converts = !self.is_own;
        let comes_first = converts.resize(outline.plan.converts_only_when_blocked().into());
        concat([converts, self.place.rank(outline), comes_first, !self.place.fits])
    }
}

/// Under min-gap a later void can be the better. Every other assignment takes the earliest that fits.
fn contest_of_places(outline: &Outline) -> Option<Contest> {
    (outline.plan.assignment == Assignment::MinGap)
        .then(|| Contest::narrow(Among::Places, outline.places()))
}

/// From a row to its offer.
pub(super) fn offer_stages(outline: &Outline) -> Vec<Timed> {
    [
        &[(Stage::Subtract, chain(outline.scale.bits()))][..],
        &place_stages(outline),
        &choice_stages(outline),
    ]
    .concat()
}

pub(super) fn place_stages(outline: &Outline) -> Vec<Timed> {
    let steps = outline.scale.calendar.steps_width;
    let fitting = (
        Stage::Fit,
        if outline.listed_voids() > 0 { chain(steps) + luts(1) / 2 } else { tree(steps) },
    );
    let mut stages = match outline.record {
        Record::Bitmap(_) => bitmap_stages(outline),
        Record::List(_) if outline.codes_lines() => vec![fitting],
        Record::List(_) => {
            let skipping = outline.plan.masks.then_some((Stage::Skip, tree(outline.delays.len())));
            let encoding =
                [(Stage::Encode, tree(outline.delays.len())), (Stage::Fit, chain(steps) + luts(1))];
            [(Stage::Search, tree(2 * steps))].into_iter().chain(skipping).chain(encoding).collect()
        }
    };
    if outline.limits_gaps() {
        stages
            .extend([Stage::Exact, Stage::Limit].map(|stage| (stage, chain(outline.rank_width()))));
    }
    stages
}

fn choice_stages(outline: &Outline) -> Vec<Timed> {
    match (outline.places(), contest_of_places(outline)) {
        // Even with nothing to choose, a gap must be cut before it is compared.
        (1, _) => Vec::from_iter(outline.cuts_gaps_late().then_some((Stage::Gather, luts(1)))),
        (_, Some(contest)) => contest.stages(outline.rank_width()),
        (places, None) => {
            vec![(Stage::Choose, tree(places)), (Stage::Gather, tree(2 * places + 2))]
        }
    }
}

/// Finds one wavelength's best place for a burst.
#[block]
pub(super) fn row_offer(
    outline: &Outline,
    /// The wavelength's bookings.
    row: &Row,
    /// The request.
    asked: Asked,
    /// What it may do on this wavelength.
    access: Access,
) -> (Offer, Measures, Word) {
    let (subtracting, voids) = (outline.after(Stage::Subtract), outline.listed_voids());
    let [placing, choosing] =
        [place_stages, choice_stages].map(|stages| outline.pipeline.through(&stages(outline)));
    let ruling = outline.after(Stage::Exact) + outline.after(Stage::Limit);
    let differences = void_measures(outline, subtracting, row, asked);
    let is_allowed = access.is_allowed.delay(subtracting);
    let request = Wish { offset: asked.offset, lines: asked.open }.delay(subtracting);
    let in_void = |void: usize, cycles: [usize; 4]| {
        let is_open =
            all_of(differences.is_live.get(void).copied().into_iter().chain([is_allowed]));
        let room = differences.room.get(void).map(|room| room.steps);
        void_place(
            outline,
            cycles,
            differences.early[void],
            differences.has_begun[void],
            room,
            is_open,
            request,
        )
    };
    let (mut places, mut tail) = match row.bitmap {
        Some(bitmap) => {
            let [first, second, third, fourth] =
                [Stage::Shift(0), Stage::Shift(1), Stage::Fit, Stage::Count]
                    .map(|stage| outline.after(stage));
            let cycles = if outline.plan.masks {
                [first, second, third, fourth]
            } else {
                [first, 0, second, third]
            };
            let waiting = placing - ruling - cycles.iter().sum::<usize>();
            (
                bitmap_places(outline, bitmap, asked, access.is_allowed),
                in_void(0, cycles).delay(waiting),
            )
        }
        None => {
            let cycles = [Stage::Search, Stage::Skip, Stage::Encode, Stage::Fit]
                .map(|stage| outline.after(stage));
            (lanes(voids, |void| in_void(void, cycles)), in_void(voids, cycles))
        }
    };
    if outline.limits_gaps() {
        (places, tail) = (places.delay(ruling), gap_rule(outline, tail));
    }
    /// The places in the order of time.
    let place = lanes(places.len() + 1, |number| Place {
        moves_on: places.get(number).map_or(tail.moves_on, |_| zeros(tail.moves_on.width())),
        void: Word::from_fn(voids + 1, |void| void + places.len() == number + voids),
        ..*places.get(number).unwrap_or(&tail)
    });
    let (best, taken) = match contest_of_places(outline) {
        Some(contest) => contest
            .hold(&outline.pipeline, &place, &|place| concat([place.rank(outline), !place.fits])),
        None if place.len() == 1 => (
            place[0].cut_to(outline, asked.offset.delay(subtracting + placing)).delay(choosing),
            ones(1),
        ),
        None => {
            let (fits, picking) =
                (concat(place.iter().map(|place| place.fits)), outline.after(Stage::Choose));
            // If no earlier place fits, the last is passed on whether it does or not.
            let earliest = first_one(concat([fits.low(places.len()), true.into()])).delay(picking);
            let picked = gather(&Vec::from_iter(earliest.bits()), &place.delay(picking));
            let offset = asked.offset.delay(subtracting + placing + picking);
            (picked.cut_to(outline, offset).delay(choosing - picking), earliest)
        }
    };
    /// The best place.
    let offer = Offer {
        place: best,
        is_own: access.is_own.delay(subtracting + placing + choosing),
        lane: Word::default(),
    };
    /// One-hot: which place that is, a stage sooner, if row and request hold still.
    let chosen = taken;
    /// The row's times less the request's, for the rebooking.
    let measures = differences.delay(outline.after(Stage::Remeasure).saturating_sub(subtracting));
    (offer, measures, chosen)
}
