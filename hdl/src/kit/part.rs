//! What a block tells the Verilog generator about itself.

use rust_hdl::prelude::{
    Atom, AtomKind, PinConstraint, Probe, TypeDescriptor, TypeKind, VCDValue, VerilogLiteral,
};
use serde::{Deserialize, Serialize};

use super::{Block, Documented, DocumentedFieldsOpt, Logic, Word};

/// A leaf of the block tree.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Part {
    Signal {
        role: Role,
        ty: Type,
    },
    Param(usize),
    Constant {
        width: usize,
        digits: Vec<u32>,
    },
    /// Makes its block a Verilog module.
    About {
        name: String,
        docs: String,
        field_docs: Vec<(String, String)>,
        fenced: bool,
    },
    /// Makes its block a construct inside the module around it.
    Primitive(Primitive),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Role {
    Input,
    Output,
    Local,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Type {
    Clock,
    Bit,
    Word(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Primitive {
    Register { stages: usize, reset: Option<Vec<u32>>, starts_at_zero: bool },
    Table { entries: Vec<u64> },
    Ram { depth: usize },
}

impl Part {
    /// The part behind an atom that a `Probe` is shown.
    pub fn of(atom: &dyn Atom) -> Option<Self> {
        serde_json::from_str(&atom.descriptor().name).ok()
    }

    pub(super) fn show(self, name: &str, connected: bool, probe: &mut dyn Probe) {
        probe.visit_atom(name, &PartAtom { part: self, connected });
    }
}

/// rust-hdl's `Atom` has no room for a type of ours, so the part travels as its type's name.
struct PartAtom {
    part: Part,
    connected: bool,
}

impl Atom for PartAtom {
    fn bits(&self) -> usize {
        match self.part {
            Part::Signal { ty: Type::Word(width), .. } | Part::Constant { width, .. } => width,
            _ => 1,
        }
    }

    fn connected(&self) -> bool {
        self.connected
    }

    fn changed(&self) -> bool {
        false
    }

    fn kind(&self) -> AtomKind {
        match self.part {
            Part::Signal { role: Role::Input, .. } => AtomKind::InputParameter,
            Part::Signal { role: Role::Output, .. } => AtomKind::OutputParameter,
            Part::Signal { role: Role::Local, .. } => AtomKind::LocalSignal,
            _ => AtomKind::Constant,
        }
    }

    fn descriptor(&self) -> TypeDescriptor {
        let name = serde_json::to_string(&self.part).unwrap_or_default();
        TypeDescriptor { name, kind: TypeKind::Bits(self.bits()) }
    }

    fn vcd(&self) -> VCDValue {
        VCDValue::String(String::new())
    }

    fn id(&self) -> usize {
        rust_hdl::core::signal::get_signal_id()
    }

    fn verilog(&self) -> VerilogLiteral {
        false.into()
    }

    fn constraints(&self) -> Vec<PinConstraint> {
        Vec::new()
    }
}

/// Makes a field that never changes a `Block`, which shows a probe its part.
macro_rules! fixed_part {
    ($type:ty, $part:expr) => {
        impl Logic for $type {
            fn update(&mut self) {}
        }

        impl Block for $type {
            fn connect_all(&mut self) {}
            fn update_all(&mut self) {}
            fn has_changed(&self) -> bool {
                false
            }
            fn accept(&self, name: &str, probe: &mut dyn Probe) {
                let part: fn(&Self) -> Part = $part;
                part(self).show(name, true, probe);
            }
        }
    };
}

/// A block's name and documentation, which become its Verilog module's name and comments.
#[derive(Clone)]
pub struct About {
    name: &'static str,
    docs: &'static str,
    fields: &'static [&'static str],
    field_docs: &'static [Option<&'static str>],
    fenced: bool,
}

impl About {
    pub fn of<T: Documented + DocumentedFieldsOpt>() -> Self {
        let path = std::any::type_name::<T>().split('<').next().unwrap_or_default();
        Self {
            name: path.rsplit("::").next().unwrap_or(path),
            docs: T::DOCS,
            fields: T::FIELD_NAMES,
            field_docs: T::FIELD_DOCS,
            fenced: false,
        }
    }

    /// Asks synthesis to map the block alone, so that it cannot trade the block's depth for area.
    pub fn fenced(self, fenced: bool) -> Self {
        Self { fenced, ..self }
    }
}

fixed_part!(About, |about| {
    let documented = about.fields.iter().zip(about.field_docs);
    Part::About {
        name: about.name.into(),
        docs: about.docs.into(),
        field_docs: documented
            .filter_map(|(&field, docs)| Some((field.into(), (*docs)?.into())))
            .collect(),
        fenced: about.fenced,
    }
});

/// A number that shapes a block: a count, a shift, an index or a choice. It leaves no hardware.
#[derive(Clone, Copy)]
pub struct Param(pub usize);

impl Param {
    pub fn val(&self) -> usize {
        self.0
    }

    /// A choice, to be tested with `.val() == 1`.
    pub fn flag(set: bool) -> Self {
        Self(set.into())
    }

    pub fn each(values: impl IntoIterator<Item = usize>) -> Vec<Self> {
        values.into_iter().map(Self).collect()
    }
}

fixed_part!(Param, |param| Part::Param(param.0));

/// A fixed word.
#[derive(Clone)]
pub struct Constant(pub Word);

impl Constant {
    pub fn val(&self) -> Word {
        self.0.clone()
    }

    pub fn new(width: usize, value: usize) -> Self {
        Self(Word::new(width, value as u64))
    }

    pub fn ones(width: usize) -> Self {
        Self(Word::ones(width))
    }

    /// For each `i` below `count`, a mask of the bits below bit `i`.
    pub fn masks_below(count: usize) -> Vec<Self> {
        (0..count).map(Self::ones).collect()
    }
}

fixed_part!(Constant, |constant| Part::Constant {
    width: constant.0.bits(),
    digits: constant.0.big().to_u32_digits()
});

fixed_part!(Primitive, |primitive| Part::Primitive(primitive.clone()));
