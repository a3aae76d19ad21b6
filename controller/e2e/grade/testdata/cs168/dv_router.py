"""A router in the shape of CS 168's. The tests break it a word at a time."""

import sim.api as api
from cs168.dv import FOREVER, INFINITY, DVRouterBase, RoutePacket, TableEntry

TIME_TO_LIVE = 15


class DVRouter(DVRouterBase):
    def __init__(self):
        self.latencies, self.table, self.told = {}, {}, {}

    def add_static_route(self, host, port):
        print("students print as they please")
        self.table[host] = TableEntry(host, port, self.latencies[port], FOREVER)

    def handle_data_packet(self, packet, in_port):
        entry = self.table[packet.dst]
        self.send(packet, port=entry.port)

    def send_routes(self, force=False):
        for port in self.latencies:
            for host, entry in self.table.items():
                latency = min(entry.latency, INFINITY)
                if self.POISON_REVERSE and entry.port == port:
                    latency = INFINITY
                if self.SPLIT_HORIZON and entry.port == port:
                    continue
                if force or self.told.get((port, host)) != latency:
                    self.told[port, host] = latency
                    self.send(RoutePacket(host, latency), port=port)

    def lose(self, is_lost, poisons):
        for entry in [entry for entry in self.table.values() if is_lost(entry)]:
            del self.table[entry.dst]
            if poisons:
                self.table[entry.dst] = entry._replace(latency=INFINITY, expire_time=api.current_time() + TIME_TO_LIVE)

    def expire_routes(self):
        self.lose(lambda entry: entry.expire_time < api.current_time(), self.POISON_EXPIRED)

    def handle_route_advertisement(self, host, latency, port):
        offer = TableEntry(host, port, latency + self.latencies[port], api.current_time() + TIME_TO_LIVE)
        current = self.table.get(host, offer)
        if current.port == port or offer.latency < current.latency:
            self.table[host] = offer
            self.send_routes()

    def handle_link_up(self, port, latency):
        self.latencies[port] = latency
        if self.SEND_ON_LINK_UP:
            self.send_routes(force=True)

    def handle_link_down(self, port):
        del self.latencies[port]
        self.lose(lambda entry: entry.port == port, self.POISON_ON_LINK_DOWN)
        self.send_routes()
