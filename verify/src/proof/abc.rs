//! ABC, on a circuit whose outputs go high when something is wrong. It exits with 0 whatever it
//! finds, so its words are what counts.

use std::time::Duration;

use fdlgen_flow::{Program, Result, Scratch, Tool};

use super::budget::Budget;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Answer {
    /// No output ever goes high.
    Holds,
    /// None does in the first frames.
    SafeFor {
        frames: u32,
    },
    Fails {
        output: usize,
        frame: u32,
    },
    Undecided,
}

pub(super) struct Abc<'a> {
    program: Program,
    folder: &'a Scratch,
}

const COUNTEREXAMPLE: &str = "counterexample.txt";

/// The number that follows the last `label` in `text`.
fn number_after<T: std::str::FromStr>(text: &str, label: &str) -> Option<T> {
    text.rsplit_once(label)?
        .1
        .trim_start()
        .split(|c: char| !c.is_ascii_digit())
        .next()?
        .parse()
        .ok()
}

impl<'a> Abc<'a> {
    pub(super) fn new(folder: &'a Scratch) -> Result<Self> {
        Ok(Self { program: Tool::Abc.find()?, folder })
    }

    /// Returns what ABC printed, or nothing if it overran or had no time at all.
    fn run(&self, circuit: &str, engine: &str, budget: &Budget) -> Result<String> {
        /// ABC looks at its clock only now and then.
        const GRACE: Duration = Duration::from_secs(3);
        let limit = budget.left();
        if limit.is_zero() {
            return Ok(String::new());
        }
        let seconds = limit.as_secs().max(1);
        let script = format!("{circuit}; {engine} -T {seconds}; write_cex -a {COUNTEREXAMPLE}");
        let (printed, taken) = self.program.run_within(
            self.folder.path(),
            &["-s", "-c", &script],
            "abc.log",
            limit + GRACE,
        )?;
        budget.spend(taken);
        Ok(printed.unwrap_or_default())
    }

    /// Bounded model checking. Glucose (`-g`) is the quicker solver here, but on some circuits it
    /// stops at one of its own assertions; Satoko (`-s`) then gets the time that is left.
    fn unroll(&self, circuit: &str, options: &str, budget: &Budget) -> Result<String> {
        self.run(circuit, &format!("bmc3 -g {options}"), budget)
            .or_else(|_| self.run(circuit, &format!("bmc3 -s {options}"), budget))
    }

    pub(super) fn search(
        &self,
        circuit: &str,
        frames: Option<u32>,
        budget: &Budget,
    ) -> Result<Answer> {
        Ok(answer(&self.unroll(circuit, &format!("-F {}", frames.unwrap_or(0)), budget)?))
    }

    pub(super) fn reach(&self, circuit: &str, budget: &Budget) -> Result<Answer> {
        Ok(answer(&self.run(circuit, "pdr", budget)?))
    }

    /// First merges the signals that an induction of `depth` frames shows to be equal, which
    /// settles most comparisons of near-identical circuits.
    pub(super) fn compare(&self, circuit: &str, depth: u32, budget: &Budget) -> Result<Answer> {
        Ok(answer(&self.run(circuit, &format!("scorr -F {depth}; pdr"), budget)?))
    }

    /// The last counterexample: each frame's inputs, as a row of digits.
    pub(super) fn counterexample(&self) -> Vec<String> {
        let rows = self.folder.read(COUNTEREXAMPLE);
        rows.lines()
            .skip(1)
            .map(|row| row.split('#').next().unwrap_or_default().trim().to_owned())
            .collect()
    }
}

fn answer(printed: &str) -> Answer {
    if let Some((before, _)) =
        printed.split_once(" of miter ").filter(|_| printed.contains("was asserted in frame"))
        && let Some((output, frame)) =
            number_after(before, "Output").zip(number_after(printed, "was asserted in frame"))
    {
        return Answer::Fails { output, frame };
    }
    if printed.contains("Property proved") {
        return Answer::Holds;
    }
    number_after(printed, "No output asserted in")
        .map_or(Answer::Undecided, |frames| Answer::SafeFor { frames })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_is_never_read_as_a_proof() {
        assert_eq!(
            answer("No output asserted in 17 frames. Resource limit reached (timeout 5 sec)."),
            Answer::SafeFor { frames: 17 }
        );
        assert_eq!(
            answer("Reached timeout (5 seconds) in frame 9.\nProperty UNDECIDED."),
            Answer::Undecided
        );
        assert_eq!(
            answer("Output 2 of miter \"m\" was asserted in frame 11. Time = 0.1 sec"),
            Answer::Fails { output: 2, frame: 11 }
        );
        assert_eq!(answer("Property proved.  Time = 0.1 sec"), Answer::Holds);
        assert_eq!(answer(""), Answer::Undecided);
    }
}
