//! What blocks build: modules of nets, and the items that drive them.

use std::panic::Location;

use num_bigint::BigUint;

use super::expr::{Expr, NetId};

/// Each distinct module once, with a module's children before it. The top one is last.
#[derive(Clone, Debug, Default)]
pub struct Netlist {
    pub modules: Vec<Module>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Module {
    /// The function's name and doc comment.
    pub block: &'static str,
    pub docs: &'static str,
    /// Synthesis must map it alone, so that it cannot trade the module's depth for area.
    pub is_fenced: bool,
    /// Its registers obey a clock enable.
    pub is_enabled: bool,
    pub ports: Vec<Port>,
    pub nets: Vec<Net>,
    /// Each comes after those that it reads, unless a register or a `wire` stands between.
    pub items: Vec<Item>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Input,
    Output,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Port {
    pub role: Role,
    pub net: NetId,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Net {
    pub label: Label,
    pub width: usize,
    /// The equal fields that it consists of.
    pub lanes: usize,
}

/// Nets with one label come from one `let` that ran several times.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Label {
    pub name: String,
    pub docs: String,
    /// For a field of a struct, the comment on the whole of it.
    pub heading: String,
    /// The `let` or port that gave the name; empty if the kit made it up.
    pub site: &'static str,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    Constant {
        net: NetId,
        value: BigUint,
    },
    Assign {
        net: NetId,
        value: Expr,
        /// It is a `wire`, which items before it may read.
        is_read_early: bool,
    },
    /// Without a reset value it keeps loading during reset, so that reset flushes a pipeline.
    Register {
        net: NetId,
        next: Expr,
        reset: Option<BigUint>,
        starts_at_zero: bool,
    },
    Table {
        net: NetId,
        address: Expr,
        entries: Vec<u64>,
        /// The name and width of each part of an entry, from the low bits up.
        fields: Vec<(String, usize)>,
    },
    /// `inputs` are write, write address, write data and read address.
    Memory {
        net: NetId,
        depth: usize,
        inputs: [Expr; 4],
        /// A word that is read while it is written must be the old one.
        has_races: bool,
    },
    /// Each connection is to a net of the child.
    Instance {
        module: usize,
        call: &'static Location<'static>,
        enable: Option<Expr>,
        inputs: Vec<(NetId, Expr)>,
        outputs: Vec<(NetId, NetId)>,
    },
}

impl Item {
    pub fn driven(&self) -> Vec<NetId> {
        match self {
            Self::Constant { net, .. }
            | Self::Assign { net, .. }
            | Self::Register { net, .. }
            | Self::Table { net, .. }
            | Self::Memory { net, .. } => vec![*net],
            Self::Instance { outputs, .. } => outputs.iter().map(|output| output.1).collect(),
        }
    }

    pub fn inputs(&self) -> Vec<&Expr> {
        match self {
            Self::Constant { .. } => Vec::new(),
            Self::Assign { value, .. }
            | Self::Register { next: value, .. }
            | Self::Table { address: value, .. } => vec![value],
            Self::Memory { inputs, .. } => inputs.iter().collect(),
            Self::Instance { inputs, enable, .. } => {
                inputs.iter().map(|input| &input.1).chain(enable).collect()
            }
        }
    }

    pub fn inputs_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Self::Constant { .. } => Vec::new(),
            Self::Assign { value, .. }
            | Self::Register { next: value, .. }
            | Self::Table { address: value, .. } => vec![value],
            Self::Memory { inputs, .. } => inputs.iter_mut().collect(),
            Self::Instance { inputs, enable, .. } => {
                inputs.iter_mut().map(|input| &mut input.1).chain(enable).collect()
            }
        }
    }
}

impl Module {
    pub fn add_net(&mut self, label: Label, width: usize, lanes: usize) -> NetId {
        self.nets.push(Net { label, width, lanes });
        self.nets.len() - 1
    }

    /// All of a net's bits.
    pub fn whole(&self, net: NetId) -> Expr {
        Expr::net(net, self.nets[net].width)
    }
}

/// A net anywhere below the top module.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    /// At each level, which of the module's instances, counted in the order of its items.
    pub instances: Vec<usize>,
    pub net: NetId,
}
