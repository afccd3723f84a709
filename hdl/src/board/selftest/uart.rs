use crate::kit::*;

/// Receives bytes: 8 bits, no parity, one stop bit.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct UartReceiver {
    about: About,
    pub clock: Input<Clock>,
    /// May change at any time.
    pub pin: Input<bool>,
    pub received: Output<bool>,
    pub data: Output,
    /// Two flip-flops against metastability.
    level: Register<bool>,
    /// Cycles to the middle of the next bit.
    timer: Register,
    bits_left: Register,
    /// {stop bit, data, start bit}.
    shifter: Register,
    finished: Register<bool>,
    middle_cycle: Param,
    last_cycle: Param,
}

impl UartReceiver {
    pub(super) fn new(cycles_per_bit: usize) -> Self {
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            pin: Input::bit(),
            received: Output::bit(),
            data: Output::word(8),
            level: Register::bit().reset_to(true).stages(2),
            timer: Register::word(width_of(cycles_per_bit - 1)),
            bits_left: Register::word(4).reset_to(0),
            shifter: Register::word(10),
            finished: Register::flag(1),
            middle_cycle: Param((cycles_per_bit - 1) / 2),
            last_cycle: Param(cycles_per_bit - 1),
        }
    }
}

impl Logic for UartReceiver {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, level, timer, bits_left, shifter, finished);
        self.level.d.next = self.pin.val();
        self.timer.d.next = self.timer.q.val() - 1;
        self.bits_left.d.next = self.bits_left.q.val();
        self.shifter.d.next = self.shifter.q.val();
        self.finished.d.next = false;
        if !self.bits_left.q.val().any() {
            self.timer.d.next = self.middle_cycle.val().into();
            self.bits_left.d.next = bits(10, 4) & !self.level.q.val();
        } else if !self.timer.q.val().any() {
            self.timer.d.next = self.last_cycle.val().into();
            self.bits_left.d.next = self.bits_left.q.val() - 1;
            self.shifter.d.next = (self.shifter.q.val() >> 1) | (bits(self.level.q.val(), 1) << 9);
            self.finished.d.next = self.bits_left.q.val() == 1;
        }
        self.received.next = self.finished.q.val()
            & self.shifter.q.val().get_bit(9)
            & !self.shifter.q.val().get_bit(0);
        self.data.next = self.shifter.q.val() >> 1;
    }
}

/// Sends bytes: 8 bits, no parity, one stop bit.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct UartSender {
    about: About,
    pub clock: Input<Clock>,
    /// Ignored unless idle.
    pub send: Input<bool>,
    pub data: Input,
    pub idle: Output<bool>,
    pub pin: Output<bool>,
    timer: Register,
    bits_left: Register,
    /// Inverted, so that the zeros that shift in are the stop bit.
    shifter: Register,
    level: Register<bool>,
    last_cycle: Param,
}

impl UartSender {
    pub(super) fn new(cycles_per_bit: usize) -> Self {
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            send: Input::bit(),
            data: Input::word(8),
            idle: Output::bit(),
            pin: Output::bit(),
            timer: Register::word(width_of(cycles_per_bit - 1)),
            bits_left: Register::word(4).reset_to(0),
            shifter: Register::word(9).reset_to(0),
            level: Register::bit().reset_to(true),
            last_cycle: Param(cycles_per_bit - 1),
        }
    }
}

impl Logic for UartSender {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, timer, bits_left, shifter, level);
        self.idle.next = !self.bits_left.q.val().any();
        self.timer.d.next = self.timer.q.val() - 1;
        self.bits_left.d.next = self.bits_left.q.val();
        self.shifter.d.next = self.shifter.q.val();
        if self.idle.val() {
            self.timer.d.next = self.last_cycle.val().into();
            self.bits_left.d.next = bits(10, 4) & self.send.val();
            self.shifter.d.next = !(self.data.val() << 1) & self.send.val();
        } else if !self.timer.q.val().any() {
            self.timer.d.next = self.last_cycle.val().into();
            self.bits_left.d.next = self.bits_left.q.val() - 1;
            self.shifter.d.next = self.shifter.q.val() >> 1;
        }
        self.level.d.next = !self.shifter.q.val().get_bit(0);
        self.pin.next = self.level.q.val();
    }
}
