//! A board's top module. It holds no logic: it wires the PLL, the reset controller, the core and
//! perhaps the tester to each other and to the pins.

use fdlgen_hdl::board::{self, TesterPlan};
use fdlgen_spec::{Bus, Design, Direction, Field, Result, selftest::Dice};
use sha2::{Digest, Sha256};

use crate::{file::Verilog, manifest::Manifest, top::Top};

/// What the top module needs to know about its board.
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
    /// For inputs and for outputs, if the core's ports go through them.
    pub data: Option<[(String, String); 2]>,
}

pub struct BoardTop {
    pub module: String,
    pub verilog: String,
}

impl BoardTop {
    pub const BUTTON: &str = "button";
    pub const CLOCK_OUT: &str = "clk_out";
    pub const RX: &str = "uart_rx";
    pub const TX: &str = "uart_tx";
    pub const LED: &str = "led";

    pub fn pll_module(design: &Design) -> String {
        format!("{}_pll", design.name())
    }

    /// The core with its ports on pins, and its clock on `clk_out` for the logic that feeds it.
    pub fn around_core(design: &Design, wiring: &Wiring, pads: Pads) -> Result<Self> {
        let mut top = Top::on_board(design, wiring, Some(Field::Reset.name()))?;
        let mut nets = Vec::new();
        for port in design.interface().ports().filter(|port| port.field > Field::Reset) {
            let (pin, direction) = (port.name(), port.field.direction());
            top.port(pin, direction, port.width(), &design.meaning(port.field));
            let Some(registers) = &pads.data else {
                nets.push((pin, pin.to_owned()));
                continue;
            };
            let (net, width) = (format!("core_{pin}"), port.width() as usize);
            let each_bit = if width > 1 { format!(" [{}:0]", width - 1) } else { String::new() };
            top.wire(&net, width);
            let connections = [("clk", "clock"), ("pin", pin), ("data", &net)];
            top.instance(
                &format!("u_{pin}{each_bit}"),
                &registers[direction as usize].0,
                &connections,
            );
            nets.push((pin, net));
        }
        top.port(Self::CLOCK_OUT, Direction::Output, 1, "the core's clock");
        top.instance("u_clk_out", &pads.clock.0, &[("clk", "clock"), ("pin", Self::CLOCK_OUT)]);
        let mut connections = vec![("clk", "clock"), ("rst", "reset")];
        connections.extend(nets.iter().map(|(port, net)| (*port, net.as_str())));
        top.instance("u_core", design.name(), &connections);
        let longer =
            pads.data.as_ref().map_or("", |_| " The pads' registers add one cycle each way.");
        top.modules.extend(pads.data.into_iter().flatten().chain([pads.clock]).map(|pad| pad.1));
        Ok(top.for_board(&format!(
            "The core on a board's pins. Requests and decisions are synchronous to clk_out; rst and \
             the button may change at any time.{longer}"
        )))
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
        top.port("clk", Direction::Input, 1, "the board's oscillator");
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
        BoardTop { module: self.name(), verilog: self.finish(about) }
    }
}
