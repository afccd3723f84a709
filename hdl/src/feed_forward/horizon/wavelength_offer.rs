//! One wavelength's side of an election: it prepares its offer for either outcome of the one before.

use fdlgen_spec::Assignment;

use super::last_booking::{LastBooking, LinksInFlight, last_booking, last_bookings};
use crate::feed_forward::burst_times::Instant;
use crate::{
    common::{in_gates, late_inverting_mux, late_mux},
    feed_forward::plan::Plan,
    kit::*,
};

/// What one wavelength offers a request.
#[derive(Clone, Copy, Signals)]
pub(super) struct Offer {
    /// Orders the offers on one line: the lower, the smaller the gap. Except under LAUC, zero if idle.
    pub gap: Word,
    /// Under LAUC: the line less one; or if idle, the whole steps of the gap.
    pub distance: Option<Word>,
    /// The line less one; all ones if idle.
    pub wait: Word,
    /// The burst needs a line.
    pub busy: Bit,
    /// No line is long enough, or the request may not take this wavelength, or there is none.
    pub barred: Bit,
    /// The burst comes on another wavelength.
    pub foreign: Bit,
}

impl Offer {
    /// The lowest wins. The most significant part comes last.
    pub(super) fn rank(self, plan: &Plan) -> Word {
        let Self { gap, distance, wait, busy, barred, foreign } = self;
        let by_assignment = match plan.assignment {
            Assignment::Jsq => concat([!gap, wait, busy, barred]),
            Assignment::MinDelay | Assignment::Lauc => {
                concat([gap, distance.unwrap_or(wait), busy, barred])
            }
            Assignment::MinGap => concat([wait, busy, gap, barred]),
            Assignment::FirstFit | Assignment::RoundRobin | Assignment::Random => {
                concat([wait, busy, barred])
            }
        };
        concat([foreign, by_assignment])
    }

    /// The line less one, as a signed number of `width` bits.
    fn signed_wait(self, width: usize) -> Word {
        concat([self.wait, ones(width - self.wait.width()) & !self.busy])
    }
}

/// What the wavelengths need to know about two requests in a row.
#[derive(Clone, Copy, Signals)]
pub(super) struct Prospect {
    /// Where this request's booking would end on line 1.
    pub end: Instant,
    /// The next request's arrival, with every bit inverted.
    pub arrival_inverted: Word,
    /// From the slot after the next request's arrival to the end of this one's booking, with {steps, phase} as one binary number.
    pub lead: Word,
    /// The step before that of this request. A booking that ends in it is over for good.
    pub past: Word,
    /// For LAUC, which counts a gap back as far as that.
    pub next_slot: Option<NextSlot>,
}

/// The slot in which the next request is made.
#[derive(Clone, Copy, Signals)]
pub(super) struct NextSlot {
    /// The next request's slot, with every bit inverted.
    pub inverted: Word,
    /// On line 0, this request's booking would end in it.
    pub is_end_on_line_0: Bit,
}

/// Keeps the end of one wavelength's last booking, and its offer for the request that is being decided.
///
/// While the election runs, the offer for the next request is worked out twice: as things stand,
/// and as they will if this wavelength wins. So the result only has to pick one of the two.
#[block]
pub(super) fn wavelength_offer(
    plan: &Plan,
    /// This request and the next.
    prospect: Prospect,
    /// The links of the requests around this one, if links share the scheduler.
    links: Option<LinksInFlight>,
    /// There is a next request, and it may take this wavelength.
    next_allowed: Bit,
    /// It comes on another.
    next_foreign: Bit,
    /// This request takes it.
    wins: Bit,
) -> (Offer, Word, Vec<LastBooking>) {
    let Prospect { end: on_line_1, arrival_inverted, lead, past, next_slot } = prospect;
    /// Where this request's booking would end.
    let new_end = on_line_1.wire_like();
    let (LastBooking { end, is_over }, for_invariants) = match links {
        None => last_booking(wins, new_end, past),
        Some(links) => last_bookings(links, wins, new_end, past),
    };
    let unbooked = on_line_1.unpack(end.pack().wrapping_add(arrival_inverted));
    /// The last booking ends no later than the next request's slot.
    let has_ended = next_slot.map(|slot| end.pack().wrapping_add(slot.inverted).top_bit());
    let if_it_loses = Offer {
        foreign: next_foreign,
        ..offer_from(plan, unbooked, Some(is_over), has_ended, next_allowed)
    };
    /// The offer to this request.
    let offer = if_it_loses.register_like();
    let (lead, offered_wait) = (end.unpack(lead), offer.signed_wait(past.width()));
    let booked = Instant { steps: lead.steps.wrapping_add(offered_wait), ..lead };
    /// This request's booking would end no later than the next request's slot.
    let ends_at_once = next_slot.map(|slot| slot.is_end_on_line_0 & !offer.busy);
    let on_same_link = Offer {
        foreign: next_foreign,
        ..offer_from(plan, booked, None, ends_at_once, next_allowed)
    };
    let if_it_wins = links
        .map_or(on_same_link, |links| if_it_loses.replaced_if(links.next_is_same, &on_same_link));

    offer.assign(&offer.unpack(late_mux(wins, if_it_wins.pack(), if_it_loses.pack())));
    /// The offer's rank with every bit inverted, which a carry chain needs of one side.
    let rank_inverted =
        late_inverting_mux(wins, if_it_wins.rank(plan), if_it_loses.rank(plan)).delay(1);
    new_end.assign(&Instant { steps: on_line_1.steps.wrapping_add(offered_wait), ..on_line_1 });
    (offer, rank_inverted, for_invariants)
}

/// Turns the time from an arrival to a booking's end into an offer.
///
/// The difference is taken as if the step were a power of two. Its upper part is still the line less
/// one, and its lower part, though it is not the gap, orders the offers as their gaps do.
#[block]
fn offer_from(
    plan: &Plan,
    /// From the slot after the burst's arrival to the end of the last booking; negative if the wavelength is idle.
    difference: Instant,
    /// It is idle whatever the difference says.
    is_over: Option<Bit>,
    /// Under LAUC: the booking ends no later than the request's slot, so the gap is the widest.
    has_ended: Option<Bit>,
    /// The request may take it.
    allowed: Bit,
) -> Offer {
    let busy = concat([difference.steps.top_bit()].into_iter().chain(is_over)).is_zero();
    let waited_steps = difference.steps.low(difference.steps.width() - 1);
    /// The wait that takes the longest line.
    let longest_wait = plan.last_line().checked_sub(1).map(Word::from);
    let has_line =
        longest_wait.map_or(false.into(), |longest| in_gates::at_most(waited_steps, longest));
    let needs_gap = match plan.assignment {
        Assignment::Jsq | Assignment::MinDelay | Assignment::MinGap => plan.wavelengths > 1,
        Assignment::Lauc | Assignment::FirstFit | Assignment::RoundRobin | Assignment::Random => {
            false
        }
    };
    let line_width = longest_wait.map_or(0, Word::width);
    let is_widest = has_ended.map(|has_ended| any_of(is_over.into_iter().chain([has_ended])));
    let gap = match is_widest {
        Some(is_widest) => !difference.phase | is_widest,
        None if needs_gap => !difference.phase & busy,
        None => Word::default(),
    };
    // Inverting a negative difference gives the arrival less the end. All ones is more than any such.
    let distance = is_widest.map(|is_widest| {
        let width = line_width.max(width_of(plan.max_offset / plan.step()));
        (waited_steps.low(width) ^ difference.steps.top_bit()) | is_widest
    });
    /// The offer.
    let offer = Offer {
        gap,
        distance,
        wait: waited_steps.low(line_width) | !busy,
        busy,
        barred: !allowed | busy & !has_line,
        foreign: Bit::default(),
    };
    offer
}
