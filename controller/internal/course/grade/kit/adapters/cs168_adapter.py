"""Runs a dv_router.py of Berkeley's CS 168, on the course's own classes and in place of its simulator.

There routes lead to hosts, and not to routers. So each router is given one host, which bears its name.
"""

from __future__ import annotations

import importlib
import sys
from typing import Any

from adapter import Clock, Line, load_class, serve, use_framework

HOST_PORT = 0
# The link to the host must add nothing to a cost. But the course has no link of latency 0, and code may rely on that.
HOST_LATENCY = 1 / 1024
SWITCHES = ["SPLIT_HORIZON", "POISON_REVERSE", "POISON_EXPIRED", "POISON_ON_LINK_DOWN", "SEND_ON_LINK_UP"]


class Berkeley:
    def __init__(self, init: Line) -> None:
        use_framework("cs168/dv.py", "CS 168")
        self.api: Any = importlib.import_module("sim.api")
        self.api.current_time = lambda: Clock.now
        # The grader's timer takes the place of the one that the router asks for.
        self.api.create_timer = lambda *arguments, **options: None
        self.dv: Any = importlib.import_module("cs168.dv")
        self.infinity = self.dv.INFINITY = init["infinity"]

        self.hosts = {name: self.api.HostEntity() for name in init["nodes"]}
        for name, host in self.hosts.items():
            host.name = name
        self.ports = {name: port for port, name in enumerate(init["nodes"], HOST_PORT + 1)}
        self.neighbors: dict[int, str] = {}
        self.sent: list[tuple[Any, int]] = []

        router_class = load_class("DVRouter")
        for switch in SWITCHES:
            setattr(router_class, switch, switch in init["switches"])
        self.router = router_class()
        self.router.name = self.name = init["node"]
        self.router.send = self.send
        self.router.log = lambda text, *values, **options: print(text % values if values else text)
        self.router.handle_link_up(HOST_PORT, HOST_LATENCY)
        self.router.add_static_route(self.hosts[self.name], HOST_PORT)

    def send(self, packet: Any, port: Any = None, flood: bool = False) -> None:
        ports = list(port) if isinstance(port, (list, set, tuple)) else [port]
        if flood:
            ports = [other for other in [HOST_PORT, *self.neighbors] if other not in ports]
        self.sent += [(packet, each) for each in ports]

    def link_up(self, neighbor: str, cost: int) -> None:
        self.neighbors[self.ports[neighbor]] = neighbor
        self.router.handle_link_up(self.ports[neighbor], cost)

    def link_down(self, neighbor: str) -> None:
        del self.neighbors[self.ports[neighbor]]
        self.router.handle_link_down(self.ports[neighbor])

    def hear(self, neighbor: str, vector: dict[str, float]) -> None:
        for name, cost in vector.items():
            latency = cost + HOST_LATENCY if cost < self.infinity else cost
            self.router.handle_rx(self.dv.RoutePacket(self.hosts[name], latency), self.ports[neighbor])

    def timer(self) -> None:
        self.router.handle_timer()

    def cost_of(self, latency: float) -> float:
        # JSON has no infinite number.
        return round(min(latency, 1e9))

    def answer(self) -> Line:
        send: dict[str, dict[str, float]] = {}
        for packet, port in self.sent:
            if isinstance(packet, self.dv.RoutePacket) and port in self.neighbors:
                send.setdefault(self.neighbors[port], {})[packet.destination.name] = self.cost_of(packet.latency)
        names = {port: name for name, port in self.ports.items()}
        table = {}
        for host, entry in list(self.router.table.items()):
            # The course lets a table hold more than infinity, so long as no more is advertised.
            cost = min(self.cost_of(entry.latency), self.infinity)
            table[host.name] = {"cost": cost, "via": names.get(entry.port, self.name)}
            if cost < self.infinity and entry.port in self.neighbors:
                self.check_forwarding(host, entry.port)
        self.sent = []
        return {"send": send, "table": table}

    def check_forwarding(self, host: Any, port: int) -> None:
        self.sent = []
        self.router.handle_data_packet(self.api.Packet(dst=host, src=self.hosts[self.name]), HOST_PORT)
        used = [each for _, each in self.sent]
        if used != [port]:
            sys.exit(f"the table sends {host.name} to port {port}, but handle_data_packet used the ports {used}")


if __name__ == "__main__":
    serve(Berkeley)
