"""Plates and shells, clamped all round."""

from typing import Any

import ufl
from ufl import avg, dS, dot, ds, dx, grad, jump, sym

from .energy import Energy, Kind, block, cells, held, hooke, number, scalar, square, vector


def kirchhoff_plate(size: int) -> Energy:
    """A penalty keeps its slopes continuous."""
    body = block(size / 4, [1, 1])
    w, normal, weight = scalar(body, 2), ufl.FacetNormal(body), 16 / ufl.CellDiameter(body)
    moment, kink, slope = dot(normal, grad(grad(w)) * normal), jump(grad(w), normal), dot(grad(w), normal)
    form = ((square(grad(grad(w))) / 2 - w) * dx + kink * (avg(weight) * kink / 2 - avg(moment)) * dS
            + slope * (weight * slope - moment) * ds)
    return Energy(w, form, [held(w)], quadratic=True, tolerance=1e-5)


def flexure(u: Any, thickness: Any) -> Any:
    """Over the thickness. The first three components are the deflection and the two rotations."""
    turn = ufl.as_vector([u[1], u[2]])
    return (thickness**2 * (hooke(sym(grad(turn)), 0.23) / 12 - u[0]) * cells(2)
            + 5 / 12 * square(grad(u[0]) - turn) * cells(1))


def mindlin_plate(size: int) -> Energy:
    u = vector(block(size / 3, [1, 1], tensor=True), components=3)
    return Energy(u, flexure(u, number(u, 0.02)), [held(u)], quadratic=True, tolerance=1e-6)


def dome(size: int) -> Energy:
    """A thin, shallow shell."""
    body = block(size / 5, [1, 1], tensor=True)
    u, place = vector(body, components=5), ufl.SpatialCoordinate(body)
    rise = ufl.as_vector([0.1 - 0.2 * place[0], 0.15 - 0.3 * place[1]])
    stretch = sym(grad(ufl.as_vector([u[3], u[4]])) + ufl.outer(rise, grad(u[0])))
    return Energy(u, flexure(u, number(u, 0.002)) + hooke(stretch, 0.23) * cells(2), [held(u)], quadratic=True,
                  tolerance=1e-6)


KINDS: list[Kind] = [kirchhoff_plate, mindlin_plate, dome]
