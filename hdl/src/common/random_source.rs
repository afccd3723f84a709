//! Random choices that the reference model can repeat exactly.

use fdlgen_spec::random::{SHIFTS, STATE_BITS, Stream, first_state};

use crate::{
    kit::*,
    proof::{DICE, invariant},
};

/// A generator's state after reset.
pub(crate) fn seed(design_seed: u64, stream: Stream) -> Word {
    constant(STATE_BITS as usize, first_state(design_seed, stream) as usize)
}

/// One step of Marsaglia's generator.
#[logic]
pub(crate) fn xorshift(state: Word, shifts: [u32; 3]) -> Word {
    let [first, second, third] = shifts.map(|shift| shift as usize);
    let once = state ^ state.shift_in(zeros(first));
    let twice = once ^ once.window(second, state.width());
    twice ^ twice.shift_in(zeros(third))
}

/// A xorshift generator of random numbers. A draw is the top of its state.
#[block]
pub(crate) fn random_source(
    draw_bits: u32,
    (stream, age): (Stream, usize),
    /// The state after reset, a constant.
    seed: Word,
    /// The draw is used, so step to the next.
    advance: Bit,
) -> (Word, Word) {
    /// The state XOR the seed, so that all generators are one module and reset to zero.
    let difference = register(seed.width()).reset_to(0);
    let state = difference ^ seed;
    let stepped = xorshift(state, SHIFTS);
    difference.set_if(advance, stepped ^ seed);
    invariant(move |prover, &()| {
        if let Some((seed, recorded)) = prover.generator(stream) {
            let held = prover.see(&difference, age);
            let is_same = prover.claim((held ^ seed).equals(recorded));
            prover.mark((DICE, 0), &held);
            prover.name(DICE, &[is_same]);
        }
    });
    /// The current draw.
    let draw = state >> (STATE_BITS - draw_bits) as usize;
    /// The draw that follows it.
    let next_draw = stepped >> (STATE_BITS - draw_bits) as usize;
    (draw, next_draw)
}

#[cfg(test)]
#[test]
fn the_draws_are_those_of_the_definition() {
    for bits in [1, 15, 16, 17, 32] {
        let mut state = first_state(7, Stream::Port(0));
        let block = |x: &[Word]| {
            random_source(bits, (Stream::Port(0), 0), seed(7, Stream::Port(0)), x[0]).0
        };
        trial::Trial::new(&[1], block).check(0, |x| {
            let draw = state >> (32 - bits);
            if x[0] == 1 {
                state ^= state << 13;
                state ^= state >> 17;
                state ^= state << 5;
            }
            vec![draw as usize]
        });
    }
}
