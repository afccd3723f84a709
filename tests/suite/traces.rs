//! Traces and captures, as people save them.

use std::{io::Write, process::Stdio};

use flate2::{Compression, write::GzEncoder};
use itertools::Itertools;

use crate::support::{Folder, Ran, example};

const CLEAN: &str = "slot,size\n0,40\n3,7\n1200,63\n";

fn fates(folder: &Folder, trace: impl AsRef<[u8]>, arguments: &str) -> String {
    folder.write("trace", trace);
    folder.json("sim", &format!("--trace trace --decisions fates.csv {arguments}"));
    folder.read("fates.csv")
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_way_of_saving_a_trace_gives_the_same_fates() {
    let folder = Folder::with(&example("single"));
    let expected = fates(&folder, CLEAN, "");
    assert_eq!(
        expected.lines().skip(1).join(" "),
        "0,0,0,sent,0,0,0,0 1,3,0,sent,0,4,40,0 2,1200,0,sent,0,0,0,0"
    );
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect_vec();
    for saved in [
        format!("\u{feff}{CLEAN}").into_bytes(),
        utf16(&format!("\u{feff}{}", CLEAN.replace(',', "\t").replace('\n', "\r\n"))),
        utf16(CLEAN),
        CLEAN.replace('\n', "\r").into_bytes(),
        CLEAN.trim().into(),
        gzip(CLEAN.as_bytes()),
        b"Caf\xe9 uplink, \"run 4\n\nsep=;\n Size (slots) ;note; \"SLOT\"\n40,0;\xe9;0\n;;\n# pause\n7;\"a;\nb\";3\n63.0;;1.2e3;\n".to_vec(),
        b"\"slot\",\"size\"\n\"0\",\"40,0\"\n 3 , 7 \n\n1200,63\n".to_vec(),
    ] {
        assert_eq!(fates(&folder, &saved, ""), expected, "{}", String::from_utf8_lossy(&saved));
    }
}

#[test]
fn a_trace_can_come_from_standard_input() {
    let mut command = Folder::with("").command("fdlgen sim --trace - --json");
    let command = command.current_dir(crate::support::repository()).arg("examples/single.toml");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(&gzip(CLEAN.as_bytes())).unwrap();
    assert_eq!(Ran::from(child.wait_with_output().unwrap()).exits(0).json()["requests"], 3);
}

#[test]
fn ports_are_served_in_order_whatever_the_order_of_rows() {
    let fates = fates(
        &Folder::with(&example("single")),
        "slot,port,size\n5,2,9\n5,0,30\n",
        "--set ports=3",
    );
    assert_eq!(fates.lines().skip(1).join(" "), "0,5,0,sent,0,0,0,0 1,5,2,sent,0,3,30,0");
}

#[test]
fn a_doubtful_trace_is_refused_with_its_row_and_leaves_no_output() {
    let folder = Folder::with(&example("single"));
    for (trace, words) in [
        ("slot,size\n0,4\n2.5,4\n", &["trace:3", "\"2.5\"", "whole"][..]),
        ("slot,size\r\n9,4\r\n\r\n2,4\r\n", &["trace:4", "slot 2 comes after slot 9", "sort"]),
        ("slot,size\n0,64\n", &["trace:2", "\"64\"", "1 to 63", "max_size"]),
        ("slot,size\n0,0\n", &["trace:2", "1 to 63"]),
        ("slot,size\n0,1\n0,1\n0,1\n", &["trace:4", "more rows than ports = 2"]),
        ("slot,port,size\n0,1,1\n0,1,1\n", &["trace:3", "port 1 is used twice"]),
        ("slot,size,offset\n0,1,5\n", &["trace:2", "max_offset"]),
        ("slot,size\n0,4,5\n", &["trace:2", "more cells"]),
        ("slot;size\n1.200;4\n", &["trace:2", "ambiguous"]),
        ("slot,size\n#DIV/0!,4\n", &["trace:2", "#DIV/0!"]),
        ("slot;size\n#NV;4\n", &["trace:2", "#NV"]),
        ("slot,size\n0\n", &["trace:2", "is empty"]),
        ("slot,size,note\n0,4,\"open\n1,4,x\n", &["trace:2", "never closes"]),
        ("slot,size,Size\n", &["two `size` columns"]),
        ("slot,size,prot\n0,4,1\n", &["`prot`", "`port`"]),
        ("slot\n0\n", &["no `size` column"]),
        ("0,4\n", &["no header"]),
        ("", &["no header"]),
    ] {
        folder.write("trace", trace);
        for command in ["sim", "verify --engine rust --vcd waves.vcd"] {
            folder
                .run(&format!(
                    "fdlgen {command} design.toml --set ports=2 --trace trace --decisions fates.csv"
                ))
                .exits(2)
                .says(words);
            assert_eq!(folder.files("."), ["design.toml", "trace"]);
        }
    }
}

/// (nanoseconds, bytes on the wire). With `edge16`, a slot is 8 ns and 100 bytes.
const PACKETS: [(u64, u32); 5] = [(1000, 100), (5000, 1500), (3000, 101), (3000, 60), (9000, 64)];
const AS_TRACE: &str = "slot,size\n0,1\n250,2\n251,1\n500,15\n1000,1\n";

fn words(big_endian: bool, words: &[u32]) -> Vec<u8> {
    words
        .iter()
        .flat_map(|word| if big_endian { word.to_be_bytes() } else { word.to_le_bytes() })
        .collect()
}

/// Two 16-bit fields as the word that `words` writes them from.
fn halves(big_endian: bool, first: u32, second: u32) -> u32 {
    if big_endian { first << 16 | second } else { second << 16 | first }
}

/// Every packet is cut to 4 bytes by the snap length, and the link type is none that is known.
pub(crate) fn pcap(big_endian: bool, nanoseconds: bool) -> Vec<u8> {
    let (magic, tick) = if nanoseconds { (0xa1b2_3c4d, 1) } else { (0xa1b2_c3d4, 1000) };
    let header = [magic, halves(big_endian, 2, 4), 0, 0, 4, 60_000];
    let packets = PACKETS
        .iter()
        .flat_map(|&(time, bytes)| [1_700_000_000, (time / tick) as u32, 4, bytes, 0]);
    words(big_endian, &header.into_iter().chain(packets).collect_vec())
}

/// Packets alternate between an interface that counts microseconds and one that counts nanoseconds.
pub(crate) fn pcapng(big_endian: bool) -> Vec<u8> {
    let block = |kind: u32, body: &[u32]| {
        let length = 12 + 4 * body.len() as u32;
        words(big_endian, &[&[kind, length], body, &[length]].concat())
    };
    let mut file = block(0x0a0d_0d0a, &[0x1a2b_3c4d, halves(big_endian, 1, 0), u32::MAX, u32::MAX]);
    file.extend(block(1, &[halves(big_endian, 1, 0), 4]));
    file.extend(block(
        1,
        &[
            halves(big_endian, 105, 0),
            4,
            halves(big_endian, 9, 1),
            if big_endian { 9 << 24 } else { 9 },
            0,
        ],
    ));
    for (interface, (time, bytes)) in [0, 1].into_iter().cycle().zip(PACKETS) {
        let stamp = (1_700_000_000_000_000_000 + time) / [1000, 1][interface as usize];
        file.extend(block(6, &[interface, (stamp >> 32) as u32, stamp as u32, 4, bytes, 0]));
    }
    file
}

#[test]
fn every_form_of_capture_gives_the_same_fates() {
    let folder = Folder::with(&example("edge16"));
    let settings = "--set buffer.wavelengths=1";
    let expected = fates(&folder, AS_TRACE, settings);
    for capture in [
        pcap(false, false),
        pcap(true, false),
        pcap(false, true),
        pcap(true, true),
        pcapng(false),
        pcapng(true),
        gzip(&pcapng(false)),
    ] {
        assert_eq!(fates(&folder, capture, settings), expected);
        assert_eq!(folder.json("sim", "--trace trace")["deferred"], 1);
    }
}

#[test]
fn a_capture_verifies_at_a_given_load() {
    let folder = Folder::with(&example("edge16"));
    folder.write("trace", pcapng(false));
    // 20 slots of packets at load 0.5 span 40 slots.
    let run =
        folder.json("verify", "--trace trace --load 0.5 --set buffer.wavelengths=1 --engine rust");
    assert_eq!(
        (&run["requests"], &run["slots"], &run["mismatches"]),
        (&5.into(), &41.into(), &0.into())
    );
}

#[test]
fn a_capture_that_ends_in_mid_packet_is_used_with_a_warning() {
    let folder = Folder::with(&example("edge16"));
    for capture in [pcap(false, false), pcapng(false)] {
        folder.write("trace", &capture[..capture.len() - 3]);
        let run = folder
            .run("fdlgen sim design.toml --trace trace --json")
            .exits(0)
            .says(&["ends in mid-packet"]);
        assert_eq!(run.json()["requests"], 4);
    }
}

#[test]
fn a_capture_that_the_design_cannot_take_is_refused() {
    let folder = Folder::with(&example("edge16"));
    folder.write("trace", pcap(false, false));
    folder.run("fdlgen sim design.toml --trace trace --set buffer.max_size=14").exits(2).says(&[
        "packet 2",
        "1500 bytes",
        "max_size to 15",
    ]);
    folder
        .run("fdlgen sim design.toml --trace trace --set physical=")
        .exits(2)
        .says(&["line_rate_gbps"]);
}
