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

/// A ring in block RAM, read from its oldest word on, is the shift register that it stands for.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct RingMirrorsFibre {
    about: About,
    record: Input,
    /// {primed, write address, read address, the stage in front, the words, the word read, the one leaving}
    taps: Input,
    holds: Vec<Output<bool>>,
    unrolled: MemoryMirrorsFibre,
    leaving: Local,
    oldest: Local,
    words: Local,
    /// The words twice over, the first time only if they have all been written.
    doubled: Local,
    /// From the read address on. The word at the write address has been read already.
    waiting: Local,
    newest: Local,
    read_at: Local,
    write_at: Local,
    primed: Local<bool>,
    depth: Param,
    width: Param,
    address_width: Param,
    addresses_at: Param,
    burst_width: Param,
}

impl RingMirrorsFibre {
    pub(super) fn new(plan: &Plan, delay: usize) -> Self {
        let (width, depth) = (plan.record_width() + 1, delay - 2);
        let (address, addresses_at) = (width_of(depth - 1), (depth + 3) * width);
        Self {
            about: About::of::<Self>(),
            record: Input::word(delay * RecordLayout::new(plan).burst),
            taps: Input::word(addresses_at + 2 * address + 1),
            holds: Output::bits(2),
            unrolled: MemoryMirrorsFibre::new(plan, delay),
            leaving: Local::word(width),
            oldest: Local::word(width),
            words: Local::word(depth * width),
            doubled: Local::word(2 * depth * width),
            waiting: Local::word((depth - 1) * width),
            newest: Local::word(width),
            read_at: Local::word(address),
            write_at: Local::word(address),
            primed: Local::bit(),
            depth: Param(depth),
            width: Param(width),
            address_width: Param(address),
            addresses_at: Param(addresses_at),
            burst_width: Param(RecordLayout::new(plan).burst),
        }
    }
}

impl Relates for RingMirrorsFibre {
    fn claims(&self) -> usize {
        self.holds.len()
    }
}

impl Logic for RingMirrorsFibre {
    #[hdl_gen]
    fn update(&mut self) {
        self.read_at.next = self.taps.val() >> self.addresses_at.val();
        self.write_at.next =
            self.taps.val() >> (self.addresses_at.val() + self.address_width.val());
        self.primed.next =
            self.taps.val().get_bit(self.addresses_at.val() + 2 * self.address_width.val());
        self.holds[0].next = (self.read_at.val() < self.depth.val())
            & ((self.write_at.val() + 1 == self.read_at.val())
                | (!self.read_at.val().any() & (self.write_at.val() + 1 == self.depth.val())));

        self.leaving.next = self.taps.val();
        self.oldest.next = (self.taps.val() >> self.width.val()) & self.primed.val();
        self.words.next = self.taps.val() >> (2 * self.width.val());
        self.newest.next = self.taps.val() >> (self.addresses_at.val() - self.width.val());
        self.doubled.next = (self.words.val() << (self.depth.val() * self.width.val()))
            | (self.words.val() & (self.primed.val() | !self.read_at.val().any()));
        self.waiting.next = 0.into();
        for address in 0..self.depth.val() {
            if self.read_at.val() == address {
                self.waiting.next = self.doubled.val() >> (address * self.width.val());
            }
        }
        self.unrolled.taps.next = (self.newest.val()
            << ((self.depth.val() + 1) * self.width.val()))
            | (self.waiting.val() << (2 * self.width.val()))
            | (self.oldest.val() << self.width.val())
            | self.leaving.val();
        for slot in 0..self.unrolled.record.len() {
            self.unrolled.record[slot].next = self.record.val() >> (slot * self.burst_width.val());
        }
        self.holds[1].next = self.unrolled.holds[0].val();
    }
}
