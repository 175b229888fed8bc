"""What the FEniCSx tutorials share: the callbacks of a SNES for the minimum of an energy, and its set-up."""

from typing import Any, Sequence

import ufl
from dolfinx import fem, la
from mpi4py import MPI
from petsc4py import PETSc


class SNESProblem:
    """Nothing here knows of rmtr: the stock types run with the same callbacks."""

    def __init__(self, energy: Any, u: Any, bcs: Sequence[Any]) -> None:
        space = u.function_space
        residual = ufl.derivative(energy, u, ufl.TestFunction(space))
        self.L = fem.form(residual)
        self.a = fem.form(ufl.derivative(residual, u, ufl.TrialFunction(space)))
        self.u, self.bcs = u, bcs

    def F(self, snes: Any, x: Any, b: Any) -> None:
        # The forms read u, which is also the SNES's solution vector.
        x.copy(self.u.vector)
        self.u.x.scatter_forward()
        with b.localForm() as local:
            local.set(0)
        fem.petsc.assemble_vector(b, self.L)
        fem.petsc.apply_lifting(b, [self.a], [self.bcs], x0=[self.u.vector], scale=-1)
        b.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        fem.petsc.set_bc(b, self.bcs, self.u.vector, -1)

    def J(self, snes: Any, x: Any, A: Any, P: Any) -> None:
        # u is still the point of the last residual.
        A.zeroEntries()
        fem.petsc.assemble_matrix(A, self.a, bcs=self.bcs)
        A.assemble()

    def create_solver(self, lower: Any, upper: Any) -> Any:
        """The bounds are functions of u's space. PETSC_OPTIONS can change whatever is set here."""
        space = self.u.function_space
        snes = PETSc.SNES().create(space.mesh.comm)
        snes.setType("rmtr")
        snes.setFunction(self.F, la.create_petsc_vector(space.dofmap.index_map, space.dofmap.index_map_bs))
        snes.setJacobian(self.J, fem.petsc.create_matrix(self.a))
        snes.setVariableBounds(lower.vector, upper.vector)
        snes.setFromOptions()
        return snes

    def solve(self, snes: Any) -> None:
        snes.solve(None, self.u.vector)
        self.u.x.scatter_forward()
        if snes.getConvergedReason() <= 0:
            raise SystemExit(f"{snes.getType()} diverged, with reason {snes.getConvergedReason()}")


def constant_function(space: Any, value: float) -> Any:
    function = fem.Function(space)
    function.x.array[:] = value
    return function


def integrate(mesh: Any, form: Any) -> float:
    return float(mesh.comm.allreduce(fem.assemble_scalar(fem.form(form)), op=MPI.SUM))
