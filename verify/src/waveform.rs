use std::{
    fs::File,
    io::{self, BufWriter},
    path::{Path, PathBuf},
};

use fdlgen_flow::{Error, Result, StagedFile};
use fdlgen_sim::Outputs;
use fdlgen_spec::{Design, Direction, Field, Port};
use vcd::{IdCode, TimescaleUnit, Value, Writer};

use crate::{EngineKind, inner_signals::Inner};

/// The core's ports as a VCD file. Signals change on the falling edge before the one that samples them.
pub struct Waveform {
    path: PathBuf,
    staged: StagedFile,
    writer: Writer<BufWriter<File>>,
    clock: IdCode,
    signals: Vec<Signal>,
    inner: Option<Inner>,
    frame_words: [usize; 2],
    half_period_ps: u64,
    now_ps: u64,
}

struct Signal {
    port: Port,
    id: IdCode,
    shown: Vec<Value>,
}

impl Waveform {
    /// With [`EngineKind::Rust`], it also has every inner signal.
    pub fn create(path: &Path, design: &Design, engine: EngineKind) -> Result<Self> {
        const USUAL_SLOT_NS: f64 = 10.0;
        let (staged, file) = StagedFile::create(path)?;
        let mut writer = Writer::new(BufWriter::new(file));
        let mut inner = (engine == EngineKind::Rust).then(|| Inner::new(design)).transpose()?;
        let mut declare = || {
            writer.version(concat!("fdlgen ", env!("CARGO_PKG_VERSION")))?;
            writer.timescale(1, TimescaleUnit::PS)?;
            writer.add_module(design.name())?;
            let clock = writer.add_wire(1, Field::Clock.name())?;
            let ports = design.interface().ports().filter(|port| port.field != Field::Clock);
            let signals = ports.map(|&port| {
                Ok(Signal {
                    port,
                    id: writer.add_wire(port.width(), port.name())?,
                    shown: Vec::new(),
                })
            });
            let signals = signals.collect::<io::Result<_>>()?;
            inner.as_mut().map(|inner| inner.declare(&mut writer)).transpose()?;
            writer.upscope()?;
            writer.enddefinitions().map(|()| (clock, signals))
        };
        let (clock, signals) = declare().map_err(Error::writing(path))?;
        let slot_ns = design.physical().map_or(USUAL_SLOT_NS, |physical| physical.slot_ns);
        let frame_words =
            [Direction::Input, Direction::Output].map(|side| design.interface().frame_words(side));
        Ok(Self {
            path: path.into(),
            staged,
            writer,
            clock,
            signals,
            inner,
            frame_words,
            half_period_ps: (slot_ns * 500.0 / f64::from(design.cycles_per_slot())).ceil() as u64,
            now_ps: 0,
        })
    }

    /// Adds as many cycles as `inputs` has frames.
    pub(crate) fn record(&mut self, inputs: &[u32], outputs: &Outputs) -> Result<()> {
        let [input_words, output_words] = self.frame_words;
        let mut unknown = outputs.unknown.chunks(output_words);
        let mut cycles = inputs.chunks(input_words).zip(outputs.frames.chunks(output_words));
        let written =
            cycles.try_for_each(|(inputs, outputs)| self.cycle(inputs, outputs, unknown.next()));
        written.map_err(Error::writing(&self.path))
    }

    fn cycle(
        &mut self,
        inputs: &[u32],
        outputs: &[u32],
        unknown: Option<&[u32]>,
    ) -> io::Result<()> {
        self.edge(Value::V0)?;
        for Signal { port, id, shown } in &mut self.signals {
            let (frame, unknown) = if port.field.direction() == Direction::Input {
                (inputs, None)
            } else {
                (outputs, unknown)
            };
            let bits = (0..port.width() as usize).rev().map(|bit| {
                let is_set = |frame: &[u32]| port.slice(frame)[bit / 32] >> (bit % 32) & 1 == 1;
                if unknown.is_some_and(is_set) { Value::X } else { is_set(frame).into() }
            });
            if !bits.clone().eq(shown.iter().copied()) {
                *shown = bits.collect();
                match shown[..] {
                    [only] => self.writer.change_scalar(*id, only)?,
                    _ => self.writer.change_vector(*id, shown.iter().copied())?,
                }
            }
        }
        self.inner.as_mut().map(|inner| inner.cycle(inputs, &mut self.writer)).transpose()?;
        self.edge(Value::V1)
    }

    fn edge(&mut self, level: Value) -> io::Result<()> {
        self.writer.timestamp(self.now_ps)?;
        self.now_ps = self.now_ps.saturating_add(self.half_period_ps);
        self.writer.change_scalar(self.clock, level)
    }

    pub fn finish(mut self) -> Result<()> {
        self.edge(Value::V0)
            .and_then(|()| self.writer.flush())
            .map_err(Error::writing(&self.path))?;
        self.staged.finish()
    }
}
