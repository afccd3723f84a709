//! Queueing theory against known values, against itself, and against the model.

use fdlgen::{Analysis, Design, Workload, analyze, analyze_with};
use fdlgen_verify::TheoryCheck;

use crate::support::{Folder, assert_close, cases, example};

/// Size 20, 20 lines of 19 slots, load 0.6: the thesis's running example.
pub(crate) const THESIS: &str = "buffer = { kind = 'feed-forward', lines = 20, granularity = 19, max_size = 20 }\ntraffic = { load = 0.6, size = 20 }";

fn design(text: &str, settings: &str) -> Design {
    Design::parse(text).unwrap().with(&settings.split_whitespace().collect::<Vec<_>>()).unwrap()
}

fn by(method: &str, text: &str, settings: &str) -> Analysis {
    analyze_with(&design(text, settings), method).unwrap()
}

#[test]
fn every_known_case_agrees_to_six_digits() {
    let cases = cases::theory("ABCDE");
    assert_eq!(cases.len(), 69);
    for case in cases {
        let analysis = analyze(&case.design()).unwrap();
        assert_eq!(analysis.exact, case.name.starts_with(['A', 'B', 'C']), "{}", case.name);
        let figure = |name| analysis.figures.get(name).copied();
        let whole = [
            (case.loss, Some(analysis.loss)),
            (case.mean_delay, analysis.mean_delay),
            (case.mean_content, figure("mean_content")),
            (case.content_variance, figure("content_variance")),
        ];
        let by_class = case
            .class_loss
            .iter()
            .zip(&analysis.classes)
            .map(|(&expected, class)| (Some(expected), Some(class.loss)));
        for (expected, actual) in whole.into_iter().chain(by_class) {
            expected
                .into_iter()
                .for_each(|expected| assert_close(actual.unwrap(), expected, 1e-6, &case.name));
        }
    }
}

#[test]
fn independent_exact_methods_agree() {
    let geometric = "buffer.max_size=900 traffic.size={geometric=8}";
    for (first, second, settings) in [
        ("waiting-time-chain", "closed-form", "".into()),
        ("waiting-time-chain", "closed-form", "buffer.guard=3 buffer.granularity=22 traffic.size={uniform=[4,20]} traffic.load=1.4".into()),
        ("waiting-time-chain", "closed-form", format!("{geometric} buffer.granularity=5")),
        ("waiting-time-chain", "closed-form", "buffer.lines=1024 traffic.load=0.68".into()),
        ("waiting-time-chain", "impatience", format!("{geometric} buffer.granularity=1")),
        ("waiting-time-chain", "impatience", format!("{geometric} buffer.granularity=1 traffic.load=1")),
        ("waiting-time-chain", "horizon-chain", "ports=3 buffer.lines=4 buffer.guard=2 traffic.size={uniform=[1,20]}".into()),
        ("waiting-time-chain", "horizon-chain", "ports=2 buffer.lines=3 buffer.wavelengths=3 buffer.assignment=random".into()),
        ("waiting-time-chain", "horizon-chain", "buffer.lines=2 buffer.wavelengths=2 buffer.assignment=round-robin traffic.arrivals=trains traffic.train={length=3,spacing=2}".into()),
        ("continuous", "continuous-closed-form", "buffer.granularity=20 traffic.size={uniform=[3,20]}".into()),
    ] {
        let [first, second] = [first, second].map(|method| by(method, THESIS, &settings));
        assert_close(first.loss, second.loss, 1e-8, &format!("{} with {settings}", second.method));
        match second.method {
            "impatience" => assert_eq!(second.mean_delay, None),
            _ => assert_close(first.mean_delay.unwrap(), second.mean_delay.unwrap(), 1e-8, &settings),
        }
    }
}

#[test]
fn tiny_losses_keep_their_digits() {
    let [chain, formula] = ["waiting-time-chain", "closed-form"]
        .map(|method| by(method, THESIS, "traffic.load=0.1").loss);
    assert!(formula > 0.0 && formula < 1e-20);
    assert_close(chain, formula, 1e-10, "load 0.1");
}

#[test]
fn the_thesis_figures_come_out_as_corrected() {
    assert_close(by("heuristic-a", THESIS, "").loss, 1.125680e-3, 1e-6, "heuristic A");
    assert_close(by("heuristic-b", THESIS, "").loss, 9.486547e-4, 1e-6, "heuristic B");
    assert_close(
        by("continuous", THESIS, "buffer.granularity=20").loss,
        2.153762e-3,
        1e-6,
        "asynchronous",
    );
    let synchronous = "ports=30 buffer.granularity=1 traffic.size=1 traffic.arrivals=poisson";
    assert_close(
        analyze(&design(THESIS, synchronous)).unwrap().loss,
        1.114687e-9,
        1e-6,
        "synchronous",
    );
    for (wavelengths, loss) in [(1, 0.375), (2, 0.246575), (4, 0.138706)] {
        assert_close(
            by("erlang-b", THESIS, &format!("buffer.wavelengths={wavelengths}")).loss,
            loss,
            1e-5,
            "Erlang B",
        );
    }
    // Equations 2.35 and 2.36 at load 0.5, with the granularity and the mean size both 1,000 slots.
    let fine = by(
        "infinite",
        THESIS,
        "buffer.max_size=65535 buffer.granularity=1000 traffic.size={geometric=1000} traffic.load=0.5",
    );
    assert_close(fine.mean_delay.unwrap(), 3292.0, 5e-3, "mean wait");
    assert_close(fine.figures["equivalent_load"], 0.7498, 1e-3, "equivalent load");
    let limit = by(
        "continuous-closed-form",
        THESIS,
        "buffer.lines=400 buffer.max_size=900 buffer.granularity=10 traffic.size={geometric=10} traffic.load=0.5",
    );
    assert_close(limit.mean_delay.unwrap(), 32.92, 2e-4, "mean wait");
}

#[test]
fn the_infinite_buffer_is_the_limit_of_finite_ones() {
    for traffic in [
        "buffer.granularity=7",
        "buffer.granularity=7 ports=4",
        "traffic.arrivals=trains traffic.train={length=2,spacing=20}",
    ] {
        let unlimited = by("infinite", THESIS, traffic);
        let long = analyze(&design(THESIS, &format!("{traffic} buffer.lines=400"))).unwrap();
        assert_close(unlimited.mean_delay.unwrap(), long.mean_delay.unwrap(), 1e-8, traffic);
        let maximum = unlimited.figures["maximum_load"];
        let loss = |part: f64, lines| {
            analyze(&design(
                THESIS,
                &format!("{traffic} buffer.lines={lines} traffic.load={}", maximum * part),
            ))
            .unwrap()
            .loss
        };
        // More lines cure the loss just below the maximum load, and no longer do just above it.
        assert!(
            loss(0.97, 800) < 0.01 * loss(0.97, 400) && loss(1.03, 800) > 0.99 * loss(1.03, 400),
            "{traffic}"
        );
        assert!(by("stability", THESIS, traffic).figures["stable_below_load"] < maximum);
    }
    assert_eq!(by("infinite", THESIS, "traffic.load=0.9").mean_delay, None);
    assert_close(
        by("heuristic-a", THESIS, "traffic.load=0.9").loss,
        analyze(&design(THESIS, "traffic.load=0.9")).unwrap().loss,
        0.25,
        "overload",
    );
}

#[test]
fn the_sorted_model_gives_the_papers_corrected_value() {
    let sorted = by("sorted", &example("priority"), "traffic.load=0.8 traffic.class_shares=[1,1]");
    assert_close(sorted.classes[1].loss, 1.0686e-3, 1e-4, "class 1");
    assert!(!sorted.exact);
}

#[test]
fn loops_in_the_limit_have_the_corrected_mean() {
    let pairs = by(
        "continuous",
        &example("loops"),
        "ports=20 traffic.load=0.5 traffic.arrivals=poisson traffic.batch=[0,1]",
    );
    assert_close(pairs.figures["mean_content"], 1.5, 1e-12, "pairs");
    let [slotted, limit] =
        ["polling", "continuous"].map(|method| by(method, &example("loops"), "buffer.size=20000"));
    for name in ["mean_content", "content_variance", "fcfs_mean_delay"] {
        assert_close(slotted.figures[name], limit.figures[name], 1e-3, name);
    }
}

/// Designs that no known case covers, and figures that none gives.
#[test]
fn exact_methods_agree_with_the_model() {
    let small = "buffer = { kind = 'feed-forward', delays = [0, 2, 5], max_size = 5, wavelengths = 2 }\ntraffic = { load = 0.8, size = { uniform = [1, 5] } }";
    for (text, settings) in [
        (small, "buffer.assignment=first-fit"),
        (small, "buffer.assignment=min-delay ports=2"),
        (small, "buffer.assignment=min-gap buffer.guard=1"),
        (small, "buffer.assignment=round-robin ports=3"),
        (small, "buffer.max_offset=3 traffic.offset={uniform=[0,3]}"),
        (small, "buffer.wavelengths=3 buffer.conversion_range=1"),
        (small, "buffer.conversion_range=0 ports=2"),
        (small, "traffic.arrivals=trains traffic.train={length=4,spacing=1}"),
        (&example("priority"), "traffic.load=1.1"),
        (
            &example("priority"),
            "buffer.positions=8 buffer.thresholds=[6,3,1] traffic.class_shares=[1,1,1,1] traffic.load=1.3",
        ),
    ] {
        let design = design(text, settings);
        let (analysis, run) = (
            analyze(&design).unwrap(),
            fdlgen::simulate(&design, &Workload::Traffic { requests: 2_000_000, seed: 1 }).unwrap(),
        );
        assert!(analysis.exact);
        for (exact, measured) in analysis.classes.iter().zip(&run.classes) {
            for (exact, [low, high]) in [
                (exact.loss, measured.loss_ci95),
                (exact.mean_delay.unwrap(), measured.mean_delay_ci95),
            ] {
                assert!(
                    (exact - low.midpoint(high)).abs() < high - low,
                    "{settings}: {exact} is far from {low}..{high}"
                );
            }
        }
    }
}

#[test]
fn the_approximations_give_delays_circulations_and_warnings() {
    let case =
        |name| cases::theory("DE").into_iter().find(|case| case.name == name).unwrap().design();
    let (analysis, run) = (
        analyze(&case("D02")).unwrap(),
        fdlgen::simulate(&case("D02"), &Workload::Traffic { requests: 500_000, seed: 1 }).unwrap(),
    );
    assert_close(analysis.mean_delay.unwrap(), run.all.mean_delay, 0.15, "delay");
    assert_close(
        analysis.circulations[1],
        run.circulations[1] as f64 / run.all.sent as f64,
        0.1,
        "one circulation",
    );
    assert_eq!(analysis.warnings, [""; 0]);
    // An event simulation of the chain itself gave 45.2. The hardware's fixed delays give 36.5.
    assert_close(analyze(&case("E16")).unwrap().mean_delay.unwrap(), 45.2, 0.01, "retrial delay");
    assert!(analyze(&case("E22")).unwrap().warnings[0].contains("still busy"));
}

#[test]
fn where_no_method_applies_the_user_learns_why() {
    Folder::with(&example("edge16")).run("fdlgen analyze design.toml").exits(2).says(&[
        "state space is too large",
        "3.2e24 states",
        "fdlgen sim",
    ]);
    Folder::with(&example("void_filling"))
        .run("fdlgen analyze design.toml")
        .exits(2)
        .says(&["void filling", "fdlgen sim"]);
    Folder::with(THESIS)
        .run("fdlgen analyze design.toml --method sorted")
        .exits(2)
        .says(&["no such method", "heuristic-b"]);
}

#[test]
fn every_other_method_that_is_listed_applies() {
    for name in ["single", "priority", "loops", "retrial"] {
        let folder = Folder::with(&example(name));
        let text = folder.run("fdlgen analyze design.toml").exits(0).out;
        for method in text.split("other methods").nth(1).unwrap().split(',') {
            folder.json("analyze", &format!("--method {}", method.trim()));
        }
    }
}

#[test]
fn a_link_without_lines_gets_erlang_b() {
    let flags = "--set buffer.lines=0 --set buffer.wavelengths=8 --set traffic.load=0.5";
    let analysis = Folder::with(&example("edge16")).json("analyze", flags);
    assert_eq!((&analysis["method"], &analysis["exact"]), (&"erlang-b".into(), &false.into()));
    assert_close(analysis["loss"].as_f64().unwrap(), 0.030420, 1e-5, "8 wavelengths");
}

#[test]
fn verify_sets_theory_beside_the_hardware_and_notices_a_difference() {
    let checked =
        &Folder::with(&example("single")).json("verify", "--requests 20000 --stress 0")["theory"];
    assert_eq!((&checked["exact"], &checked["contradicted"]), (&true.into(), &false.into()));
    let [real, one_line_fewer] =
        ["buffer.lines=4", "buffer.lines=3"].map(|lines| design(THESIS, lines));
    let contradicts = |measured: &Design, requests, seed| {
        let tally = fdlgen_model::simulate(
            measured,
            &Workload::Traffic { requests, seed },
            None,
            (&|_| (), &|| false),
        )
        .unwrap();
        TheoryCheck::of(&real, &tally).unwrap().contradicted
    };
    assert!(contradicts(&one_line_fewer, 200_000, 1));
    assert!((0..3000).all(|seed| !contradicts(&real, 1 << (seed % 14), seed)));
}
