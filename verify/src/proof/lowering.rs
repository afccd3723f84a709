//! Turns the judge's netlist into gates. The core takes the other way, through its Verilog and Yosys.

use std::collections::HashMap;

use fdlgen_hdl::kit::{Arith, Compare, Expr, Gate, Item, NetId, Netlist, Op, Place, Role};
use num_bigint::BigUint;

use super::graph::{FALSE, Graph, Literal, TRUE};

type Bits = Vec<Literal>;

#[derive(Default)]
pub(super) struct Lowered {
    pub outputs: HashMap<String, Bits>,
    /// The RAM behind each memory's output.
    pub rams: HashMap<Place, usize>,
}

/// `input` gives the bits of each port, from its name and width. `None` if the netlist has a `wire`.
pub(super) fn lower(
    graph: &mut Graph,
    netlist: &Netlist,
    reset: Literal,
    input: &mut dyn FnMut(&mut Graph, &str, usize) -> Bits,
) -> Option<Lowered> {
    let top = netlist.modules.last()?;
    let ports = |role| top.ports.iter().filter(move |port| port.role == role).map(|port| port.net);
    let name = |net: NetId| &top.nets[net].label.name;
    let inputs = ports(Role::Input).map(|net| (net, input(graph, name(net), top.nets[net].width)));
    let (inputs, mut rams) = (inputs.collect(), HashMap::new());
    let nets = instance(
        graph,
        (netlist, netlist.modules.len() - 1, &[]),
        [reset, TRUE],
        inputs,
        &mut rams,
    )?;
    let outputs = ports(Role::Output).map(|net| (name(net).clone(), nets[net].clone()));
    Some(Lowered { outputs: outputs.collect(), rams })
}

fn constant(value: &BigUint, width: usize) -> Bits {
    (0..width as u64).map(|bit| value.bit(bit).into()).collect()
}

/// The bits of each of the module's nets.
fn instance(
    graph: &mut Graph,
    (netlist, module, path): (&Netlist, usize, &[usize]),
    [reset, enable]: [Literal; 2],
    inputs: Vec<(NetId, Bits)>,
    rams: &mut HashMap<Place, usize>,
) -> Option<Vec<Bits>> {
    let module = &netlist.modules[module];
    let mut scope = Scope { graph, nets: vec![Bits::new(); module.nets.len()] };
    inputs.into_iter().for_each(|(net, bits)| scope.nets[net] = bits);
    let (mut children, moves) = (0.., scope.graph.or(enable, reset));
    for item in &module.items {
        match item {
            Item::Assign { is_read_early: true, .. } => return None,
            Item::Constant { net, value } => {
                scope.nets[*net] = constant(value, module.nets[*net].width)
            }
            Item::Assign { net, value, .. } => scope.nets[*net] = scope.bits(value),
            Item::Register { net, .. } | Item::Memory { net, .. } => {
                scope.nets[*net] = scope.graph.latches(module.nets[*net].width)
            }
            Item::Table { net, address, entries, .. } => {
                let address = scope.bits(address);
                let column =
                    |bit| entries.iter().map(|entry| (entry >> bit & 1) as Literal).collect();
                let bits =
                    (0..module.nets[*net].width).map(|bit| scope.pick(column(bit), &address));
                scope.nets[*net] = bits.collect();
            }
            Item::Instance { module, inputs, outputs, enable: narrower, .. } => {
                let enable = narrower.as_ref().map_or(enable, |enable| at(&scope.bits(enable), 0));
                let path = [path, &[children.next()?]].concat();
                let inputs =
                    inputs.iter().map(|(port, value)| (*port, scope.bits(value))).collect();
                let inner = instance(
                    scope.graph,
                    (netlist, *module, &path),
                    [reset, enable],
                    inputs,
                    rams,
                )?;
                outputs.iter().for_each(|&(port, net)| scope.nets[net] = inner[port].clone());
            }
        }
    }
    for item in &module.items {
        let (net, next) = match item {
            Item::Register { net, next, reset: None, .. } => (net, scope.bits(next)),
            Item::Register { net, next, reset: Some(value), .. } => {
                let running = scope.bits(next);
                (net, scope.choose(reset, &constant(value, next.width), &running))
            }
            Item::Memory { net, inputs, .. } => {
                let [write, write_at, data, read_at] =
                    inputs.each_ref().map(|input| scope.bits(input));
                rams.insert(Place { instances: path.into(), net: *net }, scope.graph.rams.len());
                let read = scope.graph.ram(read_at, data.len());
                let write = scope.graph.and(at(&write, 0), moves);
                let ram = scope.graph.rams.last_mut()?;
                (ram.writes, ram.write_at, ram.data) = (vec![write; data.len()], write_at, data);
                (net, read)
            }
            _ => continue,
        };
        let next = scope.choose(moves, &next, &scope.nets[*net].clone());
        scope.nets[*net]
            .iter()
            .zip(next)
            .for_each(|(&latch, next)| scope.graph.set_next(latch, next));
    }
    Some(scope.nets)
}

/// Low beyond the top.
fn at(bits: &[Literal], place: usize) -> Literal {
    bits.get(place).copied().unwrap_or(FALSE)
}

struct Scope<'a> {
    graph: &'a mut Graph,
    nets: Vec<Bits>,
}

impl Scope<'_> {
    fn bits(&mut self, value: &Expr) -> Bits {
        let width = value.width;
        if let Some((net, bits)) = value.as_bits() {
            return bits.map(|bit| at(&self.nets[net], bit)).collect();
        }
        let operands = Vec::from_iter(value.operands.iter().map(|operand| self.bits(operand)));
        match (&value.op, &operands[..]) {
            (Op::Const(value, _), _) => constant(value, width),
            (Op::Slice(low), [whole]) => (*low..low + width).map(|bit| at(whole, bit)).collect(),
            (Op::Index, [choices, index]) => vec![self.pick(choices.clone(), index)],
            (Op::Repeat, [bit]) => vec![at(bit, 0); width],
            (Op::Not, [inner]) => inner.iter().map(|bit| bit ^ 1).collect(),
            (Op::Gate(gate), _) => {
                let column = |bit| operands.iter().map(|term| at(term, bit)).collect();
                (0..width).map(|bit| self.reduce(*gate, column(bit))).collect()
            }
            (Op::Reduce(gate), [inner]) => vec![self.reduce(*gate, inner.clone())],
            (Op::Mux, [condition, then, otherwise]) => {
                self.choose(at(condition, 0), then, otherwise)
            }
            (Op::Arith(op @ (Arith::Add | Arith::Sub)), [a, b]) => {
                self.sum(*op == Arith::Sub, a, b, width)
            }
            (Op::Arith(op), [a, b]) => self.shifted(*op == Arith::Shl, a, b, width),
            (Op::Compare(op) | Op::CompareInGates(op), [a, b]) => vec![self.compare(*op, a, b)],
            _ => operands.concat(),
        }
    }

    fn reduce(&mut self, gate: Gate, terms: Bits) -> Literal {
        match gate {
            Gate::And => self.graph.all(&terms),
            Gate::Or => self.graph.all(&Vec::from_iter(terms.iter().map(|term| term ^ 1))) ^ 1,
            Gate::Xor => terms.into_iter().fold(FALSE, |so_far, term| self.graph.xor(so_far, term)),
        }
    }

    fn choose(&mut self, condition: Literal, then: &[Literal], otherwise: &[Literal]) -> Bits {
        let bits = 0..then.len().max(otherwise.len());
        bits.map(|bit| self.graph.mux(condition, at(then, bit), at(otherwise, bit))).collect()
    }

    fn pick(&mut self, mut choices: Bits, index: &[Literal]) -> Literal {
        for &bit in index {
            choices =
                choices.chunks(2).map(|pair| self.graph.mux(bit, at(pair, 1), pair[0])).collect();
        }
        at(&choices, 0)
    }

    fn sum(&mut self, subtracts: bool, a: &[Literal], b: &[Literal], width: usize) -> Bits {
        let mut carry = Literal::from(subtracts);
        let column = |bit| {
            let differs = self.graph.xor(at(a, bit), at(b, bit) ^ Literal::from(subtracts));
            let sum = self.graph.xor(differs, carry);
            carry = self.graph.mux(differs, carry, at(a, bit));
            sum
        };
        (0..width).map(column).collect()
    }

    fn shifted(&mut self, is_up: bool, a: &[Literal], places: &[Literal], width: usize) -> Bits {
        let mut bits = Vec::from_iter((0..width.max(a.len())).map(|bit| at(a, bit)));
        for (&condition, stage) in places.iter().zip(0..) {
            let step = 1usize << u32::min(stage, 30);
            let from = |bit: usize| if is_up { bit.wrapping_sub(step) } else { bit + step };
            let moved = Vec::from_iter((0..bits.len()).map(|bit| at(&bits, from(bit))));
            bits = self.choose(condition, &moved, &bits);
        }
        bits[..width].into()
    }

    fn compare(&mut self, op: Compare, a: &[Literal], b: &[Literal]) -> Literal {
        match op {
            Compare::Eq => self.graph.equal(a, b),
            Compare::Ne => self.graph.equal(a, b) ^ 1,
            Compare::Lt => self.at_most(b, a) ^ 1,
            Compare::Le => self.at_most(a, b),
            Compare::Gt => self.at_most(a, b) ^ 1,
            Compare::Ge => self.at_most(b, a),
        }
    }

    fn at_most(&mut self, a: &[Literal], b: &[Literal]) -> Literal {
        (0..a.len().max(b.len())).fold(TRUE, |below, bit| {
            let differs = self.graph.xor(at(a, bit), at(b, bit));
            self.graph.mux(differs, at(b, bit), below)
        })
    }
}

#[cfg(test)]
#[test]
fn the_gates_of_a_judge_do_what_the_kits_simulator_does() {
    use fdlgen_hdl::{Judge, Scope, kit::Simulation};
    use rand::{RngExt, SeedableRng};

    use super::sampling::Runs;
    for buffer in [
        "kind = 'feed-forward', assignment = 'lauc-vf', wavelengths = 2, delays = [0, 2, 5], max_size = 5, max_offset = 2",
        "kind = 'feed-forward', assignment = 'random', wavelengths = 3, lines = 2, granularity = 3, max_size = 9",
        "kind = 'recirculating', delays = [2, 13], wavelengths = 2, max_size = 3",
        "kind = 'priority', positions = 5, thresholds = [2]",
    ] {
        let design = fdlgen_spec::Design::parse(&format!("buffer = {{ {buffer} }}")).unwrap();
        let netlist = Judge::new(&design, 2, Scope::Inside).unwrap().netlist;
        let (mut graph, mut inputs) = (Graph::default(), Vec::new());
        let reset = graph.free(1)[0];
        let mut input = |graph: &mut Graph, name: &str, width| {
            inputs.push_mut((name.to_owned(), graph.free(width))).1.clone()
        };
        let outputs = lower(&mut graph, &netlist, reset, &mut input).unwrap().outputs;
        // The kit's simulator powers up with all ones, and some of a judge's registers have no reset.
        let (mut runs, mut simulation) = (Runs::all_high(&graph), Simulation::new(&netlist));
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for cycle in 0..200 {
            runs.set(reset, (cycle == 0).into());
            for (name, bits) in &inputs {
                let mut value = BigUint::ZERO;
                for (place, &bit) in (0..).zip(bits) {
                    let is_high = if name == "in_reset" { cycle == 0 } else { random.random() };
                    value.set_bit(place, is_high);
                    runs.set(bit, is_high.into());
                }
                simulation.set(name, value);
            }
            runs.settle();
            simulation.settle(cycle == 0, true);
            for (name, bits) in outputs.iter().filter(|_| cycle > 0) {
                let ours = Vec::from_iter(bits.iter().map(|&bit| (runs.get(bit) & 1) as Literal));
                assert_eq!(
                    ours,
                    constant(&simulation.get(name), bits.len()),
                    "{buffer}: {name} in {cycle}"
                );
            }
            runs.rising_edge();
            simulation.rising_edge();
        }
    }
}
