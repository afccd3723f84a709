//! Units, laws and names as researchers write them, and the design that `init` proposes from them.

use fdlgen::Design;

use crate::support::{Folder, assert_close, example, number};

/// A slot is 10 ns and 125 bytes.
const BASE: &str = "buffer = { kind = 'feed-forward', lines = 4, granularity = 10, max_size = 200 }
traffic = { load = 0.5, size = 20 }
physical = { slot_ns = '0.01 us', line_rate_gbps = '100 Gb/s' }";

fn with(settings: &[&str]) -> Result<Design, String> {
    Design::parse(BASE).unwrap().with(settings).map_err(|error| error.to_string())
}

fn sizes(law: &str) -> Vec<(u32, f64)> {
    with(&[&format!("traffic.size={law}")]).unwrap().traffic().unwrap().size.support().collect()
}

#[test]
fn times_lengths_and_sizes_become_slots() {
    for (step, slots) in [
        ("50 ns", 5),
        ("1.5us", 150),
        ("2 µs", 200),
        ("204.218 m", 100),
        ("1 kB", 8),
        ("7 slots", 7),
    ] {
        assert_eq!(
            with(&[&format!("buffer.granularity={step}")]).unwrap().shape().delays[1],
            slots,
            "{step}"
        );
    }
    for (size, slots) in [("1500 B", 12), ("1501 B", 13), ("125 kB", 1000), ("201 ns", 21)] {
        assert_eq!(
            *with(&[&format!("buffer.max_size={size}")]).unwrap().shape().sizes.end(),
            slots,
            "{size}"
        );
    }
}

#[test]
fn what_cannot_be_converted_is_refused_with_a_remedy() {
    for (settings, words) in [
        (&["buffer.granularity=55 ns"][..], "\"50 ns\" (5) and \"60 ns\" (6)"),
        (&["buffer.granularity=5 furlongs"], "ns, us, ms"),
        (&["buffer.max_size=1 kB", "physical.line_rate_gbps="], "physical.line_rate_gbps"),
        (&["buffer.max_size=1 us", "physical="], "physical.slot_ns"),
        (&["buffer.max_size=1 s"], "100,000,000 slots"),
        (&["physical.slot_ns=3 m"], "wrong kind of unit"),
    ] {
        let error = with(settings).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn each_spelling_of_a_law_gives_its_probabilities() {
    let table = sizes("{table=[[4,0.25],[12,0.75]]}");
    assert_eq!(sizes("{weights=[['500 B',1],['1500 B',3]]}"), table);
    assert_eq!(sizes("{cdf=[[4,0.25],['120 ns',1]]}"), table);
    assert_eq!(sizes("{exponential='80 ns'}"), sizes("{geometric=8}"));
    assert_eq!(sizes("imix"), [(1, 7.0 / 12.0), (5, 4.0 / 12.0), (12, 1.0 / 12.0)]);

    let pareto = sizes("{pareto={min=4,shape=2}}");
    let beyond_8: f64 = pareto.iter().filter(|size| size.0 > 8).map(|size| size.1).sum();
    assert_close(beyond_8, (0.25 - 4e-4) / (1.0 - 4e-4), 1e-12, "the tail, cut at 200");
    assert_eq!(sizes("{pareto={mean=8,shape=2}}"), pareto);
}

#[test]
fn lauc_is_min_delay_and_lauc_vf_fills_voids_too() {
    let rule = |settings: &[&str]| with(settings).unwrap().behaviour();
    assert_eq!(rule(&["buffer.assignment=lauc"]), rule(&["buffer.assignment=min-delay"]));
    assert_eq!(
        rule(&["buffer.assignment=lauc-vf"]),
        rule(&["buffer.assignment=min-delay", "buffer.scheduler=void-filling"])
    );
    assert!(
        with(&["buffer.assignment=lauc-vf", "buffer.scheduler=horizon"])
            .unwrap_err()
            .contains("fills voids")
    );
}

#[test]
fn init_says_truly_how_far_its_slots_move_the_loss() {
    let folder = Folder::with("");
    let said = folder
        .run("fdlgen init feed-forward --rate 10 --burst 12.5kB --load 0.5 -o node.toml")
        .exits(0)
        .says(&["100 ns"]);
    let loss = |method| {
        number(
            &folder
                .run(&format!("fdlgen analyze node.toml --json --method {method}"))
                .exits(0)
                .json()["loss"],
        )
    };
    let per_cent = 100.0 * (1.0 - loss("waiting-time-chain") / loss("continuous"));
    let stated: f64 =
        said.out.split("about ").nth(1).unwrap().split_once("% below").unwrap().0.parse().unwrap();
    assert!(per_cent > 2.0 && (stated - per_cent).abs() < 1.5, "{stated} against {per_cent}");
    assert_eq!(folder.run("fdlgen sim node.toml --requests 10").exits(0).errors, "");
    folder.run("fdlgen init feed-forward --burst 1kB -o other.toml").exits(2).says(&["--rate"]);
}

#[test]
fn percentiles_and_overtakes_are_those_of_the_fates() {
    for (name, settings) in [
        ("edge16", ""),
        ("void_filling", ""),
        ("priority", ""),
        ("loops", ""),
        ("recirculating", "--set buffer.links=1"),
    ] {
        let folder = Folder::with(&example(name));
        let run = folder.json("sim", &format!("--requests 5000 --decisions fates.csv {settings}"));
        let fates = folder.read("fates.csv");
        let rows =
            fates.lines().map(|row| Vec::from_iter(row.split(','))).filter(|row| row[3] == "sent");
        let sent = Vec::from_iter(
            rows.map(|row| [1, 6].map(|column| row[column].parse::<u64>().unwrap())),
        );
        let leaves = Vec::from_iter(sent.iter().map(|[slot, delay]| slot + delay));
        let overtakes = (0..sent.len())
            .filter(|&own| leaves[..own].iter().any(|&earlier| leaves[own] < earlier))
            .count();
        assert!(
            overtakes > 0 && run["overtakes"] == overtakes,
            "{name}: {} against {overtakes}",
            run["overtakes"]
        );
        let mut delays = Vec::from_iter(sent.iter().map(|own| own[1]));
        delays.sort_unstable();
        for (field, share) in
            [("p50", 500), ("p90", 900), ("p99", 990), ("p999", 999), ("max", 1000)]
        {
            assert_eq!(
                run["delay_percentiles"][field],
                delays[(delays.len() * share).div_ceil(1000) - 1],
                "{name} {field}"
            );
        }
    }
}

const BYTES: &str = "physical = { slot_ns = 80, line_rate_gbps = 10 }\nbuffer = { kind = 'feed-forward', lines = 0, max_size = 20 }\ntraffic.load = 0.5";

#[test]
fn a_point_that_may_separate_thousands_is_refused() {
    let design = fdlgen::Design::parse(BYTES).unwrap();
    let size = |text: &str| {
        design.with(&[format!("buffer.max_size={text}")]).map(|own| *own.shape().sizes.end())
    };
    for ambiguous in ["1.500 B", "12.000 bits", "1.500 slots"] {
        assert!(size(ambiguous).unwrap_err().message().contains("ambiguous"));
    }
    assert_eq!(
        ["1500 B", "1.500 kB", "1.200 us", "1500.000 B"].map(|text| size(text).unwrap()),
        [15; 4]
    );
}

#[test]
fn a_cdf_is_read_as_it_is_published() {
    let folder = Folder::with(BYTES);
    let law = |size: &str| {
        let design =
            fdlgen::Design::load(folder.path("design.toml"), &[format!("traffic.size={size}")])?;
        let standing_alone = fdlgen::Design::parse(&design.to_toml())?;
        let size = &design.traffic()?.size;
        assert_eq!(size, &standing_alone.traffic()?.size);
        Ok::<_, fdlgen::Error>(Vec::from_iter(
            size.probabilities().iter().map(|chance| (chance * 1e6).round() / 1e6),
        ))
    };
    folder.write("sizes.txt", "# Flow sizes\nbytes cdf\n0 1 0\n200 1 50\n450 1 100\n");
    folder.write("sizes.csv", "size;share\r\n0;0\r\n2;0,5\r\n4,5;1\r\n");
    for table in [
        "cdf=[[0,0],[2,0.5],[4.5,1]]",
        "cdf=[[0,0],[2,50],['450 B',100],[99,100]]",
        "cdf='sizes.txt',unit='B'",
        "cdf='sizes.csv'",
    ] {
        assert_eq!(law(&format!("{{{table}}}")).unwrap(), [0.0, 0.0, 0.5, 0.0, 0.0, 0.5]);
        assert_eq!(
            law(&format!("{{{table},between='linear'}}")).unwrap(),
            [0.0, 0.25, 0.25, 0.2, 0.2, 0.1]
        );
    }
    folder.write("bad.txt", "1 0.5\n2 half\n");
    for (size, cause) in [
        ("{cdf='absent.txt'}", "absent.txt: cannot be read"),
        ("{cdf='bad.txt'}", "bad.txt:2"),
        ("{cdf=[[0,0.1],[4,1]]}", "out of range"),
        ("{cdf=[[2,0.5],[21,1]]}", "allows 1 to 20"),
        ("{cdf=[[2,50],[4,90]]}", "not 1"),
        ("{uniform=[1,2],between='linear'}", "unknown key"),
    ] {
        let error = law(size).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let sim = |size: &str| {
        folder.run(&format!("fdlgen sim design.toml --set traffic.size={size}")).exits(0)
    };
    sim("{cdf=[[4,1]]}").says(&["read as steps", "linear"]);
    assert_eq!(sim("{cdf=[[4,1]],between=\\'steps\\'}").errors, "");
}
