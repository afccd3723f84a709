//! What `build` can tell before synthesis: that pins or cells will not be enough, and what would help.

use fdlgen_constraints::{Board, Family, TooFewPins};
use fdlgen_hdl::{Area, Estimate};
use fdlgen_spec::{Design, text::grouped};
use itertools::Itertools;
use serde_json::json;

use super::advice::Aim;
use crate::{
    subject::{
        assembly::{Mounting, Top},
        pacing,
    },
    terminal::output::Report,
};

pub(super) fn too_few_pins(
    report: &mut Report,
    design: &Design,
    top: &Top,
    mounting: Mounting,
    shortage: TooFewPins,
) {
    let TooFewPins { needed, available } = shortage;
    let needs = |top: &Top, design: &Design, board: &Board| {
        let manifest = fdlgen_gen::generate(design).ok()?.manifest;
        let assembly =
            top.assemble(design, &manifest, Mounting { board, pll: None, ..mounting }).ok()?;
        Some(assembly.err().map(|shortage| shortage.needed))
    };
    let effect = |needs: Option<usize>| match needs {
        None => Some("fits".to_owned()),
        Some(pins) => (pins < needed).then(|| format!("needs {pins}")),
    };
    let binary = design.with(&["gates.code=binary"]).ok().filter(|_| !matches!(top, Top::Users(_)));
    let mut cures =
        Vec::from_iter(binary.and_then(|binary| effect(needs(top, &binary, mounting.board)?)).map(
            |effect| format!("with gates.code = \"binary\", for a tree of switches, it {effect}"),
        ));
    if matches!(top, Top::Core) {
        cures.extend(match design.node() {
            Some(_) => needs(&Top::Node, design, mounting.board)
                .and_then(effect)
                .map(|effect| format!("--top node {effect}")),
            None => Some(
                "a [node] section and --top node need pins only for the detectors and the gates"
                    .into(),
            ),
        });
    }
    let boards = Board::built_in().unwrap_or_default();
    let larger = boards.iter().filter(|board| {
        board.header.len() + board.input_only.len() >= needed && board.name != mounting.board.name
    });
    let larger = larger.map(|board| &board.name).join(", ");
    cures.extend((!larger.is_empty()).then(|| format!("these boards have enough: {larger}")));
    cures.push(
        "[pins] in the design, or a board file of your own, can use pins beyond that header".into(),
    );
    cures.push("--top selftest needs no pins, and --core-only gives its clock and area".into());
    report.fields(json!({ "pins_needed": needed, "pins_available": available }));
    report.fail(format!(
        "DOES NOT FIT: {} needs {needed} header pins and {} has {available}\n  help: {}",
        top.title(),
        mounting.board.name,
        cures.join("\n  help: ")
    ));
}

/// Gives the estimate. Fails the report, and returns false, if the part is too small even should that be a third too high.
pub(super) fn may_fit(report: &mut Report, aim: &Aim, top: &Top, area: Area) -> bool {
    let (Area { luts, ffs, bare_carries, .. }, part) = (area, &aim.board.part);
    let (cells, fmax_mhz) = (pacing::cells(&area), pacing::expected_mhz(&area, part).round());
    // Only on the iCE40 does synthesis count the carry chain apart from the LUTs.
    let luts = if part.family == Family::Ice40 { luts } else { luts + bare_carries };
    report.fields(json!({ "estimate": { "luts": luts, "ffs": ffs, "fmax_mhz": fmax_mhz } }));
    let Some((total, name)) = part.luts().filter(|part| 3 * cells > 4 * part.0) else {
        return true;
    };
    report.fields(json!({
        "luts": luts, "ffs": ffs, "block_rams": null, "estimated": true,
        "resources": [{ "name": name, "used": cells, "total": total }],
    }));
    report.row(
        "cells",
        format!("about {} LUTs and {} flip-flops, estimated", grouped(luts), grouped(ffs)),
    );
    let boards = Board::built_in().unwrap_or_default();
    let larger = boards.iter().filter(|board| board.part.luts().is_some_and(|part| part.0 > cells));
    let larger = larger.map(|board| &board.name).join(", ");
    let cycles = aim.on_cycles(report);
    report.fail(format!(
        "DOES NOT FIT: {} needs about {} {name} and the part has {}\n  help: {cycles}\n  help: `{}` does most for the core's size{}",
        top.title(),
        grouped(cells),
        grouped(total),
        Estimate::of(aim.design).driver,
        if larger.is_empty() { larger } else { format!("\n  help: these boards are large enough: {larger}") }
    ));
    false
}
