use fdlgen_spec::{Arrival, Exit, Hop, Route};

/// A request with its number in (slot, port) order.
#[derive(Clone, Copy, Debug)]
pub struct Burst {
    pub id: u64,
    pub arrival: Arrival,
}

/// What became of a burst in the end.
#[derive(Clone, Copy, Debug)]
pub struct Fate {
    pub burst: Burst,
    pub outcome: Outcome,
    /// The last line or loop that it was in.
    pub line: Option<u32>,
    pub circulations: u64,
    /// The link that it was sent to, which deflection can make another than it asked for.
    pub link: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// `delay` is the slots spent in fibre.
    Sent {
        wavelength: u32,
        delay: u64,
    },
    Dropped,
    /// It entered a fibre, and the output switch discarded it for a better packet.
    Overwritten,
    /// It was accepted, and came too close to another burst on its input to pass the gates whole.
    Damaged,
}

impl Fate {
    /// The slot in which the burst starts on the output, after this delay.
    #[inline]
    pub(crate) fn leaves(&self, delay: u64) -> u64 {
        self.burst.arrival.slot + u64::from(self.burst.arrival.request.offset) + delay
    }

    #[inline]
    pub fn is_deflected(&self) -> bool {
        self.link != self.burst.arrival.request.link
    }
}

impl Burst {
    /// The fate of a burst that never entered a fibre.
    #[inline]
    pub(crate) fn ends(self, outcome: Outcome) -> Fate {
        Fate { burst: self, outcome, line: None, circulations: 0, link: self.arrival.request.link }
    }

    /// The fate of a burst that went through `line` in a buffer without circulation.
    #[inline]
    pub(crate) fn ends_after(self, line: u32, outcome: Outcome) -> Fate {
        Fate { line: Some(line), ..self.ends(outcome) }
    }
}

/// Why a burst was lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// No line was free or long enough.
    NoLine,
    /// The queue had reached its class's threshold, or only lines beyond that were left.
    Threshold,
    /// A better packet took its position in the slot in which it arrived.
    Displaced,
    /// A better packet took its position later.
    Overwritten,
    CirculationLimit,
    /// Its class may not use a line.
    UnbufferedClass,
    /// It was free to try a line, and chose not to: see `entry_probability` and `retry_probability`.
    GaveUp,
    /// See [`Outcome::Damaged`].
    Damaged,
}

impl Cause {
    pub const ALL: [Self; 8] = [
        Self::NoLine,
        Self::Threshold,
        Self::Displaced,
        Self::Overwritten,
        Self::CirculationLimit,
        Self::UnbufferedClass,
        Self::GaveUp,
        Self::Damaged,
    ];

    pub fn name(self) -> &'static str {
        [
            "no_line",
            "threshold",
            "displaced",
            "overwritten",
            "circulation_limit",
            "unbuffered_class",
            "gave_up",
            "damaged",
        ][self as usize]
    }
}

/// A rare turn of a rule, which a test should be seen to reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Corner {
    /// A burst waits, and starts in the very slot in which the one before it ends.
    ExactFit,
    VoidFilled,
    /// A void was one too many to remember.
    VoidForgotten,
    /// A loop is emptied and entered in one slot.
    LoopReused,
    /// A burst takes a longer line than it needs, to leave a void.
    VoidCreated,
    /// A line is long enough, and `max_gap` rules it out.
    GapRefused,
    /// A request finds every converter busy.
    PoolEmpty,
    /// The output is free for a route, and one of its lines is not.
    EntranceBusy,
    Deflected,
    /// A burst takes a longer line than it needs, since the shorter one is masked.
    MaskPassedOver,
}

impl Corner {
    pub const ALL: [Self; 10] = [
        Self::ExactFit,
        Self::VoidFilled,
        Self::VoidForgotten,
        Self::LoopReused,
        Self::VoidCreated,
        Self::GapRefused,
        Self::PoolEmpty,
        Self::EntranceBusy,
        Self::Deflected,
        Self::MaskPassedOver,
    ];

    pub fn name(self) -> &'static str {
        [
            "exact fit",
            "void filled",
            "void forgotten",
            "loop reused",
            "void created",
            "gap refused",
            "pool empty",
            "entrance busy",
            "deflected",
            "masked line passed over",
        ][self as usize]
    }
}

/// Watches a model at work. Routes are told in the slot in which they are decided, fates as soon
/// as they are certain.
pub trait Observer {
    fn entry(&mut self, _port: u32, _route: Route) {}
    fn exit(&mut self, _exit: Exit) {}
    fn conversion(&mut self, _port: u32, _converter: u32) {}
    fn deflection(&mut self, _port: u32) {}
    fn hop(&mut self, _hop: Hop) {}
    fn fate(&mut self, _fate: Fate) {}
    fn loss(&mut self, _cause: Cause) {}
    fn corner(&mut self, _corner: Corner) {}
    /// The buffer and its output held `packets` for `slots` slots.
    fn content(&mut self, _packets: u64, _slots: u64) {}
}
