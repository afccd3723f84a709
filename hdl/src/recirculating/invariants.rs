//! How the timers and the lines' memories relate to what the monitor records.

use super::{Plan, monitor::RecordLayout};
use crate::{kit::*, proof::Relates};

/// A place is busy for as long as the slowest of its timers says.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct TimersSpellBusy {
    about: About,
    /// The slots until the place is free.
    record: Input,
    /// Each timer's {left, is free}.
    taps: Input,
    holds: Vec<Output<bool>>,
    left: Vec<Local>,
    longest: Local,
    widths: Vec<Param>,
    timer_at: Vec<Param>,
}

impl TimersSpellBusy {
    /// `widths` are those of the timers' counters.
    pub(super) fn new(layout: &RecordLayout, widths: &[usize]) -> Self {
        let timer_at = |timer: usize| timer + widths[..timer].iter().sum::<usize>();
        Self {
            about: About::of::<Self>(),
            record: Input::word(layout.time),
            taps: Input::word(timer_at(widths.len())),
            holds: Output::bits(1),
            left: widths.iter().copied().map(Local::word).collect(),
            longest: Local::word(layout.time),
            widths: Param::each(widths.iter().copied()),
            timer_at: Param::each((0..widths.len()).map(timer_at)),
        }
    }
}

impl Relates for TimersSpellBusy {
    fn claims(&self) -> usize {
        self.holds.len()
    }
}

impl Logic for TimersSpellBusy {
    #[hdl_gen]
    fn update(&mut self) {
        self.holds[0].next = true;
        self.longest.next = 0.into();
        for t in 0..self.left.len() {
            self.left[t].next =
                (self.taps.val() >> (self.timer_at[t].val() + 1)) | (self.widths[t].val() == 1);
            if !self.taps.val().get_bit(self.timer_at[t].val()) {
                self.holds[0].next = self.holds[0].val() & self.left[t].val().any();
                if self.left[t].val() > self.longest.val() {
                    self.longest.next = self.left[t].val();
                }
            }
        }
        self.holds[0].next = self.holds[0].val() & (self.longest.val() == self.record.val());
    }
}

/// A line's registers hold the bursts that the monitor has in the fibre, each as far from the end.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct MemoryMirrorsFibre {
    about: About,
    /// {turns made, link, size, 1} for each slot of the fibre, from its end.
    record: Vec<Input>,
    /// The same slots of the shift register; or, for a line that holds one burst, {left, is free, burst}.
    taps: Input,
    holds: Vec<Output<bool>>,
    /// {turns left, link, slots after the first, 1}
    own: Local,
    to_go: Local,
    further: Local,
    link: Local,
    size_seen: Local,
    link_seen: Local,
    holds_one: Param,
    delay: Param,
    links: Param,
    /// Zero for none.
    limit: Param,
    width: Param,
    link_at: Param,
    turns_at: Param,
    link_seen_at: Param,
    turns_seen_at: Param,
}

impl MemoryMirrorsFibre {
    pub(super) fn new(plan: &Plan, delay: usize) -> Self {
        let (layout, width, left) =
            (RecordLayout::new(plan), plan.record_width() + 1, width_of(delay - 1));
        Self {
            about: About::of::<Self>(),
            record: Input::words(delay, layout.burst),
            taps: Input::word(if plan.holds_one() { width + 1 + left } else { delay * width }),
            holds: Output::bits(1),
            own: Local::word(width),
            to_go: Local::word(left),
            further: Local::word(plan.further_width()),
            link: Local::word(plan.link_width()),
            size_seen: Local::word(width_of(plan.max_size)),
            link_seen: Local::word(plan.link_width()),
            holds_one: Param::flag(plan.holds_one()),
            delay: Param(delay),
            links: Param(plan.links),
            limit: Param(plan.buffer.max_circulations.unwrap_or(0) as usize),
            width: Param(width),
            link_at: Param(1 + plan.further_width()),
            turns_at: Param(1 + plan.further_width() + plan.link_width()),
            link_seen_at: Param(layout.link_at),
            turns_seen_at: Param(layout.turns_at),
        }
    }
}

impl Relates for MemoryMirrorsFibre {
    fn claims(&self) -> usize {
        self.holds.len()
    }
}

impl Logic for MemoryMirrorsFibre {
    #[hdl_gen]
    fn update(&mut self) {
        self.to_go.next = 0.into();
        if self.holds_one.val() == 1 && !self.taps.val().get_bit(self.width.val()) {
            self.to_go.next = (self.taps.val() >> (self.width.val() + 1)) | (self.delay.val() == 2);
        }
        self.holds[0].next = self.to_go.val() < self.delay.val();
        for slot in 0..self.record.len() {
            self.own.next = self.taps.val() >> (slot * self.width.val());
            if self.holds_one.val() == 1 {
                self.own.next = self.taps.val() & (self.to_go.val() == slot);
            }
            self.further.next = self.own.val() >> 1;
            self.link.next = self.own.val() >> self.link_at.val();
            self.size_seen.next = self.record[slot].val() >> 1;
            self.link_seen.next = self.record[slot].val() >> self.link_seen_at.val();
            self.holds[0].next = self.holds[0].val()
                & (self.own.val().get_bit(0) == self.record[slot].val().get_bit(0));
            if self.own.val().get_bit(0) {
                self.holds[0].next = self.holds[0].val()
                    & (self.further.val() + 1 == self.size_seen.val())
                    & (self.link.val() == self.link_seen.val())
                    & (self.link.val() < self.links.val())
                    & ((self.own.val() >> self.turns_at.val())
                        + (self.record[slot].val() >> self.turns_seen_at.val())
                        == self.limit.val());
            }
        }
    }
}
