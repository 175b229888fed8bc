"""Elastic, plastic and rubber bodies, and their contact."""

from typing import Any

import numpy as np
import ufl
from ufl import dx, grad, sym

from .energy import Energy, Kind, block, cells, held, hooke, like, number, plane, square, vector


def cantilever(u: Any, poisson: float) -> Energy:
    form = (hooke(sym(grad(u)), number(u, poisson)) + 1e-3 * u[1]) * dx
    return Energy(u, form, [held(u, plane(0, 0))], quadratic=True, elastic=True, tolerance=1e-6)


def beam(size: int) -> Energy:
    return cantilever(vector(block(size / 2, [8, 1])), 0.3)


def beam_3d(size: int) -> Energy:
    return cantilever(vector(block(size / 3.5, [4, 1, 1])), 0.3)


def incompressible_beam(size: int) -> Energy:
    return cantilever(vector(block(size / 8, [3, 1]), 2), 0.4995)


def rubber(u: Any, poisson: float, degree: int, end: Any) -> Energy:
    """Neo-Hookean, between two grips, of which the second moves in one step."""
    deformation = ufl.Identity(len(u)) + grad(u)
    swelling, ratio = ufl.ln(ufl.det(deformation)), number(u, poisson / (1 - 2 * poisson))
    form = ((square(deformation) - len(u)) / 2 - swelling + ratio * swelling**2) * cells(degree)
    return Energy(u, form, [held(u, plane(0, 0)), held(u, plane(0, 1), end)], elastic=True, tolerance=1e-7)


def pressed_rubber(size: int) -> Energy:
    return rubber(vector(block(size / 2, [1, 1])), 0.3, 1, lambda x: np.outer([-0.28, 0], x[0]))


def pressed_incompressible_rubber(size: int) -> Energy:
    return rubber(vector(block(size / 8, [1, 1]), 2), 0.499, 3, lambda x: np.outer([-0.05, 0], x[0]))


def twisted_rubber(size: int) -> Energy:
    def twist(x: Any) -> Any:
        shift = (x[1] + 1j * x[2] - 0.5 - 0.5j) * (np.exp(0.7j) - 1)
        return np.array([0.1 * x[0], shift.real, shift.imag])
    return rubber(vector(block(size / 3.5, [1, 1, 1])), 0.35, 1, twist)


def plasticity(size: int) -> Energy:
    """Hencky's, with a hardening of 2 %."""
    u = vector(block(size / 2, [2, 1]))
    strain, limit = sym(grad(u)), 2e-3
    shear = ufl.sqrt(square(ufl.dev(strain)) + 1e-20)
    beyond = ufl.conditional(shear > limit, (shear - limit)**2, 0)
    form = (square(ufl.dev(strain)) - 0.98 * beyond + 1.2 * ufl.tr(strain)**2 + 1.2e-3 * u[1]) * cells(1)
    return Energy(u, form, [held(u, plane(0, 0))], elastic=True, tolerance=1e-7)


def on_floor(u: Any, form: Any, shift: list[float], floor: Any) -> Energy:
    """The top is moved."""
    def lowest(x: Any) -> Any:
        values = np.full((len(u), x.shape[1]), -np.inf)
        values[1] = np.where(x[1] < 1e-9, floor(x), -np.inf)
        return values
    return Energy(u, form, [held(u, plane(1, 1), lambda x: np.outer(shift, x[1]))], like(u, lowest), elastic=True)


def contact_3d(size: int) -> Energy:
    u = vector(block(size / 3.5, [1, 1, 1]))
    return on_floor(u, hooke(sym(grad(u)), 0.3) * dx, [0, -0.03, 0],
                    lambda x: -(x[0] - 0.5)**2 / 4 - (x[2] - 0.5)**2 / 4)


def friction(size: int) -> Energy:
    """Tresca's, rounded over a tiny slip."""
    body = block(size / 2, [1, 1])
    u, underside = vector(body), ufl.conditional(ufl.SpatialCoordinate(body)[1] < 1e-9, 1, 0)
    rubbing = 0.01 * underside * ufl.sqrt(u[0]**2 + number(u, 1e-16)) * ufl.ds(metadata={"quadrature_degree": 2})
    return on_floor(u, hooke(sym(grad(u)), 0.3) * dx + rubbing, [0.018, -0.006], lambda x: 0 * x[0])


KINDS: list[Kind] = [beam, beam_3d, incompressible_beam, pressed_rubber, pressed_incompressible_rubber, twisted_rubber,
                     plasticity, contact_3d, friction]
