//! The levels of pressure at which a path is copied, and how a pilot run finds them.

/// Pressure is measured in this many steps.
pub(super) const BINS: usize = 1024;
/// Enough for a loss of 1e-20.
const MOST_LEVELS: u8 = 64;

/// The level of each bin of pressure. A path on level n stands for 2^-n of a path.
#[derive(Clone)]
pub(super) struct Levels(Vec<u8>);

impl Levels {
    pub(super) fn none() -> Self {
        Self(vec![0; BINS])
    }

    #[inline]
    pub(super) fn of(&self, bin: usize) -> u8 {
        self.0[bin]
    }

    pub(super) fn count(&self) -> u8 {
        self.0[BINS - 1]
    }
}

#[inline]
pub(super) fn weight(level: u8) -> f64 {
    0.5f64.powi(level.into())
}

/// What the stages of a pilot run have seen of the pressure.
pub(super) struct Survey {
    /// For each bin: the requests that left it that high, and those that left it higher.
    seen: Vec<[f64; 2]>,
    /// The highest bin that several independent streams have reached.
    explored: usize,
}

impl Survey {
    pub(super) fn new() -> Self {
        Self { seen: vec![[0.0; 2]; BINS], explored: 0 }
    }

    /// Takes in a stage that ran with `levels`: for each stream, how often it was in each bin.
    pub(super) fn add(&mut self, levels: &Levels, streams: &[&[u32]]) {
        let mut higher = 0.0;
        for bin in (0..BINS).rev() {
            let own = weight(levels.of(bin));
            let visits: f64 = streams.iter().map(|visits| f64::from(visits[bin])).sum();
            // In units of this bin's own paths, so that each stage counts by how much it saw here.
            self.seen[bin] =
                [self.seen[bin][0] + visits + higher / own, self.seen[bin][1] + higher / own];
            higher += visits * own;
        }
        let mut highest = Vec::from_iter(
            streams.iter().map(|visits| visits.iter().rposition(|&count| count > 0).unwrap_or(0)),
        );
        highest.sort_unstable();
        self.explored = self.explored.max(highest[highest.len() / 2]);
    }

    /// One more level wherever the chance of so high a pressure has halved. Every level then gets
    /// about the same work, however close they lie. None is set where that chance is below `least`.
    pub(super) fn levels(&self, least: f64) -> Levels {
        /// The main path needs no help to get this far.
        const FREE_HALVINGS: f64 = 1.0;
        let (mut chance, mut level) = (1.0f64, 0);
        let each = self.seen.iter().enumerate().map(|(bin, [this_high, higher])| {
            if bin <= self.explored {
                level = ((-chance.max(least).log2() - FREE_HALVINGS) as u8).min(MOST_LEVELS);
                chance *= higher / this_high;
            }
            level
        });
        Levels(each.collect())
    }
}
