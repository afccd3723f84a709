//! A core inside a rust-hdl design: `cargo run --example embedded -- top.v` simulates the design,
//! prints each decision, and writes its Verilog.

use std::{env, error::Error, fs, sync::mpsc};

use fdlgen::{Design, rust_hdl::prelude::*};

pub(crate) const DESIGN: &str = r#"
name = "scheduler"
buffer = { kind = "feed-forward", lines = 4, granularity = 10, wavelengths = 2, max_size = 63 }
"#;

fdlgen::core_block! {
    /// The ports are those that the core's datasheet lists.
    struct Scheduler {
        clk: Signal<In, Clock>,
        rst: Signal<In, Bit>,
        req_valid: Signal<In, Bit>,
        req_size: Signal<In, Bits<6>>,
        dec_valid: Signal<Out, Bit>,
        dec_accept: Signal<Out, Bit>,
        dec_wavelength: Signal<Out, Bit>,
        dec_line: Signal<Out, Bits<3>>,
    }
}

/// Announces a burst in every eighth slot, and brings the decisions out.
#[derive(LogicBlock)]
struct Node {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub decided: Signal<Out, Bit>,
    pub accepted: Signal<Out, Bit>,
    pub wavelength: Signal<Out, Bit>,
    pub line: Signal<Out, Bits<3>>,
    slot: DFF<Bits<3>>,
    size: DFF<Bits<6>>,
    scheduler: Scheduler,
}

impl Logic for Node {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, slot, size);
        self.slot.d.next = self.slot.q.val() + 1;
        if self.slot.q.val() == 0 {
            self.size.d.next = self.size.q.val() + 23;
        }
        self.scheduler.clk.next = self.clock.val();
        self.scheduler.rst.next = self.reset.val();
        self.scheduler.req_valid.next = self.slot.q.val() == 0;
        self.scheduler.req_size.next = self.size.q.val();
        self.decided.next = self.scheduler.dec_valid.val();
        self.accepted.next = self.scheduler.dec_accept.val();
        self.wavelength.next = self.scheduler.dec_wavelength.val();
        self.line.next = self.scheduler.dec_line.val();
    }
}

fn node(design: &Design) -> fdlgen::Result<Node> {
    let mut node = Node {
        clock: Signal::default(),
        reset: Signal::default(),
        decided: Signal::default(),
        accepted: Signal::default(),
        wavelength: Signal::default(),
        line: Signal::default(),
        slot: DFF::default(),
        size: DFF::default(),
        scheduler: Scheduler::new(design)?,
    };
    node.connect_all();
    Ok(node)
}

/// One line for each decision in the first 400 cycles, of which 16 are reset.
pub(crate) fn simulate(design: &Design) -> Result<String, Box<dyn Error>> {
    const HERTZ: u64 = 100_000_000;
    let (tell, told) = mpsc::channel();
    let mut simulation = simple_sim!(Node, clock, HERTZ, bench, {
        let mut node = bench.init()?;
        for cycle in 0..400 {
            node.reset.next = cycle < 16;
            wait_clock_cycle!(bench, clock, node);
            let (wavelength, line) = (u8::from(node.wavelength.val()), node.line.val().index());
            let decision = match node.accepted.val() {
                true => format!("cycle {cycle}: wavelength {wavelength}, line {line}\n"),
                false => format!("cycle {cycle}: dropped\n"),
            };
            if cycle >= 16 && node.decided.val() {
                let _ = tell.send(decision);
            }
        }
        bench.done(node)
    });
    let ran = simulation.run(node(design)?.into(), sim_time::ONE_MILLISECOND);
    ran.map_err(|error| format!("{error:?}"))?;
    Ok(told.try_iter().collect())
}

pub(crate) fn verilog(design: &Design) -> fdlgen::Result<String> {
    Ok(generate_verilog(&node(design)?))
}

#[cfg_attr(test, allow(dead_code))]
fn main() -> Result<(), Box<dyn Error>> {
    let design = Design::parse(DESIGN)?;
    print!("{}", simulate(&design)?);
    if let Some(path) = env::args().nth(1) {
        fs::write(path, verilog(&design)?)?;
    }
    Ok(())
}
