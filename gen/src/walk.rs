//! Reads a rust-hdl block tree, and lowers each distinct block once.

use std::collections::HashMap;

use fdlgen_hdl::kit::{Part, Primitive};
use rust_hdl::prelude::{Atom, Block, Probe, Verilog, check_all};

use crate::{Fault, lower::lower, module::Module};

/// A block's fields, under the paths that its code uses: `cells$3` is `cells[3]`.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Scope {
    pub parts: Vec<(String, Part)>,
    pub children: Vec<(String, Child)>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Child {
    /// An index into the modules lowered so far.
    Module(usize),
    Primitive(Primitive, Scope),
}

struct Walker<'a> {
    top_name: &'a str,
    open: Vec<Scope>,
    by_scope: HashMap<Scope, usize>,
    by_content: HashMap<Module, usize>,
    modules: Vec<Module>,
    fault: Option<Fault>,
}

/// The distinct modules of a block tree, children first and the top last.
pub(crate) fn modules(top_name: &str, top: &dyn Block) -> Result<Vec<Module>, Fault> {
    check_all(top).map_err(|error| format!("{error:?}"))?;
    let mut walker = Walker {
        top_name,
        open: Vec::new(),
        by_scope: HashMap::new(),
        by_content: HashMap::new(),
        modules: Vec::new(),
        fault: None,
    };
    top.accept("top", &mut walker);
    walker.fault.map_or(Ok(walker.modules), Err)
}

impl Walker<'_> {
    fn module(&mut self, scope: Scope, block: &dyn Block) -> Result<usize, Fault> {
        if let Some(&known) = self.by_scope.get(&scope) {
            return Ok(known);
        }
        let Verilog::Combinatorial(code) = block.hdl() else {
            return Err("a block has no #[hdl_gen] code".into());
        };
        let module = lower(&scope, &code, &self.modules, self.top_name, self.open.is_empty())?;
        let index = *self.by_content.entry(module).or_insert_with_key(|module| {
            self.modules.push(module.clone());
            self.modules.len() - 1
        });
        self.by_scope.insert(scope, index);
        Ok(index)
    }

    fn close(&mut self, name: &str, block: &dyn Block) -> Result<(), Fault> {
        let scope = self.open.pop().ok_or("a scope ends twice")?;
        let mark = scope
            .parts
            .iter()
            .map(|(_, part)| part)
            .find(|part| matches!(part, Part::About { .. } | Part::Primitive(_)));
        let child = match mark.cloned() {
            Some(Part::Primitive(primitive)) => Child::Primitive(primitive, scope),
            Some(_) => Child::Module(self.module(scope, block)?),
            // A block with neither mark is a bundle of its parent's ports.
            None => {
                let parent = self.open.last_mut().ok_or("the top block has no `About`")?;
                parent.parts.extend(
                    scope.parts.into_iter().map(|(path, part)| (format!("{name}${path}"), part)),
                );
                return Ok(());
            }
        };
        if let Some(parent) = self.open.last_mut() {
            parent.children.push((name.to_owned(), child));
        }
        Ok(())
    }
}

impl Probe for Walker<'_> {
    fn visit_start_scope(&mut self, _name: &str, _block: &dyn Block) {
        self.open.push(Scope::default());
    }

    fn visit_atom(&mut self, name: &str, atom: &dyn Atom) {
        match (Part::of(atom), self.open.last_mut()) {
            (Some(part), Some(scope)) => scope.parts.push((name.to_owned(), part)),
            _ => self.fault = Some(format!("`{name}` is not from the kit")),
        }
    }

    fn visit_end_scope(&mut self, name: &str, block: &dyn Block) {
        if self.fault.is_none() {
            self.fault = self.close(name, block).err().map(|fault| format!("in `{name}`: {fault}"));
        }
    }
}
