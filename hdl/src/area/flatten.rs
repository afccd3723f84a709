//! From modules of words to one graph of bits.

use std::collections::HashMap;

use num_bigint::BigUint;

use super::gates::{Gates, HIGH, LOW, Node, Signal};
use crate::kit::{Arith, Compare, Expr, Gate, Item, Netlist, Op, Role};

type Bits = Vec<Signal>;

/// The graph, and the top module's outputs by name. Some of its inputs may be `constants`.
pub(super) fn flatten<'a>(
    netlist: &'a Netlist,
    constants: &HashMap<&str, Bits>,
) -> (Gates, Vec<(&'a str, Bits)>) {
    let mut gates = Gates::new();
    let Some(top) = netlist.modules.last() else { return (gates, Vec::new()) };
    let ports = |role| top.ports.iter().filter(move |port| port.role == role).map(|port| port.net);
    let name = |net: usize| &top.nets[net].label.name[..];
    let value = |net| {
        constants
            .get(name(net))
            .cloned()
            .unwrap_or_else(|| unknown(&mut gates, top.nets[net].width))
    };
    let inputs = ports(Role::Input).zip(ports(Role::Input).map(value)).collect();
    let nets = instance(&mut gates, netlist, netlist.modules.len() - 1, inputs);
    (gates, ports(Role::Output).map(|net| (name(net), nets[net].clone())).collect())
}

fn unknown(gates: &mut Gates, width: usize) -> Bits {
    (0..width).map(|_| gates.fresh(Node::Input)).collect()
}

fn constant(value: &BigUint, width: usize) -> Bits {
    (0..width as u64).map(|bit| if value.bit(bit) { HIGH } else { LOW }).collect()
}

/// The bits of each of the module's nets.
fn instance(
    gates: &mut Gates,
    netlist: &Netlist,
    module: usize,
    inputs: Vec<(usize, Bits)>,
) -> Vec<Bits> {
    let module = &netlist.modules[module];
    let mut scope = Scope { gates, nets: vec![Bits::new(); module.nets.len()] };
    inputs.into_iter().for_each(|(net, bits)| scope.nets[net] = bits);
    for item in &module.items {
        if let Item::Register { net, .. } | Item::Assign { net, is_read_early: true, .. } = item {
            scope.nets[*net] = unknown(scope.gates, module.nets[*net].width);
        }
    }
    for item in &module.items {
        match item {
            Item::Constant { net, value } => {
                scope.nets[*net] = constant(value, module.nets[*net].width)
            }
            Item::Assign { net, value, is_read_early: false } => {
                scope.nets[*net] = scope.bits(value)
            }
            Item::Table { net, address, entries, .. } => {
                let (address, width) = (scope.bits(address), module.nets[*net].width);
                let column = |bit| {
                    entries.iter().map(move |entry| if entry >> bit & 1 == 1 { HIGH } else { LOW })
                };
                scope.nets[*net] =
                    (0..width).map(|bit| scope.pick(column(bit).collect(), &address)).collect();
            }
            Item::Memory { net, inputs, depth, .. } => {
                scope.gates.memories.push([*depth, module.nets[*net].width]);
                let inputs = inputs.iter().flat_map(|input| scope.bits(input)).collect();
                let ram = scope.gates.fresh(Node::Ram(inputs));
                scope.nets[*net] = (0..module.nets[*net].width)
                    .map(|_| scope.gates.fresh(Node::Ram(vec![ram])))
                    .collect();
            }
            Item::Instance { module, inputs, outputs, .. } => {
                let inputs =
                    inputs.iter().map(|(port, value)| (*port, scope.bits(value))).collect();
                let inner = instance(scope.gates, netlist, *module, inputs);
                outputs.iter().for_each(|&(port, net)| scope.nets[net] = inner[port].clone());
            }
            // A register is loaded as soon as it can be, so that equal ones merge and constants pass through.
            Item::Register { net, next, reset, .. } if scope.can_work_out(next) => {
                scope.load(*net, next, reset)
            }
            Item::Register { .. } | Item::Assign { .. } => {}
        }
    }
    for item in &module.items {
        match item {
            Item::Register { net, next, reset, .. } => scope.load(*net, next, reset),
            Item::Assign { net, value, is_read_early: true } => {
                for (early, known) in scope.nets[*net].clone().into_iter().zip(scope.bits(value)) {
                    scope.gates.nodes[early.node()] = Node::Alias([known]);
                }
            }
            _ => {}
        }
    }
    scope.nets
}

struct Scope<'a> {
    gates: &'a mut Gates,
    nets: Vec<Bits>,
}

impl Scope<'_> {
    fn can_work_out(&self, value: &Expr) -> bool {
        let mut is_known = true;
        value.each_read(&mut |net, bits| is_known &= bits.end <= self.nets[net].len());
        is_known
    }

    /// A flip-flop has an enable and a clear of its own, which cost no LUT for each bit.
    fn load(&mut self, net: usize, next: &Expr, reset: &Option<BigUint>) {
        if self.nets[net]
            .iter()
            .all(|bit| self.gates.nodes[bit.node()] != Node::Input || bit.is_constant())
        {
            return;
        }
        let clears = next.pieces().iter().flat_map(|piece| {
            let is_cleared = piece.op == Op::Mux
                && piece.operands[1..].iter().any(|arm| arm.as_const().is_some());
            vec![is_cleared; piece.width]
        });
        for (bit, (mut data, is_cleared)) in self.bits(next).into_iter().zip(clears).enumerate() {
            let (held, mut enable, mut clear) = (self.nets[net][bit], HIGH, LOW);
            if let Node::Alias([earlier_stage]) = self.gates.nodes[data.node()]
                && data == data.plain()
            {
                data = earlier_stage;
            }
            if let Node::And(inputs) = self.gates.nodes[data.node()]
                && is_cleared
            {
                [clear, data] = if self.gates.nodes[inputs[0].node()].inputs().len() < 2 {
                    inputs
                } else {
                    [inputs[1], inputs[0]]
                };
            }
            if let Node::Mux([condition, then, otherwise]) = self.gates.nodes[data.node()]
                && [then, otherwise].contains(&held)
            {
                (enable, data) = (condition, if then == held { otherwise } else { then });
            }
            let rests_as_it_is =
                reset.as_ref().is_none_or(|value| value.bit(bit as u64) == (data == HIGH));
            let known = match data.is_constant() && clear == LOW && rests_as_it_is {
                true => data,
                false => self.gates.shared(Node::FlipFlop([data, enable, clear])),
            };
            self.gates.nodes[held.node()] = Node::Alias([known]);
            self.nets[net][bit] = known;
        }
    }

    fn bits(&mut self, value: &Expr) -> Bits {
        let width = value.width;
        if let Some((net, bits)) = value.as_bits() {
            return bits.map(|bit| self.nets[net].get(bit).copied().unwrap_or(LOW)).collect();
        }
        let operands = Vec::from_iter(value.operands.iter().map(|operand| self.bits(operand)));
        let join = |gate: &Gate| match gate {
            Gate::And => Gates::and,
            Gate::Or => Gates::or,
            Gate::Xor => Gates::xor,
        };
        match (&value.op, &operands[..]) {
            (Op::Const(value, _), _) => constant(value, width),
            (Op::Slice(low), [whole]) => (*low..low + width).map(|bit| at(whole, bit)).collect(),
            (Op::Index, [choices, index]) => vec![self.pick(choices.clone(), index)],
            (Op::Repeat, [bit]) => vec![at(bit, 0); width],
            (Op::Not, [inner]) => inner.iter().map(|&bit| !bit).collect(),
            (Op::Gate(gate), _) => {
                let column = |bit| Vec::from_iter(operands.iter().map(|term| at(term, bit)));
                (0..width).map(|bit| self.gates.reduce(&column(bit), join(gate))).collect()
            }
            (Op::Reduce(gate), [inner]) => vec![self.gates.reduce(inner, join(gate))],
            (Op::Mux, [condition, then, otherwise]) => (0..width)
                .map(|bit| self.gates.mux(at(condition, 0), at(then, bit), at(otherwise, bit)))
                .collect(),
            (Op::Arith(op), [a, b]) => self.arithmetic(*op, a, b, width),
            (Op::Compare(op), [a, b]) => vec![self.compare(*op, a, b, true)],
            (Op::CompareInGates(op), [a, b]) => vec![self.compare(*op, a, b, false)],
            _ => operands.concat(),
        }
    }

    fn pick(&mut self, mut choices: Bits, index: &[Signal]) -> Signal {
        for &bit in index {
            choices =
                choices.chunks(2).map(|pair| self.gates.mux(bit, at(pair, 1), pair[0])).collect();
        }
        at(&choices, 0)
    }

    fn arithmetic(&mut self, op: Arith, a: &[Signal], b: &[Signal], width: usize) -> Bits {
        /// A shorter sum is built from plain gates.
        const LEAST_CHAIN: usize = 3;
        if let Arith::Shl | Arith::Shr = op {
            let all = Vec::from_iter((0..width.max(a.len())).map(|bit| at(a, bit)));
            let shifted = b.iter().zip(0..).fold(all, |so_far, (&condition, stage)| {
                let step = 1usize << u32::min(stage, 30);
                let from =
                    |bit: usize| if op == Arith::Shl { bit.wrapping_sub(step) } else { bit + step };
                (0..so_far.len())
                    .map(|bit| self.gates.mux(condition, at(&so_far, from(bit)), so_far[bit]))
                    .collect()
            });
            return shifted[..width].into();
        }
        let mut carry = if op == Arith::Sub { HIGH } else { LOW };
        let column = |bit| {
            let (a, b) = (at(a, bit), if op == Arith::Sub { !at(b, bit) } else { at(b, bit) });
            if width >= LEAST_CHAIN
                && [a, b, carry].iter().filter(|input| !input.is_constant()).count() > 1
            {
                let inputs = [a, b, carry];
                carry = self.gates.shared(Node::Carry(inputs));
                return self.gates.shared(Node::Sum(inputs));
            }
            let differs = self.gates.xor(a, b);
            let sum = self.gates.xor(differs, carry);
            carry = self.gates.mux(differs, carry, a);
            sum
        };
        (0..width).map(column).collect()
    }

    fn compare(&mut self, op: Compare, a: &[Signal], b: &[Signal], may_chain: bool) -> Signal {
        let pairs = (0..a.len().max(b.len())).map(|bit| (at(a, bit), at(b, bit)));
        if let Compare::Eq | Compare::Ne = op {
            let differences = Vec::from_iter(pairs.map(|(a, b)| self.gates.xor(a, b)));
            let differs = self.gates.reduce(&differences, Gates::or);
            return if op == Compare::Ne { differs } else { !differs };
        }
        let is_chained = may_chain
            && pairs.len() > 2
            && [a, b].iter().all(|side| side.iter().any(|bit| !bit.is_constant()));
        let if_equal = if matches!(op, Compare::Le | Compare::Gt) { HIGH } else { LOW };
        let is_less = pairs.fold(if_equal, |below, (a, b)| match is_chained {
            // One side must be inverted, in the LUT beside the chain.
            true => self.gates.shared(Node::Sum([a, b, below])),
            false => {
                let differs = self.gates.xor(a, b);
                self.gates.mux(differs, b, below)
            }
        });
        if matches!(op, Compare::Lt | Compare::Le) { is_less } else { !is_less }
    }
}

/// Low beyond the top.
fn at(bits: &[Signal], place: usize) -> Signal {
    bits.get(place).copied().unwrap_or(LOW)
}
