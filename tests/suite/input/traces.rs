//! Traces, as people save them.

use std::{io::Write, process::Stdio};

use flate2::{Compression, write::GzEncoder};
use itertools::Itertools;

use crate::support::{Folder, Ran, example};

const CLEAN: &str = "slot,size\n0,40\n3,7\n1200,63\n";

pub(crate) fn fates(folder: &Folder, trace: impl AsRef<[u8]>, arguments: &str) -> String {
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
        CLEAN.replace(',', "  ").into_bytes(),
        b"# slot,size\n0.000e+00,4.000e+01\n3.000e+00,7.000e+00\n1.200e+03,6.300e+01\n".to_vec(),
        b"# slot size\n0.000e+00 4.000e+01\n3.000e+00 7.000e+00\n1.200e+03 6.300e+01\n".to_vec(),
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
