use super::{Block, Logic, Part, Role, Type, Word, probe::Probe};

/// A register's clock, reset and enable, which travel together.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clock {
    pub high: bool,
    pub reset: bool,
    pub enable: bool,
}

/// What a signal can carry.
pub trait Value: Clone + PartialEq {
    fn ty(&self) -> Type;
    /// This value as a signal that holds `held` would keep it.
    fn fitted(&self, _held: &Self) -> Self {
        self.clone()
    }
}

impl Value for Clock {
    fn ty(&self) -> Type {
        Type::Clock
    }
}

impl Value for bool {
    fn ty(&self) -> Type {
        Type::Bit
    }
}

impl Value for Word {
    fn ty(&self) -> Type {
        Type::Word(self.bits())
    }

    #[inline]
    fn fitted(&self, held: &Self) -> Self {
        self.resized(held.bits())
    }
}

const ROLES: [Role; 3] = [Role::Input, Role::Output, Role::Local];

/// A port that the parent drives. A `Vec` of ports becomes one bus, index 0 in the low bits.
pub type Input<T = Word> = Signal<0, T>;
pub type Output<T = Word> = Signal<1, T>;
pub type Local<T = Word> = Signal<2, T>;

/// A signal of no bits is legal: it reads as 0 and leaves no hardware.
#[derive(Clone)]
pub struct Signal<const ROLE: usize, T> {
    pub next: T,
    settled: T,
    changed: bool,
    driven: bool,
}

impl<const ROLE: usize, T: Value> Signal<ROLE, T> {
    pub(super) fn holding(value: T) -> Self {
        Self { next: value.clone(), settled: value, changed: false, driven: false }
    }

    #[inline]
    pub fn val(&self) -> T {
        self.next.fitted(&self.settled)
    }
}

impl<const ROLE: usize> Signal<ROLE, Word> {
    pub fn word(width: usize) -> Self {
        Self::holding(Word::new(width, 0))
    }

    pub fn words(count: usize, width: usize) -> Vec<Self> {
        vec![Self::word(width); count]
    }

    pub fn width(&self) -> usize {
        self.settled.bits()
    }
}

impl<const ROLE: usize> Signal<ROLE, bool> {
    pub fn bit() -> Self {
        Self::holding(false)
    }

    pub fn bits(count: usize) -> Vec<Self> {
        vec![Self::bit(); count]
    }
}

impl Input<Clock> {
    pub fn clock() -> Self {
        Self::holding(Clock::default())
    }
}

impl<const ROLE: usize, T: Value> Logic for Signal<ROLE, T> {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.driven = true;
    }
}

impl<const ROLE: usize, T: Value> Block for Signal<ROLE, T> {
    fn connect_all(&mut self) {}

    #[inline]
    fn update_all(&mut self) {
        let value = self.val();
        self.changed = value != self.settled;
        self.settled = value;
    }

    #[inline]
    fn has_changed(&self) -> bool {
        self.changed
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        let ty = self.settled.ty();
        Part::Signal { role: ROLES[ROLE], ty }.show(
            name,
            self.driven || ty == Type::Word(0),
            probe,
        );
    }
}
