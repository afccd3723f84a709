//! The `always` blocks: registers, memories and tables.

use std::collections::{BTreeMap, HashMap};

use fdlgen_hdl::kit::{Expr, Item, Module, NetId};
use vast::v05::ast::{self as v, Parallel, ParallelProcess, Sequential, SequentialIfElse, Stmt};

use super::body::Load;
use crate::{
    comments::code,
    print::{Printer, literal},
};

pub(super) struct Processes<'a> {
    pub module: &'a Module,
    pub names: &'a [String],
    pub arrays: &'a HashMap<NetId, String>,
}

fn text(value: &Expr, names: &[String]) -> String {
    Printer::statement(names, |printer| printer.text(value)).render()
}

/// `target <= value`, for a line that `vast` indents by `indent`.
fn load(target: &str, value: &str, indent: usize) -> Sequential {
    let line = code(&format!("{target} <= {value}"), indent);
    let value = line.split_once(" <=").map_or(value, |split| split.1.trim_start());
    Sequential::new_nonblk_assign(v::Expr::new_ref(target), v::Expr::new_ref(value))
}

/// Without a condition it is a plain `else`.
fn when(
    condition: Option<&str>,
    body: Vec<Sequential>,
    otherwise: Option<Sequential>,
) -> Sequential {
    let cond = condition.map(v::Expr::new_ref);
    Sequential::IfElse(SequentialIfElse { cond, body, elsebr: otherwise.map(Into::into) })
}

fn clocked(body: Vec<Sequential>) -> Stmt {
    let event = Some(Sequential::new_posedge("clk"));
    Stmt::new_parallel(Parallel::Process(ParallelProcess {
        event,
        body,
        ..ParallelProcess::new_always()
    }))
}

impl Processes<'_> {
    /// The lines that must come first, and the blocks.
    pub(super) fn of(&self, loads: &[Load]) -> (Vec<String>, Vec<Stmt>) {
        let (mut resets, mut running, mut flushed) = (Vec::new(), Vec::new(), Vec::new());
        let (mut declarations, is_enabled) = (Vec::new(), self.module.is_enabled);
        for Load { net, next, reset } in loads {
            let (name, value) = (&self.names[*net], text(next, self.names));
            resets.extend(reset.iter().map(|reset| load(name, &literal(next.width, reset), 12)));
            match reset {
                Some(_) => running.push(load(name, &value, 12)),
                None => flushed.push(load(name, &value, if is_enabled { 12 } else { 8 })),
            }
        }
        for item in &self.module.items {
            match item {
                Item::Register { net, next, starts_at_zero: true, .. } => {
                    declarations
                        .push(format!("    initial {} = {}'d0;", self.names[*net], next.width));
                }
                Item::Memory { net, depth, inputs } => {
                    let [write, write_at, data, read_at] =
                        inputs.each_ref().map(|input| code(&text(input, self.names), 0));
                    let (array, top_bit) = (&self.arrays[net], inputs[2].width - 1);
                    declarations.push(format!("    reg [{top_bit}:0] {array} [0:{}];", depth - 1));
                    flushed.push(when(
                        Some(&write),
                        vec![load(&format!("{array}[{write_at}]"), &data, 12)],
                        None,
                    ));
                    flushed.push(load(&self.names[*net], &format!("{array}[{read_at}]"), 8));
                }
                _ => {}
            }
        }
        let mut blocks = Vec::new();
        if !resets.is_empty() {
            let running = when(is_enabled.then_some("ce"), running, None);
            blocks.push(clocked(vec![when(Some("rst"), resets, Some(running))]));
        }
        if !flushed.is_empty() {
            blocks.push(clocked(if is_enabled {
                vec![when(Some("ce | rst"), flushed, None)]
            } else {
                flushed
            }));
        }
        (declarations, blocks)
    }
}

/// `vast` spends three lines on each branch of a `case`, so a table's rows are written here.
pub(super) fn table(item: &Item, module: &Module, names: &[String]) -> String {
    let Item::Table { net, address, entries } = item else { return String::new() };
    let mut rows: BTreeMap<u64, Vec<String>> = BTreeMap::new();
    for (index, &entry) in entries.iter().enumerate().filter(|row| *row.1 != 0) {
        rows.entry(entry).or_default().push(literal(address.width, &index.into()));
    }
    let row = |(entry, labels): (u64, Vec<String>)| {
        let value = literal(module.nets[*net].width, &entry.into());
        code(&format!("{}: {} = {value};", labels.join(", "), names[*net]), 8) + "\n"
    };
    let rows: String = rows.into_iter().chain([(0, vec!["default".into()])]).map(row).collect();
    format!(
        "{}\n{rows}    endcase",
        code(&format!("always @(*) case ({})", text(address, names)), 4)
    )
}
