//! A design from a researcher's description: wavelengths, line rate, mean burst and load.

use std::path::PathBuf;

use clap::Args;
use fdlgen_constraints::Board;
use fdlgen_flow::Result;
use fdlgen_model::Estimator;
use fdlgen_spec::{Design, Dimension, Error, Quantity, limits, text::duration};

use crate::{
    subject::pacing::{Demand, Pacing, best_pacing},
    terminal::arguments::{nanoseconds, positive},
};

/// The share of the bursts, and of the slots, that the design's limits may cut off.
const CUT: f64 = 1e-7;
const RARELY_MORE: &str = "one slot in ten million would have more requests";
/// The slotting is measured at this multiple of the slot, where its effect is large enough to see.
const COARSER: f64 = 10.0;

#[derive(Args)]
#[command(next_help_heading = "A feed-forward buffer for your traffic")]
pub(crate) struct Description {
    /// The mean burst, as a time or a size, such as 100us or 125kB
    #[arg(long, value_name = "SIZE", value_parser = quantity)]
    pub burst: Option<Quantity>,
    /// All bursts have that size [default: exponential sizes]
    #[arg(long, requires = "burst")]
    fixed: bool,
    /// On the output link
    #[arg(long, value_name = "N", default_value_t = 1, requires = "burst", value_parser = clap::value_parser!(u32).range(1..=i64::from(limits::WAVELENGTHS)))]
    wavelengths: u32,
    /// The fibres or wavelengths that come in, each with one burst at a time [default: Poisson arrivals]
    #[arg(long, value_name = "N", requires = "burst", value_parser = clap::value_parser!(u32).range(1..=i64::from(limits::INPUTS)))]
    inputs: Option<u32>,
    /// Of each wavelength, such as 10Gb/s
    #[arg(long, value_name = "RATE", requires = "burst", value_parser = gigabits)]
    rate: Option<f64>,
    /// Of each wavelength
    #[arg(long, value_name = "L", default_value_t = 0.8, requires = "burst", value_parser = positive)]
    load: f64,
    /// How a wavelength is chosen
    #[arg(long, value_name = "RULE", default_value = "lauc", requires = "burst")]
    assignment: String,
    /// The length of a slot [default: about a hundredth of the mean burst]
    #[arg(long, value_name = "TIME", requires = "burst", value_parser = nanoseconds)]
    slot: Option<f64>,
    /// A board's name or file, for which it proposes cycles_per_slot [default: a cycle for each port]
    #[arg(long, requires = "burst")]
    board: Option<PathBuf>,
}

fn quantity(text: &str) -> std::result::Result<Quantity, String> {
    let known = Quantity::parse(text)
        .filter(|own| own.0 > 0.0 && [Dimension::Nanoseconds, Dimension::Bits].contains(&own.1));
    known.ok_or_else(|| "expected a time or a size with its unit, such as 100us or 125kB".into())
}

fn gigabits(text: &str) -> std::result::Result<f64, String> {
    match Quantity::parse(text) {
        Some(Quantity(rate, Dimension::GigabitsPerSecond)) if rate > 0.0 => Ok(rate),
        _ => positive(text).map_err(|_| "expected a rate such as 10Gb/s".into()),
    }
}

/// The largest of 1, 2, 5, 10, 20... that is not above `most`.
fn round_figure(most: f64) -> f64 {
    let decade = 10f64.powf((most * 1.0001).log10().floor());
    [5.0, 2.0]
        .map(|digit| digit * decade)
        .into_iter()
        .find(|&round| round <= most * 1.0001)
        .unwrap_or(decade)
}

/// The fewest ports for a Poisson count of this mean.
fn ports_for(mean: f64) -> u32 {
    let (mut chance, mut beyond) = ((-mean).exp(), -(-mean).exp_m1());
    let is_enough = |ports: &u32| {
        chance *= mean / f64::from(*ports);
        beyond -= chance;
        beyond < CUT
    };
    (1..limits::PORTS).find(is_enough).unwrap_or(limits::PORTS)
}

pub(crate) struct Proposal {
    pub text: String,
    pub design: Design,
    /// The loss in these slots, divided by that in continuous time. `None` if it is too small to compare.
    pub slotting: Option<f64>,
    /// The board, and the best cycles for it if any fit.
    pub pacing: Option<(Board, Option<Pacing>)>,
}

impl Description {
    pub(crate) fn propose(&self, Quantity(amount, dimension): Quantity) -> Result<Proposal> {
        let burst_ns = match (dimension, self.rate) {
            (Dimension::Bits, None) => {
                return Err(Error::new("--burst", "a size in bytes needs --rate").into());
            }
            (Dimension::Bits, Some(rate)) => amount / rate,
            _ => amount,
        };
        let slot_ns = self.slot.unwrap_or_else(|| round_figure(burst_ns / 100.0));
        let step_ns = (burst_ns / 2.0 / slot_ns / COARSER).round().max(1.0) * COARSER * slot_ns;
        let draft = Design::parse(&self.design_file(burst_ns, slot_ns, step_ns, None))?;
        draft.traffic()?;
        let pacing = self.board.as_deref().map(Board::find).transpose()?.map(|board| {
            let best = best_pacing(&draft, &board.part, Some(&board), Demand::Slot(slot_ns));
            (board, best)
        });
        let cycles = pacing.as_ref().and_then(|(board, best)| Some((board, best.as_ref()?)));
        let text = self.design_file(burst_ns, slot_ns, step_ns, cycles);
        let design = Design::parse(&text)?;
        // The loss's logarithm falls about in proportion to the slot.
        let coarse =
            Design::parse(&self.design_file(burst_ns, COARSER * slot_ns, step_ns, None)).ok();
        let ratio = coarse.and_then(|coarse| Some(loss(&coarse)? / loss(&design)?));
        Ok(Proposal {
            text,
            design,
            pacing,
            slotting: ratio.map(|ratio| ratio.powf(1.0 / (COARSER - 1.0))),
        })
    }

    fn design_file(
        &self,
        burst_ns: f64,
        slot_ns: f64,
        step_ns: f64,
        pacing: Option<(&Board, &Pacing)>,
    ) -> String {
        let Self { wavelengths, load, assignment, .. } = self;
        let time = |ns: f64| match duration(ns) {
            short
                if Quantity::parse(&short).is_some_and(|own| (own.0 / ns - 1.0).abs() < 1e-12) =>
            {
                format!("\"{short}\"")
            }
            _ => format!("\"{ns} ns\""),
        };
        let (size, max_size, why) = match self.fixed {
            true => (time(burst_ns), time(burst_ns), ""),
            false => {
                let longest = (-CUT.ln()).ceil() * burst_ns;
                (
                    format!("{{ exponential = {} }}", time(burst_ns)),
                    time(longest),
                    "   # one burst in ten million would be longer",
                )
            }
        };
        let ports = ports_for(load * f64::from(*wavelengths) * slot_ns / burst_ns);
        let (ports, why_ports, arrivals) = match self.inputs {
            Some(inputs) if inputs <= ports => {
                (inputs, "one for each input", format!("\"serial\"\ninputs = {inputs}"))
            }
            Some(inputs) => (ports, RARELY_MORE, format!("\"serial\"\ninputs = {inputs}")),
            None => (ports, RARELY_MORE, "\"poisson\"".into()),
        };
        let cycles = match pacing {
            Some((board, Pacing { cycles, needed_mhz, .. })) => {
                format!("{cycles}   # for {}, at {needed_mhz:.1} MHz", board.name)
            }
            None => format!("{ports}   # the ports take turns at one scheduler"),
        };
        let voids = match &assignment[..] {
            "lauc-vf" => {
                "max_voids = 2   # on each wavelength; with the next key, that loses little more than all of them\nforget = \"shortest\"\n"
            }
            _ => "",
        };
        let rate = self.rate.map(|rate| format!("line_rate_gbps = {rate}\n")).unwrap_or_default();
        format!(
            "name = \"node\"\nlatency = \"auto\"\nports = {ports}   # {why_ports}\n\
             cycles_per_slot = {cycles}\n\n\
             [buffer]\nkind = \"feed-forward\"\nwavelengths = {wavelengths}\nassignment = {assignment:?}\n{voids}\
             lines = 16   # a first guess, which `fdlgen optimize --loss` improves\ngranularity = {}\nmax_size = {max_size}{why}\n\n\
             [traffic]\narrivals = {arrivals}\nload = {load}\nsize = {size}\n\n[physical]\nslot_ns = {}\n{rate}",
            time(step_ns),
            time(slot_ns)
        )
    }
}

/// Exactly, or within about a tenth.
fn loss(design: &Design) -> Option<f64> {
    const MOST_STEPS: u64 = 30_000_000;
    if let Some(analysis) = fdlgen::analyze(design).ok().filter(|analysis| analysis.exact) {
        return (analysis.loss > 0.0).then_some(analysis.loss);
    }
    let mut estimator = Estimator::splitting(design, 1, MOST_STEPS, 1e-15, &|| false).ok()?;
    estimator.refine(0.05, MOST_STEPS, &|| false, &|_| ());
    let statistics = estimator.statistics();
    (statistics.trusted && statistics.all.precision() < 0.25).then_some(statistics.all.loss)
}
