//! The form "scan": the rows of all links lie in RAM, and a request's link passes through a few lanes
//! of logic, a group of wavelengths in each cycle. More cycles need fewer lanes.
//!
//! A scan begins before the previous booking has been written. By the time its first offers reach the
//! end of the pipeline, the previous winner is known. So it passes over that winner's group, and reads
//! it again last. Nothing is forwarded, and the timing holds even if every request names one link.
//!
//! ```text
//! reads      | sweep | 0 | 1 | 2 | ...  winner  ... | last group | again | sweep | 0 | 1 | ...
//!                                         |                          ^   \
//!                                         +-- rebooking -- write ----+    +-- offers -- contest -- winner
//! ```

use super::{
    contest::Contest,
    invariants::{LanesSeen, ScanSeen, scan_follows_the_rule},
    offer::{Offer, offer_stages, row_offer},
    outline::{Outline, Record},
    pipeline::{Among, Pipeline, Stage, Timed, chain, luts, tree},
    pool::{self, converter_bookings},
    preparation::{Access, Asked, beats, carried, request_stamper},
    rebooking::{rebooking_stages, row_rebooking},
    row::{Row, void_measures},
    row_memory::{Address, Booking, FIRST_READ, NOTICE, READING, WRITING, row_memory},
};
use crate::{
    common::{gather, inverted_less},
    feed_forward::Plan,
    kit::*,
    ports::{Decision, Request},
    turns::Answer,
};

/// The sweep needs this many cycles from its read to the end of the turn.
const LEAST_CYCLES: usize = 7;

#[derive(Clone)]
pub(in crate::feed_forward) struct Scan {
    pub(super) outline: Outline,
    pub(super) lanes: usize,
    pub(super) groups: usize,
    contest: Contest,
    /// The stages of its loop, whether or not each has a register.
    stages: usize,
}

impl Scan {
    /// With at most so many `cycles` for a decision, and the smaller kind of row.
    pub(in crate::feed_forward) fn new(plan: &Plan, cycles: usize) -> Option<Self> {
        let records = [Record::list(plan)].into_iter().chain(Record::bitmap(plan));
        records.filter_map(|record| Self::keeping(plan, record, cycles)).min_by_key(Self::cells)
    }

    fn keeping(plan: &Plan, record: Record, cycles: usize) -> Option<Self> {
        let other_reads = FIRST_READ + 1 + usize::from(record != Record::List(0));
        let reads = cycles.checked_sub(other_reads).filter(|_| cycles >= LEAST_CYCLES)?;
        let lanes = plan.wavelengths.div_ceil(reads);
        let groups = plan.wavelengths.div_ceil(lanes);
        // The sweep takes a turn for each group, and a few more pass between a request and its booking.
        let outline = Outline::new(plan, record, plan.links * groups + 4);
        let contest = Contest::narrow(Among::Wavelengths, lanes);
        let stages = loop_stages(&outline, contest);
        let period = cycles.min(stages.len().max(groups + other_reads).max(LEAST_CYCLES));
        let beside_the_read = usize::from(record != Record::List(0));
        let pipeline = Pipeline::fit(&stages, period)?
            .with(Stage::Delay, beside_the_read)
            .with(Stage::Decide, beside_the_read);
        Some(Self {
            outline: Outline { period, pipeline, ..outline },
            lanes,
            groups,
            contest,
            stages: stages.len(),
        })
    }

    pub(in crate::feed_forward) fn period(&self) -> usize {
        self.outline.period
    }

    /// It has enough cycles for a clock that is near its best.
    pub(in crate::feed_forward) fn is_unhurried(&self) -> bool {
        3 * self.period() >= 2 * self.stages
    }

    /// About its LUTs or flip-flops, where RAM counts as a cell for every 64 bits.
    pub(in crate::feed_forward) fn cells(&self) -> usize {
        let (outline, [offer, rebooking]) = (&self.outline, self.outline.logic_of_a_row());
        let ram = outline.plan.links * outline.plan.wavelengths * outline.row_width() / 64;
        let rows = (self.lanes + 2) * outline.row_width();
        self.lanes * offer + rebooking + rows + ram + outline.shared_logic()
    }

    /// From an address to the best offer of its group.
    pub(super) fn depth(&self) -> usize {
        let stages = [offer_stages(&self.outline), self.contest.stages(0)].concat();
        READING + self.outline.pipeline.through(&stages)
    }

    /// The cycle in which the previous winner's row is read, unless its end is all that there is to know.
    pub(super) fn winner_read(&self) -> Option<usize> {
        (self.outline.record != Record::List(0)).then(|| self.depth() + 1)
    }

    /// The cycle in which each group is read.
    pub(super) fn reads(&self) -> Vec<usize> {
        (FIRST_READ..)
            .filter(|&cycle| Some(cycle) != self.winner_read())
            .take(self.groups)
            .collect()
    }

    pub(in crate::feed_forward) fn build(&self, begins: Bit, request: Request) -> (Answer, usize) {
        scan_scheduler(self, begins, request)
    }
}

/// From the last read of one request to the last read of the next.
fn loop_stages(outline: &Outline, contest: Contest) -> Vec<Timed> {
    let fixed = |time| vec![(Stage::Fixed, time)];
    let (read, width) = (vec![(Stage::Fixed, 0); READING], outline.rank_width());
    let rewriting = match outline.record {
        Record::List(0) => {
            let delay =
                outline.looks_delay_up().then(|| (Stage::Delay, tree(outline.delays.len())));
            [(Stage::Decide, 0)].into_iter().chain(delay).collect()
        }
        record => {
            let selecting = matches!(record, Record::List(_)).then_some((Stage::Select, luts(2)));
            let measuring =
                [(Stage::Remeasure, chain(outline.scale.bits()))].into_iter().chain(selecting);
            // The winner's address, its row, and the register that holds it.
            [fixed(luts(2)), read.clone(), fixed(luts(2)), measuring.collect()].concat()
        }
    };
    let (best_so_far, write) = (fixed(chain(width) + luts(1)), [fixed(luts(1)), fixed(0)].concat());
    [
        read,
        offer_stages(outline),
        contest.stages(width),
        best_so_far,
        rewriting,
        rebooking_stages(outline),
        write,
    ]
    .concat()
}

/// An offer, and where it comes from.
#[derive(Clone, Copy, Signals)]
pub(super) struct Contender {
    pub offer: Offer,
    /// The group of its wavelength.
    pub group: Word,
}

/// Decides one request in many cycles, from bookings in RAM.
#[block]
fn scan_scheduler(
    form: &Scan,
    /// High in the first cycle of a turn.
    begins: Bit,
    /// The request, which holds for its turn.
    request: Request,
) -> (Answer, usize) {
    let (outline, plan, period, depth) =
        (&form.outline, &form.outline.plan, form.outline.period, form.depth());
    let (asked, access, stamping, phase) =
        request_stamper((outline, form.age(FIRST_READ + READING - 1)), begins, request);
    // The scan starts so that its first rows meet the stamps. Its cycles count from then.
    let origin = stamping - (FIRST_READ + READING - 1);
    // The winner is known in this cycle of its own turn, which lies in the next request's.
    let decided = period + depth;
    let beat = beats(begins, origin + decided + 2);
    let cycle = |cycle: usize| beat.bit(origin + cycle);
    let link = carried(&request.link, beat, period, [0, origin - NOTICE]);
    /// The request whose booking is under way.
    let previous = carried(&asked, beat, period, [stamping, origin + period]);
    let previous_link = carried(&link, beat, period, [origin - NOTICE, origin + period]);

    let group_bits = zeros(width_of(form.groups - 1));
    let winning_group = group_bits.wire_like();
    let booking = Booking {
        at: Address { group: group_bits.wire_like(), link: previous_link },
        lane: wire(form.lanes),
        row: Row::blank(outline).wire_like(),
    };
    let timetable = beat.window(origin - NOTICE, NOTICE + period - 1);
    let (row, reading, memory) =
        row_memory(form, timetable, link, previous.now, winning_group, &booking);
    let (group_best, group_own, in_lanes) = group_offers(form, &row, asked, &access, reading.group);

    // The previous winner's group was read before its booking was written.
    let (group, is_in_order) =
        (reading.group.delay(depth - 1), reading.is_in_order.delay_cleared(depth - 1));
    let won_group = group_bits.wire_like();
    let is_first = !carried(&request.is_second, beat, period, [0, origin + decided]);
    /// This turn is the second attempt of a burst that has been accepted.
    let lapses = register(is_first.width()).reset_to(0);
    /// The offers at the end of the pipeline are up to date.
    let counts = ((is_in_order & group.differs(won_group) | cycle(decided - 2)) & lapses.is_zero())
        .delay_cleared(1);
    let (restarts, group) = (cycle(depth + 1), group.delay(1));
    let (mut winner, inverted) =
        best_so_far(outline, restarts, counts, Contender { offer: group_best, group });
    let best_seen = (winner, inverted);
    let (has_converted, mut converter) = (wire(plan.converters().min(1)), Word::default());
    if let Some(offer) = group_own {
        let (decides, any_free) = (cycle(decided - 1), register(1).reset_to(true));
        let pool = converter_bookings(
            outline,
            (depth - 1).min(pool::MOST_CYCLES),
            previous,
            decides,
            has_converted,
        );
        any_free.set_if(decides, pool.0);
        /// The offer of the wavelength that the burst comes on.
        let own = winner.map(|word| zeros(word.width())).as_reset_value();
        own.assign_if(counts & offer.is_own, &Contender { offer, group });
        own.offer.place.fits.set_if(lapses.any() & restarts, false);
        (winner, converter) = (own.replaced_if(any_free, &winner), pool.1);
    }
    /// The winner, for a whole turn.
    let won = winner.map(|word| zeros(word.width())).as_reset_value();
    won.assign_if(cycle(decided), &winner);
    lapses.set_if(cycle(decided), is_first & winner.offer.place.fits.resize(is_first.width()));
    let converts = (won.offer.place.fits & !won.offer.is_own).resize(has_converted.width());
    has_converted.set(converts & cycle(decided + 1).resize(converts.width()));

    won_group.set(won.group);
    winning_group.set(winner.group);

    // With no cycle to spare, the booking cannot wait for `won`.
    let first_known = |can_wait: bool| if can_wait { won } else { winner };
    let one_hot = |lane: Word| Word::from_fn(form.lanes, |number| lane.equals(number));
    let fetched = form.winner_read().map(|read| cycle(read + READING));
    let offer = first_known(outline.after(Stage::Decide) > 0).offer;
    let rebooked =
        winners_row(outline, &row, fetched, one_hot(won.offer.lane).delay(1), previous, offer);
    booking.row.assign(&rebooked.0);
    let inside = ScanSeen {
        asked,
        phase,
        access,
        link,
        memory,
        rows: row,
        fetched: rebooked.1,
        lanes: in_lanes,
        contender: Contender { offer: group_best, group },
        counts,
        lapses,
        is_ready: cycle(decided + 2),
        best: best_seen.0,
        inverted: best_seen.1,
    };
    scan_follows_the_rule(form, origin, inside);
    let Contender { offer, group } = first_known(depth + WRITING < period);
    booking.lane.set(one_hot(offer.lane) & offer.place.fits);
    booking.at.group.set(group);

    let first_of_group =
        lookup(won.group, &[("wavelength", width_of(plan.wavelengths - 1))], |group| {
            [(group * form.lanes).min(plan.wavelengths - 1)]
        });
    let decision = Decision {
        accept: won.offer.place.fits.delay_cleared(1),
        line: won.offer.place.final_line(outline).delay(1),
        wavelength: first_of_group.wrapping_add(won.offer.lane).delay(1),
        convert: converts.delay_cleared(1),
        converter: converter.delay(2),
        ..Decision::default()
    };
    (Answer { is_ready: cycle(decided + 2), decision }, origin + decided + 2)
}

/// Finds the best offer in a group of wavelengths. With a pool, it also passes on that of the burst's own.
#[block]
fn group_offers(
    form: &Scan,
    /// The group's rows.
    row: &[Row],
    /// The request.
    asked: Asked,
    /// What it may do on each wavelength of its link.
    access: &[Access],
    /// The group whose rows come two cycles later.
    group: Word,
) -> (Offer, Option<Offer>, LanesSeen) {
    let (outline, coming) = (&form.outline, group.delay(READING - 1));
    let in_lane = |lane: usize, field: fn(&Access) -> Bit| {
        let of_groups = concat(access.iter().skip(lane).step_by(form.lanes).map(field));
        of_groups.bit_at(coming).resize(field(&access[0]).width())
    };
    /// What the request may do in each lane.
    let may = lanes(form.lanes, |lane| Access {
        is_allowed: in_lane(lane, |access| access.is_allowed),
        is_own: in_lane(lane, |access| access.is_own),
    })
    .delay(1);
    let offer = lanes(form.lanes, |lane| Offer {
        lane: constant(width_of(form.lanes - 1), lane),
        ..row_offer(outline, &row[lane], asked, may[lane]).0
    });
    /// The best offer.
    let best = form.contest.hold(&outline.pipeline, &offer, &|offer| offer.key(outline)).0;
    let is_own = Vec::from_iter(offer.iter().map(|offer| offer.is_own));
    /// The offer of the burst's own wavelength; zero if that is in another group.
    let own = (outline.plan.converters() > 0)
        .then(|| gather(&is_own, &offer).delay(outline.pipeline.through(&form.contest.stages(0))));
    let for_invariants = LanesSeen { may, offers: offer };
    (best, own, for_invariants)
}

/// Keeps the best of the offers that come, one in each cycle. A tie goes to the lowest group.
#[block]
fn best_so_far(
    outline: &Outline,
    /// Forgets the offers so far.
    restarts: Bit,
    /// This cycle's offer counts.
    counts: Bit,
    /// This cycle's offer.
    contender: Contender,
) -> (Contender, Word) {
    /// The best.
    let best = contender.map(|word| zeros(word.width())).as_reset_value();
    let key = concat([contender.group, contender.offer.key(outline)]);
    /// Its key with every bit inverted, which a carry chain needs of one side.
    let inverted = register(key.width()).reset_to(0);
    let takes_over = counts & !inverted_less(inverted, key);
    best.assign_if(takes_over, &contender);
    inverted.set_if(takes_over, !key);
    best.offer.place.fits.set_if(restarts, false);
    inverted.top_bit().set_if(restarts, false);
    let for_invariants = inverted;
    (best, for_invariants)
}

/// Works out the winner's row with its booking.
#[block]
fn winners_row(
    outline: &Outline,
    /// The rows that come from the RAM.
    row: &[Row],
    /// They are the winner's group. Absent if its new row does not depend on the old.
    is_fetched: Option<Bit>,
    /// One-hot: the winner's lane.
    lane: Word,
    /// The request.
    asked: Asked,
    /// The winner's offer.
    offer: Offer,
) -> (Row, Row) {
    let old = is_fetched.map_or(Row::blank(outline), |is_fetched| {
        let held = row[0].register_like();
        held.assign_if(is_fetched, &gather(&Vec::from_iter(lane.bits()), row));
        held
    });
    let measures = void_measures(outline, outline.after(Stage::Remeasure), &old, asked);
    let chosen = if is_fetched.is_some() { offer.place.void } else { ones(1) };
    let rewrite =
        row_rebooking(outline, &old, &measures, asked, chosen, offer.place.final_delay(outline));
    let new = old.wire_like();
    new.assign(&old);
    rewrite.apply(&new, true.into());
    (Row { ..new }, old)
}
