//! Design files, right and wrong.

use fdlgen::Design;

use crate::support::{Folder, example, example_names};

#[test]
fn an_error_points_at_the_line_and_quotes_the_value() {
    for (from, to, words) in [
        (
            "granularity",
            "granulrity",
            &["design.toml:7", "buffer.granulrity", "did you mean `granularity`"][..],
        ),
        ("lines = 16", "lines = 5000", &["design.toml:6", "buffer.lines = 5000", "0 to 1,024"]),
        ("lines = 16", "lines = 1.5", &["design.toml:6", "1.5", "whole number"]),
        ("lines = 16", "lines = ", &["design.toml:6", "not valid TOML"]),
        ("feed-forward", "feedforward", &["design.toml:5", "did you mean `feed-forward`"]),
        ("max_size = 63", "", &["design.toml:4", "`buffer.max_size` is missing"]),
        (
            "max_size = 63",
            "max_size = 63\ndelays = [0, 4]",
            &["buffer.delays = [0, 4]", "buffer.lines = 16"],
        ),
        ("max_size = 63", "max_size = 63\nloops = 4", &["buffer.loops = 4", "buffer.kind"]),
        ("\"single\"", "\"module\"", &["design.toml:2", "keyword"]),
        ("\"single\"", "\"../x; y\"", &["design.toml:2", "plain identifier"]),
        ("[traffic]", "[trafic]", &["did you mean `traffic`"]),
    ] {
        let folder = Folder::with(&example("single").replace(from, to));
        assert_eq!(folder.run("fdlgen gen design.toml -o out --json").exits(2).says(words).out, "");
        assert_eq!(folder.files("."), ["design.toml"]);
    }
}

#[test]
fn settings_and_contradictions_are_named() {
    for (name, settings, words) in [
        (
            "single",
            &["buffer.lines=", "buffer.granularity=", "buffer.delays=[0,8,8]"][..],
            "8 follows 8",
        ),
        (
            "single",
            &["buffer.lines=", "buffer.granularity=", "buffer.delays=[3,8]"],
            "does not start with 0",
        ),
        ("single", &["buffer.granularity=100000"], "1,048,576"),
        ("single", &["load=0.5"], "--set traffic.load="),
        ("single", &["ports"], "KEY=VALUE"),
        ("single", &["ports=129"], "--set ports=129: ports = 129 is outside 1 to 128"),
        (
            "edge16",
            &["buffer.scheduler=void-filling"],
            "buffer.assignment = \"jsq\" contradicts buffer.scheduler",
        ),
        ("edge16", &["buffer.assignment=random", "buffer.conversion_range=1"], "full conversion"),
        ("edge16", &["buffer.max_voids=2"], "void-filling"),
        ("priority", &["buffer.thresholds=[16]"], "buffer.positions = 15"),
        ("priority", &["buffer.thresholds=[4,9]"], "rises"),
        ("priority", &["buffer.classes=3"], "buffer.thresholds = [11]"),
        ("retrial", &["buffer.buffered_classes=3"], "buffer.classes = 2"),
        ("retrial", &["buffer.entry_probability=nan"], "outside 0.0 to 1.0"),
    ] {
        let error = Design::parse(&example(name)).unwrap().with(settings).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn faulty_traffic_stops_only_the_commands_that_need_it() {
    let folder = Folder::with(&example("single"));
    for (setting, words) in [
        ("traffic=", "`traffic` is missing"),
        ("traffic.load=40", "ports = 1"),
        ("traffic.size={uniform=[1,64]}", "64 in traffic.size.uniform"),
        ("traffic.size={table=[[1,0.5],[2,0.4]]}", "add up to 0.9"),
        ("traffic.batch=[1.0]", "poisson"),
        ("traffic.class_shares=[1,1]", "one share per class"),
    ] {
        folder.run(&format!("fdlgen sim design.toml --set {setting}")).exits(2).says(&[words]);
        folder.json("gen", &format!("--set {setting}"));
    }
}

#[test]
fn hardware_beyond_any_fpga_is_refused_but_still_simulates() {
    let folder = Folder::with(&example("edge16"));
    let settings = "--set ports=128 --set buffer.wavelengths=256 --set buffer.max_size=65535";
    for command in ["gen", "verify", "build --board icebreaker"] {
        folder
            .run(&format!("fdlgen {command} design.toml {settings}"))
            .exits(2)
            .says(&["limit is 2,000,000", "drives the size"]);
    }
    assert_eq!(folder.json("sim", &format!("--requests 1000 {settings}"))["requests"], 1000);
}

#[test]
fn a_file_that_is_too_large_or_absent_is_refused() {
    let folder = Folder::with(&"#".repeat((1 << 20) + 1));
    folder.run("fdlgen gen design.toml").exits(2).says(&["1 MiB"]);
    folder.run("fdlgen gen absent.toml").exits(2).says(&["absent.toml", "cannot be read"]);
}

#[test]
fn a_design_written_out_reads_back_the_same() {
    for name in example_names() {
        let design = Design::parse(&example(&name)).unwrap().with(&["seed=9"]).unwrap();
        assert_eq!(
            Design::parse(&design.to_toml()).unwrap().document().table(),
            design.document().table()
        );
    }
}

#[test]
fn spread_lengths_follow_akar_and_gunalay() {
    assert_eq!(
        Design::parse(&example("recirculating")).unwrap().shape().delays,
        [64, 137, 210, 283, 357, 430, 503, 576]
    );
}
