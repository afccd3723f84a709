//! Mirrors of the lines: the record of a burst that enters comes out when the burst does.

use super::{monitor::Fibres, plan::Plan};
use crate::{
    common::{Timer, busy_timer},
    kit::*,
    proof::{Prover, invariant},
};

/// The packed record that leaves line `line` now. A line that holds one burst also has a timer,
/// whose output says that the line admits another.
pub(super) fn burst_memory(
    plan: &Plan,
    line: usize,
    entering: Word,
) -> (Word, Option<(Bit, Timer)>) {
    const LONGEST_SHIFT: usize = 12;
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
    mirrors_fibre(plan, line, move |prover, age| prover.see(&slots, age));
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
    let delay = plan.delay(line);
    mirrors_fibre(plan, line, move |prover, age| {
        let (held, to_go) = (prover.see(&held, age), timer.remaining(prover, age));
        prover.claim(to_go.below(delay));
        lanes(delay, |slot| held & to_go.equals(slot))
    });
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

    // The invariant's size grows with the square of the length, so a long ring gets none.
    if plan.delay(line) <= 64 {
        mirrors_fibre(plan, line, move |prover, age| {
            let words = lanes(length, |address| prover.see_word(oldest, address, age));
            let [newest, read_at, write_at, read, primed, leaving] =
                [newest, read_at, write_at, oldest, primed, leaving]
                    .map(|signal| prover.see(&signal, age));
            let follows =
                (write_at + 1).equals(read_at) | read_at.is_zero() & write_at.equals(length - 1);
            prover.claim(read_at.below(length) & follows);
            // The words from the read address on count only if they have been written.
            let is_written = primed | read_at.is_zero();
            let twice = concat([words.pack() & is_written, words.pack()]);
            let from = |address: usize| {
                twice.window(address * read.width(), (length - 1) * read.width())
                    & read_at.equals(address)
            };
            let waiting = words[1..].to_vec().unpack(any_of((0..length).map(from)));
            [vec![leaving, read & primed], waiting, vec![newest]].concat()
        });
    }
    leaving
}

/// The packed records that `slots` gives, from the line's end on, are the bursts that the monitor
/// has in the fibre.
#[logic]
fn mirrors_fibre(
    plan: &Plan,
    line: usize,
    slots: impl FnOnce(&mut Prover, usize) -> Vec<Word> + 'static,
) {
    let (layout, links, limit, age) =
        (plan.no_record(), plan.links, plan.max_circulations.unwrap_or(0), plan.after);
    invariant(move |prover, record: &Fibres| {
        let pairs =
            slots(prover, age).into_iter().zip(&record.slots[line]).map(|(packed, seen)| {
                let stored = layout.unpack(packed);
                let agrees = (stored.further + 1).equals(seen.size)
                    & stored.link.equals(seen.link)
                    & stored.link.below(links)
                    & (stored.turns + seen.turns).equals(limit);
                stored.present.equals(seen.present) & (!stored.present | agrees)
            });
        prover.claim(all_of(pairs));
    });
}
