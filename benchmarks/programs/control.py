"""Optimal control of Poisson's equation within bounds, reduced to the control. The Hessian is dense, and a shell."""

import sys
import time
from typing import Any

import numpy as np
import petsc4py
from scipy import fft

petsc4py.init(sys.argv)
from petsc4py import PETSc  # noqa: E402

COST, LIMIT = 1e-5, 30


class Control:
    def __init__(self, points: int) -> None:
        line = np.arange(1, points + 1) / (points + 1)
        along = (2 * (points + 1) * np.sin(np.pi * line / 2))**2
        self.eigenvalues = np.add.outer(along, along)
        wave = np.sin(2 * np.pi * line)
        self.wanted = np.outer(wave * np.exp(2 * line), wave).ravel() / 6
        self.solves = 0

    def state(self, control: Any) -> Any:
        self.solves += 1
        modes = fft.dstn(control.reshape(self.eigenvalues.shape), type=1, norm="ortho")
        return fft.dstn(modes / self.eigenvalues, type=1, norm="ortho").ravel()

    def objective_and_gradient(self, tao: Any, x: Any, gradient: Any) -> float:
        control = x.array_r
        miss = self.state(control) - self.wanted
        gradient.array[:] = self.state(miss) + COST * control
        return float(miss @ miss + COST * control @ control) / 2

    def mult(self, matrix: Any, x: Any, product: Any) -> None:
        product.array[:] = self.state(self.state(x.array_r)) + COST * x.array_r


def main() -> None:
    points = PETSc.Options().getInt("n", 511)
    problem = Control(points)
    hessian = PETSc.Mat().createPython((points**2, points**2), problem)
    hessian.setUp()
    x, lower, upper = (hessian.createVecLeft() for _ in range(3))
    lower.set(-LIMIT)
    upper.set(LIMIT)
    tao = PETSc.TAO().create()
    tao.setSolution(x)
    tao.setVariableBounds(lower, upper)
    tao.setObjectiveGradient(problem.objective_and_gradient, None)
    tao.setHessian(lambda *_: None, hessian)
    tao.setFromOptions()
    start = time.perf_counter()
    tao.solve()
    print(f"solver seconds {time.perf_counter() - start}\nPoisson solves {problem.solves}")
    print(f"exact objective {tao.getFunctionValue()!r}")


if __name__ == "__main__":
    main()
