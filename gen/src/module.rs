//! A lowered block: nets, and the items that drive them.

use fdlgen_hdl::kit::{Role, Type};
use num_bigint::BigUint;

use crate::expr::{Expr, NetId};

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Module {
    /// The Rust type's name.
    pub block: String,
    pub docs: String,
    pub fenced: bool,
    pub ports: Vec<Port>,
    pub nets: Vec<Net>,
    pub items: Vec<Item>,
    /// Bits that nothing reads.
    pub unused: Vec<Expr>,
    /// The items that were left out, since no output depends on them.
    pub dead: Vec<Item>,
    pub uses_clock: bool,
    pub uses_reset: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Port {
    pub role: Role,
    /// The path and type of each lane, low bits first.
    pub lanes: Vec<(String, Type)>,
    /// `None` if it is not in the Verilog: it has no bits, or nothing reads it.
    pub net: Option<NetId>,
    /// An output that never changes is no port: the parent uses its value.
    pub constant: Option<Expr>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Net {
    pub name: String,
    pub width: usize,
    pub docs: Option<String>,
    /// The field that it comes from, which orders the declarations.
    pub field: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Item {
    Assign {
        net: NetId,
        value: Expr,
    },
    Register {
        net: NetId,
        d: Expr,
        reset: Option<BigUint>,
        starts_at_zero: bool,
    },
    Table {
        net: NetId,
        address: Expr,
        entries: Vec<u64>,
    },
    /// `inputs` are write, write address, write data and read address.
    Ram {
        net: NetId,
        array: String,
        depth: usize,
        inputs: [Expr; 4],
    },
    /// Connections are by index into the child's ports.
    Instance {
        name: String,
        module: usize,
        inputs: Vec<(usize, Expr)>,
        outputs: Vec<(usize, NetId)>,
    },
}

impl Item {
    pub(crate) fn driven(&self) -> Vec<NetId> {
        match self {
            Self::Assign { net, .. }
            | Self::Register { net, .. }
            | Self::Table { net, .. }
            | Self::Ram { net, .. } => vec![*net],
            Self::Instance { outputs, .. } => outputs.iter().map(|output| output.1).collect(),
        }
    }

    pub(crate) fn inputs_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Self::Assign { value, .. }
            | Self::Register { d: value, .. }
            | Self::Table { address: value, .. } => vec![value],
            Self::Ram { inputs, .. } => inputs.iter_mut().collect(),
            Self::Instance { inputs, .. } => inputs.iter_mut().map(|input| &mut input.1).collect(),
        }
    }
}

impl Module {
    pub(crate) fn add_net(&mut self, net: Net) -> NetId {
        self.nets.push(net);
        self.nets.len() - 1
    }
}

pub(crate) fn width_of(ty: Type) -> usize {
    match ty {
        Type::Clock => 0,
        Type::Bit => 1,
        Type::Word(width) => width,
    }
}
