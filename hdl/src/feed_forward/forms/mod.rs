//! Which scheduler serves which design. Each tuned form says what it can do, and a design that no
//! form can serve gets the general scheduler.

mod multi_cycle;
mod needs;
mod obstacle;
mod table;

pub(super) use self::multi_cycle::with_multi_cycle;
pub(crate) use self::obstacle::obstacle;
use self::{
    needs::needs,
    table::{Row, SHARED, TUNED},
};
use super::{Plan, deflection::attempts};
use crate::{
    forms::{Blueprint, Estimate, Form, promise::shares_election},
    ports::Steering,
};

/// The forms that serve `plan`, the fastest first. Each decides the requests of one turn.
pub(super) fn serving(plan: &Plan) -> Vec<Blueprint<'static>> {
    let needs = needs(plan);
    let serves = |row: &Row| plan.pipelined && !needs.iter().any(|need| row.lacks(need));
    // Links that share converters or deflect bursts depend on each other, so one scheduler must decide for them all.
    let may_be_apart = plan.links == 1 || plan.converters() == 0 && plan.attempts() == 1;
    let tuned = TUNED.iter().copied().filter(|row| may_be_apart && serves(row));
    let others = Vec::from_iter(tuned.chain([Row::basic(plan)]));
    let shares = plan.links > 1
        && serves(&SHARED)
        && (!may_be_apart || shares_election(plan, others[0].form));
    let rows = shares.then_some(SHARED).into_iter().chain(others);
    rows.map(|row| {
        let copies = if may_be_apart && row.form != Form::SharedElection { plan.links } else { 1 };
        blueprint(row, plan, plan.links / copies).on_links(copies, 1)
    })
    .collect()
}

/// One scheduler for so many links.
fn blueprint(row: Row, of_all: &Plan, links: usize) -> Blueprint<'static> {
    let of_all = &of_all.by_attempts();
    let plan = Plan { links, ..of_all.clone() };
    let repeats = if row.form == Form::SharedElection { 1 } else { links };
    let Estimate { cells, driver } = (row.estimate)(of_all).on_links(repeats);
    let pool = (plan.ports * plan.converters() * (3 * plan.converter_time_width() + 2)) as u64;
    let driver = if pool > cells { "buffer.converters" } else { driver };
    Blueprint {
        form: row.form,
        takes_turns: false,
        estimate: Estimate { cells: cells + pool, driver },
        schedule: Box::new(move |requests, _| {
            let (dec, latency) = (row.build)(&plan, &attempts(&plan, requests));
            (Steering { dec, ..Steering::default() }, latency)
        }),
    }
}

/// Whether `form` serves `plan` with a short feedback path.
fn is_tuned(plan: &Plan, form: Form) -> bool {
    let needs = needs(plan);
    let serves = |row: &Row| row.form == form && !needs.iter().any(|need| row.lacks(need));
    TUNED.iter().chain([&SHARED]).any(serves)
}

/// Whether that path is no longer than any stage of a form with many cycles.
fn is_lean(plan: &Plan, form: Form) -> bool {
    use Form::*;
    let has_even_lines = plan.granularity.is_some() || plan.delays.len() == 1;
    has_even_lines && matches!(form, General | GapLimiter | SortedList | SortedListByLines)
}
