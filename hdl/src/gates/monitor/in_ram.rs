//! Why a calendar in RAM gives back what it was given. One slot's word is followed, with its mark, beside
//! a register that takes the same bursts at once.

use std::ops::RangeInclusive;

use super::{
    super::calendar::{Burst, Entry},
    DRIVERS,
    calendars::is_tidy,
};
use crate::{kit::*, proof::*};

/// The cycles from a slot's edge until the RAM shows the first of that slot's bursts.
pub(super) const PIPELINE: usize = 4;
const ENTERED: Mark = ("entered", 0);
const WORDS: Mark = ("words", 0);

/// The signals of a `ram_calendar`.
#[derive(Clone)]
pub(in crate::gates) struct RamSeen {
    pub entries: Vec<Entry>,
    /// The outputs of the two copies of its bursts, and of its marks.
    pub words: [Word; 2],
    pub marks: [Word; 2],
    /// For each group: its word of marks counts.
    pub counts: Word,
}

#[derive(Clone)]
pub(in crate::gates) struct InRam {
    pub rams: Vec<RamSeen>,
    pub now: Word,
    pub cycle: Word,
    /// What starts in the next slot, for each owner.
    pub starting: Vec<Burst>,
    pub cycles: usize,
    /// Those of all bursts. They wait for their offsets less `advance`, and in RAM from `least_wait` on.
    pub waits: RangeInclusive<usize>,
    pub advance: usize,
    pub least_wait: usize,
}

/// One slot of the calendars, which is chosen freely.
pub(super) struct Followed {
    pub slots_ahead: Word,
    /// Its number, and the present slot's.
    pub as_now: [Word; 2],
    pub owners: Vec<Awaited>,
}

pub(super) struct Awaited {
    /// What has gone into RAM for that slot.
    pub burst: Burst,
    /// They say that it is read back in time.
    pub lemmas: Vec<Lemma>,
}

/// Where the followed slot is in its round through the RAMs.
#[derive(Clone, Copy)]
struct Round {
    slot: Word,
    now: Word,
    /// The RAMs have the bursts of the slots before, and of no other.
    is_settled: Bit,
    /// It has been read, and its group's marks may not have been dropped yet.
    is_spent: Bit,
    /// It is nearer than the calendar is long.
    is_near: Bit,
    place_bits: usize,
}

impl InRam {
    /// What the RAMs give.
    pub(super) const STARTING: Mark = ("starting from RAM", 0);

    #[logic]
    pub(super) fn follow(&self, prover: &mut Prover, of_ports: &[Lemma]) -> Followed {
        let (now, cycle) = (prover.see(&self.now, 0), prover.see(&self.cycle, 0));
        let (slot, place_bits) =
            (any_constant(now.width()), width_of(self.rams[0].marks[0].width() - 1));
        let reading = now.wrapping_add(1 + usize::from(self.cycles == 1));
        let is_near = !slot.wrapping_sub(reading).top_bit();
        let is_spent =
            !is_near & (reading >> place_bits).wrapping_sub(slot >> place_bits).at_most(1);
        let is_settled = cycle.equals((PIPELINE - 1) % self.cycles);
        let round = Round { slot, now, is_settled, is_spent, is_near, place_bits };
        let (slots_ahead, starting) = (slot.wrapping_sub(now), prover.see(&self.starting, 0));
        prover.mark(Self::STARTING, &starting);
        prover.mark(DRIVERS, &now);
        prover.mark(WORDS, &now);

        let rams = Vec::from_iter(
            self.rams.iter().map(|ram| self.follow_one(prover, ram, round, of_ports)),
        );
        let owners = lanes(starting.len(), |owner| {
            let all = |part: fn(&Lane) -> Burst| {
                rams.iter().map(|ram| part(&ram[owner])).reduce(Burst::merged).unwrap_or_default()
            };
            let is_read = cycle.is_zero() & slots_ahead.equals(1);
            let gives_back = prover
                .claim(!is_read | starting[owner].pack().equals(all(|lane| lane.with_new).pack()));
            let known = Vec::from_iter(rams.iter().flat_map(|ram| ram[owner].lemmas.clone()));
            self.look_back(prover, &[gives_back], &known);
            let of_slots = rams.iter().flat_map(|ram| &ram[owner].lemmas[..2]).copied();
            Awaited {
                burst: all(|lane| lane.awaited),
                lemmas: of_slots.chain([gives_back]).collect(),
            }
        });
        Followed { slots_ahead, as_now: [slot, now], owners }
    }

    /// The `goals` follow from themselves and from what is `known`, over the cycles that a burst takes into the RAM.
    fn look_back(&self, prover: &mut Prover, goals: &[Lemma], known: &[Lemma]) {
        let cycles = 2 * self.cycles + PIPELINE;
        let argument = prover.show(goals).ago(1..=cycles, goals).ago(0..=cycles + PIPELINE, known);
        argument.cutting(&[ENTERED]).cutting_at(cycles..=usize::MAX, &[WORDS]);
    }

    /// Returns a lane for each owner.
    #[logic]
    fn follow_one(
        &self,
        prover: &mut Prover,
        ram: &RamSeen,
        round: Round,
        of_ports: &[Lemma],
    ) -> Vec<Lane> {
        let (Round { slot, now, is_settled, is_spent, place_bits, .. }, like) =
            (round, &self.starting);
        let (entries, counts) = (prover.see(&ram.entries, 0), prover.see(&ram.counts, 0));
        let words =
            ram.words.map(|read| like.unpack(prover.see_word(read, slot.low(slot.width() - 1), 0)));
        let marks = ram.marks.map(|read| prover.see_word(read, slot >> place_bits, 0));
        prover.mark(ENTERED, &entries);
        prover.mark(WORDS, &vec![counts, words[0].pack(), words[1].pack(), marks[0], marks[1]]);

        let waits_for = |entry: &Entry, least: usize| {
            entry.offset.at_least(least + self.advance)
                & entry.offset.at_most(self.waits.end() + self.advance)
        };
        let in_range = prover
            .claim(all_of(entries.iter().map(|entry| !entry.burst.comes | waits_for(entry, 0))));
        prover.show(&[in_range]).given(of_ports).cutting(&[DECISIONS]);
        let is_counted = counts.bit_at(slot >> place_bits);
        let is_marked = is_counted & marks[0].bit_at(slot.low(place_bits));
        let is_sound =
            (!is_counted | marks[0].equals(marks[1])) & (!is_marked | is_spent | round.is_near);
        let has_sound_mark = prover.claim(!is_settled | is_sound);
        self.look_back(prover, &[has_sound_mark], &[in_range]);

        let (slots_ahead, is_for_it) = (
            slot.wrapping_sub(now),
            lanes(entries.len(), |turn| {
                let start = now.wrapping_add(entries[turn].offset).wrapping_sub(self.advance);
                entries[turn].burst.comes
                    & waits_for(&entries[turn], self.least_wait)
                    & start.equals(slot)
            }),
        );
        lanes(like.len(), |owner| {
            let awaited = entries[0].burst.nothing().as_reset_value();
            let with_new =
                entries.iter().zip(&is_for_it).fold(awaited, |so_far, (entry, &is_for_it)| {
                    so_far.merged(entry.burst.only_if(is_for_it & entry.owner.equals(owner)))
                });
            awaited.assign(&with_new.only_if(slots_ahead.differs(1)));
            prover.mark(DRIVERS, &awaited);
            prover.mark(WORDS, &awaited);
            let is_ahead = slots_ahead.any() & slots_ahead.below(*self.waits.end());
            let is_due = prover.claim(is_tidy(awaited) & (is_ahead | !awaited.comes));
            prover.show(&[is_due]).before(&[is_due]).starting_from(&[WORDS, ENTERED]);

            let settled = awaited.delay_cleared((PIPELINE - 2) / self.cycles).pack();
            let is_stored = all_of(words.iter().map(|copy| copy[owner].pack().equals(settled)));
            let is_kept = prover
                .claim(!is_settled | is_spent | is_marked.select(is_stored, settled.is_zero()));
            self.look_back(prover, &[is_kept], &[in_range, is_due, has_sound_mark]);
            Lane { awaited, with_new, lemmas: vec![in_range, is_due, has_sound_mark, is_kept] }
        })
    }
}

/// One owner's part of the followed word in one RAM.
struct Lane {
    awaited: Burst,
    /// The same with this slot's bursts.
    with_new: Burst,
    /// The first two speak of whole slots, and the others of the RAM.
    lemmas: Vec<Lemma>,
}
