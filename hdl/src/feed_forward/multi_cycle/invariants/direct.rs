//! In "direct", each wavelength's offer is the reference of its row, and the contest finds the best.

use super::*;
use crate::common::one_hot_index;

const OFFERS: Mark = ("offers", 0);

/// The form's signals.
#[derive(Clone)]
pub(in super::super) struct DirectSeen {
    /// These three hold from the cycle before the turn's first.
    pub asked: Asked,
    pub access: Vec<Access>,
    pub link: Word,
    /// The clock's.
    pub phase: Word,
    /// For each wavelength, on each link.
    pub rows: Vec<Vec<Row>>,
    pub offers: Vec<Offer>,
    /// The void of each, which the Verilog has only here.
    pub chosen: Vec<Word>,
    pub wins: Word,
    pub lapses: Bit,
    pub is_ready: Bit,
}

/// A turn's last cycle is `encoding` before the answer, and `stamping` after its request has come.
pub(in super::super) fn direct_follows_the_rule(
    outline: &Outline,
    [stamping, encoding]: [usize; 2],
    inside: DirectSeen,
) {
    let outline = outline.clone();
    if has_invariants(&outline) {
        invariant(move |prover, booked| {
            offers_are_references(prover, &outline, [stamping, encoding], inside, booked)
        });
    }
}

#[logic]
fn offers_are_references(
    prover: &mut Prover,
    outline: &Outline,
    [stamping, last]: [usize; 2],
    inside: DirectSeen,
    booked: &Booked,
) {
    let (plan, first) = (&outline.plan, last + outline.period);
    let (rows, mut offers, wins) = (
        prover.see(&inside.rows, last),
        prover.see(&inside.offers, last),
        prover.see(&inside.wins, last),
    );
    for (offer, chosen) in offers.iter_mut().zip(&inside.chosen) {
        offer.place.void = prover.see(chosen, last);
    }
    let bids = lanes(offers.len(), |wavelength| Bid::of(outline, offers[wavelength]));
    // Until the first turn, the offers come from registers that have no reset.
    let is_real = prover.see(&inside.is_ready, 0);
    let turn = Turn {
        asked: see_asked(prover, (inside.asked, inside.phase), first, stamping),
        access: prover.see(&inside.access, first),
        link: prover.see(&inside.link, first),
        lapses: prover.see(&inside.lapses, last).any(),
        won: gather(&Vec::from_iter((wins & is_real).bits()), &bids),
        winner: one_hot_index(wins),
        is_real,
    };
    prover.mark(KEPT, &rows);
    prover.mark(OFFERS, &offers);
    prover.mark(WINS, &wins);
    let fit = concat(offers.iter().map(|offer| offer.place.fits));
    let has_one_winner = prover.claim(has_one_at_most(wins) & (wins & !fit).is_zero());
    let exists = turn.claim_exists(prover, outline);
    prover.show(&[has_one_winner, exists]).cutting(&[OFFERS]);

    let followed = Vec::from_iter(booked.followed.wavelengths.iter().map(|&number| {
        let on_link = lanes(plan.links, |link| booked.followed.link.equals(link));
        let of_link = Vec::from_iter(rows.iter().map(|rows| gather(&on_link, rows)));
        let is_it = lanes(plan.wavelengths, |wavelength| number.equals(wavelength));
        let one = turn.follow(
            prover,
            outline,
            [booked.followed.link, number],
            gather(&is_it, &of_link),
            true.into(),
        );
        let are_references = lanes(plan.wavelengths, |wavelength| {
            let is_same = bids[wavelength].is(one.bid);
            let lemma = prover.claim(!(one.is_asked & is_it[wavelength]) | is_same);
            prover.show(&[lemma]).cutting(&[KEPT, STAMPS, NOW]);
            lemma
        });
        let is_fair = turn.claim_fair(prover, outline, &one);
        prover
            .show(&is_fair)
            .given(&are_references)
            .given(&[has_one_winner])
            .cutting(&[OFFERS, REFERENCES]);
        let renewal = Renewal { longest: RENEWING, allowed: RENEWING.into(), is_pending: None };
        (one, Supplied { renewal, is_fair, is_kept: (Vec::new(), &[]) })
    }));
    rows_follow_the_rule(prover, outline, (&turn, &followed), (exists, &[has_one_winner]), booked);
}
