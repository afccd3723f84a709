//! Sweeps through stand-ins for Slurm's commands. `make test-slurm` uses the real ones.

use std::{path::PathBuf, process::Stdio};

use crate::support::{Folder, example, wait_until};

const SWEEP: &str = "fdlgen sweep --vary traffic.load=0.1:0.6:0.1 --source model --requests 1e4";

/// `before` and `after` run around each task, which `before` may skip.
fn sbatch(folder: &Folder, before: &str, after: &str) -> PathBuf {
    let script = format!(
        r#"[ "$1" = --version ] && echo slurm 22.05 && exit
job='7;far' status=0
for word; do case $word in --array=*) tasks=$(echo "${{word#*=}}" | tr , ' ');; --quiet) job=;; esac; done
echo "$job"
for task in $tasks; do
    {before}
    SLURM_ARRAY_TASK_ID=$task sh task.sh >$task.log || status=1
    {after}
done
exit $status"#
    );
    folder.script("sbatch", &script)
}

#[test]
fn a_job_array_whose_task_dies_is_run_again_and_merged() {
    let folder = Folder::with(&example("single"));
    let dying = sbatch(&folder, "[ $task = 2 ] && mkdir died && status=1 && continue", "");
    let line = format!("{SWEEP} --json --slurm 3 -o cluster --sbatch=--quiet -- design.toml");
    let run = folder.run_with(&[("SBATCH", &dying)], &line).exits(0);
    assert_eq!(run.says(&["did not finish: 2"]).json()["reused"], 6);
    folder.run(&format!("{SWEEP} design.toml -o plain")).exits(0);
    assert_eq!(folder.read("cluster/sweep.csv"), folder.read("plain/sweep.csv"));
}

#[test]
fn shards_keep_the_users_tmpdir_reuse_stored_points_and_may_show_late() {
    let folder = Folder::with(&example("single"));
    folder.run(&format!("{SWEEP} design.toml")).exits(0);
    let late = "mv $task late$task; setsid -f sh -c \"sleep 3; mv late$task $task\"; sleep 0.2";
    let late = sbatch(&folder, "echo \"$TMPDIR\" >tmpdir", late);
    let variables = [("SBATCH", late.as_path()), ("TMPDIR", "/var/tmp".as_ref())];
    let run = folder.run_with(&variables, &format!("{SWEEP} design.toml --slurm 2")).exits(0);
    assert_eq!((run.errors.as_str(), folder.read("sweep/shards/tmpdir").trim()), ("", "/var/tmp"));
    assert!(folder.read("sweep/shards/2.log").contains("3 from model, 3 of them finished earlier"));
}

#[test]
fn an_interrupt_cancels_the_job_on_its_cluster_and_an_ignored_hang_up_does_not() {
    for (launcher, signal, status) in
        [("env", "INT", 130), ("env", "HUP", 130), ("nohup", "HUP", 0)]
    {
        let folder = Folder::with(&example("single"));
        let waiting = sbatch(&folder, "touch began; until [ -e go ]; do sleep 0.05; done", "");
        let scancel = folder
            .script("scancel", "[ $1 = --version ] && echo slurm 22.05 || echo $@ >cancelled");
        let program = SWEEP.replacen("fdlgen", env!("CARGO_BIN_EXE_fdlgen"), 1);
        // The tests themselves may run under nohup.
        let line = format!("env --default-signal=HUP {launcher} {program} design.toml --slurm 2");
        let mut sweep = folder.command(&line);
        sweep.envs([("SBATCH", waiting), ("SCANCEL", scancel)]);
        let mut sweep = sweep.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        wait_until(|| folder.path("sweep/shards/began").exists());
        folder.run(&format!("sh -c 'kill -{signal} {}'", sweep.id())).exits(0);
        if status == 0 {
            folder.write("sweep/shards/go", "");
        }
        assert_eq!(sweep.wait().unwrap().code(), Some(status));
        let cancelled = std::fs::read_to_string(folder.path("sweep/shards/cancelled")).ok();
        assert_eq!(cancelled.as_deref(), (status > 0).then_some("--clusters=far 7\n"));
    }
}
