//! An estimate holds, or says that it cannot be trusted.

use fdlgen::{Design, Statistics, Workload};
use fdlgen_model::Estimator;

use crate::support::{Folder, assert_close, example, number};

fn queue(links: u32, lines: u32, load: f64) -> String {
    let buffer = format!(
        "kind = 'feed-forward', links = {links}, lines = {lines}, granularity = 1, max_size = 1"
    );
    format!("ports = 8\nbuffer = {{ {buffer} }}\ntraffic.load = {load}")
}

fn with_traffic(traffic: &str) -> String {
    let buffer =
        "kind = 'feed-forward', lines = 12, granularity = 4, max_size = 2000, max_offset = 2000";
    format!("ports = 8\nbuffer = {{ {buffer} }}\ntraffic = {{ {traffic} }}")
}

fn counted(design: &Design, requests: u64, seed: u64) -> Statistics {
    fdlgen::simulate(design, &Workload::Traffic { requests, seed }).unwrap()
}

/// Exact where there is an analysis, and else from a run that is far longer than those under test.
fn true_loss(design: &Design) -> f64 {
    let exact = fdlgen::analyze(design).ok().filter(|analysis| analysis.exact);
    exact.map_or_else(|| counted(design, 40_000_000, 0).all.loss, |analysis| analysis.loss)
}

fn misses(run: &Statistics, loss: f64) -> bool {
    run.trusted && !(run.all.loss_ci95[0]..=run.all.loss_ci95[1]).contains(&loss)
}

#[test]
fn intervals_hold_the_loss_of_slow_and_rare_designs_or_say_that_they_cannot() {
    const SEEDS: u64 = 40;
    let (mut runs, mut missed) = (0, 0);
    for text in [
        queue(1, 60, 1.0),
        queue(4, 100, 1.04),
        with_traffic("load = 0.3, size = { table = [[4, 0.9998], [600, 0.0002]] }"),
        with_traffic("load = 0.3, size = 4, offset = { table = [[0, 0.9998], [600, 0.0002]] }"),
        with_traffic(
            "load = 0.4, size = 4, arrivals = 'mmpp', mmpp = { rates = [1, 6], durations = [40000, 1000] }",
        ),
        with_traffic(
            "load = 0.9, size = 4, arrivals = 'mmpp', mmpp = { rates = [1, 2], durations = [20000, 20000] }",
        ),
        with_traffic(
            "load = 0.6, size = 4, arrivals = 'on-off', on = { geometric = 2000 }, off = { geometric = 6000 }",
        ),
    ] {
        let design = Design::parse(&text).unwrap();
        let loss = true_loss(&design);
        for requests in [3_000, 60_000, 600_000] {
            let all = Vec::from_iter((1..=SEEDS).map(|seed| counted(&design, requests, seed)));
            let wrong = all.iter().filter(|run| misses(run, loss)).count();
            assert!(wrong <= 6, "{wrong} of {SEEDS} runs of {requests} miss {loss}:\n{text}");
            assert!(all.iter().all(|run| run.trusted || !run.warnings.is_empty()));
            if requests == 600_000 {
                let is_useful =
                    |run: &&Statistics| run.trusted && run.all.loss_ci95[1] < 3.0 * loss;
                assert!(all.iter().filter(is_useful).count() > 30, "{text}");
                (runs, missed) = (runs + SEEDS, missed + wrong as u64);
            }
        }
    }
    assert!(missed * 100 <= runs * 8, "{missed} of {runs}");
}

#[test]
fn streams_wait_for_a_buffer_that_fills_slowly() {
    let design = Design::parse(&queue(4, 500, 1.01)).unwrap();
    let run = |most_steps| {
        let mut estimator = Estimator::plain(&design, 1, most_steps, &|| false).unwrap();
        (estimator.refine(0.05, most_steps, &|| false, &|_| ()), estimator.statistics())
    };
    let ((is_precise, patient), (claims_precision, hasty)) = (run(u64::MAX), run(1_000_000));
    assert!(is_precise && patient.trusted && !claims_precision && !hasty.trusted);
    assert_close(patient.all.loss, true_loss(&design), 0.05, "the loss");

    // Exact theory is no reason to fail hardware on such a run.
    let folder = Folder::with(&queue(1, 1000, 1.005));
    folder
        .run("fdlgen verify design.toml --requests 3e4 --stress 0 --engine rust --set ports=2")
        .exits(0)
        .says(&["cannot be trusted"]);
    folder.json("sweep", "--vary seed=1 --source model --requests 3e4");
    assert!(folder.read("sweep/sweep.csv").contains("cannot be trusted"));
}

#[test]
fn splitting_is_not_trusted_with_a_burst_that_it_has_hardly_met() {
    for (traffic, is_trusted) in [
        ("load = 0.3, size = { table = [[4, 0.9999999], [2000, 0.0000001]] }", false),
        ("load = 0.1, size = { table = [[4, 0.9999999], [60, 0.0000001]] }", false),
        ("load = 0.3, size = 4, offset = { table = [[0, 0.9999999], [900, 0.0000001]] }", false),
        ("load = 0.3, size = 4", true),
        ("load = 0.3, size = { geometric = 4 }", true),
    ] {
        let run = Folder::with(&with_traffic(traffic)).json("sim", "--rare");
        assert_eq!([&run["trusted"], &run["splitting"]["trusted"]], [is_trusted; 2], "{traffic}");
    }
}

#[test]
fn no_target_is_met_on_an_estimate_that_is_not_trusted() {
    for traffic in [
        "load = 0.3, size = 4, arrivals = 'mmpp', mmpp = { rates = [1, 8], durations = [1e9, 50000] }",
        "load = 0.3, size = { table = [[4, 0.999999999], [2000, 0.000000001]] }",
    ] {
        let folder = Folder::with(
            &with_traffic(traffic).replace("lines = 12", "lines = 12, wavelengths = 2"),
        );
        let line =
            "fdlgen optimize design.toml --loss 1e-8 --find granularity --requests 1e5 --json";
        assert_eq!(folder.run(line).exits(1).says(&["could be shown"]).json()["target_met"], false);
        assert_eq!(folder.files(""), ["design.toml"]);
    }
}

#[test]
fn optimize_gives_each_class_its_loss_and_not_the_end_of_its_interval() {
    let found = Folder::with(&example("edge16")).json("optimize", "--loss 0.01 --keep-granularity");
    assert_eq!(
        (&found["class_loss"][0], &found["class_loss_ci95"][0]),
        (&found["loss"], &found["loss_ci95"])
    );
    assert!(
        number(&found["loss"]) < number(&found["loss_ci95"][1])
            && number(&found["loss_ci95"][1]) <= 0.01
    );
}

#[test]
fn a_timeout_ends_the_warm_up_too() {
    let buffer = "links = 16, wavelengths = 256, lines = 160, granularity = 10, max_size = 63, assignment = 'lauc-vf'";
    let text = format!(
        "ports = 128\nbuffer = {{ kind = 'feed-forward', {buffer} }}\ntraffic = {{ load = 0.9, size = 32 }}"
    );
    let (design, asked) = (Design::parse(&text).unwrap(), std::sync::atomic::AtomicU64::new(0));
    let halt = || asked.fetch_add(1, std::sync::atomic::Ordering::Relaxed) > 10;
    let mut estimator = Estimator::splitting(&design, 1, u64::MAX, 1e-18, &halt).unwrap();
    assert!(!estimator.refine(0.1, u64::MAX, &halt, &|_| ()));
    assert_eq!((estimator.steps(), estimator.statistics().trusted), (0, false));
    // Each of the 40 streams has asked, and none has gone on to ask again and again.
    assert!((50..200).contains(&asked.into_inner()));
}

#[test]
fn erlangs_formula_is_a_prediction_only_where_its_assumptions_hold() {
    let folder = Folder::with(
        "ports = 4\nbuffer = { kind = 'feed-forward', wavelengths = 8, lines = 0, max_size = 2000, max_offset = 300 }\n\
         traffic = { load = 0.4, size = { exponential = 100 } }",
    );
    let flags = |settings: &str| {
        String::from_iter(settings.split(' ').map(|own| format!(" --set '{own}'")))
    };
    for settings in ["seed=1", "traffic.arrivals=poisson traffic.offset=50 buffer.links=2"] {
        let analysis = folder.json("analyze", &flags(settings));
        assert_eq!(
            (&analysis["method"], &analysis["predicts_loss"]),
            (&"erlang-b".into(), &true.into())
        );
        let simulated = folder.json("sim", &flags(settings));
        assert_close(number(&analysis["loss"]), number(&simulated["loss"]), 0.1, settings);
    }
    for settings in [
        "traffic.arrivals=trains traffic.train={length=8,spacing=2}",
        "traffic.arrivals=trains traffic.train={length=8,spacing=2} buffer.converters=4",
        "traffic.arrivals=mmpp traffic.mmpp={rates=[1,9],durations=[900,100]}",
        "traffic.arrivals=on-off traffic.on=100 traffic.off=900",
        "traffic.arrivals=gaps traffic.gap=30 traffic.load=",
        "traffic.arrivals=poisson traffic.batch=[0,0,1]",
        "buffer.assignment=round-robin buffer.scheduler=void-filling",
        "buffer.conversion_range=1",
        "buffer.converters=2 buffer.conversion_range=3",
        "traffic.offset={uniform=[0,300]}",
        "traffic.size={exponential=4}",
    ] {
        let run = folder.run(&format!("fdlgen analyze design.toml {}", flags(settings)));
        run.exits(0).says(&["no prediction", "does not predict this design's loss: it needs"]);
        assert_eq!(folder.json("analyze", &flags(settings))["predicts_loss"], false, "{settings}");
    }
    let with_lines = "--method erlang-b --set buffer.lines=2 --set buffer.granularity=9";
    assert_eq!(folder.json("analyze", with_lines)["predicts_loss"], false);
}
