"""Obstacles, power laws and double wells."""

import numpy as np
import ufl
from ufl import dx, grad, sym

from .energy import Energy, Kind, block, cells, held, like, number, plane, scalar, square, vector


def obstacle(size: int) -> Energy:
    u = scalar(block(size, [1, 1]))
    ground = like(u, lambda x: 0.1 * np.sin(9 * x[0]) * np.sin(7 * x[1]) - 0.15)
    return Energy(u, (square(grad(u)) / 2 + 8 * u) * dx, [held(u)], ground)


def power_law(size: int, exponent: float, floor: float) -> Energy:
    u = scalar(block(size, [1, 1]))
    power = number(u, exponent)
    return Energy(u, ((square(grad(u)) + number(u, floor))**(power / 2) / power - 2 * u) * cells(1), [held(u)])


def p_laplacian_5(size: int) -> Energy:
    return power_law(size, 5, 1e-6)


def p_laplacian_1_3(size: int) -> Energy:
    return power_law(size, 1.3, 1e-8)


def minimal_surface(size: int) -> Energy:
    u = scalar(block(size, [1, 1]))
    rim = held(u, values=lambda x: 0.3 * np.sin(5 * x[0]) * np.cos(4 * x[1]))
    return Energy(u, ufl.sqrt(1 + square(grad(u))) * cells(1), [rim])


def ice_stream(size: int) -> Energy:
    """Glen's law over a bed with a slippery channel."""
    u = vector(block(size / 2, [2, 1]))
    rate, drag = sym(grad(u)), like(scalar(u.function_space.mesh), lambda x: 0.1 + 40 * (x[1] - 0.5)**2)
    viscous = 1.5 * (square(rate) / 2 + ufl.tr(rate)**2 / 2 + 1e-8)**(2 / 3)
    return Energy(u, (viscous + drag * square(u) / 2 - u[0]) * cells(2), [held(u, plane(0, 0))], elastic=True)


def total_variation(size: int) -> Energy:
    u = scalar(block(size, [1, 1]))
    picture = like(u, lambda x: (np.hypot(x[0] - 0.4, x[1] - 0.5) < 0.25) + 0.2 * np.sin(170 * x[0] + 900 * x[1]**2))
    u.interpolate(picture)
    return Energy(u, (ufl.sqrt(square(grad(u)) + 1e-2) + 50 * (u - picture)**2) * cells(2), tolerance=1e-7)


def allen_cahn(size: int) -> Energy:
    """One implicit step."""
    u = scalar(block(size, [1, 1, 1]))
    before = like(u, lambda x: np.tanh(4 * np.prod(np.cos(7 * x + 1), axis=0)))
    u.interpolate(before)
    return Energy(u, (2e-3 * square(grad(u)) + (u**2 - 1)**2 / 4 + 0.55 * (u - before)**2) * cells(2))


def charged_layer(size: int) -> Energy:
    """The equation of Poisson and Boltzmann."""
    u = scalar(block(size, [1, 1]))
    wall = held(u, plane(0, 0), lambda x: 6 * np.cos(4 * x[1]))
    return Energy(u, (square(grad(u)) / 2 + 30 * ufl.cosh(u)) * cells(2), [wall])


KINDS: list[Kind] = [obstacle, p_laplacian_5, p_laplacian_1_3, minimal_surface, ice_stream, total_variation, allen_cahn,
                     charged_layer]
