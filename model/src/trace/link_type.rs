//! What a capture's link type puts in front of a packet that was never on the wire.
//! The numbers are those of the registry of link-layer header types.

/// The most bytes of a packet that [`bytes_on_wire`] looks at.
pub(super) const LOOKED_AT: usize = 16;

/// Ethernet, token ring, PPP, raw IP, FDDI, ATM, HDLC, 802.11, frame relay, DOCSIS, GFP, Fibre Channel,
/// InfiniBand, EPON and the like.
const NETWORKS: &[u32] = &[
    1, 6, 8, 9, 10, 12, 14, 50, 51, 100, 101, 104, 105, 106, 107, 143, 170, 171, 224, 225, 228,
    229, 247, 259, 274,
];

/// From a packet's length in the file and its first bytes. `None` if the type is no network that is known.
pub(super) fn bytes_on_wire(link_type: u32, length: u32, start: &[u8]) -> Option<u32> {
    let field = |at: usize, read: fn([u8; 2]) -> u16| {
        Some(u32::from(read(*start.get(at..)?.first_chunk()?)))
    };
    let header = match link_type {
        // BSD's loopback in two forms, Sun's ATM, and netANALYZER.
        0 | 108 | 123 | 240 => 4,
        // Linux's cooked capture, versions 1 and 2.
        113 => 16,
        276 => 20,
        // Prism.
        119 => 144,
        // Radiotap and PPI state their own length.
        127 | 192 => field(2, u16::from_le_bytes).unwrap_or(8),
        // So does Apple's PKTAP.
        258 => field(0, u16::from_le_bytes).unwrap_or(108),
        // ERF states the length on the wire.
        197 => match field(14, u16::from_be_bytes) {
            Some(on_wire @ 1..) => return Some(on_wire),
            _ => 16,
        },
        _ => return NETWORKS.contains(&link_type).then_some(length),
    };
    Some(length.saturating_sub(header))
}
