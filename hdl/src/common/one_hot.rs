use crate::kit::*;

/// Keeps the lowest set bit. Depth grows with the logarithm of the width.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(crate) struct FirstOne {
    about: About,
    pub candidates: Input,
    /// One-hot, or zero if there is no candidate.
    pub first: Output,
    below: Vec<Constant>,
}

impl FirstOne {
    pub(crate) fn new(width: usize) -> Self {
        Self {
            about: About::of::<Self>(),
            candidates: Input::word(width),
            first: Output::word(width),
            below: Constant::masks_below(width),
        }
    }
}

impl Logic for FirstOne {
    #[hdl_gen]
    fn update(&mut self) {
        self.first.next = 0.into();
        for i in 0..self.below.len() {
            self.first.next = self.first.val().replace_bit(
                i,
                self.candidates.val().get_bit(i)
                    & !(self.candidates.val() & self.below[i].val()).any(),
            );
        }
    }
}

/// Turns a one-hot word into the number that its set bit stands for.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(crate) struct OneHotEncoder {
    about: About,
    pub one_hot: Input,
    /// Zero if no bit is set.
    pub value: Output,
    contributors: Vec<Constant>,
}

impl OneHotEncoder {
    /// Bit `i` stands for `i`.
    pub(crate) fn new(count: usize) -> Self {
        Self::of_values(&Vec::from_iter(0..count))
    }

    /// Bit `i` stands for `values[i]`.
    pub(crate) fn of_values(values: &[usize]) -> Self {
        let width = width_of(values.iter().copied().max().unwrap_or(0));
        let having =
            |bit: usize| Constant(Word::from_fn(values.len(), |i| values[i] >> bit & 1 == 1));
        Self {
            about: About::of::<Self>(),
            one_hot: Input::word(values.len()),
            value: Output::word(width),
            contributors: (0..width).map(having).collect(),
        }
    }
}

impl Logic for OneHotEncoder {
    #[hdl_gen]
    fn update(&mut self) {
        self.value.next = 0.into();
        for i in 0..self.contributors.len() {
            self.value.next = self
                .value
                .val()
                .replace_bit(i, (self.one_hot.val() & self.contributors[i].val()).any());
        }
    }
}

/// Passes the choice whose select bit is set.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(crate) struct OneHotMux {
    about: About,
    pub select: Input,
    pub choice: Vec<Input>,
    /// Zero if no select bit is set.
    pub chosen: Output,
}

impl OneHotMux {
    pub(crate) fn new(count: usize, width: usize) -> Self {
        Self {
            about: About::of::<Self>(),
            select: Input::word(count),
            choice: Input::words(count, width),
            chosen: Output::word(width),
        }
    }
}

impl Logic for OneHotMux {
    #[hdl_gen]
    fn update(&mut self) {
        self.chosen.next = 0.into();
        for i in 0..self.choice.len() {
            self.chosen.next =
                self.chosen.val() | (self.choice[i].val() & self.select.val().get_bit(i));
        }
    }
}
