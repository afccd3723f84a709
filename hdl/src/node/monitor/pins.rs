//! The gates' pins must show what the core has set, each gate later by its trim.

use fdlgen_spec::{Axi, Bank, Fan};

use super::{super::NodePlan, SETTINGS};
use crate::{
    common::gather,
    gates::at_polarity,
    kit::*,
    ports::{Steering, Switch},
    proof::*,
};

const TRIMS: usize = 1 << Axi::TRIM_BITS;

/// The cycles on which a pin's level depends.
pub(super) fn history(plan: &NodePlan) -> usize {
    plan.design.node_output_cycles() as usize + TRIMS
}

#[logic]
pub(super) fn watch(plan: &NodePlan, trims: &[Word], both: [Steering; 2], verdicts: &mut Verdicts) {
    let [core, pins] = both.map(|levels| at_polarity(plan.design, levels));
    let (fan, cycles) =
        (plan.design.switching().fan(Bank::Inputs), plan.design.node_output_cycles() as usize);
    let untrimmed = |all: &Steering| {
        concat([all.converter_open.pack(), all.tune_wavelength.pack(), all.exit.pack()])
    };
    let mut faults = vec![untrimmed(&core).delay_cleared(cycles).differs(untrimmed(&pins))];
    for (&set, &shown) in core.gate.iter().zip(&pins.gate) {
        faults.push(match plan.gates.is_binary {
            true => is_wrong_number(fan, (trims, cycles), set, shown),
            false => {
                let earlier = history_of(set.open);
                let due = Word::from_fn(shown.open.width(), |gate| {
                    concat(earlier.iter().map(|gates| gates.bit(gate))).bit_at(trims[gate])
                });
                due.delay_cleared(cycles).differs(shown.open)
            }
        });
    }
    for fault in faults {
        let opens = verdicts.forbid(NODE_OPENS, fault);
        verdicts.show(&[opens]).cutting(&[SETTINGS]);
    }
}

/// Lane i is `now` as it was i cycles ago.
fn history_of<T: Signals>(now: T) -> Vec<T> {
    std::iter::successors(Some(now), |newer| Some(newer.delay_cleared(1))).take(TRIMS).collect()
}

/// A binary switch, as the core sets it in one cycle.
#[derive(Clone, Copy, Signals)]
struct Setting {
    /// {select, enable}
    number: Word,
    trim: Word,
    /// It names no gate.
    is_astray: Bit,
}

/// Of the settings that are due at once, the oldest counts. Nothing is said of a number that names no
/// gate, since a core opens only the gate of an accepted burst.
#[logic]
fn is_wrong_number(fan: Fan, (trims, cycles): (&[Word], usize), set: Switch, shown: Switch) -> Bit {
    let each = fan.each as usize;
    let is_named = lanes(trims.len(), |gate| {
        set.select.equals(((gate / each) << fan.place_bits()) | (gate % each))
    });
    let (number, trim) = (concat([set.enable, set.select]), gather(&is_named, trims));
    let earlier =
        history_of(Setting { number, trim, is_astray: set.enable & !is_named.pack().any() });
    let due = earlier.iter().zip(0..).fold(zeros(number.width()), |newer, (older, age)| {
        (older.number.bit(0) & older.trim.equals(age)).select(older.number, newer)
    });
    let is_exempt = any_of(earlier.iter().map(|older| older.is_astray)).delay_cleared(cycles);
    !is_exempt
        & due.delay_cleared(cycles).differs(concat([shown.enable, shown.select & shown.enable]))
}
