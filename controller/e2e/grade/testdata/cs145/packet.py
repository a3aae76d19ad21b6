"""A stand-in for the course's module of this name, with only what a router and the adapter use."""

from dataclasses import dataclass, replace


@dataclass
class Packet:
    TRACEROUTE, ROUTING = "data", "routes"
    kind: str
    src_addr: str
    dst_addr: str
    content: str = ""
    copy = replace
