"""What the adapters share: loading a student's file, and speaking riplab's JSON lines for it."""

from __future__ import annotations

import importlib.util
import json
import os
import sys
from types import ModuleType
from typing import Any, Callable, Dict, Protocol

Line = Dict[str, Any]


class Node(Protocol):
    """A student's router, dressed as one of riplab's."""

    def link_up(self, neighbor: str, cost: int) -> None: ...

    def link_down(self, neighbor: str) -> None: ...

    def hear(self, neighbor: str, vector: Any) -> None: ...

    def timer(self) -> None: ...

    def answer(self) -> Line: ...


class Clock:
    """Virtual time, in seconds."""

    now = 0.0


def student_file() -> str:
    return os.path.abspath(sys.argv[1])


def use_framework(marker: str, course: str) -> None:
    """Let imports find the student's own copy of the framework, which lies beside their file."""
    folder = os.path.dirname(student_file())
    if not os.path.exists(os.path.join(folder, marker)):
        sys.exit(f"{marker} is not in {folder}; the file must lie in its copy of the {course} project")
    # This takes the place of the adapters' folder, whose names must hide none of the student's.
    sys.path[0] = folder
    sys.dont_write_bytecode = True


def load_class(name: str) -> Any:
    module_name = os.path.splitext(os.path.basename(student_file()))[0]
    spec = importlib.util.spec_from_file_location(module_name, student_file())
    assert spec and spec.loader
    module: ModuleType = importlib.util.module_from_spec(spec)
    sys.modules[module_name] = module
    spec.loader.exec_module(module)
    if not hasattr(module, name):
        sys.exit(f"{student_file()} has no class {name}")
    return getattr(module, name)


def serve(start: Callable[[Line], Node]) -> None:
    # Students print freely, so their standard output becomes standard error.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    neighbors: set[str] = set()
    for text in sys.stdin:
        line = json.loads(text)
        Clock.now = line["now"]
        if line["type"] == "init":
            node = start(line)
        elif line["type"] == "link":
            # Both courses change a cost by taking the link down and up.
            if line["neighbor"] in neighbors:
                neighbors.remove(line["neighbor"])
                node.link_down(line["neighbor"])
            if line["cost"] is not None:
                neighbors.add(line["neighbor"])
                node.link_up(line["neighbor"], line["cost"])
        elif line["type"] == "message":
            node.hear(line["from"], line["vector"])
        elif line["type"] == "timer":
            node.timer()
        print(json.dumps(node.answer()), file=answers, flush=True)
