//! What a bus wrapper or a node does with a core's gates: it delays each by its line's trim.

use fdlgen_spec::{Axi, Bank, Design, Fan};

use crate::{
    kit::*,
    ports::{Steering, Switch},
};

const LONGEST_TRIM: usize = (1 << Axi::TRIM_BITS) - 1;

/// Turns signals in which 1 means open into the levels that `gates.active` asks for, or back.
pub(crate) fn at_polarity(design: &Design, steering: Steering) -> Steering {
    let is_low = design.gates().is_some_and(|gates| gates.is_active_low);
    let flipped = |switches: &[Switch]| {
        Vec::from_iter(switches.iter().map(|&switch| Switch {
            open: switch.open ^ is_low,
            enable: switch.enable ^ is_low,
            ..switch
        }))
    };
    Steering {
        gate: flipped(&steering.gate),
        exit: flipped(&steering.exit),
        converter_open: steering.converter_open.map(|gate| gate ^ is_low),
        ..steering
    }
}

/// Registers levels for the switches. Reset closes every gate.
pub(crate) fn output_register(design: &Design, levels: &Steering) -> Steering {
    let held = at_polarity(design, levels.map(|signal| zeros(signal.width()))).as_reset_value();
    held.assign(levels);
    held
}

/// `steering`, in which 1 means open, with the inputs' gates delayed by their `trims`. It all comes `stages`
/// cycles later, in which a switch's trim is looked up.
#[logic]
pub(crate) fn trimmed(
    design: &Design,
    trims: &[Word],
    stages: usize,
    steering: Steering,
) -> Steering {
    let fan = design.switching().fan(Bank::Inputs);
    let later = steering.delay_cleared(stages);
    let gate = Vec::from_iter(steering.gate.iter().zip(&later.gate).map(|(now, &switch)| {
        match switch.enable.width() {
            0 => Switch {
                open: concat(
                    switch.open.bits().zip(trims).map(|(gate, &trim)| gate_trimmer(trim, gate)),
                ),
                ..switch
            },
            _ => switch_trimmer(trim_table(fan, stages, trims, now.select), switch),
        }
    }));
    Steering { gate, ..later }
}

/// Looks up the trim of a switch's gate.
#[block]
fn trim_table(
    fan: Fan,
    stages: usize,
    /// Each gate's, in cycles.
    trims: &[Word],
    /// The gate's number.
    number: Word,
) -> Word {
    let places = 1 << fan.place_bits();
    // A number that names no gate never comes, so it may have any trim.
    let by_number = lanes(fan.groups as usize * places, |number| {
        trims[number / places * fan.each as usize + (number % places).min(fan.each as usize - 1)]
    });
    let halved = |choices: Vec<Word>, bit: Bit| {
        Vec::from_iter(choices.chunks(2).map(|pair| bit.select(pair[pair.len() - 1], pair[0])))
    };
    let (early, first_stages) = (number.width().div_ceil(2), stages / 2);
    let fewer = number.low(early).bits().fold(by_number, halved).delay_cleared(first_stages);
    let one = (number >> early).delay_cleared(first_stages).bits().fold(fewer, halved);
    /// Its trim, in cycles.
    let trim = one[0].delay_cleared(stages - first_stages);
    trim
}

/// Delays one gate by its line's trim.
#[block]
fn gate_trimmer(
    /// In cycles.
    trim: Word,
    /// The gate as the core sets it.
    gate: Bit,
) -> Bit {
    /// The gate in the last cycles, the latest in the low bit.
    let earlier = register(LONGEST_TRIM).reset_to(0);
    earlier.set(earlier.shift_in(gate));
    /// The gate as the switch gets it.
    let trimmed = concat([gate, earlier]).bit_at(trim);
    trimmed
}

/// Delays a switch's enable and number by the trim of the gate that they open. If two are due at once, the older counts.
#[block]
fn switch_trimmer(
    /// That trim, in cycles.
    trim: Word,
    /// The switch as the core sets it.
    gate: Switch,
) -> Switch {
    /// Bit i: the gate that is open now is due i cycles from now.
    let due_in = constant(LONGEST_TRIM + 1, gate.enable.width()) << trim & gate.enable;
    /// Lane i is the switch i + 1 cycles from now, as far as that is known.
    let coming = vec![gate.map(|signal| zeros(signal.width())); LONGEST_TRIM].as_reset_value();
    let due = lanes(LONGEST_TRIM + 1, |cycles| {
        let new = Switch { enable: due_in.bit(cycles), ..gate };
        coming.get(cycles).map_or(new, |older| new.replaced_if(older.enable, older))
    });
    coming.assign(&due[1..].to_vec());
    /// The switch as it must be now. Its number means nothing without its enable.
    let trimmed = due[0];
    trimmed
}
