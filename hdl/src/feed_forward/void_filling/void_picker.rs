use fdlgen_spec::Assignment;

use super::{Plan, gap_width};
use crate::{common::MinimumTree, kit::*};

/// The best of one wavelength's candidates, in the assignment's order.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(super) struct VoidPicker {
    about: About,
    pub fits: Vec<Input<bool>>,
    pub line: Vec<Input>,
    pub gap: Vec<Input>,
    /// {does not fit, then line and gap as far as they count and in the order in which they do}
    pub rank: Output,
    /// {fits, line}
    pub offer: Output,
    /// One-hot.
    pub chosen: Output,
    key: Vec<Local>,
    tree: MinimumTree,
    line_at: Param,
    gap_at: Param,
    unfit_at: Param,
    line_width: Param,
}

impl VoidPicker {
    /// The width of the gaps, for an assignment that looks at them.
    pub(super) fn gap_width(plan: &Plan) -> usize {
        match plan.buffer.assignment {
            Assignment::MinDelay | Assignment::MinGap => gap_width(plan),
            _ => 0,
        }
    }

    pub(super) fn rank_width(plan: &Plan) -> usize {
        1 + width_of(plan.last_line()) + Self::gap_width(plan)
    }

    pub(super) fn new(plan: &Plan, candidates: usize) -> Self {
        let (line, gap, rank) =
            (width_of(plan.last_line()), Self::gap_width(plan), Self::rank_width(plan));
        let gap_first = plan.buffer.assignment == Assignment::MinGap;
        Self {
            about: About::of::<Self>(),
            fits: Input::bits(candidates),
            line: Input::words(candidates, line),
            gap: Input::words(candidates, gap),
            rank: Output::word(rank),
            offer: Output::word(line + 1),
            chosen: Output::word(candidates),
            key: Local::words(candidates, rank),
            tree: MinimumTree::new(candidates, rank, 0, 2),
            line_at: Param(if gap_first { 0 } else { gap }),
            gap_at: Param(if gap_first { line } else { 0 }),
            unfit_at: Param(line + gap),
            line_width: Param(line),
        }
    }
}

impl Logic for VoidPicker {
    #[hdl_gen]
    fn update(&mut self) {
        for c in 0..self.key.len() {
            self.key[c].next = (self.line[c].val() << self.line_at.val())
                | (self.gap[c].val() << self.gap_at.val());
            self.key[c].next =
                self.key[c].val().replace_bit(self.unfit_at.val(), !self.fits[c].val());
            self.tree.key[c].next = self.key[c].val();
        }
        self.rank.next = self.tree.least_key.val();
        self.offer.next = self.tree.least_key.val() >> self.line_at.val();
        self.offer.next = self.offer.val().replace_bit(
            self.line_width.val(),
            !self.tree.least_key.val().get_bit(self.unfit_at.val()),
        );
        self.chosen.next = self.tree.winner.val();
    }
}
