#!/bin/sh
# Lints and type-checks the Python that `gen` writes, and that of the examples and the tests.
set -eu
cd "$(dirname "$0")/.."
bin=$(scripts/install-tools.sh where)/bin
"$bin/ruff" format --no-cache --check bundle/src/python examples tests/python
"$bin/ruff" check --no-cache bundle/src/python examples tests/python
# LiteX, cocotbext-axi and pandas come without types.
"$bin/mypy" --strict --ignore-missing-imports --allow-subclassing-any \
    --cache-dir "${CARGO_TARGET_DIR:-target}/mypy" bundle/src/python examples tests/python
