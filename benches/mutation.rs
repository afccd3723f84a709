//! `make mutation`: the share of planted faults that a default `verify` run catches.
//! The argument is a design file, or keeps only the cores that have it in their name. `SEED` picks
//! other faults.

use std::{path::Path, time::Duration};

use fdlgen::Design;
use fdlgen_verify::{Detection, Fault, plant_faults};
use indicatif::ProgressBar;

const FAULTS: usize = 200;
const TIME_TO_PROVE: Duration = Duration::from_secs(20);

/// A name, an example and its settings.
const DESIGNS: &[(&str, &str, &str)] = &[
    ("Horizon", "edge16", "buffer.wavelengths=4"),
    ("Form: sorted list by lines", "edge16", "buffer.wavelengths=4 buffer.assignment=min-delay"),
    ("Form: order matrix", "edge16", "buffer.wavelengths=4 buffer.assignment=min-gap"),
    (
        "Form: election",
        "edge16",
        "buffer.wavelengths=4 buffer.assignment=min-delay buffer.max_offset=15 traffic.offset={uniform=[0,15]}",
    ),
    (
        "Form: batch table",
        "single",
        "latency=auto ports=4 buffer.lines=6 buffer.granularity=3 buffer.max_size=7 traffic.size={uniform=[1,7]}",
    ),
    (
        "Form: counter",
        "edge16",
        "ports=4 buffer.wavelengths=3 buffer.lines=4 buffer.granularity=1 buffer.max_size=1 traffic.size=1",
    ),
    (
        "Form: gap matrix",
        "void_filling",
        "latency=auto buffer.assignment=min-gap buffer.wavelengths=2 buffer.lines=4 buffer.max_size=8 traffic.size={uniform=[1,8]}",
    ),
    (
        "Form: scan",
        "whole_node",
        "cycles_per_slot=8 buffer.links=1 buffer.wavelengths=2 buffer.assignment=lauc buffer.max_voids= buffer.forget= buffer.lines=3 buffer.granularity=3 buffer.max_size=9 buffer.max_offset=6 traffic.load=0.8 traffic.size={uniform=[1,9]} traffic.offset={uniform=[0,6]}",
    ),
    (
        "Voids: direct",
        "whole_node",
        "cycles_per_slot=4 buffer.links=1 buffer.wavelengths=2 buffer.lines=3 buffer.granularity=5 buffer.max_size=14 buffer.max_offset=12 traffic.load=0.8 traffic.size={uniform=[1,14]} traffic.offset={uniform=[0,12]}",
    ),
    (
        "Voids: scan",
        "whole_node",
        "cycles_per_slot=14 buffer.links=2 buffer.wavelengths=3 buffer.lines=3 buffer.granularity=5 buffer.max_size=14 buffer.max_offset=12 traffic.load=0.8 traffic.size={uniform=[1,14]} traffic.offset={uniform=[0,12]}",
    ),
    (
        "Form: port by port, in turns",
        "priority",
        "ports=4 cycles_per_slot=4 buffer.positions=7 buffer.thresholds=[4]",
    ),
    (
        "Void filling",
        "void_filling",
        "buffer.wavelengths=2 buffer.lines=4 buffer.granularity=4 buffer.max_size=8 traffic.size={uniform=[1,8]}",
    ),
    (
        "Rule: converter pool",
        "converters",
        "buffer.wavelengths=4 buffer.converters=2 buffer.lines=4",
    ),
    ("Rule: preventive drop", "preventive_drop", ""),
    (
        "Rule: void creation",
        "void_creation",
        "buffer.wavelengths=2 buffer.lines=4 buffer.granularity=4 buffer.create_voids=2 buffer.max_size=6 traffic.size={uniform=[1,6]}",
    ),
    (
        "Rule: stages",
        "stages",
        "ports=1 buffer.stages=[[0,2,4],[0,6,12]] buffer.max_size=6 traffic.size={uniform=[1,6]}",
    ),
    (
        "Rule: thresholds",
        "thresholds",
        "buffer.thresholds=[3,1] traffic.class_shares= buffer.lines=3 buffer.granularity=4 buffer.max_size=9 traffic.size={uniform=[1,9]}",
    ),
    (
        "Rule: masks",
        "masks",
        "bus= cycles_per_slot=3 buffer.wavelengths=2 traffic.broken_lines= buffer.lines=3 buffer.granularity=4 buffer.max_size=9 traffic.size={uniform=[1,9]}",
    ),
    (
        "Rule: deflection",
        "deflection",
        "cycles_per_slot=4 buffer.wavelengths=2 buffer.lines=3 buffer.granularity=4 buffer.max_size=9 traffic.size={uniform=[1,9]}",
    ),
    ("Priority", "priority", "ports=4 buffer.positions=7 buffer.thresholds=[4]"),
    ("Loop", "loops", "buffer.loops=4 buffer.size=6 buffer.max_circulations=3"),
    (
        "Recirculating",
        "recirculating",
        "buffer.links=2 buffer.wavelengths=2 buffer.lines=3 buffer.mean_delay=12 buffer.max_size=15 traffic.size={uniform=[1,15]}",
    ),
];

fn survives(fault: &Fault) -> bool {
    !matches!(fault.detection, Detection::Caught | Detection::Equivalent)
}

fn measure(name: &str, design: &Design, seed: u32) {
    let progress = ProgressBar::new(FAULTS as u64);
    let report = |fault: &Fault| {
        progress.inc(1);
        if survives(fault) {
            progress.suspend(|| eprintln!("{name}, {:?}: {}", fault.detection, fault.command));
        }
    };
    let faults = plant_faults(design, FAULTS, seed, TIME_TO_PROVE, &report).unwrap();
    progress.finish_and_clear();
    let count = |detection| faults.iter().filter(|fault| fault.detection == detection).count();
    let (planted, caught) = (faults.len(), count(Detection::Caught));
    let (equivalent, survived) =
        (count(Detection::Equivalent), faults.iter().filter(|fault| survives(fault)).count());
    let score = 100.0 * caught as f64 / (caught + survived) as f64;
    println!("| {name} | {planted} | {caught} | {equivalent} | {survived} | {score:.1}% |");
}

fn main() {
    let only = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    let seed = std::env::var("SEED").map_or(1, |seed| seed.parse().expect("SEED is a number"));
    println!("| Core | Planted | Caught | Proved equivalent | Survived | Score |");
    println!("|---|---|---|---|---|---|");
    if Path::new(&only).is_file() {
        let design = Design::load(&only, &[""; 0]).unwrap();
        return measure(design.name(), &design, seed);
    }
    for (name, example, settings) in DESIGNS.iter().filter(|design| design.0.contains(&only)) {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("examples/{example}.toml"));
        measure(
            name,
            &Design::load(path, &settings.split_whitespace().collect::<Vec<_>>()).unwrap(),
            seed,
        );
    }
}
