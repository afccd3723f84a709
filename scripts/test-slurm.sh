#!/bin/sh
# Starts a Slurm cluster of one node on the loopback address, and checks that a sweep over it gives
# the files of a plain run, also when a shard is killed: test-slurm.sh FDLGEN
set -eu

[ "$(id -u)" = 0 ] || { echo "Slurm's daemons need root" >&2; exit 1; }
fdlgen=$(realpath "$1") design=$(realpath examples/edge16.toml)
work=$(mktemp -d) daemons=
# shellcheck disable=SC2086 # the list is meant to be split
trap '[ -z "$daemons" ] || kill $daemons; wait; rm -rf "$work"' EXIT
cd "$work"
mkdir state spool "a folder"

export SLURM_CONF="$work/slurm.conf"
cat >"$SLURM_CONF" <<END
ClusterName=fdlgen
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
NodeName=node NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=node Default=YES State=UP
END
slurmctld -D >slurmctld.log 2>&1 &
daemons=$!
slurmd -D -N node >slurmd.log 2>&1 &
daemons="$daemons $!"

# await WHAT COMMAND...
await() {
    what=$1 tries=600
    shift
    until "$@" 2>/dev/null; do
        tries=$((tries - 1))
        [ $tries -gt 0 ] || { echo "FAILED: never saw $what" >&2; tail ./*.log >&2; exit 1; }
        sleep 0.1
    done
}
is_idle() { [ "$(sinfo --noheader --format=%t)" = idle ]; }
has_a_point() { [ -n "$(ls "$1/points")" ]; }
sweep() {
    "$fdlgen" sweep "$design" --vary traffic.load=0.84:0.95:0.01 --requests 3e7 --title "it's one" "$@"
}
is_as_plain() { cmp plain/sweep.csv "$1/sweep.csv" && cmp plain/sweep.svg "$1/sweep.svg"; }

await "an idle node" is_idle
sweep -o plain >/dev/null
sweep -o "a folder/whole" --slurm 3 | grep "12 of them finished earlier"
is_as_plain "a folder/whole"

sweep -o killed --slurm 2 --sbatch=--time=5 >killed.out 2>&1 &
sweeping=$!
await "the first point of shard 2" has_a_point killed/shards/2
scancel "$(squeue --noheader --format=%F | head -n 1)_2"
wait $sweeping
grep "running these shards again, which did not finish: 2" killed.out
grep "12 of them finished earlier" killed.out
is_as_plain killed

status=0
sweep -o refused --slurm --sbatch=--partition=absent || status=$?
[ $status = 3 ]
echo "PASS: the sweeps over Slurm equal the plain one"
