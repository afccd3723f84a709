//! Registers, memories, tables, and wires that are used before they are driven.

use super::{
    builder::build,
    expr::{Expr, NetId},
    netlist::{Item, Label},
    signals::{Bus, Signals, map_buses},
    word::{Bit, Word, zeros},
};

/// It keeps its value in any cycle in which it is not set.
pub fn register(width: usize) -> Word {
    zeros(width).register_like()
}

pub fn registers(count: usize, width: usize) -> Vec<Word> {
    vec![zeros(width); count].register_like()
}

/// A word that can be read now and set later, which a feedback path needs.
pub fn wire(width: usize) -> Word {
    zeros(width).wire_like()
}

/// The registers that `describe` adds to the current block change only if `condition` is high, or
/// reset loads them.
pub(crate) fn changing_only_if<T>(condition: Bit, describe: impl FnOnce() -> T) -> T {
    let first = build(|builder| builder.current.module.items.len());
    let (result, condition) = (describe(), condition.value());
    build(|builder| {
        for item in &mut builder.current.module.items[first..] {
            if let Item::Register { net, next, .. } = item {
                *next = condition.mux(next, &Expr::net(*net, next.width));
            }
        }
    });
    result
}

/// A fixed function of a few bits. `row` gives a number for each of the `fields`, which have a name
/// and a width and are packed from the low bits up.
pub fn lookup<R: IntoIterator<Item = usize>>(
    address: Word,
    fields: &[(impl ToString, usize)],
    row: impl Fn(usize) -> R,
) -> Word {
    let entry = |address| {
        let parts = fields.iter().zip(row(address));
        Expr::concat(parts.map(|(field, number)| Expr::constant(field.1, number)))
    };
    let address = address.value();
    if let Some(address) = address.as_const() {
        return Word::of(entry(usize::try_from(address).unwrap_or(0)));
    }
    let number = |address| entry(address).as_const().and_then(|value| value.try_into().ok());
    let entries: Vec<u64> = (0..1 << address.width).filter_map(number).collect();
    if entries.iter().all(|&value| value == entries[0]) {
        return Word::of(entry(0));
    }
    let present = fields.iter().filter(|field| field.1 > 0);
    let fields = present.map(|(name, width)| (name.to_string(), *width)).collect();
    driven("lookup", entry(0).width, |net| Item::Table { net, address, entries, fields })
}

/// Block RAM. Returns the word at `read_at`, a cycle later, as it was before any write in that cycle.
/// Reset leaves its contents alone.
pub fn memory(depth: usize, write: Bit, write_at: Word, data: Word, read_at: Word) -> Word {
    let inputs = [write, write_at, data, read_at].map(Word::value);
    driven("read", data.width(), |net| Item::Memory { net, depth, inputs, has_races: true })
}

/// As [`memory`], for a caller that never uses a word which was read while it was being written. That
/// spares it the logic which synthesis puts round some block RAMs, and which is as wide as the word.
pub fn memory_without_races(
    depth: usize,
    write: Bit,
    write_at: Word,
    data: Word,
    read_at: Word,
) -> Word {
    let inputs = [write, write_at, data, read_at].map(Word::value);
    driven("read", data.width(), |net| Item::Memory { net, depth, inputs, has_races: false })
}

fn driven(name: &str, width: usize, item: impl FnOnce(NetId) -> Item) -> Word {
    let net = build(|builder| builder.drive(Label::made_up(name), [width, 1], item));
    Word::of(Expr::net(net, width))
}

/// A net for each bus, as wide as it is, that `set` will drive.
fn settable<T: Signals>(like: &T, name: &str, item: fn(NetId, Expr) -> Item) -> T {
    map_buses(like, |bus| {
        let size = [bus.lanes.bit_count(), bus.lanes.len()];
        let net = build(|builder| {
            let index = builder.current.module.items.len();
            let net = builder
                .drive(bus.label(name, "", ""), size, |net| item(net, Expr::net(net, size[0])));
            builder.current.settable.insert(net, (index, false));
            net
        });
        bus.split(&Expr::net(net, size[0]))
    })
}

/// Calls `change` with the item behind each piece of `target`, the piece's first bit in that item's
/// net, and the piece's part of `value`.
fn change_drivers(target: Word, value: Word, change: impl Fn(&mut Item, &mut bool, usize, Expr)) {
    let (target, value, mut low) = (target.value(), value.value(), 0);
    build(|builder| {
        let value = builder.fitted(&value, target.width);
        for piece in target.pieces().iter().filter(|piece| piece.width > 0) {
            let open = &mut builder.current;
            let driver = piece
                .as_bits()
                .and_then(|(net, bits)| Some((net, bits, open.settable.get_mut(&net)?)));
            let Some((net, bits, (item, is_set))) = driver else {
                return builder.fail("only a register or a wire can be set");
            };
            change(&mut open.module.items[*item], is_set, bits.start, value.slice(low, bits.len()));
            low += bits.len();
            let name = open.module.nets[net].label.name.clone();
            builder.blame(&name);
        }
    });
}

impl Word {
    /// Gives a register its next value, or a wire its value. A later call overrides an earlier one.
    pub fn set(self, value: impl Into<Self>) {
        self.set_if(true.into(), value);
    }

    /// As [`Self::set`], in the cycles in which `condition` is high.
    pub fn set_if(self, condition: Bit, value: impl Into<Self>) {
        let condition = super::word::constant(1, condition).value();
        change_drivers(self, value.into(), |item, is_set, low, part| {
            for whole in item.inputs_mut() {
                *whole = whole.spliced(low, condition.mux(&part, &whole.slice(low, part.width)));
            }
            *is_set = true;
        });
    }

    /// Gives a register the constant that reset loads.
    pub fn reset_to(self, value: impl Into<Self>) -> Self {
        change_drivers(self, value.into(), |item, _, low, part| {
            if let Item::Register { next, reset, .. } = item {
                let earlier = Expr::constant(next.width, reset.take().unwrap_or_default());
                *reset = earlier.spliced(low, part).as_const().cloned();
            }
        });
        self
    }

    /// Makes a register zero after configuration, which only an FPGA promises.
    pub fn starting_at_zero(self) -> Self {
        change_drivers(self, self, |item, _, _, _| {
            if let Item::Register { starts_at_zero, .. } = item {
                *starts_at_zero = true;
            }
        });
        self
    }
}

/// Registers and wires for any [`Signals`].
pub trait Stateful: Signals {
    /// Registers with the same fields and widths.
    fn register_like(&self) -> Self {
        settable(self, "held", |net, next| Item::Register {
            net,
            next,
            reset: None,
            starts_at_zero: false,
        })
    }

    /// Registers that reset loads with these constants.
    fn as_reset_value(&self) -> Self {
        self.register_like().zip(self, Word::reset_to)
    }

    fn wire_like(&self) -> Self {
        settable(self, "fed_back", |net, value| Item::Assign { net, value, is_read_early: true })
    }

    /// [`Word::set`] for every word.
    fn assign(&self, value: &Self) {
        self.assign_if(true.into(), value);
    }

    /// [`Word::set_if`] for every word.
    fn assign_if(&self, condition: Bit, value: &Self) {
        self.zip(value, |target, value| {
            target.set_if(condition, value);
            target
        });
    }

    /// The same, `cycles` later. Reset only flushes these registers, if it lasts long enough.
    fn delay(&self, cycles: usize) -> Self {
        map_buses(self, |bus| pipeline(bus, cycles, false))
    }

    /// As [`Self::delay`], and reset clears every stage.
    fn delay_cleared(&self, cycles: usize) -> Self {
        map_buses(self, |bus| pipeline(bus, cycles, true))
    }
}

impl<T: Signals> Stateful for T {}

/// All the stages are one vector, which shifts up.
fn pipeline(bus: &Bus, cycles: usize, is_cleared: bool) -> Vec<Word> {
    let (input, lanes) = (bus.value(), bus.lanes.len());
    let is_fixed = input.as_const().is_some_and(|value| value.bits() == 0 || !is_cleared);
    if cycles == 0 || is_fixed {
        return bus.lanes.clone();
    }
    let (width, all) = (input.width, input.width * cycles);
    let output = build(|builder| {
        let mut source = None;
        input.each_read(&mut |net, _| source = source.or(Some(net)));
        let name = source.map_or("delayed", |net| &builder.current.module.nets[net].label.name);
        let label = Label::made_up(format!("{name}_q"));
        let register = |net| Item::Register {
            net,
            next: Expr::concat([input, Expr::net(net, all).resized(all - width)]),
            reset: is_cleared.then(Default::default),
            starts_at_zero: false,
        };
        if cycles == 1 {
            return builder.drive(label, [width, lanes], register);
        }
        let docs = format!("A pipeline of {cycles} stages, the newest in the low bits.");
        let stages =
            builder.drive(Label { docs, ..Label::default() }, [all, lanes * cycles], register);
        let output = builder.assign(
            Label::default(),
            Expr::net(stages, all).slice(all - width, width),
            lanes,
        );
        builder.current.stages.insert(output, stages);
        builder.rename(output, label);
        output
    });
    bus.split(&Expr::net(output, width))
}
