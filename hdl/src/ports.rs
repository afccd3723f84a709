//! A core's ports. A field that a design lacks has no bits.

use fdlgen_spec::{Bank, Design, Field};

use crate::kit::*;

#[derive(Clone, Copy, Default, Signals)]
pub(crate) struct Request {
    /// High if there is one.
    pub valid: Bit,
    /// The burst's length in slots.
    pub size: Word,
    /// Slots from the request to the burst.
    pub offset: Word,
    /// The burst's class; 0 is the best.
    pub class: Word,
    /// The output link that the burst wants.
    pub link: Word,
    /// The wavelength that the burst arrives on.
    pub wavelength: Word,
    /// The optical input that the burst comes on.
    pub input: Word,
    /// Bits of the user's own.
    pub tag: Word,
    /// With masks: one bit for each line of its link that may be used.
    pub line_ok: Word,
    /// The same for each wavelength.
    pub wavelength_ok: Word,
    /// The same for the link that it may be deflected to; zero if line 0 is masked there.
    pub other_link_ok: Word,
    /// With deflection: this is the burst's second attempt, on line 0 of the other link.
    pub is_second: Bit,
    /// Where ports take turns: the number of this turn.
    pub turn: Word,
    /// The next cycle is in the same slot, so no time passes.
    pub stays: Bit,
}

#[derive(Clone, Copy, Default, Signals)]
pub(crate) struct Decision {
    /// The burst goes to the output or into a fibre.
    pub accept: Bit,
    /// It goes into a fibre, not to the output.
    pub buffered: Bit,
    /// The line or loop that it enters.
    pub line: Word,
    /// The burst's output wavelength.
    pub wavelength: Word,
    /// It takes a converter from the pool.
    pub convert: Bit,
    /// The converter that it takes.
    pub converter: Word,
    /// It leaves on the link that its own is deflected to.
    pub deflected: Bit,
    /// The slots that it spends in fibre.
    pub delay: Word,
    /// Its request's tag.
    pub tag: Word,
}

/// What one optical switch gets. It has either gates, or an enable and a number.
#[derive(Clone, Copy, Default, Signals)]
pub(crate) struct Switch {
    /// One bit for each gate.
    pub open: Word,
    /// Light passes.
    pub enable: Bit,
    /// The number of the gate that it passes through.
    pub select: Word,
    /// The wavelength that its converter is tuned to.
    pub wavelength: Word,
}

/// A burst that starts to come out of one stage's fibre.
#[derive(Clone, Copy, Default, Signals)]
pub(crate) struct Hop {
    /// High if there is one.
    pub valid: Bit,
    /// The line of the next stage that it enters.
    pub line: Word,
}

/// A packet that leaves a fibre for the output.
#[derive(Clone, Copy, Default, Signals)]
pub(crate) struct Departure {
    /// High if there is one.
    pub valid: Bit,
    /// The line or loop that it leaves.
    pub line: Word,
}

/// A burst that comes out of a recirculating line, and where it goes.
#[derive(Clone, Copy, Default, Signals)]
pub(crate) struct Return {
    pub valid: Bit,
    pub accept: Bit,
    pub buffered: Bit,
    pub line: Word,
    pub link: Word,
    pub wavelength: Word,
}

/// The outputs that set the optical switches.
#[derive(Clone, Default, Signals)]
pub(crate) struct Steering {
    pub dec: Vec<Decision>,
    pub out: Vec<Departure>,
    pub loop_drop: Vec<Bit>,
    pub ret: Vec<Return>,
    pub stage: Vec<Hop>,
    pub gate: Vec<Switch>,
    pub converter_open: Vec<Bit>,
    pub tune_wavelength: Vec<Word>,
    pub exit: Vec<Switch>,
}

/// Gives one lane of a port.
pub(crate) type Lanes<'a> = &'a dyn Fn(Field, u32) -> Word;

/// Lanes of zeros, as wide as the design's.
pub(crate) fn blank(design: &Design) -> impl Fn(Field, u32) -> Word {
    |field, _| zeros(design.interface().bits(field) as usize)
}

impl Request {
    pub(crate) fn from_ports(design: &Design, lane: Lanes) -> Vec<Self> {
        let request = |port| Self {
            valid: lane(Field::ReqValid, port),
            size: lane(Field::ReqSize, port),
            offset: lane(Field::ReqOffset, port),
            class: lane(Field::ReqClass, port),
            link: lane(Field::ReqLink, port),
            wavelength: lane(Field::ReqWavelength, port),
            input: lane(Field::ReqInput, port),
            tag: lane(Field::ReqTag, port),
            ..Self::default()
        };
        (0..design.ports()).map(request).collect()
    }

    /// With the size and the offset filled in, where there is only one and so no port for it.
    pub(crate) fn sized(self, design: &Design) -> Self {
        let shape = design.shape();
        let or = |field: Word, only: u32| {
            if field.width() == 0 { (only as usize).into() } else { field }
        };
        Self {
            size: or(self.size, *shape.sizes.end()),
            offset: or(self.offset, shape.max_offset),
            ..self
        }
    }
}

impl Decision {
    /// With the fields that mean nothing at 0.
    pub(crate) fn meaningful(self) -> Self {
        let (to_line, to_output) = self.destinations();
        Self {
            buffered: self.buffered & self.accept,
            line: self.line & to_line,
            wavelength: self.wavelength & to_output,
            converter: self.converter & self.convert,
            delay: self.delay & self.accept,
            ..self
        }
    }

    /// Whether `line` means anything, and whether `wavelength` does.
    pub(crate) fn destinations(self) -> (Bit, Bit) {
        match self.buffered.width() {
            0 => (self.accept, self.accept),
            _ => (self.accept & self.buffered, self.accept & !self.buffered),
        }
    }
}

/// The class of the burst that comes out of each line. A core's outputs do not name it, so a shift
/// register beside each fibre carries it along from the request that was `decided`.
#[logic]
pub(crate) fn classes_leaving(
    design: &Design,
    decided: &[Request],
    steering: &Steering,
) -> Vec<Word> {
    let delays = &design.shape().delays;
    /// The class of the burst that enters each fibre.
    let entering = vec![decided[0].class; delays.len()].wire_like();
    /// The class of the burst that comes out of each fibre.
    let leaving = lanes(delays.len(), |line| entering[line].delay(delays[line] as usize));
    let classes = decided.iter().map(|request| request.class).chain(leaving.clone());
    let switches = Vec::from_iter(steering.decisions().zip(classes));
    entering.assign(&lanes(delays.len(), |line| {
        any_of(switches.iter().map(|(decision, class)| {
            *class & (decision.destinations().0 & decision.line.equals(line))
        }))
    }));
    leaving
}

impl Return {
    pub(crate) fn decision(self) -> Decision {
        let Self { accept, buffered, line, wavelength, .. } = self;
        Decision { accept, buffered, line, wavelength, ..Decision::default() }
    }
}

impl Steering {
    /// About each port's burst, and then about each line's.
    pub(crate) fn decisions(&self) -> impl Iterator<Item = Decision> {
        self.dec.iter().copied().chain(self.ret.iter().copied().map(Return::decision))
    }

    pub(crate) fn from_ports(design: &Design, lane: Lanes) -> Self {
        let each = |field| 0..design.interface().lanes(field);
        let all = |field| each(field).map(|number| lane(field, number)).collect();
        let decision = |port| Decision {
            accept: lane(Field::DecAccept, port),
            buffered: lane(Field::DecBuffered, port),
            line: lane(Field::DecLine, port),
            wavelength: lane(Field::DecWavelength, port),
            convert: lane(Field::DecConvert, port),
            converter: lane(Field::DecConverter, port),
            deflected: lane(Field::DecDeflected, port),
            delay: lane(Field::DecDelay, port),
            tag: lane(Field::DecTag, port),
        };
        let departure = |link| Departure {
            valid: lane(Field::OutValid, link),
            line: lane(Field::OutLine, link),
        };
        let returned = |line| Return {
            valid: lane(Field::RetValid, line),
            accept: lane(Field::RetAccept, line),
            buffered: lane(Field::RetBuffered, line),
            line: lane(Field::RetLine, line),
            link: lane(Field::RetLink, line),
            wavelength: lane(Field::RetWavelength, line),
        };
        let switching = design.switching();
        let switches = |bank: Bank, count: usize| {
            let ([open, enable, select], gates) = (bank.fields(), switching.fan(bank).gates());
            let switch = |number: u32| Switch {
                open: concat(
                    (0..gates.min(design.interface().lanes(open)))
                        .map(|gate| lane(open, number * gates + gate)),
                ),
                enable: lane(enable, number),
                select: lane(select, number),
                wavelength: if bank == Bank::Exits {
                    lane(Field::ExitWavelength, number)
                } else {
                    Word::default()
                },
            };
            (0..count as u32).filter(|_| design.gates().is_some()).map(switch).collect()
        };
        Self {
            dec: each(Field::DecAccept).map(decision).collect(),
            out: each(Field::OutValid).map(departure).collect(),
            loop_drop: all(Field::LoopDrop),
            ret: each(Field::RetValid).map(returned).collect(),
            stage: each(Field::StageValid)
                .map(|hop| Hop {
                    valid: lane(Field::StageValid, hop),
                    line: lane(Field::StageLine, hop),
                })
                .collect(),
            gate: switches(Bank::Inputs, design.shape().inputs as usize),
            exit: switches(Bank::Exits, switching.exits().count()),
            converter_open: all(Field::ConverterOpen),
            tune_wavelength: all(Field::TuneWavelength),
        }
    }
}
