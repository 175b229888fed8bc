"""Gradient damage (AT2), solved for displacement and damage at once in a mixed space.

A plate with a crack from its left edge is pulled until it breaks, and then released. The last step's damage is the
lower bound, so the crack cannot heal. The energy is not convex, and Newton's method gives up when the crack runs.

    python3 damage.py
    PETSC_OPTIONS="-cells 48 -snes_converged_reason" mpiexec -n 2 python3 damage.py
"""

import numpy as np
import taormtr  # noqa: F401 (registers rmtr)
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from petsc4py import PETSc

from snes_problem import SNESProblem, constant_function, integrate

LAMBDA, MU, TOUGHNESS, LENGTH, RESIDUAL_STIFFNESS = 1.5, 1.0, 0.01, 0.1, 1e-5
CRACK = 0.3
LOADS = [0.02, 0.04, 0.06, 0.08, 0.10, 0.12, 0.14, 0.16, 0.18, 0.05]


def main() -> None:
    options = PETSc.Options()
    cells, steps = options.getInt("cells", 20), options.getInt("steps", len(LOADS))
    plate = mesh.create_unit_square(MPI.COMM_WORLD, cells, cells)
    W = fem.FunctionSpace(plate, ufl.MixedElement([ufl.VectorElement("Lagrange", plate.ufl_cell(), 1),
                                                   ufl.FiniteElement("Lagrange", plate.ufl_cell(), 1)]))
    w = fem.Function(W)
    u, d = ufl.split(w)

    load, zero = fem.Constant(plate, 0.0), fem.Constant(plate, 0.0)
    bcs = []
    for height, constants in ((0, (zero, zero)), (1, (zero, load))):
        edge = mesh.locate_entities_boundary(plate, 1, lambda x: np.isclose(x[1], height))
        for axis, constant in enumerate(constants):
            component = W.sub(0).sub(axis)
            bcs.append(fem.dirichletbc(constant, fem.locate_dofs_topological(component, 1, edge), component))

    strain = ufl.sym(ufl.grad(u))
    stress = ((1 - d)**2 + RESIDUAL_STIFFNESS) * (LAMBDA * ufl.tr(strain) * ufl.Identity(2) + 2 * MU * strain)
    fracture_energy = TOUGHNESS / 2 * (d**2 / LENGTH + LENGTH * ufl.inner(ufl.grad(d), ufl.grad(d))) * ufl.dx
    problem = SNESProblem(ufl.inner(stress, strain) / 2 * ufl.dx + fracture_energy, w, bcs)

    damage_space, damage = W.sub(1).collapse()
    x, y, _ = damage_space.tabulate_dof_coordinates().T
    w.x.array[damage] = (x <= CRACK + 1e-9) & (np.abs(y - 0.5) <= 1.01 / cells)
    lower, upper = constant_function(W, PETSc.NINFINITY), constant_function(W, PETSc.INFINITY)
    upper.x.array[damage] = 1
    snes = problem.create_solver(lower, upper)

    for value in LOADS[:steps]:
        load.value = value
        lower.x.array[damage] = w.x.array[damage]
        problem.solve(snes)
        PETSc.Sys.Print(f"{snes.getType()}: load {value:.2f}, iterations {snes.getIterationNumber()}, "
                        f"force {integrate(plate, stress[1, 1] * ufl.dx):.10e}, "
                        f"fracture {integrate(plate, fracture_energy):.10e}")


if __name__ == "__main__":
    main()
