//! The part of the monitor that all kinds of buffer share.

use fdlgen_spec::Design;

use super::claims::{IN_RANGE, ON_TIME, TAGS_FOLLOW, Verdicts};
use crate::{
    kit::*,
    ports::{Decision, Request, Steering},
};

/// What a buffer's monitor sees: the requests, of which only the well-formed are valid, and the outputs.
pub(crate) type Watched<'a> = (&'a Design, &'a [Request], &'a Steering);

/// Checks each decision's timing and indices. Returns the requests for the buffer's monitor.
#[logic]
pub(crate) fn watch_ports(
    design: &Design,
    requests: &[Request],
    answered: &[Bit],
    steering: &Steering,
    verdicts: &mut Verdicts,
) -> Vec<Request> {
    let shape = design.shape();
    let exists = |index: Word, count: u32| index.below(count as usize);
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
        verdicts.forbid(IN_RANGE, out.valid & !exists(out.line, shape.lines()));
    }
    steering.ret.iter().for_each(|burst| verdicts.forbid(IN_RANGE, is_astray(burst.decision())));
    lanes(requests.len(), |port| {
        let (request, decision) = (requests[port].sized(design), steering.dec[port]);
        let valid = request.valid
            & request.size.any()
            & exists(request.size, shape.sizes.end() + 1)
            & exists(request.offset, shape.max_offset + 1)
            & request.offset.at_least(shape.min_offset as usize)
            & exists(request.class, shape.classes)
            & exists(request.link, shape.links)
            & exists(request.wavelength, shape.wavelengths)
            & exists(request.input, shape.inputs);
        verdicts.forbid(ON_TIME, answered[port] ^ request.valid);
        verdicts.forbid(
            IN_RANGE,
            decision.accept & !valid
                | decision.deflected.any() & !decision.accept
                | is_astray(decision),
        );
        if decision.tag.width() > 0 {
            let delay = |line: usize| {
                decision.line.equals(line) & decision.delay.differs(shape.delays[line] as usize)
            };
            let is_wrong_delay =
                any_of((0..shape.delays.len()).filter(|_| decision.delay.width() > 0).map(delay));
            verdicts.list([TAGS_FOLLOW]);
            verdicts.forbid(
                TAGS_FOLLOW,
                request.valid & decision.tag.differs(request.tag)
                    | decision.accept & is_wrong_delay,
            );
        }
        Request { valid, ..request }
    })
}
