//! The shortest line into one void, and how the assignment ranks it.

use fdlgen_spec::Assignment;

use super::{outline::Outline, pipeline::Stage, stamps::Span};
use crate::{
    common::{first_one, in_gates, one_hot_encoder, one_hot_index},
    feed_forward::open_lines::OpenLines,
    kit::*,
};

/// A place for a burst on one wavelength.
#[derive(Clone, Copy, Default, Signals)]
pub(super) struct Place {
    /// The burst can go there.
    pub fits: Bit,
    /// The line that takes it there. On even lines it is {waits, the line less one}, and line 0 has the gap's whole steps instead.
    pub line_code: Word,
    /// The free slots just before it.
    pub gap: Span,
    /// The gap reaches back to the request's slot, which is as far as it counts.
    pub is_gap_cut: Bit,
    /// The gap's limit counts only the line's delay, since the void has begun when the burst comes.
    pub is_on_time: Bit,
    /// The burst would take the next line instead, to create a void.
    pub moves_on: Bit,
    /// One-hot: the void that it lies in, or last the time behind all bookings.
    pub void: Word,
}

/// What a place needs to know of its request.
#[derive(Clone, Copy, Signals)]
pub(super) struct Wish {
    /// From the request to its burst.
    pub offset: Span,
    /// The lines that it may take.
    pub lines: OpenLines,
}

impl Place {
    /// The lowest is the best.
    pub(super) fn rank(self, outline: &Outline) -> Word {
        let (line, gap) = (self.line_code, concat([self.gap.phase, self.gap.steps]));
        match outline.plan.assignment {
            // Of two wavelengths that need one line, the one with the wider gap is free sooner.
            Assignment::Jsq => concat([!gap, line]),
            Assignment::MinDelay | Assignment::Lauc => concat([gap, line]),
            Assignment::MinGap => concat([line, gap]),
            Assignment::FirstFit | Assignment::RoundRobin | Assignment::Random => line,
        }
    }

    /// With a gap that counts no further back than the request's slot.
    pub(super) fn cut_to(self, outline: &Outline, offset: Span) -> Self {
        if self.is_gap_cut.width() == 0 {
            return self;
        }
        let line_code =
            offset.steps.resize(if outline.codes_lines() { self.line_code.width() } else { 0 });
        let cut = Self {
            line_code: line_code.resize(self.line_code.width()),
            gap: offset.narrowed(self.gap.steps.width()),
            ..self
        };
        Self { is_gap_cut: Bit::default(), ..self.replaced_if(self.is_gap_cut, &cut) }
    }

    fn line(self, outline: &Outline) -> Word {
        if !outline.codes_lines() {
            return self.line_code;
        }
        let skipped = self.line_code.low(self.line_code.width() - 1);
        in_gates::incremented(skipped.resize(outline.plan.line_width())) & self.line_code.top_bit()
    }

    /// The line that the burst takes in the end.
    pub(super) fn final_line(self, outline: &Outline) -> Word {
        self.line(outline).wrapping_add(self.moves_on)
    }

    /// That line's delay in steps.
    #[track_caller]
    pub(super) fn final_delay(self, outline: &Outline) -> Word {
        if !outline.looks_delay_up() {
            return self.line(outline);
        }
        delay_in_steps(outline, self.line(outline), self.moves_on)
    }
}

/// Looks up the delay of the line that a burst takes in the end.
#[block]
fn delay_in_steps(
    outline: &Outline,
    /// The line of its place.
    line: Word,
    /// It takes the next line instead.
    moves_on: Bit,
) -> Word {
    let (choice, further) = (concat([moves_on, line]), moves_on.width());
    /// The delay, in the steps that stamps count.
    let delay = lookup(choice, &[("steps", outline.delay_width())], |choice| {
        outline.delays.get((choice >> further) + (choice & further)).copied().or(Some(0))
    })
    .delay(outline.after(Stage::Delay));
    delay
}

/// Finds the shortest line that reaches a void, and whether the burst then ends within it.
#[block]
pub(super) fn void_place(
    outline: &Outline,
    cycles: [usize; 4],
    /// From the void's start to the burst's arrival; negative if the burst must wait.
    early: Span,
    /// The void has begun by the request's slot.
    has_begun: Bit,
    /// The whole steps from the burst's end on line 0 to the void's end, if it has one.
    room: Option<Word>,
    /// The void is there, and the burst may take its wavelength.
    is_open: Bit,
    /// The request.
    wish: Wish,
) -> Place {
    let ([searching @ .., fitting], plan) = (cycles, &outline.plan);
    let (found, is_reached) = if outline.codes_lines() {
        (None, None)
    } else {
        let (line, delay, is_reached) = line_search(outline, searching, early.steps, wish.lines);
        (Some((line, delay)), Some(is_reached))
    };
    let (is_lauc, finding) = (outline.counts_gaps_from_now(), searching.iter().sum::<usize>());
    // A mask can put a burst that need not wait on a long line, so the delay is added to a gap that has been cut.
    let cut_gap = plan.masks.then(|| {
        let gap = early.narrowed(outline.gap_steps_width());
        match is_lauc {
            true => gap.replaced_if(has_begun, &wish.offset.narrowed(gap.steps.width())),
            false => gap.only_if(early.is_negative()),
        }
        .delay(finding)
    });
    let (early, has_begun) = (early.delay(finding), has_begun.delay(finding));
    let (room, is_open) = (room.delay(finding), is_open.delay(finding));
    let waits = early.is_negative();
    /// If the burst waits: the lines that are too short, less one.
    let skipped = !early.steps.low(early.steps.width() - 1);
    let is_reached = is_reached.unwrap_or_else(|| {
        wish.lines.admit(plan, |line| !waits | !in_gates::at_least(skipped, plan.limit(line)))
    });
    let has_room = room.map(|room| {
        !room.top_bit()
            & match found {
                Some((_, delay)) => room.at_least(delay),
                None => !waits | !room.wrapping_add(early.steps).top_bit(),
            }
    });
    let (line_code, gap) = match found {
        Some((line, delay)) => {
            (line, cut_gap.unwrap_or(early.narrowed(outline.gap_steps_width())).longer_by(delay))
        }
        // Only line 0 can leave a gap of whole steps, so one field holds either.
        None => {
            let width = outline.gap_steps_width().max(width_of(plan.last_line().saturating_sub(1)));
            (
                concat([(early.steps.resize(width) ^ waits) & (waits | is_lauc), waits]),
                early.narrowed(0),
            )
        }
    };
    let place = Place {
        fits: all_of([is_open, is_reached].into_iter().chain(has_room)),
        line_code,
        gap: gap.only_if(waits | (is_lauc || plan.masks)),
        is_gap_cut: if outline.cuts_gaps_late() { has_begun } else { Bit::default() },
        is_on_time: (!waits).resize((is_lauc && plan.masks && plan.max_gap.is_some()).into()),
        ..Place::default()
    };
    Place { ..place.delay(fitting) }
}

/// The delay-line selector for uneven lines: it compares a wait with every line at once.
#[block]
fn line_search(
    outline: &Outline,
    cycles: [usize; 3],
    /// The whole steps from a void's start to the burst's arrival; negative if the burst must wait.
    early: Word,
    /// The lines that it may take.
    open: OpenLines,
) -> (Word, Word, Bit) {
    let (waits, lines) = (early.top_bit(), outline.delays.len());
    /// The steps that the burst must wait, less one.
    let skipped = !early.low(early.width() - 1);
    /// Each line's delay in steps, line 0 in the low bits.
    let delays = lanes(lines, |line| constant(outline.delay_width(), outline.delays[line]));
    let ([searching, skipping, encoding], plan) = (cycles, &outline.plan);
    let reaching = Word::from_fn(lines, |line| !waits | !in_gates::at_least(skipped, delays[line]));
    /// Bit i: line i is long enough, and no mask rules it out.
    let long_enough =
        if plan.masks { open.among(plan, reaching) } else { reaching }.delay(searching);
    /// One-hot.
    let shortest = match plan.masks {
        true => first_one(long_enough).delay(skipping),
        false => long_enough & !long_enough.shift_in(false),
    };
    /// The shortest line that is long enough.
    let line = one_hot_index(shortest).delay(encoding);
    /// Its delay in steps.
    let delay = one_hot_encoder(&outline.delays, shortest).delay(encoding);
    /// There is such a line, and the burst may take it.
    let is_reached = match plan.masks {
        true => long_enough.any().delay(skipping),
        false => open.delay(searching).admit(plan, |line| long_enough.bit(line)),
    }
    .delay(encoding);
    (line, delay, is_reached)
}

/// Holds the gap behind the last booking to its line's limit. Under preventive drop a wider one does
/// not count, and under void creation the burst moves on to the next line.
#[block]
pub(super) fn gap_rule(
    outline: &Outline,
    /// The place behind all bookings.
    place: Place,
) -> Place {
    let (plan, [measuring, comparing]) =
        (&outline.plan, [Stage::Exact, Stage::Limit].map(|stage| outline.after(stage)));
    /// The gap, as {steps, phase}.
    let gap = outline.scale.exact(place.gap).delay(measuring);
    let never = 1 << gap.width();
    /// The least gap that is too wide on the place's line.
    let too_wide = lookup(place.line(outline), &[("gap", gap.width() + 1)], |line| {
        let slots = match &plan.max_gap {
            Some(gaps) => gaps.get(line).filter(|_| line > 0).map(|gap| gap + 1),
            None => plan.create_voids.filter(|_| (1..plan.last_line()).contains(&line)),
        };
        [slots.map_or(never, |slots| outline.scale.exactly(slots).min(never))]
    })
    .delay(measuring);
    let (mut is_wide, held) = (gap.at_least(too_wide), place.delay(measuring));
    if let Some(gaps) = plan.max_gap.as_ref().filter(|_| place.is_on_time.width() > 0) {
        let too_long = Word::from_fn(gaps.len(), |line| plan.delays[line] > gaps[line]);
        is_wide =
            held.is_on_time.select(too_long.bit_at(place.line(outline)).delay(measuring), is_wide);
    }
    let ruled = match plan.max_gap {
        Some(_) => Place { fits: held.fits & !is_wide, ..held },
        None => Place { moves_on: is_wide, ..held },
    };
    Place { ..Place { is_on_time: Bit::default(), ..ruled }.delay(comparing) }
}
