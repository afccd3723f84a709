//! Every reader gets damaged copies of a sound file. It may refuse them, but must not panic or hang.

use std::path::Path;

use fdlgen::{Design, Workload};
use fdlgen_constraints::Board;
use fdlgen_verify::Stimulus;
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::{
    input::{
        captures::{compressed, pcap, pcapng},
        traces::gzip,
    },
    support::{Folder, example, example_names, repository},
};

const AWKWARD: [&[u8]; 16] = [
    b"0",
    b"-1",
    b"1e308",
    b"nan",
    b"65536",
    b"4294967296",
    b"99999999999999999999",
    b"\"",
    b"\n",
    b",",
    b"[]",
    b"0.5",
    b"\0\0\0\0",
    b"\xff\xff\xff\xff",
    b"\xff\xfe",
    "é".as_bytes(),
];

fn damaged(sound: &[u8], random: &mut Random) -> Vec<u8> {
    let mut bytes = sound.to_vec();
    for _ in 0..random.random_range(1..=3) {
        let at = random.random_range(0..=bytes.len());
        let end = bytes.len().min(at + random.random_range(0..6));
        let awkward = AWKWARD.choose(random).unwrap().iter().copied();
        match random.random_range(0..8) {
            0 => bytes.truncate(at),
            1 => bytes[at..end].fill_with(|| random.random()),
            2 => bytes[at..end].iter_mut().zip(awkward).for_each(|(byte, new)| *byte = new),
            3 => drop(bytes.splice(at..end, awkward)),
            _ => {
                let Some(start) = (at..bytes.len()).find(|&at| bytes[at].is_ascii_digit()) else {
                    continue;
                };
                let digits = bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
                bytes.splice(start..start + digits, awkward);
            }
        }
    }
    bytes
}

/// `read` says whether it took the file. Some copies must be taken, and some refused.
fn feed(sound: &[u8], copies: u64, read: impl Fn(&Path) -> bool) {
    let folder = Folder::with("");
    let is_taken = |bytes: &[u8]| {
        folder.write("input.toml", bytes);
        read(&folder.path("input.toml"))
    };
    assert!(is_taken(sound));
    let taken =
        (0..copies).filter(|&seed| is_taken(&damaged(sound, &mut Random::seed_from_u64(seed))));
    assert!((1..copies).contains(&(taken.count() as u64)));
}

#[test]
fn designs() {
    let with_arrivals = |keys: &str| {
        format!(
            "ports = 4\nbuffer = {{ kind = 'feed-forward', lines = 3, granularity = '50 ns', max_size = '2 kB' }}\nphysical = {{ slot_ns = 10, line_rate_gbps = 100 }}\n[traffic]\n{keys}"
        )
    };
    let arrivals = [
        "load = 0.5\nsize = 'imix'\narrivals = 'mmpp'\nmmpp = { rates = [1, 4], durations = [40, 9], next = [[0.5, 0.5], [1, 0]] }",
        "load = 0.5\nsize = { cdf = [[2, 0.5], [9, 1]] }\narrivals = 'on-off'\non = { weights = [[3, 2], [40, 1]] }\noff = { exponential = 7 }",
        "size = { pareto = { mean = 4, shape = 1.5 } }\narrivals = 'gaps'\ngap = { uniform = [1, 20] }",
    ];
    for design in
        example_names().iter().map(|name| example(name)).chain(arrivals.map(with_arrivals))
    {
        feed(design.as_bytes(), 300, |path| {
            let workload = Workload::Traffic { requests: 100, seed: 1 };
            Design::load(path, &[""; 0])
                .and_then(|design| fdlgen::simulate(&design, &workload))
                .is_ok()
        });
    }
}

#[test]
fn boards() {
    for name in ["icebreaker", "ulx3s-25f", "tang-nano-9k"] {
        let sound =
            std::fs::read(repository().join(format!("constraints/boards/{name}.toml"))).unwrap();
        feed(&sound, 500, |path| Board::find(path).is_ok());
    }
}

#[test]
fn traces_and_captures() {
    let design = Design::parse(&example("edge16")).unwrap();
    let trace = b"a title\nslot,size,note\n0,25,x\n4,40.0,\"y, z\"\n1.2e3,63,\n".to_vec();
    let packed = compressed(&trace).map(|sound| (sound, None));
    let table = b"time length\n0.000010 60\n0.000011 1500\n2.5e-3 400\n".to_vec();
    let plain = [
        (gzip(&trace), None),
        (trace, None),
        (table, Some(0.7)),
        (pcap(true, false), Some(0.7)),
        (pcapng(false), None),
    ];
    for (sound, load) in plain.into_iter().chain(packed) {
        feed(&sound, 1500, |path| {
            fdlgen::simulate(&design, &Workload::Trace { path: path.into(), load }).is_ok()
        });
    }
}

#[test]
fn stimulus_files() {
    let design = Design::parse(&example("single")).unwrap();
    let sound = b"# fdlgen stimulus 1\nrst,req_valid,req_size\n0,1,0\n1,0,63\n0,1,7\n";
    feed(sound, 500, |path| matches!(Stimulus::load(&design, path), Ok(Some(_))));
}
