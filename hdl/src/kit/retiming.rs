//! Looks in front of registers, so that logic can be added without adding a stage.

use std::collections::HashMap;

use super::{
    builder::build,
    expr::{Expr, NetId, Op},
    netlist::{Item, Label, Module, Port, Role},
    word::Word,
};

/// The value that `word` will have after the next edge, reset aside. It must come from registers that
/// move when the current block's do. They may be inside other blocks, which then get a port for it.
pub(crate) fn ahead(word: Word) -> Word {
    let value = word.value();
    Word::of(build(|builder| {
        let next = next_value(&mut builder.modules, &mut builder.current.module, &value);
        next.unwrap_or_else(|| {
            builder.fail("it does not come from registers alone");
            value
        })
    }))
}

fn next_value(
    modules: &mut HashMap<Module, usize>,
    module: &mut Module,
    value: &Expr,
) -> Option<Expr> {
    let (mut known, mut is_whole) = (HashMap::new(), true);
    let next = value.replacing(&mut |part| {
        let Op::Net(net) = part.op else { return None };
        let next = known.entry(net).or_insert_with(|| next_of_net(modules, module, net)).clone();
        is_whole &= next.is_some();
        next
    });
    is_whole.then_some(next)
}

fn next_of_net(
    modules: &mut HashMap<Module, usize>,
    module: &mut Module,
    net: NetId,
) -> Option<Expr> {
    let place = module.items.iter().position(|item| item.driven().contains(&net))?;
    let (child, port) = match module.items[place].clone() {
        Item::Register { next, .. } => return Some(next),
        Item::Assign { value, .. } => return next_value(modules, module, &value),
        Item::Instance { module, enable: None, outputs, .. } => {
            (module, outputs.into_iter().find(|output| output.1 == net)?.0)
        }
        _ => return None,
    };
    let mut child = modules.iter().find(|known| *known.1 == child)?.0.clone();
    let (value, old) = (next_of_net(modules, &mut child, port)?, child.nets[port].clone());
    let name = format!("{}_ahead", old.label.name);
    let docs = format!("What {} will be after the next edge.", old.label.name);
    let inner =
        child.add_net(Label { name: name.clone(), docs, ..old.label }, old.width, old.lanes);
    child.items.push(Item::Assign { net: inner, value, is_read_early: false });
    child.ports.push(Port { role: Role::Output, net: inner });
    let (outer, count) =
        (module.add_net(Label::made_up(name), old.width, old.lanes), modules.len());
    if let Item::Instance { module: number, outputs, .. } = &mut module.items[place] {
        *number = *modules.entry(child).or_insert(count);
        outputs.push((inner, outer));
    }
    Some(module.whole(outer))
}
