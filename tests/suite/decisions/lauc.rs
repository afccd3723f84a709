//! LAUC counts a gap back to the request's slot, and min-delay only to the burst's arrival.

use itertools::Itertools;

use crate::support::{Folder, number};

const DESIGN: &str =
    "[buffer]\nkind = 'feed-forward'\nwavelengths = 2\nmax_size = 9\nmax_offset = 9\nlines = 0";

#[test]
fn the_wavelength_that_was_in_use_last_is_taken() {
    let folder = Folder::with(DESIGN);
    folder.write("trace.csv", "slot,size,offset\n0,3,0\n1,7,0\n2,5,7\n3,4,1\n");
    for (assignment, wavelengths) in
        [("lauc", "0 1 1 0"), ("lauc-vf", "0 1 1 0"), ("min-delay", "0 1 0 ")]
    {
        for command in ["sim", "verify --engine rust", "verify --engine icarus --set latency=auto"]
        {
            folder.json(
                command,
                &format!(
                    "--trace trace.csv --decisions fates.csv --set buffer.assignment={assignment}"
                ),
            );
            let fates = folder.read("fates.csv");
            let taken = fates.lines().skip(1).map(|row| row.split(',').nth(4).unwrap()).join(" ");
            assert_eq!(taken, wavelengths, "{assignment}, {command}");
        }
    }
}

#[test]
fn theory_and_the_model_agree_that_it_loses_less() {
    let traffic =
        "\n[traffic]\nload = 0.2\nsize = { uniform = [1, 4] }\noffset = { uniform = [0, 5] }";
    let folder = Folder::with(&(DESIGN.replace("wavelengths = 2", "wavelengths = 3") + traffic));
    let [lauc, min_delay] = ["lauc", "min-delay"].map(|assignment| {
        let setting = format!("--set buffer.assignment={assignment}");
        let exact = number(&folder.json("analyze", &setting)["loss"]);
        let interval = &folder.json("sim", &format!("{setting} --requests 2e6"))["loss_ci95"];
        assert!(
            (number(&interval[0])..number(&interval[1])).contains(&exact),
            "{exact} {interval}"
        );
        (exact, number(&interval[0]))
    });
    assert!(lauc.0 < min_delay.1, "{lauc:?} {min_delay:?}");
}
