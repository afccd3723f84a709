//! The manual's commands run, and what it shows is what they print.

use std::fs;

use crate::support::{Folder, repository};

fn page(name: &str) -> String {
    fs::read_to_string(repository().join(name)).unwrap()
}

/// The text of each block that is fenced with this word.
fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

/// Runs the `$` lines of a page's console blocks. A TOML block that starts `# NAME` is that file.
fn follow(name: &str) {
    /// These depend on the machine, or on the versions of the outside tools.
    const VARYING: [&str; 5] = ["engine", "cells", "resources", "clock", "decision"];
    let (page, folder) = (page(name), Folder::with(""));
    for design in blocks(&page, "toml") {
        folder.write(design.lines().next().unwrap().strip_prefix("# ").unwrap(), design);
    }
    let steps: Vec<_> =
        blocks(&page, "console").iter().flat_map(|block| block.split("$ ").skip(1)).collect();
    assert!(steps.len() >= 2);
    for step in steps {
        let (command, shown) = step.split_once('\n').unwrap();
        let is_fixed = |line: &&str| {
            line.split_whitespace()
                .next()
                .is_some_and(|word| word != "..." && !VARYING.contains(&word))
        };
        folder.run(command).exits(0).says(&shown.lines().filter(is_fixed).collect::<Vec<_>>());
    }
}

#[test]
fn the_readme() {
    follow("README.md");
}

#[test]
fn the_python_example() {
    let (script, folder) = (page("examples/loss_table.py"), Folder::with(""));
    assert_eq!(blocks(&page("docs/simulation.md"), "python"), [&script]);
    folder.write("loss_table.py", &script);
    folder.write("classes.toml", page("examples/classes.toml"));
    let python = fdlgen_flow::cache_dir().join("yowasp/bin/python");
    let with_program = std::path::Path::new(env!("CARGO_BIN_EXE_fdlgen")).parent().unwrap();
    let line = format!("'{}' loss_table.py", python.display());
    folder.run_with(&[("PATH", with_program)], &line).exits(0).says(&["0.7    0.005825  0.215"]);
}

#[test]
fn the_tutorial() {
    follow("docs/tutorial.md");
}

#[test]
fn the_second_tutorial() {
    follow("docs/tutorial-research.md");
}

#[test]
fn each_buffers_timing_diagram_is_what_the_core_does() {
    for name in ["feed-forward", "priority", "loop", "recirculating", "multi-stage"] {
        let page = page(&format!("docs/{name}.md"));
        let folder = Folder::with(blocks(&page, "toml")[0]);
        folder.write("trace.csv", blocks(&page, "csv")[0]);
        folder.json("verify", "--engine rust --trace trace.csv --vcd waves.vcd");
        let waves = folder.read("waves.vcd");
        for row in blocks(&page, "text")[0].lines().skip(1) {
            let mut cells = row.split_whitespace();
            let levels = levels_after_reset(&waves, cells.next().unwrap());
            assert!(
                cells.zip(&levels).all(|(cell, level)| shows(cell, *level)),
                "{name}: {row}\n{levels:?}"
            );
        }
    }
}

/// A cell is a decimal number, or lanes of bits with `_` between them. A dot stands for anything.
fn shows(cell: &str, level: u64) -> bool {
    let mut bits = cell.chars().rev().filter(|&digit| digit != '_').enumerate();
    if cell.contains(['_', '.']) {
        bits.all(|(bit, digit)| {
            digit.to_digit(2).is_none_or(|digit| u64::from(digit) == level >> bit & 1)
        })
    } else {
        cell == level.to_string()
    }
}

/// A signal's value at each rising edge of a waveform, from slot 0.
fn levels_after_reset(waves: &str, signal: &str) -> Vec<u64> {
    let code = |name: &str| {
        let declared = waves.lines().find_map(|line| line.strip_suffix(&format!(" {name} $end")));
        declared.unwrap().rsplit(' ').next().unwrap()
    };
    let (codes, mut now, mut levels) = (["clk", "rst", signal].map(code), [0; 3], Vec::new());
    for line in
        waves.lines().skip_while(|line| !line.starts_with('#')).filter(|line| !line.is_empty())
    {
        let (value, changed) = line
            .strip_prefix('b')
            .and_then(|line| line.split_once(' '))
            .unwrap_or(line.split_at(1));
        let (Ok(value), Some(which)) =
            (u64::from_str_radix(value, 2), codes.iter().position(|&code| code == changed))
        else {
            continue;
        };
        now[which] = value;
        levels.extend((which == 0 && now[..2] == [1, 0]).then_some(now[2]));
    }
    assert!(levels.len() > 16);
    levels
}

#[test]
fn every_link_leads_somewhere() {
    let pages = fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    for path in pages.filter(|path| path.is_file()).chain([repository().join("README.md")]) {
        for link in fs::read_to_string(&path).unwrap().split("](").skip(1) {
            let target = link.split([')', '#']).next().unwrap();
            assert!(path.parent().unwrap().join(target).exists(), "{}: {target}", path.display());
        }
    }
}
