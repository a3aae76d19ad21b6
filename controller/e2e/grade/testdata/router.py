"""A right router for `riplab grade`: the best route only, poisoned reverse, whole vectors.

Each argument is a rule to break.
"""

import json
import sys

broken = sys.argv[1:]
links = {}
table = {}  # destination: (cost, via, when it was heard)


def hear(sender, vector, now):
    for destination, offered in vector.items():
        cost = offered + links[sender]
        if "infinity" not in broken:
            cost = min(cost, infinity)
        known, via, _ = table.get(destination, (infinity, None, now))
        is_believed = via == sender and (cost == known or "next-hop-updates" not in broken)
        if destination != name and (cost < known or is_believed):
            table[destination] = (cost, sender, now)


def lose(is_lost):
    for destination, (cost, via, heard) in table.items():
        if is_lost(via, heard):
            table[destination] = (infinity, via, heard)


def vector_for(neighbor):
    vector = {name: 0}
    for destination, (cost, via, _) in table.items():
        if via == neighbor and "split-horizon" not in broken:
            vector[destination] = infinity
        elif cost < infinity or "poison" not in broken:
            vector[destination] = cost
    return vector


def rows():
    return {destination: {"cost": cost, "via": via} for destination, (cost, via, _) in table.items()}


for text in sys.stdin:
    line = json.loads(text)
    before = rows()
    if line["type"] == "init":
        name, infinity, timeout = line["node"], line["infinity"], line["timeout"]
    elif line["type"] == "link" and line["cost"] is None:
        del links[line["neighbor"]]
        lose(lambda via, _: via == line["neighbor"])
    elif line["type"] == "link":
        if line["neighbor"] not in links or "new-cost" not in broken:
            links[line["neighbor"]] = line["cost"]
    elif line["type"] == "message":
        hear(line["from"], line["vector"], line["now"])
    elif "expire" not in broken:
        lose(lambda _, heard: line["now"] - heard > timeout)
    is_periodic = line["type"] == "timer" and "resend" not in broken
    is_triggered = (rows() != before or line["type"] == "link") and "triggered" not in broken
    send = {neighbor: vector_for(neighbor) for neighbor in links if is_periodic or is_triggered}
    print(json.dumps({"send": send, "table": rows()}), flush=True)
