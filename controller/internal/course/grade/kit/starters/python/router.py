"""A distance-vector router. The protocol is done; the routing is yours to write.

Test it with: riplab grade -- python3 router.py
Standard output belongs to the protocol. Debug with print(..., file=sys.stderr).
"""

from __future__ import annotations

import json
import sys


class Router:
    def __init__(self, name: str, infinity: int, timeout: float) -> None:
        self.name = name
        self.infinity = infinity  # a cost that reaches this is unreachable
        self.timeout = timeout  # a route lives this long without news, in seconds
        self.now = 0.0
        self.links: dict[str, int] = {}  # the cost to each neighbour whose link is up
        self.table: dict[str, tuple[int, str]] = {}  # (cost, next hop) for each destination
        self.outbox: dict[str, dict[str, int]] = {}

    def send(self, neighbor: str, vector: dict[str, int]) -> None:
        """Tell a neighbour our cost to some destinations, such as {"A": 0, "C": 3}."""
        self.outbox.setdefault(neighbor, {}).update(vector)

    def on_link(self, neighbor: str, cost: int | None) -> None:
        """A link has come up or changed its cost. With None, it has gone down."""
        if cost is None:
            del self.links[neighbor]
        else:
            self.links[neighbor] = cost
        # Your code here.

    def on_message(self, neighbor: str, vector: dict[str, int]) -> None:
        """A neighbour reports its costs. A destination that it leaves out is no news."""
        # Your code here.

    def on_timer(self) -> None:
        """Called every few seconds."""
        # Your code here.


def main() -> None:
    for text in sys.stdin:
        line = json.loads(text)
        if line["type"] == "init":
            router = Router(line["node"], line["infinity"], line["timeout"])
        router.now = line["now"]
        if line["type"] == "link":
            router.on_link(line["neighbor"], line["cost"])
        elif line["type"] == "message":
            router.on_message(line["from"], line["vector"])
        elif line["type"] == "timer":
            router.on_timer()
        table = {to: {"cost": cost, "via": via} for to, (cost, via) in router.table.items()}
        print(json.dumps({"send": router.outbox, "table": table}), flush=True)
        router.outbox = {}


if __name__ == "__main__":
    main()
