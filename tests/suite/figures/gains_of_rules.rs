//! Converter pools, preventive drop, void creation and stages: what they gain, by theory and by the model.

use fdlgen::{Design, Workload};
use fdlgen_theory::analyze_with;
use serde_json::json;

use crate::support::{Folder, assert_close, example, number};

fn design(name: &str, settings: &str) -> Design {
    Design::parse(&example(name))
        .unwrap()
        .with(&Vec::from_iter(settings.split_whitespace()))
        .unwrap()
}

fn simulated(design: &Design) -> f64 {
    fdlgen::simulate(design, &Workload::Traffic { requests: 1_000_000, seed: 1 }).unwrap().all.loss
}

const NO_LINES: &str = "ports=4 buffer.lines=0 buffer.max_size=9000 traffic.arrivals=poisson traffic.load=0.5 traffic.size={exponential=500}";

#[test]
fn a_link_with_no_lines_loses_what_the_chain_of_converters_says() {
    for (converters, loss) in [(0, 0.333333), (2, 0.170470), (4, 0.074496), (8, 0.030420)] {
        let design = design("converters", &format!("{NO_LINES} buffer.converters={converters}"));
        assert_close(
            analyze_with(&design, "converter-chain").unwrap().loss,
            loss,
            2e-5,
            "the chain",
        );
        assert_close(fdlgen::analyze(&design).unwrap().loss, loss, 2e-3, "the usual method");
        assert_close(simulated(&design), loss, 0.025, "the model");
    }
}

#[test]
fn the_exact_chains_follow_converters_and_gap_limits() {
    let small = "buffer.lines=2 buffer.granularity=3 buffer.max_size=4 traffic.size={uniform=[1,4]} ports=2 buffer.wavelengths=2 buffer.converters=1";
    for settings in [
        "",
        "buffer.convert=when-blocked buffer.assignment=jsq",
        "buffer.wavelengths=3 buffer.lines=1 buffer.converters=2 buffer.assignment=min-gap",
        "buffer.max_offset=1 traffic.offset={uniform=[0,1]} buffer.max_gap=1",
        "buffer.converters= buffer.max_gap=[0,2,0] buffer.assignment=jsq",
    ] {
        let design = design("converters", &format!("{small} {settings}"));
        let exact = fdlgen::analyze(&design).unwrap();
        assert!(exact.exact);
        assert_close(simulated(&design), exact.loss, 0.03, settings);
    }
    let batches = design(
        "preventive_drop",
        "ports=3 traffic.arrivals=poisson traffic.batch=[0.5,0.5] traffic.size={uniform=[3,20]}",
    );
    let [first, second] = ["waiting-time-chain", "horizon-chain"]
        .map(|method| analyze_with(&batches, method).unwrap().loss);
    assert_close(first, second, 1e-8, "batches");
    assert!(analyze_with(&batches, "infinite").unwrap_err().to_string().contains("max_gap"));
}

#[test]
fn optimize_finds_the_fewest_converters() {
    let folder = Folder::with(&design("converters", NO_LINES).to_toml());
    for (loss, converters) in [(0.5, 0), (0.2, 2), (0.08, 4)] {
        let found = folder.json("optimize", &format!("--find converters --loss {loss}"));
        assert_eq!(found["design"]["buffer"]["converters"], converters);
    }
    folder
        .run("fdlgen optimize design.toml --find converters --loss 0.01")
        .exits(1)
        .says(&["TARGET NOT MET"]);
}

#[test]
fn the_best_gap_limits_are_as_good_as_any_policy() {
    let found = Folder::with(&example("preventive_drop"))
        .json("optimize", "--find gaps --set buffer.max_gap=");
    assert_eq!(
        found["design"]["buffer"]["max_gap"],
        json!([18, 18, 18, 18, 18, 18, 18, 17, 15, 13, 9])
    );
    for (field, loss) in
        [("loss_before", 0.11900985), ("loss", 0.10767415), ("best_possible_loss", 0.10767415)]
    {
        assert_close(number(&found[field]), loss, 1e-7, field);
    }
    assert_close(simulated(&design("preventive_drop", "")), 0.10767415, 0.02, "the model");
}

#[test]
fn two_wavelengths_are_compared_with_the_best_possible() {
    let folder =
        Folder::with(&design("converters", "buffer.converters= buffer.wavelengths=2").to_toml());
    for (assignment, loss) in [("min-gap", 0.015384), ("jsq", 0.023469)] {
        let analysis = folder.json("analyze", &format!("--set buffer.assignment={assignment}"));
        assert_close(number(&analysis["loss"]), loss, 5e-5, assignment);
        assert_close(number(&analysis["best_possible_loss"]), 0.013314, 5e-5, "the bound");
    }
}

#[test]
fn creating_voids_halves_the_loss_and_optimize_finds_the_threshold() {
    assert_close(simulated(&design("void_creation", "")), 0.0088, 0.05, "with");
    assert_close(
        simulated(&design("void_creation", "buffer.create_voids=")),
        0.0179,
        0.05,
        "without",
    );
    let found =
        Folder::with(&example("void_creation")).json("optimize", "--set buffer.create_voids=1");
    assert!((6.0..=9.0).contains(&number(&found["design"]["buffer"]["create_voids"])), "{found}");
}

const ONE_LINK: &str = "buffer.links=1 buffer.wavelengths=16 buffer.lines=8 traffic.load=0.9";

#[test]
fn two_voids_lose_as_little_as_all_if_the_shortest_is_forgotten() {
    let loss = |settings: &str| simulated(&design("whole_node", &format!("{ONE_LINK} {settings}")));
    let exact = loss("buffer.max_voids= buffer.forget=");
    assert_close(loss(""), exact, 0.01, "the shortest");
    assert!(loss("buffer.forget=newest") > 1.15 * exact);
}

#[test]
fn optimize_finds_the_fewest_voids() {
    let unbounded = format!("{ONE_LINK} traffic.load=1.2 buffer.max_voids= buffer.forget=");
    let folder = Folder::with(&design("whole_node", &unbounded).to_toml());
    let found =
        |flags: &str| folder.json("optimize", &format!("--find max-voids --loss 0.21 {flags}"));
    let [shortest, newest] =
        ["", "--set buffer.max_voids=9"].map(|flags| found(flags)["design"]["buffer"].clone());
    assert_eq!((&shortest["max_voids"], &shortest["forget"]), (&json!(1), &json!("shortest")));
    assert!(number(&newest["max_voids"]) > 1.0, "{newest}");
}

#[test]
fn stages_lose_what_a_queue_loses_only_if_they_at_most_double() {
    let queue = design("stages", "buffer.stages=[[0,1],[0,2],[0,3],[0,5]]");
    let exact = fdlgen::analyze(&queue).unwrap();
    let lines = design(
        "single",
        "ports=2 buffer.lines=11 buffer.granularity=1 traffic.size=1 traffic.load=0.95",
    );
    assert!(exact.exact);
    assert_close(exact.loss, fdlgen::analyze(&lines).unwrap().loss, 1e-9, "eleven lines");
    assert_close(simulated(&queue), exact.loss, 0.08, "the model");

    let too_steep = design("stages", "buffer.stages=[[0,1],[0,3],[0,7]]");
    assert!(fdlgen::analyze(&too_steep).is_err() && simulated(&too_steep) > 2.0 * exact.loss);
}

#[test]
fn optimize_finds_stages_for_a_number_of_fibres() {
    let found =
        Folder::with(&example("stages")).json("optimize", "--fibres 4 --set physical.slot_ns=10");
    assert_eq!(found["design"]["buffer"]["stages"], json!([[0, 1], [0, 2], [0, 4], [0, 8]]));
    assert_eq!(found["cut_list"][3]["name"], "stage 3 line 1");
}

#[test]
fn a_routes_error_is_the_sum_of_its_fibres_errors() {
    let folder = Folder::with(
        &design("stages", "buffer.stages=[[0,1],[0,2]] physical.slot_ns=100").to_toml(),
    );
    // A slot is 20.42 m, and each fibre is 0.6 slots too long.
    let flags = "--set physical.measured_m=[0,32.7,0,53.1]";
    assert_eq!(folder.json("gen", &format!("{flags} -o ."))["guard_needed"], 2);
    assert!(folder.read("stages.md").contains("| stage 1 line 1 | 2 |"));
    let verify =
        format!("fdlgen verify design.toml {flags} --engine rust --requests 500 --stress 500");
    folder.run(&verify).exits(1).says(&["buffer.guard = 2"]);
    folder.run(&format!("{verify} --set buffer.guard=2")).exits(0);
}

#[test]
fn keys_that_do_not_go_together_are_named() {
    for (name, settings, words) in [
        ("converters", "buffer.assignment=random", "full conversion"),
        ("converters", "gates={inputs=2,lead=3}", "buffer.guard to 3"),
        ("preventive_drop", "buffer.lines=9", "has 11 items, not 10"),
        ("preventive_drop", "buffer.scheduler=void-filling", "buffer.max_gap"),
        ("void_creation", "buffer.scheduler=horizon", "buffer.create_voids"),
        ("stages", "buffer.stages=[[0,1],[2,4]]", "does not start with 0"),
        ("stages", "buffer.stages=[[0,1,2,3,4],[0,1,2,3],[0,1,2,3],[0,1,2,3]]", "320 routes"),
    ] {
        let error = design(name, "").with(&[settings]).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}
