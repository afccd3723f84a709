//! The modules that are being built. They belong to the thread, so that `a & b` needs no context.

use std::{any::Any, cell::RefCell, collections::HashMap, fmt};

use num_bigint::BigUint;

use super::{
    expr::{Expr, NetId, Op},
    netlist::{Item, Label, Module},
};

/// What is wrong with a block's description. No design file should cause one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub block: &'static str,
    pub signal: Option<String>,
    pub what: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let signal = self.signal.as_ref().map(|signal| format!(", signal `{signal}`"));
        write!(f, "in block `{}`{}: {}", self.block, signal.unwrap_or_default(), self.what)
    }
}

impl std::error::Error for Fault {}

/// One call of a block. Number 0 is the code around the top block.
pub(super) type ScopeId = usize;

/// A module whose block is still running.
#[derive(Default)]
pub(super) struct Open {
    pub scope: ScopeId,
    pub module: Module,
    pub instances: usize,
    /// What the parent gives each input.
    pub arguments: Vec<(NetId, Expr)>,
    /// The item behind each register and wire, and whether it has been set.
    pub settable: HashMap<NetId, (usize, bool)>,
    /// For the output of each pipeline, the net of all its stages.
    pub stages: HashMap<NetId, NetId>,
    /// The net of each named constant, by its label, width and value.
    pub constants: HashMap<(Label, usize, BigUint), NetId>,
    /// The clock enable for the blocks that are called now.
    pub enable: Option<Expr>,
}

pub(super) struct Builder {
    /// Each word's value, and the call whose nets that speaks of.
    words: Vec<(Expr, ScopeId)>,
    pub current: Open,
    pub callers: Vec<Open>,
    /// For each call: its caller, and which of the caller's instances it is.
    pub scopes: Vec<(ScopeId, usize)>,
    pub modules: HashMap<Module, usize>,
    pub annotations: Vec<Box<dyn Any>>,
    /// Only the first counts. Building goes on with zeros in place of what went wrong.
    pub fault: Option<Fault>,
}

impl Default for Builder {
    fn default() -> Self {
        Self {
            words: vec![(Expr::zero(0), 0)],
            current: Open::default(),
            callers: Vec::new(),
            scopes: vec![(0, 0)],
            modules: HashMap::new(),
            annotations: Vec::new(),
            fault: None,
        }
    }
}

pub(super) fn build<T>(step: impl FnOnce(&mut Builder) -> T) -> T {
    thread_local!(static BUILDER: RefCell<Builder> = RefCell::default());
    BUILDER.with_borrow_mut(step)
}

impl Builder {
    pub(super) fn fail(&mut self, what: impl Into<String>) {
        let block = self.current.module.block;
        self.fault.get_or_insert_with(|| Fault { block, signal: None, what: what.into() });
    }

    /// A fault in an expression is put down to the signal that the expression ends up in.
    pub(super) fn blame(&mut self, signal: &str) {
        if let Some(fault) = &mut self.fault {
            fault.signal.get_or_insert_with(|| signal.into());
        }
    }

    pub(super) fn store(&mut self, value: Expr) -> usize {
        self.words.push((value, self.current.scope));
        self.words.len() - 1
    }

    pub(super) fn stored(&self, word: usize) -> &(Expr, ScopeId) {
        self.words.get(word).unwrap_or(&self.words[0])
    }

    /// A word's value within the block that `scope` is.
    pub(super) fn value_in(&mut self, word: usize, scope: ScopeId) -> Expr {
        let (value, owner) = self.stored(word).clone();
        match &value.op {
            _ if owner == scope => value,
            Op::Const(number, _) => Expr::constant(value.width, number.clone()),
            _ => {
                self.fail("it uses another block's signal, which a doc comment would make a port");
                Expr::zero(value.width)
            }
        }
    }

    pub(super) fn value(&mut self, word: usize) -> Expr {
        self.value_in(word, self.current.scope)
    }

    /// `value` must have `width`, or be a constant that fits.
    pub(super) fn fitted(&mut self, value: &Expr, width: usize) -> Expr {
        let fits = value.as_const().is_some_and(|number| number.bits() <= width as u64);
        if value.width != width && !fits {
            self.fail(format!("{} bits stand where {width} are needed", value.width));
        }
        value.resized(width)
    }

    /// Adds a net, and the item that drives it.
    pub(super) fn drive(
        &mut self,
        label: Label,
        [width, lanes]: [usize; 2],
        item: impl FnOnce(NetId) -> Item,
    ) -> NetId {
        let module = &mut self.current.module;
        let net = module.add_net(label, width, lanes);
        module.items.push(item(net));
        net
    }

    pub(super) fn assign(&mut self, label: Label, value: Expr, lanes: usize) -> NetId {
        self.drive(label, [value.width, lanes], |net| Item::Assign {
            net,
            value,
            is_read_early: false,
        })
    }
}

impl Label {
    pub fn made_up(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }
}
