//! The figures in Yosys's and nextpnr's reports.

use std::collections::BTreeMap;

use fdlgen_constraints::PinPaths;
use serde::{Deserialize, Serialize};

/// Cells after synthesis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Cells {
    /// With those that ECP5's and Gowin's carry cells take up.
    pub luts: u64,
    pub ffs: u64,
    pub block_rams: u64,
}

/// One kind of the part's resources, in nextpnr's words.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Resource {
    pub name: String,
    pub used: u64,
    pub total: u64,
}

/// From the output of Yosys's `stat`, whose columns changed places in version 0.57.
pub(crate) fn cells(stat: &str) -> Cells {
    let mut cells = Cells::default();
    for line in stat.lines() {
        let [first, second] = line.split_whitespace().collect::<Vec<_>>()[..] else { continue };
        let Ok((cell, count)) = second
            .parse::<u64>()
            .map(|count| (first, count))
            .or_else(|_| first.parse().map(|count| (second, count)))
        else {
            continue;
        };
        match cell {
            "SB_LUT4" | "LUT1" | "LUT2" | "LUT3" | "LUT4" | "ALU" => cells.luts += count,
            "LUT5" | "LUT6" | "SRL16E" | "SRLC32E" => cells.luts += count,
            "CCU2C" | "RAM64X1D" => cells.luts += 2 * count,
            "RAM32M" | "RAM64M" | "RAM128X1D" | "RAM256X1S" => cells.luts += 4 * count,
            "DP16KD" | "PDPW16KD" | "RAMB18E1" | "RAMB36E1" => cells.block_rams += count,
            _ if ["SB_DFF", "TRELLIS_FF", "DFF", "FD"]
                .iter()
                .any(|kind| cell.starts_with(kind)) =>
            {
                cells.ffs += count
            }
            _ if ["SB_RAM40", "SDP", "DP", "SP"].iter().any(|kind| cell.starts_with(kind)) => {
                cells.block_rams += count
            }
            _ => {}
        }
    }
    cells
}

/// The resources in use. They come from the log, since a design that does not fit gets no report.
pub(crate) fn resources(log: &str) -> Vec<Resource> {
    let rows = log.lines().skip_while(|line| !line.contains("Device utilisation")).skip(1);
    let parsed = rows.map_while(|row| {
        let (name, figures) = row.strip_prefix("Info:")?.split_once(':')?;
        let (used, total) = figures.split_once('/')?;
        Some(Resource {
            name: name.trim().into(),
            used: used.trim().parse().ok()?,
            total: total.split_whitespace().next()?.parse().ok()?,
        })
    });
    parsed.filter(|resource| resource.used > 0).collect()
}

/// What Yosys is doing, from the last of its headings, as in "4.31. Executing ABC pass (mapping)."
pub(crate) fn synthesis_step(log: &str) -> String {
    let pass =
        log.lines().rev().find_map(|line| line.split_once(". Executing ")?.1.split_once(" pass"));
    pass.map_or("synthesis".into(), |pass| format!("synthesis, {}", pass.0.to_lowercase()))
}

pub(crate) fn placement_step(log: &str) -> &'static str {
    if log.contains("Routing..") || log.contains("Running router") { "routing" } else { "placing" }
}

/// The error in which nextpnr says that a constraint names a pin which the package lacks.
pub(crate) fn unknown_pin(log: &str) -> Option<&str> {
    let signs = [
        "does not have a pin named",
        "does not exist for package",
        "Pin not found",
        "not found (pin# style)",
    ];
    let mut errors = log.lines().filter_map(|line| line.strip_prefix("ERROR: "));
    errors.find(|error| signs.iter().any(|sign| error.contains(sign)))
}

/// The slowest clock after routing, in MHz.
pub(crate) fn fmax(report: &str) -> Option<f64> {
    #[derive(Deserialize)]
    struct Report {
        fmax: BTreeMap<String, Clock>,
    }
    #[derive(Deserialize)]
    struct Clock {
        achieved: f64,
    }
    let report: Report = serde_json::from_str(report).ok()?;
    report.fmax.into_values().map(|clock| clock.achieved).min_by(f64::total_cmp)
}

/// To nextpnr, a pad is a source or sink with no clock.
pub(crate) fn pin_paths(report: &str) -> Option<PinPaths> {
    #[derive(Deserialize)]
    struct Report {
        critical_paths: Vec<CriticalPath>,
    }
    #[derive(Deserialize)]
    struct CriticalPath {
        from: String,
        to: String,
        path: Vec<Step>,
    }
    #[derive(Deserialize)]
    struct Step {
        delay: f64,
    }
    let report: Report = serde_json::from_str(report).ok()?;
    let longest = |has_no_clock: [bool; 2]| {
        let paths = report.critical_paths.iter();
        paths
            .filter(|path| [&path.from, &path.to].map(|end| end == "<async>") == has_no_clock)
            .map(|path| path.path.iter().map(|step| step.delay).sum())
            .reduce(f64::max)
    };
    Some(PinPaths { input: longest([true, false])?, output: longest([false, true])? })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_layouts_of_stat_are_read() {
        let expected = Cells { luts: 57, ffs: 12, block_rams: 1 };
        assert_eq!(
            cells(
                "  Number of cells: 70\n  SB_DFFSR 10\n  SB_DFF 2\n  SB_LUT4 57\n  SB_RAM40_4K 1"
            ),
            expected
        );
        assert_eq!(
            cells("  70 cells\n  12 TRELLIS_FF\n  51 LUT4\n  3 CCU2C\n  1 DP16KD"),
            expected
        );
    }
}
