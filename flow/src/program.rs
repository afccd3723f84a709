//! Running a tool that was found.

use std::{
    collections::BTreeMap,
    ffi::OsStr,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    sync::{Mutex, PoisonError},
    time::{Duration, Instant},
};

use crate::{Error, Result, Running, Scratch, Tool};

/// A tool that was found.
#[derive(Clone, Debug)]
pub struct Program {
    pub tool: Tool,
    pub path: PathBuf,
}

impl Program {
    pub fn is_yowasp(&self) -> bool {
        self.path.file_name().is_some_and(|name| name.to_string_lossy().starts_with("yowasp-"))
    }

    /// A command that runs inside `folder`. Paths must be relative to it: YoWASP sees little else.
    pub fn command(&self, folder: &Path, arguments: &[impl AsRef<OsStr>]) -> Command {
        let mut command = Command::new(&self.path);
        // Yosys and Icarus hand the names of temporary files to a shell, which splits them at spaces.
        // sbatch would pass the setting on to tasks that run elsewhere.
        if self.tool != Tool::Sbatch {
            command.env("TMPDIR", ".").env_remove("TMP");
        }
        command.current_dir(folder).args(arguments).stdin(Stdio::null());
        command
    }

    /// Runs to the end with all output in the file `log`, and returns that output.
    pub fn run(&self, folder: &Path, arguments: &[impl AsRef<OsStr>], log: &str) -> Result<String> {
        self.run_until(folder, arguments, log, None).map(Option::unwrap_or_default)
    }

    /// As [`Self::run`], but stops the tool and returns `None` once it has had `limit` of processor time,
    /// however busy the machine is. Also returns the processor time that it took.
    pub fn run_within(
        &self,
        folder: &Path,
        arguments: &[&str],
        log: &str,
        limit: Duration,
    ) -> Result<(Option<String>, Duration)> {
        let (seconds, times) = (limit.as_secs().saturating_add(1), format!("{log}.times"));
        // The kernel ends the tool with SIGXCPU, which a shell reports as 152.
        let script = format!(
            "(ulimit -c 0; ulimit -S -t {seconds} 2>/dev/null; exec \"$0\" \"$@\"); status=$?
            times >{times}; echo $status >>{times}; exit $status"
        );
        let shell = Self { tool: self.tool, path: "/bin/sh".into() };
        let mut words = vec![OsStr::new("-c"), OsStr::new(&script), self.path.as_os_str()];
        words.extend(arguments.iter().map(OsStr::new));
        let printed = shell.run(folder, &words, log);
        let record = std::fs::read_to_string(folder.join(times)).unwrap_or_default();
        match record.lines().last() {
            Some("152") => Ok((None, Duration::from_secs(seconds))),
            _ => Ok((Some(printed?), time_of_children(&record))),
        }
    }

    /// As [`Self::run`], but stops the tool and returns `None` once it `is_too_long` on the clock.
    pub(crate) fn run_until(
        &self,
        folder: &Path,
        arguments: &[impl AsRef<OsStr>],
        log: &str,
        is_too_long: Option<&dyn Fn(Duration) -> bool>,
    ) -> Result<Option<String>> {
        let path = folder.join(log);
        let file = std::fs::File::create(&path).and_then(|file| Ok((file.try_clone()?, file)));
        let (out, errors) = file.map_err(Error::writing(&path))?;
        let mut running =
            Running::start(self.tool, self.command(folder, arguments).stdout(out).stderr(errors))?;
        let (start, between_looks) =
            (Instant::now(), is_too_long.map(|_| Duration::from_millis(20)));
        let status = loop {
            match running.wait(between_looks)? {
                Some(status) => break status,
                None if is_too_long.is_some_and(|is_too_long| is_too_long(start.elapsed())) => {
                    return Ok(None);
                }
                None => {}
            }
        };
        let output =
            String::from_utf8_lossy(&std::fs::read(&path).unwrap_or_default()).into_owned();
        if status.success() {
            Ok(Some(output))
        } else {
            Err(Error::broken(self.tool.name(), format!("{status}{}", complaints(&output))))
        }
    }

    /// The first line that the tool prints about its version; `None` if it has no way to say.
    pub fn version(&self) -> Result<Option<String>> {
        static KNOWN: Mutex<BTreeMap<PathBuf, Option<String>>> = Mutex::new(BTreeMap::new());
        let flag = match self.tool {
            Tool::Yosys | Tool::Iverilog | Tool::Vvp | Tool::OpenFpgaLoader => "-V",
            Tool::Icepack | Tool::GowinPack | Tool::Abc => return Ok(None),
            _ => "--version",
        };
        let known = || KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(version) = known().get(&self.path) {
            return Ok(version.clone());
        }
        let output = self.run(Scratch::new()?.path(), &[flag], "version.log")?;
        let line = output.lines().find(|line| {
            line.contains(|c: char| c.is_ascii_digit()) && !line.starts_with("Preparing")
        });
        let version = line.map(|line| line.trim().to_owned());
        known().insert(self.path.clone(), version.clone());
        Ok(version)
    }

    /// The tool's version number, if that is known to be below `least`.
    pub(crate) fn version_below(&self, least: &str) -> Option<String> {
        let (_, least) = version_number(least)?;
        // Asking YoWASP can take minutes, and `make tools` installs a recent one.
        let line = (!self.is_yowasp()).then(|| self.version().ok()).flatten().flatten()?;
        let (text, found) = version_number(&line)?;
        (found < least).then(|| text.to_owned())
    }
}

/// From what a shell's `times` prints. Its second line is as in "0m1.25s 0m0.5s".
fn time_of_children(printed: &str) -> Duration {
    let seconds =
        printed.lines().nth(1).unwrap_or_default().split_whitespace().filter_map(|time| {
            let (minutes, seconds) = time.strip_suffix('s')?.split_once('m')?;
            Some(
                60.0 * minutes.parse::<f64>().ok()?
                    + seconds.replace(',', ".").parse::<f64>().ok()?,
            )
        });
    Duration::try_from_secs_f64(seconds.sum()).unwrap_or_default()
}

/// The first `major.minor` in a line, as text and as numbers.
fn version_number(line: &str) -> Option<(&str, [u32; 2])> {
    line.split(|c: char| !c.is_ascii_digit() && c != '.').find_map(|word| {
        let mut numbers = word.split('.').map(|number| number.parse().ok());
        Some((word, [numbers.next()??, numbers.next()??]))
    })
}

/// The lines of a log that say what went wrong, or else its end.
fn complaints(log: &str) -> String {
    const MOST: usize = 6;
    let mut lines: Vec<&str> =
        log.lines().filter(|line| line.to_lowercase().contains("error")).take(MOST).collect();
    if lines.is_empty() {
        lines = log.lines().rev().take(MOST).collect();
        lines.reverse();
    }
    lines
        .iter()
        .map(|line| format!("\n  | {}", line.chars().take(300).collect::<String>()))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_counts_processor_time_and_not_waiting() {
        let (shell, folder) =
            (Program { tool: Tool::Abc, path: "/bin/sh".into() }, Scratch::new().unwrap());
        let run = |script| shell.run_within(folder.path(), &["-c", script], "log", Duration::ZERO);
        assert_eq!(run("sleep 1.5; echo rested").unwrap().0.as_deref(), Some("rested\n"));
        let (printed, taken) = run("while :; do :; done").unwrap();
        assert!(printed.is_none() && taken > Duration::from_millis(900), "{taken:?}");
        assert!(run("exit 3").is_err());
    }

    #[test]
    fn each_tools_way_of_giving_its_version_is_read() {
        for (line, numbers) in [
            ("Verilator 4.038 2020-07-11 rev v4.036-114-g0cd4a57ad", Some([4, 38])),
            ("Yosys 0.9 (git sha1 1979e0b)", Some([0, 9])),
            ("Yosys 0.58+35 (git sha1 89f32a415, clang++ 18.1.8)", Some([0, 58])),
            ("nextpnr-ice40 -- Next Generation Place and Route (Version 0.4-1+b1)", Some([0, 4])),
            ("openFPGALoader v0.10.0", Some([0, 10])),
            ("nextpnr-ice40 -- Next Generation Place and Route (Version 3bc0e6e4)", None),
            ("rev vUNKNOWN-built20260516-4e853d8", None),
        ] {
            assert_eq!(version_number(line).map(|found| found.1), numbers, "{line}");
        }
    }
}
