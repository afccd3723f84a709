//! In "scan", a followed wavelength is one word of one lane's RAM. It is read just once in a turn with
//! nothing stale in it, its offer is the reference, and the best so far is never worse from then on.

use super::{
    super::{
        row_memory::{Address, FIRST_READ, READING, WRITING},
        scan::{Contender, Scan},
    },
    *,
};

/// What comes out of the RAMs, and what the request may do there.
const READ: Mark = ("read", 0);
/// The previous winner's new row.
const WRITTEN: Mark = ("written", 0);
/// The followed words at the start of a turn.
const STARTING: Mark = ("starting", 0);
/// The followed wavelength is in one read's one lane, and what the request may do there.
const CHOICE: Mark = ("choice", 0);
const LANES: Mark = ("lanes", 0);
const CONTENDERS: Mark = ("contenders", 0);
/// Whether each read counts, and its group.
const COUNTS: Mark = ("counts", 0);

#[derive(Clone)]
pub(in super::super) struct MemorySeen {
    /// Each lane's RAM's output.
    pub rams: Vec<Word>,
    pub is_cleared: Word,
    pub swept: Address,
    pub idle: Word,
    /// The row that is being written.
    pub written: Row,
}

#[derive(Clone)]
pub(in super::super) struct LanesSeen {
    pub may: Vec<Access>,
    pub offers: Vec<Offer>,
}

/// The form's signals.
#[derive(Clone)]
pub(in super::super) struct ScanSeen {
    pub asked: Asked,
    /// The clock's.
    pub phase: Word,
    pub access: Vec<Access>,
    pub link: Word,
    pub memory: MemorySeen,
    pub rows: Vec<Row>,
    /// The previous winner's row, before its booking.
    pub fetched: Row,
    pub lanes: LanesSeen,
    pub contender: Contender,
    pub counts: Bit,
    pub lapses: Bit,
    pub is_ready: Bit,
    pub best: Contender,
    /// Its key, with every bit inverted.
    pub inverted: Word,
}

/// The scan's cycle 0 is `origin` cycles after its request has come.
pub(in super::super) fn scan_follows_the_rule(form: &Scan, origin: usize, inside: ScanSeen) {
    let form = form.clone();
    if has_invariants(&form.outline) {
        invariant(move |prover, booked| {
            reads_give_references(prover, &form, origin, &inside, booked)
        });
    }
}

/// One read of a group, as it passes each stage.
struct Read {
    rows: Vec<Row>,
    lanes: LanesSeen,
    contender: Contender,
    counts: Bit,
    /// The best so far once it has passed, and its inverted key.
    best: (Contender, Word),
}

impl Scan {
    /// The cycles from one of a turn's to its answer.
    pub(in super::super) fn age(&self, cycle: usize) -> usize {
        self.outline.period + self.depth() + 2 - cycle
    }

    fn wavelength_of(&self, Contender { offer, group }: Contender) -> Word {
        let width = group.width() + width_of(self.lanes);
        in_gates::times(group, self.lanes, width).wrapping_add(offer.lane)
    }

    /// Only the inverted copy has all of its key.
    fn best_bid(&self, (best, inverted): (Contender, Word)) -> Bid {
        let bid = Bid::of(&self.outline, best.offer);
        Bid { key: !inverted >> (inverted.width() - bid.key.width()), ..bid }
    }

    #[logic]
    fn read_in(
        &self,
        prover: &mut Prover,
        inside: &ScanSeen,
        (number, cycle): (usize, usize),
    ) -> Read {
        let offering =
            self.outline.pipeline.through(&super::super::offer::offer_stages(&self.outline));
        let [fetched, compared] = [READING, self.depth()].map(|later| self.age(cycle + later));
        let read = Read {
            rows: prover.see(&inside.rows, fetched),
            lanes: LanesSeen {
                may: prover.see(&inside.lanes.may, fetched),
                offers: prover.see(&inside.lanes.offers, fetched - offering),
            },
            contender: prover.see(&inside.contender, compared),
            counts: prover.see(&inside.counts, compared),
            best: (
                prover.see(&inside.best, compared - 1),
                prover.see(&inside.inverted, compared - 1),
            ),
        };
        prover.mark(READ, &vec![read.rows.pack(), read.lanes.may.pack()]);
        prover.mark(LANES, &read.lanes.offers);
        prover.mark(CONTENDERS, &read.contender);
        prover.mark(COUNTS, &vec![read.counts, read.contender.group]);
        prover.mark(("best", number + 1), &vec![read.best.0.pack(), read.best.1]);
        read
    }
}

#[logic]
fn reads_give_references(
    prover: &mut Prover,
    form: &Scan,
    origin: usize,
    inside: &ScanSeen,
    booked: &Booked,
) {
    let (outline, plan) = (&form.outline, &form.outline.plan);
    let cycles = form.reads().into_iter().chain([outline.period - 1]);
    let reads = Vec::from_iter(cycles.enumerate().map(|read| form.read_in(prover, inside, read)));
    let last = &reads[reads.len() - 1];
    let (won, stamped) = (last.best.0, form.age(FIRST_READ + READING - 1));
    let turn = Turn {
        asked: see_asked(
            prover,
            (inside.asked, inside.phase),
            stamped,
            origin + FIRST_READ + READING - 1,
        ),
        access: prover.see(&inside.access, stamped),
        link: prover.see(&inside.link, form.age(0)),
        lapses: prover.see(&inside.lapses, form.age(FIRST_READ + form.depth() - 1)).any(),
        won: form.best_bid(last.best),
        winner: form.wavelength_of(won),
        is_real: prover.see(&inside.is_ready, 0),
    };
    prover.mark(WINS, &vec![won.pack(), last.best.1]);
    // By the turn's last cycle, the booking of the request before is in the RAM.
    let settled = form.age(outline.period - 1);
    let MemorySeen { rams, is_cleared, swept, idle, written } = &inside.memory;
    let (is_cleared, swept, idle) =
        (prover.see(is_cleared, settled), prover.see(swept, settled), prover.see(idle, settled));
    prover.mark(KEPT, &vec![is_cleared, swept.pack(), idle]);
    let written = prover.see(written, settled + 1);
    let fetched = prover.see(&inside.fetched, settled + WRITING - 1);
    prover.mark(WRITTEN, &written);
    let sweeps = prover.claim(swept.group.below(form.groups) & swept.link.below(plan.links));
    prover.show(&[sweeps]).before(&[sweeps]).starting_from(&[KEPT]);

    let is_real = |contender: Contender| {
        let is_a_lane = contender.offer.lane.below(form.lanes);
        !contender.offer.place.fits
            | is_a_lane & form.wavelength_of(contender).below(plan.wavelengths)
    };
    let mut are_sound = Vec::<Lemma>::new();
    for (number, &Read { contender, counts, best: (best, inverted), .. }) in
        reads.iter().enumerate()
    {
        let is_real_offer = prover.claim(!counts | is_real(contender));
        prover.show(&[is_real_offer]).cutting(&[ROWS_READ, STAMPS, NOW]).starting_from(&[WINS]);
        prover.mark(ROWS_READ, &reads[number].rows);
        let has_group = best.group.equals((!inverted).low(best.group.width()));
        let is_kept = best
            .offer
            .place
            .fits
            .select(has_group & inverted.top_bit() & !turn.lapses, !inverted.top_bit());
        let sound = prover.claim(is_real(best) & is_kept);
        prover
            .show(&[sound])
            .given(&[is_real_offer])
            .given(&are_sound[number.saturating_sub(1)..])
            .cutting(&[CONTENDERS, ("best", number)])
            .starting_from(&[WINS]);
        are_sound.push(sound);
    }
    let exists = turn.claim_exists(prover, outline);
    prover.show(&[exists]).given(&are_sound[reads.len() - 1..]).cutting(&[WINS]);

    let keeping = [sweeps, are_sound[reads.len() - 1]];
    let places = Vec::from_iter(booked.followed.wavelengths.iter().map(|&number| {
        let part = |width, of: &dyn Fn(usize) -> usize| {
            lookup(number, &[("part", width)], |number| [of(number.min(plan.wavelengths - 1))])
        };
        let lane = part(width_of(form.lanes - 1), &|number| number % form.lanes);
        let at = Address {
            group: part(swept.group.width(), &|number| number / form.lanes),
            link: booked.followed.link,
        };
        let words = Vec::from_iter(
            rams.iter().map(|&ram| inside.rows[0].unpack(prover.see_word(ram, at.pack(), settled))),
        );
        prover.mark(KEPT, &words);
        prover.mark(STARTING, &words.delay(outline.period - 2));
        (number, lane, at, words)
    }));
    let followed = Vec::from_iter(places.iter().map(|(number, lane, at, words)| {
        let (number, lane, at) = (*number, *lane, *at);
        // Where two addresses are one, a read gives the word that was followed last.
        let (_, _, last_at, last_words) = &places[places.len() - 1];
        let words = words.replaced_if(at.group.equals(last_at.group), last_words);
        let in_lane = lanes(form.lanes, |number| lane.equals(number));
        let one = turn.follow(
            prover,
            outline,
            [at.link, number],
            gather(&in_lane, &words),
            is_cleared.bit_at(at.link),
        );

        prover.mark(CHOICE, &one.access);
        let (mut has_competed, mut so_far) = (Bit::from(false), Vec::new());
        for (number, read) in reads.iter().enumerate() {
            let is_read = one.is_asked & read.counts & read.contender.group.equals(at.group);
            let is_offered =
                offer_is_the_reference(prover, form, &one, (read, is_read), (&in_lane, &words));
            let has_been_read = has_competed | is_read;
            let best = (form.best_bid(read.best), form.wavelength_of(read.best.0));
            let is_fair = prover.claim(Turn::is_fair_to(outline, &one, best, has_been_read));
            let sound = &are_sound[number.saturating_sub(1)..=number];
            prover
                .show(&[is_fair])
                .given(&[is_offered])
                .given(&so_far)
                .given(sound)
                .cutting(&[CONTENDERS, COUNTS, REFERENCES, ("best", number)])
                .starting_from(&[WINS]);
            (has_competed, so_far) = (has_been_read, vec![is_fair]);
        }
        let is_fair = turn.claim_fair(prover, outline, &one);
        prover
            .show(&is_fair)
            .given(&so_far)
            .given(&are_sound[reads.len() - 1..])
            .cutting(&[WINS, REFERENCES])
            .starting_from(&[KEPT]);

        let rounds = plan.links * form.groups;
        let place_of = |at: Address| {
            in_gates::times(at.link, form.groups, width_of(2 * rounds)).wrapping_add(at.group)
        };
        let (sweep, own) = (place_of(swept), place_of(at));
        /// The turns since the sweep has read the followed row, or all of them if it has just done so.
        let unswept = sweep
            .wrapping_sub(own)
            .wrapping_add(constant(sweep.width(), rounds) & sweep.at_most(own));
        let (is_due, is_idle) = (sweep.equals(own), (idle & in_lane.pack()).any());
        let (is_pending, at_start) =
            (Some([is_due, is_idle]), gather(&in_lane, &words.delay(outline.period - 2)));
        let is_kept = row_is_rewritten(
            prover,
            (&turn, &one),
            [&at_start, &fetched, &written],
            is_due & is_idle,
            &keeping,
        );
        (
            one,
            Supplied {
                renewal: Renewal {
                    longest: RENEWING + rounds,
                    allowed: unswept + RENEWING,
                    is_pending,
                },
                is_fair,
                is_kept,
            },
        )
    }));
    rows_follow_the_rule(prover, outline, (&turn, &followed), (exists, &keeping), booked);
}

/// The followed row, at the start of a turn and at its end, and as the previous winner.
const STAGES: Mark = ("stages", 0);

/// In a turn, a row is first renewed if that `is_pending`, and then cleared or booked. This follows it
/// through the RAM, so that the lemmas about its voids need not.
#[logic]
fn row_is_rewritten(
    prover: &mut Prover,
    (turn, one): (&Turn, &Followed),
    [at_start, fetched, written]: [&Row; 3],
    is_pending: Bit,
    keeping: &[Lemma],
) -> (Vec<Lemma>, &'static [Mark]) {
    let (was, was_known) = (prover.previous(&one.row), prover.previous(&one.is_known));
    let (was_pending, has_won) =
        (prover.previous(&is_pending), prover.previous(&turn.is_won_by(one)));
    let earlier = prover.previous(&turn.asked.now);
    let (earliest, has_run) = (prover.previous(&earlier), prover.previous(&turn.is_real));
    let is_blank = |row: &Row| {
        let is_recent =
            row.tail.pack().equals(earlier.pack()) | row.tail.pack().equals(earliest.pack());
        is_recent & !any_of(row.voids.iter().map(|void| void.is_live))
    };
    let is = |a: &Row, b: &Row| a.pack().equals(b.pack());
    let is_fetched = is(fetched, at_start) | one.row.voids.is_empty();
    prover.mark(STAGES, &vec![at_start.pack(), one.row.pack(), fetched.pack()]);
    let stages = [
        !was_known | was_pending.select(is_blank(at_start), is(at_start, &was)),
        !(has_won & was_known) | is_fetched & is(&one.row, written),
        has_won
            | was_known
                .select(one.is_known & is(&one.row, at_start), !one.is_known | is_blank(&one.row)),
    ];
    let lemmas = Vec::from_iter(stages.map(|holds| prover.claim(holds | !has_run)));
    for &lemma in &lemmas {
        prover
            .show(&[lemma])
            .before(keeping)
            .cutting(&[STAMPS, NOW, WRITTEN, WINS])
            .starting_from(&[KEPT]);
    }
    (lemmas, &[STAGES])
}

/// Only the rows of [`READ`].
const ROWS_READ: Mark = ("read", 1);

/// Returns the lemma that if the followed wavelength `is_read`, its group's contender is fair to it.
#[logic]
fn offer_is_the_reference(
    prover: &mut Prover,
    form: &Scan,
    one: &Followed,
    (read, is_read): (&Read, Bit),
    (in_lane, words): (&[Bit], &[Row]),
) -> Lemma {
    let are_references = lanes(form.lanes, |lane| {
        let (is_in_it, found) = (is_read & in_lane[lane], read.rows[lane].pack());
        let is_fresh = prover.claim(!is_read | found.equals(words[lane].pack()));
        prover.show(&[is_fresh]).cutting(&[NOW, WRITTEN, STARTING]).starting_from(&[KEPT, WINS]);
        let is_found =
            found.equals(one.row.pack()) & read.lanes.may[lane].pack().equals(one.access.pack());
        let is_its_row = prover.claim(!is_in_it | is_found);
        prover
            .show(&[is_its_row])
            .given(&[is_fresh])
            .cutting(&[ROWS_READ, KEPT])
            .starting_from(&[WINS]);
        prover.mark(CHOICE, &is_in_it);
        let lemma =
            prover.claim(!is_in_it | Bid::of(&form.outline, read.lanes.offers[lane]).is(one.bid));
        prover.show(&[lemma]).given(&[is_its_row]).cutting(&[READ, ROWS, CHOICE, STAMPS, NOW]);
        lemma
    });
    let contender =
        (Bid::of(&form.outline, read.contender.offer), form.wavelength_of(read.contender));
    let is_fair =
        prover.claim(!is_read | Turn::is_fair_to(&form.outline, one, contender, true.into()));
    prover.show(&[is_fair]).given(&are_references).cutting(&[LANES, REFERENCES, COUNTS]);
    is_fair
}
