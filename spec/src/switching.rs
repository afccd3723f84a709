//! Which fibre or output lies behind each gate. This is wiring, and holds no scheduling rule.

use crate::{Bank, Buffer, Design, Field, Interface, Route, Shape, bits_for};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    /// Counted over all buffers.
    Fibre(u32),
    Output {
        link: u32,
    },
}

/// The gates of one switch: a group for each buffer that it reaches.
///
/// A gate's number is group × `each` + its place in the group. In binary the group stands above the
/// bits of the place, so each bit sets one level of a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fan {
    pub groups: u32,
    pub each: u32,
}

#[derive(Clone, Debug)]
pub struct Fibre {
    pub delay: u32,
    pub end: End,
}

#[derive(Clone, Debug)]
pub enum End {
    /// It is spliced into this link's output.
    Coupler { link: u32 },
    /// What lies behind each gate.
    Switch(Vec<Target>),
}

#[derive(Clone, Debug)]
pub struct Switching {
    /// Behind each gate of an input.
    pub targets: Vec<Target>,
    pub fibres: Vec<Fibre>,
    fans: [Fan; 2],
    /// A buffer's fibres that an input can reach, and all its fibres.
    first_fibres: u32,
    buffer_fibres: u32,
}

impl Fan {
    pub fn gates(self) -> u32 {
        self.groups * self.each
    }

    pub fn place_bits(self) -> u32 {
        bits_for(self.each.saturating_sub(1))
    }

    pub fn select_bits(self) -> u32 {
        self.place_bits() + bits_for(self.groups - 1)
    }
}

impl Switching {
    pub(crate) fn new(buffer: &Buffer, shape: &Shape) -> Self {
        let stages = if shape.stages.is_empty() {
            std::slice::from_ref(&shape.delays)
        } else {
            &shape.stages
        };
        let buffer_fibres = stages.iter().map(|stage| stage.len() as u32).sum::<u32>();
        let (first_fibres, links) = (stages[0].len() as u32, shape.links / shape.buffers);
        let (mut targets, mut fibres) = (Vec::new(), Vec::new());
        for number in 0..shape.buffers {
            let outputs = (0..links).map(|link| Target::Output { link: number + link });
            let lines = |first: u32, count: usize| (first..first + count as u32).map(Target::Fibre);
            let mut reached = Vec::from_iter(lines(number * buffer_fibres, stages[0].len()));
            reached.extend(outputs.clone().filter(|_| shape.circulates));
            for (stage, delays) in stages.iter().enumerate() {
                let next_stage = (fibres.len() + delays.len()) as u32;
                for &delay in delays {
                    let again = Target::Fibre(fibres.len() as u32);
                    let end = match (buffer, stages.get(stage + 1)) {
                        (_, Some(next)) => End::Switch(lines(next_stage, next.len()).collect()),
                        (Buffer::FeedForward(_) | Buffer::MultiStage(_), _) => {
                            End::Coupler { link: number }
                        }
                        (Buffer::Priority(_), _) => End::Switch(outputs.clone().collect()),
                        (Buffer::Loop(_), _) => {
                            End::Switch([again].into_iter().chain(outputs.clone()).collect())
                        }
                        (Buffer::Recirculating(_), _) => End::Switch(reached.clone()),
                    };
                    fibres.push(Fibre { delay, end });
                }
            }
            targets.extend(reached);
        }
        let inputs = Fan { groups: shape.buffers, each: targets.len() as u32 / shape.buffers };
        let mut switching =
            Self { targets, fibres, fans: [inputs; 2], first_fibres, buffer_fibres };
        let widest = switching.exits().map(|exit| exit.1.len() as u32).max();
        switching.fans[1] = Fan { groups: 1, each: widest.unwrap_or(0) };
        switching
    }

    pub fn fan(&self, bank: Bank) -> Fan {
        self.fans[bank as usize]
    }

    /// Each fibre that ends in a switch, and what lies behind its gates.
    pub fn exits(&self) -> impl Iterator<Item = (u32, &[Target])> {
        (0..).zip(&self.fibres).filter_map(|(number, fibre)| match &fibre.end {
            End::Switch(targets) => Some((number, &targets[..])),
            End::Coupler { .. } => None,
        })
    }

    /// The gate of an input that a burst for `link` needs, and the wavelength that it takes.
    pub fn gate_for(&self, link: u32, route: Route) -> Option<(u32, u32)> {
        let Fan { groups, each } = self.fan(Bank::Inputs);
        let group = link.min(groups - 1);
        match route {
            Route::Drop => None,
            Route::Fibre { line, wavelength } => {
                Some((group * each + line % self.first_fibres, wavelength))
            }
            Route::Output { wavelength } => {
                Some((group * each + self.first_fibres + link - group, wavelength))
            }
        }
    }

    /// A fibre's buffer, and its number within that.
    pub fn place_of(&self, fibre: u32) -> (u32, u32) {
        (fibre / self.buffer_fibres, fibre % self.buffer_fibres)
    }

    /// As in "line 3 of link 0".
    pub fn describe(&self, target: Target) -> String {
        match target {
            Target::Output { link } => format!("the output of link {link}"),
            Target::Fibre(fibre) => {
                let (link, line) = self.place_of(fibre);
                format!("line {line} of link {link}")
            }
        }
    }

    /// Sets one switch in a frame in which 1 means open, and which has none of its gates open yet.
    pub fn write(
        &self,
        interface: &Interface,
        frame: &mut [u32],
        (bank, switch): (Bank, u32),
        gate: u32,
        is_open: bool,
    ) {
        let ([open, enable, select], fan) = (bank.fields(), self.fan(bank));
        interface.write(frame, open, switch * fan.gates() + gate, is_open.into());
        interface.write(frame, enable, switch, is_open.into());
        interface.write(
            frame,
            select,
            switch,
            (gate / fan.each) << fan.place_bits() | (gate % fan.each),
        );
    }

    /// The gates of one switch that are open in such a frame. A number may name a gate that is not there.
    pub fn open_gates(
        &self,
        interface: &Interface,
        frame: &[u32],
        (bank, switch): (Bank, u32),
    ) -> Vec<u32> {
        let ([open, enable, select], fan) = (bank.fields(), self.fan(bank));
        if let Some(open) = interface.port(open) {
            return (0..fan.gates())
                .filter(|gate| open.read(frame, switch * fan.gates() + gate) == 1)
                .collect();
        }
        let number = interface.read(frame, select, switch);
        let (group, place) = (number >> fan.place_bits(), number % (1 << fan.place_bits()));
        let gate = if place < fan.each { group * fan.each + place } else { u32::MAX };
        Vec::from_iter((interface.read(frame, enable, switch) == 1).then_some(gate))
    }
}

impl Design {
    pub fn switching(&self) -> Switching {
        Switching::new(self.buffer(), self.shape())
    }

    /// How a port of the switch drivers counts its gates.
    pub(crate) fn gate_numbering(&self, field: Field) -> String {
        let (switching, lines) = (self.switching(), self.shape().lines());
        let bank = if field < Field::ExitOpen { Bank::Inputs } else { Bank::Exits };
        let fan @ Fan { groups, each } = switching.fan(bank);
        let places = match (bank, self.buffer()) {
            (_, Buffer::Recirculating(_)) => {
                format!("; as a line, {lines} + link stands for that output")
            }
            (Bank::Inputs, Buffer::Loop(_)) => format!("; line {lines} stands for the output"),
            (Bank::Exits, Buffer::Loop(_)) => {
                "; line 0 stands for another turn, and 1 for the output".into()
            }
            (Bank::Exits, Buffer::Priority(_)) => {
                return "; one for each line of each link, to the output".into();
            }
            (Bank::Inputs, Buffer::MultiStage(_)) => " of stage 0".into(),
            (Bank::Exits, _) => " of the next stage".into(),
            (Bank::Inputs, _) => String::new(),
        };
        let switch = if bank == Bank::Inputs { "input" } else { "fibre" };
        match (field == bank.fields()[0], groups) {
            (true, 1) => format!("; bit = {switch} x {each} + line{places}"),
            (true, _) => format!("; bit = ({switch} x {groups} + link) x {each} + line{places}"),
            (false, 1) => format!(": its line{places}"),
            (false, _) => format!(": link x {} + line{places}", 1 << fan.place_bits()),
        }
    }
}
