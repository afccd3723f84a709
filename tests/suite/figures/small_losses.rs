//! Splitting, runs to a precision, and runs that are stopped.

use std::{io::Write, process::Stdio};

use crate::support::{Folder, Ran, assert_close, example, number};

#[test]
fn the_intervals_hold_exact_losses_from_1e_6_to_1e_12() {
    let (mut held, mut losses) = (0, Vec::new());
    for (name, settings) in [
        ("single", "--set buffer.lines=28 --set traffic.load=0.25"),
        ("single", "--set buffer.lines=48 --set traffic.load=0.165"),
        ("priority", "--set traffic.load=0.5"),
        ("loops_fcfs", "--set traffic.load=0.1"),
    ] {
        let folder = Folder::with(&example(name));
        let exact = number(&folder.json("analyze", settings)["loss"]);
        for seed in 1..=10 {
            let run = folder.json("sim", &format!("{settings} --rare --seed {seed}"));
            assert_close(number(&run["loss"]), exact, 0.2, settings);
            assert!(run["splitting"]["trusted"] == true && run["precision_met"] == true, "{run}");
            held += u32::from(
                (number(&run["loss_ci95"][0])..number(&run["loss_ci95"][1])).contains(&exact),
            );
        }
        losses.push(exact);
    }
    assert!(held >= 35 && losses[0] > 1e-6 && losses[1] < 1e-12, "{held} of 40 for {losses:?}");
}

/// A separate program with levels set by trial gave 9.76e-9, within 5%.
#[test]
fn sixteen_wavelengths_need_no_setting() {
    let run = Folder::with(&example("edge16")).json("sim", "--rare --set traffic.load=0.8");
    assert_close(number(&run["loss"]), 9.76e-9, 0.15, "loss");
}

#[test]
fn splitting_agrees_with_counting_where_there_is_no_theory() {
    for (name, load) in
        [("void_filling", 0.88), ("loops", 0.55), ("recirculating", 0.63), ("burst_4x4", 0.7)]
    {
        let folder = Folder::with(&example(name));
        let [counted, split] = ["", "--rare"].map(|flag| {
            folder.json("sim", &format!("--set traffic.load={load} --precision 12% {flag}"))
        });
        assert!(number(&split["splitting"]["levels"]) >= 4.0, "{name}: {split}");
        assert_close(number(&split["loss"]), number(&counted["loss"]), 0.2, name);
    }
}

#[test]
fn it_says_where_it_cannot_be_trusted() {
    let folder = Folder::with(&example("single"));
    for (settings, why) in [
        (
            "--set traffic.arrivals=mmpp --set ports=4 --set traffic.mmpp={rates=[1,2],durations=[900,600]} --set traffic.load=0.3",
            "long spell",
        ),
        (
            "--set traffic.size=1 --set buffer.guard=1 --set traffic.load= --set traffic.arrivals=gaps --set traffic.gap={uniform=[2,9]}",
            "",
        ),
    ] {
        let run = folder
            .run(&format!("fdlgen sim design.toml --rare --requests 2e6 --json {settings}"))
            .exits(0);
        assert!(
            run.json()["precision_met"] == false || run.json()["splitting"]["trusted"] == false,
            "{}",
            run.out
        );
        run.says(&["warning", why]);
    }
}

#[test]
fn a_run_goes_on_until_it_is_precise_whatever_the_threads() {
    let folder = Folder::with(&example("single"));
    let [one, three] = ["1", "3"].map(|threads| {
        folder
            .run_with(
                &[("RAYON_NUM_THREADS", threads.as_ref())],
                "fdlgen sim design.toml --precision 1% --json",
            )
            .exits(0)
            .json()
    });
    assert!(one == three && number(&one["requests"]) > 2e6);
    assert!(number(&one["loss_ci95"][1]) <= 1.01 * number(&one["loss"]));
    folder
        .run("fdlgen sim design.toml --precision 0.1% --requests 1e6")
        .exits(0)
        .says(&["not known within 0.1%"]);
}

#[test]
fn a_time_limit_and_ctrl_c_give_the_figures_so_far() {
    let folder = Folder::with(&example("single"));
    let run = folder
        .run("fdlgen sim design.toml --requests 1e12 --timeout 1 --json")
        .exits(0)
        .says(&["stopped early"]);
    assert!((1e4..1e12).contains(&number(&run.json()["requests"])));

    let mut command = folder.command("fdlgen sim design.toml --trace - --json");
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut trace = child.stdin.take().unwrap();
    trace.write_all(b"slot,size\n").unwrap();
    let mut send = |slot: u64| trace.write_all(format!("{},40\n", 30 * slot).as_bytes()).is_ok();
    // A pipe holds far fewer rows than these, so the run has begun.
    assert!((0..100_000).all(&mut send));
    folder.run(&format!("sh -c 'kill -INT {}'", child.id())).exits(0);
    assert!(!(100_000..100_000_000).all(send));
    let run = Ran::from(child.wait_with_output().unwrap()).exits(130).json();
    assert!(run["interrupted"] == true && number(&run["loss"]) > 0.2, "{run}");
}
