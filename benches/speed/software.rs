//! The speed and memory of the program itself.

use std::{
    fs,
    process::{Command, Stdio},
    time::{Duration, Instant},
};

use crate::{Table, baseline, command, json, median};

const REQUESTS: u64 = 1 << 25;
const PAIRS: usize = 11;

pub(crate) fn measure(only: &str) {
    let mut table = Table::new("Software", &["Measured", "Baseline", "Ratio", "Target"], only);
    for (wavelengths, name, target) in [(1, "1 wavelength", "1"), (16, "16 wavelengths", "1.5")] {
        let design = format!("edge16 buffer.wavelengths={wavelengths} traffic.load=0.8");
        table.row(&format!("`sim`, {name}, against a single-purpose loop"), || {
            let single_purpose = || baseline::single_purpose_loop(wavelengths, 0.8, REQUESTS);
            compare(|| sim(&design, 1), single_purpose, "requests", target)
        });
        table.row(&format!("`verify`, {name}, against a bare Verilator loop"), || {
            let mut verify = command("verify", &design, "--engine verilator --stress 0");
            let bare = baseline::bare_verilator(&design, 0.8 * wavelengths as f64 / 32.0);
            let rate = || json(&mut verify)["cycles_per_second"].as_f64().unwrap();
            compare(rate, bare, "cycles", "0.6")
        });
    }
    table.row("`sim`, two threads against one", || {
        compare(|| sim("edge16", 2), || sim("edge16", 1), "requests", "1.8")
    });
    table.row("`sim`, load 0.0006 against 0.6", || {
        compare(|| sim("single traffic.load=0.0006", 1), || sim("single", 1), "requests", "1")
    });
    table.row("`sim`, 8 links of 64 wavelengths, LAUC-VF against LAUC", || {
        let horizon = "whole_node buffer.assignment=lauc buffer.max_voids= buffer.forget=";
        let rate = |design| rate_of(design, 1, REQUESTS / 8);
        compare(|| rate("whole_node"), || rate(horizon), "requests", "0.125")
    });
    for (subcommand, requests) in [("sim", 10_000_000), ("verify", 500_000)] {
        table.row(&format!("`{subcommand}`, peak memory at ten times the requests"), || {
            let [many, few] = [10 * requests, requests].map(|requests| {
                peak_megabytes(&mut command(
                    subcommand,
                    "edge16",
                    &format!("--requests {requests}"),
                ))
            });
            let ratio = format!("{:.2}", many / few);
            vec![format!("{many:.1} MB"), format!("{few:.1} MB"), ratio, "1, under 100 MB".into()]
        });
    }
    let folder = tempfile::tempdir().unwrap();
    for (name, subcommand, design, target) in [
        ("16 wavelengths", "gen", "edge16", "1 s"),
        ("16 lines", "analyze", "single", "100 ms"),
        ("PBSO on 16 ports", "analyze", "priority", "100 ms"),
        ("1,024 lines", "analyze", "single buffer.lines=1023", "2 s"),
    ] {
        table.row(&format!("`{subcommand}`, {name}"), || {
            let mut command = command(subcommand, design, "");
            if subcommand == "gen" {
                command.arg("-o").arg(folder.path());
            }
            let taken = format!("{:.0} ms", 1000.0 * seconds(&mut command));
            vec![taken, String::new(), String::new(), target.into()]
        });
    }
}

/// The cells of the pair of rates with the median ratio. A shared machine's speed drifts, so each
/// run is set against the baseline's that follows it at once.
fn compare(
    mut measured: impl FnMut() -> f64,
    mut baseline: impl FnMut() -> f64,
    unit: &str,
    target: &str,
) -> Vec<String> {
    let mut pairs: Vec<_> = (0..PAIRS).map(|_| [measured(), baseline()]).collect();
    let ratio = |[measured, baseline]: &[f64; 2]| measured / baseline;
    pairs.sort_by(|one, other| ratio(one).total_cmp(&ratio(other)));
    let pair = pairs[PAIRS / 2];
    let [measured, baseline] = pair.map(|rate| format!("{:.1} M {unit}/s", rate / 1e6));
    vec![measured, baseline, format!("{:.2}", ratio(&pair)), target.into()]
}

/// The median of three runs.
pub(crate) fn seconds(command: &mut Command) -> f64 {
    median((0..3).map(|_| seconds_once(command)).collect())
}

fn seconds_once(command: &mut Command) -> f64 {
    let start = Instant::now();
    json(command);
    start.elapsed().as_secs_f64()
}

fn sim(design: &str, threads: usize) -> f64 {
    rate_of(design, threads, REQUESTS)
}

/// Requests per second, with the program's start.
fn rate_of(design: &str, threads: usize, requests: u64) -> f64 {
    let mut sim = command("sim", design, &format!("--requests {requests}"));
    requests as f64 / seconds_once(sim.env("RAYON_NUM_THREADS", threads.to_string()))
}

/// The high-water mark that Linux keeps, as last seen. A first run fills Verilator's cache.
fn peak_megabytes(command: &mut Command) -> f64 {
    json(command);
    let mut child = command.stdout(Stdio::null()).spawn().unwrap();
    let mut peak = 0.0;
    while child.try_wait().unwrap().is_none() {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let mark = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
        peak = mark.map_or(peak, |kilobytes| kilobytes.trim().parse::<f64>().unwrap() / 1000.0);
        std::thread::sleep(Duration::from_millis(2));
    }
    peak
}
