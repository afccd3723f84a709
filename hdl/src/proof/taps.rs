//! The inputs through which the judge looks into a core and its RAMs.

use super::Bits;
use crate::kit::*;

/// An input of the judge that shows a net inside the core.
#[derive(Clone, Debug)]
pub struct Tap {
    pub port: String,
    pub place: Place,
    pub width: usize,
}

/// An input of the judge that shows one word of a RAM.
#[derive(Clone, Debug)]
pub struct FollowedWord {
    /// Its place is that of the RAM's output.
    pub tap: Tap,
    /// Or else the RAM is a monitor's.
    pub is_in_core: bool,
    pub address: Bits,
}

#[derive(Default)]
pub(crate) struct Taps {
    pub nets: Vec<(Tap, Word)>,
    pub words: Vec<FollowedWord>,
}

impl Taps {
    pub(crate) fn show(&mut self, inner: Word) -> Word {
        import(inner, &mut |place, width| {
            if let Some((_, shown)) = self.nets.iter().find(|known| known.0.place == place) {
                return *shown;
            }
            let port = format!("tap_{}", self.nets.len());
            let shown = new_input(&port, width);
            self.nets.push((Tap { port, place, width }, shown));
            shown
        })
    }

    pub(super) fn follow(&mut self, read: Word, address: Bits, is_in_core: bool) -> Word {
        import(read, &mut |place, width| {
            let port = format!("word_{}", self.words.len());
            let shown = new_input(&port, width);
            let tap = Tap { port, place, width };
            self.words.push(FollowedWord { tap, is_in_core, address: address.clone() });
            shown
        })
    }
}
