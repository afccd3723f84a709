//! The largest designs that fdlgen accepts.

pub const PORTS: u32 = 128;
/// Fibres of non-zero length, or loops.
pub const LINES: u32 = 1_024;
pub const WAVELENGTHS: u32 = 256;
pub const CONVERTERS: u32 = 256;
/// The ways through a multi-stage buffer.
pub const ROUTES: u32 = 256;
pub const STAGES: u32 = 16;
pub const LINKS: u32 = 64;
/// Optical inputs with switch drivers.
pub const INPUTS: u32 = 256;
pub const CLASSES: u32 = 8;
/// Sizes, offsets, guard times and circulation limits.
pub const SIZE: u32 = 65_535;
pub const DELAY: u32 = 1 << 20;
/// Voids remembered per wavelength.
pub const VOIDS: u32 = 1_024;
/// The last slot of a trace, which leaves room to add any delay.
pub const SLOT: u64 = 1 << 62;
/// Design and board files.
pub const FILE_BYTES: u64 = 1 << 20;
/// Flip-flops or LUTs: beyond this no FPGA holds the core.
pub const CELLS: u64 = 2_000_000;
pub const TAG_BITS: u32 = 256;
pub const CYCLES_PER_SLOT: u32 = 1_024;
/// In slots.
pub const LATENCY: u32 = 4_096;
