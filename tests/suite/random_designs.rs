//! Random designs of every kind must agree with the model and their monitors, and their Verilog
//! must be clean.
//!
//! `FDLGEN_DESIGNS=500` tries more of each kind. A failure prints the simplest design found to fail.

use std::{
    cell::{Cell, RefCell},
    collections::BTreeSet,
    time::Duration,
};

use fdlgen::{Design, Workload};
use fdlgen_gen::Verilog;
use fdlgen_hdl::{Estimate, Judge};
use fdlgen_verify::{Dut, EngineKind, Plan, Property, Simulator, Sinks, Verdict, prove, verify};
use itertools::Itertools;
use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed, TestError, TestRunner},
};

use crate::support::Folder;

/// Throws that proptest makes, and shrinks towards zero. So the simplest choice comes first.
struct Dice(std::vec::IntoIter<u8>);

impl Dice {
    fn between(&mut self, low: u32, high: u32) -> u32 {
        low + u32::from(self.0.next().unwrap()) * (high - low + 1) / 256
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.between(1, choices.len() as u32) as usize - 1]
    }

    /// `line`, half of the time.
    fn maybe(&mut self, line: String) -> String {
        self.pick(&["", &line]).into()
    }

    /// Keys that both feed-forward schedulers have.
    fn feed_forward(&mut self, assignments: &[&str], scale: u32) -> String {
        let lines = self.pick(&[0, 1, 2, 3, 4, 5, 7, 8, 9]);
        let delays = if self.between(0, 2) < 2 {
            let step = self.pick(&[1, 2, 3, 4, 5, 6, 7, 10, 12, 19, 37, 70]).min(scale);
            format!("lines = {lines}\ngranularity = {step}")
        } else {
            let steps = (0..lines).map(|_| self.between(1, scale.min(15))).collect_vec();
            format!(
                "delays = {:?}",
                (0..=lines).map(|line| steps[..line].iter().sum::<u32>()).collect_vec()
            )
        };
        let (assignment, wavelengths) = (self.pick(assignments), self.pick(&[1, 2, 2, 3, 4, 5, 6]));
        let size = self.pick(&[1, 2, 3, 7, 8, 12, 16, 33, 63, 64, 100, 300]).min(5 * scale);
        let mut keys = format!(
            "kind = 'feed-forward'\n{delays}\nmax_size = {size}\nwavelengths = {wavelengths}\nassignment = '{assignment}'\n"
        );
        keys += &format!(
            "guard = {}\nmax_offset = {}\n",
            self.pick(&[0, 0, 1, 5]),
            self.pick(&[0, 0, 0, 0, 1, 6, 20])
        );
        if !assignment.starts_with('r') && self.between(0, 3) == 3 {
            keys += &format!("conversion_range = {}\n", self.between(0, 2));
        }
        keys
    }

    fn horizon(&mut self) -> (u32, String) {
        let assignments =
            ["jsq", "jsq", "jsq", "first-fit", "min-delay", "min-gap", "round-robin", "random"];
        let gates = format!(
            "[gates]\ninputs = {}\nlead = {}\n",
            self.pick(&[1, 2, 3, 5]),
            self.pick(&[0, 1, 4])
        );
        let gates = if self.between(0, 3) == 3 { gates } else { String::new() };
        (self.pick(&[1, 1, 1, 2, 3]), self.feed_forward(&assignments, 70) + &gates)
    }

    fn void_filling(&mut self) -> (u32, String) {
        let assignments =
            ["first-fit", "first-fit", "min-delay", "min-gap", "round-robin", "random"];
        let voids = format!("max_voids = {}\n", self.between(1, 3));
        (
            self.pick(&[1, 1, 1, 2]),
            self.feed_forward(&assignments, 7)
                + "scheduler = 'void-filling'\n"
                + &self.maybe(voids),
        )
    }

    fn priority(&mut self) -> (u32, String) {
        let positions = self.pick(&[1, 2, 3, 4, 5, 8, 9, 15, 16]);
        let thresholds = (0..self.pick(&[0, 1, 1, 1, 1, 2, 3, 7]))
            .map(|_| self.between(0, positions))
            .sorted()
            .rev()
            .collect_vec();
        let policy = self.pick(&["pbso", "pbso", "pbso", "pbs", "pbs", "none"]);
        (
            self.pick(&[1, 2, 3, 4, 5, 8, 9]),
            format!(
                "kind = 'priority'\npositions = {positions}\npolicy = '{policy}'\nthresholds = {thresholds:?}\n"
            ),
        )
    }

    fn fibre_loop(&mut self) -> (u32, String) {
        let limit = format!("max_circulations = {}\n", self.between(1, 5));
        let (loops, size) = (self.pick(&[1, 2, 3, 4, 8, 9]), self.pick(&[1, 2, 3, 4, 5, 8, 17]));
        (
            self.between(1, 3),
            format!("kind = 'loop'\nloops = {loops}\nsize = {size}\n{}", self.maybe(limit)),
        )
    }

    fn recirculating(&mut self) -> (u32, String) {
        let delays = (0..self.between(1, 5))
            .map(|_| self.pick(&[1, 2, 3, 5, 12, 13, 14, 18, 19, 40]))
            .collect_vec();
        let (links, wavelengths, classes) =
            (self.between(1, 3), self.between(1, 3), self.between(1, 3));
        let mut keys = format!(
            "kind = 'recirculating'\ndelays = {delays:?}\nlinks = {links}\nwavelengths = {wavelengths}\nclasses = {classes}\n"
        );
        keys += &format!("max_size = {}\n", self.pick(&[1, 2, 3, 8, 9, 30]));
        for optional in [
            format!("max_circulations = {}\n", self.between(1, 5)),
            format!("buffered_classes = {}\n", self.between(0, classes)),
            format!("entry_probability = {}\n", self.pick(&[0.0, 0.5, 0.7, 0.9])),
            format!("retry_probability = {}\n", self.pick(&[0.0, 0.3, 0.75])),
            "line_choice = 'first'\n".into(),
            "line_holds = 'one'\n".into(),
        ] {
            keys += &self.maybe(optional);
        }
        (self.between(1, 3), keys)
    }
}

type Kind = fn(&mut Dice) -> (u32, String);

fn design_file(kind: Kind, throws: Vec<u8>) -> String {
    let mut dice = Dice(throws.into_iter());
    let (tuning, enable, seed) = (
        dice.pick(&["clock", "clock", "latency"]),
        dice.pick(&[false, false, true]),
        dice.between(0, 255),
    );
    let (ports, keys) = kind(&mut dice);
    format!(
        "name = 'core'\nports = {ports}\ntuning = '{tuning}'\nclock_enable = {enable}\nseed = {seed}\n[buffer]\n{keys}"
    )
}

/// Runs `check` on design files, and shrinks the first that fails.
fn for_designs(kind: Kind, usual_count: u32, check: impl Fn(&str)) {
    let cases = std::env::var("FDLGEN_DESIGNS").map_or(usual_count, |count| count.parse().unwrap());
    let (rng_seed, failure_persistence) = (RngSeed::Fixed(1), None);
    let config = Config {
        cases,
        rng_seed,
        failure_persistence,
        max_shrink_time: 60_000,
        ..Config::default()
    };
    let files = prop::collection::vec(any::<u8>(), 40).prop_map(|throws| design_file(kind, throws));
    let outcome = TestRunner::new(config).run(&files, |text| {
        check(&text);
        Ok(())
    });
    if let Err(TestError::Fail(why, text)) = &outcome {
        panic!("{why}\n{text}");
    }
    outcome.unwrap();
}

#[test]
fn a_failing_design_shrinks() {
    let check = |text: &str| assert!(Design::parse(text).unwrap().shape().wavelengths < 3);
    let failure = std::panic::catch_unwind(|| for_designs(Dice::horizon, 40, check)).unwrap_err();
    let shown: &String = failure.downcast_ref().unwrap();
    assert!(
        ["wavelengths = 3", "lines = 0", "ports = 1"].iter().all(|key| shown.contains(key)),
        "{shown}"
    );
}

/// Returns the causes of loss and the corners that the designs reached between them.
fn check_designs(kind: Kind, usual_count: u32) -> BTreeSet<String> {
    let reached = RefCell::new(BTreeSet::new());
    for_designs(kind, usual_count, |text| {
        let design = with_heavy_traffic(text);
        let seed = design.seed();
        let dut = Dut::from(fdlgen::generate(&design).unwrap());
        let folder = Folder::with(text);
        folder.write("core.v", &dut.verilog);
        let lint = folder.run("verilator --lint-only -Wall -Wno-DECLFILENAME core.v");
        assert!(lint.status == Some(0) && lint.errors.is_empty(), "{}", lint.errors);
        folder.run("yosys -q -p 'read_verilog core.v; proc; check -assert; select -assert-none t:*latch*'").exits(0);
        for engine in [EngineKind::Rust, EngineKind::Icarus] {
            let plan = Plan {
                workload: Some(Workload::Traffic { requests: 100, seed }),
                stress_cycles: 1500,
                replay: None,
                seed,
            };
            let result =
                verify(&Simulator::new(&design, &dut, engine).unwrap(), &plan, Sinks::default())
                    .unwrap();
            assert!(result.mismatch.is_none(), "{engine:?}: {}", result.mismatch.unwrap());
            reached.borrow_mut().extend(
                result.coverage.points().filter(|point| point.hits > 0).map(|point| point.name),
            );
        }
    });
    reached.into_inner()
}

/// Each property is proved, or holds until well after the first decision.
fn assert_holds_formally(design: &Design) {
    let dut = Dut::from(fdlgen::generate(design).unwrap());
    let holds = |property: &Property| match property.verdict {
        Verdict::Proved { .. } => true,
        Verdict::Bounded { depth } => depth >= dut.latency + 3,
        Verdict::Failed { .. } => panic!("{property:?}"),
        Verdict::Unknown => false,
    };
    // A busy machine gets more time.
    let mut proofs = [2, 10, 60].into_iter().map(|seconds| {
        let proof = prove(design, &dut, Duration::from_secs(seconds), &|_| ()).unwrap();
        assert_eq!(proof.broken_invariants, [0; 0]);
        proof
    });
    assert!(proofs.any(|proof| proof.properties.iter().all(holds)));
}

/// The highest of a few loads that the ports can bring.
fn with_heavy_traffic(text: &str) -> Design {
    let design = Design::parse(text).unwrap();
    let (sizes, offset) = (&design.shape().sizes, design.shape().max_offset);
    let laws = [
        format!("traffic.size={{uniform=[{},{}]}}", sizes.start(), sizes.end()),
        format!("traffic.offset={{uniform=[0,{offset}]}}"),
    ];
    let mut loaded = [1.2, 0.9, 0.3, 0.1]
        .into_iter()
        .map(|load| design.with(&[&laws[..], &[format!("traffic.load={load}")]].concat()).unwrap());
    loaded.find(|design| design.traffic().is_ok()).unwrap()
}

#[track_caller]
fn assert_reached(reached: &BTreeSet<String>, points: &[&str]) {
    points.iter().for_each(|point| {
        assert!(reached.contains(*point), "no design reached `{point}`: {reached:?}")
    });
}

#[test]
fn horizon() {
    assert_reached(&check_designs(Dice::horizon, 40), &["loss: no_line", "exact fit", "line 7"]);
}

#[test]
fn void_filling() {
    assert_reached(
        &check_designs(Dice::void_filling, 30),
        &["loss: no_line", "void filled", "void forgotten"],
    );
}

#[test]
fn priority() {
    assert_reached(
        &check_designs(Dice::priority, 30),
        &["loss: no_line", "loss: threshold", "loss: displaced", "loss: overwritten"],
    );
}

#[test]
fn fibre_loop() {
    assert_reached(
        &check_designs(Dice::fibre_loop, 15),
        &["loss: no_line", "loss: circulation_limit", "loop reused"],
    );
}

#[test]
fn recirculating() {
    assert_reached(
        &check_designs(Dice::recirculating, 20),
        &["loss: no_line", "loss: circulation_limit", "loss: unbuffered_class", "loss: gave_up"],
    );
}

#[test]
fn every_design_has_a_judge_and_small_ones_satisfy_it() {
    let kinds: [Kind; 5] =
        [Dice::horizon, Dice::void_filling, Dice::priority, Dice::fibre_loop, Dice::recirculating];
    for kind in kinds {
        let to_prove = Cell::new(2);
        for_designs(kind, 60, |text| {
            let design = Design::parse(text).unwrap();
            let judge = Judge::new(&design, [Some(&design); 2], &|_| false).unwrap();
            Verilog::of("judge", &judge.netlist).unwrap();
            if to_prove.get() > 0 && (100..600).contains(&Estimate::of(&design).cells) {
                assert_holds_formally(&design);
                to_prove.set(to_prove.get() - 1);
            }
        });
        assert_eq!(to_prove.get(), 0);
    }
}
