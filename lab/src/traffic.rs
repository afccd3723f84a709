//! The very requests that the board's traffic source makes.

use fdlgen_spec::{
    Arrival, Design, Direction, Field,
    selftest::{DRAW_BITS, DRAW_POSITIONS, Dice, Die, SHIFTS},
};

pub(crate) struct Traffic<'a> {
    design: &'a Design,
    dice: &'a Dice,
    states: Vec<u64>,
    in_train: bool,
    /// For each serial input: the first slot in which it is idle, and whether it is waiting for its port.
    inputs: Vec<(u64, bool)>,
    frame: Vec<u32>,
}

fn throw(die: &Die, draw: u32) -> u32 {
    let coin_bits = DRAW_BITS - die.column_bits;
    let (column, coin) = (draw >> coin_bits, draw % (1 << coin_bits));
    let (keep, alias) = die.columns[column as usize];
    if coin < keep { column } else { alias }
}

impl<'a> Traffic<'a> {
    pub(crate) fn new(design: &'a Design, dice: &'a Dice, seed: u32) -> Self {
        Self {
            design,
            dice,
            states: dice.origins().map(|origin| origin ^ u64::from(seed)).collect(),
            in_train: false,
            inputs: vec![(0, false); dice.timing.len()],
            frame: vec![0; design.interface().frame_words(Direction::Input)],
        }
    }

    /// Replaces `arrivals` with those of the next slot.
    pub(crate) fn slot(&mut self, slot: u64, arrivals: &mut Vec<Arrival>) {
        let (interface, frame) = (self.design.interface(), &mut self.frame);
        let draws = self.states.iter().flat_map(|state| {
            DRAW_POSITIONS.map(|position| (state >> position) as u32 % (1 << DRAW_BITS))
        });
        let mut throws = self.dice.all().zip(draws).map(|(die, draw)| throw(die, draw));
        let mut next = || throws.next().unwrap_or(0);
        frame.fill(0);
        match self.dice.timing.len() {
            _ if self.dice.spacing.is_some() => {
                for (idle_from, wants) in &mut self.inputs {
                    *wants |= next() == 1 && *idle_from <= slot;
                }
            }
            0 => {}
            1 => (0..next()).for_each(|port| interface.write(frame, Field::ReqValid, port, 1)),
            _ => {
                let (stays, after_gap, after_pause) = (next(), next(), next());
                if (if self.in_train { after_gap } else { after_pause }) == 1 {
                    interface.write(frame, Field::ReqValid, 0, 1);
                    self.in_train = stays == 1;
                }
            }
        }
        self.dice
            .fields
            .iter()
            .for_each(|&(field, lane, _)| interface.write(frame, field, lane, next()));
        for &(field, lane, class, _) in &self.dice.of_classes {
            let value = next();
            if interface.read(frame, Field::ReqClass, lane) == class {
                interface.write(frame, field, lane, value);
            }
        }
        drop(throws);
        let (ports, least) = (self.design.ports(), self.design.shape().least_request());
        for (port, spacing) in (0..ports).filter_map(|port| Some((port, self.dice.spacing?))) {
            let mut sharing = self.inputs.iter_mut().skip(port as usize).step_by(ports as usize);
            if let Some(input) = sharing.find(|input| input.1) {
                interface.write(frame, Field::ReqValid, port, 1);
                let size = interface.read_request(frame, port, least).size;
                *input = (slot + u64::from(size + spacing), false);
            }
        }
        for state in &mut self.states {
            *state ^= *state << SHIFTS[0];
            *state ^= *state >> SHIFTS[1];
            *state ^= *state << SHIFTS[2];
        }
        arrivals.clear();
        interface.each_high(frame, Field::ReqValid, |port| {
            let request = interface.read_request(frame, port, least);
            arrivals.push(Arrival { slot, port, request });
        });
    }
}
