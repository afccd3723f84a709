//! `make mutation`: the share of planted faults that a default `verify` run catches.
//! An argument keeps only the kinds that have it in their name.

use std::{path::Path, time::Duration};

use fdlgen::Design;

const FAULTS: usize = 200;

/// A name, an example and its settings.
const DESIGNS: [(&str, &str, &str); 4] = [
    ("Feed-forward", "edge16", "buffer.wavelengths=4"),
    ("Priority", "priority", "ports=4 buffer.positions=7 buffer.thresholds=[4]"),
    ("Loop", "loops", "buffer.loops=4 buffer.size=6 buffer.max_circulations=3"),
    (
        "Recirculating",
        "recirculating",
        "buffer.links=2 buffer.wavelengths=2 buffer.lines=3 buffer.mean_delay=12 buffer.max_size=15 traffic.size={uniform=[1,15]}",
    ),
];

fn main() {
    let only = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    println!(
        "| Kind | Planted | Caught | Proved equivalent | Survived | Score |\n|---|---|---|---|---|---|"
    );
    let mut survivors = Vec::new();
    for (kind, example, settings) in DESIGNS.into_iter().filter(|design| design.0.contains(&only)) {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("examples/{example}.toml"));
        let design = Design::load(path, &settings.split(' ').collect::<Vec<_>>()).unwrap();
        let score =
            fdlgen_verify::mutation_score(&design, FAULTS, 1, Duration::from_secs(10)).unwrap();
        let share = 100.0 * score.caught as f64 / (score.planted - score.equivalent) as f64;
        println!(
            "| {kind} | {} | {} | {} | {} | {share:.1}% |",
            score.planted,
            score.caught,
            score.equivalent,
            score.survivors.len()
        );
        survivors.extend(score.survivors.into_iter().map(|fault| format!("{kind}: {fault}")));
    }
    println!("\n{}", survivors.join("\n"));
}
