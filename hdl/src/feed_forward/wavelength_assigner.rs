use super::{Plan, wavelength_filter::WavelengthFilter};
use crate::{
    common::{MinimumTree, OneHotMux},
    kit::*,
};

/// Wavelength assignment: of the allowed wavelengths, grants the one that ranks lowest, and
/// passes on its offer. A tie goes to the lowest wavelength.
///
/// Round robin and random allow one wavelength only, so they need no ranks. Depth grows with the
/// logarithm of the wavelengths, and area in step with them.
#[derive(LogicBlock, Clone, Documented, DocumentedFieldsOpt)]
pub(super) struct WavelengthAssigner {
    about: About,
    /// One bit for each wavelength.
    pub allowed: Input,
    /// Each wavelength's place in the assignment's order.
    pub rank: Vec<Input>,
    /// What the scheduler needs to know about the wavelength that wins.
    pub offer: Vec<Input>,
    /// One-hot.
    pub grant: Output,
    pub granted_offer: Output,
    tree: Vec<MinimumTree>,
    mux: Vec<OneHotMux>,
    rank_width: Param,
    filtered: Param,
}

impl WavelengthAssigner {
    pub(super) fn new(plan: &Plan, rank_width: usize, offer_width: usize) -> Self {
        let (count, filtered) = (plan.wavelengths, WavelengthFilter::width(plan) > 0);
        let blind = filtered && plan.buffer.assignment.is_blind();
        let radix = if plan.pipelined { 4 } else { 2 };
        let tree =
            || MinimumTree::new(count, rank_width + usize::from(filtered), offer_width, radix);
        Self {
            about: About::of::<Self>(),
            allowed: Input::word(WavelengthFilter::width(plan)),
            rank: Input::words(count, rank_width),
            offer: Input::words(count, offer_width),
            grant: Output::word(count),
            granted_offer: Output::word(offer_width),
            tree: Vec::from_iter((!blind && count > 1).then(tree)),
            mux: Vec::from_iter(blind.then(|| OneHotMux::new(count, offer_width))),
            rank_width: Param(rank_width),
            filtered: Param::flag(filtered),
        }
    }
}

impl Logic for WavelengthAssigner {
    #[hdl_gen]
    fn update(&mut self) {
        self.grant.next = 1.into();
        self.granted_offer.next = self.offer[0].val();
        for only in 0..self.tree.len() {
            for w in 0..self.rank.len() {
                self.tree[only].key[w].next = self.rank[w].val();
                if self.filtered.val() == 1 {
                    self.tree[only].key[w].next = self.tree[only].key[w]
                        .val()
                        .replace_bit(self.rank_width.val(), !self.allowed.val().get_bit(w));
                }
                self.tree[only].payload[w].next = self.offer[w].val();
            }
            self.grant.next = self.tree[only].winner.val();
            self.granted_offer.next = self.tree[only].least_payload.val();
        }
        for only in 0..self.mux.len() {
            self.mux[only].select.next = self.allowed.val();
            for w in 0..self.offer.len() {
                self.mux[only].choice[w].next = self.offer[w].val();
            }
            self.grant.next = self.allowed.val();
            self.granted_offer.next = self.mux[only].chosen.val();
        }
    }
}
