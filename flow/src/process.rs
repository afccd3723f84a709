//! Child processes and temporary paths, none of which outlives the program.

use std::{
    fs,
    os::unix::process::CommandExt,
    path::PathBuf,
    process::{Child, Command, ExitStatus},
    sync::{Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use rustix::process::{Pid, Signal, kill_process_group};

use crate::{Error, Result, Tool};

pub(crate) struct Leftovers {
    groups: Vec<Pid>,
    pub paths: Vec<PathBuf>,
}

pub(crate) fn leftovers() -> MutexGuard<'static, Leftovers> {
    static LEFTOVERS: Mutex<Leftovers> =
        Mutex::new(Leftovers { groups: Vec::new(), paths: Vec::new() });
    LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For an interrupt: kills every tool, removes every unfinished output, and exits with `status`.
pub fn stop_everything(status: i32) -> ! {
    // The lock is held to the end, so that no other thread starts or finishes anything.
    let leftovers = leftovers();
    for &group in &leftovers.groups {
        let _ = kill_process_group(group, Signal::KILL);
    }
    for path in &leftovers.paths {
        // A thread may still be writing into a folder, which makes one attempt fail.
        let _ =
            (0..3).find(|_| fs::remove_file(path).or_else(|_| fs::remove_dir_all(path)).is_ok());
    }
    std::process::exit(status)
}

/// A tool at work. Dropping it kills the tool and all that the tool started.
pub struct Running {
    tool: Tool,
    pub child: Child,
}

impl Running {
    pub fn start(tool: Tool, command: &mut Command) -> Result<Self> {
        let mut leftovers = leftovers();
        let child =
            command.process_group(0).spawn().map_err(|error| Error::broken(tool.name(), error))?;
        leftovers.groups.push(Pid::from_child(&child));
        Ok(Self { tool, child })
    }

    /// `None` if `limit` passes first.
    pub fn wait(&mut self, limit: Option<Duration>) -> Result<Option<ExitStatus>> {
        let broken = |error| Error::broken(self.tool.name(), error);
        let Some(limit) = limit else { return self.child.wait().map(Some).map_err(broken) };
        let start = Instant::now();
        loop {
            match self.child.try_wait().map_err(broken)? {
                None if start.elapsed() < limit => std::thread::sleep(Duration::from_millis(5)),
                status => return Ok(status),
            }
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let group = Pid::from_child(&self.child);
        let _ = kill_process_group(group, Signal::KILL);
        let _ = self.child.wait();
        leftovers().groups.retain(|&known| known != group);
    }
}
