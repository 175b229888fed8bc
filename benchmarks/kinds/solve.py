"""Hands an energy to a SNES as a residual and a Jacobian, with no objective."""

import itertools
import time
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
import ufl
from dolfinx import fem
from mpi4py import MPI
from petsc4py import PETSc

import taormtr  # noqa: F401

from .energy import Energy, like


@dataclass
class Solved:
    converged: bool
    seconds: float
    in_callbacks: float
    energy: float
    iterations: int
    linear_iterations: int
    residuals: int


def rigid_motions(unknown: Any) -> Any:
    axes = np.eye(len(unknown), 3)
    motions = [like(unknown, lambda x: np.outer(axis[:len(axes)], np.ones(x.shape[1]))) for axis in axes]
    motions += [like(unknown, lambda x: axes @ (np.outer(a, b) - np.outer(b, a)) @ x)
                for a, b in itertools.combinations(axes, 2)]
    basis: list[Any] = []
    for motion in motions:
        mode = motion.vector.copy()
        for earlier in basis:
            mode.axpy(-mode.dot(earlier), earlier)
        mode.normalize()
        basis.append(mode)
    return PETSc.NullSpace().create(vectors=basis)


class Program:
    def __init__(self, energy: Energy) -> None:
        self.energy, self.unknown = energy, energy.unknown
        gradient = ufl.derivative(energy.form, self.unknown)
        self.forms = [fem.form(form) for form in (energy.form, gradient, ufl.derivative(gradient, self.unknown))]
        self.start, self.residuals, self.in_callbacks = self.unknown.vector.copy(), 0, 0.0

    def timed(self, callback: Callable[..., None]) -> Callable[..., None]:
        def call(*arguments: Any) -> None:
            begun = time.perf_counter()
            callback(*arguments)
            self.in_callbacks += time.perf_counter() - begun
        return call

    def move_to(self, x: Any) -> None:
        x.copy(self.unknown.vector)
        self.unknown.x.scatter_forward()

    def value(self, _: Any, x: Any) -> float:
        self.move_to(x)
        return float(MPI.COMM_WORLD.allreduce(fem.assemble_scalar(self.forms[0])))

    def residual(self, _: Any, x: Any, out: Any) -> None:
        self.move_to(x)
        self.residuals += 1
        with out.localForm() as local:
            local.zeroEntries()
        fem.petsc.assemble_vector(out, self.forms[1])
        conditions = self.energy.conditions
        if conditions:
            fem.petsc.apply_lifting(out, [self.forms[2]], [conditions], [self.unknown.vector], -1)
        out.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        fem.petsc.set_bc(out, conditions, self.unknown.vector, -1)

    def jacobian(self, _: Any, x: Any, matrix: Any, __: Any) -> None:
        self.move_to(x)
        matrix.zeroEntries()
        fem.petsc.assemble_matrix(matrix, self.forms[2], self.energy.conditions)
        matrix.assemble()

    def create(self, method: str) -> Any:
        """`method` is rmtr, or the linear solver of Newton's method: mumps, hypre or gamg.

        Newton's method backtracks, unless the name of another line search follows, as in mumps/cp.
        """
        method, _, search = method.partition("/")
        energy, snes, matrix = self.energy, PETSc.SNES().create(), fem.petsc.create_matrix(self.forms[2])
        if energy.elastic:
            matrix.setNearNullSpace(rigid_motions(self.unknown))
        if energy.floating:
            matrix.setNullSpace(PETSc.NullSpace().create(constant=True))
        snes.setType("rmtr" if method == "rmtr" else "vinewtonrsls" if energy.lower else "newtonls")
        snes.setFunction(self.timed(self.residual), self.start.duplicate())
        snes.setJacobian(self.timed(self.jacobian), matrix)
        snes.setTolerances(rtol=energy.tolerance, max_it=300)
        if energy.lower:
            lower, upper = energy.lower.vector.copy(), self.start.duplicate()
            lower.array[:] = np.maximum(lower.array, PETSc.NINFINITY)
            upper.set(PETSc.INFINITY)
            snes.setVariableBounds(lower, upper)
        if method == "mumps":
            snes.ksp.setType("preonly")
            snes.ksp.pc.setType("cholesky")
            snes.ksp.pc.setFactorSolverType("mumps")
        elif method != "rmtr":
            # One accurate solve is enough for a quadratic. Otherwise the first ones may be rough.
            snes.ksp.setType("cg")
            snes.ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
            snes.ksp.setTolerances(rtol=energy.tolerance / 2)
            snes.ksp.pc.setType(method)
            snes.setUseEW(not energy.quadratic)
        if search:
            PETSc.Options()["snes_linesearch_type"] = search
        snes.setFromOptions()
        if search:
            PETSc.Options().delValue("snes_linesearch_type")
        return snes

    def solve(self, snes: Any, most_seconds: float = np.inf) -> Solved:
        def stop_if_late(*_: Any) -> None:
            if time.perf_counter() > begun + most_seconds:
                snes.ksp.setTolerances(max_it=1)
                snes.setTolerances(max_it=1)
        if np.isfinite(most_seconds):
            snes.setMonitor(stop_if_late)
            snes.ksp.setMonitor(stop_if_late)
        x, self.residuals, self.in_callbacks, begun = self.start.copy(), 0, 0.0, time.perf_counter()
        snes.solve(None, x)
        seconds = time.perf_counter() - begun
        return Solved(snes.getConvergedReason() > 0, seconds, self.in_callbacks, self.value(None, x),
                      snes.getIterationNumber(), snes.getLinearSolveIterations(), self.residuals)
