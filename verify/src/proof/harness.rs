//! The testbench of a proof: two cores, the monitors, and the delays that line them up.

use fdlgen_flow::Result;
use fdlgen_gen::verilog_of;
use fdlgen_hdl::proof::{Claim, Invariants, Monitor, Relation, Tap};
use fdlgen_spec::{Design, Direction, Field, Interface, Port};
use itertools::Itertools;

use super::subject::Subject;

/// The module that judges one cycle.
pub(super) const JUDGE: &str = "proof_judge";

pub(super) struct Harness<'a> {
    pub design: &'a Design,
    pub subjects: &'a [Subject],
    /// That of the ports, then that of the buffer.
    pub monitors: &'a [Monitor; 2],
    /// The slower core's. The faster one gets its requests late.
    pub latency: u32,
}

/// Its alarms are each invariant broken, then each property broken, then each cover reached. The
/// last property is that the cores agree or, if their own assertions are watched, that those hold.
pub(super) struct Judge {
    pub verilog: String,
    /// The wires inside the cores that must be made ports first.
    pub exposed: Vec<String>,
    pub invariants: usize,
}

/// The module's body as it grows.
#[derive(Default)]
struct Body {
    text: String,
    /// Modules that it instantiates.
    modules: String,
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
            self.text += &format!("    reg [{}:0] {name};\n    always @(posedge clk) if (advance) {name} <= {earlier};\n", width - 1);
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
pub(super) fn outputs_agree(interface: &Interface, a: &str, b: &str) -> String {
    let terms = interface.data_ports(Direction::Output).flat_map(|port| {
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
    pub(super) fn judge(&self) -> Result<Judge> {
        let (mut body, interface) = (Body::default(), self.design.interface());
        body.text += &format!(
            "    wire advance = {};\n",
            if self.design.clock_enable() { "ce | rst" } else { "1'b1" }
        );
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
        let (mut invariants, mut shared) = (vec!["record_is_sound".to_owned()], Vec::new());
        let mut failing = Vec::new();
        body.wire("record", self.monitors[1].record_width);
        for subject in self.subjects {
            let mut connections = self
                .control()
                .chain(requests_late_by(self.latency - subject.latency))
                .collect_vec();
            for port in interface.data_ports(Direction::Output) {
                body.wire(&format!("{}_{}", subject.name, port.name()), port.width() as usize);
                connections.push(pair(port.name(), &format!("{}_{}", subject.name, port.name())));
            }
            shared.push(self.invariants(&mut body, subject, &mut connections, &mut invariants)?);
            for wire in &subject.assertions {
                failing.push(body.expose(subject, wire, 1, &mut connections));
            }
            body.instance(subject.name, connections);
        }
        invariants.extend(
            shared[0].iter().zip(&shared[1]).map(|(own, other)| format!("{own} == {other}")),
        );

        let (properties, covers) =
            self.monitors(&mut body, requests_late_by(self.latency).collect())?;
        let last = match failing.is_empty() {
            true => outputs_agree(interface, self.subjects[0].name, self.subjects[1].name),
            false => format!("!({})", failing.join(" || ")),
        };
        let broken =
            invariants.iter().chain(&properties).chain([&last]).map(|claim| format!("!({claim})"));
        let alarms = broken
            .chain(covers)
            .enumerate()
            .map(|(bit, alarm)| format!("    assign alarm[{bit}] = !rst && {alarm};\n"))
            .collect_vec();
        let header = format!(
            "module {JUDGE} ({}, input wire rst, output wire [{}:0] alarm);\n",
            input_list(interface),
            alarms.len() - 1
        );
        let verilog =
            format!("{header}{}{}endmodule\n{}", body.text, alarms.concat(), body.modules);
        Ok(Judge { verilog, exposed: body.exposed, invariants: invariants.len() })
    }

    fn control(&self) -> impl Iterator<Item = (String, String)> {
        ["clk", "rst", "ce"]
            .into_iter()
            .take(2 + usize::from(self.design.clock_enable()))
            .map(|port| pair(port, port))
    }

    /// Adds a core's own invariants to `terms`. Returns the registers that it shares with the other.
    fn invariants(
        &self,
        body: &mut Body,
        subject: &Subject,
        connections: &mut Vec<(String, String)>,
        terms: &mut Vec<String>,
    ) -> Result<Vec<String>> {
        let mut tapped = |body: &mut Body, tap: &Tap| {
            if !subject.wires.contains(&tap.wire()) {
                return format!("{}'d0", tap.width);
            }
            let wire = body.expose(subject, &tap.wire(), tap.width, connections);
            body.delayed(&wire, tap.width, tap.age)
        };
        let Invariants { mirrors, relations, shared } = &subject.invariants;
        let has_bits = |tap: &&Tap| tap.width > 0;
        for (tap, low) in mirrors.iter().filter(|mirror| mirror.0.width > 0) {
            terms.push(format!("{} == record[{low} +: {}]", tapped(body, tap), tap.width));
        }
        for (number, Relation { block, part, taps, claims, is_clocked }) in
            relations.iter().enumerate()
        {
            let module = format!("{}_relation_{number}", subject.name);
            let holds = format!("{module}_holds");
            let record = part.as_ref().map_or("record".into(), |part| {
                format!("record[{} +: {}]", part.start, part.len())
            });
            let taps = taps.iter().filter(has_bits).rev().map(|tap| tapped(body, tap)).join(", ");
            body.modules += &verilog_of(&module, self.design.clock_enable(), &**block)?;
            body.wire(&holds, *claims);
            let ports = [
                pair("record", &record),
                pair("taps", &format!("{{{taps}}}")),
                pair("holds", &holds),
            ];
            body.instance(&module, self.control().filter(|_| *is_clocked).chain(ports));
            terms.extend((0..*claims).map(|bit| format!("{holds}[{bit}]")));
        }
        Ok(shared.iter().filter(has_bits).map(|tap| tapped(body, tap)).collect())
    }

    /// Returns the expressions for each property, and for each cover.
    fn monitors(
        &self,
        body: &mut Body,
        requests: Vec<(String, String)>,
    ) -> Result<(Vec<String>, Vec<String>)> {
        let outputs =
            self.design.interface().data_ports(Direction::Output).map(|port| {
                pair(port.name(), &format!("{}_{}", self.subjects[0].name, port.name()))
            });
        let watched = requests
            .into_iter()
            .chain(outputs)
            .chain([pair("well_formed", "well_formed")])
            .collect_vec();
        let [of_ports, of_buffer] = self.monitors;
        for (name, width) in [
            ("well_formed", self.design.ports() as usize),
            ("ports_hold", of_ports.properties.len()),
            ("holds", of_buffer.properties.len()),
            ("happens", of_buffer.covers.len()),
            ("record_is_sound", 1),
        ] {
            body.wire(name, width);
        }
        body.modules += &verilog_of("port_monitor", false, &*of_ports.block)?;
        body.modules +=
            &verilog_of("buffer_monitor", self.design.clock_enable(), &*of_buffer.block)?;
        body.instance("port_monitor", watched.iter().cloned().chain([pair("holds", "ports_hold")]));
        let verdicts =
            ["holds", "happens", "record", "record_is_sound"].map(|port| pair(port, port));
        body.instance("buffer_monitor", self.control().chain(watched).chain(verdicts));
        let bits = |word: &str, claims: &[Option<Claim>]| {
            claims
                .iter()
                .positions(Option::is_some)
                .map(|bit| format!("{word}[{bit}]"))
                .collect_vec()
        };
        Ok((
            [bits("ports_hold", &of_ports.properties), bits("holds", &of_buffer.properties)]
                .concat(),
            bits("happens", &of_buffer.covers),
        ))
    }
}
