//! Modules to text, through `vast`.

use std::collections::{BTreeMap, HashSet};

use fdlgen_hdl::kit::Role;
use heck::ToSnakeCase;
use itertools::Itertools;
use vast::v05::ast::{
    self as v, Decl, Parallel, ParallelProcess, Sequential, SequentialIfElse, Stmt,
};

use crate::{
    expr::{Expr, NetId, Node},
    header::{comment, table},
    module::{Item, Module},
    print::{LINE, Printer, bits_of, literal},
};

/// The top module, then the modules below it.
pub(crate) fn file(top_name: &str, clock_enable: bool, modules: &[Module]) -> String {
    let order = top_down(modules);
    let variants = order.iter().skip(1).into_group_map_by(|&&index| &modules[index].block);
    let mut names = vec![top_name.to_owned(); modules.len()];
    for (block, indices) in variants {
        for (number, &&index) in indices.iter().enumerate() {
            let suffix = if indices.len() > 1 { format!("_{}", number + 1) } else { String::new() };
            names[index] = format!("{top_name}_{}{suffix}", block.to_snake_case());
        }
    }
    let texts = order.iter().map(|&index| {
        let module = &modules[index];
        let emitter = Emitter {
            module,
            modules,
            names: &names,
            clock_enable,
            printer: Printer { nets: &module.nets },
        };
        emitter.text(&names[index], index == order[0])
    });
    format!("`default_nettype none\n\n{}\n`default_nettype wire\n", texts.format("\n"))
}

/// The modules that the top one uses, each before those it uses first.
fn top_down(modules: &[Module]) -> Vec<usize> {
    let (mut order, mut seen) = (Vec::new(), HashSet::new());
    let mut stack = Vec::from_iter(modules.len().checked_sub(1));
    while let Some(index) = stack.pop() {
        if seen.insert(index) {
            order.push(index);
            stack.extend(modules[index].items.iter().rev().filter_map(|item| match item {
                Item::Instance { module, .. } => Some(*module),
                _ => None,
            }));
        }
    }
    order
}

struct Emitter<'a> {
    module: &'a Module,
    modules: &'a [Module],
    names: &'a [String],
    clock_enable: bool,
    printer: Printer<'a>,
}

/// Text that `vast` takes as it stands.
fn raw(text: impl AsRef<str>) -> v::Expr {
    v::Expr::new_ref(text.as_ref())
}

fn when(condition: &str, body: Vec<Sequential>, otherwise: Option<Sequential>) -> Sequential {
    Sequential::IfElse(SequentialIfElse {
        cond: Some(raw(condition)),
        body,
        elsebr: otherwise.map(Into::into),
    })
}

fn process(event: Sequential, body: Vec<Sequential>) -> Stmt {
    Stmt::new_parallel(Parallel::Process(ParallelProcess {
        event: Some(event),
        body,
        ..ParallelProcess::new_always()
    }))
}

impl Emitter<'_> {
    fn name(&self, net: NetId) -> &str {
        &self.module.nets[net].name
    }

    fn expr(&self, expr: &Expr, indent: usize) -> v::Expr {
        raw(self.printer.text(expr, indent))
    }

    fn control_ports(&self, module: &Module) -> impl Iterator<Item = &'static str> {
        // With an enable, even registers without a reset value need `rst`: it makes them load.
        let enabled = self.clock_enable && module.uses_clock;
        let wanted =
            [("clk", module.uses_clock), ("rst", module.uses_reset || enabled), ("ce", enabled)];
        wanted.into_iter().filter(|port| port.1).map(|port| port.0)
    }

    fn text(&self, name: &str, is_top: bool) -> String {
        let mut ast = v::Module::new(name);
        self.control_ports(self.module).for_each(|port| ast.add_input(port, 1));
        let procedural = self
            .module
            .items
            .iter()
            .filter(|item| !matches!(item, Item::Assign { .. } | Item::Instance { .. }));
        let procedural: HashSet<NetId> = procedural.flat_map(Item::driven).collect();
        let mut port_docs = Vec::new();
        for (role, id) in self.module.ports.iter().filter_map(|port| Some((port.role, port.net?))) {
            let net = &self.module.nets[id];
            match role {
                Role::Input => ast.add_input(&net.name, net.width as u64),
                _ => ast.add_output(&net.name, net.width as u64),
            }
            port_docs.extend(net.docs.as_ref().map(|docs| (net.name.clone(), docs.clone())));
        }
        let groups = [
            vec![self.declarations(&procedural), self.assignments()],
            self.blocks(),
            vec![self.sink()],
        ];
        for group in groups.into_iter().flatten().filter(|group| !group.is_empty()) {
            ast.add_stmt(Stmt::RawStr(String::new()));
            group.into_iter().for_each(|statement| ast.add_stmt(statement));
        }
        let mut text = if is_top { String::new() } else { comment(&self.module.docs) };
        if !port_docs.is_empty() && !is_top {
            text += &format!("//\n{}", table(&port_docs));
        }
        if self.module.fenced {
            text += "(* keep_hierarchy *)\n";
        }
        text.extend(ast.to_string().lines().map(|line| format!("{}\n", line.trim_end())));
        text
    }

    fn declarations(&self, procedural: &HashSet<NetId>) -> Vec<Stmt> {
        let ports: HashSet<NetId> = self.module.ports.iter().filter_map(|port| port.net).collect();
        let nets =
            self.module.items.iter().flat_map(Item::driven).filter(|net| !ports.contains(net));
        let (mut statements, mut documented) = (Vec::new(), HashSet::new());
        for id in nets.sorted_by_key(|&net| self.module.nets[net].field) {
            let net = &self.module.nets[id];
            if let Some(docs) = net.docs.as_ref().filter(|_| documented.insert(net.field)) {
                statements.extend(comment(docs).lines().map(|line| Stmt::RawStr(line.to_owned())));
            }
            let declare = if procedural.contains(&id) { Decl::new_reg } else { Decl::new_wire };
            statements.push(Stmt::new_decl(declare(&net.name, net.width as u64)));
        }
        for item in &self.module.items {
            if let Item::Register { net, d, starts_at_zero: true, .. } = item {
                statements.push(Stmt::RawStr(format!(
                    "initial {} = {}'d0;",
                    self.name(*net),
                    d.width
                )));
            }
            if let Item::Ram { net, array, depth, .. } = item {
                let top_bit = self.module.nets[*net].width - 1;
                statements
                    .push(Stmt::RawStr(format!("reg [{top_bit}:0] {array} [0:{}];", depth - 1)));
            }
        }
        statements
    }

    fn assignments(&self) -> Vec<Stmt> {
        let assign = |target: &str, value| {
            Stmt::new_parallel(Parallel::Assign(raw(target), self.expr(value, 8)))
        };
        let mut statements = Vec::new();
        for item in &self.module.items {
            let Item::Assign { net, value } = item else { continue };
            match &value.node {
                // A long concatenation reads better as one assignment to each piece.
                Node::Concat(pieces) if self.printer.text(value, 0).len() > LINE => {
                    let mut low = 0;
                    for piece in pieces {
                        statements.push(assign(&bits_of(self.name(*net), low, piece.width), piece));
                        low += piece.width;
                    }
                }
                _ => statements.push(assign(self.name(*net), value)),
            }
        }
        statements
    }

    /// Instances and processes, each in a group of its own.
    fn blocks(&self) -> Vec<Vec<Stmt>> {
        let load = |target: &str, value| Sequential::new_nonblk_assign(raw(target), value);
        let (mut resets, mut loads, mut flushed, mut blocks) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for item in &self.module.items {
            match item {
                Item::Assign { .. } => {}
                Item::Register { net, d, reset: None, .. } => {
                    flushed.push(load(self.name(*net), self.expr(d, 12)))
                }
                Item::Register { net, d, reset: Some(reset), .. } => {
                    resets.push(load(self.name(*net), raw(literal(d.width, reset))));
                    loads.push(load(self.name(*net), self.expr(d, 16)));
                }
                Item::Table { net, address, entries } => {
                    blocks.push(self.lookup(*net, address, entries))
                }
                Item::Ram { net, array, inputs: [write, write_at, data, read_at], .. } => {
                    let word = |address| format!("{array}[{}]", self.printer.text(address, 16));
                    let store = when(
                        &self.printer.text(write, 12),
                        vec![load(&word(write_at), self.expr(data, 16))],
                        None,
                    );
                    blocks.push(
                        self.flushed_process(vec![
                            store,
                            load(self.name(*net), raw(word(read_at))),
                        ]),
                    );
                }
                Item::Instance { name, module, inputs, outputs } => {
                    blocks.push(self.instance(name, *module, inputs, outputs))
                }
            }
        }
        if !resets.is_empty() {
            let running = SequentialIfElse {
                cond: self.clock_enable.then(|| raw("ce")),
                body: loads,
                elsebr: None,
            };
            blocks.push(process(
                Sequential::new_posedge("clk"),
                vec![when("rst", resets, Some(Sequential::IfElse(running)))],
            ));
        }
        if !flushed.is_empty() {
            blocks.push(self.flushed_process(flushed));
        }
        blocks.into_iter().map(|block| vec![block]).collect()
    }

    fn flushed_process(&self, body: Vec<Sequential>) -> Stmt {
        let body = if self.clock_enable { vec![when("ce | rst", body, None)] } else { body };
        process(Sequential::new_posedge("clk"), body)
    }

    /// `vast` spends three lines on each branch of a `case`, so a table's rows are written here.
    fn lookup(&self, net: NetId, address: &Expr, entries: &[u64]) -> Stmt {
        let (name, width) = (self.name(net), self.module.nets[net].width);
        let mut rows: BTreeMap<u64, Vec<String>> = BTreeMap::new();
        for (index, &entry) in entries.iter().enumerate().filter(|row| *row.1 != 0) {
            rows.entry(entry).or_default().push(literal(address.width, &index.into()));
        }
        let row = |labels: String, entry: u64| {
            format!("            {labels}: {name} = {};\n", literal(width, &entry.into()))
        };
        let rows: String =
            rows.into_iter().map(|(entry, labels)| row(labels.join(", "), entry)).collect();
        let (address, rest) = (self.printer.text(address, 12), row("default".into(), 0));
        Stmt::RawStr(format!(
            "always @(*) begin\n        case ({address})\n{rows}{rest}        endcase\n    end"
        ))
    }

    fn instance(
        &self,
        name: &str,
        index: usize,
        inputs: &[(usize, Expr)],
        outputs: &[(usize, NetId)],
    ) -> Stmt {
        let child = &self.modules[index];
        let mut instance = v::Instance::new(name, &self.names[index]);
        self.control_ports(child).for_each(|port| instance.connect_ref(port, port));
        let inputs = inputs.iter().map(|(port, value)| (*port, self.expr(value, 12)));
        for (port, value) in
            inputs.chain(outputs.iter().map(|&(port, net)| (port, raw(self.name(net)))))
        {
            if let Some(net) = child.ports[port].net {
                instance.connect(&child.nets[net].name, value);
            }
        }
        Stmt::new_parallel(Parallel::new_inst(instance))
    }

    /// Linters take a wire with this name as the mark of bits that are left unread on purpose.
    fn sink(&self) -> Vec<Stmt> {
        if self.module.unused.is_empty() {
            return Vec::new();
        }
        let pieces = self.module.unused.iter().rev().cloned().chain([Expr::zero(1)]).collect_vec();
        let all = Expr {
            width: pieces.iter().map(|piece| piece.width).sum(),
            node: Node::Concat(pieces),
        }
        .all();
        vec![
            Stmt::new_decl(Decl::new_wire("unused", 1)),
            Stmt::new_parallel(Parallel::Assign(raw("unused"), self.expr(&all, 8))),
        ]
    }
}
