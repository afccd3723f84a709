//! `make bench`: each speed figure beside its baseline from the same run, as Markdown tables.
//! An argument keeps only the rows that have it in their name or their table's.

mod baseline;
mod cores;
mod small_losses;
mod software;
mod survey;

use std::{path::Path, process::Command};

use serde_json::Value;

fn main() {
    let only = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    software::measure(&only);
    small_losses::measure(&only);
    cores::measure(&only);
    cores::measure_long_bursts(&only);
    cores::measure_open_places(&only);
    cores::measure_wrappers(&only);
    cores::measure_nodes(&only);
    cores::compare_assignments(&only);
    survey::measure(&only);
}

/// Prints its heading before its first row.
struct Table<'a> {
    name: &'a str,
    columns: &'a [&'a str],
    only: &'a str,
    started: bool,
}

impl<'a> Table<'a> {
    fn new(name: &'a str, columns: &'a [&'a str], only: &'a str) -> Self {
        Self { name, columns, only, started: false }
    }

    fn row(&mut self, name: &str, cells: impl FnOnce() -> Vec<String>) {
        if !format!("{} {name}", self.name).contains(self.only) {
            return;
        }
        if !std::mem::replace(&mut self.started, true) {
            let rule = "---|".repeat(self.columns.len() + 1);
            println!("\n| {} | {} |\n|{rule}", self.name, self.columns.join(" | "));
        }
        println!("| {name} | {} |", cells().join(" | "));
    }
}

/// `design` is an example's name and then its settings.
fn command(subcommand: &str, design: &str, flags: &str) -> Command {
    let mut words = design.split(' ');
    let mut command = Command::new(env!("CARGO_BIN_EXE_fdlgen"));
    command
        .current_dir(Path::new(env!("CARGO_MANIFEST_DIR")))
        .args([subcommand, &format!("examples/{}.toml", words.next().unwrap()), "--json"])
        .args(words.flat_map(|setting| ["--set", setting]))
        .args(flags.split_whitespace());
    command
}

/// A missed clock is still a result, so the exit status is not looked at.
fn json(command: &mut Command) -> Value {
    let output = command.output().unwrap();
    serde_json::from_slice(&output.stdout)
        .unwrap_or_else(|_| panic!("{command:?}: {}", String::from_utf8_lossy(&output.stderr)))
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
