//! What stands around a module's body: its comment and its ports.

use fdlgen_hdl::kit::{Item, Role};
use itertools::Itertools;
use vast::v05::ast::{self as v, Stmt};

use super::{Emitter, GAP, NAME};
use crate::comments::{comment, table};

impl Emitter<'_> {
    pub(super) fn controls(&self, is_top: bool) -> Vec<&'static str> {
        let needs = |item: &Item| match item {
            Item::Register { reset, .. } => [true, reset.is_some(), true],
            Item::Memory { .. } => [true, false, true],
            Item::Instance { module, enable, .. } => {
                let has = |port| self.children[*module].controls.contains(&port);
                [has("clk"), has("rst"), has("ce") && enable.is_none()]
            }
            _ => [false; 3],
        };
        let [clock, reset, enable] =
            [0, 1, 2].map(|port| self.module.items.iter().any(|item| needs(item)[port]));
        // With an enable, even registers without a reset value need `rst`: it makes them load.
        let enable = self.module.is_enabled && (enable || is_top);
        let present = [("clk", clock), ("rst", reset || enable), ("ce", enable)];
        present.into_iter().filter(|port| port.1).map(|port| port.0).collect()
    }

    pub(super) fn text(&self, controls: &[&str], processes: Vec<Stmt>, is_top: bool) -> String {
        let mut ast = v::Module::new(&format!("{NAME}{NAME}"));
        controls.iter().for_each(|port| ast.add_input(port, 1));
        let mut rows = Vec::from_iter(
            (!controls.is_empty()).then(|| (controls.join(", "), "As in the top module.".into())),
        );
        let mut heading = "";
        for port in &self.module.ports {
            let (net, name) = (&self.module.nets[port.net], &self.names.of[port.net]);
            match port.role {
                Role::Input => ast.add_input(name, net.width as u64),
                Role::Output if self.procedural.contains(&port.net) => {
                    ast.add_output_reg(name, net.width as u64)
                }
                Role::Output => ast.add_output(name, net.width as u64),
            }
            let lanes =
                (net.lanes > 1).then(|| format!(" {} x {}", net.lanes, net.width / net.lanes));
            if std::mem::replace(&mut heading, &net.label.heading) != heading && !heading.is_empty()
            {
                rows.push((String::new(), heading.trim_end_matches('.').to_owned() + ":"));
            }
            let margin = if heading.is_empty() { "" } else { "  " };
            rows.push((
                format!("{margin}{name}{}", lanes.unwrap_or_default()),
                net.label.docs.clone(),
            ));
        }
        ast.add_stmt(Stmt::RawStr(self.lines.join("\n").trim_start().into()));
        for process in processes {
            ast.add_stmt(Stmt::RawStr(GAP.into()));
            ast.add_stmt(process);
        }
        // The file's header describes the top module.
        let about = (!is_top).then(|| format!("{}//\n{}", comment(self.module.docs), table(&rows)));
        let fence = if self.module.is_fenced { "(* keep_hierarchy *)\n" } else { "" };
        let text = ast.to_string();
        let lines = text.lines().map(str::trim_end).filter(|line| !line.is_empty());
        let lines = lines.map(|line| if line.ends_with(GAP) { "" } else { line });
        let lines = lines.dedup_by(|a, b| a.is_empty() && b.is_empty()).join("\n");
        about.unwrap_or_default() + fence + &lines.replace("\n\nendmodule", "\nendmodule") + "\n"
    }
}
