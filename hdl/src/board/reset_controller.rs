//! A board's button and a PLL's lock come at any time, and a core needs a long, clean reset.

use crate::kit::*;

/// Its reset outlasts the cause by at least `cycles`.
pub fn reset_controller(cycles: usize, button_rests_high: bool) -> Result<Netlist, Fault> {
    elaborate(|| controller(cycles, button_rests_high, zeros(1), zeros(1), zeros(1)))
        .map(|built| built.0)
}

/// Makes a clean synchronous reset from inputs that may change at any time.
///
/// Reset is high after configuration, until the PLL has locked, and while the button or the reset
/// pin is active. It then stays high long enough to flush the core.
#[block]
fn controller(
    cycles: usize,
    button_rests_high: bool,
    /// The PLL has locked.
    locked: Bit,
    /// The button's pin.
    button: Bit,
    /// The reset pin, which is active high.
    reset_pin: Bit,
) -> Bit {
    /// {locked, button released, pin low}, through two flip-flops against metastability.
    let (sampled, steady) = (register(3).starting_at_zero(), register(3).starting_at_zero());
    sampled.set(concat([!reset_pin, button ^ !button_rests_high, locked]));
    steady.set(sampled);
    /// Counts the cycles for which all has been calm.
    let calm_for = register(width_of(cycles) + 1).starting_at_zero();
    calm_for.set(calm_for.wrapping_add(1) & steady.all());
    let running = register(1).starting_at_zero();
    running.set((running | calm_for.top_bit()) & steady.all());
    /// Synchronous, and active high.
    let reset = !running;
    reset
}
