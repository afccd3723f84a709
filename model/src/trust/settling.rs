//! How long a buffer remembers how it started.
//!
//! Two copies of the model get the same requests, one from empty and one from full. Once they are
//! equally full, no start can matter any more. Near a load of 1 that takes far longer than any delay.

use fdlgen_spec::{Arrival, Buffer, Design, Request, Traffic};
use itertools::izip;

use crate::{Halt, Model, Observer, generator::Generator};

struct Unobserved;

impl Observer for Unobserved {}

/// In requests. `None` if it is more than `most`, or if the trial was halted.
pub(super) fn settling(design: &Design, traffic: &Traffic, most: f64, halt: Halt) -> Option<f64> {
    const TRIALS: u64 = 4;
    let (empty, mut total) = (Model::new(design), 0.0);
    let (full, start) = flooded(design, traffic, empty.clone());
    for seed in 0..TRIALS {
        let requests = Generator::new(design, traffic, u64::MAX, seed);
        // One trial may take longer than the limit on their mean.
        let limit = (TRIALS as f64 * most - total).min(2.0 * most);
        total +=
            until_level([empty.clone(), full.clone()], (requests, start), traffic, limit, halt)?;
    }
    Some(total / TRIALS as f64)
}

/// The model with every wavelength and line taken, and the slot in which that is so.
fn flooded(design: &Design, traffic: &Traffic, mut model: Model) -> (Model, u64) {
    const MOST_REQUESTS: u32 = 1 << 20;
    let (shape, mean) = (design.shape(), traffic.size.mean().ceil() as u32);
    let to_the_brim = shape.longest_delay() + mean + traffic.offset.mean() as u32;
    // Under random assignment it takes a few rounds to meet every wavelength.
    let (size, each_link) = match design.buffer() {
        Buffer::FeedForward(_) | Buffer::MultiStage(_) => (to_the_brim, 3 * shape.wavelengths),
        Buffer::Priority(_) | Buffer::Loop(_) | Buffer::Recirculating(_) => {
            (mean, shape.wavelengths + shape.lines())
        }
    };
    // A recirculating line holds many bursts, one behind the other.
    let waves = if shape.circulates { shape.longest_delay().div_ceil(mean) } else { 1 };
    let slots = (0..waves.min(MOST_REQUESTS / (each_link * shape.links)).max(1))
        .map(|wave| u64::from(wave * mean));
    for (slot, link, turn) in itertools::iproduct!(slots.clone(), 0..shape.links, 0..each_link) {
        let request =
            Request { size, link, wavelength: turn % shape.wavelengths, ..Request::default() };
        model.arrive(0, &[Arrival { slot, port: 0, request }], &mut Unobserved);
    }
    (model, slots.max().unwrap_or(0) + 1)
}

/// The requests until each buffer of the second model has been no fuller than the first's.
fn until_level(
    mut models: [Model; 2],
    (mut requests, start): (Generator, u64),
    traffic: &Traffic,
    most: f64,
    halt: Halt,
) -> Option<f64> {
    /// Of a whole buffer.
    const LEVEL: f64 = 0.02;
    const LONGEST_STEP: usize = 1 << 12;
    let (mut done, mut is_level, mut arrivals) = (0, Vec::new(), Vec::new());
    while done as f64 <= most && !halt() {
        arrivals.resize((1 + done / 16).min(LONGEST_STEP), Arrival::default());
        arrivals.fill_with(|| requests.draw());
        arrivals.iter_mut().for_each(|arrival| arrival.slot = arrival.slot.saturating_add(start));
        models.iter_mut().for_each(|model| model.arrive(0, &arrivals, &mut Unobserved));
        done += arrivals.len();

        let (now, margin) = (arrivals.last()?.slot, pressure_margin(traffic));
        let [low, high] =
            models.each_ref().map(|model| Vec::from_iter(model.pressures(now, margin)));
        is_level.resize(low.len(), false);
        izip!(&mut is_level, low, high)
            .for_each(|(is_level, low, high)| *is_level |= high - low <= LEVEL);
        if !is_level.contains(&false) {
            return Some(done as f64);
        }
    }
    None
}

/// What [`Model::pressures`] needs: about half a burst.
pub(crate) fn pressure_margin(traffic: &Traffic) -> u64 {
    (traffic.size.mean() / 2.0 + traffic.offset.mean()).ceil() as u64
}
