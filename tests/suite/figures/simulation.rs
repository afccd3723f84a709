//! The reference model against queueing theory, and the honesty of its statistics.

use fdlgen::{Design, Statistics, Workload};
use itertools::Itertools;

use crate::support::{Folder, cases, example};

fn simulate(design: &Design, requests: u64, seed: u64) -> Statistics {
    fdlgen::simulate(design, &Workload::Traffic { requests, seed }).unwrap()
}

/// One 95% interval in twenty misses. So each value must lie within twice its interval, which a
/// sound model fails less than once in a thousand, and nine in ten must lie within the interval itself.
#[derive(Default)]
struct Score {
    inside: u32,
    all: u32,
}

impl Score {
    fn add(&mut self, name: &str, exact: f64, measured: f64, [low, high]: [f64; 2]) {
        let doubled = 2.0 * low - measured..=2.0 * high - measured;
        assert!(
            doubled.contains(&exact),
            "{name}: {exact} is far from {measured} in {low}..{high}"
        );
        self.inside += u32::from((low..=high).contains(&exact));
        self.all += 1;
    }
}

#[test]
fn exact_values_lie_in_the_intervals() {
    let mut score = Score::default();
    // One seed for all would give similar cases the same traffic, and they would miss together.
    for (seed, case) in (1..).zip(cases::theory("ABC")) {
        let run = simulate(&case.design(), 2_000_000, seed);
        for (exact, of) in
            case.loss.iter().zip([&run.all]).chain(case.class_loss.iter().zip(&run.classes))
        {
            score.add(&case.name, *exact, of.loss, of.loss_ci95);
        }
        if let Some(exact) = case.mean_delay {
            score.add(&case.name, exact, run.all.mean_delay, run.all.mean_delay_ci95);
        }
        for (exact, measured, tolerance) in [
            (case.mean_content, run.mean_content, 0.02),
            (case.content_variance, run.content_variance, 0.05),
        ] {
            assert_eq!(exact.is_some(), measured.is_some());
            assert!(
                exact
                    .zip(measured)
                    .is_none_or(|(exact, measured)| (measured / exact - 1.0).abs() < tolerance),
                "{}: {measured:?}",
                case.name
            );
        }
    }
    assert!(
        score.all > 90 && score.inside * 10 >= score.all * 9,
        "{} of {}",
        score.inside,
        score.all
    );
}

/// The ratios are those that a separate Monte Carlo run of the slotted rule gave.
#[test]
fn recirculating_loss_stands_to_its_approximations_as_known() {
    for case in cases::theory("DE") {
        let run = simulate(&case.design(), 1_500_000, 1);
        let pairs =
            case.loss.iter().zip([&run.all]).chain(case.class_loss.iter().zip(&run.classes));
        for (class, (approximate, measured)) in pairs.enumerate() {
            let [least, most] = match (case.name.as_str(), class) {
                ("D04", _) => [0.95, 1.2],
                ("D08", _) => [0.7, 1.03],
                // A separate run of six million bursts gave 0.934.
                ("D15", _) => [0.92, 0.945],
                ("E11" | "E22", 0) => [1.5, 1.6],
                ("E11" | "E22", _) => [0.87, 0.91],
                _ => [0.95, 1.03],
            };
            let [low, high] = measured.loss_ci95.map(|bound| bound / approximate);
            assert!(low <= most && high >= least, "{} class {class}: {low}..{high}", case.name);
        }
    }
}

#[test]
fn intervals_keep_their_confidence_when_losses_are_few_and_clustered() {
    let case = cases::theory("A").into_iter().find(|case| case.name == "A20").unwrap();
    for requests in [500, 5_000, 50_000] {
        let runs = (0..200).map(|seed| simulate(&case.design(), requests, seed).all.loss_ci95);
        let covered =
            runs.filter(|&[low, high]| (low..=high).contains(&case.loss.unwrap())).count();
        assert!(covered >= 184, "{covered} of 200 at {requests} requests");
    }
}

#[test]
fn no_loss_still_gives_a_bound_wider_than_for_independent_trials() {
    let design = Design::parse(&example("edge16")).unwrap().with(&["traffic.load=0.2"]).unwrap();
    let all = simulate(&design, 100_000, 1).all;
    assert_eq!((all.lost, all.loss_ci95[0]), (0, 0.0));
    assert!((3.7e-5..1e-2).contains(&all.loss_ci95[1]), "{:?}", all.loss_ci95);
}

#[test]
fn every_arrival_process_offers_the_stated_load() {
    let design = Design::parse(&example("single"))
        .unwrap()
        .with(&["ports=3", "buffer.wavelengths=16"])
        .unwrap();
    for settings in [
        &["traffic.size={table=[[5,0.75],[49,0.25]]}"][..],
        &["traffic.size={geometric=50}"],
        &["traffic.arrivals=poisson", "traffic.batch=[0.5,0.25,0.25]", "traffic.size=8"],
        &["traffic.arrivals=trains", "traffic.train={length=4,spacing=2}"],
    ] {
        let design = design.with(settings).unwrap();
        let run = simulate(&design, 400_000, 1);
        let load = run.all.requests as f64 / run.slots as f64
            * design.traffic().unwrap().size.mean()
            / 16.0;
        assert!((load - 0.6).abs() < 0.006, "{settings:?}: {load}");
    }
}

#[test]
fn a_cut_that_matters_is_warned_of() {
    let folder = Folder::with(&example("single"));
    folder
        .run("fdlgen sim design.toml --requests 10 --set traffic.size={geometric=20}")
        .exits(0)
        .says(&["warning", "max_size"]);
    assert_eq!(
        folder.run("fdlgen sim design.toml --requests 10 --set traffic.size={geometric=4}").errors,
        ""
    );
}

#[test]
fn results_do_not_depend_on_the_threads() {
    let folder = Folder::with(&example("single"));
    let [one, three] = ["1", "3"].map(|threads| {
        folder
            .command("fdlgen sim design.toml --requests 1e7 --json")
            .env("RAYON_NUM_THREADS", threads)
            .output()
            .unwrap()
            .stdout
    });
    assert!(String::from_utf8_lossy(&one).contains("\"requests\": 10000000"));
    assert_eq!(one, three);
}

/// Pearson's statistic must lie within five standard deviations of its mean.
#[track_caller]
fn assert_uniform(draws: impl Iterator<Item = usize>, cells: usize) {
    let counts = draws.counts();
    let expected = counts.values().sum::<usize>() as f64 / cells as f64;
    let statistic: f64 = (0..cells)
        .map(|cell| (*counts.get(&cell).unwrap_or(&0) as f64 - expected).powi(2) / expected)
        .sum();
    let freedom = (cells - 1) as f64;
    assert!(
        expected > 50.0 && (statistic - freedom).abs() < 5.0 * (2.0 * freedom).sqrt(),
        "{statistic} with {cells} cells of {expected}"
    );
}

/// One column of the decisions, for a trace that repeats `sizes` in every tenth slot.
fn choices(design: &str, sizes: &[u32], column: usize) -> Vec<Vec<Option<usize>>> {
    let folder = Folder::with(design);
    let rows = (0..30_000)
        .cartesian_product(sizes)
        .map(|(round, size)| format!("{},{size}\n", round * 10));
    folder.write("trace.csv", format!("slot,size\n{}", rows.format("")));
    folder.json("sim", "--trace trace.csv --decisions fates.csv");
    let cells = folder
        .read("fates.csv")
        .lines()
        .skip(1)
        .map(|row| row.split(',').nth(column).unwrap().parse().ok())
        .collect_vec();
    cells.chunks(sizes.len()).map(<[_]>::to_vec).collect()
}

#[test]
fn random_wavelengths_are_uniform_and_independent() {
    let design = "ports = 3\nbuffer = { kind = 'feed-forward', lines = 3, granularity = 1, max_size = 1, wavelengths = 6, assignment = 'random' }";
    let rounds = choices(design, &[1, 1, 1], 4);
    assert_uniform(
        rounds.iter().map(|round| round.iter().fold(0, |cell, choice| cell * 6 + choice.unwrap())),
        216,
    );
    assert_uniform(
        rounds
            .iter()
            .map(|round| round[0].unwrap())
            .tuples()
            .map(|(a, b, c)| (a * 6 + b) % 36 * 2 + c % 2),
        72,
    );
}

#[test]
fn random_lines_are_uniform_among_the_free_ones() {
    let design = "ports = 3\nbuffer = { kind = 'recirculating', lines = 5, mean_delay = 2, max_size = 9, max_circulations = 1 }";
    let rounds = choices(design, &[9, 1, 1], 5);
    let pairs = rounds.iter().map(|round| (round[1].unwrap(), round[2].unwrap()));
    assert_uniform(
        pairs.map(|(first, second)| first * 4 + second - usize::from(second > first)),
        20,
    );
}

#[test]
fn coins_are_fair_and_independent_between_ports() {
    let design = "ports = 5\nbuffer = { kind = 'recirculating', lines = 4, mean_delay = 2, max_size = 9, max_circulations = 1, entry_probability = 0.5 }";
    let rounds = choices(design, &[9, 1, 1, 1, 1], 5);
    assert_uniform(
        rounds.iter().map(|round| {
            round[1..].iter().fold(0, |cell, line| cell * 2 + usize::from(line.is_some()))
        }),
        16,
    );
}

#[test]
fn circulations_and_causes_add_up() {
    let run = simulate(&Design::parse(&example("retrial")).unwrap(), 100_000, 1);
    assert_eq!(run.circulations.iter().sum::<u64>(), run.all.requests);
    assert_eq!(run.loss_by_cause.values().sum::<u64>(), run.all.lost);
    assert_eq!(run.loss_by_cause["unbuffered_class"], run.classes[1].lost);
    assert_eq!(
        (0..).zip(&run.circulations).map(|(turns, bursts)| turns * bursts).sum::<u64>(),
        run.line_use.iter().sum::<u64>()
    );
}
