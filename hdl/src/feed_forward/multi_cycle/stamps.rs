//! Times that never count down, and the differences between them.
//!
//! A stamp is a slot's number as {steps, phase}, where a step divides every line's delay. Two stamps
//! are subtracted as plain binary numbers. The upper field is then the whole steps between them, and the
//! lower one sorts as the remaining slots do. So no block behind the request's own ever divides.

pub(super) use crate::feed_forward::burst_times::Instant as Stamp;
use crate::{feed_forward::burst_times::Calendar, kit::*};

/// One stamp less another.
#[derive(Clone, Copy, Default, Signals)]
pub(super) struct Span {
    /// The slots beyond whole steps, and too many by a constant if there was a borrow.
    pub phase: Word,
    /// The phases' subtraction has borrowed from the steps.
    pub borrowed: Bit,
    /// Whole steps, rounded down, in two's complement.
    pub steps: Word,
}

/// The stamps of one design.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    pub calendar: Calendar,
    /// Some span is needed as a true number, and not only to be sorted.
    pub is_measured: bool,
}

impl Scale {
    pub(super) fn step(self) -> usize {
        self.calendar.step
    }

    pub(super) fn zero(self) -> Stamp {
        Stamp { phase: zeros(width_of(self.step() - 1)), steps: zeros(self.calendar.steps_width) }
    }

    pub(super) fn bits(self) -> usize {
        width_of(self.step() - 1) + self.calendar.steps_width
    }

    /// A borrow is worth a power of two, which is more than a step by this.
    fn excess(self) -> usize {
        self.step().next_power_of_two() - self.step()
    }

    pub(super) fn between(self, earlier: Stamp, later: Stamp) -> Span {
        // A zero between the fields shows the borrow, and passes it on.
        let borrowed = zeros(usize::from(self.is_measured && self.excess() > 0));
        let spread = |Stamp { phase, steps }| Span { phase, borrowed, steps };
        spread(later).unpack(spread(later).pack().wrapping_sub(spread(earlier).pack()))
    }

    /// A span as a number that compares with any other: {steps, true phase}.
    pub(super) fn exact(self, span: Span) -> Word {
        let kept = self.step().trailing_zeros() as usize;
        let odd = span.phase >> kept;
        let correction = constant(odd.width(), self.excess() >> kept) & span.borrowed.any();
        concat([span.phase.low(kept), odd.wrapping_sub(correction), span.steps])
    }

    /// So many slots, as `exact` would give them.
    pub(super) fn exactly(self, slots: usize) -> usize {
        slots / self.step() * self.step().next_power_of_two() + slots % self.step()
    }
}

impl Span {
    pub(super) fn is_negative(self) -> Bit {
        self.steps.top_bit()
    }

    /// With no more bits of steps than `width`.
    pub(super) fn narrowed(self, width: usize) -> Self {
        Self { steps: self.steps.resize(width), ..self }
    }

    pub(super) fn longer_by(self, steps: Word) -> Self {
        Self { steps: self.steps.wrapping_add(steps), ..self }
    }

    pub(super) fn shorter_by(self, steps: Word) -> Self {
        Self { steps: self.steps.wrapping_sub(steps), ..self }
    }
}

impl Stamp {
    pub(super) fn later_by(self, steps: Word) -> Self {
        Self { steps: self.steps.wrapping_add(steps), ..self }
    }

    pub(super) fn is_before(self, other: Self) -> Bit {
        self.pack().wrapping_sub(other.pack()).top_bit()
    }

    /// It lies in an earlier step than `now`, so it can be dropped before it wraps round.
    pub(super) fn is_past(self, now: Self) -> Bit {
        self.steps.wrapping_sub(now.steps).top_bit()
    }
}

#[cfg(test)]
#[test]
fn a_span_is_exact_across_the_wrap() {
    for step in trial::SIZES {
        let scale = Scale { calendar: Calendar { step, steps_width: 3 }, is_measured: true };
        let mut trial = trial::Trial::new(&[scale.bits(); 2], |x| {
            scale.exact(scale.between(scale.zero().unpack(x[0]), scale.zero().unpack(x[1])))
        });
        for (earlier, slots) in itertools::iproduct!(0..8 * step, 0..4 * step) {
            let stamps = [earlier, (earlier + slots) % (8 * step)].map(|slot| scale.exactly(slot));
            assert_eq!(trial.cycle(&stamps), [scale.exactly(slots)]);
        }
    }
}
