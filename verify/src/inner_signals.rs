//! The part of a waveform that shows every block's signals.

use std::io::{self, Write};

use fdlgen_flow::Result;
use fdlgen_hdl::kit::Seen;
use fdlgen_sim::RustHdl;
use fdlgen_spec::Design;
use vcd::{IdCode, Value, Writer};

/// The engine runs many cycles at a time, so a copy of its blocks repeats them one by one.
pub(crate) struct Inner {
    copy: RustHdl,
    /// In the order of a walk, each with the value that the file has now.
    signals: Vec<(IdCode, Vec<bool>)>,
}

impl Inner {
    pub(crate) fn new(design: &Design) -> Result<Self> {
        Ok(Self { copy: RustHdl::new(design)?, signals: Vec::new() })
    }

    pub(crate) fn declare(&mut self, writer: &mut Writer<impl Write>) -> io::Result<()> {
        let mut written = Ok(());
        self.copy.blocks().walk("core", &mut |seen| {
            let step = match seen {
                Seen::Enter(block) => writer.add_module(block),
                Seen::Signal(_, []) => Ok(()),
                Seen::Signal(name, bits) => {
                    let id = writer.add_wire(bits.len() as u32, name);
                    id.map(|id| self.signals.push((id, Vec::new())))
                }
                Seen::Leave => writer.upscope(),
            };
            written = std::mem::replace(&mut written, Ok(())).and(step);
        });
        written
    }

    pub(crate) fn cycle(
        &mut self,
        inputs: &[u32],
        writer: &mut Writer<impl Write>,
    ) -> io::Result<()> {
        let (mut signals, mut changed) = (self.signals.iter_mut(), Vec::new());
        let mut note = |seen: Seen| {
            if let Seen::Signal(_, bits @ [_, ..]) = seen
                && let Some(signal) = signals.next().filter(|signal| signal.1 != bits)
            {
                signal.1 = bits.into();
                changed.push(&*signal);
            }
        };
        self.copy
            .cycle(inputs, |blocks, _| blocks.walk("", &mut note))
            .map_err(io::Error::other)?;
        changed.into_iter().try_for_each(|(id, bits)| match bits[..] {
            [only] => writer.change_scalar(*id, only),
            _ => writer.change_vector(*id, bits.iter().map(|&bit| Value::from(bit))),
        })
    }
}
