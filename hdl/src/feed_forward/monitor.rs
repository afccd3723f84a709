//! For `prove` only: keeps a plain record of the bookings from a core's ports, and states the rule on
//! it.

use fdlgen_spec::{Design, FeedForward, Scheduler};

use itertools::{Itertools, izip};

use super::plan::Plan;
use crate::{
    common::Masks,
    kit::*,
    ports::{Decision, Request, Steering},
    proof::*,
};

/// The monitor's record of one link.
pub(crate) struct Booked {
    /// Each one's horizon in slots, or with void filling a bitmap in which bit i is the slot i ahead.
    pub wavelengths: Vec<Word>,
    /// The slots until each is free. Every link's monitor follows the whole pool.
    pub converters: Vec<Word>,
}

/// Ties each wavelength's `state`, on all links, to the monitor's record of that wavelength.
pub(super) fn invariant_of_each_link<T: Signals + 'static>(
    plan: &Plan,
    state: &[T],
    age: usize,
    claim: impl Fn(&mut Prover, T, Word) + Clone + 'static,
) {
    for (link, in_link) in state.chunks(plan.wavelengths).enumerate() {
        let (in_link, claim) = (in_link.to_vec(), claim.clone());
        of_link(link, 0, 1, || {
            invariant(move |prover, Booked { wavelengths, .. }| {
                for (held, &recorded) in prover.see(&in_link, age).into_iter().zip(wavelengths) {
                    claim(prover, held, recorded);
                }
            })
        });
    }
}

/// The part of a core's ports that concerns one link, where requests differ in the places that are open
/// to them. Each request's masks say which those are.
pub(crate) fn narrowed_to(
    link: usize,
    buffer: &FeedForward,
    (design, requests, steering): (&Design, &[Request], &Steering),
    masks: Masks,
) -> (Vec<Request>, Steering) {
    let (lines, masks) = (buffer.delays.len(), masks.of_link(design, link));
    let or_all = |mask: Word, count: usize| if buffer.masks { mask } else { ones(count) };
    let each = requests.iter().zip(&steering.dec).map(|(&request, &decision)| {
        let is_own = request.link.equals(link);
        let senders = buffer.deflect_to.iter().positions(|&other| other as usize == link);
        let is_other =
            any_of(senders.map(|sender| request.link.equals(sender)).chain([false.into()]));
        let is_deflected = decision.deflected.any();
        let is_open = Word::from_fn(lines, |line| {
            let classes =
                buffer.thresholds.iter().positions(|&threshold| line < threshold as usize);
            any_of(classes.map(|class| request.class.equals(class))) & (is_own | (line == 0))
        });
        let request = Request {
            valid: request.valid & (is_own | is_other & (is_deflected | !decision.accept)),
            line_ok: or_all(masks.line_ok, lines) & is_open,
            wavelength_ok: or_all(masks.wavelength_ok, buffer.wavelengths as usize),
            ..request
        };
        (
            request,
            Decision {
                accept: decision.accept & is_deflected.select(is_other, is_own),
                ..decision
            },
        )
    });
    let (requests, dec) = each.unzip();
    (requests, Steering { dec, ..steering.clone() })
}

/// Records the pool's bookings. Returns its timers, and for each port whether a converter is free.
#[logic]
fn watch_pool(
    plan: &Plan,
    (_, requests, steering): Watched,
    verdicts: &mut Verdicts,
) -> (Vec<Word>, Vec<Bit>) {
    let timers = vec![zeros(plan.converter_time_width()); plan.converters()].as_reset_value();
    if timers.is_empty() {
        return (timers, vec![true.into(); requests.len()]);
    }
    verdicts.list([ONE_TO_A_CONVERTER]);
    verdicts.list_covers([AN_EMPTY_POOL]);
    let mut so_far = timers.clone();
    let any_free = lanes(requests.len(), |port| {
        let (request, decision) = (requests[port], steering.dec[port]);
        let free = concat(so_far.iter().map(|left| left.at_most(request.offset)));
        let changes = decision.wavelength.differs(request.wavelength);
        verdicts.forbid(
            ONE_TO_A_CONVERTER,
            decision.accept & (changes ^ decision.convert)
                | decision.convert & !free.bit_at(decision.converter),
        );
        verdicts.note(AN_EMPTY_POOL, request.valid & free.is_zero());
        let leaves =
            (request.offset + request.size + plan.guard).resize(plan.converter_time_width());
        let booked = lanes(so_far.len(), |converter| {
            (decision.convert & decision.converter.equals(converter))
                .select(leaves, so_far[converter])
        });
        so_far = booked;
        free.any()
    });
    timers.assign(&so_far.map(Word::count_down));
    (timers, any_free)
}

/// Whether a line takes a burst that must `wait` so long, as far as its `max_gap` goes.
fn leaves_small_gap(plan: &Plan, wait: Word, line: usize) -> Bit {
    plan.max_gap
        .as_ref()
        .map_or(true.into(), |gaps| wait.at_least(plan.delays[line].saturating_sub(gaps[line])))
}

/// Records what the core books on each wavelength.
///
/// It does not follow round robin or random, so a drop under those needs only one wavelength to be
/// full. Nor does it follow which voids are forgotten, so then only a place behind the last booking counts.
#[logic]
pub(crate) fn watch(
    buffer: &FeedForward,
    (design, requests, steering): Watched,
    verdicts: &mut Verdicts,
) -> Booked {
    let plan = Plan::new(design, buffer, false);
    let (fills_voids, time) = (plan.scheduler == Scheduler::VoidFilling, width_of(plan.reach()));
    verdicts.list(
        [NO_OVERLAP, NO_NEEDLESS_DROP]
            .into_iter()
            .chain(plan.conversion_range.map(|_| CONVERTIBLE))
            .chain(plan.max_gap.as_ref().map(|_| GAP_HOLDS))
            .chain(buffer.tells_requests_apart().then_some(ONLY_OPEN)),
    );
    verdicts
        .list_covers([A_DROP, LAST_LINE].into_iter().chain(fills_voids.then_some(A_FILLED_VOID)));
    let width = if fills_voids { plan.reach() } else { time };
    let booked = vec![zeros(width); plan.wavelengths].as_reset_value();
    let range = plan.conversion_range.unwrap_or(plan.wavelengths);

    let (converters, any_free) = watch_pool(&plan, (design, requests, steering), verdicts);

    let after_all = izip!(requests, &steering.dec, any_free).fold(
        booked.clone(),
        |before, (request, decision, any_free)| {
            let delay = lookup(decision.line, &[("delay", time)], |line| {
                [plan.delays.get(line).copied().unwrap_or(0)]
            });
            let holds = (request.size + plan.guard).resize(time);
            let start = (request.offset + delay).resize(time);
            let slots = !(ones(width) << holds);
            let reachable = Word::from_fn(plan.wavelengths, |wavelength| {
                request.wavelength.at_most(wavelength + range)
                    & (request.wavelength + range).at_least(wavelength)
                    & (any_free | request.wavelength.equals(wavelength))
            });
            let (lines, usable) = match buffer.tells_requests_apart() {
                true => (request.line_ok, request.wavelength_ok),
                false => (ones(plan.delays.len()), ones(plan.wavelengths)),
            };
            let is_open = lines.bit_at(decision.line) & usable.bit_at(decision.wavelength);
            verdicts.forbid(ONLY_OPEN, decision.accept & !is_open);
            let has_place = Word::from_fn(plan.wavelengths, |wavelength| match plan.scheduler {
                Scheduler::Horizon if plan.max_gap.is_some() || buffer.tells_requests_apart() => {
                    let wait = before[wavelength].saturating_sub(request.offset);
                    let would_do = lines
                        & Word::from_fn(lines.width(), |line| wait.at_most(plan.delays[line]));
                    any_of(lanes(lines.width(), |line| {
                        would_do.bit(line)
                            & would_do.low(line).is_zero()
                            & leaves_small_gap(&plan, wait, line)
                    }))
                }
                Scheduler::Horizon => {
                    before[wavelength].at_most(request.offset + plan.longest_delay())
                }
                Scheduler::VoidFilling => {
                    let (ahead, needed) =
                        (before[wavelength] >> request.offset, slots | plan.max_voids.is_some());
                    any_of(plan.delays.iter().zip(lines.bits()).map(|(&delay, is_open)| {
                        is_open & (ahead.window(delay, width) & needed).is_zero()
                    }))
                }
            });
            let (dropped, open) =
                (request.valid & !decision.accept, reachable & usable & has_place);
            verdicts.forbid(
                NO_NEEDLESS_DROP,
                dropped & if plan.assignment.is_blind() { open.all() } else { open.any() },
            );
            verdicts.note(A_DROP, dropped);
            verdicts.note(LAST_LINE, decision.accept & decision.line.equals(plan.last_line()));

            let after = lanes(plan.wavelengths, |wavelength| {
                let is_taken = decision.accept & decision.wavelength.equals(wavelength);
                let old = before[wavelength];
                let (overlaps, new) = match plan.scheduler {
                    Scheduler::Horizon => (old.above(start), start.wrapping_add(holds)),
                    Scheduler::VoidFilling => {
                        ((old & (slots << start)).any(), old | (slots << start))
                    }
                };
                verdicts.forbid(NO_OVERLAP, is_taken & overlaps);
                verdicts.forbid(CONVERTIBLE, is_taken & !reachable.bit(wavelength));
                if plan.max_gap.is_some() {
                    let is_small = Word::from_fn(plan.delays.len(), |line| {
                        leaves_small_gap(&plan, old.saturating_sub(request.offset), line)
                    });
                    verdicts.forbid(GAP_HOLDS, is_taken & !is_small.bit_at(decision.line));
                }
                verdicts.note(A_FILLED_VOID, is_taken & (old >> start).any());
                is_taken.select(new, old)
            });
            after
        },
    );
    booked.assign(&after_all.map(|bookings| {
        if fills_voids { bookings.window(1, width) } else { bookings.count_down() }
    }));
    Booked { wavelengths: booked, converters }
}
