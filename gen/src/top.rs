//! A module that holds no logic, and only wires others together.

use fdlgen_spec::{Design, Direction, Field};
use vast::v05::ast::{Decl, Expr, Instance, Module, Parallel, Stmt};

use crate::comments::{TIMESCALE, comment, table};

pub(crate) struct Top {
    module: Module,
    /// The text of the modules that it uses.
    pub modules: Vec<String>,
    /// Each port, and its meaning.
    ports: Vec<(String, String)>,
    /// Each port's name, direction and width.
    pub pins: Vec<(String, Direction, u32)>,
}

impl Top {
    pub(crate) fn new(name: &str) -> Self {
        Self { module: Module::new(name), modules: Vec::new(), ports: Vec::new(), pins: Vec::new() }
    }

    pub(crate) fn name(&self) -> String {
        self.module.name()
    }

    pub(crate) fn port(&mut self, name: &str, direction: Direction, width: u32, meaning: &str) {
        match direction {
            Direction::Input => self.module.add_input(name, width.into()),
            Direction::Output => self.module.add_output(name, width.into()),
        }
        self.pins.push((name.into(), direction, width));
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

    pub(crate) fn parameter(&mut self, name: &str, usual: u32, meaning: &str) {
        self.module.add_param_uint(name, usual);
        self.ports.push((name.into(), meaning.into()));
    }

    pub(crate) fn instance(&mut self, name: &str, module: &str, connections: &[(&str, &str)]) {
        self.instance_with(name, module, &[], connections);
    }

    pub(crate) fn instance_with(
        &mut self,
        name: &str,
        module: &str,
        parameters: &[(&str, u32)],
        connections: &[(impl AsRef<str>, impl AsRef<str>)],
    ) {
        let mut instance = Instance::new(name, module);
        parameters.iter().for_each(|&(name, value)| instance.add_param_uint(name, value));
        connections
            .iter()
            .for_each(|(port, net)| instance.connect_ref(port.as_ref(), net.as_ref()));
        self.module.add_instance(instance);
    }

    /// Adds the core, with a wire called `core_` and its name for each port that `is_used`. Returns
    /// those wires, each as a connection to a port of the same name.
    pub(crate) fn core(
        &mut self,
        design: &Design,
        clock: &str,
        is_used: impl Fn(Field) -> bool,
    ) -> Vec<(String, String)> {
        let (mut to_core, mut wires) = (vec![("clk", clock.to_owned())], Vec::new());
        for port in design.interface().ports().filter(|port| port.field > Field::Clock) {
            let net =
                format!("{}_{}", if is_used(port.field) { "core" } else { "unused" }, port.name());
            self.wire(&net, port.width() as usize);
            wires.extend(is_used(port.field).then(|| (net.clone(), net.clone())));
            to_core.push((port.name(), net));
        }
        self.instance_with("u_core", design.name(), &[], &to_core);
        wires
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
