//! For `prove` only: keeps a plain record of the bookings from a core's ports, and states the rule on
//! it. The rule is said of each wavelength apart: the one that is taken has that place, and no other
//! has a better. So a monitor may follow just two wavelengths, which are chosen freely.

mod attempt;
mod invariants;
mod pool;
mod track;

use fdlgen_spec::{
    Assignment, FeedForward, Scheduler,
    random::{DRAW_BITS, Stream},
};

pub(super) use self::invariants::invariant_of_each_link;
pub(crate) use self::{
    attempt::Turns,
    track::{Booking, Offer, Track},
};
use self::{
    attempt::{Attempt, attempts},
    track::Keeping,
};
use super::plan::Plan;
use crate::{
    common::{Masks, gather, in_gates},
    kit::*,
    ports::{Decision, Request},
    proof::*,
};

/// The monitor's record of one link.
pub(crate) struct Booked {
    /// Each one's [`Track::ahead`].
    pub wavelengths: Vec<Word>,
    /// The slots until each converter of the pool is free.
    pub converters: Vec<Word>,
    /// One-hot: whose turn it is under round robin.
    pub turn: Word,
    pub(super) followed: Followed,
    /// One for each attempt that the monitor judges in a cycle.
    pub(super) steps: Vec<Step>,
    /// A slot passes after the last.
    pub(super) passes: Bit,
}

/// What a link's monitor follows. Each is a constant, or chosen freely.
#[derive(Clone)]
pub(super) struct Followed {
    pub link: Word,
    pub wavelengths: Vec<Word>,
    /// The slots until the one in which overlaps are looked for.
    pub slot: Word,
}

/// One attempt, and for each wavelength what it finds there.
pub(super) struct Step {
    /// It is valid and accepted only if it is for this link.
    pub request: Request,
    pub decision: Decision,
    pub booking: Booking,
    pub tracks: Vec<Track>,
    /// The burst is booked on it.
    pub takes: Vec<Bit>,
    pub offers: Vec<Offer>,
    /// It is valid, and may take it, converters aside.
    pub is_open: Vec<Bit>,
    /// It has a place there, converters aside.
    pub has_place: Vec<Bit>,
    /// The parts of the properties.
    pub duties: Vec<Vec<Lemma>>,
}

impl Step {
    /// The lemmas that the decision is the rule's. The other duties follow from those.
    pub(super) fn rule_duties(&self) -> Vec<Lemma> {
        self.duties.iter().flat_map(|all| &all[..2]).copied().collect()
    }

    /// The place that the request would find behind a `horizon`.
    pub(super) fn offer_behind(&self, plan: &Plan, horizon: Word) -> Offer {
        let track = Track { ahead: horizon, voids: Vec::new(), is_taken: Bit::default() };
        track.best_offer(plan, Keeping::Horizon, self.request)
    }
}

/// What the rule finds on each wavelength.
pub(super) const FINDINGS: Mark = ("findings", 0);

/// The core's own findings, and the lemmas that say that they are the rule's.
pub(super) const OFFERS: Mark = ("offers", 0);
/// Whether each wavelength is booked.
pub(super) const TAKEN: Mark = ("taken", 0);
/// The lemmas that say that the listed voids lie apart.
const SOUND: &str = "sound";

/// The state of all links that an attempt finds, in the monitor and in the core.
pub(super) fn state_at(step: usize) -> Mark {
    ("state", step)
}

/// What the monitor cannot state.
pub(crate) fn unstated(buffer: &FeedForward, follows_two: bool) -> Option<&'static str> {
    (follows_two && buffer.scheduler == Scheduler::VoidFilling).then_some(
        "which void is taken or forgotten; no burst takes a longer line than it would behind any last booking, and `verify` checks the rest",
    )
}

/// Returns each link's record; or with `follows_two`, one of two wavelengths on any link.
#[logic]
pub(crate) fn watch(
    buffer: &FeedForward,
    watched: Watched,
    (masks, turns): (Masks, Option<Turns>),
    follows_two: bool,
    verdicts: &mut Verdicts,
) -> Vec<Booked> {
    let plan = Plan::new(watched.0, buffer, false);
    let keeping = Keeping::of(&plan, follows_two);
    verdicts.list([NO_OVERLAP, NO_NEEDLESS_DROP, BY_THE_RULE]);
    verdicts.list(plan.conversion_range.map(|_| CONVERTIBLE));
    verdicts.list(plan.max_gap.as_ref().map(|_| GAP_HOLDS));
    verdicts.list(buffer.tells_requests_apart().then_some(ONLY_OPEN));
    verdicts.list_covers([A_DROP, LAST_LINE]);
    verdicts.list_covers((keeping != Keeping::Horizon).then_some(A_FILLED_VOID));

    let all = attempts(&plan, watched, masks);
    let (current, passes) = turns.map_or((all.clone(), true.into()), |turns| turns.pick(&all));
    verdicts.mark(DECISIONS, &Vec::from_iter(current.iter().map(|attempt| attempt.decision)));
    for &Attempt { decision, .. } in &current {
        verdicts.note(LAST_LINE, decision.accept & decision.line.equals(plan.last_line()));
    }
    for (request, decision) in watched.1.iter().zip(&watched.2.dec) {
        verdicts.note(A_DROP, request.valid & !decision.accept);
    }
    let (converters, any_free) = pool::watch_pool(&plan, (&current, passes), verdicts);

    let [link, wavelength] = [plan.links, plan.wavelengths].map(|count| width_of(count - 1));
    let slot = any_slot(if keeping.follows_a_slot() { width_of(plan.reach()) } else { 0 }, passes);
    let followed = match follows_two {
        true => {
            let count = if keeping == Keeping::Horizon { plan.wavelengths.min(2) } else { 1 };
            let wavelengths = lanes(count, |_| any_constant(wavelength));
            vec![Followed { link: any_constant(link), wavelengths, slot }]
        }
        false => lanes(plan.links, |number| {
            let wavelengths = lanes(plan.wavelengths, |number| constant(wavelength, number));
            Followed { link: constant(link, number), wavelengths, slot }
        }),
    };
    Vec::from_iter(followed.into_iter().enumerate().map(|(number, followed)| {
        verdicts.link = Some(number);
        let link = Link { plan: &plan, keeping, followed };
        Booked {
            converters: converters.clone(),
            ..link.watch((&current, passes), &any_free, verdicts)
        }
    }))
}

struct Link<'a> {
    plan: &'a Plan,
    keeping: Keeping,
    followed: Followed,
}

impl Link<'_> {
    #[logic]
    fn watch(
        self,
        (attempts, passes): (&[Attempt], Bit),
        any_free: &[Bit],
        verdicts: &mut Verdicts,
    ) -> Booked {
        let Self { plan, keeping, ref followed } = self;
        let here = Vec::from_iter(attempts.iter().map(|&Attempt { request, decision, port }| {
            let is_here = request.link.equals(followed.link);
            let request = Request { valid: request.valid & is_here, ..request };
            Attempt {
                request,
                decision: Decision { accept: decision.accept & is_here, ..decision },
                port,
            }
        }));
        let (turn, drawn) = self.blind_choices(&here, verdicts);
        let tracks = vec![Track::idle(plan, keeping); followed.wavelengths.len()].as_reset_value();
        let mut so_far = tracks.clone();
        let steps = lanes(here.len(), |number| {
            verdicts.mark(state_at(number), &so_far);
            let step = self.judge(
                here[number],
                &so_far,
                (state_at(number), any_free[number], drawn[number]),
                verdicts,
            );
            let after = lanes(so_far.len(), |index| {
                let booked = so_far[index].with(plan, keeping, step.booking);
                so_far[index].replaced_if(self.takes(step.decision, index), &booked)
            });
            so_far = after;
            step
        });
        tracks.assign(&lanes(tracks.len(), |index| {
            so_far[index].aged(keeping, passes, followed.slot)
        }));
        if matches!(keeping, Keeping::Voids(_)) {
            (0..tracks.len()).for_each(|index| self.voids_are_apart(&steps, index, verdicts));
        }
        let wavelengths = tracks.iter().map(|track| track.ahead).collect();
        Booked { wavelengths, converters: Vec::new(), turn, followed: self.followed, steps, passes }
    }

    fn takes(&self, decision: Decision, index: usize) -> Bit {
        decision.accept & decision.wavelength.equals(self.followed.wavelengths[index])
    }

    /// The round robin's turn, and the only wavelength that a blind assignment tries for each attempt.
    #[logic]
    fn blind_choices(
        &self,
        attempts: &[Attempt],
        verdicts: &mut Verdicts,
    ) -> (Word, Vec<Option<Word>>) {
        let (plan, count) = (self.plan, self.plan.wavelengths);
        match plan.assignment {
            Assignment::RoundRobin if count > 1 => {
                let turn = register(width_of(count - 1)).reset_to(0);
                let is_a_wavelength = verdicts.claim(turn.below(count));
                verdicts.name(DICE, &[is_a_wavelength]);
                let mut next = turn;
                let each = lanes(attempts.len(), |number| {
                    let moved = next.wrapping_add(1) & next.differs(count - 1);
                    let after = attempts[number].request.valid.select(moved, next);
                    Some(std::mem::replace(&mut next, after))
                });
                turn.set(next);
                (constant(count, 1) << turn, each)
            }
            Assignment::Random if count > 1 => {
                let draws = lanes(plan.ports, |port| {
                    let asks = attempts.iter().map(|it| it.request.valid & it.port.equals(port));
                    verdicts.draw(plan.seed, Stream::Port(port as u32), DRAW_BITS, any_of(asks))
                });
                let each = lanes(attempts.len(), |number| {
                    let draw = gather(
                        &lanes(plan.ports, |port| attempts[number].port.equals(port)),
                        &draws,
                    );
                    let scaled = in_gates::times(draw, count, draw.width() + width_of(count - 1));
                    Some(scaled >> draw.width())
                });
                (Word::default(), each)
            }
            _ => (Word::default(), vec![None; attempts.len()]),
        }
    }

    /// States the rule for one attempt.
    #[logic]
    fn judge(
        &self,
        Attempt { request, decision, .. }: Attempt,
        tracks: &[Track],
        (found, any_free, drawn): (Mark, Bit, Option<Word>),
        verdicts: &mut Verdicts,
    ) -> Step {
        let (&Self { plan, keeping, .. }, numbers) = (self, &self.followed.wavelengths);
        let (time, range) =
            (width_of(plan.reach()), plan.conversion_range.unwrap_or(plan.wavelengths));
        let delay = lookup(decision.line, &[("delay", time)], |line| {
            [plan.delays.get(line).copied().unwrap_or(0)]
        });
        let start = (request.offset + delay).resize(time);
        let finish = start.wrapping_add(request.size + plan.guard);
        let covers = start.at_most(self.followed.slot) & self.followed.slot.below(finish);
        let booking = Booking { start, finish, covers };

        let is_on_open_line = request.line_ok.bit_at(decision.line);
        let offers = lanes(tracks.len(), |index| tracks[index].best_offer(plan, keeping, request));
        let takes = lanes(tracks.len(), |index| self.takes(decision, index));
        verdicts.mark(TAKEN, &takes);
        // The most significant part comes last.
        let keys = lanes(tracks.len(), |index| {
            let converts = numbers[index].differs(request.wavelength);
            let [on_a_tie, first] = [plan.conversion.is_some(), plan.converts_only_when_blocked()]
                .map(|counts| converts.resize(counts.into()));
            concat([numbers[index], on_a_tie, offers[index].rank, first])
        });
        let (key_taken, any_taken) = (gather(&takes, &keys), takes.pack().any());
        let (mut are_open, mut may_take) = (Vec::new(), Vec::new());
        let duties = lanes(tracks.len(), |index| {
            let (number, offer, is_taken) = (numbers[index], offers[index], takes[index]);
            let in_range = request.wavelength.at_most(number + range)
                & (request.wavelength + range).at_least(number);
            let is_open = in_range
                & request.wavelength_ok.bit_at(number)
                & drawn.map_or(true.into(), |only| only.equals(number));
            let would_fit = request.valid & is_open & offer.fits;
            verdicts.mark(FINDINGS, &vec![would_fit, offer.line, offer.rank]);
            are_open.push(request.valid & is_open);
            may_take.push(would_fit);
            let can_convert = any_free | request.wavelength.equals(number);
            let (is_allowed, has_place) = (is_open & can_convert, would_fit & can_convert);
            let (overlaps, fills_a_void) = tracks[index].meets(keeping, booking);
            verdicts.note(A_FILLED_VOID, is_taken & fills_a_void);
            let is_wrong = match keeping {
                // A void that is not followed may be the better place, but never one on a longer line.
                Keeping::OneSlot => {
                    is_taken & !(is_allowed & is_on_open_line)
                        | decision.accept
                            & has_place
                            & decision.line.above(offer.line)
                            & plan.prefers_short_lines()
                }
                _ => {
                    is_taken & !(has_place & decision.line.equals(offer.line))
                        | any_taken & has_place & keys[index].below(key_taken)
                }
            };
            let widest = plan.max_gap.as_ref().map_or(delay, |gaps| {
                lookup(decision.line, &[("gap", time)], |line| {
                    [gaps.get(line).map_or(0, |&gap| gap.min(plan.delays[line]))]
                })
            });
            let wait = tracks[index].ahead.saturating_sub(request.offset).resize(time);
            let duties = vec![
                verdicts.forbid(BY_THE_RULE, is_wrong),
                verdicts.forbid(NO_NEEDLESS_DROP, has_place & !decision.accept),
                verdicts.forbid(
                    ONLY_OPEN,
                    is_taken & !(request.wavelength_ok.bit_at(number) & is_on_open_line),
                ),
                verdicts.forbid(CONVERTIBLE, is_taken & !in_range),
                verdicts.forbid(GAP_HOLDS, is_taken & (wait + widest).below(delay)),
                verdicts.forbid(NO_OVERLAP, is_taken & overlaps),
            ];
            verdicts.show(&duties[2..]).given(&duties[..1]).cutting(&[DECISIONS, found]);
            duties
        });
        Step {
            request,
            decision,
            booking,
            tracks: tracks.into(),
            takes,
            offers,
            is_open: are_open,
            has_place: may_take,
            duties,
        }
    }

    /// A burst that takes the place that the rule names meets no other. That needs no look into the core.
    #[logic]
    fn voids_are_apart(&self, steps: &[Step], index: usize, verdicts: &mut Verdicts) {
        let sound = lanes(steps.len(), |number| {
            let parts = steps[number].tracks[index].is_sound(self.plan, self.followed.slot);
            parts.map(|part| verdicts.claim(part))
        });
        verdicts.name(SOUND, &sound.concat());
        // With only this much of the rule, the questions are the same for every wavelength.
        let is_placed = lanes(steps.len(), |number| {
            let Step { request, takes, offers, decision, duties, .. } = &steps[number];
            let is_its_place =
                request.valid & offers[index].fits & decision.line.equals(offers[index].line);
            let lemma = verdicts.claim(!takes[index] | is_its_place);
            verdicts
                .show(&[lemma])
                .given(&duties[index][..1])
                .cutting(&[state_at(number), DECISIONS]);
            [lemma]
        });
        let by_the_rule = |number: usize| &is_placed[number];
        let last = steps.len() - 1;
        verdicts.show(&sound[0]).before(&sound[last]).before(by_the_rule(last)).starting_from(&[
            state_at(last),
            DECISIONS,
            TAKEN,
        ]);
        for (number, step) in steps.iter().enumerate() {
            let found = [state_at(number), DECISIONS, TAKEN];
            let no_overlap = step.duties[index].last().copied();
            let next = sound.get(number + 1).into_iter().flatten().copied();
            let goals = Vec::from_iter(no_overlap.into_iter().chain(next));
            verdicts.show(&goals).given(&sound[number]).given(by_the_rule(number)).cutting(&found);
        }
    }
}
