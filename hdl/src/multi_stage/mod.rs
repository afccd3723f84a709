//! The multi-stage buffer: a burst takes one line in each stage, and the core sets every switch on its way.

mod monitor;
mod plan;
mod route_scheduler;
mod state_machine;
mod states;
mod switch_setter;

use fdlgen_spec::{Design, MultiStage};

pub(crate) use self::monitor::watch;
use self::{
    plan::Plan,
    route_scheduler::{Code, route_scheduler},
    state_machine::state_machine,
    states::{State, states},
    switch_setter::switch_setter,
};
use crate::{
    forms::{Blueprint, Estimate, Form, promise::LONGEST_THERMOMETER},
    ports::{Request, Steering},
    turns::{Pace, in_turns, ports_at_a_time},
};

#[derive(Clone)]
enum Scheme {
    Machine(Vec<State>),
    Pipelined(Code),
    Plain,
}

pub(crate) fn blueprints<'a>(design: &'a Design, buffer: &MultiStage) -> Vec<Blueprint<'a>> {
    let plan = Plan::new(design, buffer);
    let is_short = design.shape().reach() <= LONGEST_THERMOMETER;
    let all = [
        states(&plan).map(|states| (Form::StateMachine, Scheme::Machine(states))),
        is_short.then_some((Form::Thermometers, Scheme::Pipelined(Code::Thermometer))),
        Some((Form::General, Scheme::Pipelined(Code::Binary))),
        Some((Form::Plain, Scheme::Plain)),
    ];
    let blueprint = |(form, scheme)| {
        let (plan, takes_turns) =
            (plan.clone(), matches!(scheme, Scheme::Pipelined(_)) && design.cycles_per_slot() > 1);
        let ports = if takes_turns { ports_at_a_time(design) } else { plan.ports };
        Blueprint {
            form,
            takes_turns,
            estimate: estimate(&plan, &scheme, ports),
            schedule: Box::new(move |requests, pace| {
                schedule(design, &plan, &scheme, takes_turns.then_some(pace), requests)
            }),
        }
        .on_each_link(design)
    };
    all.into_iter().flatten().map(blueprint).collect()
}

fn estimate(plan: &Plan, scheme: &Scheme, ports: usize) -> Estimate {
    let of_one_port = match scheme {
        Scheme::Machine(states) => 3 * states.len(),
        Scheme::Pipelined(code) => code.cells(plan),
        Scheme::Plain => Code::Binary.cells(plan),
    };
    Estimate::blaming(
        ports * of_one_port + switch_setter::cells(plan),
        &[("ports", ports * 8), ("buffer.stages", plan.routes.len())],
    )
}

/// Returns the outputs, and the slots from a checked request to them. `pace` is given if the ports take turns.
fn schedule(
    design: &Design,
    plan: &Plan,
    scheme: &Scheme,
    pace: Option<Pace>,
    requests: &[Request],
) -> (Steering, usize) {
    // Where ports take turns a slot is long, so a register after each stage would cost much fibre.
    let skew = usize::from(!matches!(scheme, Scheme::Plain) && pace.is_none());
    let setting = switch_setter::latency(plan, skew);
    let (decisions, deciding) = match (scheme, pace) {
        (Scheme::Machine(states), _) => state_machine(plan, states, setting, requests),
        (Scheme::Plain, _) => route_scheduler(plan, Code::Binary, false, setting, requests),
        (&Scheme::Pipelined(code), None) => route_scheduler(plan, code, true, setting, requests),
        (&Scheme::Pipelined(code), Some(pace)) => {
            let (by_turn, slots) = in_turns(design, pace, requests, |current| {
                route_scheduler(plan, code, true, 0, current)
            });
            // The slots include the edge at which the switch setter takes the decisions in.
            (by_turn.concat()[..requests.len()].to_vec(), slots - 1)
        }
    };
    let (dec, stage) = switch_setter(plan, skew, &decisions);
    (Steering { dec, stage, ..Steering::default() }, deciding + setting)
}
