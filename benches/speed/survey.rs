//! Looks for cliffs: the speed of random feed-forward designs that nobody has tuned for.

use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use crate::{
    Table,
    cores::{Figures, ICE40},
};

const TITLE: &str = "Survey";
const HORIZON_DESIGNS: usize = 32;
const VOID_FILLING_DESIGNS: usize = 8;

/// The settings of a design with equidistant lines and a cycle for each port.
fn draw(random: &mut Xoshiro256PlusPlus, fills_voids: bool) -> String {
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

pub(crate) fn measure(only: &str) {
    if !TITLE.contains(only) {
        return;
    }
    let columns = ["M decisions/s", "LUTs", "Form", "Design"];
    let mut table = Table::new(TITLE, &columns, only);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for (name, fills_voids, count) in
        [("Horizon", false, HORIZON_DESIGNS), ("Void filling", true, VOID_FILLING_DESIGNS)]
    {
        let designs = Vec::from_iter((0..count).map(|_| draw(&mut random, fills_voids)));
        let build = |keys: &String| {
            let figures = Figures::of_seeds(&format!("single latency=auto {keys}"), ICE40, 1);
            eprintln!("{:4.0} MHz, {}: {keys}", figures.mhz, figures.form);
            (figures, keys.replace("buffer.", ""))
        };
        let mut built: Vec<_> = designs.par_iter().map(build).collect();
        built.sort_by(|a, b| a.0.mhz.total_cmp(&b.0.mhz));
        for (rank, index) in [("worst", 0), ("median", count / 2), ("best", count - 1)] {
            let (Figures { mhz, luts, form, .. }, keys) = &built[index];
            table.row(&format!("{name}, {rank} of {count}"), || {
                vec![format!("{mhz:.0}"), luts.to_string(), form.clone(), format!("`{keys}`")]
            });
        }
    }
}
