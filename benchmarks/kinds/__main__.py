"""Arguments: a kind, its size, a method, and the seconds after which it is stopped. Prints a line of JSON."""

import dataclasses
import json
import sys

from petsc4py import PETSc

from . import KINDS
from .solve import Program

SHORT = 1.5  # seconds, below which the best of several solves counts

kind, size, method, most_seconds = sys.argv[1:5]
program = Program(KINDS[kind](int(size)))
solves = []
while len(solves) < 3:
    snes = program.create(method)
    solves.append(program.solve(snes, float(most_seconds)))
    snes.destroy()
    if solves[-1].seconds > SHORT or not solves[-1].converged:
        break
best = min(solves, key=lambda solved: solved.seconds)
PETSc.Sys.Print(json.dumps({"unknowns": program.start.size, **dataclasses.asdict(best)}))
