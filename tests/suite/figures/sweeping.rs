//! `sweep`.

use std::{fs, path::Path};

use crate::support::{Folder, Ran, example, number};

const SWEEP: &str = "fdlgen sweep design.toml --vary buffer.granularity=4:12:4 --vary traffic.load=0.5,0.7 --source theory,model --requests 2e4 --json";

#[test]
fn threads_shards_and_restarts_give_one_result() {
    let folder = Folder::with(&example("single"));
    let sweep = |more: &str, threads| {
        Ran::from(
            folder
                .command(&format!("{SWEEP} {more}"))
                .env("RAYON_NUM_THREADS", threads)
                .output()
                .unwrap(),
        )
        .exits(0)
        .json()
    };
    let outputs =
        |out: &str| ["sweep.csv", "sweep.svg"].map(|file| folder.read(&format!("{out}/{file}")));
    let whole = sweep("-o whole", "1");
    assert_eq!((whole["points"].as_array().unwrap().len(), &whole["reused"]), (12, &0.into()));
    assert_eq!(
        whole["points"][4]["loss"],
        folder.json("analyze", "--set buffer.granularity=8 --set traffic.load=0.7")["loss"]
    );

    (1..=3).for_each(|part| {
        assert_eq!(
            sweep(&format!("--shard {part}/3 -o part{part}"), "3")["points"]
                .as_array()
                .unwrap()
                .len(),
            4
        )
    });
    assert_eq!(sweep("-o merged --merge part1 part2 part3", "2")["reused"], 12);
    assert!(outputs("merged") == outputs("whole"));

    let finished = folder.files("merged/points");
    fs::remove_file(folder.path(&format!("merged/points/{}", finished[0]))).unwrap();
    folder.write(&format!("merged/points/{}", finished[1]), "{\"loss\": 0.");
    assert_eq!(sweep("-o merged", "2")["reused"], 10);
    assert!(outputs("merged") == outputs("whole"));
    assert_eq!(sweep("-o merged --seed 2", "2")["reused"], 6);
}

#[test]
fn hardware_points_equal_the_models_and_last_as_long_as_their_simulator() {
    let folder = Folder::with(&example("single"));
    let sweep = |tools: &[(&str, &Path)]| {
        let line = "fdlgen sweep design.toml --vary traffic.load=0.9 --source model,hardware";
        folder.run_with(tools, &format!("{line} --requests 500 --json")).exits(0).json()
    };
    let swept = sweep(&[]);
    let [model, hardware] = [0, 1].map(|point| &swept["points"][point]);
    assert!(
        hardware["source"] == "hardware"
            && number(&model["loss"]) > 0.0
            && model["loss"] == hardware["loss"]
    );
    let svg = folder.read("sweep/sweep.svg");
    assert!(svg.contains("simulated Verilog") && !svg.contains("hardware"));
    assert_eq!(sweep(&[])["reused"], 2);

    let newer = "[ \"$1\" = --version ] && echo 99.1 && exit; exec c++ \"$@\" -O0";
    assert_eq!(sweep(&[("CXX", &folder.script("cxx", newer))])["reused"], 1);
    assert_eq!(sweep(&[("VERILATOR", "absent".as_ref())])["reused"], 1);
    assert!(folder.read("sweep/sweep.svg").contains("simulated rust-hdl"));
}

#[test]
fn each_point_gets_the_source_that_can_give_it() {
    let flags = "--vary buffer.wavelengths=1,4,8,16 --set traffic.load=0.9 --requests 1e4";
    let swept = Folder::with(&example("single")).json("sweep", flags);
    let points = swept["points"].as_array().unwrap();
    let sources: Vec<_> = points.iter().map(|point| &point["source"]).collect();
    assert_eq!(sources, ["theory", "model", "model", "model"]);
    assert!(points.iter().all(|point| point["loss"].is_number()));
}

#[test]
fn a_bad_point_is_noted_but_a_bad_key_is_an_error() {
    let folder = Folder::with(&example("single"));
    folder
        .run("fdlgen sweep design.toml --vary traffic.load=0.5,50")
        .exits(0)
        .says(&["no figures for 1 point", "ports = 1"]);
    folder
        .run("fdlgen sweep design.toml --vary traffic.lod=1,2 -o typo")
        .exits(2)
        .says(&["did you mean `load`"]);
    assert!(!folder.path("typo").exists());
}

#[test]
fn a_users_text_stays_text_in_the_table_and_the_plot() {
    let folder = Folder::with(&example("single"));
    folder.json("sweep", "--vary 'name=a,=cmd(\"<b>\")' --title '<script>&'");
    assert!(folder.read("sweep/sweep.csv").contains("\n\"'=cmd(\"\"<b>\"\")\",theory"));
    let svg = folder.read("sweep/sweep.svg");
    assert!(svg.contains("&lt;script&gt;&amp;") && !svg.contains("<b>"));
}

#[test]
fn several_designs_and_three_keys_share_a_plot_with_named_axes() {
    let folder = Folder::with(&example("edge16"));
    folder.write("other.toml", example("edge16").replace("lines = 16", "lines = 8"));
    let keys = "--vary buffer.granularity=40:80:40ns --vary traffic.load=0.3,0.5 --vary buffer.wavelengths=1 --set physical.slot_ns=8";
    let swept = folder.json("sweep", &format!("other.toml {keys} --label First --format pdf,png"));
    let last = folder
        .run("fdlgen analyze other.toml --json --set traffic.load=0.5 --set buffer.wavelengths=1")
        .json();
    assert_eq!(
        (swept["points"].as_array().unwrap().len(), &swept["points"][7]["loss"]),
        (8, &last["loss"])
    );
    let svg = folder.read("sweep/sweep.svg");
    for text in [
        "granularity (ns)",
        "loss probability",
        "First",
        "load = 0.5, wavelengths = 1, other",
        "−2</tspan>",
    ] {
        assert!(svg.contains(text), "{text}");
    }
    for (file, start) in [("pdf", &b"%PDF"[..]), ("png", b"\x89PNG")] {
        assert!(fs::read(folder.path(&format!("sweep/sweep.{file}"))).unwrap().starts_with(start));
    }
    folder.json("sweep", &format!("{keys} --x-label Step --y-label BLP --format pdf,png"));
    let svg = folder.read("sweep/sweep.svg");
    assert!(svg.contains("Step") && svg.contains("BLP") && !svg.contains("loss probability"));
}

#[test]
fn labels_go_to_the_curves_in_the_order_of_their_values() {
    let folder = Folder::with(&example("single"));
    let keys = "--vary traffic.load=0.8,0.9 --vary buffer.scheduler=void-filling,horizon";
    folder.json(
        "sweep",
        &format!("{keys} --source theory,model --requests 1e4 --label VF --label H"),
    );
    let svg = folder.read("sweep/sweep.svg");
    assert!(svg.contains("H: waiting-time-chain") && !svg.contains("VF: waiting-time-chain"));
}
