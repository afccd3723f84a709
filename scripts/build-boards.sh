#!/bin/sh
# Builds an example for each board, and fails if one misses its clock: build-boards.sh FDLGEN FOLDER
set -eu

fdlgen=$1 folder=$2

while read -r board example flags; do
    # shellcheck disable=SC2086 # the flags are meant to be split
    "$fdlgen" build "examples/$example.toml" --board "$board" -o "$folder/$board" $flags
    echo
done <<END
icebreaker     loops         --mhz 30 --top selftest
hx8k-breakout  edge16        --mhz 72 --top selftest
ulx3s-25f      void_filling  --mhz 75
ulx3s-45f      retrial       --mhz 50 --top selftest
ulx3s-85f      edge16        --mhz 125 --set physical.slot_ns=8
tang-nano-9k   single        --mhz 81
tang-nano-20k  loops         --mhz 54 --top selftest
END
