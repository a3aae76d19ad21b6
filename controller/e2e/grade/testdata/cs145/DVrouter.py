"""A router in the shape of CS 145's, with packets that are not JSON. The tests break it a word at a time."""

from packet import Packet
from router import Router

INFINITY = 16


class DVrouter(Router):
    def __init__(self, addr, heartbeat):
        super().__init__(addr)
        self.heartbeat, self.last_beat = heartbeat, 0
        self.costs, self.vectors, self.best = {}, {}, {}

    def broadcast(self):
        content = " ".join(f"{name}:{cost}" for name, (cost, _) in self.best.items())
        for port in self.costs:
            self.send(port, Packet(Packet.ROUTING, self.addr, None, content))

    def recompute(self):
        best = {}
        for port, cost in self.costs.items():
            for name, offered in self.vectors[port].items():
                total = offered + cost
                if total < best.get(name, [INFINITY])[0]:
                    best[name] = (total, port)
        if best != self.best:
            self.best = best
            self.broadcast()  # triggered

    def handle_packet(self, port, packet):
        if packet.kind == Packet.ROUTING:
            pairs = [word.split(":") for word in packet.content.split()]
            self.vectors[port] = {**{name: int(cost) for name, cost in pairs}, packet.src_addr: 0}
            self.recompute()
        elif packet.dst_addr in self.best:
            self.send(self.best[packet.dst_addr][1], packet)

    def handle_new_link(self, port, neighbor, cost):
        self.costs[port], self.vectors[port] = cost, {neighbor: 0}
        self.recompute()

    def handle_remove_link(self, port):
        del self.costs[port]
        self.recompute()

    def handle_time(self, now):
        if now - self.last_beat >= self.heartbeat:
            self.last_beat = now
            self.broadcast()  # periodic
