use crate::kit::*;

/// Finds the entry with the smallest key; a tie goes to the lowest index.
///
/// Each level compares every pair of its finalists at once. More finalists to a level make the
/// tree shallower, at the price of more comparators.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(crate) struct MinimumTree {
    about: About,
    pub key: Vec<Input>,
    /// What travels with each key.
    pub payload: Vec<Input>,
    pub least_key: Output,
    pub least_payload: Output,
    /// One-hot.
    pub winner: Output,
    branch: Vec<MinimumTree>,
    finalist_key: Vec<Local>,
    finalist_payload: Vec<Local>,
    wins: Vec<Local<bool>>,
    span: Param,
}

impl MinimumTree {
    pub(crate) fn new(count: usize, key_width: usize, payload_width: usize, radix: usize) -> Self {
        let mut span = 1;
        while span * radix < count {
            span *= radix;
        }
        let finalists = count.div_ceil(span);
        let branch = |i| Self::new(span.min(count - i * span), key_width, payload_width, radix);
        Self {
            about: About::of::<Self>(),
            key: Input::words(count, key_width),
            payload: Input::words(count, payload_width),
            least_key: Output::word(key_width),
            least_payload: Output::word(payload_width),
            winner: Output::word(count),
            branch: (0..finalists).filter(|_| span > 1).map(branch).collect(),
            finalist_key: Local::words(finalists, key_width),
            finalist_payload: Local::words(finalists, payload_width),
            wins: Local::bits(finalists),
            span: Param(span),
        }
    }

    fn keys_in_branches(&self) -> usize {
        if self.branch.is_empty() { 0 } else { self.key.len() }
    }
}

impl Logic for MinimumTree {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.keys_in_branches() {
            self.branch[i / self.span.val()].key[i % self.span.val()].next = self.key[i].val();
            self.branch[i / self.span.val()].payload[i % self.span.val()].next =
                self.payload[i].val();
        }
        for i in 0..self.wins.len() {
            if self.span.val() == 1 {
                self.finalist_key[i].next = self.key[i].val();
                self.finalist_payload[i].next = self.payload[i].val();
            } else {
                self.finalist_key[i].next = self.branch[i].least_key.val();
                self.finalist_payload[i].next = self.branch[i].least_payload.val();
            }
        }
        self.least_key.next = 0.into();
        self.least_payload.next = 0.into();
        self.winner.next = 0.into();
        for i in 0..self.wins.len() {
            self.wins[i].next = true;
            for j in 0..self.wins.len() {
                if j < i {
                    self.wins[i].next = self.wins[i].val()
                        & (self.finalist_key[i].val() < self.finalist_key[j].val());
                } else if j > i {
                    self.wins[i].next = self.wins[i].val()
                        & (self.finalist_key[j].val() >= self.finalist_key[i].val());
                }
            }
            self.least_key.next =
                self.least_key.val() | (self.finalist_key[i].val() & self.wins[i].val());
            self.least_payload.next =
                self.least_payload.val() | (self.finalist_payload[i].val() & self.wins[i].val());
            if self.span.val() == 1 {
                self.winner.next = self.winner.val().replace_bit(i, self.wins[i].val());
            } else {
                self.winner.next = self.winner.val().replace_bit(
                    i * self.span.val(),
                    self.branch[i].winner.val() & self.wins[i].val(),
                );
            }
        }
    }
}
