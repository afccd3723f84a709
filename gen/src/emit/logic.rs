//! A module's assignments and instances, rolled into generate loops where they repeat.

use fdlgen_hdl::kit::{Expr, Item, NetId, Op};
use itertools::Itertools;

use super::{
    Emitter, GAP, NAME,
    body::{Driver, target},
    nets_in, processes,
};
use crate::{
    comments::{WIDTH, code},
    loops::{Statement, TIE, VARIABLES, roll},
    print::Printer,
};

impl Emitter<'_> {
    fn statement(&self, driver: &Driver) -> Statement {
        Printer::statement(&self.names, |printer| match *driver {
            Driver::Assign { ref target, ref value } => {
                format!("assign {}{TIE}= {};", printer.text(target), printer.text(value))
            }
            Driver::Instance(item) => self.instance(&self.module.items[item], printer),
            Driver::Table(item) => format!("table {item}"),
        })
    }

    /// Its name is left as `@`, since only the loops show how many there are.
    fn instance(&self, item: &Item, printer: &mut Printer) -> String {
        let Item::Instance { module, enable, inputs, outputs, .. } = item else {
            return String::new();
        };
        let (child, mut connections) = (&self.children[*module], Vec::new());
        let outputs =
            outputs.iter().map(|&(port, net)| (port, target(self.module, self.moves, net)));
        let data = inputs.iter().cloned().chain(outputs).collect_vec();
        for &port in &child.controls {
            let own = enable.as_ref().filter(|_| port == "ce");
            connections
                .push(format!(".{port}({})", own.map_or(port.into(), |own| printer.text(own))));
        }
        for (port, value) in &data {
            connections.push(format!(".{}({})", child.names[*port], printer.text(value)));
        }
        format!("{NAME}{}{NAME} @ (\n{}\n);", child.number, connections.join(",\n"))
    }

    /// Writes all but the registers. Returns the name of each instance.
    pub(super) fn logic(&mut self) -> Vec<String> {
        let statements =
            roll(self.body.drivers.iter().map(|driver| self.statement(driver)).collect());
        let instance_of = |statement: &Statement| match self.body.drivers[statement.members[0]] {
            Driver::Instance(item) => match self.module.items[item] {
                Item::Instance { module, .. } => {
                    Some(format!("u_{}", self.child_modules[module].block))
                }
                _ => None,
            },
            _ => None,
        };
        let wanted = statements.iter().filter_map(instance_of).collect_vec();
        let mut instance_names = self.namer.claim_all(&wanted).into_iter();
        let depth = statements.iter().map(|statement| statement.ranges().len()).max().unwrap_or(0);
        self.lines
            .extend((depth > 0).then(|| format!("    genvar {};", VARIABLES[..depth].join(", "))));
        let mut instances = Vec::new();
        for run in statements.chunk_by(|a, b| !a.ranges().is_empty() && a.ranges() == b.ranges()) {
            let sides = run
                .iter()
                .map(|statement| self.sides(&self.body.drivers[statement.members[0]]))
                .collect_vec();
            sides.iter().flat_map(|side| nets_in(&side.1)).for_each(|net| self.declare(net, None));
            if self.write_alone(&run[0]) {
                continue;
            }
            let driven = sides.iter().flat_map(|side| nets_in(&side.0)).collect_vec();
            driven.iter().for_each(|&net| self.declare(net, None));
            let ranges = run[0].ranges();
            let labels = self.open_loops(&ranges, driven[0]);
            for statement in run {
                let (text, indent) = (statement.render(), 4 + 4 * ranges.len());
                if matches!(self.body.drivers[statement.members[0]], Driver::Instance(_)) {
                    let name = instance_names.next().unwrap_or_default();
                    let passes = ranges
                        .iter()
                        .map(|&(first, count)| first..first + count)
                        .multi_cartesian_product();
                    let paths = passes.map(|pass| {
                        labels
                            .iter()
                            .zip(pass)
                            .map(|(label, index)| format!("{label}[{index}]."))
                            .join("")
                            + &name
                    });
                    instances.extend(statement.members.iter().copied().zip(paths));
                    self.write_instance(&text, &name, indent);
                } else {
                    self.lines.push(code(&text, indent));
                }
            }
            let ends = (1..=ranges.len())
                .rev()
                .map(|depth| if depth > 1 { "        end" } else { "    end endgenerate" });
            self.lines.extend(ends.map(String::from));
            if self
                .lines
                .last()
                .is_some_and(|line| line.ends_with("endgenerate") || line == "    );")
            {
                self.lines.push(GAP.into());
            }
        }
        let (driven, read) = self.everything();
        nets_in(&[driven, read].concat()).into_iter().for_each(|net| self.declare(net, None));
        instances.into_iter().sorted().map(|instance| instance.1).collect()
    }

    /// On one line if it fits, and else with a line for each port.
    fn write_instance(&mut self, text: &str, name: &str, indent: usize) {
        let text = text.replacen('@', name, 1);
        let whole = text.replace(",\n", ", ").replace('\n', "");
        // The module's name is still to come, and is about as long as the instance's.
        if indent + whole.len() + self.top_name.len() + name.len() <= WIDTH {
            return self.lines.push(code(&whole, indent));
        }
        let margin = |line: &str| if line.starts_with('.') { indent + 4 } else { indent };
        self.lines.extend(text.lines().map(|line| code(line, margin(line))));
    }

    /// Writes a table, or a wire together with its value. False if the statement is neither.
    fn write_alone(&mut self, statement: &Statement) -> bool {
        match self.body.drivers[statement.members[0]] {
            Driver::Assign { target: Expr { op: Op::Net(net), .. }, ref value }
                if !self.declared.contains(&net) =>
            {
                let value = Printer::statement(&self.names, |printer| printer.text(value));
                self.declare(net, Some(value.render()));
            }
            Driver::Table(item) => {
                let item = &self.module.items[item];
                self.declare(item.driven()[0], None);
                self.lines.push(processes::table(item, &self.names));
            }
            _ => return false,
        }
        true
    }

    /// A net can take several loops, each for some of its lanes.
    fn loop_label(&mut self, driven: NetId) -> String {
        let (net, words) = (&self.names.of[driven], ["each", "more", "further"]);
        let mut labels = words
            .iter()
            .map(|word| format!("{word}_{net}"))
            .chain((1..).map(|number| format!("rest_{net}_{number}")));
        let label = labels.find(|label| !self.namer.is_taken(label)).unwrap_or_default();
        self.namer.claim(&label)
    }

    /// Returns the loops' labels, which are named after the first net that they drive.
    fn open_loops(&mut self, ranges: &[(i64, i64)], driven: NetId) -> Vec<String> {
        let mut labels = Vec::new();
        for (&(first, count), variable) in ranges.iter().zip(VARIABLES) {
            let (start, label) = match labels.len() {
                0 => ("    generate", self.loop_label(driven)),
                _ => ("       ", "each_part".into()),
            };
            let end = first + count;
            self.lines.push(format!(
                "{start} for ({variable} = {first}; {variable} < {end}; {variable} = {variable} + 1) begin : {label}"
            ));
            labels.push(label);
        }
        labels
    }
}
