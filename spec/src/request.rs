use std::fmt;

use crate::Shape;

/// What a burst's header says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Request {
    pub size: u32,
    pub offset: u32,
    pub class: u32,
    pub link: u32,
    /// The incoming wavelength.
    pub wavelength: u32,
    /// The optical input, in a design with `[gates]`.
    pub input: u32,
}

/// A request, and when and where it is made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Arrival {
    pub slot: u64,
    pub port: u32,
    pub request: Request,
}

/// Where a switch sends a burst.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    Drop,
    /// Straight to the output.
    Output {
        wavelength: u32,
    },
    /// Into a line or loop. `wavelength` is 0 unless the output is reserved on arrival.
    Fibre {
        line: u32,
        wavelength: u32,
    },
}

/// The route of a burst that comes out of a line or loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exit {
    pub line: u32,
    pub link: u32,
    pub route: Route,
}

/// The switch behind one stage's fibre sends a burst on to the next stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hop {
    /// The fibre, counted over the switched fibres of all links.
    pub lane: u32,
    /// Within the next stage.
    pub line: u32,
}

/// All that a scheduler tells its switches in one slot.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Steering {
    /// The port and route of each request, in port order.
    pub entries: Vec<(u32, Route)>,
    /// By buffer, and then by line.
    pub exits: Vec<Exit>,
    /// The port and converter of each burst that takes one, in port order.
    pub conversions: Vec<(u32, u32)>,
    /// The port of each burst that is deflected, in order.
    pub deflections: Vec<u32>,
    /// By lane.
    pub hops: Vec<Hop>,
}

impl Steering {
    pub fn clear(&mut self) {
        self.entries.clear();
        self.exits.clear();
        self.conversions.clear();
        self.deflections.clear();
        self.hops.clear();
    }

    /// The converter that the burst on `port` takes.
    pub fn converter_of(&self, port: u32) -> Option<u32> {
        self.conversions.iter().find(|own| own.0 == port).map(|own| own.1)
    }

    /// The link that the burst on `port`, which asked for `link`, is sent to.
    #[inline]
    pub fn link_taken(&self, shape: &Shape, port: u32, link: u32) -> u32 {
        if self.deflections.contains(&port) { shape.other_link(link) } else { link }
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty() && self.exits.is_empty() && self.hops.is_empty()
    }
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Drop => write!(f, "drop"),
            Self::Output { wavelength } => write!(f, "output, wavelength {wavelength}"),
            Self::Fibre { line, wavelength } => write!(f, "line {line}, wavelength {wavelength}"),
        }
    }
}
