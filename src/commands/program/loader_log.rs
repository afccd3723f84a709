//! Whether openFPGALoader loaded a board. Its exit status does not say: the code for Gowin and iCE40
//! parts returns from a failed step, and the program ends with 0.
//!
//! The messages are those in its source, from version 0.10 to 0.13.

use itertools::Itertools;

#[derive(Debug, PartialEq)]
pub(crate) enum Verdict<'a> {
    Loaded,
    /// With the line that says so.
    Failed(&'a str),
    /// It began, and ended before it had written anything.
    Unfinished,
    /// The log is not the loader's usual one.
    Unconfirmed,
}

/// The progress bars of the steps that write a bitstream, each of which ends with `Done`.
const WRITING: [&str; 5] = ["Load SRAM", "Flash SRAM", "write Flash", "Writing", "Loading"];
const BEGINNING: [&str; 3] = ["Jtag frequency", "Open file", "Parse file"];

pub(crate) fn judge(log: &str) -> Verdict<'_> {
    // A status register is printed as one bit's name on each line, such as "CRC Error". The bits
    // tell of what the part did before.
    let lines = log.lines().filter(|line| !line.starts_with('\t')).map(str::trim).collect_vec();
    let has_written = lines.iter().chain([&""]).tuple_windows().any(|(line, next)| {
        WRITING.iter().any(|step| line.starts_with(step))
            && (line.ends_with("Done") || *next == "Done")
    });
    let has_begun = lines.iter().any(|line| BEGINNING.iter().any(|step| line.contains(step)));
    match lines.into_iter().find(|line| is_failure(line)) {
        Some(line) => Verdict::Failed(line),
        None if has_written => Verdict::Loaded,
        None if has_begun => Verdict::Unfinished,
        None => Verdict::Unconfirmed,
    }
}

fn is_failure(line: &str) -> bool {
    // A step prints its name, and then its verdict on the same line.
    let is_verdict = ["FAIL", "Fail", ": Error", "timeout"].iter().any(|end| line.ends_with(end));
    // A wait that ran out, a refusal of the flash's code, or a fault of the cable's.
    let is_complaint =
        ["timeout:", "Error:", "mpsse_", "unable to "].iter().any(|start| line.starts_with(start));
    let is_giving_up = [", aborting", "flash overflow", "mismatch", "Verification failed"]
        .iter()
        .any(|words| line.contains(words));
    is_verdict || is_complaint || is_giving_up
}

#[cfg(test)]
#[test]
fn logs_are_judged_by_their_steps() {
    let start = "Jtag frequency : requested 6.00MHz -> real 6.00MHz\nParse file DONE\n";
    let status = "after program flash: displayReadReg 00031421\n\tCRC Error\n\tTimeout\n";
    let aborting = "Either GOWIN_VLD or POR should be set, aborting: displayReadReg 00000020";
    let written = "Writing: [=====] 100.00%\nDone\n";
    let refreshed = "Error in previous bitstream execution. REFRESH: DONE\n";
    for (rest, verdict) in [
        (format!("{status}Erasing: [==] 100.00%\nDone\n{written}"), Verdict::Loaded),
        (
            format!("{refreshed}Loading: [=] 100.00%\nDone\nDisable configuration: DONE"),
            Verdict::Loaded,
        ),
        ("Load SRAM: [=] 100.00%\nDone\nDONE\nCRC check: Success".into(), Verdict::Loaded),
        (format!("{aborting}\n\tMemory Erase"), Verdict::Failed(aborting)),
        ("Erase SRAM timeout".into(), Verdict::Failed("Erase SRAM timeout")),
        (format!("{written}timeout"), Verdict::Failed("timeout")),
        (format!("{written}Wait for CDONE FAIL"), Verdict::Failed("Wait for CDONE FAIL")),
        (format!("{status}Erasing: [==] 100.00%\nDone\n"), Verdict::Unfinished),
        ("write Flash: [==  ] 40.00%".into(), Verdict::Unfinished),
    ] {
        assert_eq!(judge(&format!("{start}{rest}")), verdict, "{rest}");
    }
    assert_eq!(judge(""), Verdict::Unconfirmed);
}
