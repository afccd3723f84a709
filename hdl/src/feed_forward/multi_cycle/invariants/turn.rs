//! One request's turn, as both forms show it: what is asked, what a followed wavelength would offer, and who has won.

use super::*;

/// What counts of an offer. The Verilog has no register for the rest, unless it helps to work this out.
#[derive(Clone, Copy, Signals)]
pub(super) struct Bid {
    pub fits: Bit,
    pub key: Word,
    pub line: Word,
    /// That line's delay, in steps.
    pub delay: Word,
    /// One-hot: its void, or last the time behind all bookings.
    pub void: Word,
}

impl Bid {
    pub(super) fn of(outline: &Outline, offer: Offer) -> Self {
        let (place, has_voids) = (offer.place, outline.listed_voids() > 0);
        Self {
            fits: place.fits,
            key: if outline.plan.wavelengths > 1 { offer.key(outline) } else { !place.fits },
            line: place.final_line(outline).resize(outline.plan.line_width()),
            delay: place.final_delay(&at_once(outline)).resize(outline.delay_width()),
            void: if has_voids { place.void } else { ones(1) },
        }
    }

    /// Of two that do not fit, nothing else counts.
    pub(super) fn is(self, other: Self) -> Bit {
        self.fits.equals(other.fits) & (!self.fits | self.pack().equals(other.pack()))
    }
}

fn at_once(outline: &Outline) -> Outline {
    Outline { pipeline: Pipeline::default(), ..outline.clone() }
}

/// `asked` as it was `age` ago. The Verilog may lack its phase, so that is taken from the clock, `stamping` cycles earlier.
pub(super) fn see_asked(
    prover: &mut Prover,
    (asked, phase): (Asked, Word),
    age: usize,
    stamping: usize,
) -> Asked {
    let (asked, phase) = (prover.see(&asked, age), prover.see(&phase, age + stamping));
    Asked { now: Stamp { phase, ..asked.now }, ..asked }
}

/// What both forms know of the request whose turn it is.
pub(super) struct Turn {
    pub asked: Asked,
    pub access: Vec<Access>,
    pub link: Word,
    /// It is the second attempt of a burst that has been accepted.
    pub lapses: Bit,
    pub won: Bid,
    /// The winner's wavelength.
    pub winner: Word,
    /// It is a turn of the core's, and not one that would lie before the reset.
    pub is_real: Bit,
}

/// One of the wavelengths that the monitor follows.
pub(super) struct Followed {
    pub number: Word,
    /// It is a wavelength of the design, and the request is for its link.
    pub is_asked: Bit,
    pub row: Row,
    pub access: Access,
    pub reference: Offer,
    pub bid: Bid,
    /// The row has been cleared since reset.
    pub is_known: Bit,
}

impl Turn {
    /// The lemma that the winner and its link exist.
    #[track_caller]
    pub(super) fn claim_exists(&self, prover: &mut Prover, outline: &Outline) -> Lemma {
        let is_real = !self.won.fits | self.winner.below(outline.plan.wavelengths);
        prover.claim(is_real & self.link.below(outline.plan.links))
    }

    /// The lemmas of [`Supplied::is_fair`].
    #[track_caller]
    pub(super) fn claim_fair(
        &self,
        prover: &mut Prover,
        outline: &Outline,
        followed: &Followed,
    ) -> Vec<Lemma> {
        let in_order =
            prover.claim((!followed.is_asked | followed.is_known) & !(self.lapses & self.won.fits));
        vec![
            in_order,
            prover.claim(Self::is_fair_to(
                outline,
                followed,
                (self.won, self.winner),
                !self.lapses,
            )),
        ]
    }

    #[logic]
    pub(super) fn follow(
        &self,
        prover: &mut Prover,
        outline: &Outline,
        [link, number]: [Word; 2],
        row: Row,
        is_known: Bit,
    ) -> Followed {
        let access =
            gather(&lanes(self.access.len(), |wavelength| number.equals(wavelength)), &self.access);
        let reference = row_offer(&at_once(outline), &row, self.asked, access).0;
        let bid = Bid::of(outline, reference);
        prover.mark(REFERENCES, &reference);
        prover.mark(ROWS, &vec![row.pack(), is_known]);
        let exists = number.below(self.access.len()) & link.below(outline.plan.links);
        let is_asked = exists & self.is_real & self.link.equals(link);
        Followed { number, is_asked, row, access, reference, bid, is_known: is_known & exists }
    }

    pub(super) fn is_won_by(&self, followed: &Followed) -> Bit {
        followed.is_asked & self.won.fits & self.winner.equals(followed.number)
    }

    /// What a form must show of a followed wavelength.
    #[logic]
    pub(super) fn is_fair_to(
        outline: &Outline,
        followed: &Followed,
        (bid, winner): (Bid, Word),
        has_competed: Bit,
    ) -> Bit {
        let is_no_worse = concat([winner.resize(followed.number.width()), bid.key])
            .at_most(concat([followed.number, followed.bid.key]));
        let is_no_longer =
            bid.line.at_most(followed.bid.line) | !outline.plan.prefers_short_lines();
        let is_its_own = !(bid.fits & winner.equals(followed.number)) | bid.is(followed.bid);
        !followed.is_asked
            | is_its_own
                & (!(has_competed & followed.bid.fits) | bid.fits & is_no_worse & is_no_longer)
    }
}
