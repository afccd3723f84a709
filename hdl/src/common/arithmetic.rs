//! Arithmetic spelt as gates. Synthesis turns `+` and `<` into carry chains, which it cannot
//! merge with the logic around them; for a few bits, plain LUTs are faster.

use crate::kit::*;

/// A sum that wraps at its width: gates when it is narrow, the carry chain otherwise.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(crate) struct Adder {
    about: About,
    pub a: Input,
    pub b: Input,
    pub sum: Output,
    /// The carry into each bit.
    carries: Local,
    carry: Local<bool>,
    as_gates: Param,
}

impl Adder {
    pub(crate) fn new(a_width: usize, b_width: usize, width: usize) -> Self {
        const WIDEST_GATES: usize = 6;
        Self {
            about: About::of::<Self>(),
            a: Input::word(a_width),
            b: Input::word(b_width),
            sum: Output::word(width),
            carries: Local::word(width),
            carry: Local::bit(),
            as_gates: Param::flag(width <= WIDEST_GATES),
        }
    }
}

impl Logic for Adder {
    #[hdl_gen]
    fn update(&mut self) {
        if self.as_gates.val() == 1 {
            self.carry.next = false;
            self.carries.next = 0.into();
            for i in 0..self.sum.width() {
                self.carries.next = self.carries.val().replace_bit(i, self.carry.val());
                self.carry.next = (self.a.val().get_bit(i) & self.b.val().get_bit(i))
                    | (self.carry.val() & (self.a.val().get_bit(i) | self.b.val().get_bit(i)));
            }
            self.sum.next = self.a.val() ^ self.b.val() ^ self.carries.val();
        } else {
            self.sum.next = self.a.val() + self.b.val();
        }
    }
}

/// Compares a value with a fixed limit, without a carry chain.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(crate) struct AtMost {
    about: About,
    pub value: Input,
    /// The value does not exceed the limit.
    pub holds: Output<bool>,
    limit: Constant,
}

impl AtMost {
    pub(crate) fn new(width: usize, limit: usize) -> Self {
        Self {
            about: About::of::<Self>(),
            value: Input::word(width),
            holds: Output::bit(),
            limit: Constant::new(width, limit.min((1 << width) - 1)),
        }
    }
}

impl Logic for AtMost {
    #[hdl_gen]
    fn update(&mut self) {
        self.holds.next = true;
        for i in 0..self.value.width() {
            if self.limit.val().get_bit(i) {
                self.holds.next = !self.value.val().get_bit(i) | self.holds.val();
            } else {
                self.holds.next = !self.value.val().get_bit(i) & self.holds.val();
            }
        }
    }
}

/// Compares two values, without a carry chain.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(crate) struct AtLeast {
    about: About,
    pub value: Input,
    pub bound: Input,
    /// The value is not below the bound.
    pub holds: Output<bool>,
}

impl AtLeast {
    pub(crate) fn new(width: usize) -> Self {
        Self {
            about: About::of::<Self>(),
            value: Input::word(width),
            bound: Input::word(width),
            holds: Output::bit(),
        }
    }
}

impl Logic for AtLeast {
    #[hdl_gen]
    fn update(&mut self) {
        self.holds.next = true;
        for i in 0..self.value.width() {
            self.holds.next = (self.value.val().get_bit(i) & !self.bound.val().get_bit(i))
                | (self.holds.val() & (self.value.val().get_bit(i) | !self.bound.val().get_bit(i)));
        }
    }
}
