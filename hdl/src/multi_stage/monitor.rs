//! For `prove` only: follows the light through the stages from a core's ports, and states the rule on
//! that.

use fdlgen_spec::MultiStage;

use super::{
    plan::{Head, Plan},
    states::states,
};
use crate::{kit::*, ports::Steering, proof::*};

/// The monitor's record of one link.
pub(crate) struct Booked {
    /// The slots until each place is free. The output is last.
    pub(super) horizons: Vec<Word>,
    /// One-hot: the state that they are in, if there are few.
    pub(super) state: Option<Word>,
    /// The heads in each switched fibre, the newest first.
    pub(super) light: Vec<Vec<Head>>,
}

/// Records what the core books at each place, and follows the light through the switches that it sets.
#[logic]
pub(crate) fn watch(
    buffer: &MultiStage,
    (design, requests, steering): Watched,
    verdicts: &mut Verdicts,
) -> Booked {
    let plan = Plan::new(design, buffer);
    let (places, time) = (plan.arrivals.len(), width_of(plan.longest_delay() + plan.longest_hold));
    verdicts.list([NO_OVERLAP, NO_NEEDLESS_DROP, BY_THE_RULE]);
    verdicts.list(
        (plan.stages.len() > 1)
            .then_some(FOLLOWS_LIGHT)
            .into_iter()
            .chain(plan.is_a_queue.then_some(IS_A_QUEUE)),
    );
    verdicts.list_covers([A_DROP, LAST_LINE]);
    let horizons = vec![zeros(time); places].as_reset_value();
    let after_all = requests.iter().zip(&steering.dec).fold(
        horizons.clone(),
        |mut booked, (request, decision)| {
            let (before, dropped) = (booked.clone(), request.valid & !decision.accept);
            // The routes stand in the order in which the rule prefers them.
            let (mut is_passed_over, mut faults) = (Bit::from(false), [Bit::from(false); 4]);
            for route in &plan.routes {
                let is_free =
                    all_of(route.stops.iter().map(|&(place, slots)| before[place].at_most(slots)));
                let is_taken = decision.accept & decision.line.equals(route.number);
                let overlaps = faults[0] | is_taken & !is_free;
                let is_needless = faults[1] | dropped & is_free;
                let is_no_queue = faults[2] | is_taken & before[places - 1].differs(route.delay);
                let is_second_best = faults[3] | is_taken & is_passed_over;
                let any_free = is_passed_over | is_free;
                (faults, is_passed_over) =
                    ([overlaps, is_needless, is_no_queue, is_second_best], any_free);
                for &(place, slots) in &route.stops {
                    let end = is_taken
                        .select((request.size + (plan.guard + slots)).resize(time), booked[place]);
                    booked[place] = end;
                }
            }
            for (property, fault) in
                [NO_OVERLAP, NO_NEEDLESS_DROP, IS_A_QUEUE, BY_THE_RULE].into_iter().zip(faults)
            {
                verdicts.forbid(property, fault);
            }
            verdicts.forbid(IS_A_QUEUE, dropped & before[places - 1].at_most(plan.longest_delay()));
            verdicts.note(A_DROP, dropped);
            verdicts.note(LAST_LINE, decision.accept & decision.line.equals(plan.routes.len() - 1));
            booked
        },
    );
    horizons.assign(&after_all.map(Word::count_down));
    let state = state_of(&plan, &horizons);
    verdicts.claim(all_of(state.map(Word::any)));
    Booked { horizons, state, light: follow_light(&plan, steering, verdicts) }
}

/// That the horizons are always in one of these states is what makes the queue theorem follow by induction.
#[logic]
fn state_of(plan: &Plan, horizons: &[Word]) -> Option<Word> {
    const MOST_MEMBERS: usize = 4000;
    let states = states(plan)
        .filter(|all| all.iter().map(|group| group.members.len()).sum::<usize>() <= MOST_MEMBERS)?;
    let (packed, width) = (horizons.to_vec().pack(), horizons[0].width());
    let is_in = |member: &Vec<usize>| {
        packed.equals(concat(member.iter().map(|&slots| constant(width, slots))))
    };
    let state = concat(states.iter().map(|group| concat(group.members.iter().map(is_in)).any()));
    Some(state)
}

/// A switch must be set exactly when a burst reaches it, and to the line that the burst's route names.
#[logic]
fn follow_light(plan: &Plan, steering: &Steering, verdicts: &mut Verdicts) -> Vec<Vec<Head>> {
    let mut heads = Vec::from_iter(
        steering
            .dec
            .iter()
            .map(|decision| Head { valid: decision.accept, lines: plan.lines_of(decision.line) }),
    );
    let mut light = Vec::new();
    for (stage, delays) in plan.stages[..plan.stages.len() - 1].iter().enumerate() {
        let width = plan.line_width(stage);
        let leaving = lanes(delays.len(), |line| {
            let dark = Head { valid: zeros(1), lines: zeros(heads[0].lines.width() - width) };
            let entering = heads.iter().fold(dark, |so_far, head| {
                so_far.replaced_if(
                    head.valid & head.lines.low(width).equals(line),
                    &Head { valid: ones(1), lines: head.lines >> width },
                )
            });
            let inside = vec![dark; delays[line]].as_reset_value();
            let moved = [&[entering], &inside[..]].concat();
            inside.assign(&moved[..inside.len()].to_vec());
            let (head, hop) = (moved[inside.len()], steering.stage[light.len()]);
            let is_astray = hop.line.differs(head.lines.low(plan.line_width(stage + 1)));
            verdicts.forbid(FOLLOWS_LIGHT, (hop.valid ^ head.valid) | head.valid & is_astray);
            light.push(inside);
            head
        });
        heads = leaving;
    }
    light
}
