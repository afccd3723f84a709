# Written by fdlgen for the core in this folder.
"""Checks the core against the decisions of fdlgen's reference model, in cocotb.

Run this file with Python. SIM names the simulator; the default is icarus.
"""

import json
import os
import sys
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

HERE = Path(__file__).resolve()
NAME = HERE.stem.removesuffix("_cocotb")
MANIFEST = json.loads(HERE.with_name(f"{NAME}.json").read_text())


def take(word: int, direction: str) -> tuple[dict[str, int], int]:
    """Cuts one value for each port off the low end of `word`, and returns the rest too."""
    values = {}
    for port in MANIFEST["ports"]:
        if port["direction"] == direction and port["name"] != "clk":
            word, values[port["name"]] = divmod(word, 1 << port["width"])
    return values, word


@cocotb.test()
async def decisions_are_the_models(dut: Any) -> None:
    """Each line of the vectors is a cycle: inputs, outputs, and the output bits that count."""
    lines = HERE.with_name(f"{NAME}_tb.hex").read_text().split()
    assert lines, "there are no vectors"
    Clock(dut.clk, 10, unit="ns").start(start_high=False)
    for cycle, line in enumerate(lines):
        masks, rest = take(int(line, 16), "output")
        expected, rest = take(rest, "output")
        for name, value in take(rest, "input")[0].items():
            getattr(dut, name).value = value
        await RisingEdge(dut.clk)
        for name, mask in masks.items():
            bits = reversed(str(getattr(dut, name).value))
            counted = [bit if mask >> place & 1 else "0" for place, bit in enumerate(bits)]
            actual, wanted = "".join(reversed(counted)), f"{expected[name]:0{len(counted)}b}"
            assert actual == wanted, f"in cycle {cycle}, {name} is {actual} and should be {wanted}"


def main() -> int:
    """Builds the core, runs the test, and returns the exit status."""
    runner = get_runner(os.environ.get("SIM", "icarus"))
    runner.build(sources=[HERE.with_name(f"{NAME}.v")], hdl_toplevel=NAME, always=True)
    tests, failures = get_results(runner.test(test_module=HERE.stem, hdl_toplevel=NAME))
    return int(failures > 0 or tests == 0)


if __name__ == "__main__":
    sys.exit(main())
