//! The invariants of join-the-shortest-queue's sorted list and wavelength tracker.

use super::{Coding, HorizonDecoder, Plan};
use crate::{common::FirstOne, feed_forward::monitor::record_stride, kit::*, proof::Relates};

/// Each place in the sorted list holds one wavelength's horizon, the tracker's candidates are the
/// wavelengths with the smallest, and it knows when each of the others ends.
///
/// Each claim is small, and follows from those before it.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(crate) struct ListHoldsHorizons {
    about: About,
    clock: Input<Clock>,
    record: Vec<Input>,
    /// {each end, earliest end, now, candidates, newest inverted, the list, newest}
    taps: Input,
    /// The places are in order, have one owner each, and hold their owners' horizons; no horizon is
    /// below the smallest. Then three for each tracked wavelength: its end is right, is the earliest
    /// just if its horizon is the smallest, and just then it is a candidate.
    holds: Vec<Output<bool>>,
    /// The newest, then the list.
    place: Vec<HorizonDecoder>,
    owners: PlaceOwners,
    inverted: Local,
    smallest: Local,
    is_smallest: Local<bool>,
    /// The end of a horizon of zero.
    origin: Local,
    earliest: Local,
    end: Local,
    expected_end: Local,
    count: Param,
    tracked: Param,
    code_width: Param,
    candidates_at: Param,
    now_at: Param,
    time_width: Param,
    last_phase: Param,
}

impl ListHoldsHorizons {
    pub(crate) fn new(plan: &Plan) -> Self {
        let (coding, count, time) = (Coding::new(plan), plan.wavelengths, width_of(plan.reach()));
        let (candidates_at, tracked) = ((count + 1) * coding.width(), count - 1);
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            record: Input::words(count, record_stride(plan)),
            taps: Input::word(candidates_at + tracked + (tracked + 2) * time),
            holds: Output::bits(4 * count + 3 * tracked),
            place: vec![HorizonDecoder::new(coding); count],
            owners: PlaceOwners::new(count, coding.width()),
            inverted: Local::word(coding.width()),
            smallest: Local::word(coding.width()),
            is_smallest: Local::bit(),
            origin: Local::word(time),
            earliest: Local::word(time),
            end: Local::word(time),
            expected_end: Local::word(time),
            count: Param(count),
            tracked: Param(tracked),
            code_width: Param(coding.width()),
            candidates_at: Param(candidates_at),
            now_at: Param(candidates_at + tracked),
            time_width: Param(time),
            last_phase: Param(coding.step - 1),
        }
    }
}

impl Relates for ListHoldsHorizons {
    const IS_CLOCKED: bool = true;

    fn claims(&self) -> usize {
        self.holds.len()
    }
}

impl Logic for ListHoldsHorizons {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, owners);
        self.inverted.next = self.taps.val() >> (self.candidates_at.val() - self.code_width.val());
        self.owners.candidates.next =
            (self.taps.val() >> self.candidates_at.val()).replace_bit(self.tracked.val(), true);
        self.origin.next = (self.taps.val() >> self.now_at.val()) + self.last_phase.val();
        self.earliest.next = self.taps.val() >> (self.now_at.val() + self.time_width.val());
        for k in 0..self.place.len() {
            self.place[k].code.next = self.taps.val() >> (k * self.code_width.val());
            self.owners.rank[k].next = self.place[k].rank.val();
        }
        for k in 0..self.place.len() {
            self.holds[k].next = self.place[k].is_sound.val()
                & (k > 0 || self.place[0].code.val() == !self.inverted.val())
                & (k < 2 || self.place[k - 1].rank.val() <= self.place[k].rank.val());
            self.holds[self.count.val() + k].next = self.owners.is_matched[k].val();
            self.holds[2 * self.count.val() + k].next = true;
            for w in 0..self.place.len() {
                if self.owners.owner[k].val().get_bit(w)
                    & (self.place[k].horizon.val() != self.record[w].val())
                {
                    self.holds[2 * self.count.val() + k].next = false;
                }
            }
        }
        self.smallest.next = self.place[1].horizon.val();
        if self.place[0].rank.val() < self.place[1].rank.val() {
            self.smallest.next = self.place[0].horizon.val();
        }
        for w in 0..self.place.len() {
            self.holds[3 * self.count.val() + w].next = self.smallest.val() <= self.record[w].val();
        }
        for w in 0..self.tracked.val() {
            self.is_smallest.next = self.record[w].val() == self.smallest.val();
            self.end.next =
                self.taps.val() >> (self.now_at.val() + (w + 2) * self.time_width.val());
            self.expected_end.next = self.origin.val() + self.record[w].val();
            self.holds[4 * self.count.val() + 3 * w].next =
                self.is_smallest.val() | (self.end.val() == self.expected_end.val());
            self.holds[4 * self.count.val() + 3 * w + 1].next =
                (self.expected_end.val() == self.earliest.val()) == self.is_smallest.val();
            self.holds[4 * self.count.val() + 3 * w + 2].next =
                self.owners.candidates.val().get_bit(w) == self.is_smallest.val();
        }
    }
}

/// Follows whose horizon stands in each place, which the core itself never needs to know.
///
/// Without it a solver must show that two lists hold the same values in some order, and tries
/// every order.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
struct PlaceOwners {
    about: About,
    clock: Input<Clock>,
    /// The newest horizon, then the list.
    rank: Vec<Input>,
    candidates: Input,
    /// Each place's wavelength, one-hot.
    owner: Vec<Output>,
    /// This place has one owner, and the wavelength of this number has one place.
    is_matched: Vec<Output<bool>>,
    held: Vec<Register>,
    granted: FirstOne,
    /// The owner of the place whose horizon is taken.
    taken: Local,
    /// The owners once the granted wavelength has changed places with that one. Their horizons tie.
    swapped: Vec<Local>,
    /// The places that one wavelength has.
    places: Local,
    last: Param,
}

impl PlaceOwners {
    fn new(count: usize, code_width: usize) -> Self {
        let own = |k| Register::word(count).reset_to(Word::from_fn(count, |w| w == k));
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            rank: Input::words(count, code_width),
            candidates: Input::word(count),
            owner: Output::words(count, count),
            is_matched: Output::bits(count),
            held: (0..count).map(own).collect(),
            granted: FirstOne::new(count),
            taken: Local::word(count),
            swapped: Local::words(count, count),
            places: Local::word(count),
            last: Param(count - 1),
        }
    }
}

impl Logic for PlaceOwners {
    #[hdl_gen]
    fn update(&mut self) {
        self.granted.candidates.next = self.candidates.val();
        self.taken.next = self.held[1].q.val();
        if self.rank[0].val() < self.rank[1].val() {
            self.taken.next = self.held[0].q.val();
        }
        for k in 0..self.held.len() {
            self.owner[k].next = self.held[k].q.val();
            self.swapped[k].next = self.held[k].q.val();
            if (self.held[k].q.val() & self.granted.first.val()).any() {
                self.swapped[k].next = self.taken.val();
            }
            self.places.next = 0.into();
            for other in 0..self.held.len() {
                self.places.next =
                    self.places.val().replace_bit(other, self.held[other].q.val().get_bit(k));
            }
            self.is_matched[k].next = self.held[k].q.val().any()
                & !(self.held[k].q.val() & (self.held[k].q.val() - 1)).any()
                & self.places.val().any()
                & !(self.places.val() & (self.places.val() - 1)).any();
        }
        for k in 0..self.held.len() {
            self.held[k].clock.next = self.clock.val();
            self.held[k].d.next = self.swapped[0].val();
            if k == 0 {
                self.held[k].d.next = self.granted.first.val();
            } else if self.rank[0].val() < self.rank[k].val() {
                self.held[k].d.next = self.swapped[k].val();
            } else if k < self.last.val() && self.rank[0].val() >= self.rank[k + 1].val() {
                self.held[k].d.next = self.swapped[k + 1].val();
            }
        }
    }
}
