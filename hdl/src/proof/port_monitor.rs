//! The part of the monitor that all kinds of buffer share.

use fdlgen_spec::Design;

use super::{IN_RANGE, Mark, ON_TIME, TAGS_FOLLOW, Verdicts};
use crate::{
    kit::*,
    ports::{Decision, Request, Steering},
};

/// What a buffer's monitor sees: the requests, of which only the well-formed are valid, and the outputs.
pub(crate) type Watched<'a> = (&'a Design, &'a [Request], &'a Steering);

/// What the core has decided about each port's burst.
pub(crate) const DECISIONS: Mark = ("decisions", 0);
/// What a form decides from. Whatever that holds, its decisions should be on time and in range.
pub(crate) const CORE_STATE: Mark = ("core state", 0);
/// Names the lemmas that they are in range, for a form that needs more for those.
pub(crate) const INDICES: &str = "indices";
/// Names those about the lines that packets leave.
pub(crate) const EXITS: &str = "exits";
/// The requests that those decisions are about.
pub(crate) const REQUESTS: Mark = ("requests", 0);

/// Checks each decision's timing and indices. Returns the requests that it decides now, for the
/// buffer's monitor. Decisions that hold for their slot are checked only once it `is_early` no more.
#[logic]
pub(crate) fn watch_ports(
    design: &Design,
    (asked, latency, is_early): (&[Request], usize, Bit),
    answered: &[Bit],
    steering: &Steering,
    verdicts: &mut Verdicts,
) -> Vec<Request> {
    let shape = design.shape();
    let was_valid = lanes(asked.len(), |port| asked[port].valid).delay_cleared(latency);
    let requests =
        lanes(asked.len(), |port| Request { valid: Bit::default(), ..asked[port] }).delay(latency);
    // Where there is no `buffered`, both the line and the wavelength count.
    let is_astray = |Decision { accept, buffered, line, wavelength, .. }| {
        let (to_line, to_output) =
            if shape.circulates { (buffered, !buffered) } else { (true.into(), true.into()) };
        accept
            & (to_line & !exists(line, shape.lines())
                | to_output & !exists(wavelength, shape.wavelengths))
    };
    verdicts.list([ON_TIME, IN_RANGE]);
    for out in &steering.out {
        let is_in_range = verdicts.forbid(IN_RANGE, out.valid & !exists(out.line, shape.lines()));
        verdicts.name(EXITS, &[is_in_range]);
    }
    for burst in &steering.ret {
        let is_in_range = verdicts.forbid(IN_RANGE, is_astray(burst.decision()));
        verdicts.show(&[is_in_range]).cutting(&[CORE_STATE]);
    }
    let checked = lanes(requests.len(), |port| {
        let request = Request { valid: was_valid[port], ..requests[port].sized(design) };
        let decision = steering.dec[port];
        let valid = is_well_formed(design, request);
        let mut by_wiring = vec![verdicts.forbid(ON_TIME, answered[port] ^ request.valid)];
        let is_uncalled_for =
            decision.accept & !valid | decision.deflected.any() & !decision.accept;
        let is_in_range =
            verdicts.forbid(IN_RANGE, (is_uncalled_for | is_astray(decision)) & !is_early);
        verdicts.show(&[is_in_range]).cutting(&[CORE_STATE]);
        verdicts.name(INDICES, &[is_in_range]);
        if decision.tag.width() > 0 {
            let delay = |line: usize| {
                decision.line.equals(line) & decision.delay.differs(shape.delays[line] as usize)
            };
            let is_wrong_delay =
                any_of((0..shape.delays.len()).filter(|_| decision.delay.width() > 0).map(delay));
            verdicts.list([TAGS_FOLLOW]);
            by_wiring.push(verdicts.forbid(
                TAGS_FOLLOW,
                request.valid & decision.tag.differs(request.tag)
                    | decision.accept & is_wrong_delay,
            ));
        }
        verdicts.show(&by_wiring).cutting(&[CORE_STATE]);
        Request { valid, ..request }
    });
    verdicts.mark(DECISIONS, &steering.dec);
    verdicts.mark(REQUESTS, &checked);
    checked
}

/// It is valid, and each of its fields is in range.
pub(crate) fn is_well_formed(design: &Design, request: Request) -> Bit {
    let shape = design.shape();
    request.valid
        & request.size.any()
        & exists(request.size, shape.sizes.end() + 1)
        & exists(request.offset, shape.max_offset + 1)
        & request.offset.at_least(shape.min_offset as usize)
        & exists(request.class, shape.classes)
        & exists(request.link, shape.links)
        & exists(request.wavelength, shape.wavelengths)
        & exists(request.input, shape.inputs)
}

fn exists(index: Word, count: u32) -> Bit {
    index.below(count as usize)
}
