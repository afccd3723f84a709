//! Arrivals with a memory: any law of gaps, MMPP, and on-off sources.

use fdlgen::{Design, Workload};
use itertools::Itertools;

use crate::support::{Folder, assert_close, example, number};

const SMALL: &str = "buffer = { kind = 'feed-forward', lines = 5, granularity = 3, max_size = 9 }
traffic = { size = { uniform = [1, 9] }, arrivals = 'gaps', gap = { table = [[1, 0.5], [4, 0.2], [17, 0.3]] } }";

#[test]
fn geometric_gaps_are_bernoulli_arrivals() {
    let folder = Folder::with(&example("single"));
    let gaps = folder.json(
        "analyze",
        "--set traffic.load= --set traffic.arrivals=gaps --set traffic.gap={geometric=64}",
    );
    assert_eq!(gaps["exact"], true);
    assert_close(
        number(&gaps["loss"]),
        number(&folder.json("analyze", "--set traffic.load=0.5")["loss"]),
        1e-9,
        "loss",
    );
}

#[test]
fn both_chains_and_the_model_agree_on_any_law_of_gaps() {
    let folder = Folder::with(SMALL);
    for settings in [
        "",
        "--set traffic.gap={uniform=[2,11]}",
        "--set traffic.gap=3 --set buffer.wavelengths=2 --set buffer.assignment=round-robin",
        "--set traffic.gap={uniform=[1,6]} --set buffer.wavelengths=2 --set buffer.assignment=random",
    ] {
        let [first, second] = ["waiting-time-chain", "horizon-chain"].map(|method| {
            number(&folder.json("analyze", &format!("{settings} --method {method}"))["loss"])
        });
        assert_close(first, second, 1e-8, settings);
        assert_close(
            number(&folder.json("sim", &format!("{settings} --requests 2e6"))["loss"]),
            first,
            0.02,
            settings,
        );
    }
}

#[test]
fn bursts_that_follow_each_other_exactly_never_wait() {
    let analysis = Folder::with(SMALL).json("analyze", "--set traffic.gap=9 --set traffic.size=9");
    assert_eq!([number(&analysis["loss"]), number(&analysis["mean_delay"])], [0.0; 2]);
}

#[test]
fn a_load_that_contradicts_the_gaps_is_refused() {
    Folder::with(SMALL)
        .run("fdlgen sim design.toml --set traffic.load=0.5")
        .exits(2)
        .says(&["give a load of 0.7812"]);
}

/// The mean and the variance of the requests in windows of 1,000 slots.
fn counts(settings: &[&str]) -> (f64, f64) {
    let design = Design::parse(&example("single"))
        .unwrap()
        .with(&["ports=8", "traffic.size=1", "traffic.load=0.1"])
        .unwrap();
    let design = design.with(settings).unwrap();
    let mut source = Workload::Traffic { requests: 2_000_000, seed: 1 }.source(&design, 0).unwrap();
    let (mut windows, mut arrivals) = (Vec::<f64>::new(), Vec::new());
    while source.fill(&mut arrivals).is_ok() && !arrivals.is_empty() {
        assert!(
            arrivals
                .iter()
                .tuple_windows()
                .all(|(a, b)| (a.slot, a.port) < (b.slot, b.port) && b.port < 8)
        );
        for window in arrivals.iter().map(|arrival| arrival.slot as usize / 1000) {
            windows.resize(window + 1, 0.0);
            windows[window] += 1.0;
        }
    }
    let moment =
        |power| windows.iter().map(|count| count.powi(power)).sum::<f64>() / windows.len() as f64;
    (moment(1), moment(2) - moment(1).powi(2))
}

/// The variance of the sum of 1,000 values of a chain of two states, beside that of one value.
fn spread_of_two_states(durations: [f64; 2]) -> f64 {
    let memory = 1.0 - durations[0].recip() - durations[1].recip();
    1000.0 + 2.0 * (1..1000).map(|lag| f64::from(1000 - lag) * memory.powi(lag)).sum::<f64>()
}

#[test]
fn an_mmpp_has_the_mean_and_the_variance_of_its_chain() {
    let (mean, variance) =
        counts(&["traffic.arrivals=mmpp", "traffic.mmpp={rates=[1,6],durations=[400,100]}"]);
    // The rates come to 0.05 and 0.3 requests in a slot.
    let modulation = 0.8 * 0.2 * 0.25f64.powi(2) * spread_of_two_states([400.0, 100.0]);
    assert_close(mean, 100.0, 0.01, "mean");
    assert_close(variance, 100.0 + modulation, 0.04, "variance");
}

#[test]
fn on_off_ports_are_independent_and_heavy_tails_make_them_burstier() {
    let on_off = |on: &str| {
        counts(&[
            "traffic.arrivals=on-off",
            &format!("traffic.on={on}"),
            "traffic.off={geometric=150}",
        ])
    };
    let (mean, variance) = on_off("{geometric=50}");
    // A port is on for a quarter of the time, and then has a request in one slot in 20.
    let of_one_port = 1000.0 * 0.25 * 0.05 * 0.95
        + 0.25 * 0.75 * 0.05f64.powi(2) * spread_of_two_states([50.0, 150.0]);
    assert_close(mean, 100.0, 0.01, "mean");
    assert_close(variance, 8.0 * of_one_port, 0.04, "variance");
    let heavy = on_off("{pareto={mean=50,shape=1.5}}");
    assert_close(heavy.0, 100.0, 0.04, "mean with a heavy tail");
    assert!(heavy.1 > 1.5 * variance, "{heavy:?}");
}

#[test]
fn the_hardware_is_verified_on_them_and_theory_does_not_pretend() {
    let folder = Folder::with(&example("single"));
    let mmpp = "--set ports=3 --set traffic.arrivals=mmpp --set traffic.mmpp={rates=[0,1],durations=[90,60]}";
    assert_eq!(
        folder.json("verify", &format!("{mmpp} --requests 2000 --engine rust"))["mismatches"],
        0
    );
    folder
        .run(&format!("fdlgen analyze design.toml {mmpp}"))
        .exits(2)
        .says(&["traffic.arrivals", "fdlgen sim"]);
}
