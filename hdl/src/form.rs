use crate::{
    estimate::Estimate,
    ports::{Request, Steering},
    turns::Pace,
};

/// Takes checked requests. Returns the outputs, and the slots until they show.
type Schedule<'a> = Box<dyn Fn(&[Request], Pace) -> (Steering, usize) + 'a>;

/// One way to build a design's scheduler. Each kind of buffer lists its forms, the fastest first.
pub(crate) struct Form<'a> {
    pub name: &'static str,
    pub tier: Tier,
    /// Its ports take turns, so its pipeline moves in every cycle and not once in a slot.
    pub takes_turns: bool,
    pub estimate: Estimate,
    pub schedule: Schedule<'a>,
}

/// Which designs may have a form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Tier {
    /// All: it is the plain logic of the "latency" tuning.
    Plain,
    /// Those with the "clock" tuning. Its latency is the first release's, and must never change.
    FirstRelease,
    /// Those that also have the key `latency`, or several cycles in a slot. The latter keep this
    /// tier's latencies, so a form or stage that is added later needs a tier of its own.
    SecondRelease,
}

impl Tier {
    pub(crate) fn of_general(pipelined: bool) -> Self {
        if pipelined { Self::FirstRelease } else { Self::Plain }
    }
}
