//! Turns one block into a module: binds its fields, runs its code, and wires up the results.

use std::collections::{BTreeMap, HashMap};

use fdlgen_hdl::kit::{Part, Primitive, Role, Type};
use itertools::Itertools;
use num_bigint::BigUint;
use rust_hdl::core::ast::VerilogStatement;

use crate::{
    Fault,
    execute::{Binding, Value, Version, execute},
    expr::{Expr, NetId},
    module::{Item, Module, Net, Port, width_of},
    prune,
    walk::{Child, Scope},
};

pub(crate) fn lower(
    scope: &Scope,
    code: &[VerilogStatement],
    known: &[Module],
    top_name: &str,
    is_top: bool,
) -> Result<Module, Fault> {
    let mut lowering = Lowering::new(scope, known);
    lowering.bind_parts();
    let child_outputs =
        scope.children.iter().map(|(path, child)| lowering.bind_child(path, child)).collect_vec();
    lowering.assigned = execute(code, &lowering.bindings, &mut lowering.module)?;
    lowering.number_earlier_versions();
    for ((path, child), outputs) in scope.children.iter().zip(child_outputs) {
        lowering.connect_child(path, child, outputs)?;
    }
    lowering.drive_outputs(is_top)?;
    let mut module = lowering.module;
    prune::tidy(&mut module, known, top_name, is_top);
    Ok(module)
}

struct Lowering<'a> {
    scope: &'a Scope,
    known: &'a [Module],
    /// Each field's name and documentation, in the struct's order.
    fields: Vec<(String, Option<String>)>,
    /// How many elements each field has.
    lengths: HashMap<&'a str, usize>,
    module: Module,
    bindings: HashMap<String, Binding>,
    assigned: BTreeMap<String, Version>,
}

/// `pins$size$3` is lane 3 of the field `size`.
fn field_of(path: &str) -> &str {
    let is_name = |segment: &&str| !segment.starts_with(|c: char| c.is_ascii_digit());
    path.rsplit('$').find(is_name).unwrap_or(path)
}

impl<'a> Lowering<'a> {
    fn new(scope: &'a Scope, known: &'a [Module]) -> Self {
        let (mut module, mut docs_of) = (Module::default(), HashMap::new());
        for (_, part) in &scope.parts {
            if let Part::About { name, docs, field_docs, fenced } = part {
                module =
                    Module { block: name.clone(), docs: docs.clone(), fenced: *fenced, ..module };
                docs_of.extend(field_docs.iter().cloned());
            }
        }
        let paths = scope
            .parts
            .iter()
            .map(|part| &part.0)
            .chain(scope.children.iter().map(|child| &child.0));
        let names = paths.map(|path| field_of(path)).collect_vec();
        Self {
            scope,
            known,
            fields: names
                .iter()
                .unique()
                .map(|&name| (name.to_owned(), docs_of.remove(name)))
                .collect(),
            lengths: names.into_iter().counts(),
            module,
            bindings: HashMap::new(),
            assigned: BTreeMap::new(),
        }
    }

    /// A net named after the field at `path`. An only element needs no index.
    fn net_for(&self, path: &str, suffix: &str, width: usize) -> Net {
        let name = field_of(path);
        let field = self.fields.iter().position(|field| field.0 == name).unwrap_or(0);
        let index = path.rsplit_once('$').map(|split| split.1).filter(|_| self.lengths[name] > 1);
        Net {
            name: [name]
                .into_iter()
                .chain(index)
                .chain([suffix])
                .filter(|word| !word.is_empty())
                .join("_"),
            width,
            docs: self.fields[field].1.clone(),
            field,
        }
    }

    /// The net for a whole port, whose lanes are at `lanes`.
    fn bus_for(&self, lanes: &[(String, Type)]) -> Net {
        let path = lanes.first().map_or("", |lane| &lane.0);
        Net { name: field_of(path).to_owned(), ..self.net_for(path, "", bus_width(lanes)) }
    }

    fn bind_parts(&mut self) {
        for (path, part) in &self.scope.parts {
            let binding = match part {
                Part::Param(value) => Binding::Source(Value::Int(*value)),
                Part::Constant { width, digits } => Binding::Source(Value::Word(Expr::constant(
                    *width,
                    BigUint::from_slice(digits),
                ))),
                Part::Signal { ty, .. } => {
                    Binding::Target(*ty, self.net_for(path, "", width_of(*ty)))
                }
                Part::About { .. } | Part::Primitive(_) => continue,
            };
            self.bindings.insert(path.clone(), binding);
        }
        for mut port in ports_of(self.scope) {
            if port.role == Role::Input {
                let net = self.module.add_net(self.bus_for(&port.lanes));
                self.bind_lanes("", &port.lanes, &Expr::net(net, bus_width(&port.lanes)));
                port.net = (bus_width(&port.lanes) > 0).then_some(net);
            }
            self.module.ports.push(port);
        }
    }

    /// Lets the code read each lane as its part of `bus`.
    fn bind_lanes(&mut self, prefix: &str, lanes: &[(String, Type)], bus: &Expr) {
        let mut low = 0;
        for (path, ty) in lanes {
            let lane = bus.clone().slice(low, width_of(*ty));
            low += lane.width;
            self.bindings
                .insert(format!("{prefix}{path}"), Binding::Source(Value::typed(*ty, lane)));
        }
    }

    fn ports_of_child(&self, child: &Child) -> Vec<Port> {
        match child {
            Child::Module(index) => self.known[*index].ports.clone(),
            Child::Primitive(_, scope) => ports_of(scope),
        }
    }

    /// Returns the net on each of the child's outputs.
    fn bind_child(&mut self, path: &str, child: &Child) -> Vec<(usize, NetId)> {
        let mut outputs = Vec::new();
        for (index, port) in self.ports_of_child(child).iter().enumerate() {
            let name = port.lanes.first().map_or("", |lane| field_of(&lane.0));
            if port.role == Role::Output {
                // A primitive has one output, which takes the field's own name.
                let suffix = if matches!(child, Child::Module(_)) { name } else { "" };
                let net = self.module.add_net(self.net_for(path, suffix, bus_width(&port.lanes)));
                let bus =
                    port.constant.clone().unwrap_or_else(|| Expr::net(net, bus_width(&port.lanes)));
                self.bind_lanes(&format!("{path}$"), &port.lanes, &bus);
                outputs.extend(bus.as_const().is_none().then_some((index, net)));
            }
            for (lane, ty) in port.lanes.iter().filter(|_| port.role == Role::Input) {
                let net = self.net_for(path, &lane.replace('$', "_"), width_of(*ty));
                self.bindings.insert(format!("{path}${lane}"), Binding::Target(*ty, net));
            }
        }
        outputs
    }

    /// A signal's last value keeps its name; those before it become `name_v1`, `name_v2`...
    fn number_earlier_versions(&mut self) {
        let last: Vec<NetId> =
            self.assigned.values().filter_map(|version| version.net).sorted().collect();
        let mut counts: HashMap<String, usize> = HashMap::new();
        for id in self
            .module
            .items
            .iter()
            .flat_map(Item::driven)
            .filter(|id| last.binary_search(id).is_err())
        {
            let name = &mut self.module.nets[id].name;
            let count = counts.entry(name.clone()).or_default();
            *count += 1;
            *name += &format!("_v{count}");
        }
    }

    /// The value that the code leaves on a port.
    fn bus_value(&self, prefix: &str, port: &Port) -> Result<Expr, Fault> {
        let lanes = port.lanes.iter().filter(|lane| width_of(lane.1) > 0).map(|(lane, _)| {
            let version = self.assigned.get(&format!("{prefix}{lane}"));
            version
                .cloned()
                .map(Version::expr)
                .ok_or_else(|| format!("`{prefix}{lane}` is never assigned"))
        });
        Ok(Expr::concat(lanes.collect::<Result<Vec<_>, _>>()?))
    }

    fn connect_child(
        &mut self,
        path: &str,
        child: &Child,
        outputs: Vec<(usize, NetId)>,
    ) -> Result<(), Fault> {
        let mut inputs = Vec::new();
        for (index, port) in self.ports_of_child(child).iter().enumerate() {
            let present = match child {
                Child::Module(_) => port.net.is_some(),
                Child::Primitive(..) => port.lanes[0].1 != Type::Clock,
            };
            if port.role == Role::Input && present {
                inputs.push((index, self.bus_value(&format!("{path}$"), port)?));
            }
        }
        match (child, outputs.first()) {
            (Child::Module(module), _) => {
                let name = format!("u_{}", self.net_for(path, "", 0).name);
                self.module.items.push(Item::Instance { name, module: *module, inputs, outputs });
            }
            (Child::Primitive(primitive, _), Some(&(_, net))) => {
                self.add_primitive(
                    primitive,
                    net,
                    inputs.into_iter().map(|input| input.1).collect(),
                )?;
            }
            (Child::Primitive(..), None) => {}
        }
        Ok(())
    }

    fn add_primitive(
        &mut self,
        primitive: &Primitive,
        net: NetId,
        inputs: Vec<Expr>,
    ) -> Result<(), Fault> {
        let output = self.module.nets[net].clone();
        let mut input = inputs.first().cloned().ok_or("a primitive has no input")?;
        let item = match primitive {
            Primitive::Register { stages: 0, .. } => Item::Assign { net, value: input },
            &Primitive::Register { stages, ref reset, starts_at_zero } => {
                let reset = reset.as_deref().map(BigUint::from_slice);
                for stage in 1..stages {
                    let net = self.module.add_net(Net {
                        name: format!("{}_s{stage}", output.name),
                        ..output.clone()
                    });
                    self.module.items.push(Item::Register {
                        net,
                        d: input,
                        reset: reset.clone(),
                        starts_at_zero,
                    });
                    input = Expr::net(net, output.width);
                }
                Item::Register { net, d: input, reset, starts_at_zero }
            }
            // `always @*` never runs if it reads only constants.
            Primitive::Table { entries } => match input
                .as_const()
                .and_then(|address| entries.get(usize::try_from(address).ok()?))
            {
                Some(&entry) => Item::Assign { net, value: Expr::constant(output.width, entry) },
                None => Item::Table { net, address: input, entries: entries.clone() },
            },
            Primitive::Ram { depth } => {
                let inputs = inputs.try_into().map_err(|_| "a memory needs four inputs")?;
                Item::Ram { net, array: format!("{}_words", output.name), depth: *depth, inputs }
            }
        };
        self.module.items.push(item);
        Ok(())
    }

    fn drive_outputs(&mut self, is_top: bool) -> Result<(), Fault> {
        for index in 0..self.module.ports.len() {
            let port = &self.module.ports[index];
            if port.role != Role::Output || bus_width(&port.lanes) == 0 {
                continue;
            }
            let read_back = match &port.lanes[..] {
                [(path, _)] => self.assigned.get(path).and_then(|version| version.net),
                _ => None,
            };
            let (value, bus) = (self.bus_value("", port)?, self.bus_for(&port.lanes));
            if value.as_const().is_some() && !is_top {
                self.module.ports[index].constant = Some(value);
                continue;
            }
            self.module.ports[index].net = Some(read_back.unwrap_or_else(|| {
                let net = self.module.add_net(bus);
                self.module.items.push(Item::Assign { net, value });
                net
            }));
        }
        Ok(())
    }
}

/// A scope's ports. The elements of a `Vec` are the lanes of one.
fn ports_of(scope: &Scope) -> Vec<Port> {
    let signals = scope.parts.iter().filter_map(|(path, part)| match part {
        Part::Signal { role, ty } if *role != Role::Local => Some((*role, path, *ty)),
        _ => None,
    });
    let by_field = signals.chunk_by(|(role, path, _)| (*role, field_of(path)));
    let ports = by_field.into_iter().map(|((role, _), lanes)| Port {
        role,
        lanes: lanes.map(|(_, path, ty)| (path.clone(), ty)).collect(),
        net: None,
        constant: None,
    });
    ports.collect()
}

fn bus_width(lanes: &[(String, Type)]) -> usize {
    lanes.iter().map(|lane| width_of(lane.1)).sum()
}
