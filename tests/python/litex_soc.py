"""Puts the generated module `core_litex` into a LiteX SoC, and writes the SoC as `soc.v`.

The arguments are the width of the SoC's bus, and the scheduler's clock domain: `sys` or `own`.
"""

import importlib
import sys
from pathlib import Path
from typing import Any

from litex.build.generic_platform import GenericPlatform, Pins
from litex.soc.integration.soc import SoCRegion
from litex.soc.integration.soc_core import SoCMini
from litex.soc.interconnect import wishbone
from migen import ClockDomain

generated: Any = importlib.import_module("core_litex")


def main() -> None:
    """The SoC's own bus is Wishbone, so LiteX has to bridge it. A port stands for the processor."""
    platform = GenericPlatform("any", [("unused", 0, Pins(1))])
    width, domain = int(sys.argv[1]), sys.argv[2]
    soc = SoCMini(platform, clk_freq=50_000_000, bus_data_width=width)
    soc.cd_sys, soc.cd_own = ClockDomain("sys"), ClockDomain("own")
    soc.bare = generated.Scheduler(platform)
    soc.scheduler = scheduler = generated.AxiScheduler(platform, domain)
    soc.bus.add_slave(
        "scheduler", scheduler.bus, SoCRegion(0x8000_0000, scheduler.size, cached=False)
    )
    host = wishbone.Interface(name="host", data_width=width, address_width=32)
    soc.bus.add_master("host", host)
    soc.finalize()
    scheduler.sink.valid.name_override = "request"
    ports = {getattr(host, name) for name, *_ in host.layout} | {scheduler.sink.valid}
    ports |= {soc.cd_sys.clk, soc.cd_sys.rst, soc.cd_own.clk, soc.cd_own.rst}
    platform.constraint_manager.get_io_signals = lambda: ports
    Path("soc.v").write_text(str(platform.get_verilog(soc, name="soc", regular_comb=False)))
    print(*(Path(source[0]).name for source in platform.sources))


if __name__ == "__main__":
    main()
