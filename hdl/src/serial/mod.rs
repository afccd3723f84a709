//! A board's side of the serial protocol, for the on-chip test and the node. The host's side is in `fdlgen-lab`.

mod uart;

use fdlgen_spec::selftest::{CRC_POLYNOMIAL, REFUSED, REPLY_BYTES, SYNC};

use self::uart::{uart_receiver, uart_sender};
use crate::{common::in_gates, kit::*};

#[derive(Clone, Copy, Signals)]
pub(crate) struct Command {
    /// High for a cycle when one has come intact.
    pub received: Bit,
    /// What to do; it holds until the next command starts.
    pub operation: Word,
    /// What to do it with; it holds as long.
    pub argument: Word,
}

/// Takes commands out of the serial port's bytes, and sends a reply to each.
#[block]
pub(crate) fn link(
    patience: usize,
    /// The clock cycles of one bit.
    cycles_per_bit: Word,
    /// The serial line from the host.
    rx: Bit,
    /// The reply's word, which is taken a fixed time after the command has come.
    answer: Word,
) -> (Command, Bit) {
    /// The first byte of a command, and of the reply to one that came intact.
    let sync = constant(8, usize::from(SYNC));
    let (byte_came, incoming) = uart_receiver(cycles_per_bit, rx);
    /// Bytes of the command so far. It wraps at the eighth.
    let count = register(3).reset_to(0);
    let is_of_command = byte_came & (count.any() | incoming.equals(sync)).delay(1);
    count.set(count.wrapping_add(is_of_command));
    /// {operation, argument}: the last five of the first six bytes.
    let fields = register(40);
    fields.set_if(byte_came & (!count.slice(1..3).all()).delay(1), fields.shift_in(incoming));
    let ended = (byte_came & count.all()).delay_cleared(1);
    /// The CRC is zero at the end of an intact command.
    let is_intact = crc(ended, is_of_command, incoming).is_zero();
    let was_intact = register(1).reset_to(false);
    was_intact.set_if(ended, is_intact);
    /// The command.
    let command =
        Command { received: ended & is_intact, operation: fields >> 32, argument: fields.low(32) };

    let reply_due = ended.delay_cleared(patience + 1);
    /// {first byte, word}, which shifts up as it is sent.
    let reply = register(40);
    let bytes_left = register(width_of(REPLY_BYTES)).reset_to(0);
    let (outgoing, is_taken) = (register(8), register(1).reset_to(false));
    let (idle, pin) = uart_sender(cycles_per_bit, is_taken, outgoing);
    is_taken.set(bytes_left.any() & idle & !is_taken);
    /// Taking in its own high byte shifts the CRC's low byte up.
    let check = crc(reply_due, is_taken, outgoing);
    outgoing.set((!in_gates::at_most(bytes_left, 2usize)).select(reply >> 32, check >> 8));
    bytes_left.set(reply_due.select(REPLY_BYTES, bytes_left.wrapping_sub(is_taken)));
    reply.set_if(is_taken, reply.shift_in(zeros(8)));
    reply.set_if(reply_due, concat([answer, was_intact.select(sync, usize::from(REFUSED))]));
    /// The serial line to the host.
    let tx = pin;
    (command, tx)
}

/// Keeps a CRC-16 of a run of bytes.
#[block]
fn crc(
    /// Starts a new run.
    restart: Bit,
    /// Takes the byte in.
    take: Bit,
    /// The byte.
    data: Word,
) -> Word {
    /// The CRC's polynomial, without its top bit.
    let polynomial = constant(16, usize::from(CRC_POLYNOMIAL));
    /// The CRC of the bytes since the last restart.
    let remainder = register(16).reset_to(ones(16));
    let stepped = data.bits().fold(remainder ^ (data << 8), |so_far, _| {
        let shifted = so_far.shift_in(false) ^ polynomial & so_far.top_bit();
        shifted
    });
    remainder.set_if(take, stepped);
    remainder.set_if(restart, ones(16));
    remainder
}
