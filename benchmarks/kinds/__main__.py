"""Arguments: a kind, its size, and methods. Prints a line of JSON for each. A later one stops once it has lost."""

import dataclasses
import json
import math
import sys

from petsc4py import PETSc

from . import KINDS
from .solve import Program

LONGEST = 40  # seconds

program, best = Program(KINDS[sys.argv[1]](int(sys.argv[2]))), math.inf
for method in sys.argv[3:]:
    snes = program.create(method)
    solved = program.solve(snes, min(best, LONGEST) if method != "rmtr" and snes.comm.size == 1 else math.inf)
    snes.destroy()
    best = min(best, solved.seconds) if solved.converged else best
    PETSc.Sys.Print(json.dumps({"method": method, "unknowns": program.start.size, **dataclasses.asdict(solved)}))
