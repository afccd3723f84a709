//! What `build` makes its top module, what stands round that on a board, and on which pins.

use fdlgen_constraints::{Board, Pad, Pinout, Pll, Signals, TooFewPins, TopPort};
use fdlgen_gen::{BoardTop, Generated, Inner, Manifest, Pads, Wiring};
use fdlgen_hdl::{Area, Core, bus::bridge, node::controller};
use fdlgen_sim::Attachments;
use fdlgen_spec::{Design, Error, Node, Result, nearest, selftest::BAUD, text::printable};
use fdlgen_verify::{Listing, OwnTop};
use itertools::Itertools;

use crate::terminal::output::warn;

pub(crate) enum Top {
    Core,
    /// The core in its bus wrapper.
    Bus,
    Selftest,
    Node,
    Users(OwnTop),
}

pub(crate) struct Assembly<'a> {
    pub top: BoardTop,
    pub pinout: Pinout<'a>,
}

/// A board, and how it is used.
#[derive(Clone, Copy)]
pub(crate) struct Mounting<'a> {
    pub board: &'a Board,
    pub pll: Option<Pll>,
    pub mhz: f64,
    pub registered_pins: bool,
}

/// The name and text of each module that `gen` writes, the core first.
fn generated(design: &Design, core: &Generated) -> Result<Vec<(String, String)>> {
    let bus = design.axi().map(|_| fdlgen_gen::wrapper(design, &core.manifest)).transpose()?;
    let node = design.node().map(|_| fdlgen_gen::node(design, &core.manifest)).transpose()?;
    let round_core = bus.into_iter().chain(node).map(|wrapper| (wrapper.module, wrapper.verilog));
    Ok([(design.name().into(), core.verilog.clone())].into_iter().chain(round_core).collect())
}

impl Top {
    /// One of the tops that fdlgen brings.
    pub(crate) fn named(name: &str) -> Result<Self> {
        match name {
            "core" => Ok(Self::Core),
            "selftest" => Ok(Self::Selftest),
            "node" => Ok(Self::Node),
            _ => Err(Error::new(
                format!("--top {}", printable(name)),
                "is not core, node or selftest",
            )
            .help("for a module of your own, give its file as --verilog")),
        }
    }

    pub(crate) fn users(
        design: &Design,
        core: &Generated,
        listing: &Listing,
        module: &str,
    ) -> fdlgen_flow::Result<Self> {
        let top = OwnTop::read(listing, module, &generated(design, core)?)?;
        if !top.ports.iter().any(|port| Inner::CLOCKS.contains(&&port.0[..])) {
            let error = Error::new(format!("--top {module}"), "has no clock");
            return Err(error
                .help(format!("call that input {}", Inner::CLOCKS.join(" or ")))
                .into());
        }
        warn(top.replaces.iter().map(|name| {
            format!("your files define {name}, so that is built, and not the design's")
        }));
        warn(
            (top.uses.is_empty() && top.replaces.is_empty())
                .then(|| format!("your files do not use the core, {}", design.name())),
        );
        Ok(Self::Users(top))
    }

    /// As in "the node needs".
    pub(crate) fn title(&self) -> &str {
        match self {
            Self::Core | Self::Bus => "the core",
            Self::Selftest => "the on-chip test",
            Self::Node => "the node",
            Self::Users(top) => &top.module,
        }
    }

    /// Whether it has the generated module whose name ends so.
    pub(crate) fn has(&self, design: &Design, ending: &str) -> bool {
        match self {
            Self::Users(top) => top.uses.contains(&format!("{}{ending}", design.name())),
            Self::Core | Self::Selftest => ending.is_empty(),
            Self::Bus => ["", "_axi"].contains(&ending),
            Self::Node => ["", "_node"].contains(&ending),
        }
    }

    /// Its module, and the files that go into the folder.
    pub(crate) fn sources(
        &self,
        design: &Design,
        core: &Generated,
    ) -> Result<(String, Vec<(String, String)>)> {
        let (mut files, mut module) = (core.files(), design.name().to_owned());
        files.retain(|file| self.has(design, "") || !file.0.ends_with(".v"));
        let bus = self.has(design, "_axi").then(|| fdlgen_gen::wrapper(design, &core.manifest));
        let node = self.has(design, "_node").then(|| fdlgen_gen::node(design, &core.manifest));
        for wrapper in bus.into_iter().chain(node) {
            let wrapper = wrapper?;
            files.push((format!("{}.v", wrapper.module), wrapper.verilog));
            module = wrapper.module;
        }
        if let Self::Users(top) = self {
            let copies = top.attachments.files.iter().enumerate();
            files.extend(
                copies.map(|(number, file)| (Attachments::name(number), file.text.clone())),
            );
            let about = "// Your files, of which this folder has copies under short names.\n";
            files.push((
                format!("{}_users_files.v", design.name()),
                about.to_owned() + &top.verilog,
            ));
            module.clone_from(&top.module);
        }
        Ok((module, files))
    }

    /// Of the core and of its wrapper or node. A user's logic and the tester come on top.
    pub(crate) fn area(&self, design: &Design, manifest: &Manifest) -> Result<Area> {
        if !self.has(design, "") {
            return Ok(Area::default());
        }
        let bus = design
            .axi()
            .filter(|_| self.has(design, "_axi"))
            .map(|axi| bridge(&manifest.bridge_plan(design, &axi)));
        let node = self.has(design, "_node").then(|| controller(&manifest.node_plan(design)?));
        let round_core: Vec<_> = bus.into_iter().chain(node).try_collect()?;
        Ok(Area::of(Core::new(design)?.netlist(), &round_core))
    }

    pub(crate) fn assemble<'a>(
        &self,
        design: &Design,
        manifest: &Manifest,
        mounting: Mounting<'a>,
    ) -> Result<std::result::Result<Assembly<'a>, TooFewPins>> {
        let top = self.on_board(design, manifest, mounting)?;
        let ports = top.ports.iter().cloned().map(|(name, direction, width)| TopPort {
            name,
            direction,
            width,
        });
        // People have wired their boards to this order.
        let is_early =
            |port: &TopPort| ["clk", "button", BoardTop::CLOCK_OUT].contains(&&port.name[..]);
        let ports = ports.sorted_by_key(|port| !is_early(port)).collect_vec();
        Ok(Pinout::new(mounting.board, design, &ports)?.map(|pinout| Assembly { top, pinout }))
    }

    fn on_board(
        &self,
        design: &Design,
        manifest: &Manifest,
        mounting: Mounting,
    ) -> Result<BoardTop> {
        /// iCE40's block RAM is not ready for some microseconds after configuration.
        const SETTLING_US: f64 = 20.0;
        /// Rounding to whole cycles then costs under 2% of the baud rate.
        const FEWEST_CYCLES_PER_BIT: u32 = 26;
        let Mounting { board, pll, mhz, registered_pins } = mounting;
        let polarity = |signals: &Signals| signals.pins.first().map(|_| signals.active_low);
        let wiring = Wiring {
            pll: pll.map(|pll| pll.verilog(&BoardTop::pll_module(design), board)),
            button_active_low: polarity(&board.button),
            led_active_low: polarity(&board.leds),
            settling_cycles: ((SETTLING_US * mhz) as u32).max(manifest.reset_cycles),
            cycles_per_bit: (mhz * 1e6 / f64::from(BAUD)).round() as u32,
        };
        let has_link = wiring.cycles_per_bit >= FEWEST_CYCLES_PER_BIT;
        let is_placed = |port| design.pins().iter().any(|placed| placed.port == port);
        let inner = match self {
            Self::Core | Self::Bus => Inner::core(design, registered_pins),
            Self::Users(top) => Inner::users(design, &top.module, &top.ports, registered_pins),
            Self::Node => {
                warn(
                    (!has_link)
                        .then_some("below 3 MHz the node works, but its serial port does not"),
                );
                let cycles_per_bit = wiring
                    .cycles_per_bit
                    .clamp(Node::LEAST_CYCLES_PER_BIT, (1 << Node::SERIAL_TIMER_BITS) - 1);
                Inner::node(design, cycles_per_bit)
            }
            Self::Selftest
                if has_link
                    && (board.uart.is_some()
                        || [BoardTop::RX, BoardTop::TX].into_iter().all(is_placed)) =>
            {
                return BoardTop::selftest(design, manifest, &wiring);
            }
            Self::Selftest => {
                return Err(Error::new(
                    &board.name,
                    "--top selftest needs a [uart] section and a clock of 3 MHz or more",
                ));
            }
        };
        let pad = |pad: Pad, name| {
            let module = format!("{}_{name}_pad", design.name());
            (module.clone(), pad.verilog(&module, board.part.family))
        };
        let pads = Pads {
            clock: pad(Pad::Clock, "clock"),
            data: [pad(Pad::Input, "input"), pad(Pad::Output, "output")],
        };
        BoardTop::around(design, &wiring, &inner, &pads)
    }

    /// Refuses an entry of `[pins]` that no top of the design has, and warns of one that is for another top.
    pub(crate) fn check_placed_ports(&self, design: &Design, built: &BoardTop) -> Result<()> {
        let node = design.node_interface();
        let of_others = design
            .interface()
            .ports()
            .chain(node.ports())
            .map(|port| port.name())
            .chain([BoardTop::CLOCK_OUT]);
        let (of_others, ports) =
            (of_others.collect_vec(), built.ports.iter().map(|port| &port.0[..]).collect_vec());
        for name in
            design.pins().iter().map(|placed| &placed.port[..]).filter(|name| !ports.contains(name))
        {
            let why = format!("pins.{} is no port of {}", printable(name), self.title());
            if !of_others.contains(&name) && !matches!(self, Self::Selftest) {
                let help = nearest(name, ports.iter().copied()).map_or_else(
                    || format!("it has: {}", ports.join(", ")),
                    |near| format!("did you mean `{near}`?"),
                );
                return Err(design.document().error(&format!("pins.{name}"), &why).help(help));
            }
            warn([why + ", so it is not used"]);
        }
        Ok(())
    }
}
