# Written by fdlgen for the core in this folder.
"""The core as a LiteX module. With a bus, a SoC takes it in like this:

soc.scheduler = scheduler = AxiScheduler(soc.platform)
soc.bus.add_slave("scheduler", scheduler.bus, SoCRegion(0x8000_0000, scheduler.size, cached=False))
"""

import json
from functools import reduce
from operator import or_
from pathlib import Path
from typing import Any

from litex.gen import LiteXModule
from litex.soc.interconnect import axi, stream
from migen import ClockDomainsRenamer, ClockSignal, If, Instance, ResetSignal, Signal

HERE = Path(__file__).resolve()
NAME = HERE.stem.removesuffix("_litex")
MANIFEST = json.loads(HERE.with_name(f"{NAME}.json").read_text())


def instantiate(owner: Any, module: str, ports: list[Any], wired: dict[str, Any]) -> None:
    """Each port that is not `wired` becomes a signal of `owner`, under its own name."""
    connections = {}
    for port in ports:
        name = port["name"]
        if name not in wired:
            setattr(owner, name, Signal(port["width"], name=name))
        prefix = "i" if port["direction"] == "input" else "o"
        connections[f"{prefix}_{name}"] = wired[name] if name in wired else getattr(owner, name)
    owner.specials += Instance(module, **connections)


class Padding(LiteXModule):
    """Spares `outer` the error at a narrow register's upper word, which a 64-bit load reads too.

    The wrapper, on `inner`, takes one read and one write at a time, so a flag for each is enough.
    """

    def __init__(self, registers: list[Any], size: int) -> None:
        self.outer = axi.AXILiteInterface(data_width=32, address_width=32)
        self.inner = axi.AXILiteInterface(data_width=32, address_width=32)
        upper_words = [own["offset"] // 4 + 1 for own in registers if own["width"] <= 32]
        self.comb += self.outer.connect(self.inner)
        for order, answer in ((self.inner.ar, self.outer.r), (self.inner.aw, self.outer.b)):
            word, is_padding = order.addr[2 : size.bit_length() - 1], Signal()
            is_upper = reduce(or_, [word == own for own in upper_words])
            self.sync += If(order.valid & order.ready, is_padding.eq(is_upper))
            self.comb += If(is_padding, answer.resp.eq(axi.RESP_OKAY))


class Scheduler(LiteXModule):
    """The core alone, with a signal for each port. Its domain's reset must last `reset_cycles`."""

    def __init__(self, platform: Any, domain: str = "sys") -> None:
        self.latency: int = MANIFEST["latency"]
        self.reset_cycles: int = MANIFEST["reset_cycles"]
        wired = {"clk": ClockSignal(domain), "rst": ResetSignal(domain)}
        instantiate(self, NAME, MANIFEST["ports"], wired)
        platform.add_source(str(HERE.with_name(f"{NAME}.v")))


class AxiScheduler(LiteXModule):
    """The wrapper of `bus = "axi"`: requests on `sink`, decisions on `source`, registers on `bus`.

    The streams run in `domain`, and `bus` in `bus_domain`.
    A decision cannot be held up, so `source.ready` is ignored.
    """

    def __init__(self, platform: Any, domain: str = "sys", bus_domain: str = "sys") -> None:
        if "bus" not in MANIFEST:
            raise ValueError(f'{NAME} has no wrapper: add bus = "axi" to its design')
        wrapper = MANIFEST["bus"]
        widths = {port["name"]: port["width"] for port in wrapper["ports"]}
        self.size: int = 1 << widths["s_axil_araddr"]
        self.bus = axi.AXILiteInterface(data_width=32, address_width=32, clock_domain=bus_domain)
        self.padding = ClockDomainsRenamer(domain)(Padding(wrapper["registers"], self.size))
        self.crossing = axi.AXILiteClockDomainCrossing(
            self.bus, self.padding.outer, bus_domain, domain
        )
        self.sink = stream.Endpoint([("data", widths["s_axis_req_tdata"])])
        self.source = stream.Endpoint([("data", widths["m_axis_dec_tdata"])])
        wired = {
            "aclk": ClockSignal(domain),
            "aresetn": ~ResetSignal(domain),
            "s_axis_req_tvalid": self.sink.valid,
            "s_axis_req_tready": self.sink.ready,
            "s_axis_req_tdata": self.sink.data,
            "m_axis_dec_tvalid": self.source.valid,
            "m_axis_dec_tdata": self.source.data,
        }
        for channel, signals in {
            "aw": ["addr", "prot"],
            "w": ["data", "strb"],
            "b": ["resp"],
            "ar": ["addr", "prot"],
            "r": ["data", "resp"],
        }.items():
            for signal in [*signals, "valid", "ready"]:
                name = f"s_axil_{channel}{signal}"
                wired[name] = getattr(getattr(self.padding.inner, channel), signal)[: widths[name]]
        instantiate(self, wrapper["module"], wrapper["ports"], wired)
        for module in (NAME, wrapper["module"]):
            platform.add_source(str(HERE.with_name(f"{module}.v")))
