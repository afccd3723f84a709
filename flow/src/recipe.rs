//! What each family's tools are told.

use fdlgen_constraints::{Family, Part};

use crate::{Error, Job, Program, Result, Tool};

pub(crate) const NETLIST: &str = "netlist.json";

pub(crate) fn placer_and_packer(family: Family) -> [Tool; 2] {
    match family {
        Family::Ice40 => [Tool::NextpnrIce40, Tool::Icepack],
        Family::Ecp5 => [Tool::NextpnrEcp5, Tool::Ecppack],
        Family::Gowin => [Tool::NextpnrGowin, Tool::GowinPack],
    }
}

/// The Yosys to use for a family. Gowin's placer needs the netlists of a recent one.
pub fn yosys_for(family: Family) -> Result<Program> {
    const OLDEST_FOR_GOWIN: u32 = 50;
    let found = Tool::Yosys.find()?;
    if family != Family::Gowin || found.is_yowasp() || Tool::Yosys.overridden().is_some() {
        return Ok(found);
    }
    let version = found.version()?.unwrap_or_default();
    let minor = version
        .strip_prefix("Yosys 0.")
        .and_then(|rest| rest.split(|c: char| !c.is_ascii_digit()).next()?.parse::<u32>().ok());
    if minor.is_none_or(|minor| minor >= OLDEST_FOR_GOWIN) {
        return Ok(found);
    }
    let detail = format!(" in version 0.{OLDEST_FOR_GOWIN} or later, which Gowin parts need");
    Tool::Yosys.find_yowasp().ok_or(Error::MissingTool { tool: Tool::Yosys, detail })
}

/// The Yosys commands that leave one flat module of the part's cells.
pub fn synthesis_script(part: &Part, top: &str, sources: &[&str]) -> String {
    let synthesis = match part.family {
        Family::Ice40 => "synth_ice40",
        // Wide LUTs cost more area than they save time.
        Family::Ecp5 => "synth_ecp5 -nowidelut",
        Family::Gowin if part.series.starts_with("GW2") => "synth_gowin -nowidelut -family gw2a",
        Family::Gowin => "synth_gowin -nowidelut",
    };
    format!(
        "read_verilog {}\n{synthesis} -top {top}\n\
         # The fences have kept each block shallow; placement wants one module.\n\
         setattr -mod -unset keep_hierarchy\nflatten\nhierarchy -top {top}\nopt_clean\n",
        sources.join(" ")
    )
}

pub(crate) fn routed_file(family: Family, seed: u32) -> String {
    let extension = match family {
        Family::Ice40 => "asc",
        Family::Ecp5 => "config",
        Family::Gowin => "json",
    };
    format!("routed-{seed}.{extension}")
}

pub(crate) fn report_file(seed: u32) -> String {
    format!("report-{seed}.json")
}

fn words(line: &str) -> Vec<String> {
    line.split_whitespace().map(String::from).collect()
}

pub(crate) fn placer_arguments(job: &Job, seed: u32) -> Vec<String> {
    let Part { family, device, package, speed, series } = job.part;
    let (routed, pins) = (routed_file(*family, seed), job.constraints.as_ref().map(|file| &file.0));
    let part = match (family, pins) {
        (Family::Ice40, Some(pins)) => {
            format!("--{device} --package {package} --pcf {pins} --asc {routed}")
        }
        (Family::Ice40, None) => {
            format!("--{device} --package {package} --pcf-allow-unconstrained")
        }
        (Family::Ecp5, Some(pins)) => format!(
            "--{device} --package {package} --speed {speed} --lpf {pins} --textcfg {routed}"
        ),
        (Family::Ecp5, None) => {
            format!("--{device} --package {package} --speed {speed} --lpf-allow-unconstrained")
        }
        (Family::Gowin, Some(pins)) => {
            format!("--device {device} --vopt family={series} --vopt cst={pins} --write {routed}")
        }
        (Family::Gowin, None) => format!("--device {device} --vopt family={series}"),
    };
    let (mhz, report) = (job.mhz, report_file(seed));
    words(&format!(
        "{part} --json {NETLIST} --freq {mhz} --seed {seed} --timing-allow-fail --report {report}"
    ))
}

pub(crate) fn packer_arguments(part: &Part, routed: &str, bitstream: &str) -> Vec<String> {
    words(&match part.family {
        Family::Ice40 => format!("{routed} {bitstream}"),
        Family::Ecp5 => format!("--compress {routed} {bitstream}"),
        Family::Gowin => format!("-d {} -o {bitstream} {routed}", part.series),
    })
}
