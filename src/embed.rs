//! A core as one block of your own rust-hdl design. [`core_block!`](crate::core_block) declares it,
//! and `examples/embedded.rs` is a whole program.

use fdlgen_hdl::{Core, kit::Simulation};
use fdlgen_spec::{Design, Direction, Error, Field, Result};
use itertools::Itertools;
use num_bigint::BigUint;
use rust_hdl::prelude::{Bit, Bits, Clock, In, Out, Signal, Synth, Verilog, Wrapper};

/// Declares a rust-hdl block that is the core of a design.
///
/// The fields are the core's ports, with the names and widths that its datasheet gives. Outputs
/// that you do not need may be left out. `new` makes the block, and fails if a field does not fit
/// the design. rust-hdl's `Simulation` runs it, and `generate_verilog` includes the core's Verilog
/// exactly as [`generate`](crate::generate) gives it.
///
/// ```
/// use fdlgen::rust_hdl::prelude::*;
///
/// fdlgen::core_block! {
///     struct Scheduler {
///         clk: Signal<In, Clock>,
///         rst: Signal<In, Bit>,
///         req_valid: Signal<In, Bit>,
///         req_size: Signal<In, Bits<6>>,
///         dec_accept: Signal<Out, Bit>,
///     }
/// }
///
/// let text = "buffer = { kind = 'feed-forward', lines = 4, granularity = 9, max_size = 63 }";
/// let design = fdlgen::Design::parse(text)?;
/// assert_eq!(Scheduler::new(&design)?.latency(), 3);
/// assert!(Scheduler::new(&design.with(&["buffer.max_size=64"])?).is_err());
/// # Ok::<(), fdlgen::Error>(())
/// ```
#[macro_export]
macro_rules! core_block {
    ($(#[$about:meta])* $visibility:vis struct $name:ident {
        $($(#[$about_port:meta])* $port_visibility:vis $port:ident: $signal:ty),+ $(,)?
    }) => {
        $(#[$about])*
        $visibility struct $name {
            $($(#[$about_port])* $port_visibility $port: $signal,)+
            embedded: $crate::embed::Embedded,
        }

        #[allow(dead_code)]
        impl $name {
            /// Fails if a port is missing, or has the wrong direction or width.
            $visibility fn new(design: &$crate::Design) -> $crate::Result<Self> {
                $(let mut $port = <$signal>::default();)+
                let ports = &[$((stringify!($port), &mut $port as _)),+];
                let embedded = $crate::embed::Embedded::new(design, ports)?;
                Ok(Self { $($port,)+ embedded })
            }

            /// The slots from a request to its decision.
            $visibility fn latency(&self) -> u32 {
                self.embedded.manifest.latency
            }

            /// The rising edges for which `rst` must be high.
            $visibility fn reset_cycles(&self) -> u32 {
                self.embedded.manifest.reset_cycles
            }
        }

        impl $crate::rust_hdl::prelude::Logic for $name {
            fn update(&mut self) {
                self.embedded.update(&mut [$((stringify!($port), &mut self.$port as _)),+]);
            }

            fn connect(&mut self) {
                $($crate::embed::Port::connect_output(&mut self.$port);)+
            }

            fn hdl(&self) -> $crate::rust_hdl::prelude::Verilog {
                self.embedded.hdl()
            }
        }

        impl $crate::rust_hdl::prelude::Block for $name {
            fn connect_all(&mut self) {
                $crate::rust_hdl::prelude::Logic::connect(self);
            }

            fn update_all(&mut self) {
                $crate::rust_hdl::prelude::Logic::update(self);
                $($crate::rust_hdl::prelude::Block::update_all(&mut self.$port);)+
            }

            fn has_changed(&self) -> bool {
                $($crate::rust_hdl::prelude::Block::has_changed(&self.$port))||+
            }

            fn accept(&self, name: &str, probe: &mut dyn $crate::rust_hdl::prelude::Probe) {
                probe.visit_start_scope(name, self);
                $($crate::rust_hdl::prelude::Block::accept(&self.$port, stringify!($port), probe);)+
                probe.visit_end_scope(name, self);
            }
        }
    };
}

/// What a port can carry: `Clock`, `Bit` or `Bits<N>`.
pub trait Level: Synth {
    /// As an unsigned number.
    fn to_number(self) -> BigUint;
    /// From the number's low bits.
    fn from_number(number: &BigUint) -> Self;
}

impl Level for Bit {
    fn to_number(self) -> BigUint {
        self.into()
    }

    fn from_number(number: &BigUint) -> Self {
        number.bit(0)
    }
}

impl Level for Clock {
    fn to_number(self) -> BigUint {
        self.clk.into()
    }

    fn from_number(number: &BigUint) -> Self {
        number.bit(0).into()
    }
}

impl<const N: usize> Level for Bits<N> {
    fn to_number(self) -> BigUint {
        (0..N).rev().fold(BigUint::ZERO, |high, bit| high << 1 | self.get_bit(bit).to_number())
    }

    fn from_number(number: &BigUint) -> Self {
        (0..N).fold(Self::default(), |bits, bit| bits.replace_bit(bit, number.bit(bit as u64)))
    }
}

/// A field of the block.
#[doc(hidden)]
pub trait Port {
    fn shape(&self) -> (Direction, usize);

    fn input(&self) -> Option<BigUint> {
        None
    }

    fn set_output(&mut self, _: &dyn Fn() -> BigUint) {}

    fn connect_output(&mut self) {}
}

impl<T: Level> Port for Signal<In, T> {
    fn shape(&self) -> (Direction, usize) {
        (Direction::Input, T::BITS)
    }

    fn input(&self) -> Option<BigUint> {
        Some(self.val().to_number())
    }
}

impl<T: Level> Port for Signal<Out, T> {
    fn shape(&self) -> (Direction, usize) {
        (Direction::Output, T::BITS)
    }

    fn set_output(&mut self, value: &dyn Fn() -> BigUint) {
        self.next = T::from_number(&value());
    }

    fn connect_output(&mut self) {
        rust_hdl::prelude::Logic::connect(self);
    }
}

type Ports<'a> = [(&'static str, &'a mut dyn Port)];

/// The core behind the ports.
#[doc(hidden)]
pub struct Embedded {
    pub manifest: crate::Manifest,
    verilog: Wrapper,
    simulation: Simulation,
    was_clock_high: bool,
}

impl Embedded {
    pub fn new(design: &Design, ports: &Ports) -> Result<Self> {
        check(design, ports)?;
        let crate::Generated { verilog, manifest } = crate::generate(design)?;
        let connections = design.interface().ports().map(|port| {
            let is_declared = ports.iter().any(|declared| declared.0 == port.name());
            format!(".{}({})", port.name(), if is_declared { port.name() } else { "" })
        });
        // rust-hdl writes `cores` once for each instance.
        let guard = format!("FDLGEN_{}_{}", design.name(), manifest.fingerprint);
        let verilog = Wrapper {
            code: format!("{} core ({});", design.name(), connections.format(", ")),
            cores: format!("`ifndef {guard}\n`define {guard}\n{verilog}`endif\n"),
        };
        let simulation = Simulation::new(Core::new(design)?.netlist());
        Ok(Self { manifest, verilog, simulation, was_clock_high: false })
    }

    pub fn update(&mut self, ports: &mut Ports) {
        let level = |field: Field| {
            let port = ports.iter().find(|port| port.0 == field.name())?;
            port.1.input().map(|level| level.bit(0))
        };
        let [clock, reset, enable] = [Field::Clock, Field::Reset, Field::Enable].map(level);
        let (clock, reset, enable) =
            (clock == Some(true), reset == Some(true), enable != Some(false));
        for (name, port) in ports.iter() {
            port.input().into_iter().for_each(|value| self.simulation.set(name, value));
        }
        self.simulation.settle(reset, enable);
        if clock && !self.was_clock_high {
            self.simulation.rising_edge();
            self.simulation.settle(reset, enable);
        }
        self.was_clock_high = clock;
        ports.iter_mut().for_each(|(name, port)| port.set_output(&|| self.simulation.get(name)));
    }

    pub fn hdl(&self) -> Verilog {
        let Wrapper { code, cores } = &self.verilog;
        Verilog::Wrapper(Wrapper { code: code.clone(), cores: cores.clone() })
    }
}

fn check(design: &Design, declared: &Ports) -> Result<()> {
    let declaration = |port: &fdlgen_spec::Port| {
        let direction = if port.field.direction() == Direction::Input { "In" } else { "Out" };
        let level = match port.width() {
            _ if port.field == Field::Clock => "Clock".into(),
            1 => "Bit".into(),
            width => format!("Bits<{width}>"),
        };
        format!("{}: Signal<{direction}, {level}>", port.name())
    };
    let (place, wanted) = (format!("core {}", design.name()), || design.interface().ports());
    if let Some((name, _)) =
        declared.iter().find(|field| wanted().all(|port| port.name() != field.0))
    {
        let all = wanted().map(declaration).join(", ");
        return Err(
            Error::new(place, format!("has no port `{name}`")).help(format!("it has {all}"))
        );
    }
    for port in wanted() {
        let (name, direction, width) = (port.name(), port.field.direction(), port.width() as usize);
        let fault = match declared.iter().find(|field| field.0 == name).map(|field| field.1.shape())
        {
            None if direction == Direction::Input => format!("needs its input `{name}`"),
            Some((given, _)) if given != direction => {
                format!("has `{name}` in the other direction")
            }
            Some((_, given)) if given != width => {
                format!("has `{name}` with a width of {width}, not {given}")
            }
            _ => continue,
        };
        return Err(Error::new(place, fault).help(format!("declare `{}`", declaration(port))));
    }
    Ok(())
}
