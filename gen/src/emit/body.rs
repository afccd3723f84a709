//! Sorts a module's items into statements, and the contents of its `always` blocks.

use std::collections::{BTreeMap, HashMap};

use fdlgen_hdl::kit::{Expr, Item, Label, Module, NetId, Op};
use num_bigint::BigUint;

use crate::vectors::Moves;

/// What drives some nets outside an `always` block.
pub(super) enum Driver {
    Assign {
        target: Expr,
        value: Expr,
    },
    /// The number of its item.
    Instance(usize),
    Table(usize),
}

pub(super) struct Load {
    pub net: NetId,
    pub next: Expr,
    pub reset: Option<BigUint>,
}

#[derive(Default)]
pub(super) struct Body {
    pub drivers: Vec<Driver>,
    pub loads: Vec<Load>,
}

/// The bits that an item drives, now that its net may be part of a vector.
pub(super) fn target(module: &Module, moves: &Moves, net: NetId) -> Expr {
    let (vector, low) = moves.get(&net).copied().unwrap_or((net, 0));
    module.whole(vector).slice(low, module.nets[net].width)
}

/// Whether a concatenation reads better as one statement for each part.
fn is_long(value: &Expr) -> bool {
    fn leaves(value: &Expr) -> usize {
        value.operands.iter().map(leaves).sum::<usize>().max(1)
    }
    const MOST_LEAVES: usize = 4;
    let is_wiring = |piece: &Expr| piece.as_const().is_some() || piece.as_bits().is_some();
    let most = if value.pieces().iter().all(is_wiring) { 2 * MOST_LEAVES } else { MOST_LEAVES };
    value.op == Op::Concat
        && leaves(value) > most
        && value.operands.iter().filter(|piece| piece.as_const().is_none()).count() > 2
}

impl Body {
    /// A register whose next value is long gets a wire for it, which is added to `module`.
    pub(super) fn of(module: &mut Module, moves: &Moves) -> Self {
        let vector_of = |net: NetId| moves.get(&net).map_or(net, |moved| moved.0);
        let mut values: HashMap<NetId, Vec<(Expr, Option<BigUint>)>> = HashMap::new();
        let mut order = BTreeMap::new();
        for (place, item) in module.items.iter().enumerate() {
            let (net, value, reset) = match item {
                Item::Assign { net, value, .. } => (net, value, &None),
                Item::Register { net, next, reset, .. } => (net, next, reset),
                _ => continue,
            };
            let parts = values.entry(vector_of(*net)).or_default();
            parts.push((value.clone(), reset.clone()));
            order.extend((parts.len() == 1).then_some((place, vector_of(*net))));
        }
        let (mut body, mut next_values) = (Self::default(), Vec::new());
        for place in 0..module.items.len() {
            let Some((&net, parts)) = order.get(&place).and_then(|net| values.get_key_value(net))
            else {
                body.drivers.extend(match module.items[place] {
                    Item::Instance { .. } => Some(Driver::Instance(place)),
                    Item::Table { .. } => Some(Driver::Table(place)),
                    _ => None,
                });
                continue;
            };
            let mut value = Expr::concat(parts.iter().map(|part| part.0.clone()));
            if matches!(module.items[place], Item::Assign { .. }) {
                body.drivers.extend(assignments(module, net, &value));
                continue;
            }
            if is_long(&value) {
                let register = module.nets[net].clone();
                let wire = module.add_net(
                    Label::made_up(register.label.name + "_next"),
                    register.width,
                    register.lanes,
                );
                next_values.extend(assignments(module, wire, &value));
                value = module.whole(wire);
            }
            let resets =
                parts.iter().map(|(next, reset)| Some(Expr::constant(next.width, reset.clone()?)));
            let reset = resets
                .collect::<Option<Vec<_>>>()
                .and_then(|all| Expr::concat(all).as_const().cloned());
            body.loads.push(Load { net, next: value, reset });
        }
        body.drivers.extend(next_values);
        body
    }
}

/// One assignment; or, for a long concatenation, one for each lane, or piece of the only lane.
fn assignments(module: &Module, net: NetId, value: &Expr) -> Vec<Driver> {
    let (lanes, mut low) = (module.nets[net].lanes, 0);
    let lane = |lane: usize| value.slice(lane * value.width / lanes, value.width / lanes);
    let pieces = match is_long(value) {
        true if lanes > 1 && value.pieces().len() >= lanes => (0..lanes).map(lane).collect(),
        true => value.pieces().to_vec(),
        false => vec![value.clone()],
    };
    let assign = |piece: &Expr| {
        low += piece.width;
        Driver::Assign {
            target: module.whole(net).slice(low - piece.width, piece.width),
            value: piece.clone(),
        }
    };
    pieces.iter().map(assign).collect()
}
