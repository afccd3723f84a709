//! The form "direct": every wavelength has its row in flip-flops, and its own logic. Each works out its
//! offer and, while the offers are compared, its row for if it wins. All of that holds still for a turn,
//! at whose last edge the winner takes its new row.
//!
//! With four cycles, the registers hold:
//!
//! | After cycle | On the way to the winner | On the way to the new row |
//! |---|---|---|
//! | 0 | the places that fit | each void's length |
//! | 1 | the offer | the voids that the booking would leave |
//! | 2 | who beats whom | which of them is the shortest |
//! | 3 | the winner | the row |

use super::{
    contest::Contest,
    invariants::{DirectSeen, direct_follows_the_rule},
    offer::{Offer, offer_stages, place_stages, row_offer},
    outline::{Outline, Record},
    pipeline::{Among, Pipeline, Stage, chain, luts, tree},
    pool::{self, converter_bookings},
    preparation::{Access, Asked, beats, carried, request_stamper},
    rebooking::{Rewrite, rebooking_stages, row_rebooking},
    row::Row,
};
use crate::{
    common::{gather, one_hot_index},
    feed_forward::Plan,
    kit::*,
    ports::{Decision, Request},
    turns::Answer,
};

/// Cycles from the last of a turn to its answer.
const ENCODING: usize = 3;
/// Beyond this, the wires of all pairs cost more time than a second round does.
const MOST_IN_ONE_ROUND: usize = 20;

#[derive(Clone)]
pub(in crate::feed_forward) struct Direct {
    outline: Outline,
    contest: Contest,
}

impl Direct {
    /// With at most so many `cycles` for a decision.
    pub(in crate::feed_forward) fn new(plan: &Plan, cycles: usize) -> Option<Self> {
        // An idle row is noticed in one turn, and dropped in the next.
        let outline = Outline::new(plan, Record::list(plan), 2);
        let contest = Contest::new(Among::Wavelengths, plan.wavelengths, MOST_IN_ONE_ROUND);
        let commit = (Stage::Fixed, luts(2));
        let mut offering = offer_stages(&outline);
        offering.splice(..0, (plan.links > 1).then_some((Stage::Link, tree(2 * plan.links))));
        let mut electing = contest.stages(outline.rank_width());
        // Nothing needs to be passed on from the last round.
        electing.pop();
        electing.push(commit);
        let delay = outline.looks_delay_up().then(|| (Stage::Delay, tree(outline.delays.len())));
        let rebooking =
            Vec::from_iter(delay.into_iter().chain(rebooking_stages(&outline)).chain([commit]));

        // The rebooking starts where the offer ends, so the longer of the two branches places the offer's registers.
        let time = |stages: &[(Stage, usize)]| stages.iter().map(|stage| stage.1).sum::<usize>();
        let longer = if time(&rebooking) > time(&electing) { &rebooking } else { &electing };
        let period = cycles.min(offering.len() + electing.len().max(rebooking.len())).max(2);
        let trunk = Pipeline::fit(&[&offering[..], longer].concat(), period)?.only(&offering);
        let left = period - trunk.through(&offering);
        let measuring =
            trunk.after(Stage::Subtract).max(trunk.through(&place_stages(&outline)).min(1));
        let selecting = trunk.after(offering.last()?.0);
        let pipeline = trunk
            .with(Stage::Remeasure, measuring)
            .with(Stage::Select, if outline.listed_voids() > 0 { selecting } else { 0 })
            .beside(Pipeline::fit(&electing, left)?)
            .beside(Pipeline::fit(&rebooking, left)?);
        (cycles >= 2).then_some(Self { outline: Outline { period, pipeline, ..outline }, contest })
    }

    pub(in crate::feed_forward) fn period(&self) -> usize {
        self.outline.period
    }

    /// About its LUTs.
    pub(in crate::feed_forward) fn cells(&self) -> usize {
        let Self { outline, contest } = self;
        let &Plan { wavelengths, links, .. } = &outline.plan;
        let each = outline.logic_of_a_row().iter().sum::<usize>() + links * outline.row_width();
        wavelengths * each
            + contest.comparators(wavelengths) * chain(outline.rank_width())
            + outline.shared_logic()
    }

    pub(in crate::feed_forward) fn build(&self, begins: Bit, request: Request) -> (Answer, usize) {
        direct_scheduler(self, begins, request)
    }
}

/// Decides one request in a few cycles, from bookings in flip-flops.
#[block]
fn direct_scheduler(
    form: &Direct,
    /// High in the first cycle of a turn.
    begins: Bit,
    /// The request, which holds for its turn.
    request: Request,
) -> (Answer, usize) {
    let (outline, plan, period) = (&form.outline, &form.outline.plan, form.outline.period);
    let (coming, coming_access, stamping, phase) =
        request_stamper((outline, ENCODING + period), begins, request);
    // Each wavelength has a register of its own for the request.
    let (first, last) = (stamping + 1, stamping + period);
    let beat = beats(begins, last + ENCODING);
    let link = carried(&request.link, beat, period, [0, stamping]);
    let on_link = Word::from_fn(plan.links, |number| link.equals(number));
    /// For each wavelength: it takes the burst at the end of this turn.
    let wins = wire(plan.wavelengths);
    let each = (0..plan.wavelengths).map(|wavelength| {
        let given = Given {
            asked: coming,
            access: coming_access[wavelength],
            on_link,
            ends_next: beat.bit(last - 1),
        };
        wavelength_bookings(outline, given, wins.bit(wavelength))
    });
    let (offer, kept): (Vec<Offer>, Vec<_>) = each.unzip();
    let kept: (Vec<_>, Vec<_>) = kept.into_iter().unzip();
    /// One-hot: the wavelength with the best offer.
    let unbeaten = form.contest.hold(&outline.pipeline, &offer, &|offer| offer.key(outline)).1;
    let (fits, own) = (
        concat(offer.iter().map(|offer| offer.place.fits)),
        concat(offer.iter().map(|offer| offer.is_own)),
    );

    /// One-hot, for one cycle: the wavelength that has taken a burst.
    let won = (wins & beat.bit(last)).delay_cleared(1);
    let is_first = !carried(&request.is_second, beat, period, [0, last + 1]);
    /// This turn is the second attempt of a burst that has been accepted.
    let lapses = register(is_first.width()).reset_to(0);
    lapses.set_if(beat.bit(last + 1), is_first & won.any().resize(is_first.width()));
    let fits = fits & lapses.is_zero();
    let (mut convert, mut converter) = (Bit::default(), Word::default());
    if plan.converters() > 0 {
        convert = (wins & !own & beat.bit(last)).delay_cleared(1).any();
        let cycles = (period - 2).min(pool::MOST_CYCLES);
        let (any_free, number) = converter_bookings(
            outline,
            cycles,
            coming.delay(first - stamping),
            beat.bit(last),
            convert,
        );
        converter = number;
        wins.set(any_free.select(unbeaten, own) & fits);
    } else {
        wins.set(unbeaten & fits);
    }
    let inside = DirectSeen {
        asked: coming,
        phase,
        access: coming_access,
        link,
        rows: kept.0,
        chosen: kept.1,
        offers: offer.clone(),
        wins,
        lapses,
        is_ready: beat.bit(last + ENCODING),
    };
    direct_follows_the_rule(outline, [stamping, ENCODING], inside);
    let place = gather(
        &Vec::from_iter(won.bits()),
        &Vec::from_iter(offer.iter().map(|offer| offer.place)).delay(1),
    )
    .delay(1);
    let decision = Decision {
        accept: won.any().delay_cleared(2),
        line: place.final_line(outline).delay(1),
        wavelength: one_hot_index(won).delay(2),
        convert: convert.delay_cleared(2),
        converter: converter.delay(2),
        ..Decision::default()
    };
    (Answer { is_ready: beat.bit(last + ENCODING), decision }, last + ENCODING)
}

/// What a wavelength is told, a cycle ahead.
#[derive(Clone, Copy, Signals)]
struct Given {
    asked: Asked,
    access: Access,
    /// One-hot: the request's link.
    on_link: Word,
    /// The next cycle is the turn's last.
    ends_next: Bit,
}

/// A register that synthesis may not share with others, so that it stays near the logic that it feeds.
#[block(fenced)]
fn own_copy(
    /// What all wavelengths are told.
    shared: Given,
) -> Given {
    let ends = shared.ends_next.delay_cleared(1);
    Given { ends_next: ends, ..Given { ends_next: Bit::default(), ..shared }.delay(1) }
}

/// Keeps one wavelength's bookings on every link, and makes its offer.
#[block]
fn wavelength_bookings(
    outline: &Outline,
    /// The next cycle's request.
    given: Given,
    /// The wavelength takes the burst at the end of this turn.
    wins: Bit,
) -> (Offer, (Vec<Row>, Word)) {
    let Given { asked, access, on_link, ends_next: ends } = own_copy(given);
    let on_link = if outline.plan.links > 1 { on_link } else { ones(1) };
    /// The wavelength's bookings on each link.
    let rows = vec![Row::blank(outline); outline.plan.links].as_reset_value();
    /// Those on the request's link.
    let row = gather(&Vec::from_iter(on_link.bits()), &rows).delay(outline.after(Stage::Link));
    let (offered, measures, chosen) = row_offer(outline, &row, asked, access);
    let rewrite: Rewrite =
        row_rebooking(outline, &row, &measures, asked, chosen, offered.place.final_delay(outline));
    for (row, is_on_link) in rows.iter().zip(on_link.bits()) {
        // Its stamps would soon wrap round, and seem to lie ahead.
        let is_measured =
            rows.len() == 1 && (outline.counts_gaps_from_now() || outline.forgets_shortest());
        let is_over = measures.has_begun.last().copied().filter(|_| is_measured);
        let is_idle = ends & is_over.unwrap_or_else(|| row.tail.is_past(asked.now).delay(1));
        let books = wins & (ends & is_on_link);
        row.tail.steps.set_if(is_idle, asked.now.steps);
        row.voids.iter().for_each(|void| void.is_live.set_if(is_idle, false));
        rewrite.apply(row, books);
        row.tail.phase.set_if(is_idle & !books, 0);
    }
    let for_invariants = (rows, chosen);
    (Offer { ..offered }, for_invariants)
}
