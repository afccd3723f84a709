//! Joins a core or a node and its judge into one graph.

use std::collections::HashMap;

use fdlgen_flow::{Error, Result};
use fdlgen_hdl::{Bits, Claim, Core, Judge, Scope, Statement};
use fdlgen_spec::{Design, Direction, Field};
use itertools::Itertools;

use super::{
    budget::Budget,
    graph::{FALSE, Graph, Literal},
    lowering::lower,
    sampling::Witness,
    subject::{Opening, Source, Subject},
};
use crate::{Dut, Stimulus};

pub(super) const OWN_ASSERTIONS: Claim =
    Claim { name: "own_assertions", meaning: "the core's own assertions hold" };

pub(super) struct Circuit {
    pub part: Part,
    pub graph: Graph,
    /// Its statements and properties include the core's own assertions.
    pub judge: Judge,
    /// Each is high when its statement holds.
    pub lemmas: Vec<Literal>,
    /// For each lemma: the core has all the registers that it speaks of.
    pub applies: Vec<bool>,
    pub covers: Vec<Literal>,
    marked: Vec<Literal>,
    pub reset: Literal,
    pub enable: Option<Literal>,
    pub pins: Vec<Pin>,
    pub reset_cycles: u32,
    pub cycles_per_slot: usize,
    pub missing_registers: Vec<String>,
    pub loose_arrays: Vec<String>,
}

/// An input of the graph that is a bit of a port.
pub(super) struct Pin {
    pub literal: Literal,
    /// Its place in a frame.
    pub word: usize,
    pub bit: usize,
}

impl Pin {
    /// For a port whose `bits` start at that `word` of a frame.
    pub(super) fn all<'a>(
        bits: impl Iterator<Item = &'a Literal>,
        word: usize,
    ) -> impl Iterator<Item = Self> {
        let all = bits.enumerate().filter(|bit| *bit.1 != FALSE);
        all.map(move |(bit, &literal)| Self { literal, word: word + bit / 32, bit: bit % 32 })
    }
}

/// What a circuit is made of, beside its judge.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    Core,
    /// Without its core.
    Node,
}

/// The judge alone, if the budget is spent first.
pub(super) type Built = std::result::Result<Circuit, Judge>;

impl Circuit {
    pub(super) fn of_core(design: &Design, dut: &Dut, budget: &Budget) -> Result<Built> {
        let (_meter, core, mut graph) = (budget.meter(), Core::new(design)?, Graph::default());
        let Some(source) = Source::read(dut, "", budget)? else {
            return Ok(Err(Judge::new(design, dut.latency, Scope::Ports)?));
        };
        // Every generated core has this instance, so an edited one has too, and someone's own has not.
        let is_ours = source.names.iter().any(|name| name.contains("u_request_register"));
        let scope =
            if is_ours && dut.latency == core.latency() { Scope::Inside } else { Scope::Ports };
        let judge = Judge::new(design, dut.latency, scope)?;
        let opening = Opening {
            netlist: core.netlist(),
            path: "",
            inputs: Vec::new(),
            outputs: Vec::new(),
            unwatched: None,
        };
        let Some(subject) = source.load(&judge, opening, &mut graph, budget)? else {
            return Ok(Err(judge));
        };
        let inputs = design.interface().data_ports(Direction::Input);
        let pins = inputs.filter(|port| port.field != Field::Reset).flat_map(|port| {
            Pin::all(subject.ports.get(port.name()).into_iter().flatten(), port.word)
        });
        let pins = pins.collect();
        Ok(Ok(Self::join((design, dut, Part::Core), (graph, pins), subject, judge)?))
    }

    /// `graph` has the `subject`, and gets the `judge`.
    pub(super) fn join(
        (design, dut, part): (&Design, &Dut, Part),
        (mut graph, pins): (Graph, Vec<Pin>),
        subject: Subject,
        mut judge: Judge,
    ) -> Result<Self> {
        let broken = || Error::broken("yosys", "it wrote no graph of the proof's circuit");
        let input = |field: Field| Some(*subject.ports.get(field.name())?.first()?);
        let (reset, enable) = (
            input(Field::Reset).ok_or_else(broken)?,
            input(Field::Enable).filter(|_| design.clock_enable()),
        );

        let (mut unknown, mut words) = (Vec::new(), HashMap::new());
        let mut port = |graph: &mut Graph, name: &str, width: usize| match name {
            "in_reset" => vec![reset],
            "may_start" => Vec::from_iter(enable),
            _ if judge.followed_words.iter().any(|word| word.tap.port == name) => {
                words.entry(name.to_owned()).or_insert(graph.latches(width)).clone()
            }
            _ => subject
                .ports
                .get(name)
                .filter(|bits| bits.len() == width)
                .cloned()
                .unwrap_or_else(|| unknown.push_mut(graph.free(width)).clone()),
        };
        let mut lowered = lower(&mut graph, &judge.netlist, reset, &mut port).ok_or_else(broken)?;
        let [mut lemmas, covers, marked] = ["lemmas", "covers", "marked"]
            .map(|name| lowered.outputs.remove(name).unwrap_or_default());
        for followed in &judge.followed_words {
            let (tap, word) = (&followed.tap, &words[&followed.tap.port]);
            let ram = if followed.is_in_core {
                subject.rams.get(&tap.port)
            } else {
                lowered.rams.get(&tap.place)
            };
            if !ram.is_some_and(|&ram| graph.follow(ram, &marked[followed.address.clone()], word)) {
                unknown.push(word.clone());
            }
        }
        for &fails in &subject.assertions {
            lemmas.push(fails ^ 1);
            let origin = std::panic::Location::caller();
            judge.statements.push(Statement { origin, property: Some(OWN_ASSERTIONS), link: None });
        }
        judge.properties.extend(subject.assertions.first().map(|_| OWN_ASSERTIONS));
        let is_spoilt = graph.reached_from(&unknown.concat());
        let applies = lemmas.iter().zip(&judge.statements).map(|(&lemma, statement)| {
            statement.property.is_some() || !is_spoilt[lemma as usize / 2]
        });

        Ok(Self {
            applies: applies.collect(),
            part,
            pins,
            graph,
            judge,
            lemmas,
            covers,
            marked,
            reset,
            enable,
            reset_cycles: dut.latency.max(dut.reset_cycles),
            cycles_per_slot: design.cycles_per_slot() as usize,
            missing_registers: subject.missing_registers,
            loose_arrays: subject.loose_arrays,
        })
    }

    pub(super) fn marked(&self, bits: &Bits) -> &[Literal] {
        &self.marked[bits.clone()]
    }

    /// The lemmas that a property consists of.
    pub(super) fn parts_of(&self, property: Claim) -> impl Iterator<Item = usize> {
        self.judge
            .statements
            .iter()
            .positions(move |statement| statement.property == Some(property))
    }

    /// The frames of one of ABC's counterexamples.
    pub(super) fn frames(&self, design: &Design, rows: &[String]) -> Witness {
        let frame = |row: &String| {
            let mut frame = vec![0; design.interface().frame_words(Direction::Input)];
            for (pin, level) in self.pins.iter().zip(row.bytes()) {
                frame[pin.word] |= u32::from(level == b'1') << pin.bit;
            }
            frame
        };
        rows.iter().map(frame).collect()
    }

    /// What the core gets when the graph gets `frames`, without the cycles between its slots' edges.
    pub(super) fn stimulus(&self, design: &Design, mut frames: Vec<Vec<u32>>) -> Stimulus {
        let (interface, mut cycle, mut left) = (design.interface(), 0, 0);
        frames.retain_mut(|frame| {
            cycle += 1;
            interface.write(frame, Field::Reset, 0, (cycle <= self.reset_cycles).into());
            if left > 0 {
                left -= 1;
                return false;
            }
            let is_enabled =
                interface.port(Field::Enable).is_none_or(|enable| enable.read(frame, 0) == 1);
            left = if cycle > self.reset_cycles && is_enabled {
                design.cycles_per_slot() - 1
            } else {
                0
            };
            true
        });
        Stimulus { frames }
    }
}
