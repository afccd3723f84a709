//! A board's top module. It holds no logic: it wires the PLL, the reset controller, and the
//! core, its tester, its node or a user's module to each other and to the pins.

use std::collections::BTreeSet;

use fdlgen_hdl::board::{self, TesterPlan};
use fdlgen_spec::{Bus, Design, Direction, Field, Masks, Port, Result, selftest::Dice};
use sha2::{Digest, Sha256};

use crate::{
    file::Verilog,
    manifest::Manifest,
    node::{CYCLES_PER_BIT, PAD_REGISTERS, node_port_meaning},
    top::Top,
};

/// What the top module needs to know about its board.
#[derive(Clone)]
pub struct Wiring {
    /// The text of a module called [`BoardTop::pll_module`], unless the oscillator is the clock.
    pub pll: Option<String>,
    /// `None` if there is no button; else whether it is low when pressed.
    pub button_active_low: Option<bool>,
    /// `None` if there is no LED; else whether it is lit when low.
    pub led_active_low: Option<bool>,
    /// Cycles for which reset outlasts its cause.
    pub settling_cycles: u32,
    /// The length of a bit on the serial port.
    pub cycles_per_bit: u32,
}

/// The modules of the part's pad registers: each one's name and text.
pub struct Pads {
    pub clock: (String, String),
    /// For inputs and for outputs.
    pub data: [(String, String); 2],
}

/// A module whose ports go to pins.
pub struct Inner {
    module: String,
    parameters: Vec<(&'static str, u32)>,
    ports: Vec<InnerPort>,
    /// The board's top has a pin that resets it, and one with a copy of the clock.
    has_reset_pin: bool,
    has_clock_out: bool,
    about: String,
}

struct InnerPort {
    name: String,
    direction: Direction,
    width: u32,
    meaning: String,
    /// It goes through the register in its pad.
    is_registered: bool,
}

impl Inner {
    /// The names by which a module's clock is known, and its reset with whether that is active low.
    pub const CLOCKS: [&str; 3] = ["clk", "clock", "aclk"];
    const RESETS: [(&str, bool); 5] =
        [("rst", false), ("reset", false), ("rst_n", true), ("resetn", true), ("aresetn", true)];

    /// The core, with its clock on `clk_out` for the logic that feeds it.
    pub fn core(design: &Design, registered_pins: bool) -> Self {
        let ports = design
            .interface()
            .ports()
            .map(|port| InnerPort::of(port, design.meaning(port.field), registered_pins));
        let longer =
            if registered_pins { " The pads' registers add one cycle each way." } else { "" };
        Self {
            module: design.name().into(),
            parameters: Vec::new(),
            ports: ports.collect(),
            has_reset_pin: true,
            has_clock_out: true,
            about: format!(
                "The core on a board's pins. Requests and decisions are synchronous to clk_out; rst and \
                 the button may change at any time.{longer}"
            ),
        }
    }

    /// The node, whose gates come from their pads' registers.
    pub fn node(design: &Design, cycles_per_bit: u32) -> Self {
        let interface = design.node_interface();
        let ports = interface.ports().map(|port| {
            InnerPort::of(port, node_port_meaning(design, port.field), port.field.is_driver())
        });
        Self {
            parameters: vec![(CYCLES_PER_BIT, cycles_per_bit), (PAD_REGISTERS, 1)],
            ..Self::with_pins_as_placed(design, format!("{}_node", design.name()), ports.collect())
        }
    }

    /// A user's module, with the name, direction and width of each of its ports.
    pub fn users(
        design: &Design,
        module: &str,
        ports: &[(String, Direction, u32)],
        registered_pins: bool,
    ) -> Self {
        let port = |(name, direction, width): (String, _, _)| InnerPort {
            name,
            direction,
            width,
            meaning: format!("as in {module}"),
            is_registered: registered_pins,
        };
        Self::with_pins_as_placed(design, module.into(), ports.iter().cloned().map(port).collect())
    }

    fn with_pins_as_placed(design: &Design, module: String, ports: Vec<InnerPort>) -> Self {
        let is_placed = |name: &str| design.pins().iter().any(|placed| placed.port == name);
        Self {
            about: format!(
                "Module {module} on a board's pins, with the board's clock and a reset after power-up."
            ),
            has_reset_pin: is_placed(Field::Reset.name()),
            has_clock_out: is_placed(BoardTop::CLOCK_OUT)
                && ports.iter().all(|port| port.name != BoardTop::CLOCK_OUT),
            module,
            parameters: Vec::new(),
            ports,
        }
    }
}

impl InnerPort {
    fn of(port: &Port, meaning: String, is_registered: bool) -> Self {
        Self {
            name: port.name().into(),
            direction: port.field.direction(),
            width: port.width(),
            meaning,
            is_registered,
        }
    }

    /// The board's clock or reset, if that is what the port is for.
    fn control(&self) -> Option<&'static str> {
        let reset = Inner::RESETS
            .iter()
            .find(|reset| reset.0 == self.name)
            .map(|reset| if reset.1 { "!reset" } else { "reset" });
        let net = Inner::CLOCKS.contains(&&self.name[..]).then_some("clock").or(reset);
        net.filter(|_| self.direction == Direction::Input && self.width == 1)
    }
}

pub struct BoardTop {
    pub module: String,
    pub verilog: String,
    /// Each port's name, direction and width.
    pub ports: Vec<(String, Direction, u32)>,
}

impl BoardTop {
    const BUTTON: &str = "button";
    pub const CLOCK_OUT: &str = "clk_out";
    pub const RX: &str = "uart_rx";
    pub const TX: &str = "uart_tx";
    const LED: &str = "led";

    pub fn pll_module(design: &Design) -> String {
        format!("{}_pll", design.name())
    }

    pub fn around(design: &Design, wiring: &Wiring, inner: &Inner, pads: &Pads) -> Result<Self> {
        let takes_button = inner.ports.iter().any(|port| port.name == Self::BUTTON);
        let wiring = Wiring {
            button_active_low: wiring.button_active_low.filter(|_| !takes_button),
            ..wiring.clone()
        };
        let mut top =
            Top::on_board(design, &wiring, inner.has_reset_pin.then_some(Field::Reset.name()))?;
        let (mut connections, mut used_pads) = (Vec::new(), BTreeSet::new());
        for port @ InnerPort { name, direction, width, meaning, is_registered } in &inner.ports {
            if let Some(net) = port.control() {
                connections.push((name, net.to_owned()));
                continue;
            }
            top.port(name, *direction, *width, meaning);
            let net = if *is_registered { format!("core_{name}") } else { name.clone() };
            if *is_registered {
                let (pad, text) = &pads.data[*direction as usize];
                let each_bit =
                    if *width > 1 { format!(" [{}:0]", width - 1) } else { String::new() };
                top.wire(&net, *width as usize);
                top.instance(
                    &format!("u_{name}{each_bit}"),
                    pad,
                    &[("clk", "clock"), ("pin", name), ("data", &net)],
                );
                used_pads.insert(text);
            }
            connections.push((name, net));
        }
        if inner.has_clock_out {
            top.port(Self::CLOCK_OUT, Direction::Output, 1, "the core's clock");
            top.instance("u_clk_out", &pads.clock.0, &[("clk", "clock"), ("pin", Self::CLOCK_OUT)]);
            used_pads.insert(&pads.clock.1);
        }
        top.instance_with("u_core", &inner.module, &inner.parameters, &connections);
        top.modules.extend(used_pads.into_iter().cloned());
        Ok(top.for_board(&inner.about))
    }

    /// The core under the tester, which needs only the serial port.
    pub fn selftest(design: &Design, manifest: &Manifest, wiring: &Wiring) -> Result<Self> {
        let (interface, dice) = (design.interface(), Dice::new(design)?);
        let mut top = Top::on_board(design, wiring, None)?;
        top.port(Self::RX, Direction::Input, 1, "the serial line from the host");
        top.port(Self::TX, Direction::Output, 1, "the serial line to the host");
        match wiring.led_active_low {
            Some(_) => top.port(Self::LED, Direction::Output, 1, "lit during a run"),
            None => top.wire(Self::LED, 1),
        }
        top.wire("core_reset", 1);
        top.wire("slot_start", (design.clock_enable() && design.cycles_per_slot() > 1).into());
        let mut slices = Vec::new();
        for (name, bus) in
            [("requests", Bus::requests(interface)), ("decisions", Bus::decisions(interface))]
        {
            top.wire(name, bus.width);
            for (port, low) in &bus.ports {
                let high = low + port.width() as usize - 1;
                let slice =
                    if bus.width > 1 { format!("{name}[{high}:{low}]") } else { name.into() };
                slices.push((port.name(), slice));
            }
        }
        let mut connections = vec![("clk", "clock"), ("rst", "core_reset")];
        let is_paced = design.cycles_per_slot() > 1;
        let enable = if is_paced { "slot_start" } else { "1'b1" };
        connections.extend(design.clock_enable().then_some(("ce", enable)));
        let no_tag = interface.port(Field::ReqTag).map(|tag| format!("{}'d0", tag.width()));
        connections.extend(no_tag.as_deref().map(|zeros| (Field::ReqTag.name(), zeros)));
        let masks = Masks::FIELDS.into_iter().zip([&dice.masks.lines, &dice.masks.wavelengths]);
        let masks = masks.filter(|mask| !mask.1.is_empty()).map(|(field, flags)| {
            let digits =
                String::from_iter(flags.iter().rev().map(|&flag| if flag { '1' } else { '0' }));
            (field.name(), format!("{}'b{digits}", flags.len()))
        });
        slices.extend(masks);
        connections.extend(interface.port(Field::SlotStart).map(|port| (port.name(), "")));
        connections.extend(slices.iter().map(|(port, slice)| (*port, slice.as_str())));
        top.instance("u_core", design.name(), &connections);

        let tester = board::tester(&TesterPlan {
            design,
            dice: &dice,
            latency: manifest.latency as usize,
            reset_cycles: manifest.reset_cycles as usize,
            fingerprint: Self::selftest_fingerprint(&manifest.behaviour, &dice),
            cycles_per_bit: wiring.cycles_per_bit as usize,
            led_active_low: wiring.led_active_low == Some(true),
        })?;
        let module = format!("{}_tester", design.name());
        top.modules.push(Verilog::of(&module, &tester)?.text);
        let pins = [("clk", "clock"), ("rst", "reset"), ("rx", Self::RX), ("tx", Self::TX)];
        let wires = [Self::LED, "core_reset", "requests", "decisions"].map(|wire| (wire, wire));
        let mut connections = [pins, wires].concat();
        connections.extend(
            is_paced.then_some(("slot_start", if design.clock_enable() { enable } else { "" })),
        );
        top.instance("u_tester", &module, &connections);
        Ok(top.for_board("The core under test on a board. `fdlgen board-test` talks to it."))
    }

    /// Changes with the core's identity, which its manifest gives, and with the traffic.
    pub fn selftest_fingerprint(identity: &str, dice: &Dice) -> u64 {
        let mut hash = Sha256::new().chain_update(identity);
        dice.spacing.inspect(|spacing| hash.update(spacing.to_le_bytes()));
        dice.of_classes.iter().for_each(|&(field, _, class, _)| {
            hash.update([field.name().as_bytes(), &[class as u8]].concat())
        });
        dice.masks
            .lines
            .iter()
            .chain(&dice.masks.wavelengths)
            .for_each(|&flag| hash.update([u8::from(flag)]));
        for die in dice.all() {
            hash.update([die.column_bits as u8]);
            for (keep, alias) in &die.columns {
                hash.update([keep.to_le_bytes(), alias.to_le_bytes()].concat());
            }
        }
        hash.finalize()[..8].iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
    }
}

impl Top {
    /// With the wires `clock` and `reset` driven.
    fn on_board(design: &Design, wiring: &Wiring, reset_pin: Option<&str>) -> Result<Self> {
        let mut top = Self::new(&format!("{}_board", design.name()));
        top.modules.extend(wiring.pll.clone());
        let button = wiring.button_active_low.map(|_| BoardTop::BUTTON);
        top.port("clk", Direction::Input, 1, "the board's oscillator, or the lab's clock");
        for (pin, meaning) in [(button, "resets while pressed"), (reset_pin, "resets while high")] {
            pin.into_iter().for_each(|pin| top.port(pin, Direction::Input, 1, meaning));
        }
        ["clock", "locked", "reset"].into_iter().for_each(|wire| top.wire(wire, 1));
        if wiring.pll.is_some() {
            let connections = [("clk_in", "clk"), ("clk_out", "clock"), ("locked", "locked")];
            top.instance("u_pll", &BoardTop::pll_module(design), &connections);
        } else {
            top.assign("clock", "clk");
            top.assign("locked", "1'b1");
        }
        let name = format!("{}_reset_controller", design.name());
        let rests_high = wiring.button_active_low == Some(true);
        let controller = board::reset_controller(wiring.settling_cycles as usize, rests_high)?;
        top.modules.push(Verilog::of(&name, &controller)?.text);
        let connections = [
            ("clk", "clock"),
            ("locked", "locked"),
            ("button", button.unwrap_or("1'b0")),
            ("reset_pin", reset_pin.unwrap_or("1'b0")),
            ("reset", "reset"),
        ];
        top.instance("u_reset", &name, &connections);
        Ok(top)
    }

    fn for_board(self, about: &str) -> BoardTop {
        BoardTop { module: self.name(), ports: self.pins.clone(), verilog: self.finish(about) }
    }
}
