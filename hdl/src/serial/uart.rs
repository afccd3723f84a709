//! A serial port of 8 bits, with no parity and one stop bit.

use crate::kit::*;

/// A start bit, the data and a stop bit.
const FRAME_BITS: usize = 10;

/// Receives bytes from a serial line.
#[block]
pub(super) fn uart_receiver(
    /// The clock cycles of one bit, less one.
    bit_time: Word,
    /// The line, which may change at any time.
    pin: Bit,
) -> (Bit, Word) {
    /// The line is low, seen through two flip-flops against metastability.
    let is_low = (!pin).delay_cleared(2);
    /// Cycles to the middle of the next bit.
    let timer = register(bit_time.width());
    let bits_left = register(width_of(FRAME_BITS)).reset_to(0);
    let idle = bits_left.is_zero();
    let samples = !idle & timer.is_zero();
    timer.set(idle.select(
        bit_time.window(1, timer.width()),
        samples.select(bit_time, timer.wrapping_sub(1)),
    ));
    bits_left.set_if(samples, bits_left.wrapping_sub(1));
    bits_left.set_if(idle, Word::from(FRAME_BITS) & is_low);
    /// {stop bit, data, start bit}.
    let frame = register(FRAME_BITS);
    frame.set_if(samples, concat([frame >> 1, !is_low]));
    let finished = (samples & bits_left.equals(1)).delay_cleared(1);
    /// High for a cycle when a byte has come.
    let received = finished & frame.top_bit() & !frame.bit(0);
    /// That byte.
    let data = frame.slice(1..9);
    (received, data)
}

/// Sends bytes on a serial line.
#[block]
pub(super) fn uart_sender(
    /// The clock cycles of one bit, less one.
    bit_time: Word,
    /// Starts a byte. Ignored unless the sender is idle.
    send: Bit,
    /// That byte.
    data: Word,
) -> (Bit, Bit) {
    let timer = register(bit_time.width());
    let bits_left = register(width_of(FRAME_BITS)).reset_to(0);
    /// {data, start bit}, inverted, so that the zeros that shift in are the stop bit.
    let frame = register(FRAME_BITS - 1).reset_to(0);
    /// No byte is being sent.
    let idle = bits_left.is_zero();
    let bit_ends = timer.is_zero();
    timer.set((idle | bit_ends).select(bit_time, timer.wrapping_sub(1)));
    bits_left.set_if(bit_ends, bits_left.wrapping_sub(1));
    frame.set_if(bit_ends, frame.window(1, FRAME_BITS - 1));
    bits_left.set_if(idle, Word::from(FRAME_BITS) & send);
    frame.set_if(idle, !(data << 1) & send);
    /// The line.
    let pin = register(1).reset_to(true);
    pin.set(!frame.bit(0));
    (idle, pin)
}
