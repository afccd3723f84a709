use crate::{kit::*, proof::Tap};

/// Keeps a wavelength or a fibre's entrance busy for the length of a burst.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(crate) struct BusyTimer {
    about: About,
    pub clock: Input<Clock>,
    /// A burst starts now and lasts beyond this slot. Ignored unless free.
    pub hold: Input<bool>,
    /// That burst's slots after this one.
    pub further: Input,
    pub free: Output<bool>,
    /// Loaded in every free slot, so that only the flag waits for the decision.
    left: Register,
    is_free: Register<bool>,
}

impl BusyTimer {
    pub(crate) fn new(longest: usize) -> Self {
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            hold: Input::bit(),
            further: Input::word(width_of(longest - 1)),
            free: Output::bit(),
            left: Register::word(width_of(longest - 1)),
            is_free: Register::bit().reset_to(true),
        }
    }

    /// The flag, then the count. A count of one bit can only be 1, so the Verilog lacks it.
    pub(crate) fn taps(&self, path: &str, age: usize) -> Vec<Tap> {
        let is_free = Tap::new(format!("{path}.is_free"), &self.is_free, age);
        vec![is_free, Tap::new(format!("{path}.left"), &self.left, age)]
    }
}

impl Logic for BusyTimer {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, left, is_free);
        self.free.next = self.is_free.q.val();
        if self.is_free.q.val() {
            self.left.d.next = self.further.val();
            self.is_free.d.next = !self.hold.val();
        } else {
            self.left.d.next = self.left.q.val() - 1;
            self.is_free.d.next = !(self.left.q.val() >> 1).any();
        }
    }
}
