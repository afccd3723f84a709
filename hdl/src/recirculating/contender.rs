//! New and returning bursts, brought into one form.

use fdlgen_spec::random::{DRAW_BITS, Stream, coin_threshold};

use super::plan::{Plan, Record};
use crate::{
    common::{in_gates, random_source},
    kit::*,
    limits,
    ports::Request,
};

/// A burst that wants the output in this slot.
#[derive(Clone, Copy, Signals)]
pub(super) struct Contender {
    /// The burst.
    pub burst: Record,
    /// It lasts beyond this slot.
    pub lasts: Bit,
    /// It may enter a line if it gets no wavelength.
    pub may_wait: Bit,
}

/// Makes a new burst a contender for the output.
#[block]
pub(super) fn new_burst(
    plan: &Plan,
    stream: Stream,
    /// The first state of its random choices, a constant.
    seed: Word,
    /// The request.
    request: Request,
) -> Contender {
    let (buffer, cycles) = (&plan.buffer, plan.before);
    let is_willing =
        chance(buffer.entry_probability, (stream, cycles + plan.after), seed, request.valid);
    let [further, _, turns] = plan.record_widths();
    Contender {
        burst: Record {
            present: request.valid.delay_cleared(cycles),
            further: request.size.resize(further).wrapping_sub(1).delay(cycles),
            link: request.link.delay(cycles),
            turns: constant(
                turns,
                limits::further_turns(plan.max_circulations.map_or(0, |limit| limit - 1)),
            ),
        },
        lasts: (request.size >> 1).any().delay(cycles),
        may_wait: (is_willing
            & request.class.below(limits::buffered_classes(buffer.buffered_classes as usize)))
        .delay(cycles),
    }
}

/// Makes a burst that comes out of a line a contender for the output.
#[block]
pub(super) fn returning_burst(
    plan: &Plan,
    stream: Stream,
    /// The first state of its random choices, a constant.
    seed: Word,
    /// The burst that comes out.
    leaving: Record,
) -> Contender {
    let is_willing =
        chance(plan.buffer.retry_probability, (stream, plan.after), seed, leaving.present);
    Contender {
        burst: Record { turns: leaving.turns.wrapping_sub(1), ..leaving },
        lasts: leaving.further.any(),
        may_wait: is_willing & (leaving.turns.any() | plan.max_circulations.is_none()),
    }
}

/// High with a fixed probability. Each `toss` uses up one outcome. A certainty needs no hardware.
#[logic]
fn chance(probability: f64, role: (Stream, usize), seed: Word, toss: Bit) -> Bit {
    match coin_threshold(probability) as usize {
        0 => false.into(),
        threshold if threshold == 1 << DRAW_BITS => true.into(),
        threshold => {
            let (draw, _) = random_source(DRAW_BITS, role, seed, toss);
            /// The highest draw that lets a burst enter a line.
            let last_lucky_draw = Word::from(threshold - 1);
            in_gates::at_most(draw, last_lucky_draw)
        }
    }
}
