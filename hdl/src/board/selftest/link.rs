use fdlgen_spec::selftest::{CRC_POLYNOMIAL, REFUSED, REPLY_BYTES, SYNC};

use super::uart::{UartReceiver, UartSender};
use crate::kit::*;

/// Takes commands out of the serial port's bytes, and sends a reply to each.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub(super) struct Link {
    about: About,
    pub clock: Input<Clock>,
    pub rx: Input<bool>,
    pub tx: Output<bool>,
    /// A command has come intact. Its fields hold until the next one starts.
    pub received: Output<bool>,
    pub operation: Output,
    pub argument: Output,
    /// The reply's word, which is taken three cycles later.
    pub answer: Input,
    receiver: UartReceiver,
    sender: UartSender,
    /// Bytes of the command so far. It wraps at the eighth.
    count: Register,
    /// {operation, argument}.
    command: Register,
    /// Zero at the end of an intact command.
    incoming: Crc,
    ended: Register<bool>,
    intact: Register<bool>,
    reply_due: Register<bool>,
    /// {mark, word}.
    reply: Register,
    bytes_left: Register,
    outgoing: Crc,
    sync: Constant,
    refused: Constant,
    reply_bytes: Param,
}

impl Link {
    pub(super) fn new(cycles_per_bit: usize) -> Self {
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            rx: Input::bit(),
            tx: Output::bit(),
            received: Output::bit(),
            operation: Output::word(8),
            argument: Output::word(32),
            answer: Input::word(32),
            receiver: UartReceiver::new(cycles_per_bit),
            sender: UartSender::new(cycles_per_bit),
            count: Register::word(3).reset_to(0),
            command: Register::word(40),
            incoming: Crc::new(),
            ended: Register::flag(1),
            intact: Register::flag(1),
            reply_due: Register::flag(4),
            reply: Register::word(40),
            bytes_left: Register::word(width_of(REPLY_BYTES)).reset_to(0),
            outgoing: Crc::new(),
            sync: Constant::new(8, SYNC.into()),
            refused: Constant::new(8, REFUSED.into()),
            reply_bytes: Param(REPLY_BYTES),
        }
    }
}

impl Logic for Link {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, receiver, sender, count, command, incoming, ended, intact, reply_due);
        clock!(self, clock, reply, bytes_left, outgoing);
        self.receiver.pin.next = self.rx.val();
        self.incoming.take.next = self.receiver.received.val()
            & (self.count.q.val().any() | (self.receiver.data.val() == self.sync.val()));
        self.incoming.data.next = self.receiver.data.val();
        self.incoming.restart.next = self.ended.q.val();
        self.count.d.next = self.count.q.val() + self.incoming.take.val();
        self.command.d.next = self.command.q.val();
        if self.receiver.received.val() & (self.count.q.val() < 6) {
            self.command.d.next = (self.command.q.val() << 8) | self.receiver.data.val();
        }
        self.ended.d.next = self.receiver.received.val() & self.count.q.val().all();
        self.intact.d.next = self.intact.q.val();
        if self.ended.q.val() {
            self.intact.d.next = !self.incoming.value.val().any();
        }
        self.received.next = self.ended.q.val() & self.intact.d.val();
        self.operation.next = self.command.q.val() >> 32;
        self.argument.next = self.command.q.val();

        self.reply_due.d.next = self.ended.q.val();
        self.sender.send.next = self.bytes_left.q.val().any();
        // Taking in its own high byte shifts the CRC's low byte up.
        self.sender.data.next = self.outgoing.value.val() >> 8;
        if self.bytes_left.q.val() > 2 {
            self.sender.data.next = self.reply.q.val() >> 32;
        }
        self.outgoing.take.next = self.sender.send.val() & self.sender.idle.val();
        self.outgoing.data.next = self.sender.data.val();
        self.outgoing.restart.next = self.reply_due.q.val();
        self.reply.d.next = self.reply.q.val();
        self.bytes_left.d.next = self.bytes_left.q.val() - self.outgoing.take.val();
        if self.reply_due.q.val() {
            self.bytes_left.d.next = self.reply_bytes.val().into();
            self.reply.d.next = (self.refused.val() << 32) | self.answer.val();
            if self.intact.q.val() {
                self.reply.d.next = (self.sync.val() << 32) | self.answer.val();
            }
        } else if self.outgoing.take.val() {
            self.reply.d.next = self.reply.q.val() << 8;
        }
        self.tx.next = self.sender.pin.val();
    }
}

/// A CRC-16 of the bytes since the last restart.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
struct Crc {
    about: About,
    clock: Input<Clock>,
    restart: Input<bool>,
    take: Input<bool>,
    data: Input,
    value: Output,
    remainder: Register,
    stepped: Local,
    polynomial: Constant,
    start: Constant,
}

impl Crc {
    fn new() -> Self {
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            restart: Input::bit(),
            take: Input::bit(),
            data: Input::word(8),
            value: Output::word(16),
            remainder: Register::word(16).reset_to(Word::ones(16)),
            stepped: Local::word(16),
            polynomial: Constant::new(16, CRC_POLYNOMIAL.into()),
            start: Constant::ones(16),
        }
    }
}

impl Logic for Crc {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, remainder);
        self.value.next = self.remainder.q.val();
        self.stepped.next = self.remainder.q.val() ^ (self.data.val() << 8);
        for _bit in 0..8 {
            self.stepped.next = (self.stepped.val() << 1)
                ^ (self.polynomial.val() & self.stepped.val().get_bit(15));
        }
        self.remainder.d.next = self.remainder.q.val();
        if self.restart.val() {
            self.remainder.d.next = self.start.val();
        } else if self.take.val() {
            self.remainder.d.next = self.stepped.val();
        }
    }
}
