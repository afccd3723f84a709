//! The layout of the wrapper that `bus = "axi"` puts around a core: its beats, registers and ports.

use num_bigint::BigUint;
use serde::Serialize;

use crate::{Design, Field, Interface, Register, bits_for, registers::bus_registers};

#[derive(Clone, Debug)]
pub struct Axi {
    /// The beats that a slot can take. The stream brings one in each cycle.
    pub ports: u32,
    pub request: Vec<BeatField>,
    pub decision: Vec<BeatField>,
    /// By offset, [`Self::STRIDE`] bytes apart.
    pub registers: Vec<Register>,
    /// With `clk` and `rst` standing for `aclk` and the inverse of `aresetn`.
    pub interface: Interface,
}

/// One of the core's ports, as a part of `tdata`, or of a node's label.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct BeatField {
    #[serde(skip)]
    pub field: Field,
    pub name: &'static str,
    pub lsb: u32,
    pub width: u32,
}

pub(crate) const REQUEST_FIELDS: [Field; 7] = {
    use Field::*;
    [ReqSize, ReqOffset, ReqClass, ReqLink, ReqWavelength, ReqInput, ReqTag]
};

pub(crate) const DECISION_FIELDS: [Field; 9] = {
    use Field::*;
    [
        DecAccept,
        DecBuffered,
        DecLine,
        DecWavelength,
        DecConvert,
        DecConverter,
        DecDeflected,
        DecDelay,
        DecTag,
    ]
};

impl BeatField {
    /// The bits that these fields take together.
    pub fn total(fields: &[Self]) -> u32 {
        fields.last().map_or(0, |top| top.lsb + top.width)
    }

    /// The beat that carries one port's lanes of a frame of the core.
    pub fn pack(fields: &[Self], core: &Interface, frame: &[u32], port: u32) -> BigUint {
        let placed = |part: &Self| Some(core.port(part.field)?.read_wide(frame, port) << part.lsb);
        fields.iter().filter_map(placed).sum()
    }

    /// The inverse of [`Self::pack`]. Bits that no field uses are ignored.
    pub fn unpack(fields: &[Self], core: &Interface, beat: &BigUint, frame: &mut [u32], port: u32) {
        for part in fields {
            core.port(part.field).inspect(|bus| bus.write_wide(frame, port, &(beat >> part.lsb)));
        }
    }
}

impl Axi {
    /// The cycles that the wrapper adds to the core's latency.
    pub const ADDED_CYCLES: u32 = 5;
    pub const STRIDE: u32 = 8;
    pub const TRIM_BITS: u32 = 3;

    pub(crate) fn of(design: &Design) -> Self {
        use Field::*;
        /// An interconnect gives each of its targets at least 4 KiB.
        const LEAST_ADDRESS_BITS: u32 = 12;
        let core = design.interface();
        let (request, decision) = (beat(core, &REQUEST_FIELDS), beat(core, &DECISION_FIELDS));
        let registers = bus_registers(design);
        let address_bits = bits_for(Self::STRIDE * registers.len() as u32).max(LEAST_ADDRESS_BITS);
        let bytes = |fields| BeatField::total(fields).div_ceil(8).max(1);
        let flags = [
            Clock, Reset, ReqTvalid, ReqTready, DecTvalid, Awvalid, Awready, Wvalid, Wready,
            Bvalid, Bready, Arvalid, Arready, Rvalid, Rready,
        ];
        let words = [
            (SlotStart, (design.cycles_per_slot() > 1).into()),
            (Awaddr, address_bits),
            (Awprot, 3),
            (Wdata, 32),
            (Wstrb, 4),
            (Bresp, 2),
            (Araddr, address_bits),
            (Arprot, 3),
            (Rdata, 32),
            (Rresp, 2),
        ];
        let own = flags
            .map(|field| (field, 1))
            .into_iter()
            .chain(words)
            .map(|(field, bits)| (field, 1, bits));
        let beats = [(ReqTdata, bytes(&request), 8), (DecTdata, bytes(&decision), 8)];
        let switches = core.ports().filter(|port| port.field >= OutValid);
        let interface = Interface::new(
            own.chain(beats).chain(switches.map(|port| (port.field, port.lanes, port.bits))),
        );
        Self {
            ports: design.ports().min(design.cycles_per_slot()),
            request,
            decision,
            registers,
            interface,
        }
    }
}

/// The fields that the core has of these, side by side.
pub(crate) fn beat(core: &Interface, fields: &[Field]) -> Vec<BeatField> {
    let mut end = 0;
    let place = |port: &crate::Port| {
        end += port.bits;
        let name = port.name().split_once('_').map_or("", |parts| parts.1);
        BeatField { field: port.field, name, lsb: end - port.bits, width: port.bits }
    };
    fields.iter().filter_map(|&field| core.port(field)).map(place).collect()
}
