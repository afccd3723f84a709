use super::Plan;
use crate::{
    common::{AtLeast, BusyTimer, OneHotMux, PrefixNetwork},
    kit::*,
    proof::Tap,
};

/// The wavelengths of one link, or the entrances of the lines: places that a burst holds for its
/// length. The k-th burst that wants one gets the k-th that is free.
///
/// Both sides are ranked at once, so depth grows with the logarithm of their numbers. Area grows
/// with their product.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(super) struct Pool {
    about: About,
    pub clock: Input<Clock>,
    /// One bit for each burst.
    pub wants: Input,
    /// The burst lasts beyond this slot.
    pub lasts: Input,
    /// Its slots after this one.
    pub further: Vec<Input>,
    /// One bit for each place: nothing else rules it out.
    pub admits: Input,
    /// For each place, those that are given out before it. Without this, the lower ones are.
    pub ahead: Vec<Input>,
    /// The bursts that get a place.
    pub served: Output,
    /// Each burst's place, one-hot; or zero.
    pub grant: Vec<Output>,
    /// Each place's burst, one-hot; or zero.
    pub taker: Vec<Output>,
    timer: Vec<BusyTimer>,
    free: Local,
    want_count: PrefixNetwork,
    free_count: PrefixNetwork,
    ahead_count: Vec<PrefixNetwork>,
    /// How many come before each burst, and each place.
    burst_rank: Vec<Local>,
    place_rank: Vec<Local>,
    outnumbers: Vec<AtLeast>,
    matched: Vec<Local>,
    length: Vec<OneHotMux>,
    last_place: Param,
}

impl Pool {
    pub(super) fn new(plan: &Plan, places: usize, reordered: bool) -> Self {
        let bursts = plan.contenders();
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            wants: Input::word(bursts),
            lasts: Input::word(bursts),
            further: Input::words(bursts, plan.further_width()),
            admits: Input::word(places),
            ahead: Input::words(places, if reordered { places } else { 0 }),
            served: Output::word(bursts),
            grant: Output::words(bursts, places),
            taker: Output::words(places, bursts),
            timer: vec![BusyTimer::new(plan.max_size); places],
            free: Local::word(places),
            want_count: PrefixNetwork::count(bursts, None),
            free_count: PrefixNetwork::count(places, None),
            ahead_count: vec![
                PrefixNetwork::count(places, None);
                if reordered { places } else { 0 }
            ],
            burst_rank: (0..bursts).map(|most| Local::word(width_of(most))).collect(),
            place_rank: (0..places)
                .map(|place| Local::word(width_of(if reordered { places - 1 } else { place })))
                .collect(),
            outnumbers: vec![AtLeast::new(width_of(bursts.max(places))); bursts],
            matched: Local::words(places, bursts),
            length: vec![OneHotMux::new(bursts, plan.further_width()); places],
            last_place: Param(places - 1),
        }
    }

    /// Each place's timer.
    pub(super) fn taps(&self, path: &str, age: usize) -> Vec<Vec<Tap>> {
        let path = |place| format!("{path}.timer{}", Tap::index(place, self.timer.len()));
        self.timer.iter().enumerate().map(|(place, timer)| timer.taps(&path(place), age)).collect()
    }
}

impl Logic for Pool {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, want_count, free_count);
        self.free.next = 0.into();
        for n in 0..self.timer.len() {
            self.free.next = self
                .free
                .val()
                .replace_bit(n, self.timer[n].free.val() & self.admits.val().get_bit(n));
        }
        for n in 0..self.timer.len() {
            self.free_count.value[n].next = self.free.val().get_bit(n).into();
            self.place_rank[n].next = 0.into();
            if n > 0 {
                self.place_rank[n].next = self.free_count.running[n - 1].val();
            }
        }
        for n in 0..self.ahead_count.len() {
            self.ahead_count[n].clock.next = self.clock.val();
            for other in 0..self.timer.len() {
                self.ahead_count[n].value[other].next =
                    (self.free.val().get_bit(other) & self.ahead[n].val().get_bit(other)).into();
            }
            self.place_rank[n].next = self.ahead_count[n].running[self.last_place.val()].val();
        }

        self.served.next = 0.into();
        for b in 0..self.grant.len() {
            self.want_count.value[b].next = self.wants.val().get_bit(b).into();
            self.burst_rank[b].next = 0.into();
            if b > 0 {
                self.burst_rank[b].next = self.want_count.running[b - 1].val();
            }
            self.outnumbers[b].value.next = self.burst_rank[b].val();
            self.outnumbers[b].bound.next = self.free_count.running[self.last_place.val()].val();
            self.served.next = self
                .served
                .val()
                .replace_bit(b, self.wants.val().get_bit(b) & !self.outnumbers[b].holds.val());
            self.grant[b].next = 0.into();
        }

        for n in 0..self.timer.len() {
            self.matched[n].next = 0.into();
            for b in 0..self.grant.len() {
                self.matched[n].next = self.matched[n].val().replace_bit(
                    b,
                    self.wants.val().get_bit(b)
                        & self.free.val().get_bit(n)
                        & (self.burst_rank[b].val() == self.place_rank[n].val()),
                );
                self.length[n].choice[b].next = self.further[b].val();
            }
            for b in 0..self.grant.len() {
                self.grant[b].next =
                    self.grant[b].val().replace_bit(n, self.matched[n].val().get_bit(b));
            }
            self.taker[n].next = self.matched[n].val();
            self.length[n].select.next = self.matched[n].val();
            self.timer[n].clock.next = self.clock.val();
            self.timer[n].hold.next = (self.matched[n].val() & self.lasts.val()).any();
            self.timer[n].further.next = self.length[n].chosen.val();
        }
    }
}
