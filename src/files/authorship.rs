//! Tells the files that any release of fdlgen wrote from the user's own, by their content.

use std::{fs::File, io::Read, path::Path};

use fdlgen_gen::StoredManifest;

/// Whether nothing of the user's is lost if this file is replaced.
pub(crate) fn is_replaceable(path: &Path) -> bool {
    !path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0) || is_ours(path)
}

/// Whether people edit files of this kind, and its content cannot show that they did.
pub(crate) fn may_hide_edits(path: &Path) -> bool {
    const FOR_PEOPLE: &str = "v vhd py h rdl md core xdc sdc tcl pcf lpf cst sh ys toml";
    let is_checked_core = read(path, 64).starts_with("// Core ")
        && StoredManifest::load(&path.with_extension("json")).is_ok();
    !is_checked_core && FOR_PEOPLE.split(' ').any(|kind| path.extension() == Some(kind.as_ref()))
}

fn is_ours(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let (start, beside) = (read(path, 4096), |name: &str| is_ours(&path.with_file_name(name)));
    let (stem, extension) = name.rsplit_once('.').unwrap_or((&name, ""));
    let is_report = stem == "netlist" || stem.starts_with("report-") || stem.starts_with("routed-");
    match extension {
        "v" if start.starts_with("// Core ") => is_unedited_core(path),
        "v" if start.contains("against the decisions of fdlgen's reference model") => true,
        "v" => [
            "// The core on a board's pins.",
            "// The core under test on a board.",
            "// The AXI wrapper of core ",
        ]
        .iter()
        .any(|opening| start.starts_with(opening)),
        "json" if start.contains("\"generator\": \"fdlgen ") => true,
        "json" => is_report && beside("build.sh"),
        "md" => start.contains("\nWritten by fdlgen "),
        "py" | "vhd" | "rdl" | "h" | "xdc" | "sdc" | "tcl" => {
            start.lines().next().is_some_and(|line| line.contains(" Written by fdlgen "))
        }
        "core" => start.contains("\nname: \"fdlgen:cores:"),
        "sh" => start.contains("\n# Repeats the build without fdlgen.\n"),
        "toml" => start.starts_with("# Dimensioned by fdlgen optimize"),
        "old" => false,
        "vcd" => start.contains("fdlgen"),
        "csv" if stem == "sweep" => start.contains(",source,method,exact,requests,"),
        "csv" if stem.ends_with("_cut_list") => start.starts_with("fibre,slots,ns,metres\n"),
        "csv" => start.starts_with("# fdlgen stimulus") || start.starts_with("slot,port"),
        // The rest can carry no mark, and are known by the files that are written with them.
        "svg" | "pdf" | "png" => beside("sweep.csv"),
        "hex" => beside(&format!("{stem}.v")),
        "pcf" | "lpf" | "cst" | "bin" | "bit" | "fs" => {
            beside("build.sh") && beside(&format!("{stem}_board.v"))
        }
        _ => beside("build.sh"),
    }
}

/// The manifest beside a core shows whether someone has worked on it.
fn is_unedited_core(path: &Path) -> bool {
    let verilog = read(path, 1 << 30);
    let manifest = StoredManifest::load(&path.with_extension("json"));
    verilog.contains("// Written by fdlgen ")
        && manifest.ok().is_none_or(|manifest| manifest.describes(&verilog))
}

/// With the line ends that fdlgen writes, which a checkout on Windows may have changed.
fn read(path: &Path, most_bytes: u64) -> String {
    let mut bytes = Vec::new();
    if path.is_file() {
        let _ = File::open(path).and_then(|file| file.take(most_bytes).read_to_end(&mut bytes));
    }
    String::from_utf8_lossy(&bytes).replace("\r\n", "\n")
}
