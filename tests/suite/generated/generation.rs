//! What `gen` writes.

use itertools::Itertools;

use crate::support::{Folder, example, example_names, number};

#[test]
fn small_designs_match_their_snapshots() {
    for (name, design) in [
        (
            "plain",
            "tuning = 'latency'\nbuffer = { kind = 'feed-forward', delays = [0, 3, 7], max_size = 6 }",
        ),
        (
            "sorted",
            "buffer = { kind = 'feed-forward', lines = 2, granularity = 3, wavelengths = 3, max_size = 7 }",
        ),
        (
            "limited",
            "clock_enable = true\nbuffer = { kind = 'feed-forward', lines = 2, granularity = 2, wavelengths = 3, max_size = 5, max_offset = 3, conversion_range = 1 }",
        ),
        (
            "bitmap",
            "buffer = { kind = 'feed-forward', scheduler = 'void-filling', lines = 2, granularity = 2, wavelengths = 2, max_size = 3 }",
        ),
        (
            "intervals",
            "buffer = { kind = 'feed-forward', scheduler = 'void-filling', delays = [0, 900], max_size = 1000, max_voids = 1 }",
        ),
        (
            "pbso",
            "ports = 2\ntuning = 'latency'\nbuffer = { kind = 'priority', positions = 4, thresholds = [2] }",
        ),
        (
            "sparing",
            "tuning = 'latency'\nbuffer = { kind = 'feed-forward', lines = 1, granularity = 2, wavelengths = 2, max_size = 3, converters = 1 }",
        ),
        (
            "preventive",
            "buffer = { kind = 'feed-forward', lines = 2, granularity = 4, max_size = 5, max_gap = [3, 2, 1] }",
        ),
        (
            "creation",
            "buffer = { kind = 'feed-forward', scheduler = 'void-filling', lines = 2, granularity = 3, max_size = 3, create_voids = 1 }",
        ),
        ("stages", "buffer = { kind = 'multi-stage', stages = [[0, 2], [0, 4]], max_size = 3 }"),
        ("loops", "buffer = { kind = 'loop', loops = 2, size = 4, max_circulations = 3 }"),
        (
            "pool",
            "buffer = { kind = 'recirculating', delays = [2, 20], max_size = 4, line_choice = 'first' }",
        ),
    ] {
        let folder = Folder::with(&format!("name = '{name}'\n{design}"));
        folder.json("gen", "-o out");
        insta::assert_snapshot!(format!("{name}.v"), folder.read(&format!("out/{name}.v")));
        insta::assert_snapshot!(format!("{name}.json"), folder.read(&format!("out/{name}.json")));
    }
}

#[test]
fn every_example_is_reproducible_and_free_of_lint() {
    for (example_name, tuning) in example_names().iter().cartesian_product(["clock", "latency"]) {
        let folder = Folder::with(&example(example_name));
        let [manifest, again] =
            ["a", "b"].map(|out| folder.json("gen", &format!("-o {out} --set tuning={tuning}")));
        let name = manifest["name"].as_str().unwrap();
        assert_eq!(manifest, again);
        assert_eq!(
            manifest,
            serde_json::from_str::<serde_json::Value>(&folder.read(&format!("a/{name}.json")))
                .unwrap()
        );
        let verilog = folder.read(&format!("a/{name}.v"));
        assert!(verilog == folder.read(&format!("b/{name}.v")) && !verilog.contains("lint_off"));
        assert_eq!(
            folder
                .run(&format!("verilator --lint-only -Wall -Wno-DECLFILENAME a/{name}.v"))
                .exits(0)
                .errors,
            ""
        );
    }
}

#[test]
fn every_port_of_every_module_has_a_comment() {
    for name in example_names() {
        let folder = Folder::with(&example(&name));
        folder.json("gen", "-o . --set name=core");
        for module in folder.read("core.v").split_inclusive("endmodule") {
            let rows = module.lines().filter_map(|line| line.strip_prefix("//   "));
            let rows = rows.filter_map(|row| row.trim().split_once("  "));
            let described = rows.flat_map(|row| row.0.split([' ', ','])).collect_vec();
            let ports = module.lines().filter(|line| {
                ["    input ", "    output "].iter().any(|start| line.starts_with(start))
            });
            for port in ports.filter_map(|line| line.trim_end_matches(',').rsplit(' ').next()) {
                assert!(described.contains(&port), "{port} in {module}");
            }
        }
    }
}

#[test]
fn the_verilog_can_be_reviewed() {
    let verilog = |name: &str| {
        let folder = Folder::with(&example(name));
        folder.json("gen", "-o . --set name=core");
        folder.read("core.v")
    };
    let limits = verilog("burst_switch");
    for text in ["] MAX_SIZE = 12'd4000;", "at_most_12bit(checked_size, MAX_SIZE)", "+ GUARD;"] {
        assert!(limits.contains(text), "{text}");
    }
    for name in example_names() {
        let text = verilog(&name);
        for (before, line) in text.lines().tuple_windows() {
            let code = line.split("//").next().unwrap().trim();
            let is_row = code
                .split_once(": ")
                .is_some_and(|row| row.0.contains("'d") && row.1.contains(" = "));
            let numbered = code
                .split(|c: char| !c.is_alphanumeric() && c != '_')
                .filter_map(|word| word.strip_suffix("_2"));
            let faults = [
                line.len() > 100,
                code.contains("if(1'b1)"),
                code.ends_with(['&', '|', '^', '+', '?', ':']),
                // A long row has its meaning above it.
                is_row
                    && !line.contains("//")
                    && !before.trim().starts_with("//")
                    && !before.ends_with(','),
                line.contains("// And "),
                // A second of something has a first.
                numbered.into_iter().any(|stem| !text.contains(&format!("{stem}_1"))),
            ];
            assert_eq!(faults, [false; 6], "{name}: {line}");
        }
    }
}

#[test]
fn the_manifest_lists_the_ports_that_the_verilog_has() {
    for example_name in example_names() {
        let folder = Folder::with(&example(&example_name));
        let manifest = folder.json("gen", "-o . --set name=core --set clock_enable=true");
        folder.run("yosys -q -p 'read_verilog core.v; hierarchy -top core; proc; write_json yosys.json'").exits(0);
        let read: serde_json::Value = serde_json::from_str(&folder.read("yosys.json")).unwrap();
        let ports = read["modules"]["core"]["ports"].as_object().unwrap().iter();
        let actual = ports.map(|(name, port)| {
            (name.as_str(), &port["direction"], port["bits"].as_array().unwrap().len() as f64)
        });
        let listed = manifest["ports"].as_array().unwrap().iter().map(|port| {
            (port["name"].as_str().unwrap(), &port["direction"], number(&port["width"]))
        });
        assert_eq!(actual.collect_vec(), listed.collect_vec());
    }
}

#[test]
fn a_field_with_one_value_has_no_port() {
    let manifest = Folder::with("buffer = { kind = 'feed-forward', delays = [0], max_size = 1 }")
        .json("gen", "");
    let names = manifest["ports"]
        .as_array()
        .unwrap()
        .iter()
        .map(|port| port["name"].as_str().unwrap())
        .join(" ");
    assert_eq!(names, "clk rst req_valid dec_valid dec_accept");
}

#[test]
fn two_cores_link_together() {
    let folder = Folder::with(&example("edge16"));
    folder.json("gen", "-o . --set name=horizon");
    folder.json("gen", "-o . --set name=line --set buffer.wavelengths=3");
    folder.json("gen", "-o . --set name=verilator_core");
    folder.run("verilator --lint-only verilator_core.v").exits(0);
    folder.run("iverilog -g2005 -o both horizon.v line.v").exits(0);
    assert_eq!(
        folder.run("verilator --lint-only -Wall -Wno-DECLFILENAME horizon.v").exits(0).errors,
        ""
    );
}
