//! What each family's tools are told.

use fdlgen_constraints::{Family, Part};

use crate::{Job, Program, Result, Tool};

pub(crate) const NETLIST: &str = "netlist.json";

pub(crate) fn placer_and_packer(family: Family) -> [Tool; 2] {
    match family {
        Family::Ice40 => [Tool::NextpnrIce40, Tool::Icepack],
        Family::Ecp5 => [Tool::NextpnrEcp5, Tool::Ecppack],
        Family::Gowin => [Tool::NextpnrGowin, Tool::GowinPack],
    }
}

/// The Yosys to use for a family. Gowin's placer needs the netlists of a recent one.
pub(crate) fn yosys_for(family: Family) -> Result<Program> {
    match family {
        Family::Gowin => Tool::Yosys.find_at_least("0.50"),
        Family::Ice40 | Family::Ecp5 => Tool::Yosys.find(),
    }
}

pub(crate) fn synthesis_command(part: &Part) -> &'static str {
    match part.family {
        Family::Ice40 => "synth_ice40",
        // Wide LUTs cost more area than they save time.
        Family::Ecp5 => "synth_ecp5 -nowidelut",
        Family::Gowin if part.series.starts_with("GW2") => "synth_gowin -nowidelut -family gw2a",
        Family::Gowin => "synth_gowin -nowidelut",
    }
}

/// The arguments of `read_verilog`.
pub(crate) fn sources(files: &[(String, String)], has_users_files: bool) -> Vec<&str> {
    let names = files.iter().map(|file| file.0.as_str()).filter(|name| name.ends_with(".v"));
    has_users_files.then_some("-sv").into_iter().chain(names).collect()
}

/// The Yosys commands that leave one flat module of the cells that `synthesis` maps to.
pub(crate) fn synthesis_script(synthesis: &str, top: &str, sources: &[&str]) -> String {
    let [first, last] = match synthesis.split(' ').next() {
        Some("synth_ice40") => ice40_lut_passes(),
        Some("synth_ecp5") => ecp5_output_registers(),
        _ => Default::default(),
    };
    format!(
        "{first}read_verilog {}\n{synthesis} -top {top}\n\
         # The fences have kept each block shallow; placement wants one module.\n\
         setattr -mod -unset keep_hierarchy\nflatten\nhierarchy -top {top}\n\
         # A recent Yosys leaves these notes, which an older nextpnr takes for cells.\n\
         delete t:$scopeinfo\nopt_clean\n{last}",
        sources.join(" ")
    )
}

/// The commands that keep a rewriting of cells for `techmap`.
fn load(name: &str, map: &str) -> String {
    format!("read_verilog <<END\n{map}END\ndesign -stash {name}\n")
}

/// The commands before and after synthesis that move the register behind a scan's RAM into the RAM.
fn ecp5_output_registers() -> [String; 2] {
    [load("plain_wires", include_str!("plain_wires.v")), include_str!("output_registers.ys").into()]
}

/// The commands that load two rewritings of LUTs before synthesis, and those that apply them after it.
fn ice40_lut_passes() -> [String; 2] {
    let mark = |pin: u8| {
        format!(
            "setparam -set PIN {pin} @carries %co1:+SB_LUT4[I{pin}] @carries %co1:+SB_LUT4[I3] %d @ends %i\n"
        )
    };
    [
        load("merge_inputs", include_str!("merge_inputs.v"))
            + &load("carry_to_last_input", include_str!("carry_to_last_input.v")),
        format!(
            "techmap -max_iter 1 -map %merge_inputs t:SB_LUT4\nopt_clean\n\
             # Marks each LUT that feeds a register and takes a carry, but not on I3. In the middle of\n\
             # a path, a LUT does better where the placer likes it. Selections go by whole wires.\n\
             splitnets\nselect -set ends t:SB_DFF* %ci1:+[D] w:* %i %ci1:+SB_LUT4[O]\n\
             select -set carries t:SB_CARRY %co1:+[CO] w:* %i\n{}\
             techmap -max_iter 1 -map %carry_to_last_input r:PIN\nopt_clean\n",
            [0, 1, 2].map(mark).concat()
        ),
    ]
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
        // Some header pins belong to the SSPI configuration port, unless both tools release them.
        (Family::Gowin, Some(pins)) => format!(
            "--device {device} --vopt family={series} --vopt sspi_as_gpio --vopt cst={pins} --write {routed} {}",
            if job.registered_pins { "--vopt ireg_in_iob --vopt oreg_in_iob" } else { "" }
        ),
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
        Family::Gowin => format!("-d {} --sspi_as_gpio -o {bitstream} {routed}", part.series),
    })
}
