//! What holds a design's clock back.

use fdlgen_spec::{Buffer, Design, Latency, Tuning};

use super::{Estimate, Form};
use crate::{core::Core, feed_forward};

/// The key that costs a design most of its clock, and what would help.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Advice {
    pub key: &'static str,
    pub cure: String,
}

impl Advice {
    /// If a longer latency would give the design a much faster form than `form`.
    pub fn on_latency(design: &Design, form: Form) -> Option<Self> {
        if design.latency() == Latency::Auto || design.tuning() == Tuning::Latency {
            return None;
        }
        let fastest = Core::new(&design.with(&["latency=auto"]).ok()?).ok()?;
        (fastest.form() != form).then(|| Self {
            key: "latency",
            cure: format!(
                "latency = \"auto\" takes {} slots, and gives the faster form \"{}\"",
                fastest.latency(),
                fastest.form().name()
            ),
        })
    }

    /// For a design whose core has this `form`.
    pub fn on_clock(design: &Design, form: Form) -> Self {
        if design.tuning() == Tuning::Latency {
            return Self { key: "tuning", cure: "tuning = \"clock\" pipelines the logic".into() };
        }
        let turns = format!(
            "with cycles_per_slot = {} the ports take turns at a fast scheduler",
            design.ports()
        );
        let of_kind = match design.buffer() {
            Buffer::FeedForward(_) if matches!(form, Form::Direct | Form::Scan) => None,
            Buffer::FeedForward(buffer) => feed_forward::obstacle(design, buffer),
            Buffer::Priority(_) if form == Form::Plain => Some((
                "buffer.thresholds",
                format!("more than two classes are not pipelined; {turns}"),
            )),
            Buffer::Loop(_) if design.ports() > 1 => {
                Some(("ports", "they take their loops one after another, so use fewer".into()))
            }
            Buffer::MultiStage(_)
                if form != Form::StateMachine && design.ports() > design.cycles_per_slot() =>
            {
                Some(("ports", format!("they decide one after another within a cycle; {turns}")))
            }
            Buffer::Priority(_)
            | Buffer::Loop(_)
            | Buffer::Recirculating(_)
            | Buffer::MultiStage(_) => None,
        };
        let by_size = || {
            Self {
            key: Estimate::of(design).driver,
            cure: "this is the fastest form for these cycles, so only a smaller design or a faster part helps"
                .into(),
        }
        };
        let of_kind = of_kind.map(|(key, cure)| Self { key, cure });
        of_kind.or_else(|| Self::on_latency(design, form)).unwrap_or_else(by_size)
    }
}
