//! The lines of a recirculating pool, whose number and lengths go together (Akar and Gunalay, section 4).
//!
//! Longer lines let a busy link calm down before a burst returns, up to a point. So the fewest lines
//! are found among long ones, which are then shortened as far as the target allows.

use fdlgen_spec::{Design, Recirculating, Result};
use itertools::Itertools;

use super::{
    Candidate,
    lengths::scales,
    search::{Search, without},
};

fn setting(mean_delay: f64) -> Vec<String> {
    vec![format!("buffer.mean_delay={}", mean_delay.round().max(1.0))]
}

impl Search<'_> {
    /// The best pool of so many lines. It keeps the design's spread.
    pub(super) fn pool(
        &self,
        design: &Design,
        buffer: &Recirculating,
        lines: u32,
    ) -> Result<Candidate> {
        /// In mean bursts. Beyond the last, a returning burst meets a fresh state anyway.
        const LENGTHS: [f64; 5] = [0.5, 1.0, 2.0, 4.0, 12.0];
        let mut settings = without(design, &["delays"]);
        if let Some((&short, &long)) =
            buffer.delays.iter().minmax().into_option().filter(|_| !settings.is_empty())
        {
            let spread = f64::from(long - short) / f64::from(long + short);
            settings.extend([
                format!("buffer.mean_delay={}", f64::from(short + long) / 2.0),
                format!("buffer.spread={spread}"),
            ]);
        }
        settings.push(format!("buffer.lines={lines}"));
        let start = self.judged(design.with(&settings)?)?;
        self.best_variant(start, LENGTHS.map(|bursts| setting(bursts * scales(design).0)).into())
    }

    /// The shortest lines, within a quarter, with which a pool still meets the target.
    pub(super) fn shortened(&self, mut best: Candidate) -> Result<Candidate> {
        let mean = |own: &Candidate| {
            own.design.shape().delays.iter().copied().map(f64::from).sum::<f64>()
                / f64::from(own.design.shape().lines())
        };
        let mut too_short = (scales(&best.design).0 / 16.0).max(0.5);
        while mean(&best) > (1.25 * too_short).max(too_short + 1.5) {
            let middle = (too_short * mean(&best)).sqrt();
            match self.settled(self.judged(best.design.with(&setting(middle))?)?)? {
                // The lines are worth more than the delay, so a doubtful case stays long.
                shorter
                    if self.target.excess(&shorter.score).high <= 1.0
                        && mean(&shorter) < mean(&best) =>
                {
                    best = shorter
                }
                _ => too_short = middle,
            }
        }
        Ok(best)
    }
}
