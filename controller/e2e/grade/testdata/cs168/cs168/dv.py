"""A stand-in for the course's module of this name, with only what a router and the adapter use."""

from collections import namedtuple

INFINITY = 100
FOREVER = float("inf")
RoutePacket = namedtuple("RoutePacket", "destination latency")
TableEntry = namedtuple("TableEntry", "dst port latency expire_time")


class DVRouterBase:
    def handle_rx(self, packet, port):
        self.expire_routes()
        self.handle_route_advertisement(*packet, port)

    def handle_timer(self):
        self.expire_routes()
        self.send_routes(force=True)
