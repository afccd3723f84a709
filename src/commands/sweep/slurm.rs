//! Runs a sweep's shards as a Slurm job array. Each task is this very command, with `--slurm-task`.

use std::{
    fs,
    path::{Path, PathBuf},
    thread,
    time::{Duration, Instant},
};

use clap::Args;
use fdlgen_flow::{Error, Result, Running, StagedFile, Tool};
use itertools::Itertools;

use super::Store;
use crate::terminal::{
    interrupt,
    output::{quoted, shown, warn},
};

#[derive(Args)]
#[command(next_help_heading = "Cluster")]
pub(crate) struct SlurmArgs {
    /// Runs N shards as a Slurm job array, waits, and merges them. The nodes must see this folder and this program
    #[arg(long = "slurm", value_name = "N", num_args = 0..=1, default_missing_value = "8", conflicts_with = "shard", value_parser = clap::value_parser!(u32).range(1..=1000))]
    shards: Option<u32>,
    /// An option for sbatch, such as --sbatch=--time=2:00:00; repeat it for several
    #[arg(long, value_name = "OPTION", requires = "shards", allow_hyphen_values = true)]
    sbatch: Vec<String>,
    #[arg(long, hide = true, requires = "shards", value_parser = clap::value_parser!(u32).range(1..))]
    slurm_task: Option<u32>,
}

/// A shard leaves it last.
const DONE: &str = "sweep.csv";

fn shard_folder(output: &Path, shard: u32) -> PathBuf {
    output.join("shards").join(shard.to_string())
}

impl SlurmArgs {
    /// Within a task: its shard, the number of shards, and its folder.
    pub(crate) fn task(&self, output: &Path) -> Option<((usize, usize), PathBuf)> {
        let (shard, shards) = self.slurm_task.zip(self.shards)?;
        Some(((shard as usize, shards as usize), shard_folder(output, shard)))
    }

    /// Where a task finds the points of earlier runs, however those were divided.
    pub(crate) fn earlier(&self, output: &Path) -> Vec<PathBuf> {
        let shards = fs::read_dir(output.join("shards")).into_iter().flatten().flatten();
        let folders = [output.to_owned()].into_iter().chain(shards.map(|shard| shard.path()));
        folders.filter(|folder| self.slurm_task.is_some() && Store::is_in(folder)).collect()
    }

    /// Returns the folders of the finished shards; none unless this command is to submit them.
    /// A shard that was killed is run again, and goes on from the points that it had finished.
    pub(crate) fn submit(&self, output: &Path) -> Result<Vec<PathBuf>> {
        const ATTEMPTS: usize = 3;
        let Some(shards) = self.shards.filter(|_| self.slurm_task.is_none()) else {
            return Ok(Vec::new());
        };
        let (folder, mut open) = (output.join("shards"), (1..=shards).collect_vec());
        Tool::Sbatch.find()?;
        StagedFile::write(&folder.join("task.sh"), &script()?)?;
        open.iter()
            .for_each(|&shard| drop(fs::remove_file(shard_folder(output, shard).join(DONE))));
        for attempt in 0..ATTEMPTS {
            warn((attempt > 0).then(|| {
                format!(
                    "running these shards again, which did not finish: {}",
                    open.iter().join(", ")
                )
            }));
            let have_all_succeeded = self.run_array(&folder, &open)?;
            await_shards(output, &mut open, have_all_succeeded);
            if open.is_empty() {
                return Ok((1..=shards).map(|shard| shard_folder(output, shard)).collect());
            }
        }
        let logs = shown(&folder.join(format!("{}.log", open[0])));
        Err(Error::broken(
            "sbatch",
            format!(
                "shards {} did not finish in {ATTEMPTS} attempts; see {logs}",
                open.iter().join(", ")
            ),
        ))
    }

    /// Returns whether every task succeeded.
    fn run_array(&self, folder: &Path, shards: &[u32]) -> Result<bool> {
        let log = folder.join("sbatch.log");
        let file = fs::File::create(&log).map_err(Error::writing(&log))?;
        let errors = file.try_clone().map_err(Error::writing(&log))?;
        let array = format!("--array={}", shards.iter().join(","));
        let own = [
            "--parsable",
            "--wait",
            "--job-name=fdlgen-sweep",
            "--output=%a.log",
            "--open-mode=append",
            &array,
        ];
        let arguments = own
            .into_iter()
            .chain(self.sbatch.iter().map(String::as_str).filter(|option| !is_quiet(option)))
            .chain(["task.sh"])
            .collect_vec();
        let mut running = Running::start(
            Tool::Sbatch,
            Tool::Sbatch.find()?.command(folder, &arguments).stdout(file).stderr(errors),
        )?;
        let printed = || fs::read_to_string(&log).unwrap_or_default();
        interrupt::expect();
        let status = loop {
            if let Some(status) = running.wait(Some(Duration::from_millis(200)))? {
                break status;
            }
            if interrupt::has_come() {
                if let Some(job) = job_in(&printed()) {
                    let _ = Tool::Scancel.find()?.command(folder, &job).status();
                }
                return Err(Error::broken("sbatch", "interrupted"));
            }
        };
        interrupt::expect_no_longer();
        // Its exit status is also that of a task that failed, so the job's number tells whether there was a job.
        match status.success() || job_in(&printed()).is_some() {
            true => Ok(status.success()),
            false => Err(Error::broken("sbatch", printed().trim())),
        }
    }
}

/// It would hide the job's number. All that sbatch prints goes to a log as it is.
fn is_quiet(option: &str) -> bool {
    option == "-Q" || option.len() > "--q".len() && "--quiet".starts_with(option)
}

/// The arguments by which `scancel` knows the job, from sbatch's `ID` or `ID;CLUSTER`.
fn job_in(printed: &str) -> Option<Vec<String>> {
    printed.lines().find_map(|line| {
        let mut parts = line.trim().split(';');
        let job = parts.next()?.parse::<u64>().ok()?;
        let cluster = parts.next().filter(|name| !name.is_empty());
        Some(
            cluster
                .map(|name| format!("--clusters={name}"))
                .into_iter()
                .chain([job.to_string()])
                .collect(),
        )
    })
}

/// Leaves in `open` the shards that did not finish. Over NFS, a node's files can show late.
fn await_shards(output: &Path, open: &mut Vec<u32>, are_expected: bool) {
    let deadline = Instant::now() + Duration::from_secs(if are_expected { 20 } else { 2 });
    loop {
        open.retain(|&shard| {
            let folder = shard_folder(output, shard);
            // Listing a folder makes NFS ask its server again.
            folder
                .ancestors()
                .take(2)
                .for_each(|folder| drop(fs::read_dir(folder).map(Iterator::count)));
            !folder.join(DONE).exists()
        });
        if open.is_empty() || Instant::now() > deadline {
            return;
        }
        thread::sleep(Duration::from_millis(200));
    }
}

fn script() -> Result<String> {
    let places = std::env::current_dir().and_then(|here| Ok((here, std::env::current_exe()?)));
    let (here, program) = places.map_err(|error| Error::broken("sbatch", error))?;
    // The task's number goes first, since `--` ends the options.
    let arguments =
        std::env::args_os().skip(2).map(|word| quoted(&word.to_string_lossy())).join(" ");
    Ok(format!(
        "#!/bin/sh\n# Written by fdlgen for one shard of a sweep.\ncd {} || exit\nexec {} sweep --slurm-task \"$SLURM_ARRAY_TASK_ID\" {arguments}\n",
        quoted(&shown(&here)),
        quoted(&shown(&program))
    ))
}
