//! The testbench of a proof: two cores, their judge, and the delays that line them up.

use fdlgen_flow::Result;
use fdlgen_gen::Verilog;
use fdlgen_hdl::{Judge, Tap};
use fdlgen_spec::{Design, Direction, Field, Interface, Port, bits_for};
use itertools::Itertools;

use super::subject::Subject;

/// The module that judges one cycle.
pub(super) const HARNESS: &str = "proof_harness";

pub(super) struct Harness<'a> {
    pub design: &'a Design,
    pub subjects: &'a [Subject],
    pub judge: &'a Judge,
    /// The slower core's. The faster one gets its requests late.
    pub latency: u32,
}

/// The module's body as it grows.
#[derive(Default)]
struct Body {
    text: String,
    exposed: Vec<String>,
    delays: usize,
}

impl Body {
    fn wire(&mut self, name: &str, width: usize) {
        self.text += &format!("    wire [{}:0] {name};\n", width - 1);
    }

    /// `signal`, so many slots later.
    fn delayed(&mut self, signal: &str, width: usize, slots: usize) -> String {
        (0..slots).fold(signal.to_owned(), |earlier, _| {
            self.delays += 1;
            let name = format!("delayed_{}", self.delays);
            self.text += &format!("    reg [{}:0] {name};\n    always @(posedge clk) if (slot_ends) {name} <= {earlier};\n", width - 1);
            name
        })
    }

    /// Brings out a wire from inside a core, through a new port among its `connections`.
    fn expose(
        &mut self,
        subject: &Subject,
        inner: &str,
        width: usize,
        connections: &mut Vec<(String, String)>,
    ) -> String {
        let wire = format!("{}_{}", subject.name, inner.replace(['.', '[', ']'], "_"));
        let selection = format!("{}/w:{inner}", subject.name);
        if !self.exposed.contains(&selection) {
            self.wire(&wire, width);
            self.exposed.push(selection);
            connections.push(pair(&format!("\\{inner} "), &wire));
        }
        wire
    }

    fn instance(&mut self, module: &str, connections: impl IntoIterator<Item = (String, String)>) {
        let connections = connections.into_iter().map(|(port, net)| format!(".{port}({net})"));
        self.text += &format!("    {module} u_{module} ({});\n", connections.format(", "));
    }
}

fn pair(port: &str, net: &str) -> (String, String) {
    (port.into(), net.into())
}

fn requests(interface: &Interface) -> impl Iterator<Item = &Port> {
    interface.data_ports(Direction::Input).filter(|port| port.field >= Field::ReqValid)
}

/// The module's inputs: every one of the core's but `rst`.
pub(super) fn input_list(interface: &Interface) -> String {
    let inputs = interface
        .ports()
        .filter(|port| port.field.direction() == Direction::Input && port.field != Field::Reset);
    inputs.map(|port| format!("input wire [{}:0] {}", port.width() - 1, port.name())).join(", ")
}

/// That the outputs `{a}_port` and `{b}_port` agree in every field that means anything.
pub(super) fn outputs_agree(interface: &Interface, [a, b]: [&str; 2], with_gates: bool) -> String {
    let compared = interface
        .data_ports(Direction::Output)
        .filter(|port| with_gates || !port.field.is_driver());
    let terms = compared.flat_map(|port| {
        (0..port.lanes).map(move |lane| {
            let present =
                port.field.meaningful_when().iter().filter(|when| interface.port(when.0).is_some());
            let conditions = present.map(|&(field, level)| {
                format!("{a}_{}[{lane}] == {}", field.name(), u8::from(level))
            });
            let field = format!("{}[{} +: {}]", port.name(), lane * port.bits, port.bits);
            format!(
                "({} ? {a}_{field} == {b}_{field} : 1'b1)",
                conditions.chain(["1'b1".into()]).join(" && ")
            )
        })
    });
    terms.collect_vec().join("\n        && ")
}

impl Harness<'_> {
    /// Returns the Verilog, and the wires inside the cores that must be made ports first.
    ///
    /// Its alarms are each invariant broken, then each property broken, then each cover reached. The
    /// last property is that the cores agree or, if their own assertions are watched, that those hold.
    pub(super) fn verilog(&self) -> Result<(String, Vec<String>)> {
        let (mut body, interface) = (Body::default(), self.design.interface());
        body.text += &self.slot_timer();
        // Each request port, by the number of slots that it is late.
        let late = requests(interface).map(|port| {
            let first =
                if port.field == Field::ReqValid { "(rst ? 0 : req_valid)" } else { port.name() };
            let later = (0..self.latency).scan(first.to_owned(), |signal, _| {
                *signal = body.delayed(signal, port.width() as usize, 1);
                Some(signal.clone())
            });
            (port.name(), [port.name().to_owned()].into_iter().chain(later).collect_vec())
        });
        let late = late.collect_vec();
        let requests_late_by = |slots: u32| {
            late.iter().map(move |(port, signals)| pair(port, &signals[slots as usize]))
        };
        let timing = ["clk", "rst", "cycle", "cycle_ends", "slot_ends"];
        let mut watched = timing
            .iter()
            .map(|port| pair(port, port))
            .chain(requests_late_by(self.latency))
            .collect_vec();
        let mut failing = Vec::new();
        for (number, subject) in self.subjects.iter().enumerate() {
            let mut connections = self
                .control()
                .chain(requests_late_by(self.latency - subject.latency))
                .collect_vec();
            for port in interface.data_ports(Direction::Output) {
                let wire = format!("{}_{}", subject.name, port.name());
                body.wire(&wire, port.width() as usize);
                connections.push(pair(port.name(), &wire));
                watched.extend((number == 0).then(|| pair(port.name(), &wire)));
            }
            for tap @ Tap { port, width, .. } in
                self.judge.taps.iter().filter(|tap| tap.core == number)
            {
                let shown = subject
                    .wire(tap)
                    .filter(|wire| subject.wires.contains(&wire.name))
                    .map(|wire| {
                        let whole = body.expose(subject, &wire.name, wire.width, &mut connections);
                        format!("{whole}[{} +: {width}]", wire.low)
                    });
                watched.push(pair(port, &shown.unwrap_or_else(|| format!("{width}'d0"))));
            }
            for wire in &subject.assertions {
                failing.push(body.expose(subject, wire, 1, &mut connections));
            }
            body.instance(subject.name, connections);
        }
        let Judge { netlist, invariants, properties, covers, .. } = self.judge;
        for (name, width) in [
            ("invariants", *invariants),
            ("properties", properties.len()),
            ("covers", covers.len()),
        ] {
            body.wire(name, width);
            watched.push(pair(name, name));
        }
        body.instance("proof_judge", watched);
        let last = match failing.is_empty() {
            true => outputs_agree(
                interface,
                [0, 1].map(|core| self.subjects[core].name),
                self.judge.compares_gates,
            ),
            false => format!("!({})", failing.join(" || ")),
        };
        let verilog = format!(
            "module {HARNESS} ({}, input wire rst, output wire [{}:0] alarm);\n{}    \
             assign alarm = rst ? 0 : {{covers, !({last}), ~properties, ~invariants}};\nendmodule\n{}",
            input_list(interface),
            invariants + properties.len() + covers.len(),
            body.text,
            Verilog::of("proof_judge", netlist)?.text
        );
        Ok((verilog, body.exposed))
    }

    /// Drives `cycle`, `cycle_ends` and `slot_ends`. With `ce`, a slot waits in its first cycle.
    fn slot_timer(&self) -> String {
        let (cycles, enable) =
            (self.design.cycles_per_slot(), if self.design.clock_enable() { "ce" } else { "1'b1" });
        let top = bits_for(cycles) - 1;
        let counter = match cycles {
            1 => "wire cycle = 0;".into(),
            _ => format!(
                "reg [{top}:0] cycle;\n    always @(posedge clk) if (cycle_ends) cycle <= rst || cycle == {} ? 0 : cycle + 1;",
                cycles - 1
            ),
        };
        format!(
            "    wire cycle_ends, slot_ends;\n    {counter}\n    assign cycle_ends = rst || {enable} || cycle != 0;\n    \
             assign slot_ends = rst || {enable} && cycle == 0;\n"
        )
    }

    fn control(&self) -> impl Iterator<Item = (String, String)> {
        ["clk", "rst", "ce"]
            .into_iter()
            .take(2 + usize::from(self.design.clock_enable()))
            .map(|port| pair(port, port))
    }
}
