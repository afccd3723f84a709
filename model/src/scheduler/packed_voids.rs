//! Void filling that asks only the wavelengths that could win: the best by its horizon, and those with
//! a void that may be long enough. Vector instructions find them. The rule itself is in `feed_forward`.

use fdlgen_spec::{self as spec, Design};
use wide::i16x16;

use super::{
    Scheduler,
    feed_forward::FeedForward,
    packed_horizons::{LANES, ONE_LANE, PackedHorizons, in_each_lane},
    timeline::{Timeline, Voids},
};
use crate::{Burst, Observer};

#[derive(Clone)]
pub(super) struct PackedVoids {
    rule: FeedForward<Voids>,
    horizons: PackedHorizons,
    groups: Vec<Room>,
    /// Kept between requests, to save its allocation.
    shortlist: Vec<usize>,
}

/// The voids of 16 wavelengths.
#[derive(Clone, Copy, Default)]
struct Room {
    longest: i16x16,
    /// The slots from the last request to the end of the last void.
    until: i16x16,
}

impl PackedVoids {
    /// `None` if the design needs the plain rule.
    pub(super) fn new(design: &Design, buffer: &spec::FeedForward) -> Option<Self> {
        Some(Self {
            horizons: PackedHorizons::new(design, buffer)?,
            rule: FeedForward::new(design, buffer),
            groups: vec![Room::default(); (buffer.wavelengths as usize).div_ceil(LANES)],
            shortlist: Vec::new(),
        })
    }

    /// Takes in a wavelength's new booking.
    #[inline(always)]
    fn update(&mut self, wavelength: usize, now: u64) {
        let voids = self.rule.timeline(wavelength);
        self.horizons.raise(wavelength, voids.end() - now);
        let longest = voids.free.iter().map(|void| void.end - void.start).max().unwrap_or(0);
        let until = voids.free.last().map_or(0, |void| void.end - now);
        let (room, lane) = (&mut self.groups[wavelength / LANES], ONE_LANE[wavelength % LANES]);
        room.longest = room.longest & !lane | in_each_lane(longest) & lane;
        room.until = room.until & !lane | in_each_lane(until) & lane;
    }
}

impl Scheduler for PackedVoids {
    #[inline(always)]
    fn arrive(&mut self, burst: Burst, observer: &mut impl Observer) {
        let arrival = &burst.arrival;
        let (passed, by_horizon) = self.horizons.advance(arrival);
        let [offset, holds] =
            [arrival.request.offset.into(), self.rule.times(arrival).1].map(in_each_lane);
        self.shortlist.clear();
        self.shortlist.extend(by_horizon.map(|choice| choice.0));
        for (group, room) in self.groups.iter_mut().enumerate() {
            room.until = (room.until - passed).max(i16x16::ZERO);
            let is_short = room.longest.min(room.until - offset).simd_lt(holds);
            let mut lanes = (!is_short).to_bitmask();
            while lanes != 0 {
                self.shortlist.push(group * LANES + lanes.trailing_zeros() as usize);
                lanes &= lanes - 1;
            }
        }
        let wavelength =
            self.rule.best_of(arrival, &self.rule.lines, self.shortlist.iter().copied(), None);
        let choice = wavelength
            .and_then(|wavelength| self.rule.offer(arrival, &self.rule.lines, wavelength));
        self.rule.settle(burst, choice, observer);
        wavelength.inspect(|&wavelength| self.update(wavelength, arrival.slot));
    }

    fn pressure(&self, now: u64, margin: u64) -> f64 {
        self.horizons.pressure(now, margin)
    }
}

#[cfg(test)]
mod tests {
    use fdlgen_spec::{Arrival, Buffer, Route};

    use super::{super::timeline::Horizon, *};
    use crate::{Corner, generator::Generator};

    #[derive(Default, PartialEq, Debug)]
    struct Seen(Vec<Route>, Vec<Corner>);

    impl Observer for Seen {
        fn entry(&mut self, _: u32, route: Route) {
            self.0.push(route);
        }

        fn corner(&mut self, corner: Corner) {
            self.1.push(corner);
        }
    }

    fn assert_agree(design: &Design, mut packed: impl Scheduler, mut plain: impl Scheduler) {
        let mut traffic = Generator::new(design, design.traffic().unwrap(), 0, 1);
        let mut seen = [Seen::default(), Seen::default()];
        for id in 0..4000 {
            let drawn = traffic.draw();
            // Some silences are longer than a lane can count.
            let slot = drawn.slot + id / 1500 * 65_537;
            let burst = Burst { id, arrival: Arrival { slot, ..drawn } };
            packed.arrive(burst, &mut seen[0]);
            plain.arrive(burst, &mut seen[1]);
            assert_eq!(packed.pressure(slot, 2), plain.pressure(slot, 2));
        }
        assert!(seen[0] == seen[1] && seen[0].0.contains(&Route::Drop), "{}", design.summary());
    }

    #[test]
    fn the_packed_schedulers_decide_as_the_plain_rule_does() {
        let shapes = [
            ("delays = [0]", 9, 0),
            ("delays = [0, 3, 4, 11]", 7, 5),
            ("lines = 3, granularity = 7000", 11_000, 760),
        ];
        let rules = [
            "'jsq'",
            "'first-fit'",
            "'min-delay'",
            "'lauc'",
            "'first-fit', scheduler = 'void-filling', create_voids = 1",
            "'min-delay', scheduler = 'void-filling', max_voids = 1",
            "'lauc-vf'",
            "'lauc-vf', max_voids = 2, forget = 'shortest'",
        ];
        for (wavelengths, rule, (lines, size, offset)) in
            itertools::iproduct!([4, 7, 8, 9, 16, 17, 40], rules, shapes)
        {
            let design = Design::parse(&format!(
                "ports = 16\ntraffic = {{ load = 1.1, size = {{ uniform = [1, {size}] }}, offset = {{ uniform = [0, {offset}] }} }}\n\
                 buffer = {{ kind = 'feed-forward', {lines}, wavelengths = {wavelengths}, assignment = {rule}, \
                 max_size = {size}, max_offset = {offset}, guard = {} }}",
                wavelengths % 3
            ))
            .unwrap();
            let Buffer::FeedForward(buffer) = design.buffer() else { unreachable!() };
            if buffer.scheduler == spec::Scheduler::Horizon {
                let packed = PackedHorizons::new(&design, buffer).unwrap();
                assert_agree(&design, packed, FeedForward::<Horizon>::new(&design, buffer));
            } else {
                let packed = PackedVoids::new(&design, buffer).unwrap();
                assert_agree(&design, packed, FeedForward::<Voids>::new(&design, buffer));
            }
        }
    }
}
