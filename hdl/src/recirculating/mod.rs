//! The recirculating buffer: links share a pool of lines that feed back to the switch.

mod burst_memory;
mod contender;
mod fibre;
mod invariants;
mod line_order;
mod mirrors;
mod monitor;
mod plan;
mod pool;
mod scheduler;

use fdlgen_spec::{Design, LineChoice, LineHolds, Recirculating};

pub(crate) use self::monitor::watch;
use self::{plan::Plan, scheduler::pool_scheduler};
use crate::{
    common::route_register,
    forms::{Blueprint, Estimate, Form},
    kit::*,
    ports::{Decision, Request, Return, Steering},
};

pub(crate) fn blueprints<'a>(design: &'a Design, buffer: &'a Recirculating) -> Vec<Blueprint<'a>> {
    let form = |pipelined| Blueprint {
        form: Form::basic(pipelined),
        takes_turns: false,
        estimate: estimate(design, buffer),
        schedule: Box::new(move |requests, _| {
            schedule(&Plan::new(design, buffer, pipelined), requests)
        }),
    };
    vec![form(true), form(false)]
}

fn estimate(design: &Design, buffer: &Recirculating) -> Estimate {
    /// A block RAM stands in for the LUTs of an FPGA that has it, so that endless lines are refused too.
    const MEMORY_BITS_PER_CELL: usize = 256;
    let plan = Plan::new(design, buffer, false);
    let record_width: usize = plan.record_widths().iter().sum();
    let places = plan.links * plan.wavelengths + plan.lines;
    let matching = places * plan.contenders() * (4 + record_width / 2)
        + places * 3 * width_of(plan.max_size - 1);
    let ordering = if buffer.line_choice == LineChoice::Random {
        plan.lines * (plan.lines * 12 + 64)
    } else {
        0
    };
    let slots = if buffer.line_holds == LineHolds::Many {
        buffer.delays.iter().map(|&delay| delay as usize).sum()
    } else {
        0
    };
    let memory = slots * (record_width + 1) / MEMORY_BITS_PER_CELL;
    let factors = [
        ("buffer.lines", plan.lines * 2),
        ("buffer.links", plan.links * 4),
        ("buffer.wavelengths", plan.wavelengths),
        ("ports", plan.ports),
        ("buffer.mean_delay", if memory > matching + ordering { usize::MAX } else { 0 }),
    ];
    Estimate::blaming(matching + ordering + memory, &factors)
}

/// Returns the outputs, and the cycles from a checked request to them.
#[logic]
fn schedule(plan: &Plan, requests: &[Request]) -> (Steering, usize) {
    let grants = pool_scheduler(plan, requests);
    /// Where each burst goes: those from the lines, then those from the ports.
    let route = lanes(plan.contenders(), |burst| {
        route_register(plan.after, grants.wavelength[burst], grants.line[burst])
    });
    let (valid, link) =
        (grants.returning.delay_cleared(plan.after), grants.returning_link.delay(plan.after));
    let returned = |lane: usize| {
        let Decision { accept, buffered, line, wavelength, .. } = route[lane];
        Return { valid: valid[lane], accept, buffered, line, link: link[lane], wavelength }
    };
    let (dec, ret) = (route[plan.lines..].to_vec(), lanes(plan.lines, returned));
    (Steering { dec, ret, ..Steering::default() }, plan.before + plan.after)
}
