//! The worked cases, on the model and on every engine, in both tunings.

use itertools::Itertools;

use crate::support::{ENGINES, Folder, cases};

fn check(command: &str, arguments: &str) {
    let cases = cases::worked();
    assert_eq!(cases.len(), 23);
    for case in cases {
        let folder = Folder::with(&case.design.to_string());
        folder.write(
            "trace.csv",
            format!("{}\n{}\n", case.columns, case.requests.replace(' ', "\n")),
        );
        folder.json(command, &format!("--trace trace.csv --decisions fates.csv {arguments}"));
        let fates = folder.read("fates.csv");
        assert!(fates.starts_with("id,slot,port,outcome,wavelength,line,delay,circulations\n"));
        let fates =
            fates.lines().skip(1).map(|row| row.split(',').skip(3).take(4).join(",")).join(" ");
        assert_eq!(fates, case.fates, "{}: {command} {arguments}", case.name);
    }
}

#[test]
fn on_the_model() {
    check("sim", "");
}

#[test]
fn on_every_engine() {
    for (engine, tuning) in ENGINES.into_iter().cartesian_product(["clock", "latency"]) {
        check("verify", &format!("--engine {engine} --set tuning={tuning}"));
    }
}
