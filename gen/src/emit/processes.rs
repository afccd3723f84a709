//! The `always` blocks: registers, memories and tables.

use std::collections::{BTreeMap, HashMap};

use fdlgen_hdl::kit::{Expr, Item, Module, NetId};
use itertools::Itertools;
use vast::v05::ast::{self as v, Parallel, ParallelProcess, Sequential, SequentialIfElse, Stmt};

use super::body::Load;
use crate::{
    comments::{code, commented},
    loops::TIE,
    print::{NetNames, Printer, fields, literal, packed},
};

pub(super) struct Processes<'a> {
    pub module: &'a Module,
    pub names: &'a NetNames<'a>,
    pub arrays: &'a HashMap<NetId, String>,
}

fn text(value: &Expr, names: &NetNames) -> String {
    Printer::statement(names, |printer| printer.text(value)).render()
}

/// `target <= value`, for a line that `vast` indents by `indent`.
fn load(target: &str, value: &str, indent: usize) -> Sequential {
    let line = code(&format!("{target}{TIE}<={TIE}{value};"), indent);
    let value = line.split_once(" <= ").map_or(value, |split| split.1.trim_end_matches(';'));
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
            let (name, value) = (&self.names.of[*net], text(next, self.names));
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
                        .push(format!("    initial {} = {}'d0;", self.names.of[*net], next.width));
                }
                Item::Memory { net, depth, inputs, has_races } => {
                    let [write, write_at, data, read_at] =
                        inputs.each_ref().map(|input| code(&text(input, self.names), 0));
                    let attribute = if *has_races { "" } else { "(* no_rw_check *) " };
                    let (array, top_bit) = (&self.arrays[net], inputs[2].width - 1);
                    declarations.push(format!(
                        "    {attribute}reg [{top_bit}:0] {array} [0:{}];",
                        depth - 1
                    ));
                    let store = load(&format!("{array}[{write_at}]"), &data, 12);
                    let is_always = inputs[0].as_const().is_some_and(|level| level.bit(0));
                    flushed.push(if is_always {
                        store
                    } else {
                        when(Some(&write), vec![store], None)
                    });
                    flushed.push(load(&self.names.of[*net], &format!("{array}[{read_at}]"), 8));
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
pub(super) fn table(item: &Item, names: &NetNames) -> String {
    let Item::Table { net, address, entries, fields: parts } = item else { return String::new() };
    let mut rows: BTreeMap<u64, Vec<String>> = BTreeMap::new();
    for (index, &entry) in entries.iter().enumerate().filter(|row| *row.1 != 0) {
        rows.entry(entry).or_default().push(literal(address.width, &index.into()));
    }
    let row = |(entry, labels): (u64, Vec<String>)| {
        let (entry, widths) = (entry.into(), parts.iter().map(|part| part.1));
        let named = parts.iter().zip(fields(&entry, widths.clone()));
        let meaning =
            named.map(|(part, (_, number))| format!("{} = {number}", part.0)).collect_vec();
        let value = packed(&entry, widths);
        let row = code(&format!("{}: {} = {value};", labels.join(", "), names.of[*net]), 8);
        commented(&row, &meaning.iter().rev().join(", "), 8)
    };
    let rows = rows.into_iter().chain([(0, vec!["default".into()])]).map(row).join("\n");
    let head = code(&format!("always @(*) case ({})", text(address, names)), 4);
    format!("{head}\n{rows}\n    endcase")
}
