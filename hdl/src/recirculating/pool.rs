//! Serves many bursts in one cycle with no chain from one to the next. The scheduler uses it for
//! wavelengths and lines.

use super::invariants::PoolSeen;
use crate::{
    common::{Timer, busy_timer, in_gates, one_hot_mux, running_count, transposed},
    kit::*,
};

#[derive(Clone, Signals)]
pub(super) struct Matching {
    /// The bursts that get a place.
    pub served: Word,
    /// Each burst's place, one-hot; or zero.
    pub grant: Vec<Word>,
    /// Each place's burst, one-hot; or zero.
    pub taker: Vec<Word>,
}

/// Gives out places that a burst holds for its length, such as the wavelengths of one link. The
/// k-th burst that wants one gets the k-th that is free.
///
/// Both sides are ranked at once, so depth grows with the logarithm of their numbers. Area grows
/// with their product.
#[block]
pub(super) fn pool(
    places: usize,
    /// One bit for each burst that wants a place.
    wants: Word,
    /// One bit for each burst that lasts beyond this slot.
    lasts: Word,
    /// Each burst's slots after this one.
    further: &[Word],
    /// One bit for each place that nothing else rules out.
    admits: Option<Word>,
    /// For each place, those that are given out before it.
    ahead: Option<Vec<Word>>,
) -> (Matching, (Vec<Timer>, PoolSeen)) {
    let bursts = wants.width();
    /// The places that no earlier burst holds.
    let unheld = wire(places);
    let free = unheld & admits.unwrap_or(ones(places));
    let (free_count, want_count) = (running_count(free, None).0, running_count(wants, None).0);
    let before = |counts: &[Word], index: usize| {
        index.checked_sub(1).map_or(0.into(), |last| counts[last].resize(width_of(index)))
    };
    /// How many free places come before each one.
    let place_rank = lanes(places, |place| {
        let in_order = |ahead: &Vec<Word>| running_count(free & ahead[place], None).0[places - 1];
        ahead
            .as_ref()
            .map_or_else(|| before(&free_count, place), in_order)
            .resize(width_of(places - 1))
    });
    /// How many bursts that want a place come before each one.
    let burst_rank = lanes(bursts, |burst| before(&want_count, burst).resize(width_of(bursts - 1)));
    let taker = lanes(places, |place| {
        Word::from_fn(bursts, |burst| {
            wants.bit(burst) & free.bit(place) & burst_rank[burst].equals(place_rank[place])
        })
    });
    let length = lanes(places, |place| one_hot_mux(taker[place], further));
    let timers = (0..places).map(|place| busy_timer((taker[place] & lasts).any(), length[place]));
    let (is_free, timers): (Vec<_>, Vec<_>) = timers.unzip();
    unheld.set(is_free.pack());
    let served = Word::from_fn(bursts, |burst| {
        wants.bit(burst) & !in_gates::at_least(burst_rank[burst], free_count[places - 1])
    });
    let for_invariants = (
        timers,
        PoolSeen {
            wants,
            free,
            ahead,
            rank: place_rank,
            taker: taker.clone(),
            served: Some(served),
        },
    );
    (Matching { served, grant: transposed(&taker), taker: taker.clone() }, for_invariants)
}

#[cfg(test)]
#[test]
fn bursts_take_the_free_places_in_order() {
    for (places, bursts) in itertools::iproduct!([1, 2, 3, 4, 5, 8, 9], [1, 3, 4, 5]) {
        let block = |x: &[Word]| {
            pool(
                places,
                x[0],
                concat(x[1..].iter().map(|further| further.any())),
                &x[1..],
                None,
                None,
            )
            .0
            .grant
        };
        let mut busy = vec![0usize; places];
        trial::Trial::new(&[vec![bursts], vec![3; bursts]].concat(), block).check(0, |x| {
            let grants = lanes(bursts, |burst| {
                let place =
                    busy.iter().position(|&slots| slots == 0).filter(|_| x[0] >> burst & 1 == 1);
                place.inspect(|&place| busy[place] = x[1 + burst] + 1).map_or(0, |place| 1 << place)
            });
            busy.iter_mut().for_each(|slots| *slots = slots.saturating_sub(1));
            grants
        });
    }
}
