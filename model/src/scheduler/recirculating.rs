//! The shared recirculating buffer of Akar and Gunalay, and the retrials of Dang, Pham and Doan.

use std::{collections::BTreeMap, sync::Arc};

use fdlgen_spec::{
    self as spec, Design, Exit, LineChoice, LineHolds, Route,
    random::{DRAW_BITS, KEY_BITS, Stream, coin_threshold},
};

use super::{Scheduler, xorshift::Xorshift};
use crate::{Burst, Cause, Fate, Observer, Outcome};

#[derive(Clone)]
pub(super) struct Recirculating {
    buffer: Arc<spec::Recirculating>,
    /// By link, then wavelength.
    wavelength_free_from: Vec<Vec<u64>>,
    line_free_from: Vec<u64>,
    /// The bursts in the fibres and their circulations, by the slot and line of their return.
    returns: BTreeMap<(u64, u32), (Burst, u64)>,
    port_coins: Vec<Xorshift>,
    return_coins: Vec<Xorshift>,
    key_sources: Vec<Xorshift>,
    /// Free lines are taken in the order of their keys.
    keys: Vec<u32>,
    keys_drawn_in: Option<u64>,
}

impl Recirculating {
    pub(super) fn new(design: &Design, buffer: &spec::Recirculating) -> Self {
        let (seed, lines) = (design.seed(), buffer.delays.len());
        Self {
            buffer: buffer.clone().into(),
            wavelength_free_from: vec![vec![0; buffer.wavelengths as usize]; buffer.links as usize],
            line_free_from: vec![0; lines],
            returns: BTreeMap::new(),
            port_coins: Xorshift::family(seed, design.ports() as usize, Stream::Port),
            return_coins: Xorshift::family(seed, lines, Stream::Return),
            key_sources: Xorshift::family(seed, lines, Stream::Key),
            keys: vec![0; lines],
            keys_drawn_in: None,
        }
    }

    fn draw_keys(&mut self, slot: u64) {
        if self.buffer.line_choice == LineChoice::Random
            && self.keys_drawn_in.replace(slot) != Some(slot)
        {
            for (key, source) in self.keys.iter_mut().zip(&mut self.key_sources) {
                *key = source.draw(KEY_BITS);
            }
        }
    }

    /// The line for a burst that found no wavelength.
    fn choose_line(&self, slot: u64, fate: &Fate, coin_allows: bool) -> Result<usize, Cause> {
        if fate.burst.arrival.request.class >= self.buffer.buffered_classes {
            return Err(Cause::UnbufferedClass);
        }
        if self.buffer.max_circulations.is_some_and(|limit| fate.circulations >= limit.into()) {
            return Err(Cause::CirculationLimit);
        }
        if !coin_allows {
            return Err(Cause::GaveUp);
        }
        let free = (0..self.keys.len()).filter(|&line| self.line_free_from[line] <= slot);
        free.min_by_key(|&line| self.keys[line]).ok_or(Cause::NoLine)
    }

    /// Routes a new or returning burst. `so_far` is its fate if it is dropped now.
    fn route(
        &mut self,
        slot: u64,
        so_far: Fate,
        coin_allows: bool,
        observer: &mut impl Observer,
    ) -> Route {
        self.draw_keys(slot);
        let arrival = so_far.burst.arrival;
        let size = u64::from(arrival.request.size);
        let link = &mut self.wavelength_free_from[arrival.request.link as usize];
        if let Some((wavelength, free_from)) =
            (0..).zip(link).find(|(_, free_from)| **free_from <= slot)
        {
            *free_from = slot + size;
            let outcome = Outcome::Sent { wavelength, delay: slot - arrival.slot };
            observer.fate(Fate { outcome, ..so_far });
            return Route::Output { wavelength };
        }
        match self.choose_line(slot, &so_far, coin_allows) {
            Ok(line) => {
                let delay = u64::from(self.buffer.delays[line]);
                self.line_free_from[line] = slot
                    + match self.buffer.line_holds {
                        LineHolds::Many => size,
                        LineHolds::One => size.max(delay),
                    };
                self.returns
                    .insert((slot + delay, line as u32), (so_far.burst, so_far.circulations + 1));
                Route::Fibre { line: line as u32, wavelength: 0 }
            }
            Err(cause) => {
                observer.loss(cause);
                observer.fate(so_far);
                Route::Drop
            }
        }
    }
}

fn toss(coin: &mut Xorshift, probability: f64) -> bool {
    coin.draw(DRAW_BITS) < coin_threshold(probability)
}

impl Scheduler for Recirculating {
    fn arrive(&mut self, burst: Burst, observer: &mut impl Observer) {
        let (slot, port) = (burst.arrival.slot, burst.arrival.port);
        self.finish(slot, observer);
        let coin_allows = toss(&mut self.port_coins[port as usize], self.buffer.entry_probability);
        let route = self.route(slot, burst.ends(Outcome::Dropped), coin_allows, observer);
        observer.entry(port, route);
    }

    fn finish(&mut self, last: u64, observer: &mut impl Observer) {
        while let Some(next) = self.returns.first_entry().filter(|next| next.key().0 <= last) {
            let ((slot, line), (burst, circulations)) = next.remove_entry();
            let coin_allows =
                toss(&mut self.return_coins[line as usize], self.buffer.retry_probability);
            let so_far = Fate { circulations, ..burst.ends_after(line, Outcome::Dropped) };
            let route = self.route(slot, so_far, coin_allows, observer);
            observer.exit(Exit { line, link: burst.arrival.request.link, route });
        }
    }

    /// The fullest link and the lines count alike. A burst in a fibre counts half, since it will be back.
    fn pressure(&self, now: u64, margin: u64) -> f64 {
        let busy = |places: &Vec<u64>| {
            places.iter().map(|free_from| free_from.saturating_sub(now).min(margin)).sum::<u64>()
                as f64
                / margin as f64
        };
        let (lines, fullest) = (
            self.line_free_from.len(),
            self.wavelength_free_from.iter().map(busy).fold(0.0, f64::max),
        );
        let in_fibres = self.returns.len().min(4 * lines) as f64 / 2.0;
        let crowding = (fullest + busy(&self.line_free_from) + in_fibres)
            / (self.buffer.wavelengths as usize + 3 * lines) as f64;
        // A burst is also lost when it has used its circulations, however many lines are free.
        let Some(limit) = self.buffer.max_circulations.filter(|&limit| limit > 1) else {
            return crowding;
        };
        let used = self.returns.values().map(|burst| burst.1).max().unwrap_or(0);
        (3.0 * crowding + used as f64 / f64::from(limit)) / 4.0
    }

    fn reseed(&mut self, seed: u64) {
        Xorshift::reseed(&mut self.port_coins, seed, Stream::Port);
        Xorshift::reseed(&mut self.return_coins, seed, Stream::Return);
        Xorshift::reseed(&mut self.key_sources, seed, Stream::Key);
    }
}
