//! One module as text: its ports, then its logic with each net declared where it first appears,
//! then its registers.

mod body;
mod frame;
mod logic;
mod names;
mod processes;

use std::collections::{BTreeSet, HashMap, HashSet};

use fdlgen_hdl::kit::{Expr, Item, Module, Net, NetId, Role};
use itertools::Itertools;

use self::{
    body::{Body, Driver, target},
    names::Names,
    processes::Processes,
};
use crate::{
    comments::{code, commented},
    comparison::Comparison,
    loops::TIE,
    print::{NetNames, Printer, packed},
    vectors::Moves,
};

/// Stands for a module's name until the file knows how many variants its block has. A child's is
/// its number between two of these.
pub(crate) const NAME: char = '\u{2}';

/// An empty line that is meant, unlike those that `vast` adds.
const GAP: &str = "\u{3}";

#[derive(Clone, Default)]
pub(crate) struct Emitted {
    pub text: String,
    /// Equal texts have one number.
    pub number: usize,
    /// Those of `clk`, `rst` and `ce` that it has.
    pub controls: Vec<&'static str>,
    /// Of each net; empty if it is not in the Verilog.
    pub names: Vec<String>,
    /// The name of each memory's array, by its output.
    pub arrays: HashMap<NetId, String>,
    /// Each instance's name, with those of the loops around it, in the order of the items.
    pub instances: Vec<String>,
}

struct Emitter<'a> {
    module: &'a Module,
    moves: &'a Moves,
    children: &'a [Emitted],
    child_modules: &'a [Module],
    body: Body,
    names: NetNames<'a>,
    namer: Names,
    declared: HashSet<NetId>,
    /// Those that are assigned in an `always` block.
    procedural: HashSet<NetId>,
    lines: Vec<String>,
    top_name: &'a str,
    /// That of the net that was declared last.
    heading: &'a str,
}

/// `children` are the modules before this one, as they were built and as they were emitted.
pub(crate) fn emit(
    mut module: Module,
    moves: &Moves,
    (child_modules, children): (&[Module], &[Emitted]),
    top_name: &str,
    is_top: bool,
) -> Emitted {
    let body = Body::of(&mut module, moves);
    let mut emitter = Emitter {
        module: &module,
        moves,
        children,
        child_modules,
        body,
        names: NetNames { nets: &module.nets, of: vec![String::new(); module.nets.len()] },
        namer: Names::new(top_name),
        declared: module.ports.iter().map(|port| port.net).collect(),
        procedural: HashSet::new(),
        lines: Vec::new(),
        top_name,
        heading: "",
    };
    let arrays = emitter.name_nets();
    emitter.preamble();
    let instances = emitter.logic();
    emitter.sink();
    let processes = Processes { module: &module, names: &emitter.names, arrays: &arrays };
    let (declarations, processes) = processes.of(&emitter.body.loads);
    emitter.lines.extend(declarations);
    let controls = emitter.controls(is_top);
    let text = emitter.text(&controls, processes, is_top);
    Emitted { text, number: 0, controls, names: emitter.names.of, arrays, instances }
}

fn range(width: usize) -> String {
    if width > 1 { format!("[{}:0]{TIE}", width - 1) } else { String::new() }
}

impl Emitter<'_> {
    /// The expressions that a driver drives, and those that it reads.
    fn sides(&self, driver: &Driver) -> (Vec<Expr>, Vec<Expr>) {
        match driver {
            Driver::Assign { target, value } => (vec![target.clone()], vec![value.clone()]),
            Driver::Instance(item) | Driver::Table(item) => {
                self.item_sides(&self.module.items[*item])
            }
        }
    }

    fn item_sides(&self, item: &Item) -> (Vec<Expr>, Vec<Expr>) {
        let driven = item.driven().into_iter().map(|net| target(self.module, self.moves, net));
        (driven.collect(), item.inputs().into_iter().cloned().collect())
    }

    /// Both sides of everything in the module.
    fn everything(&self) -> (Vec<Expr>, Vec<Expr>) {
        let rest = self
            .module
            .items
            .iter()
            .filter(|item| matches!(item, Item::Memory { .. } | Item::Constant { .. }));
        let loads = self
            .body
            .loads
            .iter()
            .map(|load| (vec![self.module.whole(load.net)], vec![load.next.clone()]));
        let all = self.body.drivers.iter().map(|driver| self.sides(driver));
        let (driven, read): (Vec<_>, Vec<_>) =
            all.chain(loads).chain(rest.map(|item| self.item_sides(item))).unzip();
        (driven.concat(), read.concat())
    }

    /// Returns the names of the memories' arrays.
    fn name_nets(&mut self) -> HashMap<NetId, String> {
        let module = self.module;
        let ports = module.ports.iter().map(|port| port.net).collect_vec();
        let inner =
            nets_in(&self.everything().0).into_iter().filter(|net| !ports.contains(net)).sorted();
        let constants: HashSet<_> = self.constants().map(|constant| constant.0).collect();
        for nets in [ports.clone(), inner.collect()] {
            let wanted = nets.iter().map(|net| match &module.nets[*net].label.name {
                name if constants.contains(net) => name.to_uppercase(),
                name if self.namer.is_taken(name) && !ports.contains(net) => {
                    format!("{name}_inner")
                }
                name => name.clone(),
            });
            let wanted = wanted.collect_vec();
            for (&net, name) in nets.iter().zip(self.namer.claim_all(&wanted)) {
                // A top module that steps its own slots has `ce` as an ordinary input.
                let is_enable = module.nets[net].label.name == "ce" && !module.is_enabled;
                self.names.of[net] = if is_enable { "ce".into() } else { name };
            }
        }
        self.procedural.extend(self.body.loads.iter().map(|load| load.net));
        let mut arrays = HashMap::new();
        for item in &module.items {
            if let Item::Table { net, .. } | Item::Memory { net, .. } = *item {
                self.procedural.insert(net);
            }
            if let Item::Memory { net, .. } = *item {
                arrays.insert(net, self.namer.claim(&format!("{}_words", self.names.of[net])));
            }
        }
        arrays
    }

    fn constants(&self) -> impl Iterator<Item = (NetId, String)> {
        self.module.items.iter().filter_map(|item| match item {
            Item::Constant { net, value } => {
                let Net { width, lanes, .. } = self.module.nets[*net];
                Some((*net, packed(value, std::iter::repeat_n(width / lanes, lanes))))
            }
            _ => None,
        })
    }

    /// Writes the `localparam`s and the functions.
    fn preamble(&mut self) {
        for (net, _) in self.constants().collect_vec() {
            self.declare(net, None);
        }
        let mut comparisons = BTreeSet::new();
        for input in self.module.items.iter().flat_map(Item::inputs) {
            input.each_part(&mut |part| comparisons.extend(Comparison::of(part)));
        }
        for comparison in comparisons {
            self.lines.extend([GAP.into(), comparison.function()]);
        }
        self.lines.extend((!self.lines.is_empty()).then(|| GAP.into()));
    }

    /// Writes a net's comment and declaration, with `value` if it has only one, unless that is done.
    fn declare(&mut self, id: NetId, value: Option<String>) {
        let net = &self.module.nets[id];
        let is_first =
            !self.declared.iter().any(|&other| self.module.nets[other].label == net.label);
        if !self.declared.insert(id) {
            return;
        }
        let constant =
            self.constants().find(|constant| constant.0 == id).map(|constant| constant.1);
        let kind = match &constant {
            Some(_) => "localparam",
            None if self.procedural.contains(&id) => "reg",
            None => "wire",
        };
        let value = constant.or(value).map(|value| format!("{TIE}= {value}")).unwrap_or_default();
        let line = code(&format!("{kind} {}{}{value};", range(net.width), self.names.of[id]), 4);
        // Empty lines show how far a struct's comment reaches.
        let heading = if is_first { &net.label.heading } else { self.heading };
        if std::mem::replace(&mut self.heading, heading) != heading {
            self.lines.extend((!self.lines.is_empty()).then(|| GAP.into()));
            let text = heading.trim_end_matches('.').to_owned() + ":";
            self.lines.extend((!heading.is_empty()).then(|| commented("", &text, 4)));
        }
        self.lines.push(commented(&line, if is_first { &net.label.docs } else { "" }, 4));
    }

    /// Linters take a wire called `unused` as the mark of bits that are left unread on purpose.
    fn sink(&mut self) {
        let mut read = self.module.nets.iter().map(|net| vec![false; net.width]).collect_vec();
        self.everything()
            .1
            .iter()
            .for_each(|value| value.each_read(&mut |net, bits| read[net][bits].fill(true)));
        let outputs =
            self.module.ports.iter().filter(|port| port.role == Role::Output).map(|port| port.net);
        outputs
            .chain(self.constants().map(|constant| constant.0))
            .for_each(|net| read[net].fill(true));
        let mut unread = Vec::new();
        for &net in self.declared.iter().sorted() {
            let mut low = 0;
            for run in read[net].chunk_by(|a, b| a == b) {
                unread.extend((!run[0]).then(|| self.module.whole(net).slice(low, run.len())));
                low += run.len();
            }
        }
        let bits = Printer::statement(&self.names, |printer| {
            unread.iter().map(|bits| printer.text(bits)).join(", ")
        });
        self.lines.extend(
            (!unread.is_empty())
                .then(|| code(&format!("wire unused = &{{1'b0, {}}};", bits.render()), 4)),
        );
    }
}

/// In the order in which they first appear.
fn nets_in(values: &[Expr]) -> Vec<NetId> {
    let mut nets = Vec::new();
    values.iter().for_each(|value| value.each_read(&mut |net, _| nets.push(net)));
    nets.into_iter().unique().collect()
}
