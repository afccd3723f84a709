//! Gives a name to each part of an expression that Verilog, or a reader, needs one for.

use std::collections::{HashMap, HashSet};

use fdlgen_hdl::kit::{Expr, Item, Label, Module, Net, NetId, Op};
use itertools::Itertools;

pub(crate) fn prepare(module: &mut Module, children: &[Module]) {
    widen_constants(module);
    let mut named = HashMap::new();
    let instances = module.items.iter().filter(|item| matches!(item, Item::Instance { .. }));
    let unnamed_outputs: HashSet<_> = instances
        .flat_map(Item::driven)
        .filter(|&net| module.nets[net].label.site.is_empty())
        .collect();
    for mut item in std::mem::take(&mut module.items) {
        let owner = item.driven().first().map(|&net| module.nets[net].label.clone());
        let label = |name| Label {
            site: owner.as_ref().map_or("", |own| own.site),
            ..Label::made_up(name)
        };
        let whole = label(format!("{}_whole", owner.clone().unwrap_or_default().name));
        for input in item.inputs_mut() {
            *input = with_names(input, &whole, module, &mut named);
        }
        if let Item::Instance { module: child, inputs, .. } = &mut item {
            let child = &children[*child];
            for (port, value) in
                inputs.iter_mut().filter(|input| is_long(&input.1, module)).collect_vec()
            {
                let net = &child.nets[*port];
                let label = label(format!("{}_{}", child.block, net.label.name));
                *value = assign(module, &mut named, label, value.clone(), net.lanes);
            }
        }
        if let (Item::Register { next, .. }, Some(owner)) = (&item, &owner) {
            let pieces = next.pieces().iter().filter_map(|piece| Some(piece.as_bits()?.0));
            for net in pieces.filter(|net| unnamed_outputs.contains(net)) {
                module.nets[net].label = label(format!("{}_next", owner.name));
            }
        }
        module.items.push(item);
    }
}

/// A `localparam` is as wide as its widest use, so that it seldom needs zeros in front.
fn widen_constants(Module { items, nets, .. }: &mut Module) {
    for input in items.iter().flat_map(Item::inputs) {
        input.each_part(&mut |part| {
            if let Op::Const(_, Some(origin)) = &part.op
                && let Net { lanes: 1, width, .. } = &mut nets[origin.net]
            {
                *width = part.width.max(*width);
            }
        });
    }
}

/// A value that has been given a name before keeps it.
fn assign(
    module: &mut Module,
    named: &mut HashMap<Expr, NetId>,
    label: Label,
    value: Expr,
    lanes: usize,
) -> Expr {
    let net = *named.entry(value.clone()).or_insert_with(|| {
        let net = module.add_net(label, value.width, lanes);
        module.items.push(Item::Assign { net, value, is_read_early: false });
        net
    });
    module.whole(net)
}

/// Named constants become their `localparam`. Verilog-2005 can index only a name, so anything else
/// that is indexed gets one.
fn with_names(
    expr: &Expr,
    label: &Label,
    module: &mut Module,
    named: &mut HashMap<Expr, NetId>,
) -> Expr {
    expr.replacing(&mut |part| match (&part.op, &part.operands[..]) {
        (Op::Const(_, Some(origin)), _) if module.nets[origin.net].lanes == 1 => {
            Some(module.whole(origin.net).resized(part.width))
        }
        (Op::Const(_, Some(origin)), _) => Some(
            module
                .whole(origin.net)
                .slice(origin.bits.start, origin.bits.len())
                .resized(part.width),
        ),
        (Op::Slice(_) | Op::Index, [whole, rest @ ..]) if !matches!(whole.op, Op::Net(_)) => {
            let value = with_names(whole, label, module, named);
            let mut operands = vec![assign(module, named, label.clone(), value, 1)];
            operands.extend(rest.iter().map(|index| with_names(index, label, module, named)));
            Some(Expr::raw(part.width, part.op.clone(), operands))
        }
        _ => None,
    })
}

/// Whether a connection is a concatenation of many things that will not become one vector.
fn is_long(value: &Expr, module: &Module) -> bool {
    const MOST_PIECES: usize = 4;
    let labels = value.pieces().iter().map(|piece| match piece.op {
        Op::Net(net) => Some(&module.nets[net].label),
        _ => None,
    });
    value.pieces().len() > MOST_PIECES && labels.dedup().exactly_one().ok().flatten().is_none()
}
