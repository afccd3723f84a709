//! Random requests at the core's full rate, which the host can repeat from the seed.

use fdlgen_spec::{
    Field,
    selftest::{self, DRAW_BITS, DRAW_POSITIONS, SHIFTS},
};

use super::plan::{TesterPlan, long_constant};
use crate::{common::xorshift, kit::*};

/// Cycles from the end of `clear` to the first slot's requests.
pub(super) const LATENCY: usize = 3;

/// Makes the design's traffic, a slot in every cycle.
#[block]
pub(super) fn traffic_source(
    plan: &TesterPlan,
    /// Loads the seed. The first slot's requests come three cycles after it falls.
    clear: Bit,
    /// The run's seed.
    seed: Word,
) -> Word {
    let (dice, ports) = (plan.dice, plan.design.ports() as usize);
    /// Each generator starts from its own lane of this, XOR the seed.
    let origins = Vec::from_iter(dice.origins().map(long_constant));
    let state =
        Vec::from_iter(origins.iter().map(|&origin| generator(clear, origin ^ seed.resize(64))));
    let draws = state
        .iter()
        .flat_map(|state| DRAW_POSITIONS.map(|low| state.window(low as usize, DRAW_BITS as usize)));
    let throws = Vec::from_iter(dice.all().zip(draws).map(|(law, draw)| die(law, draw)));
    let (timing, values) = throws.split_at(dice.timing.len());
    // Bernoulli arrivals have a die for each port's `req_valid` among the fields.
    let valid = match *timing {
        [count] => Word::from_fn(ports, |port| count.above(port)),
        [stays, after_gap, after_pause] => {
            trains(clear.delay(LATENCY - 1), stays, after_gap, after_pause).resize(ports)
        }
        _ => 0.into(),
    };
    let bits = |field: Field| plan.design.interface().bits(field) as usize;
    let fields = dice.fields.iter().zip(values).map(|(field, value)| value.resize(bits(field.0)));
    /// The core's `req_` ports.
    let requests = concat([valid].into_iter().chain(fields)).delay(1);
    requests
}

/// Times requests that come in trains.
#[block]
fn trains(
    /// Starts outside a train.
    clear: Bit,
    /// If a request comes now, its train goes on.
    stays: Bit,
    /// If a train is under way, its next request comes now.
    after_gap: Bit,
    /// If none is, a new one starts now.
    after_pause: Bit,
) -> Bit {
    let in_train = register(1);
    /// A request comes.
    let arrives = in_train.select(after_gap, after_pause);
    in_train.set(arrives.select(stays, in_train) & !clear);
    arrives
}

/// A xorshift generator of 64 bits, which steps in every cycle.
#[block]
fn generator(
    /// Loads the seed instead.
    load: Bit,
    /// The first state.
    seed: Word,
) -> Word {
    /// The random bits.
    let state = register(64);
    state.set(load.select(seed, xorshift(state, SHIFTS)));
    state
}

/// Turns a uniform draw into a value of one law, by Walker's alias method, in two cycles.
#[block]
fn die(
    law: &selftest::Die,
    /// {column, coin}.
    draw: Word,
) -> Word {
    let coin_bits = (DRAW_BITS - law.column_bits) as usize;
    let entry = |column: usize| [law.columns[column].0 as usize, law.columns[column].1 as usize];
    let fields = [("keep", coin_bits), ("alias", draw.width() - coin_bits)];
    /// {alias, keep}: a coin below `keep` gives the column's own number, and any other the alias.
    let column = lookup(draw >> coin_bits, &fields, entry).delay(1);
    let drawn = draw.delay(1);
    /// The value.
    let value = drawn
        .low(coin_bits)
        .below(column.low(coin_bits))
        .select(drawn >> coin_bits, column >> coin_bits)
        .delay(1);
    value
}
