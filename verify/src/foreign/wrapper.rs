//! Suggests a wrapper for a core whose ports are the design's under other names.

use fdlgen_spec::Design;
use itertools::Itertools;

use super::ports::Found;

/// The design's name for a port that follows a common habit, and whether the port is active low.
fn usual_name(name: &str) -> (String, bool) {
    let lower = name.to_lowercase();
    let is_marker = |word: &&str| ["i", "o", "in", "out", "io", "n", "ni", "b", "l"].contains(word);
    let (markers, words): (Vec<_>, Vec<_>) = lower.split('_').partition(is_marker);
    let is_low = markers.iter().any(|marker| ["n", "ni", "b", "l"].contains(marker));
    match words.join("_").as_str() {
        "clock" | "aclk" | "sys_clk" => ("clk".into(), is_low),
        "reset" | "areset" | "arst" | "srst" | "sys_rst" => ("rst".into(), is_low),
        "rstn" | "nrst" | "resetn" | "nreset" | "aresetn" | "arstn" => ("rst".into(), true),
        "en" | "enable" | "clk_en" | "clken" => ("ce".into(), is_low),
        other => (other.into(), is_low),
    }
}

/// A module called `name` that has the design's ports. `None` if some port has no plain match.
pub(super) fn suggest(design: &Design, name: &str, top: &str, found: &[Found]) -> Option<String> {
    let wanted = design.interface().ports().map(Found::from).collect_vec();
    let stands_for = |own: &Found| {
        let (usual, is_low) = usual_name(&own.name);
        let same = wanted.iter().find(|port| *port == own).map(|port| (port, false));
        let renamed = wanted.iter().find(|port| {
            usual_name(&port.name).0 == usual
                && (port.is_input, port.width) == (own.is_input, own.width)
        });
        same.or(renamed.filter(|_| own.is_input || !is_low).map(|port| (port, is_low)))
    };
    let matches = found.iter().map(stands_for).collect_vec();
    let is_matched_once =
        |port| matches.iter().flatten().filter(|(matched, _)| *matched == port).count() == 1;
    wanted.iter().all(is_matched_once).then_some(())?;
    let connections = found.iter().zip(&matches).map(|(own, matched)| match matched {
        Some((port, is_low)) => {
            Some(format!(".{}({}{})", own.name, if *is_low { "!" } else { "" }, port.name))
        }
        None => (!own.is_input).then(|| format!(".{}()", own.name)),
    });
    let connections: Vec<String> = connections.collect::<Option<_>>()?;
    let declarations = wanted.iter().map(|Found { name, is_input, width, .. }| {
        let bits = if *width > 1 { format!("[{}:0] ", width - 1) } else { String::new() };
        format!("{} wire {bits}{name}", if *is_input { "input" } else { "output" })
    });
    Some(format!(
        "module {name} (\n    {}\n);\n    {top} u_core (\n        {}\n    );\nendmodule",
        declarations.format(",\n    "),
        connections.join(",\n        ")
    ))
}
