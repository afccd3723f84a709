//! Light that comes too close on one input: it is counted as damaged, and enters no other's fibre.

use itertools::Itertools;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::support::{ENGINES, Folder};

const DESIGN: &str = "name = 'demo'\nports = 2\ngates = { inputs = 2, lead = 3 }\n\
    buffer = { kind = 'feed-forward', lines = 3, granularity = 4, max_size = 7, max_offset = 20 }";

/// From `sim`, which every engine must agree with.
fn outcomes(folder: &Folder, rows: &str, flags: &str, engines: &[&str]) -> Vec<String> {
    folder.write("trace.csv", format!("slot,size,offset,input\n{}\n", rows.replace(' ', "\n")));
    let report = folder.json("sim", &format!("--trace trace.csv --decisions sim.csv {flags}"));
    for engine in engines {
        let flags = format!("--trace trace.csv --decisions now.csv --engine {engine} {flags}");
        assert_eq!(folder.json("verify", &flags)["loss_by_cause"], report["loss_by_cause"]);
        assert_eq!(folder.read("now.csv"), folder.read("sim.csv"));
    }
    let fates = folder.read("sim.csv");
    let outcomes = fates.lines().skip(1).map(|row| row.split(',').nth(3).unwrap().to_owned());
    let outcomes = outcomes.collect_vec();
    let count = |word: &str| outcomes.iter().filter(|outcome| *outcome == word).count();
    assert_eq!(report["loss_by_cause"]["damaged"].as_u64().unwrap_or(0), count("damaged") as u64);
    assert_eq!(report["sent"], count("sent"));
    outcomes
}

#[test]
fn a_burst_that_follows_another_too_closely_is_damaged() {
    let folder = Folder::with(DESIGN);
    assert_eq!(
        outcomes(&folder, "0,7,0,0 3,7,0,1 7,3,0,0", "", &ENGINES),
        ["sent", "sent", "damaged"]
    );
    folder.run("fdlgen sim design.toml --trace trace.csv").says(&["1 burst damaged", "gates.lead"]);
    for (rows, expected) in [
        ("0,7,0,0 9,3,0,0", "sent damaged"),
        ("0,7,0,0 10,3,0,0", "sent sent"),
        // The light of a damaged burst, and of a dropped one, is still on its input.
        ("0,4,0,0 5,4,0,0 10,4,0,0 17,4,0,0", "sent damaged damaged sent"),
        ("0,7,20,1 1,7,0,0 9,1,20,0 10,1,0,0", "sent dropped sent dropped"),
        ("0,7,10,1 1,7,0,0 9,1,0,0", "sent dropped damaged"),
        // The request of the earlier burst can come later.
        ("0,2,12,0 1,7,3,0", "damaged sent"),
        // Bursts that overlap spoil each other.
        ("0,7,0,0 2,1,0,0 9,1,0,0", "damaged damaged damaged"),
        ("0,1,4,0 1,7,3,0 13,1,0,0", "damaged damaged damaged"),
    ] {
        assert_eq!(outcomes(&folder, rows, "", &["rust"]).join(" "), expected, "{rows}");
    }
}

#[test]
fn random_requests_damage_the_bursts_that_the_rule_names() {
    let (folder, mut random) = (Folder::with(DESIGN), Random::seed_from_u64(1));
    for (lead, keys) in [
        (0, ""),
        (3, ""),
        (2, "--set buffer.wavelengths=3 --set buffer.converters=1 --set buffer.guard=2"),
    ] {
        let slots = (0..4000).filter(|slot| slot * 7919 % 13 < 2);
        let bursts = slots
            .map(|slot| {
                [
                    slot,
                    random.random_range(1..=7),
                    random.random_range(0..=20),
                    random.random_range(0..2),
                ]
            })
            .collect_vec();
        let rows = bursts.iter().map(|burst| burst.iter().join(",")).join(" ");
        let gated =
            outcomes(&folder, &rows, &format!("{keys} --set gates.lead={lead}"), &["icarus"]);
        let alone = outcomes(&folder, &rows, &format!("{keys} --set gates="), &[]);
        for (number, &[slot, size, offset, input]) in bursts.iter().enumerate() {
            let needs_dark = slot + offset - lead..slot + offset + size;
            let is_lit = bursts.iter().enumerate().any(|(other, &[slot, size, offset, on])| {
                other != number
                    && on == input
                    && (slot + offset..).take(size as usize).any(|at: i32| needs_dark.contains(&at))
            });
            let expected =
                if is_lit && alone[number] == "sent" { "damaged" } else { &alone[number] };
            assert_eq!(gated[number], expected);
        }
        assert!(
            ["sent", "damaged"]
                .iter()
                .all(|word| gated.iter().filter(|own| own == word).count() > 50)
        );
    }
}

#[test]
fn the_optics_check_sees_light_in_a_fibre_that_was_not_booked_for_it() {
    let folder = Folder::with(DESIGN);
    let opens_at_once = ["starting_may_pass & (~|lit)", "starting_may_pass"];
    for ([from, to], rows, burst) in [
        (opens_at_once, "0,7,0,0\n3,7,0,1\n7,3,0,0", 0),
        (opens_at_once, "0,7,10,1\n1,7,0,0\n9,1,0,0", 1),
        // Long after the last decision.
        (opens_at_once, "0,7,20,0\n1,7,20,1\n7,3,20,0", 0),
    ] {
        folder.plant(from, to);
        folder.write("trace.csv", format!("slot,size,offset,input\n{rows}\n"));
        let line = "fdlgen verify design.toml --trace trace.csv --verilog edited.v --engine icarus";
        folder.run(line).exits(1).says(&[&format!("light of burst {burst} enters"), "not booked"]);
    }
}

#[test]
fn traffic_that_no_such_inputs_could_carry_is_named() {
    let folder = Folder::with(&format!("{DESIGN}\ntraffic = {{ load = 0.5, size = 4 }}"));
    for command in ["sim", "verify --engine rust --stress 0"] {
        let run = folder.run(&format!("fdlgen {command} design.toml --requests 1000"));
        run.exits(0).says(&["found every input busy", "the scheduler's alone"]);
    }
}

#[test]
fn a_burst_that_may_come_late_needs_a_guard_and_a_longer_gate() {
    let folder = Folder::with(&format!("{DESIGN}\nphysical = {{ slot_ns = 10, jitter_ns = 12 }}"));
    assert_eq!(folder.json("gen", "")["guard_needed"], 2);
    let guarded = "--set buffer.guard=2";
    assert_eq!(outcomes(&folder, "0,7,0,0 11,3,0,0", guarded, &["rust"]), ["sent", "damaged"]);
    assert_eq!(outcomes(&folder, "0,7,0,0 12,3,0,0", guarded, &["rust"]), ["sent", "sent"]);
    // This core closes its gates on time, as if no burst were late.
    folder.json("gen", &format!("-o punctual {guarded} --set physical.jitter_ns=0"));
    let line = format!(
        "fdlgen verify design.toml --trace trace.csv --engine icarus {guarded} --verilog punctual/demo.v"
    );
    folder.run(&line).exits(1).says(&["meets no settled gate"]);
}

#[test]
fn a_wrong_tag_and_a_wrong_gate_behind_a_fibre_are_caught() {
    let folder = Folder::with(
        "tag_bits = 40\ngates = { inputs = 4 }\ntraffic = { load = 0.7, arrivals = 'serial' }
        buffer = { kind = 'loop', loops = 2, size = 4 }",
    );
    let verify =
        "fdlgen verify design.toml --engine icarus --requests 200 --stress 0 --verilog edited.v";
    for (from, to, words) in [
        (", req_tag};", ", 1'b0, req_tag[38:0]};", "dec_tag"),
        (
            "exit_open = exit_open_inner;",
            "exit_open = exit_open_inner & 4'b1110;",
            "meets no settled gate behind",
        ),
    ] {
        folder.plant(from, to);
        folder.run(verify).exits(1).says(&[words]);
    }
}

#[test]
fn the_drivers_of_many_inputs_with_long_offsets_stay_small() {
    let buffer = "ports = 4\ncycles_per_slot = 4\nbuffer = { kind = 'feed-forward', lines = 4, granularity = 250, \
        wavelengths = 8, max_size = 1000, max_offset = 500 }";
    let [bare, gated] = ["", "gates = { inputs = 32, lead = 1 }"].map(|gates| {
        let design = fdlgen::Design::parse(&format!("{buffer}\n{gates}")).unwrap();
        let area = fdlgen_hdl::Area::of(fdlgen_hdl::Core::new(&design).unwrap().netlist(), &[]);
        area.luts + area.bare_carries + area.ffs
    });
    assert!(gated - bare < 20_000, "{}", gated - bare);
}
