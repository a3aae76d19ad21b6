"""A stand-in for the course's module of this name, with only what a router and the adapter use."""


class HostEntity:
    pass


class Packet:
    def __init__(self, dst=None, src=None):
        self.dst, self.src = dst, src


def current_time():
    raise RuntimeError("only the simulator knows the time")
