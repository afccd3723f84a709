//! Measures the verifier: plants one fault at a time in a core, and counts those that a default run catches.

use std::time::Duration;

use fdlgen_flow::{Error, Result, Scratch, Tool};
use fdlgen_hdl::{Judge, Scope};
use fdlgen_model::Workload;
use fdlgen_spec::{Design, Direction, Field};
use itertools::Itertools;
use rayon::prelude::*;

use crate::{
    Dut, EngineKind, Plan, Property, Simulator, Sinks, Verdict,
    proof::{Likeness, compare},
    prove, verify,
};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fault {
    /// The Yosys command that plants it.
    pub command: String,
    pub detection: Detection,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detection {
    Caught,
    /// Proved to change nothing at the ports.
    Equivalent,
    /// Not caught, though some inputs show it within this many cycles.
    Missed {
        cycles: u32,
    },
    /// Not caught, and not settled in time.
    Undecided,
}

/// Pins that get no fault. A simulator without delays cannot show one in a clock, and the others are
/// placeholders on a memory's read port, which Yosys needs constant.
const NOT_LOGIC: [&str; 4] = ["CLK ", "RD_EN ", "RD_ARST ", "RD_SRST "];

/// The width of the number that says which fault is active; 0 is none.
const SELECT_BITS: u32 = 16;

/// Plants `count` faults with Yosys's `mutate`, and runs the default `verify` on each. `limit` is
/// for each proof of equivalence. `settled` is told each fault as it is done.
pub fn plant_faults(
    design: &Design,
    count: usize,
    seed: u32,
    limit: Duration,
    settled: &(dyn Fn(&Fault) + Sync),
) -> Result<Vec<Fault>> {
    let (core, folder, yosys) =
        (Dut::from(fdlgen_gen::generate(design)?), Scratch::new()?, Tool::Yosys.find()?);
    let run = |script: String, log: &str| {
        folder
            .write(&format!("{log}.ys"), script)
            .and_then(|()| yosys.run(folder.path(), &["-s", &format!("{log}.ys")], log))
    };
    folder.write("core.v", &core.verilog)?;
    let top = &core.top;
    let flat = format!(
        "read_verilog core.v; hierarchy -top {top}; setattr -mod -unset keep_hierarchy; proc; flatten; hierarchy -top {top}; opt -keepdc -nodffe -nosdff; wreduce -keepdc; memory -nomap -nordff; opt_clean"
    );
    run(
        format!(
            "{flat}; write_rtlil flat.il; mutate -list {} -seed {seed} -o faults.txt",
            2 * count
        ),
        "list",
    )?;
    let faults = folder
        .read("faults.txt")
        .lines()
        .filter(|fault| !NOT_LOGIC.iter().any(|pin| fault.contains(pin)))
        .take(count)
        .map(String::from)
        .collect_vec();
    let planted = |commands: String, name: &str| {
        run(
            format!(
                "read_rtlil flat.il\n{commands}\nrename {top} mutant; write_verilog -noattr {name}.v"
            ),
            name,
        )?;
        Ok::<_, Error>(Dut {
            top: "mutant".into(),
            verilog: folder.read(&format!("{name}.v")),
            ..core.clone()
        })
    };

    let all = planted(
        (1..)
            .zip(&faults)
            .map(|(number, fault)| format!("{fault} -ctrl fault {SELECT_BITS} {number}"))
            .join("\n"),
        "all",
    )?;
    let all = Dut { top: top.clone(), verilog: selector(design) + &all.verilog, ..all };
    let simulator = Simulator::new(design, &all, EngineKind::Verilator)?;
    let workload = Workload::Traffic {
        requests: Plan::usual_requests(design, EngineKind::Verilator)?,
        seed: 1,
    };
    let plan = Plan {
        workload: Some(workload),
        stress_cycles: Plan::usual_stress_cycles(design, EngineKind::Verilator),
        seed: 1,
        replay: None,
    };
    let is_caught = |number: usize| {
        verify(&simulator.with_preamble(preamble(design, number)), &plan, Sinks::default())
            .map(|run| run.mismatch.is_some())
    };
    if is_caught(0)? {
        return Err(Error::broken("yosys", "the core fails with no fault planted"));
    }
    let unmutated = planted(String::new(), "none")?;
    let judge = |(index, command): (usize, String)| {
        let detection = if is_caught(index + 1)? {
            Detection::Caught
        } else {
            let mutant = planted(command.clone(), &format!("fault{index}"))?;
            match compare(design, [&unmutated, &mutant], limit)? {
                Likeness::Equivalent => Detection::Equivalent,
                Likeness::Different { cycles } => Detection::Missed { cycles },
                Likeness::Undecided => by_invariants(design, mutant, 3 * limit)?,
            }
        };
        let fault = Fault { command, detection };
        settled(&fault);
        Ok(fault)
    };
    faults.into_par_iter().enumerate().with_max_len(1).map(judge).collect()
}

/// A fault may be harmless only because of what the registers can hold, which their blocks know.
fn by_invariants(design: &Design, mutant: Dut, limit: Duration) -> Result<Detection> {
    // Properties that leave the core a choice say nothing of equivalence.
    if !Judge::new(design, mutant.latency, Scope::Ports)?.left_out.is_empty() {
        return Ok(Detection::Undecided);
    }
    let proof = prove(design, &Dut { is_foreign: true, ..mutant }, limit, &|_| ())?;
    let is_proved = |property: &Property| matches!(property.verdict, Verdict::Proved { .. });
    Ok(match proof.counterexample {
        Some(inputs) => Detection::Missed { cycles: inputs.cycles() as u32 },
        None if proof.properties.iter().all(is_proved) => Detection::Equivalent,
        None => Detection::Undecided,
    })
}

/// All faults are compiled into one simulator. This wrapper has the core's ports, and takes the
/// active fault's number from `rst` in the first cycles after power-up.
fn selector(design: &Design) -> String {
    let ports = design.interface().ports();
    let direction = |direction| if direction == Direction::Input { "input" } else { "output" };
    let declarations = ports
        .map(|port| {
            format!(
                "{} wire [{}:0] {}",
                direction(port.field.direction()),
                port.width() - 1,
                port.name()
            )
        })
        .join(", ");
    let connections =
        design.interface().ports().map(|port| format!(".{0}({0})", port.name())).join(", ");
    format!(
        "module {} ({declarations});\n    reg [{SELECT_BITS}:0] number = 1;\n    \
         always @(posedge clk) if (!number[{SELECT_BITS}]) number <= {{number, rst}};\n    \
         wire [{top}:0] fault = number[{SELECT_BITS}] ? number[{top}:0] : 0;\n    \
         reg started = 0;\n    always @(negedge clk) started <= number[{SELECT_BITS}];\n    \
         mutant u_mutant ({}, .fault(fault));\nendmodule\n",
        design.name(),
        // The core must not be reset, or even clocked, before its fault is in place.
        connections.replace(".clk(clk)", ".clk(clk & started)"),
        top = SELECT_BITS - 1,
    )
}

fn preamble(design: &Design, number: usize) -> Vec<u32> {
    let interface = design.interface();
    let frames = (0..SELECT_BITS).rev().flat_map(|bit| {
        let mut frame = vec![0; interface.frame_words(Direction::Input)];
        interface.write(&mut frame, Field::Reset, 0, (number >> bit & 1) as u32);
        frame
    });
    frames.collect()
}
