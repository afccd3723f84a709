//! Every choice between forms that rests on a guess, frozen.
//!
//! A design with no `latency` key must keep its latency for ever, since people cut fibre to it, and
//! its latency is that of its form. So no number here may change, and nothing here may call an
//! estimate. The *weights* began as counts of cells. They need not be right, only the same.
//! `tests/releases` holds the latencies that follow.

use fdlgen_spec::{Assignment, Buffer, Design, Latency, Tuning};

use super::Form;
use crate::{feed_forward::Plan, kit::width_of};

/// Which designs may have a form. A new form needs a new tier, that only the key `latency` reaches.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Tier {
    AnyDesign,
    ClockTuning,
    /// With the key `latency`, or several cycles in a slot.
    OnRequest,
    /// Only with the key `latency`.
    WithLatencyKey,
}

fn tier(form: Form) -> Tier {
    use Form::*;
    match form {
        Plain => Tier::AnyDesign,
        General | SortedList | GapLimiter | FitMatrix => Tier::ClockTuning,
        PrefixNetwork | StateMachine | Thermometers => Tier::ClockTuning,
        Counter | BatchTable | SortedListByLines | OrderMatrix => Tier::OnRequest,
        Election | SharedElection | GapMatrix | PortByPort => Tier::OnRequest,
        Direct | Scan => Tier::WithLatencyKey,
    }
}

pub(super) fn allows(design: &Design, form: Form) -> bool {
    const HEAVIEST: usize = 2_000_000;
    let reached = match (design.tuning(), design.latency(), design.cycles_per_slot()) {
        (Tuning::Latency, ..) => Tier::AnyDesign,
        (Tuning::Clock, Latency::Kept, 1) => Tier::ClockTuning,
        (Tuning::Clock, Latency::Kept, _) => Tier::OnRequest,
        (Tuning::Clock, ..) => Tier::WithLatencyKey,
    };
    let is_too_heavy = match design.buffer() {
        Buffer::FeedForward(buffer) if tier(form) == Tier::OnRequest => {
            weight(form, &Plan::new(design, buffer, true)) > HEAVIEST
        }
        _ => false,
    };
    tier(form) <= reached && !is_too_heavy
}

/// A design whose `latency` is a number must keep its reset time too. That is the time of the form that
/// it would have among these, and any later form must be reset as quickly.
pub(crate) fn sets_reset_time(form: Form) -> bool {
    tier(form) <= Tier::OnRequest
}

/// A multi-stage buffer is a state machine up to this many states, found among that many horizons.
pub(crate) const MOST_STATES: usize = 300;
pub(crate) const MOST_HORIZONS_TRIED: usize = 60_000;
/// It has thermometers if no booking ends more slots ahead than this.
pub(crate) const LONGEST_THERMOMETER: u32 = 200;
/// The forms with a matrix of all pairs of lines take up to this many, line 0 included.
pub(crate) const MOST_LINES_IN_A_MATRIX: usize = 64;

/// Whether the links share one election, where each could have a scheduler of the form `apart`.
pub(crate) fn shares_election(plan: &Plan, apart: Form) -> bool {
    weight(Form::SharedElection, plan) < weight(apart, plan)
}

/// The length of each wavelength's list of voids, or `None` for a bitmap, which the fast forms need.
/// A rule that forgets voids must have a list.
pub(crate) fn listed_voids(plan: &Plan) -> Option<usize> {
    let possible = plan.possible_voids();
    let list = (possible + 1) * width_of(plan.reach()) * (plan.delays.len() / 2 + 14);
    let is_lighter = list < bitmap_weight(plan);
    plan.max_voids.filter(|&voids| voids < possible).or(is_lighter.then_some(possible))
}

fn bitmap_weight(plan: &Plan) -> usize {
    plan.delays.len() * (plan.longest_hold() * 2 / 3 + 4)
        + plan.reach() * (2 + width_of(plan.max_offset))
}

/// Of all links together.
fn weight(form: Form, plan: &Plan) -> usize {
    let &Plan { ports, links, wavelengths, max_offset, .. } = plan;
    let (lines, step, hold) = (plan.delays.len(), plan.step(), plan.longest_hold());
    let bits = |slots: usize| width_of(slots.div_ceil(step)) + width_of(step - 1);
    let behind = max_offset + (3 + usize::from(links > 1)) * step;
    let ends = wavelengths * (1 + bits(plan.reach().max(behind)));
    let election = ends * (8 + wavelengths.min(20) / 2);
    let pool = ports * plan.converters() * (3 * width_of(max_offset + hold) + 2);
    let of_one_link = match form {
        Form::SharedElection => return pool + election + ends * (2 * links + 3),
        Form::Election => election,
        Form::Counter => ports * width_of(wavelengths * lines + ports) * (8 + width_of(ports)),
        Form::BatchTable => ports * bits(hold) * (lines + 14),
        Form::OrderMatrix => {
            wavelengths * (7 * (1 + bits(hold.max(plan.longest_delay()))) + 3 * wavelengths)
        }
        Form::GapMatrix => {
            let place = step + width_of(step - 1) * (3 + wavelengths.min(16) / 2);
            wavelengths * (bitmap_weight(plan) + lines * place)
        }
        Form::SortedList | Form::SortedListByLines | Form::General => {
            let horizon = bits(plan.reach() - usize::from(plan.taking_turns.unwrap_or(ports) == 1));
            let selectors = if plan.assignment == Assignment::Jsq { 1 } else { wavelengths };
            selectors * if lines > 1 { horizon } else { horizon / 2 } + 7 * wavelengths * horizon
        }
        // No choice rests on these.
        Form::GapLimiter | Form::FitMatrix | Form::PortByPort | Form::PrefixNetwork => 0,
        Form::StateMachine | Form::Thermometers | Form::Plain | Form::Direct | Form::Scan => 0,
    };
    pool + links * of_one_link
}
