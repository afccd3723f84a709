use crate::kit::*;

/// Keeps the lowest set bit. Depth grows with the logarithm of the width.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(crate) struct FirstOne {
    about: About,
    pub candidates: Input,
    /// One-hot, or zero if there is no candidate.
    pub first: Output,
    /// For each bit, the lower ones of its group.
    below: Vec<Constant>,
    /// One for each group but the last.
    group: Vec<AnyBit>,
    /// Bit g: a group below g has a candidate.
    earlier: Local,
    group_of: Vec<Param>,
    group_size: Param,
}

impl FirstOne {
    pub(crate) fn new(width: usize) -> Self {
        const GROUP: usize = 16;
        let groups = width.div_ceil(GROUP).saturating_sub(1);
        let below = |bit: usize| Word::from_fn(width, |i| i < bit && i / GROUP == bit / GROUP);
        Self {
            about: About::of::<Self>(),
            candidates: Input::word(width),
            first: Output::word(width),
            below: (0..width).map(below).map(Constant).collect(),
            group: vec![AnyBit::new(GROUP); groups],
            earlier: Local::word(if groups > 0 { groups + 1 } else { 0 }),
            group_of: Param::each((0..width).map(|bit| bit / GROUP)),
            group_size: Param(GROUP),
        }
    }
}

impl Logic for FirstOne {
    #[hdl_gen]
    fn update(&mut self) {
        self.earlier.next = 0.into();
        for g in 0..self.group.len() {
            self.group[g].bits.next = self.candidates.val() >> (g * self.group_size.val());
            self.earlier.next = self
                .earlier
                .val()
                .replace_bit(g + 1, self.earlier.val().get_bit(g) | self.group[g].is_set.val());
        }
        self.first.next = 0.into();
        for i in 0..self.below.len() {
            self.first.next = self.first.val().replace_bit(
                i,
                self.candidates.val().get_bit(i)
                    & !(self.candidates.val() & self.below[i].val()).any()
                    & !self.earlier.val().get_bit(self.group_of[i].val()),
            );
        }
    }
}

/// An OR that synthesis leaves as a tree. It would otherwise share gates along one long chain.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
struct AnyBit {
    about: About,
    bits: Input,
    is_set: Output<bool>,
}

impl AnyBit {
    fn new(width: usize) -> Self {
        Self {
            about: About::of::<Self>().fenced(true),
            bits: Input::word(width),
            is_set: Output::bit(),
        }
    }
}

impl Logic for AnyBit {
    #[hdl_gen]
    fn update(&mut self) {
        self.is_set.next = self.bits.val().any();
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
