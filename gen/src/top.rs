//! A module that holds no logic, and only wires others together.

use fdlgen_spec::Direction;
use vast::v05::ast::{Decl, Expr, Instance, Module, Parallel, Stmt};

use crate::comments::{TIMESCALE, comment, table};

pub(crate) struct Top {
    module: Module,
    /// The text of the modules that it uses.
    pub modules: Vec<String>,
    /// Each port, and its meaning.
    ports: Vec<(String, String)>,
}

impl Top {
    pub(crate) fn new(name: &str) -> Self {
        Self { module: Module::new(name), modules: Vec::new(), ports: Vec::new() }
    }

    pub(crate) fn name(&self) -> String {
        self.module.name()
    }

    pub(crate) fn port(&mut self, name: &str, direction: Direction, width: u32, meaning: &str) {
        match direction {
            Direction::Input => self.module.add_input(name, width.into()),
            Direction::Output => self.module.add_output(name, width.into()),
        }
        self.ports.push((name.into(), meaning.into()));
    }

    pub(crate) fn wire(&mut self, name: &str, width: usize) {
        if width > 0 {
            self.module.add_decl(Decl::new_wire(name, width as u64));
        }
    }

    pub(crate) fn assign(&mut self, wire: &str, value: &str) {
        let assignment = Parallel::Assign(Expr::new_ref(wire), Expr::new_ref(value));
        self.module.add_stmt(Stmt::new_parallel(assignment));
    }

    pub(crate) fn instance(&mut self, name: &str, module: &str, connections: &[(&str, &str)]) {
        let mut instance = Instance::new(name, module);
        connections.iter().for_each(|(port, net)| instance.connect_ref(port, net));
        self.module.add_instance(instance);
    }

    pub(crate) fn finish(self, about: &str) -> String {
        format!(
            "{}//\n{}{TIMESCALE}\n{}\n{}",
            comment(about),
            table(&self.ports),
            self.module,
            self.modules.join("\n")
        )
    }
}
