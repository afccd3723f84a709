//! Splitting: how often its intervals hold an exact loss, and how long a user waits for an answer.

use serde_json::Value;

use crate::{Table, command, json, software::seconds};

const SEEDS: u32 = 200;

/// Designs that an exact chain covers.
const EXACT: &[[&str; 2]] = &[
    ["1 wavelength, 28 lines, load 0.25", "single buffer.lines=28 traffic.load=0.25"],
    ["1 wavelength, 60 lines, load 0.4", "single buffer.lines=60 traffic.load=0.4"],
    ["1 wavelength, 48 lines, load 0.16", "single buffer.lines=48 traffic.load=0.16"],
    [
        "JSQ, 2 wavelengths, 2 ports",
        "single ports=2 buffer.wavelengths=2 buffer.lines=16 buffer.granularity=2 buffer.max_size=4 traffic.size={uniform=[1,4]} traffic.load=0.55",
    ],
    [
        "Round robin, 4 wavelengths",
        "edge16 buffer.wavelengths=4 buffer.assignment=round-robin traffic.load=0.35",
    ],
    ["PBSO, 16 ports, load 0.5", "priority traffic.load=0.5"],
    ["PBSO, 16 ports, load 0.3", "priority traffic.load=0.3"],
];

/// The design of the second tutorial.
const NODE: &str = "single ports=2 buffer.wavelengths=8 buffer.assignment=lauc buffer.granularity=500 buffer.max_size=17000 traffic.arrivals=poisson traffic.load=0.8 traffic.size={exponential=1000}";

pub(crate) fn measure(only: &str) {
    let number = |value: &Value| value.as_f64().unwrap();
    let mut table = Table::new("Splitting", &["Exact loss", "Intervals that hold it"], only);
    for [name, design] in EXACT {
        table.row(name, || {
            let exact = number(&json(&mut command("analyze", design, ""))["loss"]);
            let runs = (1..=SEEDS)
                .map(|seed| json(&mut command("sim", design, &format!("--rare --seed {seed}"))));
            let held = runs.filter(|run| {
                (number(&run["loss_ci95"][0])..=number(&run["loss_ci95"][1])).contains(&exact)
            });
            vec![format!("{exact:.1e}"), format!("{} of {SEEDS}", held.count())]
        });
    }
    let folder = tempfile::tempdir().unwrap();
    let mut table = Table::new("Time to an answer", &["Loss", "Seconds", "Target"], only);
    for (name, subcommand, design, flags) in [
        ("`sim --rare`, JSQ, 16 wavelengths", "sim", "edge16 traffic.load=0.788", "--rare"),
        (
            "`sim --rare`, min-gap, 16 wavelengths",
            "sim",
            "edge16 buffer.assignment=min-gap traffic.load=0.885",
            "--rare",
        ),
        ("`optimize --loss 1e-4`, the second tutorial", "optimize", NODE, "--loss 1e-4 -o"),
        ("`optimize --loss 1e-9`, the same", "optimize", NODE, "--loss 1e-9 -o"),
    ] {
        table.row(name, || {
            let mut command = command(subcommand, design, flags);
            command.args((subcommand == "optimize").then(|| folder.path().join("best.toml")));
            let loss = number(&json(&mut command)["loss"]);
            vec![format!("{loss:.1e}"), format!("{:.1}", seconds(&mut command)), "60".into()]
        });
    }
}
