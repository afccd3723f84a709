use fdlgen_spec::{Design, Priority};

use super::Plan;
use crate::{kit::*, pins::Watched, proof::*};

pub(crate) fn monitor(design: &Design, buffer: &Priority) -> Monitor {
    let plan = Plan::new(design, buffer);
    let block = PriorityMonitor::new(design, &plan);
    let (record_width, covers) = (
        block.verdicts.record.width(),
        [Some(A_DROP), Some(LAST_LINE), (plan.pointers > 1).then_some(AN_OVERWRITE)],
    );
    Monitor::new(
        block,
        &[NO_OVERLAP, NO_NEEDLESS_DROP, FOLLOWS_LIGHT].map(Some),
        &covers,
        record_width,
    )
}

/// Serves the ports one after another, as the rule is stated, and keeps the queue that the core's
/// decisions build. The record is {each position's line, occupied, the pointers}.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
struct PriorityMonitor {
    about: About,
    clock: Input<Clock>,
    pins: Watched,
    verdicts: Verdicts,
    pointer: Vec<Register>,
    moving: Vec<Local>,
    protected: Local,
    /// Whether the rule gives each port a position, and which.
    placed: Vec<Local<bool>>,
    position: Vec<Local>,
    limit: Local,
    kept: Local<bool>,
    /// After the previous slot, before the queue moves on.
    occupied: Register,
    line: Vec<Register>,
    waiting: Local,
    entered: Local,
    threshold: Vec<Param>,
    first_position: Constant,
    every_position: Constant,
    ports: Param,
    width: Param,
    last_pointer: Param,
    last_position: Param,
}

impl PriorityMonitor {
    fn new(design: &Design, plan: &Plan) -> Self {
        let (width, wider, positions) =
            (plan.pointer_width(), width_of(plan.positions), plan.positions);
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            pins: Watched::new(design),
            verdicts: Verdicts::new(design, 3, 3, plan.pointers * width + positions * (1 + width)),
            pointer: vec![Register::word(width).reset_to(0); plan.pointers],
            moving: Local::words(plan.pointers, wider),
            protected: Local::word(wider),
            placed: Local::bits(plan.ports),
            position: Local::words(plan.ports, wider),
            limit: Local::word(wider),
            kept: Local::bit(),
            occupied: Register::word(positions).reset_to(0),
            line: vec![Register::word(width).reset_to(0); positions],
            waiting: Local::word(positions),
            entered: Local::word(positions),
            threshold: Param::each(plan.thresholds.iter().copied()),
            first_position: Constant::new(positions, 1),
            every_position: Constant::ones(positions),
            ports: Param(plan.ports),
            width: Param(width),
            last_pointer: Param(plan.pointers - 1),
            last_position: Param(positions - 1),
        }
    }

    /// One for each port, and one for the end of the slot.
    fn steps(&self) -> usize {
        self.placed.len() + 1
    }
}

impl Logic for PriorityMonitor {
    #[hdl_gen]
    fn update(&mut self) {
        self.waiting.next = self.occupied.q.val() >> 1;
        self.protected.next = 0.into();
        self.verdicts.record.next = 0.into();
        self.verdicts.record_is_sound.next = self.waiting.val()
            == !(self.every_position.val() << self.pointer[self.last_pointer.val()].q.val());
        for k in 0..self.pointer.len() {
            self.moving[k].next = self.pointer[k].q.val();
            self.verdicts.record.next = self
                .verdicts
                .record
                .val()
                .replace_bit(k * self.width.val(), self.pointer[k].q.val());
            self.verdicts.record_is_sound.next = self.verdicts.record_is_sound.val()
                & (self.pointer[k].q.val() <= self.last_position.val())
                & (k == 0
                    || self.pointer[k - 1].q.val() == self.pointer[k].q.val()
                    || (self.pointer[k - 1].q.val() < self.pointer[k].q.val())
                        & (self.pointer[k - 1].q.val() >= self.threshold[k].val()));
        }
        self.verdicts.record.next = self
            .verdicts
            .record
            .val()
            .replace_bit((self.last_pointer.val() + 1) * self.width.val(), self.occupied.q.val());

        for p in 0..self.steps() {
            // `connect` walks both branches, so the targets' index must exist in the last step too.
            if p < self.ports.val() {
                self.position[p % self.ports.val()].next = self.moving[0].val();
                self.limit.next = self.threshold[0].val().into();
                for c in 1..self.threshold.len() {
                    if self.last_pointer.val() > 0 && self.pins.req_class[p].val() == c {
                        self.position[p % self.ports.val()].next = self.moving[c].val();
                    } else if self.pins.req_class[p].val() == c {
                        self.limit.next = self.threshold[c].val().into();
                    }
                }
                self.placed[p % self.ports.val()].next = self.verdicts.well_formed.val().get_bit(p)
                    & (self.position[p].val() < self.limit.val());
            }
            for k in 0..self.pointer.len() {
                if p == self.ports.val() {
                    self.moving[k].next = self.moving[k].val() - self.moving[k].val().any();
                } else if self.placed[p].val()
                    & (self.last_pointer.val() == 0 || self.pins.req_class[p].val() <= k)
                    & (self.moving[k].val() <= self.position[p].val())
                {
                    self.moving[k].next = self.position[p].val() + 1;
                }
            }
            for step in 0..self.last_pointer.val() {
                self.protected.next = self.moving[self.last_pointer.val() - step].val();
                if self.protected.val() > self.threshold[self.last_pointer.val() - step].val() {
                    self.protected.next =
                        self.threshold[self.last_pointer.val() - step].val().into();
                }
                if self.protected.val() > self.moving[self.last_pointer.val() - step - 1].val() {
                    self.moving[self.last_pointer.val() - step - 1].next = self.protected.val();
                }
            }
        }
        for k in 0..self.pointer.len() {
            self.pointer[k].clock.next = self.clock.val();
            self.pointer[k].d.next = self.moving[k].val();
        }

        self.entered.next = 0.into();
        self.verdicts.holds[0].next = true;
        self.verdicts.holds[1].next = true;
        self.verdicts.happens[0].next = false;
        for p in 0..self.placed.len() {
            self.kept.next = self.placed[p].val();
            for later in 0..self.placed.len() {
                self.kept.next = self.kept.val()
                    & !(later > p
                        && self.placed[later].val()
                            & (self.position[later].val() == self.position[p].val()));
            }
            if self.pins.dec_accept[p].val().any() {
                self.verdicts.holds[0].next = self.verdicts.holds[0].val()
                    & !self.entered.val().get_bit(self.pins.dec_line[p].val());
                self.entered.next =
                    self.entered.val() | (self.first_position.val() << self.pins.dec_line[p].val());
            } else {
                self.verdicts.holds[1].next = self.verdicts.holds[1].val() & !self.kept.val();
                self.verdicts.happens[0].next =
                    self.verdicts.happens[0].val() | self.verdicts.well_formed.val().get_bit(p);
            }
        }
        self.verdicts.happens[1].next = self.entered.val().get_bit(self.last_position.val());
        self.verdicts.happens[2].next = (self.entered.val() & self.waiting.val()).any();
        self.verdicts.holds[0].next = self.verdicts.holds[0].val()
            & (self.last_pointer.val() > 0 || !self.verdicts.happens[2].val());

        clock!(self, clock, occupied);
        self.occupied.d.next = self.waiting.val() | self.entered.val();
        for x in 0..self.line.len() {
            self.line[x].clock.next = self.clock.val();
            self.line[x].d.next = 0.into();
            if self.entered.val().get_bit(x) {
                self.line[x].d.next = x.into();
            } else if x < self.last_position.val() {
                self.line[x].d.next = self.line[x + 1].q.val();
            }
            self.verdicts.record.next = self.verdicts.record.val().replace_bit(
                (self.last_pointer.val() + 1 + x) * self.width.val() + self.last_position.val() + 1,
                self.line[x].q.val(),
            );
            self.verdicts.record_is_sound.next = self.verdicts.record_is_sound.val()
                & (self.line[x].q.val() <= self.last_position.val());
        }
        self.verdicts.holds[2].next = (self.pins.out_valid[0].val()
            == self.occupied.d.val().get_bit(0))
            & (!self.pins.out_valid[0].val().any()
                | (self.pins.out_line[0].val() == self.line[0].d.val()));
    }
}
