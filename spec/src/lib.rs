//! What hardware, model and theory agree on: the design file, requests and
//! routes, and the core's ports. There is no scheduling logic here.

mod arrivals;
mod axi;
mod behaviour;
mod buffer;
mod bus;
mod capture;
mod cdf;
mod design;
mod document;
mod error;
mod fibres;
mod frame;
mod gates;
mod interface;
mod law;
pub mod limits;
mod masks;
mod name;
mod node;
mod physical;
mod pins;
pub mod random;
pub mod record;
mod registers;
mod request;
mod section;
pub mod selftest;
mod serial;
mod switching;
pub mod text;
mod timing;
mod traffic;
mod units;

pub use arrivals::{Arrivals, Phase};
pub use axi::{Axi, BeatField};
pub use behaviour::as_min_delay;
pub use buffer::{
    Assignment, Buffer, Conversion, FeedForward, FibreLoop, Forget, LineChoice, LineHolds,
    MultiStage, Policy, Priority, Recirculating, Scheduler, Shape,
};
pub use bus::Bus;
pub use capture::CaptureRules;
pub use design::Design;
pub use document::Document;
pub use error::{Error, Result};
pub use fibres::{Lateness, Overlap, Skew};
pub use gates::{Bank, Gates};
pub use interface::{Direction, Field, Interface, Port, bits_for};
pub use law::{Law, LawFamily};
pub use masks::Masks;
pub use name::is_keyword;
pub use node::{InputFault, Node, Requests};
pub use physical::Physical;
pub use pins::Placed;
pub use registers::{Counted, Register, Role};
pub use request::{Arrival, Exit, Hop, Request, Route, Steering};
pub use section::{Entry, Section, nearest};
pub use serial::Serial;
pub use switching::{End, Fan, Switching, Target};
pub use timing::{Latency, Tuning};
pub use traffic::{ClassLaws, Traffic};
pub use units::{Dimension, Quantity, rounded_up};
