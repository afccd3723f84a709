use std::path::Path;

use crate::{
    Axi, Buffer, CaptureRules, Document, Error, Field, Gates, Interface, Latency, Masks, Node,
    Physical, Placed, Result, Section, Shape, Traffic, Tuning, bits_for, cdf,
    fibres::{self, Slack},
    limits, name, pins, text,
};

/// A design file that has been checked. It cannot be changed, so it stays valid.
#[derive(Clone, Debug)]
pub struct Design {
    name: String,
    ports: u32,
    tuning: Tuning,
    latency: Latency,
    cycles_per_slot: u32,
    clock_enable: bool,
    seed: u64,
    buffer: Buffer,
    shape: Shape,
    interface: Interface,
    /// Hardware does not depend on traffic, so only the commands that need it report its faults.
    traffic: Result<Traffic>,
    physical: Option<Physical>,
    lengths: Vec<f64>,
    capture: CaptureRules,
    gates: Option<Gates>,
    node: Option<Node>,
    pins: Vec<Placed>,
    has_bus: bool,
    document: Document,
}

impl Design {
    /// Reads a design file and applies `key=value` settings to it.
    pub fn load(path: impl AsRef<Path>, settings: &[impl AsRef<str>]) -> Result<Self> {
        Self::read(Document::load(path.as_ref())?, settings)
    }

    /// Reads the text of a design file.
    pub fn parse(text: &str) -> Result<Self> {
        Self::read(Document::parse("design", text)?, &[""; 0])
    }

    /// The same design with `key=value` settings applied. An empty value removes the key.
    pub fn with(&self, settings: &[impl AsRef<str>]) -> Result<Self> {
        Self::read(self.document.clone(), settings)
    }

    fn read(mut document: Document, settings: &[impl AsRef<str>]) -> Result<Self> {
        for setting in settings {
            document.set(setting.as_ref())?;
        }
        cdf::take_in_files(&mut document);
        let root = document.root();
        check_top_level(&root)?;
        let ports = root.integer_or("ports", 1..=limits::PORTS, 1)?;
        let tunings = [Tuning::Clock, Tuning::Latency].map(|tuning| (tuning.name(), tuning));
        let clock_enable = root.optional("clock_enable", |entry| entry.boolean())?.unwrap_or(false);
        let cycles_per_slot = root.integer_or("cycles_per_slot", 1..=limits::CYCLES_PER_SLOT, 1)?;
        let buffer_keys = root.require("buffer")?.section()?;
        let buffer = Buffer::read(&buffer_keys)?;
        let shape = buffer.shape(&buffer_keys)?;
        let physical = root.optional("physical", |entry| {
            let section = entry.section()?;
            let physical = Physical::read(&section)?;
            Ok((physical, fibres::read_lengths(&section, &physical, &shape)?))
        })?;
        let (physical, lengths) = physical.unzip();
        let node_keys = root.optional("node", |entry| entry.section())?;
        let Slack { late, dark } = Slack::of(physical, node_keys.is_some());
        let node = node_keys.as_ref().map(|keys| Node::read(keys, cycles_per_slot, dark as u32));
        let node = node.transpose()?;
        let gates = Gates::read(&root, &shape, fibres::whole_slots(late - dark))?;
        let shape = Shape { inputs: gates.map_or(1, |gates| gates.inputs), ..shape };
        let traffic_keys = root.optional("traffic", |entry| entry.section())?;
        let masks = Masks::read(traffic_keys.as_ref(), &shape)?;
        let traffic = match traffic_keys {
            Some(section) => {
                section.allow(Traffic::KEYS)?;
                Traffic::read(&section, ports, &shape, gates)
            }
            None => {
                Err(root.missing("traffic").help("add a [traffic] section with `load` and `size`"))
            }
        };
        let mut fields = buffer.fields(ports, &shape);
        fields.extend(gates.into_iter().flat_map(|gates| gates.fields(ports, &buffer, &shape)));
        let tag_bits = root.integer_or("tag_bits", 0..=limits::TAG_BITS, 0)?;
        let delay_bits =
            if tag_bits > 0 && !shape.circulates { bits_for(shape.longest_delay()) } else { 0 };
        fields.extend([
            (Field::ReqTag, ports, tag_bits),
            (Field::DecTag, ports, tag_bits),
            (Field::DecDelay, ports, delay_bits),
            (Field::Clock, 1, 1),
            (Field::Reset, 1, 1),
            (Field::Enable, 1, clock_enable.into()),
            (Field::ReqValid, ports, 1),
            (
                Field::ReqSize,
                ports,
                if shape.sizes.start() == shape.sizes.end() {
                    0
                } else {
                    bits_for(*shape.sizes.end())
                },
            ),
            (Field::ReqLink, ports, bits_for(shape.links - 1)),
            (Field::SlotStart, 1, (cycles_per_slot > 1 && !clock_enable).into()),
            (Field::DecValid, ports, 1),
            (Field::DecAccept, ports, 1),
            (Field::DecLine, ports, bits_for(shape.lines() - 1)),
            (Field::DecWavelength, ports, bits_for(shape.wavelengths - 1)),
        ]);
        let mut interface = Interface::new(fields);
        interface.masks = masks;
        let design = Self {
            name: root.optional("name", name::read)?.unwrap_or_else(|| "fdl_scheduler".into()),
            ports,
            tuning: root.word_or("tuning", &tunings, Tuning::Clock)?,
            latency: root.optional("latency", Latency::read)?.unwrap_or(Latency::Kept),
            cycles_per_slot,
            clock_enable,
            seed: root
                .optional("seed", |seed| seed.long_integer(0..=i64::MAX as u64))?
                .unwrap_or(1),
            buffer,
            shape,
            interface,
            traffic,
            physical,
            lengths: lengths.unwrap_or_default(),
            capture: root
                .optional("capture", |entry| CaptureRules::read(&entry.section()?))?
                .unwrap_or_default(),
            has_bus: root.word_or("bus", &[("axi", true)], false)?,
            gates,
            node,
            pins: root.optional("pins", |entry| pins::read(&entry.section()?))?.unwrap_or_default(),
            document: document.clone(),
        };
        node.zip(node_keys).map(|(node, keys)| node.check(&design, &keys)).transpose()?;
        Ok(design)
    }

    /// The top module's name, and the prefix of every other module.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Requests that can arrive in one slot.
    pub fn ports(&self) -> u32 {
        self.ports
    }

    pub fn tuning(&self) -> Tuning {
        self.tuning
    }

    /// As the design file asks for it. The manifest has the core's.
    pub fn latency(&self) -> Latency {
        self.latency
    }

    /// Clock cycles in a slot; with `clock_enable`, the fewest.
    pub fn cycles_per_slot(&self) -> u32 {
        self.cycles_per_slot
    }

    /// Which rising edges are slots, as in "every rising edge".
    pub fn slot_edges(&self) -> String {
        match (self.cycles_per_slot, self.clock_enable) {
            (1, false) => "each rising edge".into(),
            (1, true) => "each rising edge with ce high".into(),
            (cycles, false) => format!("one rising edge in {cycles}, which slot_start marks,"),
            (cycles, true) => {
                format!("each rising edge with ce high, at least {cycles} after the last,")
            }
        }
    }

    pub fn clock_enable(&self) -> bool {
        self.clock_enable
    }

    /// The seed of the core's own random choices.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    pub fn buffer(&self) -> &Buffer {
        &self.buffer
    }

    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    pub fn interface(&self) -> &Interface {
        &self.interface
    }

    /// Fails if the design has no traffic, or traffic that its buffer cannot be offered.
    pub fn traffic(&self) -> Result<&Traffic> {
        self.traffic.as_ref().map_err(Error::clone)
    }

    /// With the lines and wavelengths that `[traffic]` calls broken.
    pub fn masks(&self) -> &Masks {
        &self.interface.masks
    }

    pub fn physical(&self) -> Option<&Physical> {
        self.physical.as_ref()
    }

    /// Each fibre's real length in metres. Empty without `[physical]`.
    pub fn lengths(&self) -> &[f64] {
        &self.lengths
    }

    pub fn capture(&self) -> CaptureRules {
        self.capture
    }

    /// The wrapper's streams and registers, with `bus = "axi"`.
    pub fn axi(&self) -> Option<Axi> {
        self.has_bus.then(|| Axi::of(self))
    }

    pub fn gates(&self) -> Option<Gates> {
        self.gates
    }

    pub fn node(&self) -> Option<Node> {
        self.node
    }

    /// The ports that `[pins]` places.
    pub fn pins(&self) -> &[Placed] {
        &self.pins
    }

    /// The file as it was read, with settings applied.
    pub fn document(&self) -> &Document {
        &self.document
    }

    /// The text of a design file that reads back as this design.
    pub fn to_toml(&self) -> String {
        let line = |(key, value): (&String, &toml::Value)| format!("{key} = {value}\n");
        let (sections, keys): (Vec<_>, Vec<_>) =
            self.document.table().iter().partition(|(_, value)| value.is_table());
        let mut text: String = keys.into_iter().map(line).collect();
        for (name, section) in sections {
            text += &format!("\n[{name}]\n");
            text.extend(section.as_table().into_iter().flatten().map(line));
        }
        text.trim_start().to_owned()
    }

    /// What a port means in this design.
    pub fn meaning(&self, field: Field) -> String {
        let (buffers, lines) = (self.shape.buffers, self.shape.lines());
        let (converters, switched) = (self.shape.converters, self.shape.switched_fibres());
        let detail = match field {
            Field::TuneWavelength if converters > 0 => {
                return "the wavelength that each converter of the pool is tuned to".into();
            }
            Field::ConverterOpen => format!("; bit = input x {converters} + converter"),
            Field::DecLine if switched > 0 => {
                return format!(
                    "its route; it enters line (route mod {}) of stage 0",
                    self.shape.stages[0].len()
                );
            }
            Field::StageValid if buffers > 1 => {
                format!("; lane = link x {switched} + fibre, counted from stage 0")
            }
            Field::StageValid => "; one lane for each fibre, counted from stage 0".into(),
            Field::Clock => format!("; {} is one slot", self.slot_edges()),
            Field::GateOpen | Field::GateSelect | Field::ExitOpen | Field::ExitSelect => {
                self.gate_numbering(field)
            }
            Field::LineOk if buffers > 1 => format!("; bit = link x {lines} + line"),
            Field::WavelengthOk if buffers > 1 => {
                format!("; bit = link x {} + wavelength", self.shape.wavelengths)
            }
            Field::DecDeflected => format!(": {:?}, link 0's first", self.shape.deflect_to),
            Field::LoopDrop if buffers > 1 => format!("; bit = link x {lines} + loop"),
            Field::OutValid | Field::OutLine if buffers > 1 => "; one lane for each link".into(),
            _ => String::new(),
        };
        let is_low = field.opens_a_gate() && self.gates.is_some_and(|gates| gates.is_active_low);
        field.meaning().to_owned() + &detail + if is_low { "; active low" } else { "" }
    }

    /// The buffer in one line.
    pub fn summary(&self) -> String {
        let cycles =
            (self.cycles_per_slot > 1).then(|| format!(", {} cycles a slot", self.cycles_per_slot));
        let links =
            (self.shape.buffers > 1).then(|| format!(", on each of {} links", self.shape.links));
        format!(
            "{}{}, {}{}",
            self.buffer.summary(),
            links.unwrap_or_default(),
            text::count(self.ports, "port"),
            cycles.unwrap_or_default()
        )
    }
}

/// Refuses unknown keys, and says where those of a section belong.
fn check_top_level(root: &Section) -> Result<()> {
    let known = [
        "name",
        "ports",
        "tuning",
        "latency",
        "cycles_per_slot",
        "clock_enable",
        "seed",
        "bus",
        "tag_bits",
        "buffer",
        "traffic",
        "physical",
        "capture",
        "gates",
        "node",
        "pins",
    ];
    let sections = [
        ("buffer", Buffer::all_keys()),
        ("traffic", Traffic::KEYS.into()),
        ("physical", Physical::KEYS.into()),
        ("capture", CaptureRules::KEYS.into()),
        ("gates", Gates::KEYS.into()),
        ("node", Node::KEYS.into()),
    ];
    for (section, keys) in sections {
        if let Some((key, stray)) = keys.iter().find_map(|key| Some((key, root.get(key)?))) {
            let help = format!("write it under [{section}], or as --set {section}.{key}=...");
            return Err(stray.error("is outside its section").help(help));
        }
    }
    root.allow(&known)
}
