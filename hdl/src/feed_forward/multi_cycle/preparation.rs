//! Works out all that depends only on the request, and counts the cycles of its turn.

use super::{
    outline::Outline,
    stamps::{Span, Stamp},
};
use crate::{
    feed_forward::{
        burst_times::{Times, burst_times},
        monitor::Booked,
        open_lines::OpenLines,
        wavelength_filter::allowed_wavelengths,
    },
    kit::*,
    ports::Request,
    proof::unless,
};

/// A request's times.
#[derive(Clone, Copy, Signals)]
pub(super) struct Asked {
    /// The slot in which the request is made.
    pub now: Stamp,
    /// The slot in which its burst comes.
    pub arrival: Stamp,
    /// The slot in which the booking would end on line 0.
    pub end: Stamp,
    /// From the request to its burst.
    pub offset: Span,
    /// The lines that it may take.
    pub open: OpenLines,
}

/// What a request may do on one wavelength.
#[derive(Clone, Copy, Signals)]
pub(super) struct Access {
    /// There is a request, and it may take the wavelength.
    pub is_allowed: Bit,
    /// The burst comes on the wavelength, and would need no converter.
    pub is_own: Bit,
}

/// Turns a request into stamps, and marks the wavelengths that it may take. Both then hold for a turn.
#[block]
pub(super) fn request_stamper(
    (outline, age): (&Outline, usize),
    /// High in the first cycle of a turn.
    begins: Bit,
    /// The request, which holds for its turn.
    request: Request,
) -> (Asked, Vec<Access>, usize, Word) {
    let (plan, scale) = (&outline.plan, outline.scale);
    let (Times { now, arrival, end }, stamping, phase) = burst_times(plan, scale.calendar, request);
    let offset = scale.between(now, arrival).narrowed(width_of(plan.max_offset / scale.step()));
    let open = OpenLines::of(plan, request).delay(stamping);
    /// The request's times.
    let asked = Asked { now, arrival, end, offset, open }.delay(1);

    // Each link has its own turn of the round robin, and its own random numbers.
    let choosers = if plan.assignment.is_blind() { plan.links } else { 1 };
    let asks = lanes(choosers, |link| {
        request.valid & begins & (request.link.equals(link) | (choosers == 1))
    });
    let is_asked = asks.delay(stamping);
    let allowed =
        any_of(asks.iter().zip(is_asked).zip(0..).map(|((&valid, is_asked), link): (_, usize)| {
            let some = unless(
                move |booked: &Booked| booked.followed.link.differs(link),
                || allowed_wavelengths(plan, &[Request { valid, ..request }], stamping, age + 1),
            );
            some.map_or(ones(plan.wavelengths), |ports| ports[0]) & is_asked
        }));
    let incoming = request.wavelength.delay(stamping);
    let coming = lanes(plan.wavelengths, |wavelength| Access {
        is_allowed: allowed.bit(wavelength),
        is_own: plan.conversion.map_or(Bit::default(), |_| incoming.equals(wavelength)),
    });
    /// What the request may do on each wavelength.
    let access = coming.register_like();
    access.assign_if(begins.delay_cleared(stamping), &coming);
    (asked, access, stamping + 1, phase)
}

/// A pulse that moves one place up in each cycle, so that bit i is high i cycles after it `begins`.
#[logic]
pub(super) fn beats(begins: Bit, last: usize) -> Word {
    /// Bit i is high i + 1 cycles after a turn has begun.
    let since_start = register(last).reset_to(0);
    since_start.set(since_start.shift_in(begins));
    concat([begins, since_start])
}

/// A value that holds for a turn from cycle `from` of the `beat`, held from cycle `to` instead.
pub(super) fn carried<T: Signals>(
    value: &T,
    beat: Word,
    period: usize,
    [from, to]: [usize; 2],
) -> T {
    if from >= to {
        return value.clone();
    }
    let (held, reached) =
        (value.map(|word| zeros(word.width())).as_reset_value(), to.min(from + period));
    held.assign_if(beat.bit(reached - 1), value);
    carried(&held, beat, period, [reached, to])
}
