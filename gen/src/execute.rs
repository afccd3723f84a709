//! Runs `#[hdl_gen]` code symbolically, with the widths that `kit::Word` gives each operator.
//!
//! Loops unroll, constant conditions choose their branch and other conditions become
//! multiplexers. What comes out is one expression for each signal, so there can be no latch.

use std::collections::{BTreeMap, HashMap};

use fdlgen_hdl::kit::{self, Type};
use itertools::Itertools;
use num_bigint::BigUint;
use rust_hdl::core::ast::{
    VerilogBlockOrConditional as Else, VerilogConditional, VerilogExpression as Ast,
    VerilogOp as Op, VerilogOpUnary as Unary, VerilogStatement as Statement,
};

use crate::{
    Fault,
    expr::{Arith, Compare, Expr, Gate, NetId, Node},
    module::{Item, Module, Net, width_of},
    path,
};

/// A Rust `usize`, `bool` or `Word`.
#[derive(Clone)]
pub(crate) enum Value {
    Int(usize),
    Bit(Expr),
    Word(Expr),
}

impl Value {
    pub(crate) fn typed(ty: Type, expr: Expr) -> Self {
        if ty == Type::Bit { Self::Bit(expr) } else { Self::Word(expr) }
    }

    fn expr(self) -> Expr {
        match self {
            Self::Int(value) => Expr::constant(kit::width_of(value), value),
            Self::Bit(expr) | Self::Word(expr) => expr,
        }
    }
}

/// What a path stands for.
pub(crate) enum Binding {
    /// Something that the block only reads.
    Source(Value),
    /// Something that it assigns, with the net to make if it is read back.
    Target(Type, Net),
}

/// A signal's value at one point of the code, and the net that has been given that value.
#[derive(Clone)]
pub(crate) struct Version {
    pub value: Expr,
    pub net: Option<NetId>,
}

impl Version {
    pub(crate) fn expr(self) -> Expr {
        self.net.map_or(self.value.clone(), |net| Expr::net(net, self.value.width))
    }
}

pub(crate) struct Executor<'a> {
    bindings: &'a HashMap<String, Binding>,
    module: &'a mut Module,
    loop_variables: Vec<(String, usize)>,
    /// The assignments so far: the block's own, then those of each open branch.
    layers: Vec<BTreeMap<String, Version>>,
    /// The signal that the current assignment builds on, as in `x = x | y`.
    accumulator: Option<String>,
}

/// Returns the last version of each signal that the code assigns.
pub(crate) fn execute(
    code: &[Statement],
    bindings: &HashMap<String, Binding>,
    module: &mut Module,
) -> Result<BTreeMap<String, Version>, Fault> {
    let mut executor = Executor {
        bindings,
        module,
        loop_variables: Vec::new(),
        layers: Vec::new(),
        accumulator: None,
    };
    executor.branch(code)
}

impl Executor<'_> {
    fn branch(&mut self, code: &[Statement]) -> Result<BTreeMap<String, Version>, Fault> {
        self.layers.push(BTreeMap::new());
        self.block(code)?;
        Ok(self.layers.pop().unwrap_or_default())
    }

    fn block(&mut self, code: &[Statement]) -> Result<(), Fault> {
        code.iter().try_for_each(|statement| match statement {
            Statement::Assignment(Ast::Signal(target), value) => self.assign(target, value),
            Statement::If(conditional) => self.conditional(conditional),
            Statement::Macro(inner) => self.block(inner),
            Statement::Loop(repeat) => {
                (repeat.from.as_usize()..repeat.to.as_usize()).try_for_each(|index| {
                    self.loop_variables.push((repeat.index.clone(), index));
                    self.block(&repeat.block)?;
                    self.loop_variables.pop();
                    Ok(())
                })
            }
            other => Err(format!("unsupported statement {other:?}")),
        })
    }

    fn assign(&mut self, target: &str, value: &Ast) -> Result<(), Fault> {
        let path = self.resolve(target)?;
        let Some(Binding::Target(ty, _)) = self.bindings.get(&path) else {
            return Err(format!("`{path}` cannot be assigned"));
        };
        if *ty == Type::Clock {
            return Ok(());
        }
        let own_name = target.trim_end_matches("$next");
        self.accumulator = (mentions(value, own_name) == 1).then(|| path.clone());
        let value = self.evaluate(value)?.expr().resized(width_of(*ty));
        self.accumulator = None;
        self.store(path, value);
        Ok(())
    }

    fn store(&mut self, path: String, value: Expr) {
        if let Some(layer) = self.layers.last_mut() {
            layer.insert(path, Version { value, net: None });
        }
    }

    fn conditional(&mut self, conditional: &VerilogConditional) -> Result<(), Fault> {
        let condition = self.evaluate(&conditional.test)?.expr();
        let otherwise = match &conditional.otherwise {
            Else::Block(block) => &block[..],
            Else::Conditional(next) => std::slice::from_ref(&**next),
            Else::None => &[],
        };
        if condition.as_const().is_some() {
            return self.block(if condition.is_zero() { otherwise } else { &conditional.then });
        }
        let arms = [self.branch(&conditional.then)?, self.branch(otherwise)?];
        for path in arms[0].keys().merge(arms[1].keys()).dedup() {
            let [then, otherwise] = arms.each_ref().map(|arm| {
                let version = arm
                    .get(path)
                    .or_else(|| self.layers.iter().rev().find_map(|layer| layer.get(path)));
                version
                    .cloned()
                    .map(Version::expr)
                    .ok_or_else(|| format!("`{path}` would be a latch"))
            });
            self.store(path.clone(), Expr::mux(condition.clone(), then?, otherwise?));
        }
        Ok(())
    }

    fn loop_variable(&self, name: &str) -> Option<usize> {
        self.loop_variables
            .iter()
            .rev()
            .find(|variable| variable.0 == name)
            .map(|variable| variable.1)
    }

    fn resolve(&self, text: &str) -> Result<String, Fault> {
        path::resolve(text, &|name| match self.bindings.get(name) {
            Some(Binding::Source(Value::Int(value))) => self.loop_variable(name).or(Some(*value)),
            _ => self.loop_variable(name),
        })
    }

    fn read(&mut self, text: &str) -> Result<Value, Fault> {
        if let Some(index) = self.loop_variable(text) {
            return Ok(Value::Int(index));
        }
        let path = self.resolve(text)?;
        let (ty, net) = match self.bindings.get(&path) {
            Some(Binding::Source(value)) => return Ok(value.clone()),
            Some(Binding::Target(Type::Word(0), _)) => return Ok(Value::Word(Expr::zero(0))),
            Some(Binding::Target(ty, net)) => (*ty, net),
            None => return Err(format!("there is no `{path}`")),
        };
        let mut layers = self.layers.iter_mut().rev().enumerate();
        let found = layers.find_map(|(depth, layer)| Some((depth, layer.get_mut(&path)?)));
        let (depth, version) =
            found.ok_or_else(|| format!("`{path}` is read before it is assigned"))?;
        let inline = matches!(version.value.node, Node::Const(_) | Node::Net(_))
            || (depth == 0 && self.accumulator.as_ref() == Some(&path));
        if !inline && version.net.is_none() {
            let id = self.module.add_net(net.clone());
            self.module.items.push(Item::Assign { net: id, value: version.value.clone() });
            version.net = Some(id);
        }
        Ok(Value::typed(ty, version.clone().expr()))
    }

    fn evaluate(&mut self, ast: &Ast) -> Result<Value, Fault> {
        Ok(match ast {
            Ast::Signal(text) => self.read(text)?,
            Ast::Paren(inner) => self.evaluate(inner)?,
            Ast::Literal(literal) => literal_value(&format!("{literal:x}"))?,
            Ast::Cast(inner, width) => Value::Word(self.evaluate(inner)?.expr().resized(*width)),
            Ast::Index(word, index) => {
                Value::Bit(self.evaluate(word)?.expr().select(self.evaluate(index)?.expr()))
            }
            Ast::IndexReplace(word, offset, value) => {
                let Value::Int(offset) = self.evaluate(offset)? else {
                    return Err("`replace_bit` needs a fixed offset".into());
                };
                Value::Word(
                    self.evaluate(word)?.expr().spliced(offset, self.evaluate(value)?.expr()),
                )
            }
            Ast::Unary(op, inner) => match (op, self.evaluate(inner)?) {
                (Unary::Not, Value::Bit(bit)) => Value::Bit(bit.inverted()),
                (Unary::Not, Value::Word(word)) => Value::Word(word.inverted()),
                (Unary::Any, Value::Word(word)) => Value::Bit(word.any()),
                (Unary::All, Value::Word(word)) => Value::Bit(word.all()),
                _ => return Err(format!("unsupported operator {op:?}")),
            },
            Ast::Binary(left, op, right) => match (op, self.evaluate(left)?) {
                // As in Rust, the right side may make no sense when the left decides.
                (Op::LogicalAnd, Value::Bit(bit)) if bit.is_zero() => Value::Bit(bit),
                (Op::LogicalOr, Value::Bit(bit)) if bit.clone().inverted().is_zero() => {
                    Value::Bit(bit)
                }
                (op, left) => binary(left, op, self.evaluate(right)?)
                    .ok_or_else(|| format!("cannot work out {ast:?}"))?,
            },
            other => return Err(format!("unsupported expression {other:?}")),
        })
    }
}

/// rust-hdl shows a literal only as text, such as `32'h1f`.
fn literal_value(text: &str) -> Result<Value, Fault> {
    let parsed = text
        .split_once("'h")
        .and_then(|(width, hex)| Some((width, usize::from_str_radix(hex, 16).ok()?)));
    match parsed.ok_or_else(|| format!("unsupported literal {text}"))? {
        ("1", bit) => Ok(Value::Bit(Expr::constant(1, BigUint::from(bit)))),
        (_, value) => Ok(Value::Int(value)),
    }
}

fn binary(left: Value, op: &Op, right: Value) -> Option<Value> {
    use Value::{Bit, Int, Word};
    let comparison = match op {
        Op::Eq => Some(Compare::Eq),
        Op::Ne => Some(Compare::Ne),
        Op::Lt => Some(Compare::Lt),
        Op::Le => Some(Compare::Le),
        Op::Gt => Some(Compare::Gt),
        Op::Ge => Some(Compare::Ge),
        _ => None,
    };
    if let Some(comparison) = comparison {
        return Some(Bit(left.expr().compare(comparison, right.expr())));
    }
    let gate = match op {
        Op::BitAnd | Op::LogicalAnd => Some(Gate::And),
        Op::BitOr | Op::LogicalOr => Some(Gate::Or),
        Op::BitXor => Some(Gate::Xor),
        _ => None,
    };
    Some(match (left, op, right) {
        (Int(a), Op::Add, Int(b)) => Int(a.checked_add(b)?),
        (Int(a), Op::Sub, Int(b)) => Int(a.checked_sub(b)?),
        (Int(a), Op::Mul, Int(b)) => Int(a.checked_mul(b)?),
        (Int(_), ..) => return None,
        (Bit(a), _, b) => Bit(a.gate(gate?, b.expr())),
        (Word(a), Op::BitAnd, Bit(flag)) => {
            let mask = flag.repeated(a.width);
            Word(a.gate(Gate::And, mask))
        }
        (Word(a), Op::Shl, Int(places)) => Word(Expr::concat([Expr::zero(places), a])),
        (Word(a), Op::Shr, Int(places)) => {
            let width = a.width.saturating_sub(places);
            Word(a.slice(places, width))
        }
        (Word(a), _, b) => {
            let b = b.expr();
            let (own, wider) = (a.width, a.width.max(b.width));
            Word(match op {
                Op::Add => a.arith(Arith::Add, b, wider + 1),
                Op::Sub => a.arith(Arith::Sub, b, wider),
                Op::Shl => a.arith(Arith::Shl, b, own),
                Op::Shr => a.arith(Arith::Shr, b, own),
                _ => a.gate(gate?, b),
            })
        }
    })
}

/// How often `ast` reads the signal that is spelt `name`.
fn mentions(ast: &Ast, name: &str) -> usize {
    let within = |inner| mentions(inner, name);
    match ast {
        Ast::Signal(text) => usize::from(text == name),
        Ast::Paren(a) | Ast::Cast(a, _) | Ast::Unary(_, a) => within(a),
        Ast::Binary(a, _, b) | Ast::Index(a, b) => within(a) + within(b),
        Ast::IndexReplace(a, b, c) => within(a) + within(b) + within(c),
        _ => 0,
    }
}
