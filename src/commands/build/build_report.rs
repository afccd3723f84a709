//! What `build` says about its result.

use fdlgen_constraints::PinTiming;
use fdlgen_flow::{Cells, Implementation, Job, Placement};
use fdlgen_gen::Manifest;
use fdlgen_spec::{
    Design, Physical,
    text::{count, grouped},
};
use itertools::Itertools;
use serde_json::json;

use super::advice::Aim;
use crate::terminal::output::{Report, warn};

/// Each way, the pads' registers take one.
pub(crate) fn pin_cycles(registered_pins: bool) -> u32 {
    if registered_pins { 2 } else { 0 }
}

pub(crate) fn cells(report: &mut Report, cells: &Cells) {
    report.fields(cells);
    report.row("cells", format!("{}, {}", count(cells.luts, "LUT"), count(cells.ffs, "flip-flop")));
}

/// Fails the report if the design does not fit.
pub(crate) fn area(report: &mut Report, aim: &Aim, result: &Implementation) {
    let Implementation { resources, placement, .. } = result;
    cells(report, &result.cells);
    report.fields(json!({ "resources": resources, "fits": placement.is_some() }));
    let usage = resources.iter().map(|resource| {
        format!("{} {} of {}", resource.name, grouped(resource.used), grouped(resource.total))
    });
    report.row("resources", usage.chunks(3).into_iter().map(|mut row| row.join(", ")).join("\n"));
    if placement.is_none() {
        let fullest =
            resources.iter().max_by_key(|own| (own.used * 1000 / own.total.max(1), own.used));
        let need = fullest.map(|own| {
            format!(
                ": it needs {} {} and the part has {}",
                grouped(own.used),
                own.name,
                grouped(own.total)
            )
        });
        let cycles = aim.on_cycles(report);
        report.fail(format!("DOES NOT FIT{}\n  help: {cycles}", need.unwrap_or_default()));
    }
}

/// Returns the shortest slot that the placement allows.
pub(crate) fn clock(
    report: &mut Report,
    design: &Design,
    target: f64,
    placement: &Placement,
) -> f64 {
    let stuck = placement.fmax_by_seed.iter().positions(Option::is_none);
    warn(stuck.map(|index| format!("the placement with seed {} ran out of time", index + 1)));
    let fmax = placement.fmax;
    let min_slot_ns = 1000.0 * f64::from(design.cycles_per_slot()) / fmax;
    let ns_per_decision = min_slot_ns / f64::from(design.ports());
    report.fields(json!({
        "fmax_mhz": fmax, "timing_met": fmax >= target, "ns_per_decision": ns_per_decision,
        "fmax_by_seed": placement.fmax_by_seed, "seed": placement.best_seed, "min_slot_ns": min_slot_ns,
    }));
    report.row("clock", format!("{fmax:.1} MHz reached, {target:.2} MHz wanted"));
    report.row("decision", format!("{ns_per_decision:.2} ns each, at the clock reached"));
    min_slot_ns
}

/// `clock` says which clock gives that slot.
pub(crate) fn latency(report: &mut Report, manifest: &Manifest, slot_ns: f64, clock: &str) {
    let latency_ns = f64::from(manifest.latency) * slot_ns;
    report.row("slot", format!("{slot_ns:.4} ns, {clock}"));
    report.row("latency", format!("{} = {latency_ns:.1} ns", count(manifest.latency, "slot")));
}

/// Of a node, at the slot that the bitstream has.
pub(crate) fn input_fibre(report: &mut Report, design: &Design, manifest: &Manifest, slot_ns: f64) {
    let slots = design.input_fibre(manifest.latency);
    let physical =
        Physical { slot_ns, ..design.physical().copied().unwrap_or(Physical::usual(slot_ns)) };
    let metres = slots * physical.metres(1);
    report.fields(json!({ "input_fibre": slots, "input_fibre_m": metres }));
    report.row(
        "input fibre",
        format!("{metres:.3} m from each tap to its gates, which is {:.1} ns", slots * slot_ns),
    );
}

pub(crate) fn pins(report: &mut Report, job: &Job, placement: &Placement) {
    let paths = match placement.pin_paths {
        _ if job.registered_pins => None,
        None => return warn(["nextpnr's report gives no delays for the pins"]),
        paths => paths,
    };
    let timing = PinTiming::new(job.part, paths);
    let PinTiming { setup_ns, clock_to_output_ns, max_mhz, .. } = timing;
    report.fields(json!({ "pin_timing": timing, "pin_cycles": pin_cycles(job.registered_pins) }));
    let mut text = format!(
        "set-up {setup_ns:.1} ns, clock to output {clock_to_output_ns:.1} ns, both against clk_out\n\
         up to {max_mhz:.0} MHz"
    );
    text += if job.registered_pins { "; the pads' registers add 2 cycles" } else { "" };
    text += if timing.assumed { "; the pads' own delays are assumed" } else { "" };
    report.row("pin timing", text);
    let cure = if job.registered_pins { "" } else { "--registered-pins, or " };
    warn((max_mhz < job.mhz).then(|| {
        format!("nothing can drive these pins at {:.1} MHz: use {cure}a lower --mhz", job.mhz)
    }));
}
