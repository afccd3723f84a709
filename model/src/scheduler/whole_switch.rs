//! Feed-forward buffers whose links share their wavelength converters, or use them sparingly.

use fdlgen_spec::{self as spec, Conversion, Design};

use super::{Scheduler, feed_forward::FeedForward, timeline::Timeline};
use crate::{Burst, Corner, Observer};

#[derive(Clone)]
pub(super) struct ConverterPool<T> {
    links: Vec<FeedForward<T>>,
    conversion: Conversion,
    /// The end of each converter's last booking. Empty if there is one for every burst.
    free_from: Vec<u64>,
}

impl<T: Timeline> ConverterPool<T> {
    pub(super) fn new(design: &Design, buffer: &spec::FeedForward, conversion: Conversion) -> Self {
        let shape = design.shape();
        Self {
            links: vec![FeedForward::new(design, buffer); shape.links as usize],
            conversion,
            free_from: vec![0; shape.converters as usize],
        }
    }
}

impl<T: Timeline> Scheduler for ConverterPool<T> {
    fn arrive(&mut self, burst: Burst, observer: &mut impl Observer) {
        let (arrival, incoming) = (&burst.arrival, burst.arrival.request.wavelength as usize);
        let link = &mut self.links[arrival.request.link as usize];
        let (reaches, holds) = link.times(arrival);
        let converter = self.free_from.iter().position(|&end| end <= reaches);
        let is_empty = converter.is_none() && self.conversion.converters.is_some();
        if is_empty {
            observer.corner(Corner::PoolEmpty);
        }
        let stays = is_empty
            || self.conversion.only_when_blocked && link.offer(arrival, incoming).is_some();
        let wavelength = if stays {
            Some(incoming)
        } else {
            link.best_of(arrival, link.reachable(arrival), Some(incoming))
        };
        let choice = wavelength.and_then(|wavelength| link.offer(arrival, wavelength));
        if let Some(converter) =
            converter.filter(|_| choice.is_some_and(|(wavelength, _)| wavelength != incoming))
        {
            self.free_from[converter] = reaches + holds;
            observer.conversion(arrival.port, converter as u32);
        }
        link.settle(burst, choice, observer);
    }

    /// With few converters, one full wavelength is enough for a loss.
    fn pressure(&self, now: u64, margin: u64) -> f64 {
        let fullest = |measure: &dyn Fn(&FeedForward<T>) -> f64| {
            self.links.iter().map(measure).fold(0.0, f64::max)
        };
        let of_links = fullest(&|link| link.pressure(now, margin));
        if self.free_from.is_empty() {
            return of_links;
        }
        let busy: u64 = self.free_from.iter().map(|end| end.saturating_sub(now).min(margin)).sum();
        let of_pool = busy as f64 / (margin * self.free_from.len() as u64) as f64;
        (of_links + of_pool + fullest(&|link| link.pressure_within(0, now, margin))) / 3.0
    }
}
