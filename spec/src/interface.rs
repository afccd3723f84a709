use serde::Serialize;

/// The bits needed to write every number up to `largest`.
pub fn bits_for(largest: impl Into<u64>) -> u32 {
    u64::BITS - largest.into().leading_zeros()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    Input,
    Output,
}

/// Lists each port once: variant, Verilog name, direction, meaning.
macro_rules! fields {
    ($($variant:ident $name:literal $direction:ident $meaning:literal)*) => {
        /// A port that a core may have or, from `ReqTvalid` on, its bus wrapper or its node.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Field {
            $(#[doc = $meaning] $variant,)*
        }

        impl Field {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn name(self) -> &'static str {
                [$($name),*][self as usize]
            }

            pub fn direction(self) -> Direction {
                [$(Direction::$direction),*][self as usize]
            }

            pub(crate) fn meaning(self) -> &'static str {
                [$($meaning),*][self as usize]
            }
        }
    };
}

fields! {
    Clock "clk" Input "the clock"
    Reset "rst" Input "synchronous reset, active high"
    Enable "ce" Input "requests and decisions count only on edges where this is high"
    ReqValid "req_valid" Input "a request is made"
    ReqSize "req_size" Input "the burst's length in slots"
    ReqOffset "req_offset" Input "slots from the request to the burst"
    ReqClass "req_class" Input "the burst's class; 0 is the best"
    ReqLink "req_link" Input "the output link that the burst wants"
    ReqWavelength "req_wavelength" Input "the burst's incoming wavelength"
    ReqInput "req_input" Input "the optical input that the burst comes on"
    ReqTag "req_tag" Input "bits of your own, which the core only carries"
    LineOk "line_ok" Input "the line may be used; sampled with the requests"
    WavelengthOk "wavelength_ok" Input "the wavelength may be used; sampled with the requests"
    SlotStart "slot_start" Output "this edge takes requests in, and gives decisions out"
    DecValid "dec_valid" Output "req_valid, delayed by the latency"
    DecAccept "dec_accept" Output "the burst goes to the output or into a fibre"
    DecBuffered "dec_buffered" Output "it goes into a fibre, not to the output"
    DecLine "dec_line" Output "the line or loop that it enters"
    DecWavelength "dec_wavelength" Output "its output wavelength"
    DecConvert "dec_convert" Output "it takes a converter from the pool"
    DecConverter "dec_converter" Output "the converter that it takes"
    DecDeflected "dec_deflected" Output "it leaves on the link that its own is deflected to"
    DecDelay "dec_delay" Output "the slots that it spends in fibre"
    DecTag "dec_tag" Output "req_tag, delayed by the latency"
    OutValid "out_valid" Output "a packet leaves a fibre for the output"
    OutLine "out_line" Output "the line or loop that it leaves"
    LoopDrop "loop_drop" Output "the loop's packet has used its turns: discard it"
    RetValid "ret_valid" Output "a burst comes out of this line"
    RetAccept "ret_accept" Output "it goes to the output or into a fibre"
    RetBuffered "ret_buffered" Output "it goes into a fibre, not to the output"
    RetLine "ret_line" Output "the line that it enters"
    RetLink "ret_link" Output "its output link"
    RetWavelength "ret_wavelength" Output "its output wavelength"
    StageValid "stage_valid" Output "a burst starts to come out of this fibre"
    StageLine "stage_line" Output "the line of the next stage that it enters"
    GateOpen "gate_open" Output "the gate from an input to a line is open"
    GateEnable "gate_enable" Output "an input's switch passes light"
    GateSelect "gate_select" Output "the number of the gate that it passes it through"
    ConverterOpen "converter_open" Output "an input's light passes through a converter of the pool"
    TuneWavelength "tune_wavelength" Output "the wavelength that an input's converter is tuned to"
    ExitOpen "exit_open" Output "a gate behind a fibre is open"
    ExitEnable "exit_enable" Output "the switch behind a fibre passes light"
    ExitSelect "exit_select" Output "the number of the gate that it passes it through"
    ExitWavelength "exit_wavelength" Output "the wavelength that the converter behind a fibre is tuned to"
    ReqTvalid "s_axis_req_tvalid" Input "a request is offered"
    ReqTready "s_axis_req_tready" Output "the slot has a port left for it"
    ReqTdata "s_axis_req_tdata" Input "the request's fields"
    DecTvalid "m_axis_dec_tvalid" Output "a decision is given; it cannot be held up"
    DecTdata "m_axis_dec_tdata" Output "the decision's fields"
    Awaddr "s_axil_awaddr" Input "the byte address to write"
    Awprot "s_axil_awprot" Input "ignored"
    Awvalid "s_axil_awvalid" Input "a write address is offered"
    Awready "s_axil_awready" Output "it is taken"
    Wdata "s_axil_wdata" Input "the word to write"
    Wstrb "s_axil_wstrb" Input "the bytes of it that count"
    Wvalid "s_axil_wvalid" Input "a word is offered"
    Wready "s_axil_wready" Output "it is taken"
    Bresp "s_axil_bresp" Output "OKAY, or SLVERR if nothing can be written there"
    Bvalid "s_axil_bvalid" Output "the write has been done"
    Bready "s_axil_bready" Input "that answer is taken"
    Araddr "s_axil_araddr" Input "the byte address to read"
    Arprot "s_axil_arprot" Input "ignored"
    Arvalid "s_axil_arvalid" Input "a read address is offered"
    Arready "s_axil_arready" Output "it is taken"
    Rdata "s_axil_rdata" Output "the word that was read"
    Rresp "s_axil_rresp" Output "OKAY, or SLVERR if there is no register"
    Rvalid "s_axil_rvalid" Output "the read has been done"
    Rready "s_axil_rready" Input "that answer is taken"
    Detect "detect" Input "from the tap on each input's fibre; it may change at any time"
    UartRx "uart_rx" Input "the serial line from the host; high if there is none"
    UartTx "uart_tx" Output "the serial line to the host"
}

impl Field {
    /// Whether it is an output that rests unless something happens.
    pub fn is_strobe(self) -> bool {
        use Field::*;
        [
            DecValid,
            DecAccept,
            DecConvert,
            DecDeflected,
            OutValid,
            LoopDrop,
            RetValid,
            RetAccept,
            StageValid,
            DecTvalid,
        ]
        .contains(&self)
            || self.opens_a_gate()
    }

    /// Whether it is a number that a request gives about its burst.
    pub fn describes_a_burst(self) -> bool {
        (Self::ReqSize..Self::ReqTag).contains(&self)
    }

    pub fn is_mask(self) -> bool {
        crate::Masks::FIELDS.contains(&self)
    }

    /// Whether `gates.active` says which level it has.
    pub fn opens_a_gate(self) -> bool {
        use Field::*;
        [GateOpen, GateEnable, ConverterOpen, ExitOpen, ExitEnable].contains(&self)
    }

    /// Whether it is one of the outputs of `[gates]`.
    pub fn is_driver(self) -> bool {
        (Self::GateOpen..Self::ReqTvalid).contains(&self)
    }

    /// The one-bit fields of the same lane, each with the level that it must have for this output
    /// to mean anything. Those that a core lacks do not count.
    pub fn meaningful_when(self) -> &'static [(Self, bool)] {
        match self {
            Self::DecBuffered => &[(Self::DecAccept, true)],
            Self::DecLine => &[(Self::DecAccept, true), (Self::DecBuffered, true)],
            Self::DecWavelength => &[(Self::DecAccept, true), (Self::DecBuffered, false)],
            Self::DecConverter => &[(Self::DecConvert, true)],
            Self::DecDelay => &[(Self::DecAccept, true)],
            Self::DecTag => &[(Self::DecValid, true)],
            Self::StageLine => &[(Self::StageValid, true)],
            Self::OutLine => &[(Self::OutValid, true)],
            Self::RetLink => &[(Self::RetValid, true)],
            Self::RetBuffered => &[(Self::RetAccept, true)],
            Self::RetLine => &[(Self::RetAccept, true), (Self::RetBuffered, true)],
            Self::RetWavelength => &[(Self::RetAccept, true), (Self::RetBuffered, false)],
            _ => &[],
        }
    }
}

/// A bus of `lanes` fields, lane 0 in the low bits. A lane is a request port or a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Port {
    pub field: Field,
    pub lanes: u32,
    /// Bits in each lane.
    pub bits: u32,
    /// The first of its 32-bit words in an input or output frame.
    pub word: usize,
}

impl Port {
    pub fn name(&self) -> &'static str {
        self.field.name()
    }

    pub fn width(&self) -> u32 {
        self.lanes * self.bits
    }

    pub fn words(&self) -> usize {
        self.width().div_ceil(u32::BITS) as usize
    }
}

/// The ports of one design's core.
///
/// Simulators exchange the values of one cycle as two *frames* of 32-bit words, one for the
/// inputs and one for the outputs. Each port starts on a new word.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interface {
    by_field: [Option<Port>; Field::ALL.len()],
    lanes: [u32; Field::ALL.len()],
    frame_words: [usize; 2],
    /// Those of an ordinary slot.
    pub(crate) masks: crate::Masks,
}

impl Interface {
    /// From (field, lanes, bits per lane). A field of no bits has no port.
    pub fn new(fields: impl IntoIterator<Item = (Field, u32, u32)>) -> Self {
        let mut by_field = [None; Field::ALL.len()];
        let mut lane_counts = [0; Field::ALL.len()];
        for (field, lanes, bits) in fields {
            lane_counts[field as usize] = lanes;
            by_field[field as usize] =
                (lanes * bits > 0).then_some(Port { field, lanes, bits, word: 0 });
        }
        let mut frame_words = [0; 2];
        for port in by_field.iter_mut().flatten() {
            let used = &mut frame_words[port.field.direction() as usize];
            port.word = *used;
            *used += port.words();
        }
        Self { by_field, lanes: lane_counts, frame_words, masks: Default::default() }
    }

    /// Every port, `clk` first.
    pub fn ports(&self) -> impl Iterator<Item = &Port> {
        self.by_field.iter().flatten()
    }

    /// The ports in one direction, without `clk`.
    pub fn data_ports(&self, direction: Direction) -> impl Iterator<Item = &Port> {
        self.ports()
            .filter(move |port| port.field.direction() == direction && port.field != Field::Clock)
    }

    #[inline]
    pub fn port(&self, field: Field) -> Option<&Port> {
        self.by_field[field as usize].as_ref()
    }

    /// Bits in each lane of `field`; 0 if it has no port.
    pub fn bits(&self, field: Field) -> u32 {
        self.port(field).map_or(0, |port| port.bits)
    }

    /// Lanes of `field`, even if they have no bits; 0 if this kind of buffer has no such field.
    pub fn lanes(&self, field: Field) -> u32 {
        self.lanes[field as usize]
    }

    pub fn frame_words(&self, direction: Direction) -> usize {
        self.frame_words[direction as usize]
    }
}
