use crate::kit::*;

/// Makes a clean synchronous reset from inputs that may change at any time.
///
/// Reset is high after configuration, until the PLL has locked, and while the button or the reset
/// pin is active. It then stays high long enough to flush the core.
#[derive(LogicBlock, Documented, DocumentedFieldsOpt)]
pub struct ResetController {
    about: About,
    clock: Input<Clock>,
    locked: Input<bool>,
    button: Input<bool>,
    /// Active high.
    reset_pin: Input<bool>,
    reset: Output<bool>,
    /// {locked, button released, pin low}, through two flip-flops against metastability.
    sampled: Register,
    /// Counts the cycles for which all has been calm.
    calm_for: Register,
    running: Register,
    button_rests_high: Param,
    top_bit: Param,
}

impl ResetController {
    /// Reset outlasts its cause by at least `cycles`.
    pub fn new(cycles: usize, button_rests_high: bool) -> Self {
        let top_bit = width_of(cycles);
        let mut controller = Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            locked: Input::bit(),
            button: Input::bit(),
            reset_pin: Input::bit(),
            reset: Output::bit(),
            sampled: Register::starting_at_zero(3).stages(2),
            calm_for: Register::starting_at_zero(top_bit + 1),
            running: Register::starting_at_zero(1),
            button_rests_high: Param::flag(button_rests_high),
            top_bit: Param(top_bit),
        };
        controller.connect_all();
        controller
    }
}

impl Logic for ResetController {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, sampled, calm_for, running);
        self.sampled.d.next = bits(!self.reset_pin.val(), 3)
            .replace_bit(1, self.button.val() ^ (self.button_rests_high.val() == 0))
            .replace_bit(2, self.locked.val());
        self.calm_for.d.next = (self.calm_for.q.val() + 1) & self.sampled.q.val().all();
        self.running.d.next = ((self.running.q.val().any()
            | self.calm_for.q.val().get_bit(self.top_bit.val()))
            & self.sampled.q.val().all())
        .into();
        self.reset.next = !self.running.q.val().any();
    }
}
