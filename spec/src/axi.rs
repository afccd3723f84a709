//! The layout of the wrapper that `bus = "axi"` puts around a core: its beats, registers and ports.

use num_bigint::BigUint;
use serde::Serialize;

use crate::{Design, Field, Interface, Target, bits_for};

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

/// One of the core's ports, as a part of `tdata`.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct BeatField {
    #[serde(skip)]
    pub field: Field,
    pub name: &'static str,
    pub lsb: u32,
    pub width: u32,
}

#[derive(Clone, Debug, Serialize)]
pub struct Register {
    pub name: String,
    pub offset: u32,
    pub width: u32,
    pub meaning: String,
    #[serde(skip)]
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Fingerprint,
    Clear,
    ExtraGuard,
    /// Of one gate of every input.
    Trim(u32),
    Count(Counted),
}

/// A pair is a link and a class. `None` counts every request, even one that names neither.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Counted {
    Requests(Option<(u32, u32)>),
    Lost(Option<(u32, u32)>),
    Uses { buffer: u32, line: u32 },
}

impl Role {
    pub fn counted(self) -> Option<Counted> {
        if let Self::Count(counted) = self { Some(counted) } else { None }
    }

    pub fn is_writable(self) -> bool {
        matches!(self, Self::Clear | Self::ExtraGuard | Self::Trim(_))
    }
}

impl BeatField {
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
        let request =
            beat(core, &[ReqSize, ReqOffset, ReqClass, ReqLink, ReqWavelength, ReqInput, ReqTag]);
        let decision = beat(
            core,
            &[
                DecAccept,
                DecBuffered,
                DecLine,
                DecWavelength,
                DecConvert,
                DecConverter,
                DecDelay,
                DecTag,
            ],
        );
        let registers = registers(design);
        let address_bits = bits_for(Self::STRIDE * registers.len() as u32).max(LEAST_ADDRESS_BITS);
        let bytes =
            |fields: &[BeatField]| fields.last().map_or(1, |top| (top.lsb + top.width).div_ceil(8));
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

fn beat(core: &Interface, fields: &[Field]) -> Vec<BeatField> {
    let mut end = 0;
    let place = |port: &crate::Port| {
        end += port.bits;
        let name = port.name().split_once('_').map_or("", |parts| parts.1);
        BeatField { field: port.field, name, lsb: end - port.bits, width: port.bits }
    };
    fields.iter().filter_map(|&field| core.port(field)).map(place).collect()
}

/// As in `_link2_line3` and "link 2, line 3". A part of which there is only one is left out.
fn naming(parts: [(&str, u32, bool); 2]) -> (String, String) {
    let named = parts.into_iter().filter(|part| part.2);
    let words: Vec<_> = named.clone().map(|(what, number, _)| format!("{what} {number}")).collect();
    (named.map(|(what, number, _)| format!("_{what}{number}")).collect(), words.join(", "))
}

fn registers(design: &Design) -> Vec<Register> {
    let (shape, mut all) = (design.shape(), Vec::<Register>::new());
    let mut add = |role, name: &str, width, meaning: &str| {
        let offset = Axi::STRIDE * all.len() as u32;
        all.push(Register { name: name.into(), offset, width, meaning: meaning.into(), role });
    };
    let pairs = |firsts: u32, seconds: u32| {
        (0..firsts).flat_map(move |first| (0..seconds).map(move |second| (first, second)))
    };
    let line_naming =
        |buffer, line| naming([("link", buffer, shape.buffers > 1), ("line", line, true)]);
    add(Role::Fingerprint, "fingerprint", 64, "the fingerprint in the core's manifest");
    add(Role::Clear, "clear", 1, "writing 1 sets every count to 0");
    add(Role::Count(Counted::Requests(None)), "requests", 64, "requests that have been decided");
    add(
        Role::Count(Counted::Lost(None)),
        "lost",
        64,
        "bursts that were refused, dropped or overwritten",
    );
    if let Some(size) = design.interface().port(Field::ReqSize) {
        let meaning = "slots that are added to each burst's size; a sum above max_size is refused";
        add(Role::ExtraGuard, "extra_guard", size.bits, meaning);
    }
    for (link, class) in
        pairs(shape.links, shape.classes).filter(|_| shape.links * shape.classes > 1)
    {
        let (suffix, words) =
            naming([("link", link, shape.links > 1), ("class", class, shape.classes > 1)]);
        let of = Some((link, class));
        add(
            Role::Count(Counted::Requests(of)),
            &format!("requests{suffix}"),
            64,
            &format!("requests for {words}"),
        );
        add(
            Role::Count(Counted::Lost(of)),
            &format!("lost{suffix}"),
            64,
            &format!("bursts lost for {words}"),
        );
    }
    for (buffer, line) in pairs(shape.buffers, shape.lines()) {
        let (suffix, words) = line_naming(buffer, line);
        add(
            Role::Count(Counted::Uses { buffer, line }),
            &format!("uses{suffix}"),
            64,
            &format!("bursts that entered {words}"),
        );
    }
    let switching = design.switching();
    for (gate, &target) in (0..).zip(&switching.targets).filter(|_| design.gates().is_some()) {
        let (suffix, words) = match target {
            Target::Fibre(fibre) => {
                let (buffer, line) = switching.place_of(fibre);
                line_naming(buffer, line)
            }
            Target::Output { link } => (format!("_output{link}"), format!("output {link}")),
        };
        let meaning = format!("clock cycles by which the gates to {words} are delayed");
        add(Role::Trim(gate), &format!("trim{suffix}"), Axi::TRIM_BITS, &meaning);
    }
    all
}
