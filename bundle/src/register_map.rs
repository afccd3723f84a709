//! The wrapper's registers, for the tools and the programs on the processor's side.

use fdlgen_gen::Manifest;
use fdlgen_spec::{Axi, BeatField, Register, Role, text::count};
use itertools::Itertools;

/// In SystemRDL 2.0.
pub(crate) fn system_rdl(
    Manifest { name, generator, fingerprint, .. }: &Manifest,
    axi: &Axi,
) -> String {
    let register = |own @ Register { name, offset, width, meaning, role }: &Register| {
        let (access, reset) = match role {
            Role::Fingerprint => ("sw = r; hw = na;", format!("0x{fingerprint}")),
            Role::Clear => ("sw = w; hw = r; singlepulse;", "0".into()),
            Role::ExtraGuard | Role::Trim(_) | Role::Record => ("sw = rw; hw = r;", "0".into()),
            Role::Mask(..) => ("sw = rw; hw = r;", format!("{:#x}", own.reset_value())),
            Role::Count(_) | Role::Levels | Role::Recorded => ("sw = r; hw = w;", "0".into()),
        };
        let whole = width.next_multiple_of(32);
        format!(
            "\n    reg {{\n        desc = \"{meaning}\";\n        regwidth = {whole};\n        \
             field {{ {access} }} value[{width}] = {reset};\n    }} {name} @ {offset:#x};\n"
        )
    };
    format!(
        "// Written by {generator}.\naddrmap {name}_axi {{\n    \
         desc = \"Read a 64-bit register's low word first: that latches its high word.\";\n    \
         littleendian;\n    default accesswidth = 32;\n{}}};\n",
        axi.registers.iter().map(register).format("")
    )
}

pub(crate) fn c_header(
    Manifest { name, generator, fingerprint, .. }: &Manifest,
    axi: &Axi,
) -> String {
    let prefix = format!("{}_AXI", name.to_uppercase());
    let offset = |Register { name, offset, width, meaning, .. }: &Register| {
        format!(
            "/* {meaning} ({}) */\n#define {prefix}_{} {offset:#x}u\n",
            count(*width, "bit"),
            name.to_uppercase()
        )
    };
    let field = |stream: &str, BeatField { name, lsb, width, .. }: &BeatField| {
        let name = format!("{prefix}_{stream}_{}", name.to_uppercase());
        format!("#define {name}_LSB {lsb}\n#define {name}_WIDTH {width}\n")
    };
    let fields = axi
        .request
        .iter()
        .map(|own| field("REQ", own))
        .chain(axi.decision.iter().map(|own| field("DEC", own)));
    format!(
        "/* Written by {generator}. */\n#ifndef {prefix}_H\n#define {prefix}_H\n\n#include <stdint.h>\n\n\
         /* What the fingerprint register holds, if the hardware is this core. */\n\
         #define {prefix}_EXPECTED_FINGERPRINT UINT64_C(0x{fingerprint})\n\n\
         /* The fields of the streams' tdata. */\n{}\n/* The registers' offsets, in bytes. */\n\n{}\n\
         /* Reads again if the low word has wrapped: a 64-bit bus latches anew on every load. */\n\
         static inline uint64_t {name}_axi_read64(const volatile uint32_t *base, uint32_t offset)\n{{\n    \
         uint64_t low, high;\n    do {{\n        low = base[offset / 4];\n        high = base[offset / 4 + 1];\n    \
         }} while (base[offset / 4] < low);\n    return low | high << 32;\n}}\n\n#endif\n",
        fields.format(""),
        axi.registers.iter().map(offset).format("")
    )
}
