"""A stand-in for the course's module of this name, with only what a router and the adapter use."""


class Router:
    def __init__(self, addr):
        self.addr, self.wires = addr, {}

    def add_link(self, port, neighbor, wire, cost):
        self.wires[port] = wire
        self.handle_new_link(port, neighbor, cost)

    def remove_link(self, port):
        del self.wires[port]
        self.handle_remove_link(port)

    def send(self, port, packet):
        self.wires[port].send(packet, self.addr)
