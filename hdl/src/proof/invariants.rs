//! What blocks know about their own registers, in a form that a proof can use.

use std::ops::Range;

use crate::kit::*;

/// A register inside a core. One that the Verilog lacks, because nothing reads it, counts as zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tap {
    /// Field names, joined by dots.
    pub path: String,
    pub width: usize,
    /// Cycles until the monitor sees the slot that the register is now about to decide.
    pub age: usize,
}

impl Tap {
    pub(crate) fn new<T: Value>(
        path: impl Into<String>,
        register: &Register<T>,
        age: usize,
    ) -> Self {
        Self { path: path.into(), width: register.width(), age }
    }

    /// Its name in the flattened Verilog.
    pub fn wire(&self) -> String {
        let (instances, register) = self.path.rsplit_once('.').unwrap_or(("", &self.path));
        format!("u_{}.{register}", instances.replace('.', ".u_"))
    }

    /// One for each stage of a register, the last first.
    pub(crate) fn stages(path: &str, register: &Register, age: usize) -> Vec<Self> {
        let earlier = (1..register.depth()).rev().map(|stage| format!("{path}_s{stage}"));
        [path.into()]
            .into_iter()
            .chain(earlier)
            .map(|path| Self::new(path, register, age))
            .collect()
    }

    /// What follows the name of a `Vec`'s element in the Verilog.
    pub(crate) fn index(index: usize, count: usize) -> String {
        if count > 1 { format!("_{index}") } else { String::new() }
    }

    /// One for each element of a `Vec`; `{}` in `path` stands for its index.
    pub(crate) fn each<'a>(
        path: &str,
        registers: impl ExactSizeIterator<Item = &'a Register>,
        age: usize,
    ) -> Vec<Self> {
        let count = registers.len();
        registers
            .enumerate()
            .map(|(i, register)| {
                Self::new(path.replace("{}", &Self::index(i, count)), register, age)
            })
            .collect()
    }
}

/// What a core's blocks know about their own state. With these, the claims follow by induction.
/// They are proved too, so a wrong one can cost a proof but never fake one.
#[derive(Default)]
pub struct Invariants {
    /// Registers that equal the monitor's record, from the given bit up.
    pub mirrors: Vec<(Tap, usize)>,
    pub relations: Vec<Relation>,
    /// Registers that hold the same in both tunings.
    pub shared: Vec<Tap>,
}

/// Ties registers to the monitor's record, or to each other.
pub struct Relation {
    /// It has the ports `record`, `taps` and `holds`.
    pub block: Box<dyn Block>,
    /// The bits of the monitor's record that it gets, if not all.
    pub part: Option<Range<usize>>,
    /// The registers that make up `taps`, low bits first.
    pub taps: Vec<Tap>,
    /// The bits of `holds`. A solver does better with many small claims than with one large one.
    pub claims: usize,
    /// It has a clock too, and keeps a record of its own.
    pub is_clocked: bool,
}

impl Relation {
    /// Ties registers to some bits of the record.
    pub(crate) fn to_part(block: impl Relates, part: Range<usize>, taps: Vec<Tap>) -> Self {
        Self::new(block, Some(part), taps)
    }

    /// Ties registers to each other. The block ignores its one bit of `record`.
    pub(crate) fn among(block: impl Relates, taps: Vec<Tap>) -> Self {
        Self::to_part(block, 0..1, taps)
    }

    fn new<R: Relates>(mut block: R, part: Option<Range<usize>>, taps: Vec<Tap>) -> Self {
        block.connect_all();
        Self {
            claims: block.claims(),
            is_clocked: R::IS_CLOCKED,
            block: Box::new(block),
            part,
            taps,
        }
    }
}

/// A block that can be a [`Relation`].
pub(crate) trait Relates: Block + 'static {
    const IS_CLOCKED: bool = false;

    fn claims(&self) -> usize;
}

impl Invariants {
    pub fn taps(&self) -> impl Iterator<Item = &Tap> {
        let related = self.relations.iter().flat_map(|relation| &relation.taps);
        self.mirrors.iter().map(|mirror| &mirror.0).chain(related).chain(&self.shared)
    }

    /// Drops all that is said of the registers that are missing.
    pub fn forget(&mut self, is_missing: impl Fn(&Tap) -> bool) {
        self.mirrors.retain(|(tap, _)| !is_missing(tap));
        self.relations.retain(|relation| !relation.taps.iter().any(&is_missing));
        // The two cores' lists are compared place by place.
        if self.shared.iter().any(is_missing) {
            self.shared.clear();
        }
    }

    /// Registers that mirror the record's fields of `stride` bits, from bit `first` on.
    pub(crate) fn mirroring(mut self, taps: Vec<Tap>, first: usize, stride: usize) -> Self {
        self.mirrors.extend(taps.into_iter().zip((first..).step_by(stride.max(1))));
        self
    }

    pub(crate) fn related(mut self, block: impl Relates, taps: Vec<Tap>) -> Self {
        self.relations.push(Relation::new(block, None, taps));
        self
    }
}
