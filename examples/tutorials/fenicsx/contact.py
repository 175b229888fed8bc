"""Signorini's problem in 3D: an elastic block is pressed onto a rigid ball, without friction.

    python3 contact.py
    PETSC_OPTIONS="-cells 16 -snes_monitor -snes_view" mpiexec -n 2 python3 contact.py
"""

from typing import Any

import numpy as np
import taormtr  # noqa: F401 (registers rmtr)
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from petsc4py import PETSc

from snes_problem import SNESProblem, constant_function, integrate

LAMBDA, MU = 121.15e3, 80.77e3  # steel, in MPa
RADIUS, INDENTATION = 4.0, 0.02  # mm


def lowest_displacement(x: Any) -> Any:
    """The ball touches the middle of the bottom face, and bounds only that face's vertical displacement."""
    bound = np.full(x.shape, PETSc.NINFINITY)
    bottom = np.isclose(x[2], 0)
    bound[2, bottom] = np.sqrt(RADIUS**2 - x[0, bottom]**2 - x[1, bottom]**2) - RADIUS
    return bound


def main() -> None:
    cells = PETSc.Options().getInt("cells", 10)
    block = mesh.create_box(MPI.COMM_WORLD, [[-0.5, -0.5, 0], [0.5, 0.5, 0.5]], [cells, cells, cells // 2])
    V = fem.VectorFunctionSpace(block, ("Lagrange", 1))
    u = fem.Function(V)
    top = mesh.locate_entities_boundary(block, 2, lambda x: np.isclose(x[2], 0.5))
    bcs = [fem.dirichletbc(np.array([0, 0, -INDENTATION]), fem.locate_dofs_topological(V, 2, top), V)]

    strain = ufl.sym(ufl.grad(u))
    stress = LAMBDA * ufl.tr(strain) * ufl.Identity(3) + 2 * MU * strain
    energy = ufl.inner(stress, strain) / 2 * ufl.dx
    problem = SNESProblem(energy, u, bcs)
    lower, upper = fem.Function(V), constant_function(V, PETSc.INFINITY)
    lower.x.array[:] = lowest_displacement(V.tabulate_dof_coordinates().T).T.ravel()
    snes = problem.create_solver(lower, upper)
    problem.solve(snes)

    # Every horizontal cut carries the same force.
    force = -integrate(block, stress[2, 2] * ufl.dx) / 0.5
    touching = block.comm.allreduce(np.count_nonzero(u.vector.array_r <= lower.vector.array_r + 1e-9), op=MPI.SUM)
    PETSc.Sys.Print(f"{snes.getType()}: iterations {snes.getIterationNumber()}, "
                    f"energy {integrate(block, energy):.10e}, force {force:.10e}, touching {touching}")


if __name__ == "__main__":
    main()
