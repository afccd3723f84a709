//! Classes, deflection and masks: which places are open to a burst, in the model and in all the hardware.

use crate::support::{ENGINES, Folder, example, number};

const SMALL: &str = "name = 'core'\nports = 2\nlatency = 'auto'
[buffer]\nkind = 'feed-forward'\nlines = 3\ngranularity = 4\nmax_size = 9\nassignment = 'min-delay'
[traffic]\nload = 0.9\nsize = { uniform = [1, 9] }";
const ALL_KEYS: &str = "--set buffer.links=2 --set buffer.deflect_to=[1,0] --set buffer.masks=true --set buffer.thresholds=[2]";

/// Each request's outcome, wavelength, line and the link that it is sent on, from the model and from three forms.
fn assert_fates(settings: &str, trace: &str, expected: &[&str]) {
    let folder = Folder::with(SMALL);
    folder.write("trace.csv", trace);
    let flags = format!("{settings} --trace trace.csv --decisions fates.csv --with-requests");
    let in_hardware = [1, 8, 48].into_iter().zip(ENGINES).map(|(cycles, engine)| {
        ("verify", format!("{flags} --set cycles_per_slot={cycles} --engine {engine} --stress 0"))
    });
    for (command, flags) in [("sim", flags.clone())].into_iter().chain(in_hardware) {
        folder.json(command, &flags);
        let fates = folder.read("fates.csv");
        let rows = fates.lines().skip(1).map(|row| {
            let cells = Vec::from_iter(row.split(','));
            [3, 4, 5, 12].map(|column| cells[column]).join(" ").trim_end().to_owned()
        });
        assert_eq!(Vec::from_iter(rows), expected, "{command} {flags}");
    }
}

#[test]
fn a_class_stays_below_its_threshold() {
    let trace = "slot,size,class\n0,4,1\n0,2,1\n1,1,1\n1,1,0\n";
    assert_fates(
        "--set buffer.thresholds=[2]",
        trace,
        &["sent 0 0 0", "sent 0 1 0", "dropped", "sent 0 2 0"],
    );
}

#[test]
fn a_masked_line_is_passed_over_and_the_others_keep_their_numbers() {
    let masks = "--set buffer.masks=true --set buffer.wavelengths=2 --set traffic.broken_wavelengths=0 --set traffic.broken_lines=[0,2]";
    assert_fates(
        masks,
        "slot,size\n0,1\n0,1\n1,1\n2,1\n",
        &["sent 1 1 0", "sent 1 3 0", "sent 1 3 0", "sent 1 3 0"],
    );
}

#[test]
fn a_blocked_burst_takes_only_line_0_of_the_other_link() {
    let trace = "slot,size,link\n0,9,0\n0,9,0\n1,3,0\n2,1,0\n2,1,1\n";
    let fates = ["sent 0 0 0", "sent 0 3 0", "sent 0 0 1", "dropped", "sent 0 1 1"];
    assert_fates("--set buffer.links=2 --set buffer.deflect_to=[1,0]", trace, &fates);
}

#[test]
fn keys_that_cannot_be_used_are_refused() {
    let folder = Folder::with(SMALL);
    for (settings, words) in [
        ("buffer.thresholds=[5]", "4 leaves it all"),
        ("buffer.thresholds=[1] buffer.classes=3", "one threshold"),
        ("buffer.thresholds=[1] buffer.assignment=random", "buffer.assignment"),
        (
            "buffer.masks=true buffer.scheduler=void-filling buffer.create_voids=2",
            "buffer.create_voids",
        ),
        ("buffer.deflect_to=[0]", "needs another link"),
        ("buffer.links=2 buffer.deflect_to=[1,1]", "link 1 to itself"),
        ("buffer.links=3 buffer.deflect_to=[1,0]", "for each link"),
        ("traffic.broken_lines=[1]", "buffer.masks = true"),
        ("buffer.masks=true traffic.broken_lines=[4]", "broken_lines"),
        ("traffic.size=[1,9]", "one law for each class"),
    ] {
        let line = format!("fdlgen sim design.toml --set {}", settings.replace(' ', " --set "));
        folder.run(&line).exits(2).says(&[words]);
    }
}

#[test]
fn a_core_that_ignores_a_mask_a_class_or_the_other_link_fails_every_check() {
    let design = fdlgen::Design::parse(SMALL).unwrap();
    let keys =
        ALL_KEYS.split(' ').filter(|word| *word != "--set").chain(["ports=1", "tuning=latency"]);
    let folder = Folder::with(&design.with(&Vec::from_iter(keys)).unwrap().to_toml());
    folder.run("fdlgen prove design.toml --strict").exits(0).says(&["no burst takes a masked"]);
    for (from, to, optics) in [
        ("masks_line_ok <= line_ok", "masks_line_ok <= 8'hff", "which is masked"),
        ("masks_wavelength_ok <= wavelength_ok", "masks_wavelength_ok <= 2'b11", "which is masked"),
        (".req_class(req_class)", ".req_class(1'b0)", ""),
    ] {
        folder.plant(from, to);
        folder
            .run("fdlgen verify design.toml --verilog edited.v --engine icarus --requests 500")
            .exits(1)
            .says(&["MISMATCH", optics]);
        let proof =
            folder.run("fdlgen prove design.toml --verilog edited.v --json").exits(1).json();
        let mut properties = proof["properties"].as_array().unwrap().iter();
        assert!(
            properties.any(|own| own["name"] == "open_places" && own["result"] == "failed"),
            "{proof:#}"
        );
    }
}

#[test]
fn the_bus_the_gates_and_the_node_follow_all_three() {
    let folder = Folder::with(&example("node"));
    let flags = format!(
        "{ALL_KEYS} --set node.requests=label --set ports=1 --set cycles_per_slot=4 --set latency=auto --set buffer.lines=33"
    );
    let run =
        folder.json("verify", &format!("{flags} --set bus=axi --requests 2000 --stress 40000"));
    assert!(number(&run["deflected"]) > 0.0, "{run:#}");
    let writes = "--write line_ok_link0_from0=0b1 --write line_ok_link0_from32=0x0";
    let registers =
        &folder.json("node", &format!("{flags} --simulate {writes} --clear"))["registers"];
    assert_eq!(
        (&registers["line_ok_link0_from0"], &registers["line_ok_link1_from0"]),
        (&1.into(), &u32::MAX.into())
    );
    assert!(
        registers["uses_link0_line1"] == 0 && number(&registers["deflected_link0"]) > 0.0,
        "{registers:#}"
    );
}
