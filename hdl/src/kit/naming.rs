//! What a `let` does to the signals that it binds.

use super::{
    builder::{Builder, build},
    expr::{Expr, NetId, Op, Origin},
    netlist::{Item, Label},
    signals::{Bus, Signals, map_buses},
    word::Word,
};

/// Method lookup finds [`IsSignals`] on this if `T` is [`Signals`], and else goes on to [`IsPlain`].
pub struct Binding<'a, T>(pub &'a T);

pub trait IsSignals {
    fn namer(&self) -> SignalNamer {
        SignalNamer
    }
}

pub trait IsPlain {
    fn namer(&self) -> NoNamer {
        NoNamer
    }
}

impl<T: Signals> IsSignals for Binding<'_, T> {}
impl<T> IsPlain for &Binding<'_, T> {}

pub struct SignalNamer;
pub struct NoNamer;

impl NoNamer {
    pub fn name<T>(self, value: T, _name: &str, _docs: &str, _site: &str) -> T {
        value
    }
}

impl SignalNamer {
    pub fn name<T: Signals>(self, value: T, name: &str, docs: &str, site: &'static str) -> T {
        build(|builder| builder.blame(name));
        map_buses(&value, |bus| name_bus(bus, bus.label(name, docs, site), !docs.is_empty()))
    }
}

/// Constants that the Verilog has as a `localparam`, once in each module that uses them.
pub(crate) fn parameter<T: Signals>(name: &str, docs: &str, value: T) -> T {
    map_buses(&value, |bus| name_bus(bus, bus.label(name, docs, "parameter"), true))
}

fn name_bus(bus: &Bus, label: Label, is_described: bool) -> Vec<Word> {
    let is_local = |lane: &Word| build(|builder| builder.stored(lane.0).1 == builder.current.scope);
    if !bus.lanes.iter().all(|lane| is_local(lane) || lane.is_constant()) {
        return bus.lanes.clone();
    }
    let (whole, count) = (bus.value(), bus.lanes.len());
    if let Some(value) = whole.as_const() {
        if !is_described {
            return bus.lanes.clone();
        }
        let net = build(|builder| {
            let key = (label.clone(), whole.width, value.clone());
            let constant = |net| Item::Constant { net, value: value.clone() };
            let known = builder.current.constants.get(&key).copied();
            let net = known.unwrap_or_else(|| builder.drive(label, [whole.width, count], constant));
            builder.current.constants.insert(key, net);
            net
        });
        let width = whole.width / count;
        let named = |lane: usize| {
            let (value, bits) =
                (whole.slice(lane * width, width), lane * width..(lane + 1) * width);
            let number = value.as_const().cloned().unwrap_or_default();
            Word::of(Expr { op: Op::Const(number, Some(Origin { net, bits })), ..value })
        };
        return (0..count).map(named).collect();
    }
    let is_wiring = |lane: &Word| lane.is_constant() || lane.value().as_bits().is_some();
    if bus.lanes.iter().all(is_wiring) {
        build(|builder| {
            let nets = Vec::from_iter(
                whole.pieces().iter().filter_map(|piece| unnamed_net(builder, piece)),
            );
            nets.into_iter().for_each(|net| builder.rename(net, label.clone()));
        });
        return bus.lanes.clone();
    }
    let width = whole.width;
    let net = Expr::net(build(|builder| builder.assign(label, whole, count)), width);
    let lanes = bus.lanes.iter().zip(bus.split(&net));
    lanes.map(|(&old, new)| if old.is_constant() { old } else { new }).collect()
}

/// The net that `value` is all of, if it has only a name that the kit made up.
fn unnamed_net(builder: &Builder, value: &Expr) -> Option<NetId> {
    match value.op {
        Op::Net(net) if builder.current.module.nets[net].label.site.is_empty() => Some(net),
        _ => None,
    }
}

impl Word {
    pub(crate) fn is_constant(self) -> bool {
        build(|builder| builder.stored(self.0).0.as_const().is_some())
    }
}

impl Builder {
    pub(super) fn rename(&mut self, net: NetId, label: Label) {
        let nets = &mut self.current.module.nets;
        if let Some(&stages) = self.current.stages.get(&net) {
            nets[stages].label.name = format!("{}_stages", label.name);
        }
        nets[net].label = label;
    }
}
