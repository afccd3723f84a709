//! The boundary of a block: its ports, and the instance that a call leaves in its caller.

use std::{any::Any, collections::HashMap, panic::Location};

use itertools::Itertools;

use super::{
    builder::{Builder, Fault, Open, build},
    expr::{Expr, NetId, Op},
    netlist::{Item, Label, Module, Netlist, Place, Port, Role},
    signals::{Signals, map_buses},
    word::{Bit, Word},
};

/// Runs `describe`. The last block that it calls is the top of the netlist. Only the widths of that
/// block's arguments matter.
pub fn elaborate<T>(describe: impl FnOnce() -> T) -> Result<(Netlist, T), Fault> {
    let outer = build(std::mem::take);
    let result = describe();
    let Builder { modules, current, fault, .. } =
        build(|builder| std::mem::replace(builder, outer));
    let top = current.module.items.iter().rev().find_map(|item| match item {
        Item::Instance { module, .. } => Some(*module),
        _ => None,
    });
    let modules = modules.into_iter().filter(|known| Some(known.1) <= top);
    let modules = modules.sorted_by_key(|known| known.1).map(|known| known.0).collect();
    fault.map_or(Ok((Netlist { modules }, result)), Err)
}

/// The blocks that `call` calls advance only in the cycles in which `enable` is high, and in reset.
/// With `None` they advance when their caller does.
pub fn enabled_by<T>(enable: Option<Bit>, call: impl FnOnce() -> T) -> T {
    let (is_own, enable) = (enable.is_some(), enable.map(Word::value));
    let outer = build(|builder| builder.current.enable.clone());
    build(|builder| builder.current.enable = enable.or(outer.clone()));
    let (first, result) = (build(|builder| builder.current.module.items.len()), call());
    build(|builder| {
        let has_state = builder.current.module.items[first..]
            .iter()
            .any(|item| matches!(item, Item::Register { .. } | Item::Memory { .. }));
        if has_state && is_own {
            builder.fail("a register would miss its enable, which only reaches blocks");
        }
        builder.current.enable = outer;
    });
    result
}

fn can_be_low(enable: &Expr) -> bool {
    enable.as_const().is_none_or(|level| level.bits() == 0)
}

/// A block whose function is running. `#[block]` writes the calls.
pub struct OpenBlock {
    call: &'static Location<'static>,
}

/// A block that has been built, seen from its caller.
pub struct Instance {
    /// The caller's net for each output.
    outputs: HashMap<NetId, Expr>,
}

impl OpenBlock {
    #[track_caller]
    pub fn enter(block: &'static str, docs: &'static str, is_fenced: bool) -> Self {
        build(|builder| {
            let caller = &builder.current;
            let is_enabled = caller.enable.as_ref().map_or(caller.module.is_enabled, can_be_low);
            let module = Module { block, docs, is_fenced, is_enabled, ..Module::default() };
            let open = Open { scope: builder.scopes.len(), module, ..Open::default() };
            builder.scopes.push((caller.scope, caller.instances));
            builder.callers.push(std::mem::replace(&mut builder.current, open));
        });
        Self { call: Location::caller() }
    }

    /// What `argument` is called inside the block.
    pub fn input<T: Signals>(&self, argument: &T, name: &str, docs: &str) -> T {
        map_buses(argument, |bus| {
            let port = build(|builder| {
                let caller = builder.callers.last().map_or(0, |caller| caller.scope);
                let value =
                    Expr::concat(bus.lanes.iter().map(|lane| builder.value_in(lane.0, caller)));
                builder.blame(name);
                builder.add_input(bus.label(name, docs, PORT), value, bus.lanes.len())
            });
            bus.split(&port)
        })
    }

    pub fn output<T: Signals>(&self, result: &T, name: &str, docs: &str) -> T {
        map_buses(result, |bus| {
            let (label, value) = (bus.label(name, docs, PORT), bus.value());
            let port = build(|builder| builder.add_output(label, value, bus.lanes.len()));
            // The caller can do more with a constant than with a port.
            let lanes = bus.lanes.iter().zip(bus.split(&port));
            lanes.map(|(&inner, port)| if inner.is_constant() { inner } else { port }).collect()
        })
    }

    pub fn leave(self) -> Instance {
        build(|builder| {
            builder.check_all_set();
            let caller = builder.callers.pop().unwrap_or_default();
            let Open { mut module, arguments, .. } =
                std::mem::replace(&mut builder.current, caller);
            module
                .items
                .sort_by_key(|item| matches!(item, Item::Assign { is_read_early: true, .. }));
            let (parent, mut outputs) = (&mut builder.current.module, Vec::new());
            for port in module.ports.iter().filter(|port| port.role == Role::Output) {
                let net = &module.nets[port.net];
                let label = Label::made_up(format!("{}_{}", module.block, net.label.name));
                outputs.push((port.net, parent.add_net(label, net.width, net.lanes)));
            }
            let instance = Instance {
                outputs: outputs
                    .iter()
                    .map(|&(inner, outer)| (inner, parent.whole(outer)))
                    .collect(),
            };
            let known = builder.modules.len();
            parent.items.push(Item::Instance {
                module: *builder.modules.entry(module).or_insert(known),
                call: self.call,
                enable: builder.current.enable.clone().filter(can_be_low),
                inputs: arguments,
                outputs,
            });
            builder.current.instances += 1;
            instance
        })
    }
}

impl Instance {
    /// What an output is called in the caller.
    pub fn outside<T: Signals>(&self, output: &T) -> T {
        output.map(|word| {
            let inner = build(|builder| builder.stored(word.0).0.clone());
            Word::of(match (inner.as_const(), inner.as_bits()) {
                (_, Some((net, bits))) => self.outputs[&net].slice(bits.start, bits.len()),
                (value, None) => Expr::constant(inner.width, value.cloned().unwrap_or_default()),
            })
        })
    }
}

/// The site of every port's label.
const PORT: &str = "port";

impl Builder {
    fn add_input(&mut self, label: Label, argument: Expr, lanes: usize) -> Expr {
        let module = &mut self.current.module;
        let net = module.add_net(label, argument.width, lanes);
        module.ports.push(Port { role: Role::Input, net });
        self.current.arguments.push((net, argument));
        module.whole(net)
    }

    /// A net that is the whole of an output becomes the port itself.
    fn add_output(&mut self, label: Label, value: Expr, lanes: usize) -> Expr {
        self.blame(&label.name);
        let net = match value.op {
            Op::Net(net) if self.current.module.nets[net].label.site != PORT => net,
            _ => self.assign(Label::default(), value, lanes),
        };
        self.rename(net, label);
        let module = &mut self.current.module;
        module.nets[net].lanes = lanes;
        module.ports.push(Port { role: Role::Output, net });
        module.whole(net)
    }

    fn check_all_set(&mut self) {
        let unset = self.current.settable.iter().filter(|(_, (_, is_set))| !is_set);
        if let Some(&net) = unset.map(|unset| unset.0).min() {
            self.fail("it is never set");
            self.blame(&self.current.module.nets[net].label.name.clone());
        }
    }
}

/// One more input of the current block, for a top block that learns its ports as it runs.
pub(crate) fn new_input(name: &str, width: usize) -> Word {
    let label = Label { site: PORT, ..Label::made_up(name) };
    Word::of(build(|builder| builder.add_input(label, Expr::zero(width), 1)))
}

/// A word from inside any block that has been built, as logic in the current one. `fetch` gives the
/// value of each net that it reads, from the net's place and width.
pub(crate) fn import(word: Word, fetch: &mut dyn FnMut(Place, usize) -> Word) -> Word {
    let (value, instances) = build(|builder| {
        let (value, scope) = builder.stored(word.0);
        let ancestry = std::iter::successors(Some(builder.scopes[*scope]), |&(caller, _)| {
            Some(builder.scopes[caller])
        });
        let mut instances =
            ancestry.take_while(|level| level.0 != 0).map(|level| level.1).collect_vec();
        instances.reverse();
        (value.clone(), instances)
    });
    Word::of(value.replacing(&mut |part| match &part.op {
        Op::Net(net) => {
            Some(fetch(Place { instances: instances.clone(), net: *net }, part.width).value())
        }
        Op::Const(number, _) => Some(Expr::constant(part.width, number.clone())),
        _ => None,
    }))
}

/// Leaves something that is no hardware for the code around the top block to find.
pub(crate) fn annotate(annotation: impl Any) {
    build(|builder| builder.annotations.push(Box::new(annotation)));
}

/// Takes all that has been left so far, in order.
pub(crate) fn annotations<T: Any>() -> Vec<T> {
    let all = build(|builder| std::mem::take(&mut builder.annotations));
    all.into_iter().filter_map(|annotation| Some(*annotation.downcast().ok()?)).collect()
}
