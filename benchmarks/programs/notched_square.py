"""A FEniCSx user's own monolithic fracture: AT1 on a notched square, with separate spaces and a block matrix.

It takes two load steps, and times the second, which is shortly before the rupture.
"""

import sys
import time
from typing import Any

import numpy as np
import petsc4py

petsc4py.init(sys.argv)
import ufl  # noqa: E402
from dolfinx import fem, mesh  # noqa: E402
from mpi4py import MPI  # noqa: E402
from petsc4py import PETSc  # noqa: E402

LAMBDA, MU, TOUGHNESS, LENGTH, RESIDUAL_STIFFNESS = 121.15, 80.77, 2.7e-3, 0.02, 1e-6
LOADS = (4e-3, 4.5e-3)


def slit_square(cells: int) -> Any:
    """The cells above the slit get their own copies of its nodes."""
    i, j = (index.ravel() for index in np.meshgrid(np.arange(cells + 1), np.arange(cells + 1)))
    points = np.column_stack([i, j]) / cells
    corner = np.flatnonzero((i < cells) & (j < cells))
    triangles = np.concatenate([corner[:, None] + offsets for offsets in ([0, 1, cells + 2], [0, cells + 2, cells + 1])])
    slit = np.flatnonzero((j == cells // 2) & (i < cells // 2))
    upper_copy = np.arange(len(points))
    upper_copy[slit] = len(points) + np.arange(len(slit))
    above = points[triangles, 1].mean(axis=1) > 0.5
    triangles[above] = upper_copy[triangles[above]]
    share = slice(None) if MPI.COMM_WORLD.rank == 0 else slice(0)
    domain = ufl.Mesh(ufl.VectorElement("Lagrange", ufl.triangle, 1))
    return mesh.create_mesh(MPI.COMM_WORLD, triangles[share], np.vstack([points, points[slit]])[share], domain)


def main() -> None:
    plate = slit_square(PETSc.Options().getInt("cells", 128))
    V, D = fem.VectorFunctionSpace(plate, ("Lagrange", 1)), fem.FunctionSpace(plate, ("Lagrange", 1))
    fields = u, d = fem.Function(V), fem.Function(D)
    strain = ufl.sym(ufl.grad(u))
    elastic = ((1 - d)**2 + RESIDUAL_STIFFNESS) * (LAMBDA / 2 * ufl.tr(strain)**2 + MU * ufl.inner(strain, strain))
    energy = (elastic + 3 * TOUGHNESS / 8 * (d / LENGTH + LENGTH * ufl.inner(ufl.grad(d), ufl.grad(d)))) * ufl.dx
    residuals = [ufl.derivative(energy, field, ufl.TestFunction(field.function_space)) for field in fields]
    L = fem.form(residuals)
    a = fem.form([[ufl.derivative(residual, field, ufl.TrialFunction(field.function_space)) for field in fields]
                  for residual in residuals])
    pull = fem.Constant(plate, np.zeros(2))
    bcs = [fem.dirichletbc(value, fem.locate_dofs_geometrical(V, lambda x: np.isclose(x[1], height)), V)
           for height, value in ((0, fem.Constant(plate, np.zeros(2))), (1, pull))]

    x, b, lower, upper = (fem.petsc.create_vector_block(L) for _ in range(4))
    split = u.vector.getLocalSize()

    def residual(snes: Any, at: Any, out: Any) -> None:
        at.ghostUpdate(PETSc.InsertMode.INSERT, PETSc.ScatterMode.FORWARD)
        for field, values in zip(fields, np.split(at.array_r, [split])):
            field.vector.array[:] = values
            field.x.scatter_forward()
        with out.localForm() as local:
            local.set(0)
        fem.petsc.assemble_vector_block(out, L, a, bcs=bcs, x0=at, scale=-1.0)

    def jacobian(snes: Any, at: Any, matrix: Any, _: Any) -> None:
        matrix.zeroEntries()
        fem.petsc.assemble_matrix_block(matrix, a, bcs=bcs)
        matrix.assemble()

    snes = PETSc.SNES().create(plate.comm)
    snes.setFunction(residual, b)
    snes.setJacobian(jacobian, fem.petsc.create_matrix_block(a))
    snes.setFromOptions()
    lower.array[:split], upper.array[:split], upper.array[split:] = PETSc.NINFINITY, PETSc.INFINITY, 1
    for load in LOADS:
        pull.value[1] = load
        lower.array[split:] = x.array_r[split:]
        snes.setVariableBounds(lower, upper)
        start = time.perf_counter()
        snes.solve(None, x)
        PETSc.Sys.Print(f"solver seconds {time.perf_counter() - start}\nreason {snes.getConvergedReason()}, "
                        f"iterations {snes.getIterationNumber()}, linear {snes.getLinearSolveIterations()}")
    total = plate.comm.allreduce(fem.assemble_scalar(fem.form(energy)))
    PETSc.Sys.Print(f"{x.getSize()} unknowns, largest damage {d.vector.max()[1]}\nexact objective {total!r}")


if __name__ == "__main__":
    main()
