//! Packet captures and tables of packets, and what can mislead about them.

use std::io::Write;

use itertools::Itertools;

use crate::{
    input::traces::{fates, gzip},
    support::{Folder, assert_close, example, number},
};

/// A slot is 8 ns and 100 bytes.
fn edge16() -> String {
    let design = fdlgen::Design::parse(&example("edge16")).unwrap();
    design.with(&["physical={slot_ns=8,line_rate_gbps=100}"]).unwrap().to_toml()
}

/// (nanoseconds, bytes on the wire).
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
    let folder = Folder::with(&edge16());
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
    let folder = Folder::with(&edge16());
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
    let folder = Folder::with(&edge16());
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
    let folder = Folder::with(&edge16());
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

#[test]
fn tables_of_seconds_and_bytes_are_captures_to_the_nanosecond() {
    let folder = Folder::with(&edge16());
    let expected = fates(&folder, pcap(false, true), "");
    let table = |header: &str, row: &dyn Fn(u64, u32) -> String| {
        header.to_owned() + &PACKETS.map(|(ns, bytes)| row(ns, bytes)).join("\n")
    };
    for saved in [
        table("\"No.\",\"Time\",\"Source\",\"Length\",\"Info\"\n", &|ns, bytes| {
            format!("\"1\",\"0.{ns:09}\",\"::1\",\"{bytes}\",\"a, b\"")
        }),
        table("frame.time_epoch\tframe.len\n", &|ns, bytes| format!("1700000000.{ns:09}\t{bytes}")),
        table("", &|ns, bytes| format!("1700000000.{ns:09}\t{bytes}")),
        table("", &|ns, bytes| format!("   12.{:06}  {bytes:5}", ns / 1000)),
        table("Time (s);Length\n", &|ns, bytes| format!("0,{ns:09};{bytes}")),
    ] {
        assert_eq!(fates(&folder, &saved, ""), expected, "{saved}");
    }
    for (table, words) in [
        ("no,time,length\n1,0.5,60\nTotal,0.5,60\n", "totals"),
        ("time,length\n12:00:01,60\n", "not as a date"),
    ] {
        folder.write("trace", table);
        folder.run("fdlgen sim design.toml --trace trace").exits(2).says(&[words]);
    }
}

pub(crate) fn compressed(bytes: &[u8]) -> [Vec<u8>; 3] {
    let mut xz =
        lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
    let mut bzip = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    xz.write_all(bytes).and_then(|()| bzip.write_all(bytes)).unwrap();
    [xz.finish(), bzip.finish(), zstd::encode_all(bytes, 1)].map(Result::unwrap)
}

#[test]
fn xz_bzip2_and_zstd_are_unpacked() {
    let folder = Folder::with(&edge16());
    for plain in [pcapng(true), AS_TRACE.into()] {
        let expected = fates(&folder, &plain, "");
        compressed(&plain)
            .into_iter()
            .for_each(|packed| assert_eq!(fates(&folder, packed, ""), expected));
    }
}

#[test]
fn no_comment_block_or_resolution_spoils_a_pcapng() {
    let block = |kind: u32, body: &[u32]| {
        let length = 12 + 4 * body.len() as u32;
        words(false, &[&[kind, length], body, &[length]].concat())
    };
    let latin_comment = [halves(false, 1, 4), u32::from_le_bytes(*b"caf\xe9"), 0];
    let in_picoseconds = [&[1, 4, halves(false, 9, 1), 12][..], &latin_comment].concat();
    let packet = |ns: u32, original| {
        block(6, &[&[0, 0, 1000 * ns, 4, original, 0][..], &latin_comment].concat())
    };
    let file = [
        block(0x0a0d_0d0a, &[&[0x1a2b_3c4d, 1, u32::MAX, u32::MAX][..], &latin_comment].concat()),
        block(1, &in_picoseconds),
        packet(0, 1500),
        block(0xbad, &vec![0; 3 << 20]),
        packet(80, 0),
        packet(800, 200),
    ];
    let folder = Folder::with(&edge16());
    assert_eq!(
        fates(&folder, file.concat(), ""),
        fates(&folder, "slot,size\n0,15\n10,1\n100,2\n", "")
    );
}

/// One wavelength, and 200 packets of `bytes` at these nanoseconds.
fn with_packets(bytes: u32, time: impl Fn(u64) -> u64) -> Folder {
    let folder = Folder::with(&edge16().replace("wavelengths = 16", "wavelengths = 1"));
    let rows = (0..200)
        .map(time)
        .map(|ns| format!("{}.{:09} {bytes}\n", ns / 1_000_000_000, ns % 1_000_000_000));
    folder.write("trace", rows.collect::<String>());
    folder
}

/// The warning must come, and following its advice must end it and the loss.
fn assert_cured(folder: &Folder, flags: &str, warning: &str, flag: &str) {
    let run = |more: &str| {
        folder.run(&format!("fdlgen sim design.toml --trace trace --json {flags} {more}")).exits(0)
    };
    assert!(number(&run("").says(&[warning, flag]).json()["loss"]) > 0.4);
    let cured = run(flag);
    assert_eq!((number(&cured.json()["loss"]), &cured.errors[..]), (0.0, ""));
}

#[test]
fn one_long_silence_is_warned_of_and_can_be_shortened() {
    let folder =
        with_packets(
            1500,
            |packet| if packet < 199 { packet * 200_000 } else { 86_400_000_000_000 },
        );
    assert_cured(&folder, "--load 0.7", "is most of the time", "--max-silence 1ms");
}

#[test]
fn coarse_timestamps_are_warned_of_and_can_be_spread() {
    let folder = with_packets(1500, |packet| packet * 240 / 1000 * 1000);
    assert_cured(&folder, "--set buffer.lines=3", "coarser than a packet", "--spread-stamps");
}

#[test]
fn the_load_reached_is_reported_and_too_few_ports_are_named() {
    let (folder, flags) = (
        with_packets(64, |packet| packet * 1001),
        "--trace trace --load 0.7 --set buffer.wavelengths=16",
    );
    let run = folder
        .run(&format!("fdlgen sim design.toml --json {flags}"))
        .exits(0)
        .says(&["raise `ports` to 12"]);
    assert_close(number(&run.json()["load"]), 1.0 / 16.0, 1e-9, "one port");
    assert_close(
        number(&folder.json("sim", &format!("{flags} --set ports=12"))["load"]),
        0.7,
        0.01,
        "twelve ports",
    );
}

#[test]
fn the_bytes_that_a_capture_leaves_out_can_be_added() {
    let folder = with_packets(90, |packet| packet * 801);
    folder
        .run("fdlgen sim design.toml --trace trace")
        .exits(0)
        .says(&["preamble", "capture.overhead_bytes=24"]);
    let [bare, whole] =
        [0, 24].map(|bytes| {
            number(
                &folder.json("sim", &format!("--trace trace --set capture.overhead_bytes={bytes}"))
                    ["load"],
            )
        });
    assert_eq!(whole, 2.0 * bare);
}

#[test]
fn sweep_and_optimize_take_a_trace() {
    let folder = with_packets(1500, |packet| packet / 10 * 5000 + packet % 10 * 9);
    let loss = |file: &str, flags: &str| {
        folder.run(&format!("fdlgen sim {file} --trace trace --json {flags}")).json()["loss"]
            .clone()
    };
    let swept =
        folder.json("sweep", "--trace trace --vary buffer.lines=4,8 --vary traffic.load=0.3,0.9");
    assert_eq!(swept["points"][3]["loss"], loss("design.toml", "--load 0.9 --set buffer.lines=8"));
    assert!(number(&swept["points"][0]["loss"]) > number(&swept["points"][1]["loss"]));

    let best = folder.json("optimize", "--trace trace --loss 0.15 --keep-granularity -o best.toml");
    let fewer = format!("--set buffer.lines={}", number(&best["design"]["buffer"]["lines"]) - 1.0);
    assert!(
        best["loss"] == loss("best.toml", "")
            && number(&best["loss"]) <= 0.15
            && number(&loss("best.toml", &fewer)) > 0.15
    );

    folder.write("trace", "0.0 60\n");
    assert_eq!(
        folder.json("sweep", "--trace trace --vary buffer.lines=4,8 --vary traffic.load=0.3,0.9")["reused"],
        0
    );
}
