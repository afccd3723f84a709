use crate::{Buffer, Field, Result, Section, Shape, bits_for, limits};

/// The `[gates]` section: drivers for the switches in front of a feed-forward buffer.
///
/// One cycle after its decision, plus its offset, an accepted burst's gate opens and its input's
/// converter is tuned. The light follows `lead` slots later, and the gate closes behind it. No
/// gate opens for a burst that follows another on its input by less than `lead`, and an open gate
/// closes when the light of another burst begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gates {
    /// Optical inputs, each of which carries one burst at a time.
    pub inputs: u32,
    /// The slots that a switch needs to settle.
    pub lead: u32,
}

impl Gates {
    pub(crate) const KEYS: &[&str] = &["inputs", "lead"];

    pub(crate) fn read(root: &Section, buffer: &Buffer) -> Result<Option<Self>> {
        root.optional("gates", |entry| {
            let section = entry.section()?;
            section.allow(Self::KEYS)?;
            let Buffer::FeedForward(buffer) = buffer else {
                return Err(entry.error("needs buffer.kind = \"feed-forward\""));
            };
            let (inputs, lead) = (
                section.require("inputs")?.integer(1..=limits::INPUTS)?,
                section.size_or_0("lead", limits::SIZE)?,
            );
            if buffer.conversion.is_some_and(|own| own.converters.is_some()) && buffer.guard < lead
            {
                let error = section
                    .require("lead")?
                    .error("leaves a shared converter no time to tune between two bursts");
                return Err(error.help(format!("set buffer.guard to {lead} or more")));
            }
            Ok(Self { inputs, lead })
        })
    }

    /// A burst that follows another on its input by fewer slots is damaged.
    pub fn spacing(self) -> u32 {
        self.lead
    }

    /// Each input has a converter of its own, unless there is a pool.
    pub(crate) fn fields(self, ports: u32, shape: &Shape) -> [(Field, u32, u32); 4] {
        let tuned = if shape.converters > 0 { shape.converters } else { self.inputs };
        [
            (Field::ReqInput, ports, bits_for(self.inputs - 1)),
            (Field::GateOpen, self.inputs * shape.links * shape.lines(), 1),
            (Field::ConverterOpen, self.inputs * shape.converters, 1),
            (Field::TuneWavelength, tuned, bits_for(shape.wavelengths - 1)),
        ]
    }
}
