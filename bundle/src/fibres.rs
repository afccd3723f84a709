//! The fibres to cut, and what they do to the light.

use fdlgen_gen::Manifest;
use fdlgen_spec::{Design, Physical, text::count};
use itertools::Itertools;

/// The input fibre and each line, with its delay in slots.
fn fibres(design: &Design, manifest: &Manifest) -> Vec<(String, f64)> {
    let input = (design.input_fibre(manifest.latency) * 1e6).round() / 1e6;
    let lines = design.shape().fibres().into_iter().map(|(name, slots)| (name, slots.into()));
    [("input".to_owned(), input)].into_iter().chain(lines).collect()
}

/// As CSV, for a slot that really lasts `slot_ns`. The input fibre also covers `pads_ns`.
pub fn cut_list(design: &Design, manifest: &Manifest, slot_ns: f64, pads_ns: f64) -> String {
    let physical =
        Physical { slot_ns, ..design.physical().copied().unwrap_or(Physical::usual(slot_ns)) };
    let row = |(index, (name, slots)): (usize, (String, f64))| {
        let ns = slots * slot_ns + if index == 0 { pads_ns } else { 0.0 };
        format!("{name},{slots},{ns:.4},{:.5}\n", physical.metres(1) * ns / slot_ns)
    };
    format!(
        "fibre,slots,ns,metres\n{}",
        fibres(design, manifest).into_iter().enumerate().map(row).format("")
    )
}

/// The datasheet's section.
pub(crate) fn described(design: &Design, manifest: &Manifest) -> String {
    let row = |(name, slots): (String, f64)| match design.physical() {
        Some(physical) => {
            let (ns, metres) = (slots * physical.slot_ns, slots * physical.metres(1));
            format!("| {name} | {slots} | {ns:.1} | {metres:.3} |\n")
        }
        None => format!("| {name} | {slots} | | |\n"),
    };
    let units = design.physical().map_or(
        "Add a `[physical]` section to the design for nanoseconds and metres.".into(),
        |physical| {
            format!(
                "A slot lasts {} ns, and the group index is {}.",
                physical.slot_ns, physical.group_index
            )
        },
    );
    let copies = (design.shape().buffers > 1).then_some(" Each link has its own set of lines.");
    let warnings = design.impractical_fibres().into_iter().map(|why| format!("Take care: {why}."));
    let bare = design.node().map(|_| {
        format!(
            "The core without its node needs {} less of input fibre.",
            count(design.node_cycles(), "clock cycle")
        )
    });
    let remarks = bare
        .into_iter()
        .chain(tolerance(design))
        .chain(worst_path(design, manifest))
        .chain(warnings);
    format!(
        "The input fibre holds a burst back while the {} decides. Add to it the time that your\n\
         header receiver and switch drivers take. {units}{}\n\n| Fibre | Slots | ns | Metres |\n|---|---|---|---|\n{}{}",
        if design.node().is_some() { "node" } else { "core" },
        copies.unwrap_or_default(),
        fibres(design, manifest).into_iter().map(row).format(""),
        remarks.map(|remark| format!("\n{remark}\n")).format("")
    )
}

fn tolerance(design: &Design) -> Option<String> {
    let (physical, skew, guard) = (design.physical()?, design.skew()?, design.shape().guard);
    let room_ns = f64::from(guard) * physical.slot_ns + physical.dark_ns;
    let room = match room_ns {
        0.0 => "The design leaves no time between bursts, so any error in a length or in the clock makes them overlap.".into(),
        _ => format!(
            "Bursts stay apart while the lines' errors lie within {room_ns:.2} ns ({:.3} m) of each other.",
            physical.metres(1) * room_ns / physical.slot_ns
        ),
    };
    let late = if skew.jitter > 0.0 {
        format!(" A burst may come {:.2} ns late.", skew.jitter * physical.slot_ns)
    } else {
        String::new()
    };
    let turns =
        if design.shape().circulates { " The errors of a burst's turns add up." } else { "" };
    Some(format!(
        "{room}{turns}\nWith the design's lengths and a tolerance of {}%, they differ by {:.2} ns.{late} That needs a guard of {}, and the design has {guard}.",
        (physical.tolerance * 1e8).round() / 1e6,
        skew.worst().slots * physical.slot_ns,
        count(skew.guard_needed(), "slot")
    ))
}

/// A burst meets a switch in front of each fibre that it enters, and one more in front of the output.
fn worst_path(design: &Design, manifest: &Manifest) -> Option<String> {
    let physical = design.physical()?;
    let longest = design.line_lengths().into_iter().fold(0.0, f64::max);
    let (metres, switches, path) = match design.buffer().most_passes() {
        Some(passes) => (
            fibres(design, manifest)[0].1 * physical.metres(1) + f64::from(passes) * longest,
            passes * design.shape().stages.len().max(1) as u32 + 1,
            format!(
                "The worst path is the input fibre and {} through the longest line",
                if passes == 1 { "one pass".into() } else { format!("{passes} passes") }
            ),
        ),
        None => (
            longest,
            1,
            "Circulations have no limit, so there is no worst path. Each turn adds up to".into(),
        ),
    };
    let kilometres = metres / 1000.0;
    let (in_fibre, in_switch) = (physical.attenuation_db_per_km, physical.switch_loss_db);
    let loss = in_fibre.or(in_switch).map(|_| {
        let decibels =
            kilometres * in_fibre.unwrap_or(0.0) + f64::from(switches) * in_switch.unwrap_or(0.0);
        format!("a loss of {decibels:.2} dB")
    });
    let dispersion = physical
        .dispersion_ps_per_nm_km
        .map(|figure| format!("a dispersion of {:.1} ps/nm", figure * kilometres));
    let effects = loss.into_iter().chain(dispersion).join(" and ");
    let switches = if switches == 1 { "one switch".into() } else { format!("{switches} switches") };
    (!effects.is_empty()).then(|| format!("{path}: {metres:.1} m and {switches}, with {effects}."))
}
