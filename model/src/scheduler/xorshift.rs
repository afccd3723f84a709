use fdlgen_spec::random::{self, SHIFTS, STATE_BITS, Stream};

/// The generator of [`fdlgen_spec::random`].
#[derive(Clone)]
pub(super) struct Xorshift(u32);

impl Xorshift {
    /// One generator for each of `count` ports or lines.
    pub(super) fn family(seed: u64, count: usize, stream: fn(u32) -> Stream) -> Vec<Self> {
        (0..count as u32).map(|index| Self(random::first_state(seed, stream(index)))).collect()
    }

    pub(super) fn reseed(family: &mut [Self], seed: u64, stream: fn(u32) -> Stream) {
        (0..).zip(family).for_each(|(index, own)| own.0 = random::first_state(seed, stream(index)));
    }

    pub(super) fn draw(&mut self, bits: u32) -> u32 {
        let draw = self.0 >> (STATE_BITS - bits);
        self.0 ^= self.0 << SHIFTS[0];
        self.0 ^= self.0 >> SHIFTS[1];
        self.0 ^= self.0 << SHIFTS[2];
        draw
    }
}
