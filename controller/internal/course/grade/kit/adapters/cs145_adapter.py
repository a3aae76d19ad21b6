"""Runs a DVrouter.py of Harvard's CS 145, on the course's own classes and in place of its simulator.

There each student chooses the format of packets and tables. So packets are carried unread, and the table is found
as the course finds it: by where a traceroute packet goes. Router A is given the client a, to send those to.
"""

from __future__ import annotations

import importlib
import json
import re
import sys
import time
from typing import Any

from adapter import Clock, Line, load_class, serve, use_framework

CLIENT_PORT = 1
PACKET_FIELDS = ["kind", "src_addr", "dst_addr", "content"]
# The course's clock is the time of day, so a router's first heartbeat is long overdue.
EPOCH = 1_700_000_000


def member(thing: Any, name: str) -> Any:
    """Older copies of the framework write add_link as addLink."""
    if not hasattr(thing, name):
        name = re.sub("_(.)", lambda match: match[1].upper(), name)
    return getattr(thing, name)


class Link:
    """Stands in for the course's Link, which has threads and real delays."""

    def __init__(self) -> None:
        self.packets: list[Any] = []

    def send(self, packet: Any, source: str) -> None:
        if packet.content and not isinstance(packet.content, str):
            raise TypeError("a packet's content must be a string")
        self.packets.append(packet.copy())

    def take(self) -> list[Any]:
        packets, self.packets = self.packets, []
        return packets


class Harvard:
    def __init__(self, init: Line) -> None:
        use_framework("packet.py", "CS 145")
        setattr(time, "time", lambda: EPOCH + Clock.now)
        self.packet_class = importlib.import_module("packet").Packet
        try:
            importlib.import_module("router")
        except ModuleNotFoundError as error:
            sys.exit(f"router.py cannot be loaded ({error}); a copy of the project for Python 2 does not work here")
        self.name = init["node"]
        self.ports = {name: port for port, name in enumerate(init["nodes"], CLIENT_PORT + 1)}
        self.links: dict[str, Link] = {}
        self.router = load_class("DVrouter")(self.name, round(1000 * init["update"]))
        member(self.router, "add_link")(CLIENT_PORT, self.name.lower(), Link(), 1)

    def link_up(self, neighbor: str, cost: int) -> None:
        self.links[neighbor] = Link()
        member(self.router, "add_link")(self.ports[neighbor], neighbor, self.links[neighbor], cost)

    def link_down(self, neighbor: str) -> None:
        del self.links[neighbor]
        member(self.router, "remove_link")(self.ports[neighbor])

    def hear(self, neighbor: str, vector: str) -> None:
        for fields in json.loads(vector):
            member(self.router, "handle_packet")(self.ports[neighbor], self.packet_class(*fields))

    def timer(self) -> None:
        """The router is given the time before every answer, as the course does after every packet."""

    def answer(self) -> Line:
        member(self.router, "handle_time")(round(1000 * time.time()))
        send = {}
        for neighbor, link in self.links.items():
            packets = [[member(packet, field) for field in PACKET_FIELDS] for packet in link.take()]
            if packets:
                send[neighbor] = json.dumps(packets)
        table = {name: {"cost": None, "via": self.next_hop(name)} for name in self.ports if name != self.name}
        return {"send": send, "table": table}

    def next_hop(self, destination: str) -> str | None:
        probe = self.packet_class(self.packet_class.TRACEROUTE, self.name.lower(), destination.lower())
        member(self.router, "handle_packet")(CLIENT_PORT, probe)
        hops = []
        for neighbor, link in self.links.items():
            packets = link.take()
            # Anything else that the router sent leaves with the next answer.
            link.packets = [packet for packet in packets if packet.kind != probe.kind]
            if len(link.packets) < len(packets):
                hops.append(neighbor)
        return " and ".join(hops) or None


if __name__ == "__main__":
    serve(Harvard)
