//! All links of a feed-forward switch together, for the rules that narrow or widen a burst's choice:
//! converters, classes, masks and deflection.

use std::sync::Arc;

use fdlgen_spec::{self as spec, Arrival, Design, Masks};

use super::{
    Scheduler,
    feed_forward::{Choice, FeedForward, report_dropped, report_sent},
    timeline::{Choices, SomeLines, Timeline},
};
use crate::{Burst, Cause, Corner, Observer};

#[derive(Clone)]
pub(super) struct WholeSwitch<T> {
    buffer: Arc<spec::FeedForward>,
    links: Vec<FeedForward<T>>,
    masks: Arc<Masks>,
    /// The end of each converter's last booking. Empty if there is one for every burst.
    free_from: Vec<u64>,
}

impl<T: Timeline> WholeSwitch<T> {
    pub(super) fn new(design: &Design, buffer: &spec::FeedForward) -> Self {
        let shape = design.shape();
        Self {
            buffer: buffer.clone().into(),
            links: vec![FeedForward::new(design, buffer); shape.links as usize],
            masks: design.masks().clone().into(),
            free_from: vec![0; shape.converters as usize],
        }
    }

    /// The burst's place on `link`, among the lines below `below`.
    #[inline]
    fn choose(
        &self,
        arrival: &Arrival,
        link: u32,
        below: u32,
        can_convert: bool,
    ) -> Option<Choice> {
        let [line_ok, wavelength_ok] = self.masks.of_link(link, self.links.len() as u32);
        let (link, incoming) = (&self.links[link as usize], arrival.request.wavelength as usize);
        let lines = SomeLines { all: &link.lines, below, is_usable: line_ok };
        let is_usable = |wavelength: &usize| wavelength_ok.get(*wavelength) != Some(&false);
        let unconverted = || link.offer(arrival, lines, incoming).filter(|_| is_usable(&incoming));
        let conversion = self.buffer.conversion;
        if !can_convert
            || conversion.is_some_and(|own| own.only_when_blocked && unconverted().is_some())
        {
            return unconverted();
        }
        let (usable, favoured) =
            (link.reachable(arrival).filter(is_usable), conversion.map(|_| incoming));
        link.offer(arrival, lines, link.best_of(arrival, lines, usable, favoured)?)
    }
}

impl<T: Timeline> Scheduler for WholeSwitch<T> {
    fn arrive(&mut self, burst: Burst, observer: &mut impl Observer) {
        let (arrival, request) = (&burst.arrival, burst.arrival.request);
        let (reaches, holds) = self.links[0].times(arrival);
        let converter = self.free_from.iter().position(|&end| end <= reaches);
        let can_convert = converter.is_some() || self.free_from.is_empty();
        if !can_convert {
            observer.corner(Corner::PoolEmpty);
        }
        let place_below = |below: u32| {
            let on =
                |link: u32, below| Some((link, self.choose(arrival, link, below, can_convert)?));
            on(request.link, below)
                .or_else(|| on(*self.buffer.deflect_to.get(request.link as usize)?, below.min(1)))
        };
        let [all, allowed] = [0, request.class].map(|class| self.buffer.thresholds[class as usize]);
        let Some((link, choice @ (wavelength, candidate))) = place_below(allowed) else {
            let is_held_back = allowed < all && place_below(all).is_some();
            self.links[request.link as usize].book(burst, None, observer);
            return report_dropped(
                burst,
                if is_held_back { Cause::Threshold } else { Cause::NoLine },
                observer,
            );
        };
        if let Some(converter) = converter.filter(|_| wavelength as u32 != request.wavelength) {
            self.free_from[converter] = reaches + holds;
            observer.conversion(arrival.port, converter as u32);
        }
        if link != request.link {
            observer.corner(Corner::Deflected);
            observer.deflection(arrival.port);
        }
        let taken = &mut self.links[link as usize];
        if taken
            .lines
            .after(candidate.delay - candidate.gap)
            .is_some_and(|own| own.line < candidate.line)
        {
            observer.corner(Corner::MaskPassedOver);
        }
        report_sent(
            burst,
            link,
            taken.book(burst, Some(choice), observer).unwrap_or(choice),
            observer,
        );
    }

    fn set_masks(&mut self, masks: &Masks) {
        self.masks = masks.clone().into();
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
