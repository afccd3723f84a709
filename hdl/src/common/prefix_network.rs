use crate::kit::*;

/// The running sum or maximum of a row of values, by Sklansky's network.
///
/// Depth grows as log n, and area as n log n.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(crate) struct PrefixNetwork {
    about: About,
    pub clock: Input<Clock>,
    pub value: Vec<Input>,
    /// Field i covers values 0 to i.
    pub running: Vec<Output>,
    /// The inputs, then each level's results, one row after another.
    node: Vec<Register>,
    /// The node of the row before that each one takes in; itself if there is none.
    partner: Vec<Param>,
    count: Param,
    last_row: Param,
    takes_maximum: Param,
    _latency: usize,
}

impl PrefixNetwork {
    /// Counts `count` bits. `levels_per_stage` of `None` is plain logic.
    pub(crate) fn count(count: usize, levels_per_stage: Option<usize>) -> Self {
        Self::new(count, levels_per_stage, false, &width_of)
    }

    pub(crate) fn maximum(count: usize, width: usize, levels_per_stage: Option<usize>) -> Self {
        Self::new(count, levels_per_stage, true, &|_| width)
    }

    /// `width_for` gives the width of a result that covers so many values.
    fn new(
        count: usize,
        levels_per_stage: Option<usize>,
        takes_maximum: bool,
        width_for: &dyn Fn(usize) -> usize,
    ) -> Self {
        let levels = width_of(count - 1);
        // The first level of a count adds single bits, which fits in the next level's LUTs.
        let is_trivial = |level| level == 0 || (level == 1 && !takes_maximum);
        let stages = |level: usize| {
            levels_per_stage.map_or(0, |per| {
                usize::from(!is_trivial(level) && (levels - level).is_multiple_of(per))
            })
        };
        let (mut node, mut partner) = (Vec::new(), Vec::new());
        for level in 0..=levels {
            let (group, half) = (1 << level, 1 << level >> 1);
            for i in 0..count {
                let beside = if i & half == 0 { i } else { i / half * half - 1 };
                partner.push(Param(level.saturating_sub(1) * count + beside));
                node.push(Register::word(width_for(i % group + 1)).stages(stages(level)));
            }
        }
        Self {
            about: About::of::<Self>(),
            clock: Input::clock(),
            value: Input::words(count, width_for(1)),
            running: Output::words(count, width_for(count)),
            node,
            partner,
            count: Param(count),
            last_row: Param(levels * count),
            takes_maximum: Param::flag(takes_maximum),
            _latency: (0..=levels).map(stages).sum(),
        }
    }

    pub(crate) fn latency(&self) -> usize {
        self._latency
    }
}

impl Logic for PrefixNetwork {
    #[hdl_gen]
    fn update(&mut self) {
        for n in 0..self.node.len() {
            self.node[n].clock.next = self.clock.val();
            if n < self.count.val() {
                self.node[n].d.next = self.value[n].val();
            } else if self.partner[n].val() == n - self.count.val() {
                self.node[n].d.next = self.node[n - self.count.val()].q.val();
            } else if self.takes_maximum.val() == 0 {
                self.node[n].d.next = self.node[n - self.count.val()].q.val()
                    + self.node[self.partner[n].val()].q.val();
            } else if self.node[n - self.count.val()].q.val()
                < self.node[self.partner[n].val()].q.val()
            {
                self.node[n].d.next = self.node[self.partner[n].val()].q.val();
            } else {
                self.node[n].d.next = self.node[n - self.count.val()].q.val();
            }
        }
        for i in 0..self.running.len() {
            self.running[i].next = self.node[self.last_row.val() + i].q.val();
        }
    }
}
