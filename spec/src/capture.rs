use crate::{Dimension, Result, Section};

/// The `[capture]` section: how a packet capture is turned into requests.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct CaptureRules {
    /// Added to each packet, for what the wire carries and a capture leaves out.
    pub overhead_bytes: u32,
    /// A longer silence is shortened to this.
    pub max_silence_ns: Option<f64>,
    /// Packets that share a timestamp are spread evenly up to the next that the capture could show.
    pub spread: bool,
}

impl CaptureRules {
    pub(crate) const KEYS: &[&str] = &["overhead_bytes", "max_silence_ns", "spread_stamps"];

    pub(crate) fn read(section: &Section) -> Result<Self> {
        section.allow(Self::KEYS)?;
        Ok(Self {
            overhead_bytes: section.integer_or("overhead_bytes", 0..=u16::MAX.into(), 0)?,
            max_silence_ns: section.optional("max_silence_ns", |time| {
                time.measure(Dimension::Nanoseconds, 1.0..=1e18)
            })?,
            spread: section.optional("spread_stamps", |flag| flag.boolean())?.unwrap_or(false),
        })
    }
}
