# Written by fdlgen for the core in this folder.
"""Drives the AXI wrapper with cocotbext-axi, and checks it against fdlgen's reference model.

Run this file with Python. SIM names the simulator; the default is icarus.
"""

import json
import os
import sys
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, with_timeout
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiResp,
    AxiStreamBus,
    AxiStreamMonitor,
    AxiStreamSource,
)

HERE = Path(__file__).resolve()
NAME = HERE.stem.removesuffix("_axi_cocotb")
MANIFEST = json.loads(HERE.with_name(f"{NAME}.json").read_text())
REGISTERS = {register["name"]: register for register in MANIFEST["bus"]["registers"]}
PERIOD_NS = 10
# The counters are this far behind the decisions, at most.
COUNTING_CYCLES = 24


class Bench:
    """The wrapper's three buses. One element of a stream's frame is one whole beat."""

    def __init__(self, dut: Any) -> None:
        self.dut = dut
        self.requests: Any = None
        self.decisions: Any = None
        self.processor: Any = None

    async def reset(self) -> None:
        """Starts the clock, and connects the buses once reset has defined the outputs."""
        dut = self.dut
        dut.aresetn.value = 0
        Clock(dut.aclk, PERIOD_NS, unit="ns").start(start_high=False)
        await ClockCycles(dut.aclk, 2)
        self.requests = AxiStreamSource(
            AxiStreamBus.from_prefix(dut, "s_axis_req"), dut.aclk, byte_lanes=1
        )
        self.decisions = AxiStreamMonitor(
            AxiStreamBus.from_prefix(dut, "m_axis_dec"), dut.aclk, byte_lanes=1
        )
        self.processor = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.aclk)
        await ClockCycles(dut.aclk, 2)
        dut.aresetn.value = 1

    async def read(self, name: str) -> int:
        """Reads a whole register, low word first."""
        register = REGISTERS[name]
        answer = await self.processor.read(register["offset"], 8 if register["width"] > 32 else 4)
        assert answer.resp == AxiResp.OKAY, f"reading {name}"
        return int.from_bytes(answer.data, "little")

    async def write(self, name: str, value: int) -> Any:
        """Writes a register's low word, and returns the response."""
        answer = await self.processor.write(REGISTERS[name]["offset"], value.to_bytes(4, "little"))
        return answer.resp


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def registers_can_be_read_and_set(dut: Any) -> None:
    """The fingerprint is the manifest's and cannot be written, and each setting keeps its value."""
    bench = Bench(dut)
    await bench.reset()
    assert await bench.write("fingerprint", 0) == AxiResp.SLVERR
    assert await bench.read("fingerprint") == int(MANIFEST["fingerprint"], 16)
    for name in REGISTERS:
        if name == "extra_guard" or name.startswith("trim_"):
            assert await bench.write(name, 1) == AxiResp.OKAY
            assert await bench.read(name) == 1, name


@cocotb.test()
async def decisions_and_counts_are_the_models(dut: Any) -> None:
    """The requests are sent without a pause, so that they fill every slot from slot 0 on."""
    beats = json.loads(HERE.with_name(f"{NAME}_axi_tb.json").read_text())
    bench = Bench(dut)
    await bench.reset()
    await bench.requests.send(beats["requests"])
    patience = (MANIFEST["reset_cycles"] + 2 * MANIFEST["bus"]["latency"] + 100) * PERIOD_NS
    for number, expected in enumerate(beats["decisions"]):
        frame = await with_timeout(bench.decisions.recv(), patience, "ns")
        assert list(frame.tdata) == [expected], f"decision {number}"
    await ClockCycles(dut.aclk, COUNTING_CYCLES)
    assert await bench.read("requests") == len(beats["requests"])
    # Where bursts circulate, some are lost long after their decisions.
    turn = max(MANIFEST["delays"]) * MANIFEST["cycles_per_slot"] + COUNTING_CYCLES
    for _ in beats["requests"]:
        if await bench.read("lost") >= beats["lost"]:
            break
        await ClockCycles(dut.aclk, turn)
    assert await bench.read("lost") == beats["lost"]
    assert await bench.write("clear", 1) == AxiResp.OKAY
    assert await bench.read("requests") == 0


def main() -> int:
    """Builds the wrapper and its core, runs the tests, and returns the exit status."""
    top = MANIFEST["bus"]["module"]
    runner = get_runner(os.environ.get("SIM", "icarus"))
    sources = [HERE.with_name(f"{module}.v") for module in (top, NAME)]
    runner.build(sources=sources, hdl_toplevel=top, always=True)
    tests, failures = get_results(runner.test(test_module=HERE.stem, hdl_toplevel=top))
    return int(failures > 0 or tests == 0)


if __name__ == "__main__":
    sys.exit(main())
