//! Mirrors of the lines: the record of a burst that enters comes out when the burst does.

use super::{
    fibre::LONGEST_SHIFT,
    mirrors::{RingSeen, mirrors_one, mirrors_ring, mirrors_slots},
    plan::Plan,
};
use crate::{
    common::{Timer, busy_timer},
    kit::*,
};

/// The packed record that leaves line `line` now. A line that holds one burst also has a timer,
/// whose output says that the line admits another.
pub(super) fn burst_memory(
    plan: &Plan,
    line: usize,
    entering: Word,
) -> (Word, Option<(Bit, Timer)>) {
    let delay = plan.delay(line);
    if plan.holds_one() {
        let (leaving, admits, timer) = single_line(plan, line, entering, (delay - 1).into());
        (leaving, Some((admits, timer)))
    } else if delay > LONGEST_SHIFT {
        (ring_line(plan, line, entering, (delay - 3).into()), None)
    } else {
        (short_line(plan, line, entering), None)
    }
}

/// Mirrors a short line in a shift register.
#[block]
fn short_line(
    plan: &Plan,
    line: usize,
    /// The record of the burst that enters, with bit 0 high; or zero.
    entering: Word,
) -> Word {
    /// Lane i leaves the line i slots from now.
    let slots = vec![zeros(entering.width()); plan.delay(line)].as_reset_value();
    slots.assign(&[&slots[1..], &[entering]].concat());
    /// The record of the burst that comes out.
    let leaving = slots[0];
    mirrors_slots(plan, line, slots);
    leaving
}

/// Mirrors a line that holds one burst, with a register and a timer.
#[block]
fn single_line(
    plan: &Plan,
    line: usize,
    /// The record of the burst that enters, with bit 0 high; or zero.
    entering: Word,
    /// The line's delay less one, a constant.
    further: Word,
) -> (Word, Bit, Timer) {
    let (is_free, timer) = busy_timer(entering.bit(0) & further.any(), further);
    /// The record of the burst inside.
    let held = register(entering.width()).reset_to(0);
    held.set_if(is_free, entering);
    mirrors_one(plan, line, held, timer);
    /// The record of the burst that comes out; bit 0 is low if there is none.
    let leaving = concat([held.bit(0) & is_free, held >> 1]);
    /// No burst inside keeps another out.
    let admits = is_free;
    (leaving, admits, timer)
}

/// Mirrors a long line as a ring in block RAM, with a register on each side.
#[block]
fn ring_line(
    plan: &Plan,
    line: usize,
    /// The record of the burst that enters, with bit 0 high; or zero.
    entering: Word,
    /// The ring's last address, a constant: the line's delay less three.
    last: Word,
) -> Word {
    /// Block RAM comes in no finer steps, and lines of about the same length become one module.
    const RAM_STEP: usize = 256;
    let length = plan.delay(line) - 2;
    let depth = length.next_power_of_two().min(length.next_multiple_of(RAM_STEP));
    let newest = entering.delay_cleared(1);
    /// Where the oldest record is.
    let read_at = register(last.width()).reset_to(1);
    read_at.set(read_at.wrapping_add(1) & read_at.differs(last));
    /// One word behind it.
    let write_at = read_at.delay_cleared(1);
    let oldest = memory(depth, true.into(), write_at, newest, read_at);
    /// Reset cannot clear the RAM, so its words count only once all have been written.
    let primed = register(1).reset_to(false);
    primed.set(primed | read_at.is_zero());
    /// The record of the burst that comes out.
    let leaving = (oldest & primed).delay_cleared(1);
    mirrors_ring(plan, line, RingSeen { newest, read_at, write_at, oldest, primed, leaving });
    leaving
}
