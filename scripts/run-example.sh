#!/bin/sh
# Generates, verifies and builds one design: run-example.sh FDLGEN DESIGN BOARD [BUILD FLAGS]
set -eu

fdlgen=$1 design=$2 board=$3
shift 3

"$fdlgen" gen "$design" -o build
echo
"$fdlgen" verify "$design"
echo
status=0
"$fdlgen" build "$design" --board "$board" -o build "$@" || status=$?
if [ "$status" = 3 ]; then
    echo "Left out: the bitstream, for want of the tool above. The verified Verilog is in build/."
    exit 0
fi
exit "$status"
