//! `optimize`.

use serde_json::json;

use crate::{
    figures::analysis::THESIS,
    support::{Folder, assert_close, example, number},
};

#[test]
fn the_best_granularity_falls_as_the_load_rises() {
    let folder = Folder::with(THESIS);
    for (load, granularity) in [(0.6, 19), (0.61, 19), (0.62, 10), (0.7, 10), (0.8, 7), (0.9, 6)] {
        let found = folder.json(
            "optimize",
            &format!("--set traffic.load={load} --set buffer.granularity=3 -o best.toml"),
        );
        assert_eq!(
            (&found["design"]["buffer"]["granularity"], &found["simulated"]),
            (&granularity.into(), &false.into()),
            "{load}"
        );
        assert_eq!(folder.run("fdlgen analyze best.toml --json").json()["loss"], found["loss"]);
    }
    folder.run("fdlgen gen best.toml").exits(0);
}

#[test]
fn uneven_lines_win_only_above_a_load_of_0_6017() {
    let folder = Folder::with(THESIS);
    let gain = |load: f64| {
        let [even, uneven] = ["granularity", "lengths"].map(|find| {
            number(
                &folder.json(
                    "optimize",
                    &format!("--set buffer.lines=10 --set traffic.load={load} --find {find}"),
                )["loss"],
            )
        });
        even / uneven
    };
    assert!(gain(0.6) == 1.0 && gain(0.604) > 1.0 && gain(0.7) > 1.02);
}

#[test]
fn the_fewest_lines_meet_the_target_and_one_fewer_does_not() {
    let folder = Folder::with(&format!("{THESIS}\nphysical = {{ slot_ns = 10 }}"));
    let found = folder.json("optimize", "--loss 1e-6");
    let lines = number(&found["design"]["buffer"]["lines"]);
    assert!(number(&found["loss"]) <= 1e-6);
    assert!(
        number(&folder.json("optimize", &format!("--set buffer.lines={}", lines - 1.0))["loss"])
            > 1e-6
    );
    let first = &found["cut_list"][0];
    assert_close(number(&first["metres"]), number(&first["ns"]) * 0.204_218, 1e-5, "metres");
}

#[test]
fn the_highest_load_is_at_the_edge() {
    let folder = Folder::with(THESIS);
    let load =
        number(&folder.json("optimize", "--find load --loss 1e-6")["design"]["traffic"]["load"]);
    let [at, beyond] = [load, load + 0.002]
        .map(|load| number(&folder.json("analyze", &format!("--set traffic.load={load}"))["loss"]));
    assert!(at <= 1e-6 && beyond > 1e-6);
}

#[test]
fn thresholds_meet_a_target_for_each_class() {
    let folder = Folder::with(&example("priority"));
    let found = folder
        .json("optimize", "--set traffic.load=0.8 --set buffer.thresholds=[3] --loss 2e-7,8e-4");
    assert_eq!(found["design"]["buffer"]["thresholds"], json!([11]));
    folder
        .run("fdlgen optimize design.toml --loss 1e-12,1e-12 -o never.toml")
        .exits(1)
        .says(&["TARGET NOT MET"]);
    assert!(!folder.path("never.toml").exists());
}

#[test]
fn without_an_analysis_it_simulates_and_says_so() {
    let folder = Folder::with(&example("loops"));
    folder
        .run("fdlgen optimize design.toml --loss 1e-2 -o fewer.toml")
        .exits(0)
        .says(&["simulation"]);
    let loss = |settings| {
        number(&folder.run(&format!("fdlgen sim fewer.toml --json {settings}")).json()["loss"])
    };
    let loops = fdlgen::Design::parse(&folder.read("fewer.toml")).unwrap().shape().lines();
    assert!(loss(String::new()) < 1e-2 && loss(format!("--set buffer.loops={}", loops - 1)) > 1e-2);
}

/// A long run of `sim --rare` on each number of lines shows 16 to be the fewest.
#[test]
fn a_simulated_search_finds_the_fewest_lines_for_a_loss_too_small_to_count() {
    let folder = Folder::with(&example("edge16"));
    let flags = "--set traffic.load=0.8 --loss 2e-8 --keep-granularity";
    for limit in ["", "--requests 3e5"] {
        let run = folder
            .run(&format!("fdlgen optimize design.toml {flags} {limit} --json"))
            .exits(0)
            .says(&["best so far"])
            .json();
        let (lines, loss) = (number(&run["design"]["buffer"]["lines"]), number(&run["loss"]));
        assert!((16.0..=17.0).contains(&lines) && (1e-9..2e-8).contains(&loss), "{run}");
    }
}

#[test]
fn a_pools_lines_and_their_length_are_found_together() {
    let folder = Folder::with(&example("recirculating"));
    let found = folder.json("optimize", "--set buffer.mean_delay=5 --loss 2e-3 -o pool.toml");
    let [lines, length] =
        ["lines", "mean_delay"].map(|key| number(&found["design"]["buffer"][key]));
    let loss = |settings: String| {
        number(&folder.run(&format!("fdlgen sim pool.toml --json {settings}")).json()["loss"])
    };
    assert!(loss(String::new()) < 2.1e-3);
    assert!(loss(format!("--set buffer.mean_delay={}", length / 2.0)) > 2e-3);
    assert!(
        loss(format!("--set buffer.mean_delay=2000 --set buffer.lines={}", lines - 2.0)) > 2e-3
    );
}
