//! For buffers that book nothing ahead, and only need to know what is in use now.

use crate::{
    kit::*,
    proof::{Mark, Prover},
};

/// Keeps a wavelength or a fibre's entrance busy for the length of a burst.
#[block]
pub(crate) fn busy_timer(
    /// A burst starts now and lasts beyond this slot. Ignored unless the timer is free.
    hold: Bit,
    /// That burst's slots after this one.
    further: Word,
) -> (Bit, Timer) {
    /// No burst holds the place in this slot.
    let free = register(1).reset_to(true);
    /// The busy slots left. It loads in every free slot, so that only `free` waits for `hold`.
    let left = register(further.width());
    left.set(free.select(further, left.wrapping_sub(1)));
    free.set(free.select(!hold, (left >> 1).is_zero()));
    (free, Timer::new(free, left))
}

/// A timer's registers, for invariants.
#[derive(Clone, Copy)]
pub(crate) struct Timer {
    free: Bit,
    left: Word,
}

impl Timer {
    pub(crate) const MARK: Mark = ("timer", 0);

    fn new(free: Bit, left: Word) -> Self {
        // A count of one bit can only be 1, so nothing reads it and the Verilog lacks it.
        Self { free, left: if left.width() == 1 { ones(1) } else { left } }
    }

    /// The slots until the timer is free.
    pub(crate) fn remaining(self, prover: &mut Prover, age: usize) -> Word {
        let (free, left) = (prover.see(&self.free, age), prover.see(&self.left, age));
        prover.mark(Self::MARK, &vec![free, left]);
        prover.claim(free | left.any());
        left & !free
    }
}

#[cfg(test)]
#[test]
fn a_timer_is_busy_for_as_long_as_it_was_told() {
    for width in 1..=5 {
        let mut left = 0;
        trial::Trial::new(&[1, width], |x| busy_timer(x[0] & x[1].any(), x[1]).0).check(0, |x| {
            let is_free = left == 0;
            left = if is_free { x[0] * x[1] } else { left - 1 };
            vec![is_free.into()]
        });
    }
}
