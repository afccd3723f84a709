//! The definition of a core's random choices. Hardware and model each implement it.
//!
//! Every choice has its own xorshift generator (Marsaglia, 2003) of 32 bits. A draw reads the
//! top bits of the state, and then the state steps.

/// One step is `x ^= x << 13; x ^= x >> 17; x ^= x << 5`.
pub const SHIFTS: [u32; 3] = [13, 17, 5];
pub const STATE_BITS: u32 = 32;
/// Bits drawn for a wavelength, or for a *coin*: a yes or no with a set probability. Wavelength = draw × wavelengths ÷ 2^24, rounded down.
pub const DRAW_BITS: u32 = 24;
/// Bits drawn for a line's key. Free lines are taken in order of key, then of index.
pub const KEY_BITS: u32 = 16;

/// What a generator decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    /// A port's wavelength or coin: one draw for each well-formed request.
    Port(u32),
    /// A line's coin: one draw for each burst that comes out of it.
    Return(u32),
    /// A line's key: one draw in each slot in which any burst arrives or returns.
    Key(u32),
}

/// A generator's state after reset. It is never zero.
pub fn first_state(seed: u64, stream: Stream) -> u32 {
    let (family, index) = match stream {
        Stream::Port(index) => (1, index),
        Stream::Return(index) => (2, index),
        Stream::Key(index) => (3, index),
    };
    let state = scramble(scramble(seed) ^ (family << 32 | u64::from(index)));
    ((state >> 32) as u32).max(1)
}

/// A coin allows when its draw is below this.
pub fn coin_threshold(probability: f64) -> u32 {
    (probability * f64::from(1u32 << DRAW_BITS)).round() as u32
}

/// SplitMix64's output function: close seeds give unrelated states.
pub fn scramble(value: u64) -> u64 {
    let mut mixed = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    for (shift, factor) in [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb)] {
        mixed = (mixed ^ mixed >> shift).wrapping_mul(factor);
    }
    mixed ^ mixed >> 31
}
