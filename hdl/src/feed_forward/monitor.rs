use fdlgen_spec::{FeedForward, Scheduler};

use super::plan::Plan;
use crate::{kit::*, proof::*};

/// The monitor's record: for each wavelength its horizon in slots, or with void filling a bitmap in
/// which bit i is the slot i ahead.
pub(crate) struct Booked(pub Vec<Word>);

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
            .chain(plan.conversion_range.map(|_| CONVERTIBLE)),
    );
    verdicts
        .list_covers([A_DROP, LAST_LINE].into_iter().chain(fills_voids.then_some(A_FILLED_VOID)));
    let width = if fills_voids { plan.reach() } else { time };
    let booked = vec![zeros(width); plan.wavelengths].as_reset_value();
    let range = plan.conversion_range.unwrap_or(plan.wavelengths);

    let after_all =
        requests.iter().zip(&steering.dec).fold(booked.clone(), |before, (request, decision)| {
            let delay =
                lookup(decision.line, time, |line| plan.delays.get(line).copied().unwrap_or(0));
            let holds = (request.size + plan.guard).resize(time);
            let start = (request.offset + delay).resize(time);
            let slots = !(ones(width) << holds);
            let reachable = Word::from_fn(plan.wavelengths, |wavelength| {
                request.wavelength.at_most(wavelength + range)
                    & (request.wavelength + range).at_least(wavelength)
            });
            let has_place = Word::from_fn(plan.wavelengths, |wavelength| match plan.scheduler {
                Scheduler::Horizon => {
                    before[wavelength].at_most(request.offset + plan.longest_delay())
                }
                Scheduler::VoidFilling => {
                    let (ahead, needed) =
                        (before[wavelength] >> request.offset, slots | plan.max_voids.is_some());
                    any_of(
                        plan.delays
                            .iter()
                            .map(|&delay| (ahead.window(delay, width) & needed).is_zero()),
                    )
                }
            });
            let (dropped, open) = (request.valid & !decision.accept, reachable & has_place);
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
                verdicts.note(A_FILLED_VOID, is_taken & (old >> start).any());
                is_taken.select(new, old)
            });
            after
        });
    booked.assign(
        &after_all.map(|own| if fills_voids { own.window(1, width) } else { own.count_down() }),
    );
    Booked(booked)
}
