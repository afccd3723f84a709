//! Random designs of every kind must agree with the model and their monitors, and their Verilog
//! must be clean.
//!
//! `FDLGEN_DESIGNS=500` tries more of each kind. A failure prints the design.

use std::{collections::BTreeSet, time::Duration};

use fdlgen::{Design, Workload};
use fdlgen_hdl::{Core, proof::Monitor};
use fdlgen_verify::{Dut, EngineKind, Plan, Property, Simulator, Sinks, Verdict, prove, verify};
use itertools::Itertools;
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::support::Folder;

struct Dice(Random);

impl Dice {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.0).unwrap()
    }

    /// `line`, half of the time.
    fn maybe(&mut self, line: String) -> String {
        if self.0.random() { line } else { String::new() }
    }

    fn between(&mut self, low: u32, high: u32) -> u32 {
        self.0.random_range(low..=high)
    }

    /// Keys that both feed-forward schedulers have.
    fn feed_forward(&mut self, assignments: &[&str], scale: u32) -> String {
        let lines = self.pick(&[0, 1, 2, 3, 4, 5, 7, 8, 9]);
        let delays = if self.between(0, 2) > 0 {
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
        if !assignment.starts_with('r') && self.between(0, 3) == 0 {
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
        let gates = if self.between(0, 3) == 0 { gates } else { String::new() };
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

/// Each design file, with its seed.
fn designs(kind: Kind, usual_count: u64) -> impl Iterator<Item = (u64, String)> {
    let count = std::env::var("FDLGEN_DESIGNS").map_or(usual_count, |count| count.parse().unwrap());
    (0..count).map(move |seed| {
        let mut dice = Dice(Random::seed_from_u64(seed));
        let (ports, keys) = kind(&mut dice);
        let (tuning, enable) =
            (dice.pick(&["clock", "clock", "latency"]), dice.pick(&[false, false, true]));
        let text = format!(
            "name = 'core'\nports = {ports}\ntuning = '{tuning}'\nclock_enable = {enable}\nseed = {seed}\n[buffer]\n{keys}"
        );
        (seed, text)
    })
}

/// Returns the causes of loss and the corners that the designs reached between them.
fn check_designs(kind: Kind, usual_count: u64) -> BTreeSet<String> {
    let mut reached = BTreeSet::new();
    for (seed, text) in designs(kind, usual_count) {
        let design = with_heavy_traffic(&text);
        let dut =
            Dut::from(fdlgen::generate(&design).unwrap_or_else(|error| panic!("{error}\n{text}")));
        let folder = Folder::with(&text);
        folder.write("core.v", &dut.verilog);
        let lint = folder.run("verilator --lint-only -Wall -Wno-DECLFILENAME core.v");
        assert!(lint.status == Some(0) && lint.errors.is_empty(), "{}\n{text}", lint.errors);
        folder.run("yosys -q -p 'read_verilog core.v; proc; check -assert; select -assert-none t:*latch*'").exits(0);
        if seed % 20 == 0 {
            assert_holds_formally(&design, &dut);
        }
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
            assert!(result.mismatch.is_none(), "{engine:?}: {}\n{text}", result.mismatch.unwrap());
            reached.extend(
                result.coverage.points().filter(|point| point.hits > 0).map(|point| point.name),
            );
        }
    }
    reached
}

/// Each property is proved, or holds until well after the first decision.
fn assert_holds_formally(design: &Design, dut: &Dut) {
    let holds = |property: &Property| match property.verdict {
        Verdict::Proved { .. } => true,
        Verdict::Bounded { depth } => depth >= dut.latency + 3,
        Verdict::Failed { .. } => panic!("{property:?}\n{}", design.to_toml()),
        Verdict::Unknown => false,
    };
    // A busy machine gets more time.
    let mut proofs = [2, 10, 60]
        .into_iter()
        .map(|seconds| prove(design, dut, Duration::from_secs(seconds), &|_| ()).unwrap());
    assert!(proofs.any(|proof| proof.properties.iter().all(holds)), "{}", design.to_toml());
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
fn every_block_of_a_proof_can_be_described() {
    let kinds: [Kind; 5] =
        [Dice::horizon, Dice::void_filling, Dice::priority, Dice::fibre_loop, Dice::recirculating];
    for (_, text) in kinds.into_iter().flat_map(|kind| designs(kind, 60)) {
        let design = Design::parse(&text).unwrap();
        let monitors = [Monitor::of_ports(&design).block, Monitor::of_buffer(&design).block];
        let relations = Core::new(&design).unwrap().invariants(&design).relations.into_iter();
        for block in monitors.into_iter().chain(relations.map(|relation| relation.block)) {
            let verilog = fdlgen_gen::verilog_of("block", false, &*block);
            assert!(verilog.is_ok(), "{verilog:?}\n{text}");
        }
    }
}
