//! A design's traffic as dice that hardware can throw in every slot.

use crate::{Arrivals, Bus, Design, Field, Law, Masks, Result, bits_for, random::scramble};

/// Every probability is rounded to this many bits.
pub const DRAW_BITS: u32 = 24;
/// Two dice share a xorshift generator of 64 bits, which steps in every slot: their draws' low bits.
pub const DRAW_POSITIONS: [u32; 2] = [40, 16];
/// One step is `x ^= x << 13; x ^= x >> 7; x ^= x << 17`.
pub const SHIFTS: [u32; 3] = [13, 7, 17];

/// Walker's alias table. The top of a draw numbers a column, and the rest is a coin.
#[derive(Clone, Debug)]
pub struct Die {
    pub column_bits: u32,
    /// (keep, alias): a coin below `keep` gives the column's number, and any other the alias.
    pub columns: Vec<(u32, u32)>,
}

impl Die {
    fn new(law: &Law) -> Self {
        let column_bits = bits_for(law.largest()).max(1);
        let (mut cumulative, mut given) = (0.0, 0);
        let mut weights = vec![0; 1 << column_bits];
        for (value, probability) in law.support() {
            cumulative += probability;
            let share = if value == law.largest() { 1.0 } else { cumulative.min(1.0) };
            let up_to_here = (share * f64::from(1u32 << DRAW_BITS)).round() as u32;
            weights[value as usize] = up_to_here - std::mem::replace(&mut given, up_to_here);
        }
        let full = 1 << (DRAW_BITS - column_bits);
        let mut columns: Vec<_> = (0..1 << column_bits).map(|column| (0, column)).collect();
        let (mut light, mut heavy): (Vec<_>, Vec<_>) =
            (0..weights.len()).partition(|&column| weights[column] < full);
        while let Some((column, &donor)) = light.pop().zip(heavy.last()) {
            columns[column] = (weights[column], donor as u32);
            weights[donor] -= full - weights[column];
            if weights[donor] < full {
                light.extend(heavy.pop());
            }
        }
        Self { column_bits, columns }
    }

    fn coin(heads: f64) -> Self {
        Self::new(&Law::from_weights(vec![(1.0 - heads).max(0.0), heads]))
    }
}

/// All the dice of a design.
#[derive(Clone, Debug)]
pub struct Dice {
    /// Those that say which ports have a request. Bernoulli arrivals have none; Poisson arrivals
    /// have the count; trains have the coins of staying in a train, of its gaps and of its pauses;
    /// serial inputs have a coin each.
    pub timing: Vec<Die>,
    /// With serial inputs, their spacing. Input i asks on port i modulo the ports, and the lowest goes first.
    pub spacing: Option<u32>,
    /// Those that fill one lane of a request port.
    pub fields: Vec<(Field, u32, Die)>,
    /// Those that take a field's place in a request of one class, with that class.
    pub of_classes: Vec<(Field, u32, u32, Die)>,
    /// The masks, which stay as `[traffic]` has them.
    pub masks: Masks,
}

impl Dice {
    pub fn new(design: &Design) -> Result<Self> {
        let (traffic, shape) = (design.traffic()?, design.shape());
        let (timing, arrival) = match &traffic.arrivals {
            Arrivals::Bernoulli { probability } => (vec![], Some(Die::coin(*probability))),
            Arrivals::Poisson { count, .. } => (vec![Die::new(count)], None),
            Arrivals::Trains { stay, spacing, pause } => {
                ([*stay, spacing.recip(), pause.recip()].map(Die::coin).into(), None)
            }
            Arrivals::Serial(serial) if traffic.offset.support().count() == 1 => {
                (vec![Die::coin(serial.probability); serial.inputs as usize], None)
            }
            Arrivals::Gaps(_)
            | Arrivals::Mmpp { .. }
            | Arrivals::OnOff { .. }
            | Arrivals::Serial(_) => {
                let error = design
                    .document()
                    .error("traffic.arrivals", "the on-chip test cannot make these arrivals");
                return Err(error.help("build it with \"bernoulli\", \"poisson\", \"trains\", or \"serial\" with one offset; --trace replays any others"));
            }
        };
        let uniform = |count: u32| Some(Die::new(&Law::uniform(0, count - 1)));
        let (mut fields, mut of_classes) = (Vec::new(), Vec::new());
        let first_class = traffic.laws_of(0);
        for (port, _) in Bus::requests(design.interface()).ports {
            let die = match port.field {
                Field::ReqValid => arrival.clone(),
                Field::ReqSize => Some(Die::new(first_class[0])),
                Field::ReqOffset => Some(Die::new(first_class[1])),
                Field::ReqClass => Some(Die::new(&Law::from_weights(traffic.class_shares.clone()))),
                Field::ReqLink => Some(Die::new(&traffic.link)),
                Field::ReqWavelength => uniform(shape.wavelengths),
                _ => uniform(shape.inputs),
            };
            fields
                .extend((0..port.lanes).filter_map(|lane| Some((port.field, lane, die.clone()?))));
            let Some(place) =
                [Field::ReqSize, Field::ReqOffset].iter().position(|&own| own == port.field)
            else {
                continue;
            };
            for (class, lane) in itertools::iproduct!(1..shape.classes, 0..port.lanes) {
                let law = traffic.laws_of(class as usize)[place];
                of_classes.extend(
                    (law != first_class[place]).then(|| (port.field, lane, class, Die::new(law))),
                );
            }
        }
        let spacing = if let Arrivals::Serial(serial) = traffic.arrivals {
            Some(serial.spacing)
        } else {
            None
        };
        Ok(Self { timing, spacing, fields, of_classes, masks: design.masks().clone() })
    }

    /// In the order in which they take their draws.
    pub fn all(&self) -> impl Iterator<Item = &Die> {
        let fields = self.fields.iter().map(|field| &field.2);
        self.timing.iter().chain(fields).chain(self.of_classes.iter().map(|field| &field.3))
    }

    /// Each generator starts at this, XOR the run's 32-bit seed. That is never zero.
    pub fn origins(&self) -> impl Iterator<Item = u64> {
        let generators = self.all().count().div_ceil(DRAW_POSITIONS.len());
        (0..generators as u64).map(|generator| scramble(generator) | 1 << 32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_die_keeps_every_probability_to_its_last_bit() {
        let law = Law::from_weights(vec![0.0, 0.5, 1e-5, 0.0, 0.25, 0.24999]);
        let die = Die::new(&law);
        let mut weights = [0; 8];
        for (column, &(keep, alias)) in die.columns.iter().enumerate() {
            weights[column] += keep;
            weights[alias as usize] += (1 << (DRAW_BITS - die.column_bits)) - keep;
        }
        for (weight, probability) in weights.iter().zip(law.probabilities()) {
            assert!((f64::from(*weight) - probability * f64::from(1 << DRAW_BITS)).abs() <= 1.0);
        }
        assert_eq!([weights[0], weights[3], weights[6], weights[7]], [0; 4]);
    }
}
