"""The obstacle problem of obstacle.c with petsc4py. Compare with -tao_type bnls.

    python3 obstacle.py -tao_monitor
"""

import sys
from typing import Any

import numpy as np
import petsc4py
import taormtr  # noqa: F401 (registers rmtr)

petsc4py.init(sys.argv)

from petsc4py import PETSc  # noqa: E402 (PETSc must see the options first)


def main() -> None:
    size = PETSc.Options().getInt("size", 65)
    grid = PETSc.DMDA().create([size, size], stencil_width=1, stencil_type="star")
    (first_i, end_i), (first_j, end_j) = grid.getRanges()

    stiffness = grid.createMatrix()
    row, column = PETSc.Mat.Stencil(), PETSc.Mat.Stencil()
    for j in range(first_j, end_j):
        for i in range(first_i, end_i):
            row.index = (i, j)
            for at, weight in [((i, j), 4), ((i - 1, j), -1), ((i + 1, j), -1), ((i, j - 1), -1), ((i, j + 1), -1)]:
                if 0 <= min(at) and max(at) < size:
                    column.index = at
                    stiffness.setValueStencil(row, column, weight)
    stiffness.assemble()

    u = grid.createGlobalVec()  # rmtr finds its levels through this vector's DM
    lower, upper = u.duplicate(), u.duplicate()
    position = np.arange(1, size + 1) / (size + 1) - 0.5
    x, y = np.meshgrid(position[first_i:end_i], position[first_j:end_j])
    lower.setArray(np.sqrt(1 - x**2 - y**2) - 0.95)
    upper.set(PETSc.INFINITY)

    def energy(tao: Any, point: Any, gradient: Any) -> float:
        stiffness.mult(point, gradient)
        return float(point.dot(gradient)) / 2

    tao = PETSc.TAO().create()
    tao.setType("rmtr")
    tao.setSolution(u)
    tao.setVariableBounds(lower, upper)
    tao.setObjectiveGradient(energy, None)
    tao.setHessian(lambda *arguments: None, stiffness)  # it never changes
    tao.setFromOptions()
    tao.solve()
    verdict = "CONVERGED" if tao.getConvergedReason() > 0 else "DIVERGED"
    PETSc.Sys.Print(f"{verdict} after {tao.getIterationNumber()} iterations, energy {tao.getFunctionValue():.10e}")


if __name__ == "__main__":
    main()
