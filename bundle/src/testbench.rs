use fdlgen_spec::{Bus, Design, Direction};
use itertools::Itertools;

use crate::vectors::Vector;

fn buses(design: &Design) -> [Bus; 2] {
    [Direction::Input, Direction::Output]
        .map(|direction| Bus::of(design.interface().data_ports(direction)))
}

pub(crate) fn verilog(design: &Design, cycles: usize) -> String {
    let buses = buses(design);
    let mut connections = buses.iter().zip(["inputs", "outputs"]).flat_map(|(bus, name)| {
        bus.ports.iter().map(move |(port, low)| {
            format!(
                ",\n        .{}({name}[{}:{low}])",
                port.name(),
                low + port.width() as usize - 1
            )
        })
    });
    include_str!("template_tb.v")
        .replace("@CYCLES@", &cycles.to_string())
        .replace("@INPUTS@", &buses[0].width.to_string())
        .replace("@OUTPUTS@", &buses[1].width.to_string())
        .replace("@CONNECTIONS@", &connections.join(""))
        .replace("@NAME@", design.name())
}

/// For `$readmemh`.
pub(crate) fn hex(design: &Design, vectors: &[Vector]) -> String {
    let [inputs, outputs] = buses(design);
    let line = |vector: &Vector| {
        let parts =
            [(&outputs, &vector.counts), (&outputs, &vector.outputs), (&inputs, &vector.inputs)];
        let bits = parts.into_iter().flat_map(|(bus, frame)| {
            let words = bus.pack(frame);
            (0..bus.width).map(move |bit| words[bit / 32] >> (bit % 32) & 1)
        });
        let digit =
            |bits: &[u32]| char::from_digit(bits.iter().rfold(0, |sum, bit| sum << 1 | bit), 16);
        bits.collect_vec().chunks(4).rev().filter_map(digit).chain(['\n']).collect::<String>()
    };
    vectors.iter().map(line).collect()
}
