//! What the monitor knows of one input or converter: the burst that starts there in a freely chosen
//! slot, and how near the others come.

use fdlgen_spec::{Design, Gates};

use super::super::calendar::{Burst, Entry};
use crate::{kit::*, ports::Request, proof::any_slot};

#[derive(Clone, Copy)]
pub(super) struct ChosenSlot {
    /// In two's complement: the slots until the gate of its burst is set. That shows a slot later.
    pub ahead: Word,
    /// A burst waits for its offset less this.
    advance: usize,
    /// A gate is open for so many slots beyond its burst's size.
    spacing: usize,
    lasting_bits: usize,
}

#[derive(Clone, Copy, Signals)]
pub(super) struct Seen {
    /// What starts in the chosen slot.
    pub burst: Burst,
    /// An earlier burst's gate would still be open then.
    pub is_crowded: Bit,
    /// The slots from then to the next start, with every bit inverted.
    nearness: Word,
}

impl ChosenSlot {
    pub(super) fn new(design: &Design, gates: Gates, latency: usize) -> Self {
        let (shape, spacing) = (design.shape(), gates.spacing() as usize);
        let lasting_bits = width_of(*shape.sizes.end() as usize + spacing - 1);
        let width = 1 + width_of(shape.max_offset as usize + (2 << lasting_bits));
        let advance = design.gate_advance(latency as u32) as usize;
        Self { ahead: any_slot(width, true.into()), advance, spacing, lasting_bits }
    }

    pub(super) fn has_begun(self) -> Bit {
        self.ahead.top_bit()
    }

    /// The slots for which its burst's gate has shown.
    pub(super) fn elapsed(self) -> Word {
        !self.ahead.low(self.ahead.width() - 1)
    }

    /// See [`Burst::lasts`].
    pub(super) fn lasts(self, request: Request) -> Word {
        (request.size + self.spacing).wrapping_sub(1).resize(self.lasting_bits)
    }

    /// Keeps the record of one `owner`, from each port's entry.
    #[logic]
    pub(super) fn record(self, owner: usize, entries: &[Entry]) -> Seen {
        let (ahead, has_begun) = (self.ahead, self.has_begun());
        let nearness = zeros(self.lasting_bits + 1);
        let seen = Seen { burst: entries[0].burst.nothing(), is_crowded: zeros(1), nearness }
            .as_reset_value();
        let with_all = entries.iter().fold(seen, |so_far, entry| {
            let (burst, wait) =
                (entry.burst, entry.offset.wrapping_sub(self.advance).resize(ahead.width()));
            let (comes, after) =
                (burst.comes & entry.owner.equals(owner), wait.wrapping_sub(ahead));
            let (is_with_it, is_earlier) =
                (comes & after.is_zero(), comes & !has_begun & wait.below(ahead));
            let is_nearer = comes & !is_with_it & !is_earlier & after.below(so_far.clear());
            let is_alone = !so_far.burst.comes;
            let longer =
                burst.lasts.above(so_far.burst.lasts).select(burst.lasts, so_far.burst.lasts);
            let together = Burst { lasts: longer, may_pass: burst.may_pass & is_alone, ..burst };
            Seen {
                burst: so_far.burst.replaced_if(is_with_it, &together),
                is_crowded: so_far.is_crowded | is_earlier & (wait + burst.lasts).at_least(ahead),
                nearness: is_nearer.select(!after.resize(nearness.width()), so_far.nearness),
            }
        });
        // Long after the chosen slot, the count wraps round to another.
        seen.assign(&with_all.only_if(!(has_begun & self.elapsed().all())));
        seen
    }
}

impl Seen {
    /// The slots from the chosen one to the next start, or more than any burst lasts.
    pub(super) fn clear(self) -> Word {
        !self.nearness
    }
}
