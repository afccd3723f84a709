#!/bin/sh
# Prints a table of proofs, and fails unless all are whole: prove-examples.sh FDLGEN DESIGN...
set -eu

fdlgen=$1 status=0
shift

printf '| Example | Result | Seconds |\n|---|---|---|\n'
for design in "$@"; do
    result=proved
    report=$("$fdlgen" prove "$design" --strict --json) || result="not proved" status=1
    seconds=$(echo "$report" | sed -n 's/.*"processor_seconds": *\([0-9.]*\).*/\1/p')
    LC_ALL=C printf '| %s | %s | %.0f |\n' "$(basename "$design" .toml)" "$result" "${seconds:-0}"
done
exit $status
