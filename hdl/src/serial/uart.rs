//! A serial port of 8 bits, with no parity and one stop bit.

use crate::kit::*;

/// A start bit, the data and a stop bit.
const FRAME_BITS: usize = 10;

/// Marks each bit of a frame, and says when the frame is over.
#[block]
fn frame_timer(
    /// The clock cycles until the first mark, and between the others. Each is at least 2.
    cycles: Vec<Word>,
    /// Starts a frame. Ignored unless the timer is idle.
    start: Bit,
) -> (Bit, Bit, Bit) {
    /// No frame is under way.
    let idle = register(1).reset_to(true);
    /// Counts down, and marks a bit when it is negative.
    let timer = register(cycles[1].width() + 1).reset_to(0);
    /// High for a cycle in each bit.
    let marks = timer.top_bit();
    let [first, later] =
        [cycles[0], cycles[1]].map(|cycles| cycles.wrapping_sub(2).resize(timer.width()));
    timer.set(idle.select(first, marks.select(later, timer.wrapping_sub(1))));
    let bits_left = register(width_of(FRAME_BITS));
    bits_left.set(idle.select(FRAME_BITS, bits_left.wrapping_sub(marks)));
    /// The mark is the stop bit's.
    let is_last = bits_left.equals(1).delay(1);
    idle.set(idle.select(!start, marks & is_last));
    (idle, marks, is_last)
}

/// Receives bytes from a serial line.
#[block]
pub(super) fn uart_receiver(
    /// The clock cycles of one bit.
    cycles_per_bit: Word,
    /// The line, which may change at any time.
    pin: Bit,
) -> (Bit, Word) {
    /// The line is low, seen through two flip-flops against metastability.
    let is_low = (!pin).delay_cleared(2);
    let to_middle = cycles_per_bit.window(1, cycles_per_bit.width());
    let (_, samples, is_last) = frame_timer(vec![to_middle, cycles_per_bit], is_low);
    /// {stop bit, data, start bit}.
    let frame = register(FRAME_BITS);
    frame.set_if(samples, concat([frame >> 1, !is_low]));
    let finished = (samples & is_last).delay_cleared(1);
    /// High for a cycle when a byte has come.
    let received = (finished & frame.top_bit() & !frame.bit(0)).delay_cleared(1);
    /// That byte, from a cycle earlier on.
    let data = frame.slice(1..9);
    (received, data)
}

/// Sends bytes on a serial line.
#[block]
pub(super) fn uart_sender(
    /// The clock cycles of one bit.
    cycles_per_bit: Word,
    /// Starts a byte. Ignored unless the sender is idle.
    send: Bit,
    /// That byte.
    data: Word,
) -> (Bit, Bit) {
    let (is_idle, bit_ends, _) = frame_timer(vec![cycles_per_bit; 2], send);
    /// {data, start bit}, inverted, so that the zeros that shift in are the stop bit.
    let frame = register(FRAME_BITS - 1).reset_to(0);
    frame.set_if(bit_ends, frame.window(1, FRAME_BITS - 1));
    frame.set_if(is_idle, !(data << 1) & send);
    /// No byte is being sent.
    let idle = is_idle;
    /// The line.
    let pin = register(1).reset_to(true);
    pin.set(!frame.bit(0));
    (idle, pin)
}
