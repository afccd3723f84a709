use fdlgen_gen::Manifest;
use fdlgen_spec::{
    Arrival, Axi, BeatField, Design, Direction, Field, Interface, Port, Register, Request,
    text::count,
};
use itertools::Itertools;

use crate::{
    fibres, node, rule,
    vectors::{self, Vector},
};

/// In Markdown.
pub(crate) fn text(design: &Design, manifest: &Manifest) -> String {
    let (name, summary, toml) = (design.name(), design.summary(), design.to_toml());
    let Manifest { generator, fingerprint, .. } = manifest;
    let (ports, timing, fibres) =
        (ports(design), timing(design, manifest), fibres::described(design, manifest));
    let (rule, inputs, bus) =
        (rule::of(design), legal_inputs(design), bus(design, manifest).unwrap_or_default());
    let node = node::described(design, manifest).unwrap_or_default();
    format!(
        "# {name}\n\n{summary}.\n\nWritten by {generator}. The fingerprint of `{name}.v` is `{fingerprint}`.\n\n\
         ## Rule\n\n{rule}\n## Ports\n\n{ports}{inputs}\n## Timing\n\n{timing}\n## Fibres\n\n{fibres}\n{bus}{node}\
         ## Checking the core\n\n`{name}_tb.v` checks the core against `{name}_tb.hex`; its first lines give the commands.\n\
         With FuseSoC: `fusesoc --cores-root . run --target sim fdlgen:cores:{name}`, or `--target lint`.\n\
         With cocotb: `python {name}_cocotb.py`.\n\n\
         ## Design\n\n```toml\n{toml}```\n"
    )
}

fn ports(design: &Design) -> String {
    port_table(design.interface(), |field| design.meaning(field))
        + "\nLane 0 of a bus is in its low bits. Inputs and outputs are registered.\n"
}

pub(crate) fn port_table(interface: &Interface, meaning: impl Fn(Field) -> String) -> String {
    let row = |port: &Port| {
        let direction = if port.field.direction() == Direction::Input { "in" } else { "out" };
        let lanes = if port.lanes > 1 { format!("{} × ", port.lanes) } else { String::new() };
        format!(
            "| `{}` | {direction} | {lanes}{} | {} |\n",
            port.name(),
            port.bits,
            meaning(port.field)
        )
    };
    format!(
        "| Port | Direction | Bits | Meaning |\n|---|---|---|---|\n{}",
        interface.ports().map(row).format("")
    )
}

fn timing(design: &Design, manifest: &Manifest) -> String {
    let latency = manifest.latency;
    let ns = design
        .physical()
        .map(|physical| format!(" = {:.1} ns", f64::from(latency) * physical.slot_ns));
    let cycles = design.cycles_per_slot();
    let between = (cycles > 1 || design.clock_enable())
        .then_some("Requests are ignored, and outputs hold, between those edges.\n");
    let clock = design.physical().map(|physical| {
        let least = if design.clock_enable() { "at least " } else { "" };
        format!(
            "A slot of {} ns needs a clock of {least}{:.3} MHz.\n",
            physical.slot_ns,
            1000.0 * f64::from(cycles) / physical.slot_ns
        )
    });
    let gates = design.gates().map(|gates| {
        let advance = design.gate_advance(latency);
        let sooner = if advance > 0 { format!(" - {advance}") } else { String::new() };
        let exits = design.switching().exits().next().map(|_| {
            format!("The switch behind a fibre is set {} before the light comes out.\n", count(gates.exit_lead, "slot"))
        });
        format!(
            "A burst's gate opens 1 + offset{sooner} slots after its decision, and stays open for its size + {}.\n\
             It stays shut if the light of the burst before, sent or dropped, is still on that input.\n{}",
            count(gates.spacing(), "slot"),
            exits.unwrap_or_default()
        )
    });
    format!(
        "Hold `rst` high for {}. From then on, {} is one slot, starting with slot 0.\n{}{}\
         The latency is {}{}: a request sampled in slot n has its decision sampled in slot n + {latency}.\n{}\n\
         Each column shows lane 0 at one slot's edge. A dot is a value that does not count.\n\n```text\n{}```\n",
        count(manifest.reset_cycles, "rising edge"),
        design.slot_edges(),
        between.unwrap_or_default(),
        clock.unwrap_or_default(),
        count(latency, "slot"),
        ns.unwrap_or_default(),
        gates.unwrap_or_default(),
        diagram(design, latency)
    )
}

/// Three requests in a row, and what comes of them.
fn diagram(design: &Design, latency: u32) -> String {
    const SHOWN: u32 = 5;
    let (interface, shape) = (design.interface(), design.shape());
    let request = |slot| Request {
        size: *shape.sizes.end(),
        input: slot as u32 % shape.inputs,
        ..shape.least_request()
    };
    let requests = |slot| {
        (slot < 3)
            .then_some(Arrival { slot, port: 0, request: request(slot) })
            .into_iter()
            .collect()
    };
    let vectors = vectors::of(design, latency, (latency + SHOWN).into(), requests);
    let edges =
        (0..latency + SHOWN).filter(|edge| *edge < SHOWN - 1 || edge + 1 >= latency).collect_vec();
    let row = |name: &str, cell: &dyn Fn(u32, &Vector) -> String| {
        let cells = edges.iter().enumerate().map(|(column, &edge)| {
            let gap = if column > 0 && edges[column - 1] + 1 < edge { " ..." } else { "" };
            format!("{gap}{:>6}", cell(edge, &vectors[edge as usize]))
        });
        format!("{name:16}{}\n", cells.format(""))
    };
    let signals = interface
        .ports()
        .filter(|port| {
            port.field >= Field::ReqValid
                && !port.field.is_mask()
                && ![Field::ReqTag, Field::DecTag].contains(&port.field)
        })
        .map(|port| {
            row(port.name(), &|_, vector| {
                let (frame, counts) = match port.field.direction() {
                    Direction::Input if port.field == Field::ReqValid => (&vector.inputs, 1),
                    Direction::Input => {
                        (&vector.inputs, interface.read(&vector.inputs, Field::ReqValid, 0))
                    }
                    Direction::Output => (&vector.outputs, port.read(&vector.counts, 0)),
                };
                if counts == 0 { ".".into() } else { port.read(frame, 0).to_string() }
            })
        });
    row("edge", &|edge, _| edge.to_string()) + &signals.collect::<String>()
}

fn legal_inputs(design: &Design) -> String {
    let fields = design
        .interface()
        .data_ports(Direction::Input)
        .filter(|port| port.field.describes_a_burst());
    let ranges = fields.map(|port| {
        let range = design.shape().range_of(port.field);
        format!("`{}` from {} to {}", port.name(), range.start(), range.end())
    });
    let ranges = ranges.collect_vec().join(", ");
    let limits = (!ranges.is_empty()).then(|| {
        format!(
            "A request is legal with {ranges}.\nAny other is refused, with `dec_accept` low, and changes nothing.\n\
             The fields of a port whose `req_valid` is low are ignored.\n"
        )
    });
    format!("Every port may make a request in every slot.\n{}", limits.unwrap_or_default())
}

fn bus(design: &Design, manifest: &Manifest) -> Option<String> {
    let (axi, bus) = design.axi().zip(manifest.bus.as_ref())?;
    let field = |stream, own: &BeatField| {
        format!("| {stream} | `{}` | {}:{} |\n", own.name, own.lsb + own.width - 1, own.lsb)
    };
    let fields = axi
        .request
        .iter()
        .map(|own| field("request", own))
        .chain(axi.decision.iter().map(|own| field("decision", own)));
    Some(format!(
        "## Bus\n\n`{}` wraps the core. A slot lasts {} of `aclk` and takes up to {}.\n\
         A decision's beat comes {} cycles after its request's. That is {} more than the core alone takes, so\n\
         lengthen the input fibre by as much.\n\n| Stream | Field | Bits of `tdata` |\n|---|---|---|\n{}\n\
         Read a 64-bit register's low word first: that latches its high word.\n\n\
         {}\n",
        bus.module,
        count(design.cycles_per_slot(), "cycle"),
        count(axi.ports, "beat"),
        bus.latency,
        Axi::ADDED_CYCLES,
        fields.format(""),
        register_table(&axi.registers)
    ))
}

pub(crate) fn register_table(registers: &[Register]) -> String {
    let row = |Register { offset, name, width, meaning, role }: &Register| {
        format!("| {offset:#05x} | `{name}` | {width} | {} | {meaning} |\n", role.access())
    };
    format!(
        "| Offset | Register | Bits | Access | Meaning |\n|---|---|---|---|---|\n{}",
        registers.iter().map(row).format("")
    )
}
