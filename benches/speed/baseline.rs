//! The least work that gives the same answer: what the general tool is measured against.

use std::{fs, hint::black_box, process::Command, time::Instant};

use fdlgen_flow::Tool;
use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::SplitMix64;

use crate::command;

/// Requests per second of a loop that knows only JSQ on 16 lines of 10, with sizes to 63.
pub(crate) fn single_purpose_loop(wavelengths: usize, load: f64, requests: u64) -> f64 {
    let start = Instant::now();
    let (mut random, mut ends) = (SplitMix64::seed_from_u64(1), vec![0u64; black_box(wavelengths)]);
    let per_log = (-load * wavelengths as f64 / 32.0).ln_1p().recip();
    let (mut slot, mut lost, mut delays) = (0, 0u64, 0);
    for _ in 0..requests {
        slot += 1 + ((1.0 - random.random::<f64>()).ln() * per_log) as i64 as u64;
        let size = 1 + ((u64::from(random.next_u32()) * 63) >> 32);
        let end = ends.iter_mut().min_by_key(|end| slot.max(**end)).unwrap();
        match end.saturating_sub(slot).next_multiple_of(10) {
            161.. => lost += 1,
            delay => (*end, delays) = (slot + delay + size, delays + delay),
        }
    }
    black_box((lost, delays));
    requests as f64 / start.elapsed().as_secs_f64()
}

/// Builds a C++ loop that clocks a design's Verilog and checks nothing. Each call of the result
/// runs it, and gives its cycles per second.
pub(crate) fn bare_verilator(design: &str, requests_per_slot: f64) -> impl FnMut() -> f64 {
    let folder = tempfile::tempdir().unwrap();
    let run = |command: &mut Command| {
        let output = command.output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    };
    run(command("gen", design, "--set name=core -o").arg(folder.path()));
    fs::write(folder.path().join("main.cpp"), include_str!("bare_loop.cpp")).unwrap();
    let flags =
        "--cc --exe --build -j 0 -O3 -MAKEFLAGS OPT_FAST=-O2 --top-module core core.v main.cpp";
    let flags: Vec<_> = flags.split(' ').collect();
    run(&mut Tool::Verilator.find().unwrap().command(folder.path(), &flags));
    move || {
        let mut program = Command::new(folder.path().join("obj_dir/Vcore"));
        run(program.arg(requests_per_slot.to_string())).parse().unwrap()
    }
}
