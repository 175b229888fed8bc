"""Arguments: a kind, its size, a method, and the seconds after which that is stopped. Prints a line of JSON.

Without arguments, it lists the kinds and the stock methods that apply to each.
"""

import dataclasses
import json
import sys

from . import KINDS
from .energy import Energy
from .solve import Program


def peers_of(energy: Energy) -> list[str]:
    linear = ["hypre", "gamg", "mumps"] if energy.unknown.function_space.mesh.topology.dim == 3 else [
        "mumps", "hypre", "gamg"]
    return linear if energy.quadratic or energy.lower else [*linear, *(f"{name}/cp" for name in linear)]


def measure(kind: str, size: str, method: str, most_seconds: str) -> dict[str, object]:
    """A process is slow to touch new memory, so a short solve is repeated, and the fastest counts."""
    short, limit = 3, float(most_seconds)
    program, solves = Program(KINDS[kind](int(size))), []
    for _ in range(4):
        snes = program.create(method)
        solves.append(program.solve(snes, limit + min(limit, short)))
        snes.destroy()
        if sum(solved.seconds for solved in solves) > short or not solves[-1].converged:
            break
    return dataclasses.asdict(min(solves, key=lambda solved: solved.seconds))


print(json.dumps(measure(*sys.argv[1:]) if sys.argv[1:] else {
    name: peers_of(kind(100)) for name, kind in KINDS.items()}))
