//! The datasheet's section on the node: how to wire it, and what each pin is.

use fdlgen_gen::{Manifest, node_port_meaning};
use fdlgen_spec::{
    Bank, BeatField, Design, Field, Node, Port, Requests, Switching, Target, text::count,
};
use itertools::Itertools;

use crate::datasheet::{port_table, register_table};

const WIRING: &str = "\
```text
input ──┬────────── input fibre ──────────▶ switch ──▶ lines ──▶ output
       tap                                    ▲
        └─▶ detector ─▶ detect │ node │ gates ┘
                                  │
                          uart_rx, uart_tx ── host, if any
```";

pub(crate) fn described(design: &Design, manifest: &Manifest) -> Option<String> {
    let (node, listed) = design.node().zip(manifest.node.as_ref())?;
    let slots = listed.input_fibre;
    let metres = design.physical().map(|physical| {
        format!(" = {:.1} ns = **{:.3} m**", slots * physical.slot_ns, slots * physical.metres(1))
    });
    Some(format!(
        "## Node\n\n`{}` is the whole controller. It works from reset, with no host attached.\n\n{WIRING}\n\n\
         The fibre from each tap to its switch is {} slots{}. Add the time from the tap to the `detect` pin, and from a\n\
         gate's pin to its switch. Too short a fibre cuts the heads off bursts, and too long a one their tails.\n\n{}\n{}\n\
         {}\n`fdlgen node` reaches these registers over the serial port.\n\n{}\n",
        listed.module,
        (slots * 1e4).round() / 1e4,
        metres.unwrap_or_default(),
        detector(design, node),
        port_table(&design.node_interface(), |field| node_port_meaning(design, field)),
        pins(design),
        register_table(&listed.registers)
    ))
}

fn detector(design: &Design, node: Node) -> String {
    let spacing = count(design.gates().map_or(0, |gates| gates.spacing()), "slot");
    let field = |part: &BeatField| {
        format!("| {} to {} | `{}` |\n", part.lsb + 1, part.lsb + part.width, part.name)
    };
    let carries = match node.requests {
        Requests::Pulse => format!(
            "`detect` rises when a burst starts. Each burst counts as {} long.\n",
            count(*design.shape().sizes.end(), "slot")
        ),
        Requests::Envelope => {
            "`detect` is high while a burst's light passes, and the node measures its size.\n"
                .into()
        }
        Requests::Label => format!(
            "`detect` rests low and carries labels, with {} for each bit. A field's low bit comes first.\n\
             A burst starts at the tap its offset after the start bit does.\n\n\
             | Bit | Field |\n|---|---|\n| 0 | start, high |\n{}| {} | stop, low |\n\n",
            count(node.cycles_per_bit, "clock cycle"),
            design.label().iter().map(field).format(""),
            BeatField::total(&design.label()) + 1
        ),
    };
    let filter = (node.shortest_cycles > 1).then(|| {
        format!("A level that lasts less than {} clock cycles is a glitch.\n", node.shortest_cycles)
    });
    format!(
        "{carries}{}Leave {spacing} between the bursts of an input.\n",
        filter.unwrap_or_default()
    )
}

/// What to wire each bit to, and its pin if `[pins]` gives one.
fn pins(design: &Design) -> String {
    let switching = design.switching();
    let rows = design
        .node_interface()
        .ports()
        .flat_map(|port| {
            let placed = design.pins().iter().find(|placed| placed.port == port.name());
            Vec::from_iter((0..port.width()).filter_map(|bit| {
                let index = if port.width() > 1 { format!("[{bit}]") } else { String::new() };
                let pin = placed
                    .and_then(|placed| placed.pins.get(bit as usize))
                    .map_or("", String::as_str);
                Some(format!(
                    "| `{}{index}` | {pin} | {} |\n",
                    port.name(),
                    wired_to(design, &switching, port, bit)?
                ))
            }))
        })
        .join("");
    format!(
        "`build` places the bits that have no pin here, and lists them all.\n\n| Bit | Pin | Wire it to |\n|---|---|---|\n{rows}"
    )
}

fn wired_to(design: &Design, switching: &Switching, port: &Port, bit: u32) -> Option<String> {
    let (lane, place, pool) = (bit / port.bits, bit % port.bits, design.shape().converters);
    let behind = |exit: u32| {
        switching.exits().nth(exit as usize).map(|found| switching.describe(Target::Fibre(found.0)))
    };
    let [fan, exit_fan] = [Bank::Inputs, Bank::Exits].map(|bank| switching.fan(bank).gates());
    Some(match port.field {
        Field::Detect => format!("the detector on input {lane}"),
        Field::GateOpen => format!(
            "the gate from input {} to {}",
            lane / fan,
            switching.describe(switching.targets[(lane % fan) as usize])
        ),
        Field::GateEnable => format!("the enable of input {lane}'s switch"),
        Field::GateSelect => format!("bit {place} of the number for input {lane}'s switch"),
        Field::ConverterOpen => {
            format!("the gate from input {} to converter {}", lane / pool, lane % pool)
        }
        Field::TuneWavelength if pool > 0 => {
            format!("bit {place} of the wavelength for converter {lane}")
        }
        Field::TuneWavelength => {
            format!("bit {place} of the wavelength for input {lane}'s converter")
        }
        Field::ExitOpen => {
            let targets = switching.exits().nth((lane / exit_fan) as usize)?.1;
            let target =
                targets.get((lane % exit_fan) as usize).map(|&target| switching.describe(target));
            target
                .zip(behind(lane / exit_fan))
                .map_or("nothing".into(), |(to, from)| format!("the gate from {from} to {to}"))
        }
        Field::ExitEnable => format!("the enable of the switch behind {}", behind(lane)?),
        Field::ExitSelect => {
            format!("bit {place} of the number for the switch behind {}", behind(lane)?)
        }
        Field::ExitWavelength => {
            format!("bit {place} of the wavelength for the converter behind {}", behind(lane)?)
        }
        _ => return None,
    })
}
