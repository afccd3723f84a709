//! Finds the tick of the clock that stamped a capture, which need not be a power of ten.

/// Takes the silences between one timestamp and the next, in nanoseconds.
#[derive(Default)]
pub(super) struct Silences {
    /// The first few, which are enough to test a tick against.
    sample: Vec<u64>,
    common_divisor: u64,
}

impl Silences {
    pub(super) fn add(&mut self, silence: u64) {
        const SAMPLE: usize = 4096;
        self.sample.extend((silence > 0 && self.sample.len() < SAMPLE).then_some(silence));
        let mut other = silence;
        while other > 0 {
            (self.common_divisor, other) = (other, self.common_divisor % other);
        }
    }

    pub(super) fn are_none(&self) -> bool {
        self.sample.is_empty()
    }

    /// `digit` is the last decimal place that the timestamps use, to which the ticks were rounded.
    pub(super) fn tick(&self, digit: u64) -> u64 {
        /// Fewer can share a divisor by chance.
        const FEWEST: usize = 3;
        let Some(&shortest) = self.sample.iter().min().filter(|_| self.sample.len() >= FEWEST)
        else {
            return digit;
        };
        let is_tick = |ticks: &u64| {
            let (tick, rounding) = (shortest as f64 / *ticks as f64, digit as f64);
            // A long silence has so many ticks that it fits any.
            let telling = self
                .sample
                .iter()
                .map(|&silence| silence as f64 / tick)
                .filter(|count| 8.0 * (count + 1.0) * rounding < tick);
            let fits =
                |count: f64| (count - count.round()).abs() * tick <= (count + 1.0) * rounding;
            telling.clone().count() >= FEWEST && telling.clone().all(fits)
        };
        let rounded = (1..=4).find(is_tick).map_or(0, |ticks| shortest / ticks);
        rounded.max(self.common_divisor).max(digit)
    }
}

#[cfg(test)]
#[test]
fn a_tick_is_found_through_its_rounding() {
    let tick_of = |tick: f64, digit: u64| {
        let stamps =
            [2, 4, 7, 9, 13, 15, 700].map(|ticks| (f64::from(ticks) * tick) as u64 / digit * digit);
        let mut silences = Silences::default();
        stamps.windows(2).for_each(|pair| silences.add(pair[1] - pair[0]));
        silences.tick(digit)
    };
    assert_eq!(
        [tick_of(1e9 / 131_072.0, 1), tick_of(4000.0, 1000), tick_of(1e3, 1000)],
        [7629, 4000, 1000]
    );
    assert!(tick_of(1e9 / 1024.0, 1000).abs_diff(976_562) < 1000);
    let mut silences = Silences::default();
    [1306, 391, 137, 420, 1024].into_iter().for_each(|silence| silences.add(silence));
    assert_eq!(silences.tick(1), 1);
}
