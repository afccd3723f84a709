//! Random requests at the core's full rate, which the host can repeat from the seed.

use fdlgen_spec::{
    Field,
    selftest::{self, DRAW_BITS, DRAW_POSITIONS, SHIFTS},
};

use super::plan::{TesterPlan, long_constant};
use crate::{
    common::{first_one, xorshift},
    kit::*,
};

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
    let bits = |field: Field| plan.design.interface().bits(field) as usize;
    let (values, of_classes) = values.split_at(dice.fields.len());
    let class_on = |lane: u32| {
        let place = dice.fields.iter().position(|own| (own.0, own.1) == (Field::ReqClass, lane));
        place.map_or(zeros(0), |place| values[place])
    };
    let fields =
        Vec::from_iter(dice.fields.iter().zip(values).map(|(&(field, lane, _), value)| {
            let others = dice
                .of_classes
                .iter()
                .zip(of_classes)
                .filter(|own| (own.0.0, own.0.1) == (field, lane));
            others.fold(value.resize(bits(field)), |so_far, (&(_, _, class, _), other)| {
                class_on(lane).equals(class as usize).select(other.resize(bits(field)), so_far)
            })
        }));
    let restart = || clear.delay(LATENCY - 1);
    // Bernoulli arrivals have a die for each port's `req_valid` among the fields.
    let valid = match (dice.spacing, timing) {
        (Some(spacing), coins) => {
            let of_size =
                dice.fields.iter().zip(fields.clone()).filter(|pair| pair.0.0 == Field::ReqSize);
            let sizes = Vec::from_iter(of_size.map(|pair| pair.1));
            let (restart, only_size) = (restart(), *plan.design.shape().sizes.end() as usize);
            Word::from_fn(ports, |port| {
                let coins = concat(coins.iter().skip(port).step_by(ports).map(|coin| coin.bit(0)));
                let size = sizes.get(port).copied().unwrap_or(only_size.into());
                if coins.width() == 0 {
                    false.into()
                } else {
                    serial_inputs(spacing as usize, restart, coins, size)
                }
            })
        }
        (None, &[count]) => Word::from_fn(ports, |port| count.above(port)),
        (None, &[stays, after_gap, after_pause]) => {
            trains(restart(), stays, after_gap, after_pause).resize(ports)
        }
        _ => 0.into(),
    };
    /// The core's `req_` ports.
    let requests = concat([valid].into_iter().chain(fields)).delay(1);
    requests
}

/// Times the requests of the inputs that share one port. Each carries one burst at a time.
#[block]
fn serial_inputs(
    spacing: usize,
    /// Makes every input idle.
    clear: Bit,
    /// For each input: if it is idle, it starts a burst.
    coin: Word,
    /// The size of a burst that starts now.
    size: Word,
) -> Bit {
    /// The dark slots behind each burst.
    let spacing = Word::from(spacing);
    let held = size + spacing;
    let (is_idle, is_waiting) = (register(coin.width()), register(coin.width()));
    let wants = is_waiting | is_idle & coin;
    let starts = first_one(wants);
    /// For each input that is not idle, one more than the slots until it is.
    let left = registers(coin.width(), held.width());
    for (input, &left) in left.iter().enumerate() {
        let (starts, idle) = (starts.bit(input), is_idle.bit(input));
        left.set(idle.select(held, left.wrapping_sub(1)));
        idle.set(clear | idle.select(!starts | held.equals(1), left.equals(2)));
    }
    is_waiting.set(wants & !starts & !clear);
    /// A request comes.
    let arrives = wants.any();
    arrives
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
