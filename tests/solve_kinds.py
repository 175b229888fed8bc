"""Solves the kinds of benchmarks/kinds that test_kinds.py names, with our solver and with Newton's method."""

import dataclasses
import json
import sys

import numpy as np
from petsc4py import PETSc

from support import ROOT

sys.path.insert(0, str(ROOT / "benchmarks"))
from kinds import KINDS  # noqa: E402
from kinds.solve import Program  # noqa: E402

for case in PETSc.Options().getString("cases").split(","):
    kind, size, *habit = case.split(":")
    program = Program(KINDS[kind](int(size)))
    snes = program.create("rmtr")
    if habit:
        faults = {"constant": lambda value: 1.0, "single": np.float32, "negative": np.negative, "right": float}
        snes.setObjective(lambda *arguments: float(faults[habit[0]](1e3 + program.value(*arguments))))
    ours, stock = program.solve(snes), program.solve(program.create("hypre" if program.energy.floating else "mumps"))
    assert stock.converged
    PETSc.Sys.Print("result", json.dumps({"case": case, "stock": stock.energy, **dataclasses.asdict(ours)}))
