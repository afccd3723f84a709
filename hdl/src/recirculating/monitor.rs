use std::ops::Range;

use fdlgen_spec::{
    Design, Recirculating,
    random::{DRAW_BITS, coin_threshold},
};

use super::Plan;
use crate::{kit::*, pins::Watched, proof::*};

pub(crate) fn monitor(design: &Design, buffer: &Recirculating) -> Monitor {
    let properties = [
        Some(NO_OVERLAP),
        Some(NO_NEEDLESS_DROP),
        Some(FOLLOWS_LIGHT),
        buffer.max_circulations.map(|_| LIMIT_HOLDS),
    ];
    let second_turn = (buffer.max_circulations != Some(1)).then_some(A_SECOND_TURN);
    let block = PoolMonitor::new(&Plan::new(design, buffer));
    let record_width = block.verdicts.record.width();
    Monitor::new(block, &properties, &[Some(A_DROP), Some(LAST_LINE), second_turn], record_width)
}

/// The monitor's record: how long each wavelength and then each entrance is busy, then the fibres.
pub(super) struct RecordLayout {
    /// The width of a busy time.
    pub time: usize,
    /// The width of one slot of fibre, {turns made, link, size, 1}.
    pub burst: usize,
    pub link_at: usize,
    pub turns_at: usize,
    pub fibres: Vec<Range<usize>>,
}

impl RecordLayout {
    pub(super) fn new(plan: &Plan) -> Self {
        let time = width_of(least_holds(plan).fold(plan.max_size, usize::max));
        let link_at = 1 + width_of(plan.max_size);
        let turns_at = link_at + plan.link_width();
        let burst = turns_at + width_of(plan.buffer.max_circulations.unwrap_or(0) as usize);
        let places = plan.links * plan.wavelengths + plan.lines;
        let fibres = plan.buffer.delays.iter().scan(places * time, |end, &delay| {
            Some(std::mem::replace(end, *end + delay as usize * burst)..*end)
        });
        Self { time, burst, link_at, turns_at, fibres: fibres.collect() }
    }

    pub(super) fn busy(&self, place: usize) -> Range<usize> {
        place * self.time..(place + 1) * self.time
    }
}

/// A line that holds one burst is busy for at least its own length.
fn least_holds(plan: &Plan) -> impl Iterator<Item = usize> {
    plan.buffer.delays.iter().map(|&delay| if plan.holds_one() { delay as usize } else { 0 })
}

/// Moves each burst as the core's decisions say, the returning ones first.
///
/// It does not follow the coins, so where one could say no, a drop needs only a full link.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
struct PoolMonitor {
    about: About,
    clock: Input<Clock>,
    pins: Watched,
    verdicts: Verdicts,
    /// Slots until each link's wavelengths are free, and then each line's entrance.
    busy: Vec<Register>,
    busy_now: Vec<Local>,
    /// {turns made, link, size, 1} for each slot of a line, from its end.
    fibre: Vec<Register>,
    entering: Vec<Local>,
    leaving: Local,
    present: Local<bool>,
    size: Local,
    link: Local,
    turns: Local,
    may_wait: Local<bool>,
    is_sure_to: Local<bool>,
    accept: Local<bool>,
    buffered: Local<bool>,
    line: Local,
    wavelength: Local,
    link_is_full: Local<bool>,
    lines_are_full: Local<bool>,
    least_hold: Vec<Param>,
    fibre_at: Vec<Param>,
    last_slot_at: Vec<Param>,
    time_width: Param,
    burst_width: Param,
    lines: Param,
    wavelengths: Param,
    outputs: Param,
    bursts: Param,
    only_size: Param,
    link_at: Param,
    turns_at: Param,
    /// Zero for none.
    limit: Param,
    buffered_classes: Param,
    always_enters: Param,
    always_retries: Param,
}

impl PoolMonitor {
    fn new(plan: &Plan) -> Self {
        let (buffer, outputs, limit) = (
            plan.buffer,
            plan.links * plan.wavelengths,
            plan.buffer.max_circulations.unwrap_or(0) as usize,
        );
        let RecordLayout { time, burst, link_at, turns_at, fibres } = RecordLayout::new(plan);
        let is_certain = |probability| Param::flag(coin_threshold(probability) == 1 << DRAW_BITS);
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            pins: Watched::new(plan.design),
            verdicts: Verdicts::new(plan.design, 4, 3, fibres.last().map_or(0, |bits| bits.end)),
            busy: vec![Register::word(time).reset_to(0); outputs + plan.lines],
            busy_now: Local::words(outputs + plan.lines, time),
            fibre: fibres.iter().map(|bits| Register::word(bits.len()).reset_to(0)).collect(),
            entering: Local::words(plan.lines, burst),
            leaving: Local::word(burst),
            present: Local::bit(),
            size: Local::word(width_of(plan.max_size)),
            link: Local::word(plan.link_width()),
            turns: Local::word(width_of(limit)),
            may_wait: Local::bit(),
            is_sure_to: Local::bit(),
            accept: Local::bit(),
            buffered: Local::bit(),
            line: Local::word(width_of(plan.lines - 1)),
            wavelength: Local::word(width_of(plan.wavelengths - 1)),
            link_is_full: Local::bit(),
            lines_are_full: Local::bit(),
            least_hold: Param::each(least_holds(plan)),
            fibre_at: Param::each(fibres.iter().map(|bits| bits.start)),
            last_slot_at: Param::each(fibres.iter().map(|bits| bits.len() - burst)),
            time_width: Param(time),
            burst_width: Param(burst),
            lines: Param(plan.lines),
            wavelengths: Param(plan.wavelengths),
            outputs: Param(outputs),
            bursts: Param(plan.contenders()),
            only_size: Param::flag(plan.max_size == 1),
            link_at: Param(link_at),
            turns_at: Param(turns_at),
            limit: Param(limit),
            buffered_classes: Param(buffer.buffered_classes as usize),
            always_enters: is_certain(buffer.entry_probability),
            always_retries: is_certain(buffer.retry_probability),
        }
    }

    fn links(&self) -> usize {
        self.outputs.val() / self.wavelengths.val()
    }
}

impl Logic for PoolMonitor {
    #[hdl_gen]
    fn update(&mut self) {
        self.verdicts.record.next = 0.into();
        self.verdicts.record_is_sound.next = true;
        for claim in 0..4 {
            self.verdicts.holds[claim].next = true;
        }
        for claim in 0..3 {
            self.verdicts.happens[claim].next = false;
        }
        for n in 0..self.busy.len() {
            self.busy_now[n].next = self.busy[n].q.val();
            self.verdicts.record.next = self
                .verdicts
                .record
                .val()
                .replace_bit(n * self.time_width.val(), self.busy[n].q.val());
        }
        for l in 0..self.fibre.len() {
            self.verdicts.record.next = self
                .verdicts
                .record
                .val()
                .replace_bit(self.fibre_at[l].val(), self.fibre[l].q.val());
            self.entering[l].next = 0.into();
        }
        for b in 0..self.bursts.val() {
            if b < self.lines.val() {
                self.leaving.next = self.fibre[b].q.val();
                self.present.next = self.leaving.val().get_bit(0);
                self.size.next = self.leaving.val() >> 1;
                self.link.next = self.leaving.val() >> self.link_at.val();
                self.turns.next = self.leaving.val() >> self.turns_at.val();
                self.may_wait.next = self.limit.val() == 0 || self.turns.val() < self.limit.val();
                self.is_sure_to.next = self.always_retries.val() == 1;
                self.accept.next = self.pins.ret_accept[b].val().any();
                self.buffered.next = self.pins.ret_buffered[b].val().any();
                self.line.next = self.pins.ret_line[b].val();
                self.wavelength.next = self.pins.ret_wavelength[b].val();
                self.verdicts.holds[2].next = self.verdicts.holds[2].val()
                    & (self.pins.ret_valid[b].val() == self.present.val())
                    & ((self.present.val() & (self.pins.ret_link[b].val() == self.link.val()))
                        | (!self.present.val() & !self.accept.val()));
                if self.accept.val() & self.buffered.val() {
                    self.verdicts.holds[3].next =
                        self.verdicts.holds[3].val() & self.may_wait.val();
                    self.verdicts.happens[2].next = true;
                }
            } else {
                self.present.next = self.verdicts.well_formed.val().get_bit(b - self.lines.val());
                self.size.next =
                    self.pins.req_size[b - self.lines.val()].val() | self.only_size.val();
                self.link.next = self.pins.req_link[b - self.lines.val()].val();
                self.turns.next = 0.into();
                self.may_wait.next =
                    self.pins.req_class[b - self.lines.val()].val() < self.buffered_classes.val();
                self.is_sure_to.next = self.always_enters.val() == 1;
                self.accept.next = self.pins.dec_accept[b - self.lines.val()].val().any();
                self.buffered.next = self.pins.dec_buffered[b - self.lines.val()].val().any();
                self.line.next = self.pins.dec_line[b - self.lines.val()].val();
                self.wavelength.next = self.pins.dec_wavelength[b - self.lines.val()].val();
            }

            self.link_is_full.next = true;
            for k in 0..self.links() {
                for w in 0..self.wavelengths.val() {
                    self.link_is_full.next = self.link_is_full.val()
                        & ((self.link.val() != k)
                            | self.busy_now[k * self.wavelengths.val() + w].val().any());
                    if self.accept.val()
                        & !self.buffered.val()
                        & (self.link.val() == k)
                        & (self.wavelength.val() == w)
                    {
                        self.verdicts.holds[0].next = self.verdicts.holds[0].val()
                            & !self.busy_now[k * self.wavelengths.val() + w].val().any();
                        self.busy_now[k * self.wavelengths.val() + w].next = self.size.val();
                    }
                }
            }
            self.lines_are_full.next = true;
            for l in 0..self.fibre.len() {
                self.lines_are_full.next =
                    self.lines_are_full.val() & self.busy_now[self.outputs.val() + l].val().any();
                if self.accept.val() & self.buffered.val() & (self.line.val() == l) {
                    self.verdicts.holds[0].next = self.verdicts.holds[0].val()
                        & !self.busy_now[self.outputs.val() + l].val().any();
                    self.verdicts.happens[1].next =
                        self.verdicts.happens[1].val() | (l + 1 == self.lines.val());
                    self.busy_now[self.outputs.val() + l].next = self.size.val();
                    if self.size.val() < self.least_hold[l].val() {
                        self.busy_now[self.outputs.val() + l].next =
                            self.least_hold[l].val().into();
                    }
                    self.entering[l].next = ((self.turns.val() + 1) << self.turns_at.val())
                        | (self.link.val() << self.link_at.val())
                        | (self.size.val() << 1)
                        | 1;
                }
            }
            if self.present.val() & !self.accept.val() {
                self.verdicts.holds[1].next = self.verdicts.holds[1].val()
                    & self.link_is_full.val()
                    & (self.lines_are_full.val() | !self.may_wait.val() | !self.is_sure_to.val());
                self.verdicts.happens[0].next = true;
            }
        }
        for l in 0..self.fibre.len() {
            self.fibre[l].clock.next = self.clock.val();
            self.fibre[l].d.next = (self.entering[l].val() << self.last_slot_at[l].val())
                | (self.fibre[l].q.val() >> self.burst_width.val());
        }
        for n in 0..self.busy.len() {
            self.busy[n].clock.next = self.clock.val();
            self.busy[n].d.next = self.busy_now[n].val() - self.busy_now[n].val().any();
        }
    }
}
