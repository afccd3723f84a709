//! The monitor's record of one wavelength, and the best place that the rule finds there.

use fdlgen_spec::{Assignment, Forget, Scheduler};
use itertools::Itertools;

use crate::{
    common::{first_one, one_hot_encoder, one_hot_index},
    feed_forward::Plan,
    forms::promise::listed_voids,
    kit::*,
    ports::Request,
    proof::has_one_at_most,
};

/// How a wavelength's bookings are kept.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Keeping {
    /// The end of the last booking, which is all that horizon scheduling needs.
    Horizon,
    /// A bit for each slot, where they are few.
    Bitmap,
    /// So many voids, and a bit for one freely chosen slot.
    Voids(usize),
    /// Only that bit. The voids are not known, so the rule is stated for the time behind all bookings.
    OneSlot,
}

impl Keeping {
    pub(super) fn of(plan: &Plan, follows_two: bool) -> Self {
        match plan.scheduler {
            Scheduler::Horizon => Self::Horizon,
            Scheduler::VoidFilling if follows_two => Self::OneSlot,
            Scheduler::VoidFilling => listed_voids(plan).map_or(Self::Bitmap, Self::Voids),
        }
    }

    pub(super) fn follows_a_slot(self) -> bool {
        matches!(self, Self::Voids(_) | Self::OneSlot)
    }
}

/// Free slots, counted from now.
#[derive(Clone, Copy, Signals)]
pub(crate) struct Stretch {
    /// The first.
    pub from: Word,
    /// The one after the last; the same if there is none.
    pub until: Word,
}

#[derive(Clone, Signals)]
pub(crate) struct Track {
    /// The slots until the last booking ends; or a bitmap, in which bit i is the slot i ahead.
    pub ahead: Word,
    /// In no order.
    pub voids: Vec<Stretch>,
    /// The freely chosen slot is booked.
    pub is_taken: Bit,
}

/// A place for a burst.
#[derive(Clone, Copy, Signals)]
pub(crate) struct Offer {
    pub fits: Bit,
    /// The line that it takes in the end.
    pub line: Word,
    /// The assignment prefers the lowest.
    pub rank: Word,
}

impl Offer {
    /// The slots from the burst's arrival to the first free one, if the rank tells them.
    pub(crate) fn wait(self, plan: &Plan) -> Option<Word> {
        let low = || self.rank.low(width_of(plan.reach()));
        match plan.assignment {
            Assignment::Jsq => Some(low()),
            Assignment::MinDelay => Some(!low()),
            _ => None,
        }
    }
}

/// The slots that an accepted burst holds, and whether the freely chosen one is among them.
#[derive(Clone, Copy, Signals)]
pub(crate) struct Booking {
    pub start: Word,
    pub finish: Word,
    pub covers: Bit,
}

/// `wait` counts from the burst's arrival to the first free slot, and `from` from the request.
#[logic]
fn offer(plan: &Plan, fits: Bit, on_line: Word, [wait, from]: [Word; 2], is_last: Bit) -> Offer {
    let (line, delay) = (one_hot_index(on_line), one_hot_encoder(&plan.delays, on_line));
    let gap = delay.wrapping_sub(wait);
    let is_narrow = plan
        .max_gap
        .as_ref()
        .map_or(true.into(), |gaps| gap.at_most(one_hot_encoder(gaps, on_line)));
    let moves_on = plan.create_voids.map_or(false.into(), |least| {
        is_last & line.any() & line.differs(plan.last_line()) & gap.at_least(least)
    });
    // The most significant part comes last. On one line, the latest start leaves the smallest gap.
    let rank = match plan.assignment {
        Assignment::Jsq => wait,
        Assignment::FirstFit | Assignment::RoundRobin | Assignment::Random => line,
        Assignment::MinDelay => concat([!wait, line]),
        Assignment::Lauc => concat([!from, line]),
        Assignment::MinGap => concat([line, gap]),
    };
    Offer { fits: fits & is_narrow, line: line.wrapping_add(moves_on), rank }
}

/// The slot after the last that is set in `bitmap`, whose bit 0 is slot `first`.
fn end_of_last(bitmap: Word, first: usize, width: usize) -> Word {
    let ends = Vec::from_iter((1..=bitmap.width()).rev().map(|bit| first + bit));
    one_hot_encoder(&ends, first_one(bitmap.reversed())).resize(width)
}

impl Track {
    pub(super) fn idle(plan: &Plan, keeping: Keeping) -> Self {
        let time = zeros(width_of(plan.reach()));
        let voids = if let Keeping::Voids(count) = keeping { count } else { 0 };
        Self {
            ahead: if keeping == Keeping::Bitmap { zeros(plan.reach()) } else { time },
            voids: vec![Stretch { from: time, until: time }; voids],
            is_taken: zeros(keeping.follows_a_slot().into()),
        }
    }

    #[logic]
    pub(super) fn best_offer(&self, plan: &Plan, keeping: Keeping, request: Request) -> Offer {
        let holds = request.size + plan.guard;
        let all = match keeping {
            Keeping::Bitmap => self.offer_of_each_line(plan, request, holds),
            _ => self.offer_of_each_stretch(plan, request, holds),
        };
        all[1..].iter().fold(all[0], |best, &other| {
            let better =
                best.replaced_if(other.fits & (!best.fits | other.rank.below(best.rank)), &other);
            better
        })
    }

    /// The shortest line that reaches a stretch also leaves the smallest gap there.
    #[logic]
    fn offer_of_each_stretch(&self, plan: &Plan, request: Request, holds: Word) -> Vec<Offer> {
        let voids = self.voids.iter().map(|void| (void.from, Some(void.until)));
        Vec::from_iter([(self.ahead, None)].into_iter().chain(voids).map(|(from, until)| {
            let wait = from.saturating_sub(request.offset);
            let long_enough =
                Word::from_fn(plan.delays.len(), |line| wait.at_most(plan.delays[line]));
            let on_line = first_one(long_enough & request.line_ok);
            let has_room = until.map_or(true.into(), |until| {
                (one_hot_encoder(&plan.delays, on_line) + request.offset + holds).at_most(until)
            });
            offer(plan, on_line.any() & has_room, on_line, [wait, from], until.is_none().into())
        }))
    }

    #[logic]
    fn offer_of_each_line(&self, plan: &Plan, request: Request, holds: Word) -> Vec<Offer> {
        let (reach, time) = (plan.reach(), width_of(plan.reach()));
        let (on_arrival, needed) = (self.ahead >> request.offset, !(ones(reach) << holds));
        let passed = (self.ahead & !(ones(reach) << request.offset)).low(plan.max_offset);
        let until_passed =
            if plan.max_offset > 0 { end_of_last(passed, 0, time) } else { zeros(time) };
        let mut so_far = zeros(time);
        lanes(plan.delays.len(), |line| {
            let (shorter, delay) = (plan.delays[line.saturating_sub(1)], plan.delays[line]);
            let between = on_arrival.slice(shorter..delay);
            let wait = match line {
                0 => so_far,
                _ => between.any().select(end_of_last(between, shorter, time), so_far),
            };
            so_far = wait;
            let from = wait.any().select(wait.wrapping_add(request.offset), until_passed);
            let from_start = on_arrival.window(delay, reach);
            let fits = request.line_ok.bit(line) & (from_start & needed).is_zero();
            let on_line = Word::from_fn(plan.delays.len(), |other| other == line);
            offer(plan, fits, on_line, [wait, from], from_start.is_zero())
        })
    }

    /// Whether a booking would meet an earlier one, and whether it lies in front of one.
    #[logic]
    pub(super) fn meets(&self, keeping: Keeping, booking: Booking) -> (Bit, Bit) {
        let is_early = self.ahead.above(booking.start);
        match keeping {
            Keeping::Horizon => (is_early, is_early),
            Keeping::Bitmap => {
                ((self.ahead & self.slots_of(booking)).any(), (self.ahead >> booking.start).any())
            }
            Keeping::Voids(_) | Keeping::OneSlot => (self.is_taken & booking.covers, is_early),
        }
    }

    fn slots_of(&self, Booking { start, finish, .. }: Booking) -> Word {
        let all = ones(self.ahead.width());
        (all << start) & !(all << finish)
    }

    #[logic]
    pub(super) fn with(&self, plan: &Plan, keeping: Keeping, booking: Booking) -> Self {
        let Booking { start, finish, covers } = booking;
        match keeping {
            Keeping::Horizon => return Self { ahead: finish, ..self.clone() },
            Keeping::Bitmap => {
                return Self { ahead: self.ahead | self.slots_of(booking), ..self.clone() };
            }
            Keeping::Voids(_) | Keeping::OneSlot => {}
        }
        let is_last = self.ahead.at_most(start);
        let mut front = Stretch { from: self.ahead, until: start };
        let rest = lanes(self.voids.len(), |entry| {
            let void = self.voids[entry];
            let is_cut = void.from.at_most(start) & start.below(void.until);
            front.from = is_cut.select(void.from, front.from);
            Stretch { from: is_cut.select(finish, void.from), ..void }
        });
        let takes_front = gives_way(plan.forget, front, &rest) & front.from.differs(front.until);
        Self {
            ahead: is_last.select(finish, self.ahead),
            voids: lanes(rest.len(), |entry| {
                rest[entry].replaced_if(takes_front.bit(entry), &front)
            }),
            is_taken: self.is_taken | covers,
        }
    }

    /// A slot later, if one `passes`. Once the `chosen` slot has passed, it is another.
    pub(super) fn aged(&self, keeping: Keeping, passes: Bit, chosen: Word) -> Self {
        let nearer = |slots: Word| slots.wrapping_sub(slots.any() & passes);
        Self {
            ahead: match keeping {
                Keeping::Bitmap => {
                    passes.select(self.ahead.window(1, self.ahead.width()), self.ahead)
                }
                _ => nearer(self.ahead),
            },
            voids: self.voids.map(nearer),
            is_taken: self.is_taken & (chosen.any() | !passes).resize(self.is_taken.width()),
        }
    }

    /// The voids lie apart, in front of the last booking's end. The `chosen` slot is booked, or in one void, or neither.
    #[logic]
    pub(super) fn is_sound(&self, plan: &Plan, chosen: Word) -> [Bit; 2] {
        let is_bounded = |void: &Stretch| {
            void.from.at_most(void.until)
                & void.until.at_most(plan.latest_start())
                & void.until.at_most(self.ahead)
        };
        let in_void =
            self.voids.iter().map(|void| void.from.at_most(chosen) & chosen.below(void.until));
        let places = concat(in_void.chain([self.ahead.at_most(chosen), self.is_taken]));
        let are_apart = self.voids.iter().array_combinations().map(|[a, b]| {
            a.until.at_most(b.from)
                | b.until.at_most(a.from)
                | a.from.equals(a.until)
                | b.from.equals(b.until)
        });
        [all_of(self.voids.iter().map(is_bounded).chain(are_apart)), has_one_at_most(places)]
    }
}

/// One-hot: the entry that the `newest` void takes; zero if that is forgotten.
#[logic]
fn gives_way(forget: Forget, newest: Stretch, voids: &[Stretch]) -> Word {
    let length = lanes(voids.len(), |entry| voids[entry].until.wrapping_sub(voids[entry].from));
    let key = lanes(voids.len(), |entry| concat([voids[entry].from, length[entry]]));
    let may_go = Word::from_fn(voids.len(), |entry| match forget {
        Forget::Newest => length[entry].is_zero(),
        Forget::Shortest => {
            length[entry].below(newest.until.wrapping_sub(newest.from))
                & all_of(key.iter().map(|&other| key[entry].at_most(other)))
        }
    });
    may_go & !may_go.wrapping_sub(1)
}
