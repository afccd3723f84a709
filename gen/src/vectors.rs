//! Joins the nets that one `let` made several times into one vector.
//!
//! Verilator takes a vector that feeds itself for a loop of logic, even if no bit does. So the links
//! of a chain stay apart.

use std::collections::{HashMap, HashSet};

use fdlgen_hdl::kit::{Expr, Item, Module, NetId, Op, Role};
use itertools::Itertools;

/// For each output of a module, the inputs that reach it without passing a register.
pub(crate) type Paths = HashMap<NetId, HashSet<NetId>>;

/// Which nets each net follows within a cycle.
struct Graph(Vec<Vec<NetId>>);

impl Graph {
    fn of(module: &Module, children: &[Paths]) -> Self {
        let mut sources = vec![Vec::new(); module.nets.len()];
        let mut link =
            |net: NetId, value: &Expr| value.each_read(&mut |read, _| sources[net].push(read));
        for item in &module.items {
            match item {
                Item::Assign { net, value, .. } | Item::Table { net, address: value, .. } => {
                    link(*net, value)
                }
                Item::Instance { module, inputs, outputs, .. } => {
                    for ((inner, outer), (port, value)) in outputs.iter().cartesian_product(inputs)
                    {
                        if children[*module].get(inner).is_some_and(|ports| ports.contains(port)) {
                            link(*outer, value);
                        }
                    }
                }
                Item::Constant { .. } | Item::Register { .. } | Item::Memory { .. } => {}
            }
        }
        Self(sources.into_iter().map(|nets| nets.into_iter().unique().collect()).collect())
    }

    /// All that `nets` follow, directly or not. Reaching one net of a vector reaches them all.
    fn upstream(&self, nets: &[NetId], vectors: &HashMap<NetId, &[NetId]>) -> HashSet<NetId> {
        let (mut reached, mut open) = (HashSet::new(), nets.to_vec());
        while let Some(net) = open.pop() {
            for source in &self.0[net] {
                if !reached.contains(source) {
                    let all = vectors.get(source).copied().unwrap_or(std::slice::from_ref(source));
                    reached.extend(all);
                    open.extend(all);
                }
            }
        }
        reached
    }
}

/// Where each net that was joined has gone: the vector, and its first bit there.
pub(crate) type Moves = HashMap<NetId, (NetId, usize)>;

/// Items keep their nets, and [`Moves`] says which bits they now drive. Fails with a net's name if
/// the logic has a loop.
pub(crate) fn join(module: &mut Module, children: &[Paths]) -> Result<(Moves, Paths), String> {
    let graph = Graph::of(module, children);
    for item in &module.items {
        if let Item::Assign { net, is_read_early: true, .. } = item
            && graph.upstream(&[*net], &HashMap::new()).contains(net)
        {
            return Err(module.nets[*net].label.name.clone());
        }
    }
    let (families, mut vectors) = (families(module), HashMap::new());
    for family in &families {
        let upstream = graph.upstream(family, &vectors);
        if !family.iter().any(|net| upstream.contains(net)) {
            vectors.extend(family.iter().map(|&net| (net, &family[..])));
        }
    }
    let (inputs, outputs): (Vec<_>, Vec<_>) =
        module.ports.iter().partition(|port| port.role == Role::Input);
    let paths = outputs.iter().map(|output: &&fdlgen_hdl::kit::Port| {
        let upstream = graph.upstream(&[output.net], &vectors);
        (
            output.net,
            inputs.iter().map(|input| input.net).filter(|net| upstream.contains(net)).collect(),
        )
    });
    let (paths, mut moves) = (paths.collect(), Moves::new());
    for family in families.iter().filter(|family| vectors.contains_key(&family[0])) {
        let first = module.nets[family[0]].clone();
        let vector =
            module.add_net(first.label, first.width * family.len(), first.lanes * family.len());
        moves.extend(
            family.iter().enumerate().map(|(lane, &net)| (net, (vector, lane * first.width))),
        );
    }
    let widths = module.nets.iter().map(|net| net.width).collect_vec();
    for value in module.items.iter_mut().flat_map(Item::inputs_mut) {
        *value = value.replacing(&mut |part| {
            let Op::Net(net) = part.op else { return None };
            moves
                .get(&net)
                .map(|&(vector, low)| Expr::net(vector, widths[vector]).slice(low, part.width))
        });
    }
    Ok((moves, paths))
}

/// The nets that have one label, one width and one kind of driver, where there are several.
fn families(module: &Module) -> Vec<Vec<NetId>> {
    let mut apart: HashSet<NetId> = module.ports.iter().map(|port| port.net).collect();
    for input in module.items.iter().flat_map(Item::inputs) {
        input.each_part(&mut |part| {
            if let (Op::Index, [Expr { op: Op::Net(net), .. }, ..]) = (&part.op, &part.operands[..])
            {
                apart.insert(*net);
            }
        });
    }
    let members = module.items.iter().flat_map(|item| {
        let kind = match item {
            Item::Assign { .. } => Some((None, None)),
            Item::Instance { call, .. } => Some((None, Some(*call))),
            Item::Register { reset, starts_at_zero: false, .. } => {
                Some((Some(reset.is_some()), None))
            }
            _ => None,
        };
        item.driven()
            .into_iter()
            .filter_map(move |net| Some(((&module.nets[net].label, kind?), net)))
    });
    let families = members.into_group_map().into_values().filter(|family| {
        family.len() > 1
            && family.iter().map(|&net| module.nets[net].width).all_equal()
            && !family.iter().any(|net| apart.contains(net))
    });
    families.sorted().collect()
}
