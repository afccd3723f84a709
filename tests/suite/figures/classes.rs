//! Classes and broken fibres by theory and by the model, and the searches and tables for them.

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

/// The analysis is exact, and each class's loss and delay are the model's.
fn assert_model_agrees(design: &Design) {
    let exact = fdlgen::analyze(design).unwrap();
    let run =
        fdlgen::simulate(design, &Workload::Traffic { requests: 2_000_000, seed: 1 }).unwrap();
    assert!(exact.exact && exact.classes.len() == run.classes.len());
    for (exact, run) in exact.classes.iter().zip(&run.classes) {
        let width = run.loss_ci95[1] - run.loss_ci95[0];
        assert!((exact.loss - run.loss).abs() <= width, "{exact:?} {run:?}\n{}", design.to_toml());
        assert!((exact.mean_delay.unwrap_or(0.0) - run.mean_delay).abs() <= 0.02 * run.mean_delay);
    }
    let sent = run.all.sent as f64;
    for (share, &uses) in exact.line_probabilities.iter().zip(&run.line_use) {
        assert!((share - uses as f64 / sent).abs() < 0.005);
    }
}

#[test]
fn both_chains_and_the_model_agree_on_thresholds() {
    for settings in [
        "traffic.load=0.9",
        "ports=3 traffic.arrivals=poisson traffic.batch=[0.6,0.4] buffer.guard=2",
        "buffer.thresholds=[12,3,0] traffic.class_shares=[1,2,1,1] traffic.size={uniform=[5,40]} traffic.load=1.4",
        "buffer.links=2 buffer.masks=true traffic.broken_lines=[1,9] traffic.load=0.9",
    ] {
        let design = design("thresholds", settings);
        let [one, other] = ["threshold-chain", "horizon-chain"]
            .map(|method| analyze_with(&design, method).unwrap());
        for (one, other) in one.classes.iter().zip(&other.classes) {
            assert_close(one.loss, other.loss, 1e-6, settings);
        }
        assert_model_agrees(&design);
    }
    let long = "buffer.granularity=1000 buffer.max_size=4000 traffic.size={uniform=[1,4000]} traffic.load=0.9";
    assert_model_agrees(&design("thresholds", long));
}

#[test]
fn theory_follows_broken_fibres_and_offsets_by_class() {
    let small = "buffer.wavelengths=2 buffer.lines=3 buffer.granularity=2 buffer.max_size=4 traffic.size={uniform=[1,4]} traffic.broken_lines=";
    for settings in [
        "traffic.broken_lines=[0,2]",
        "traffic.broken_lines=[1] buffer.wavelengths=3 traffic.broken_wavelengths=[1]",
        "buffer.wavelengths=3 buffer.lines=1 buffer.conversion_range=1 traffic.broken_wavelengths=[0]",
        "buffer.classes=2 buffer.max_offset=3 traffic.offset=[3,0] traffic.size=[1,{uniform=[2,4]}]",
        "ports=2 buffer.wavelengths=1 buffer.thresholds=[2] traffic.size=[1,{uniform=[1,4]}] traffic.arrivals=serial",
    ] {
        assert_model_agrees(&design("masks", &format!("{small} {settings}")));
    }
}

#[test]
fn a_class_that_leads_by_the_longest_burst_loses_what_erlang_gives_for_its_own_load() {
    let alone = "buffer.classes=1 traffic.class_shares=[1] traffic.offset=0 traffic.load=0.35";
    let erlang = analyze_with(&design("classes", alone), "erlang-b").unwrap();
    let both = fdlgen::simulate(
        &design("classes", ""),
        &Workload::Traffic { requests: 4_000_000, seed: 1 },
    )
    .unwrap();
    assert!(erlang.predicts_loss && both.classes[1].loss > 30.0 * erlang.loss);
    assert_close(both.classes[0].loss, erlang.loss, 0.04, "class 0");
}

#[test]
fn optimize_finds_thresholds_an_offset_and_wavelengths() {
    let found = Folder::with(&example("thresholds")).json("optimize", "--loss 1e-3,0.2");
    assert_eq!(found["design"]["buffer"]["thresholds"], json!([11]));

    let short = "buffer.max_size=40 buffer.max_offset=0 traffic.offset=0 traffic.size={uniform=[10,40]} ports=4";
    let folder = Folder::with(&design("classes", short).to_toml());
    let found = folder.json("optimize", "--find offset --loss 0.02,0.5");
    let lead = number(&found["design"]["traffic"]["offset"][0]);
    assert!(
        found["target_met"] == true && found["design"]["buffer"]["max_offset"] == lead,
        "{found:#}"
    );
    let less = format!("--set buffer.max_offset=40 --set traffic.offset=[{},0]", lead - 2.0);
    assert!(number(&folder.json("sim", &less)["classes"][0]["loss"]) > 0.02);
    folder
        .run("fdlgen optimize design.toml --find offset --loss 0.02,0.05")
        .exits(1)
        .says(&["TARGET NOT MET"]);

    // By Erlang's formula, 5.6 Erlangs need 12 wavelengths for 1%, and a load of 0.5 on each needs 7 for 5%.
    let alike = "buffer.classes= traffic.class_shares= traffic.offset= buffer.max_offset= ports=4";
    let folder = Folder::with(&design("classes", alike).to_toml());
    for (flags, wavelengths) in
        [("--loss 0.01 --keep-rate", 12), ("--loss 0.05 --set traffic.load=0.5", 7)]
    {
        let found = folder.json("optimize", &format!("--find wavelengths {flags}"));
        assert_eq!(found["design"]["buffer"]["wavelengths"], wavelengths, "{flags}");
    }
}

const TWO_LINKS: &str = "ports = 2\nphysical = { slot_ns = 8, line_rate_gbps = 10 }
buffer = { kind = 'feed-forward', links = 2, lines = 1, granularity = 4, max_size = 9, max_offset = 3, classes = 2, deflect_to = [1, 0] }
traffic = { load = 0.9, size = { uniform = [1, 9] } }";

#[test]
fn bytes_utilisation_and_departures_follow_each_burst() {
    let folder = Folder::with(TWO_LINKS);
    folder.write(
        "trace.csv",
        "slot,size,offset,class,link\n0,4,0,0,0\n0,6,0,1,0\n1,5,1,1,0\n1,7,0,0,0\n3,2,3,0,1\n",
    );
    let run = folder.json("sim", "--trace trace.csv --departures next.csv --link 1");
    // The third burst is deflected and the fourth lost. The last leaves its line in slots 10 and 11.
    assert_eq!(folder.read("next.csv"), "slot,size,offset,class\n1,5,1,1\n7,2,3,0\n");
    assert_eq!(
        [&run["lost_slots"], &run["lost_bytes"], &run["byte_loss"]],
        [&json!(7), &json!(70.0), &json!(7.0 / 24.0)]
    );
    let of_links = |field: &str| [0, 1].map(|link| number(&run["links"][link][field]));
    assert_eq!(
        (of_links("utilisation"), of_links("deflected")),
        ([10.0 / 12.0, 7.0 / 12.0], [1.0, 0.0])
    );
    assert_eq!(run["utilisation"], 17.0 / 24.0);
    folder.run("fdlgen sim design.toml --departures next.csv").exits(2).says(&["--link"]);
}

#[test]
fn the_next_node_gets_every_burst_that_was_sent() {
    for name in ["burst_switch", "loops", "priority"] {
        let folder = Folder::with(&example(name));
        let first = folder.json("sim", "--requests 20000 --departures next.csv");
        let second = folder.json("sim", "--trace next.csv --set ports=16");
        assert_eq!(second["requests"], first["sent"], "{name}");
        assert!(
            name == "burst_switch" || second["lost"] == 0 && second["mean_delay"] == 0.0,
            "{name}"
        );
    }
}

#[test]
fn the_sweeps_table_has_what_sim_has() {
    let folder = Folder::with(TWO_LINKS);
    let flags = "--requests 20000 --set buffer.masks=true";
    folder.json("sweep", &format!("{flags} --vary traffic.broken_lines=[],1 -o out"));
    let (run, table) = (
        folder.json("sim", &format!("{flags} --set traffic.broken_lines=1")),
        folder.read("out/sweep.csv"),
    );
    let rows = Vec::from_iter(table.lines().map(|row| Vec::from_iter(row.split(','))));
    let cell = |row: usize, name: &str| {
        rows[row][rows[0].iter().position(|own| *own == name).unwrap()].parse::<f64>().unwrap()
    };
    for (column, value) in [
        ("byte_loss", &run["byte_loss"]),
        ("link1_loss_high", &run["links"][1]["loss_ci95"][1]),
        ("link0_deflected", &run["links"][0]["deflected"]),
        ("class1_mean_delay", &run["classes"][1]["mean_delay"]),
        ("class0_utilisation", &run["classes"][0]["utilisation"]),
    ] {
        assert_close(cell(2, column), number(value), 1e-12, column);
    }
    assert!(cell(2, "loss") > 1.1 * cell(1, "loss"));
}
