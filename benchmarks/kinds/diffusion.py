"""Linear problems of second order, on many elements."""

from typing import Any

import numpy as np
import ufl
from ufl import avg, dS, dot, ds, dx, grad, jump

from .energy import Energy, Kind, block, held, like, number, scalar, square


def membrane(u: Any) -> Energy:
    return Energy(u, (square(grad(u)) / 2 - u) * dx, [held(u)], quadratic=True)


def poisson(size: int) -> Energy:
    return membrane(scalar(block(size, [1, 1])))


def poisson_3d(size: int) -> Energy:
    return membrane(scalar(block(size, [1, 1, 1])))


def quadratic_3d(size: int) -> Energy:
    return membrane(scalar(block(size / 9, [1, 1, 1]), 2))


def quartic_elements(size: int) -> Energy:
    return membrane(scalar(block(size / 16, [1, 1]), 4))


def discontinuous(size: int) -> Energy:
    body = block(size / 6, [1, 1])
    u, normal, weight = scalar(body, 1, "DG"), ufl.FacetNormal(body), 10 / ufl.CellDiameter(body)
    inner = avg(weight) * jump(u)**2 / 2 - dot(avg(grad(u)), jump(u, normal))
    outer = weight * u**2 - dot(grad(u), normal) * u
    return Energy(u, (square(grad(u)) / 2 - u) * dx + inner * dS + outer * ds, quadratic=True)


def insulated(size: int) -> Energy:
    u = scalar(block(size, [1, 1]))
    source = like(u, lambda x: x[0] + x[1] - 1)
    return Energy(u, (square(grad(u)) / 2 - source * u) * dx, quadratic=True, floating=True)


def fibres(size: int) -> Energy:
    """They conduct a thousand times better than what is between them, and cross the cells."""
    u = scalar(block(size, [1, 1], tensor=True))
    along = 0.8 * u.dx(0) + 0.6 * u.dx(1)
    return Energy(u, (along**2 / 2 + square(grad(u)) / 2000 - u) * dx, [held(u)], quadratic=True)


def inclusions(size: int) -> Energy:
    body = block(size, [1, 1, 1])
    u = scalar(body)
    conductivity = like(scalar(body, 0, "DG"), lambda x: np.where(np.prod(np.sin(14 * x), axis=0) > 0.2, 1e4, 1))
    return Energy(u, (conductivity * square(grad(u)) / 2 - u) * dx, [held(u)], quadratic=True, tolerance=1e-6)


def with_mass(u: Any, derivative: Any) -> Energy:
    place = ufl.SpatialCoordinate(u.function_space.mesh)
    form = (square(derivative) + number(u, 1) * square(u)) / 2 - place[1] * u[0]
    return Energy(u, form * dx, [held(u)], quadratic=True, tolerance=1e-7)


def edge_elements(size: int) -> Energy:
    u = scalar(block(size / 3, [1, 1]), 1, "N1curl")
    return with_mass(u, ufl.curl(u))


def edge_elements_3d(size: int) -> Energy:
    u = scalar(block(size / 8, [1, 1, 1]), 1, "N1curl")
    return with_mass(u, ufl.curl(u))


KINDS: list[Kind] = [poisson, poisson_3d, quadratic_3d, quartic_elements, discontinuous, insulated, fibres, inclusions,
                     edge_elements, edge_elements_3d]
