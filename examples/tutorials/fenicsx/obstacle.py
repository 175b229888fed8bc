"""A membrane under a uniform load sags onto a flat floor. The answer is known in closed form.

    python3 obstacle.py
    PETSC_OPTIONS="-cells 128 -snes_monitor -snes_view" mpiexec -n 2 python3 obstacle.py
"""

from typing import Any

import numpy as np
import taormtr  # noqa: F401 (registers rmtr)
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from petsc4py import PETSc

from snes_problem import SNESProblem, constant_function, integrate

LOAD, CONTACT_RADIUS = 4.0, 0.5


def exact_height(x: Any) -> Any:
    """Its Laplacian is the load outside the circle of contact, on which it has no height and no slope."""
    ratio = np.maximum((x[0]**2 + x[1]**2) / CONTACT_RADIUS**2, 1)
    return LOAD * CONTACT_RADIUS**2 / 4 * (ratio - 1 - np.log(ratio))


def main() -> None:
    cells = PETSc.Options().getInt("cells", 32)
    square = mesh.create_rectangle(MPI.COMM_WORLD, [[-1, -1], [1, 1]], [cells, cells])
    V = fem.FunctionSpace(square, ("Lagrange", 1))
    u, exact = fem.Function(V), fem.Function(V)
    exact.interpolate(exact_height)
    rim = mesh.locate_entities_boundary(square, 1, lambda x: np.full(x.shape[1], True))
    bcs = [fem.dirichletbc(exact, fem.locate_dofs_topological(V, 1, rim))]

    energy = (ufl.inner(ufl.grad(u), ufl.grad(u)) / 2 + LOAD * u) * ufl.dx
    problem = SNESProblem(energy, u, bcs)
    floor, ceiling = constant_function(V, 0), constant_function(V, PETSc.INFINITY)
    snes = problem.create_solver(floor, ceiling)
    problem.solve(snes)

    error = np.sqrt(integrate(square, (u - exact)**2 * ufl.dx))
    PETSc.Sys.Print(f"{snes.getType()}: iterations {snes.getIterationNumber()}, "
                    f"energy {integrate(square, energy):.10e}, error {error:.6e}")


if __name__ == "__main__":
    main()
