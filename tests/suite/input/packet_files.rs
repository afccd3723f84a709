//! Tables and captures in forms that are easily misread. Each gives the clean form's fates, or says why not.

use itertools::Itertools;

use crate::support::{Folder, Ran};

/// A slot is 80 ns and 100 bytes.
const DESIGN: &str = "ports = 4\nphysical = { slot_ns = 80, line_rate_gbps = 10 }\n\
    buffer = { kind = 'feed-forward', lines = 4, granularity = 10, max_size = 63 }";

/// Nanoseconds and bytes.
fn packets() -> Vec<(u64, u32)> {
    let gaps = (0..60).map(|number| u64::from(number > 0) * (90 + number * 7919 % 900));
    let times = gaps.scan(0, |time, gap| Some(*time + gap).inspect(|&next| *time = next));
    times.zip([576, 1500, 64, 1500, 1196].into_iter().cycle()).collect()
}

fn table(header: &str, row: impl Fn(f64, u32) -> String) -> String {
    let rows = packets().into_iter().map(|(time, bytes)| row(time as f64, bytes));
    format!("{header}{}\n", rows.format("\n"))
}

fn run(folder: &Folder, content: impl AsRef<[u8]>, flags: &str) -> Ran {
    folder.write("input", content);
    folder.run(&format!("fdlgen sim design.toml --trace input --decisions fates.csv {flags}"))
}

#[track_caller]
fn fates(folder: &Folder, content: impl AsRef<[u8]>, flags: &str) -> String {
    assert_eq!(run(folder, content, flags).exits(0).errors, "");
    folder.read("fates.csv")
}

fn clean_fates(folder: &Folder) -> String {
    let fates =
        fates(folder, table("time,length\n", |ns, bytes| format!("{:.9},{bytes}", ns / 1e9)), "");
    assert!((5..40).contains(&fates.matches("dropped").count()));
    fates
}

#[test]
fn a_tables_units_are_obeyed() {
    let folder = Folder::with(DESIGN);
    let clean = clean_fates(&folder);
    for (header, ns_each, bytes_each) in [
        ("Time (us),Length (bytes)", 1e3, 1.0),
        ("time_ms,size", 1e6, 1.0),
        ("Timestamp [ns],Length [bits]", 1.0, 0.125),
        ("t/\u{b5}s,len_kB", 1e3, 1000.0),
        ("nanoseconds,octets", 1.0, 1.0),
        ("# when_us pkt", 1e3, 1.0),
        ("time,size", 1e9, 1.0),
    ] {
        let row = |ns: f64, bytes| format!("{},{}", ns / ns_each, f64::from(bytes) / bytes_each);
        assert_eq!(fates(&folder, table(&format!("{header}\n"), row), ""), clean, "{header}");
    }
    for (text, cause) in [
        ("time (fortnights),length\n0,64", "`fortnights`"),
        ("time,length (b)\n0.5,64", "`b`"),
        ("time (slots),size\n0,6", "slot,size"),
        ("time,size\n0,6\n4,2", "may be slots or seconds"),
        ("slot,size (bits)\n0,8", "counts in slots"),
        ("slot,size,offset_ns\n0,8,0", "counts in slots"),
    ] {
        run(&folder, text, "").exits(2).says(&[cause]);
    }
    assert_eq!(
        fates(&folder, "slot,size_bytes,size\n0,700,7", ""),
        fates(&folder, "slot,size\n0,7", "")
    );
}

#[test]
fn gaps_are_added_up_and_rows_that_go_backwards_get_a_warning() {
    let folder = Folder::with(DESIGN);
    let gaps = [(0, 0)].into_iter().chain(packets()).tuple_windows();
    let rows = gaps
        .map(|(before, (time, bytes))| format!("{:.9}\t{bytes}\n", (time - before.0) as f64 / 1e9))
        .join("");
    for header in ["frame.time_delta\tframe.len", "Inter-arrival (s)\tBytes", "gap\tlength"] {
        assert_eq!(fates(&folder, format!("{header}\n{rows}"), ""), clean_fates(&folder));
    }
    run(&folder, rows, "").exits(0).says(&["go back in time", "gap,length"]);
}

#[test]
fn a_table_with_no_header_is_read_from_its_first_row_or_refused_with_the_cause() {
    let folder = Folder::with(DESIGN);
    let clean = clean_fates(&folder);
    for pattern in ["T\tB", "T B", "\"T\",\"B\"", "\"T\" \"B\"", "T,B,", "T;B;;"] {
        let row = |ns: f64, bytes: u32| {
            pattern
                .replace('T', &format!("{:e}", ns / 1e9).replace("0e0", "0"))
                .replace('B', &bytes.to_string())
        };
        assert_eq!(fates(&folder, table("", row), ""), clean, "{pattern}");
    }
    assert_eq!(fates(&folder, "0 64\n1e-06 64\n2.5e-06 64", "").lines().count(), 4);
    run(&folder, "0.1,64,1\n0.2,64,0", "").exits(2).says(&["3 columns", "time,length,link"]);
    run(&folder, "0,6\n1,4", "").exits(2).says(&["may be slots or seconds"]);
}

#[test]
fn a_tables_further_columns_are_the_requests_fields() {
    let folder = Folder::with(DESIGN);
    let keys = "--set buffer.links=3 --set buffer.wavelengths=2 --set buffer.conversion_range=0 --set buffer.max_offset=9 --set gates.inputs=5";
    let fields = |bytes: u32, ns: f64| format!("{},{},{}", bytes % 3, ns as u32 % 2, ns as u32 % 5);
    let in_slots = table("slot,size,link,wavelength,input,offset\n", |ns, bytes| {
        format!("{},{},{},{}", ns as u64 / 80, bytes.div_ceil(100), fields(bytes, ns), bytes % 7)
    });
    let report = run(&folder, in_slots, keys).exits(0).says(&["damaged"]);
    let expected = folder.read("fates.csv");
    for (offset, each) in [("offset", 1), ("offset (ns)", 80)] {
        let timed =
            table(&format!("time_ns,length,link,wavelength,input,{offset}\n"), |ns, bytes| {
                format!("{ns},{bytes},{},{}", fields(bytes, ns), bytes % 7 * each)
            });
        assert_eq!(run(&folder, timed, keys).exits(0).errors, report.errors);
        assert_eq!(folder.read("fates.csv"), expected);
    }
    let linked = "time,length,link\n0.5,64,3";
    run(&folder, linked, "--set buffer.links=2").exits(2).says(&["outside 0 to 1"]);
    run(&folder, linked, "").exits(0).says(&["`link`", "is not used"]);

    let classes =
        "--set buffer={kind='priority',positions=4,thresholds=[2]} --json".replace('\'', "\\'");
    let report =
        run(&folder, "time,length,class\n0.1,64,1\n0.2,64,1\n0.3,64,1", &classes).exits(0).json();
    assert_eq!(report["classes"][1]["requests"], 3);
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

const NANOSECONDS: u32 = 0xa1b2_3c4d;

/// `start` gives a packet's first bytes from its length, and that many are added to it.
fn pcap(
    [magic, link_type]: [u32; 2],
    packets: &[(u64, u32)],
    start: impl Fn(u32) -> Vec<u8>,
) -> Vec<u8> {
    let mut file = words(&[magic, 0x0004_0002, 0, 0, 65_535, link_type]);
    for &(time, bytes) in packets {
        let (start, ticks) = (start(bytes), if magic == NANOSECONDS { time } else { time / 1000 });
        file.extend(words(&[
            1_700_000_000,
            ticks as u32,
            start.len() as u32,
            bytes + start.len() as u32,
        ]));
        file.extend(if magic == 0xa1b2_cd34 { &[0; 8][..] } else { &[] });
        file.extend(start);
    }
    file
}

fn ethernet(packets: &[(u64, u32)]) -> Vec<u8> {
    pcap([NANOSECONDS, 1], packets, |_| Vec::new())
}

/// Its times are in ticks of the `resolution`, and each packet has 16 bytes in the file.
fn pcapng([version, link_type, resolution]: [u32; 3], packets: &[(u64, u32)]) -> Vec<u8> {
    let block = |kind: u32, body: &[u32]| {
        let length = 12 + 4 * body.len() as u32;
        words(&[&[kind, length], body, &[length]].concat())
    };
    let packets = packets
        .iter()
        .flat_map(|&(time, bytes)| block(6, &[0, 0, time as u32, 16, bytes, 0, 0, 0, 0]));
    let head = [
        block(0x0a0d_0d0a, &[0x1a2b_3c4d, version, !0, !0]),
        block(1, &[link_type, 16, 0x0001_0009, resolution]),
    ];
    head.concat().into_iter().chain(packets).collect()
}

#[test]
fn a_pseudo_header_is_no_part_of_the_packet() {
    let folder = Folder::with(DESIGN);
    let clean = clean_fates(&folder);
    let erf = |bytes: u32| [&[0; 14][..], &(bytes as u16).to_be_bytes(), &[0; 10]].concat();
    let cooked = Vec::from_iter(packets().into_iter().map(|(time, bytes)| (time, bytes + 16)));
    for capture in [
        pcap([NANOSECONDS, 113], &packets(), |_| vec![0; 16]),
        pcap([NANOSECONDS, 276], &packets(), |_| vec![0; 20]),
        pcap([NANOSECONDS, 197], &packets(), erf),
        pcap([NANOSECONDS, 127], &packets(), |_| [&[0, 0, 36, 0][..], &[0; 32]].concat()),
        pcapng([1, 113, 9], &cooked),
    ] {
        assert_eq!(fates(&folder, capture, ""), clean);
    }
    for usb in
        [pcap([NANOSECONDS, 220], &packets(), |_| Vec::new()), pcapng([1, 220, 9], &packets())]
    {
        run(&folder, usb, "").exits(0).says(&["link type 220", "no network"]);
    }
}

#[test]
fn joined_captures_are_read_whole_and_other_versions_as_what_they_are() {
    let (folder, all) = (Folder::with(DESIGN), packets());
    let (clean, (first, second)) = (clean_fates(&folder), all.split_at(25));
    assert_eq!(fates(&folder, [ethernet(first), ethernet(second)].concat(), ""), clean);
    let mixed = [ethernet(first), pcapng([1, 1, 9], second), ethernet(first)].concat();
    assert_eq!(run(&folder, mixed, "--json").exits(0).json()["requests"], 85);

    let [plain, modified] = [0xa1b2_c3d4, 0xa1b2_cd34].map(|magic| {
        run(&folder, pcap([magic, 1], &all, |_| Vec::new()), "").exits(0);
        folder.read("fates.csv")
    });
    assert_eq!((plain.lines().count(), &plain), (61, &modified));
    run(&folder, pcapng([2, 1, 9], &all), "").exits(2).says(&["version 2.0"]);
}

#[test]
fn a_damaged_length_is_refused_with_its_packet() {
    let folder = Folder::with(DESIGN);
    let (old, new) = (ethernet(&packets()), pcapng([1, 1, 9], &packets()));
    let (record, block) = (24 + 30 * 16, 28 + 28 + 30 * 48);
    for (capture, at, length) in [
        (&old, record + 8, 0x7fff_ffff),
        (&old, record + 8, 9000),
        (&new, block + 4, 0x0fff_fff0),
        (&new, block + 20, 9000),
    ] {
        let mut damaged = capture.clone();
        damaged[at..at + 4].copy_from_slice(&words(&[length]));
        run(&folder, damaged, "").exits(2).says(&["packet 31", "damaged"]);
    }
    for cut_short in [&old[..record + 9], &new[..block + 30]] {
        run(&folder, cut_short, "").exits(0).says(&["ends in mid-packet", "30 packets"]);
    }
}

#[test]
fn a_coarse_clock_is_noticed_whatever_its_tick() {
    let folder = Folder::with(DESIGN);
    let in_ticks = |tick: f64| {
        Vec::from_iter(
            packets().into_iter().map(|(time, bytes)| ((time as f64 / tick) as u64, bytes)),
        )
    };
    let rounded = |tick: f64| {
        Vec::from_iter(
            in_ticks(tick)
                .into_iter()
                .map(|(ticks, bytes)| ((ticks as f64 * tick).round() as u64, bytes)),
        )
    };
    let binary = 1e9 / f64::from(1 << 17);
    for (capture, tick) in [
        (ethernet(&rounded(binary)), "7.629 us"),
        (ethernet(&rounded(4000.0)), "4 us"),
        (pcapng([1, 1, 0x80 + 17], &in_ticks(binary)), "7.629 us"),
        (pcapng([1, 1, 0x80 + 14], &in_ticks(8.0 * binary)), "61.0"),
    ] {
        let crowded =
            run(&folder, &capture, "--json").exits(0).says(&[tick, "--spread-stamps"]).json();
        let spread = run(&folder, &capture, "--json --spread-stamps").exits(0);
        assert!(
            spread.errors.is_empty() && spread.json()["lost"].as_u64() < crowded["lost"].as_u64(),
            "{tick}"
        );
    }
}
