//! Looks for cliffs: the speed of random feed-forward designs that nobody has tuned for.

use fdlgen::Design;
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use crate::{
    Table,
    cores::{Figures, ICE40},
};

type Random = Xoshiro256PlusPlus;
type Draw = fn(&mut Random) -> String;

/// A title, how many designs, and how to draw one.
const SURVEYS: [(&str, usize, Draw); 3] = [
    ("Survey: horizon", 32, |random| one_cycle(random, false)),
    ("Survey: void filling", 8, |random| one_cycle(random, true)),
    ("Survey: any keys, 24 cycles for each port", 40, any_keys),
];

/// The settings of a design with equidistant lines and a cycle for each port.
fn one_cycle(random: &mut Random, fills_voids: bool) -> String {
    let ranked = ["min-delay", "min-gap", "first-fit", "jsq"];
    let (scheduler, ranked, most_lines, most_step, most_size) = match fills_voids {
        // Beyond this, the bitmaps do not fit the part.
        true => ("void-filling", &ranked[..3], 8, 6, 24),
        false => ("horizon", &ranked[..], 32, 32, 255),
    };
    let is_blind = random.random_ratio(1, 8);
    let assignments = if is_blind { &["round-robin", "random"] } else { ranked };
    let ports = random.random_range(1..=8);
    let mut keys = vec![
        format!("scheduler={scheduler}"),
        format!("assignment={}", assignments.choose(random).unwrap()),
        format!("wavelengths={}", random.random_range(1..=16)),
        format!("lines={}", random.random_range(2..=most_lines)),
        format!("granularity={}", random.random_range(1..=most_step)),
        format!("max_size={}", random.random_range(2..=most_size)),
    ];
    for (key, most, is_possible) in
        [("guard", 4, true), ("max_offset", 63, !fills_voids), ("conversion_range", 3, !is_blind)]
    {
        if random.random_ratio(1, 4) && is_possible {
            keys.push(format!("{key}={}", random.random_range(1..=most)));
        }
    }
    format!("ports={ports} cycles_per_slot={ports} buffer.{}", keys.join(" buffer."))
}

/// The settings of a design on up to 8 wavelengths and 4 links, in which every key can appear.
fn any_keys(random: &mut Random) -> String {
    let single = Design::parse(include_str!("../../examples/single.toml")).unwrap();
    // Keys that do not go together are drawn again.
    let draws = std::iter::repeat_with(|| any_settings(random));
    draws.filter(|settings| single.with(settings).is_ok()).map(|all| all.join(" ")).next().unwrap()
}

fn any_settings(random: &mut Random) -> Vec<String> {
    let (fills_voids, is_long) = (random.random_bool(0.5), random.random_bool(0.5));
    let (most_step, most_time) = if is_long { (1000, 4000) } else { (6, 24) };
    let (lines, step) = (random.random_range(1..=8), random.random_range(1..=most_step));
    let (wavelengths, ports) = (random.random_range(1..=8), random.random_range(1..=4));
    let (links, is_uneven) = (random.random_range(1..=4), random.random_ratio(1, 3));
    let mut delays = vec![0];
    for line in 0..lines {
        delays.push(delays[line] + if is_uneven { random.random_range(1..=step) } else { step });
    }
    let assignments = ["jsq", "first-fit", "min-delay", "lauc", "min-gap", "round-robin", "random"];
    let mut keys = vec![
        "lines=".into(),
        "granularity=".into(),
        format!("delays={delays:?}").replace(' ', ""),
        format!("scheduler={}", if fills_voids { "void-filling" } else { "horizon" }),
        format!("assignment={}", assignments.choose(random).unwrap()),
        format!("wavelengths={wavelengths}"),
        format!("links={links}"),
        format!("max_size={}", random.random_range(2..=most_time)),
    ];
    // No part holds every void that long bursts can leave.
    if fills_voids && (is_long || random.random_bool(0.5)) {
        keys.push(format!("max_voids={}", random.random_range(1..=3)));
        keys.push(format!("forget={}", ["newest", "shortest"].choose(random).unwrap()));
    }
    for (key, most) in [
        ("guard", 8),
        ("max_offset", most_time),
        ("conversion_range", 3),
        ("converters", wavelengths),
        (if fills_voids { "create_voids" } else { "max_gap" }, step),
    ] {
        if random.random_ratio(1, 3) {
            keys.push(format!("{key}={}", random.random_range(1..=most)));
        }
    }
    let others = (0..links).map(|link| ((link + 1) % links).to_string()).collect::<Vec<_>>();
    let deflects = random.random_ratio(1, 4);
    keys.extend(deflects.then(|| format!("deflect_to=[{}]", others.join(","))));
    keys.extend(random.random_ratio(1, 4).then(|| "masks=true".into()));
    keys.extend(
        random
            .random_ratio(1, 4)
            .then(|| format!("thresholds=[{}]", random.random_range(1..=lines))),
    );
    let timing = [
        format!("ports={ports}"),
        format!("cycles_per_slot={}", ports * if deflects { 48 } else { 24 }),
        format!("clock_enable={}", random.random_ratio(1, 4)),
    ];
    timing.into_iter().chain(keys.iter().map(|key| format!("buffer.{key}"))).collect()
}

pub(crate) fn measure(only: &str) {
    let mut random = Random::seed_from_u64(1);
    for (title, count, draw) in SURVEYS {
        let designs = Vec::from_iter((0..count).map(|_| draw(&mut random)));
        if !title.contains(only) {
            continue;
        }
        let build = |keys: &String| {
            let figures = Figures::of_seeds(&format!("single latency=auto {keys}"), ICE40, 1);
            eprintln!("{:4.0} MHz, {}: {keys}", figures.mhz, figures.form);
            (figures, keys.replace("buffer.", ""))
        };
        let mut built: Vec<_> = designs.par_iter().map(build).collect();
        built.sort_by(|a, b| a.0.mhz.total_cmp(&b.0.mhz));
        let mut table = Table::new(title, &["MHz", "LUTs", "Form", "Design"], only);
        for (rank, index) in [("worst", 0), ("median", count / 2), ("best", count - 1)] {
            let (Figures { mhz, luts, form, .. }, keys) = &built[index];
            table.row(&format!("{rank} of {count}"), || {
                vec![format!("{mhz:.0}"), luts.to_string(), form.clone(), format!("`{keys}`")]
            });
        }
    }
}
