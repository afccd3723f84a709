//! The measurement behind `make mutation`.

use std::time::Duration;

use fdlgen::Design;
use fdlgen_verify::{Detection, plant_faults};

use crate::support::Folder;

#[test]
fn planted_faults_are_caught_or_proved_harmless() {
    let folder = Folder::with(
        "buffer = { kind = 'loop', loops = 2, size = 4, max_circulations = 3 }\ntraffic = { load = 0.6 }",
    );
    let design = Design::load(folder.path("design.toml"), &[""; 0]).unwrap();
    let faults = plant_faults(&design, 24, 1, Duration::from_secs(200), &|_| ()).unwrap();
    let count = |detection| faults.iter().filter(|fault| fault.detection == detection).count();
    let (caught, equivalent) = (count(Detection::Caught), count(Detection::Equivalent));
    assert!(caught > equivalent && equivalent > 0 && caught + equivalent == 24, "{faults:#?}");
}
