//! A rust-hdl signal whose width is chosen at run time.

use std::borrow::Borrow;

use num_bigint::BigUint;
use rust_hdl::{
    core::signal::get_signal_id,
    prelude::{Atom, AtomKind, PinConstraint, TypeDescriptor, TypeKind, VCDValue, VerilogLiteral},
};

pub(super) struct Signal {
    pub value: BigUint,
    /// The logic that reads it has not yet followed.
    pub has_changed: bool,
    pub is_driven: bool,
    width: usize,
    kind: AtomKind,
    id: usize,
}

impl Signal {
    pub(super) fn new(width: usize, kind: AtomKind) -> Self {
        let id = get_signal_id();
        Self { value: BigUint::ZERO, has_changed: true, is_driven: false, width, kind, id }
    }

    /// Returns whether that is a change.
    #[inline]
    pub(super) fn set(&mut self, value: BigUint) -> bool {
        let is_new = self.value != value;
        self.has_changed |= is_new;
        self.value = value;
        is_new
    }
}

impl Borrow<BigUint> for Signal {
    fn borrow(&self) -> &BigUint {
        &self.value
    }
}

impl Atom for Signal {
    fn bits(&self) -> usize {
        self.width
    }

    fn connected(&self) -> bool {
        self.is_driven
    }

    fn changed(&self) -> bool {
        self.has_changed
    }

    fn kind(&self) -> AtomKind {
        self.kind
    }

    fn descriptor(&self) -> TypeDescriptor {
        TypeDescriptor { name: format!("Bits<{}>", self.width), kind: TypeKind::Bits(self.width) }
    }

    fn vcd(&self) -> VCDValue {
        let bits = (0..self.width as u64).rev().map(|bit| self.value.bit(bit).into());
        VCDValue::Vector(bits.collect())
    }

    fn id(&self) -> usize {
        self.id
    }

    /// rust-hdl prints this only for constants, and no signal is of that kind.
    fn verilog(&self) -> VerilogLiteral {
        self.value.iter_u64_digits().next().unwrap_or(0).into()
    }

    fn constraints(&self) -> Vec<PinConstraint> {
        Vec::new()
    }
}
