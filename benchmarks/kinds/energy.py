"""What describes a problem, and the pieces that many share."""

from dataclasses import dataclass, field
from typing import Any, Callable, Optional, Sequence

import numpy as np
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from petsc4py import PETSc


@dataclass
class Energy:
    unknown: Any
    form: Any
    conditions: list[Any] = field(default_factory=list)
    lower: Optional[Any] = None  # a function
    quadratic: bool = False
    elastic: bool = False  # its Hessian then gets the rigid motions
    floating: bool = False  # and here the constants, as its null space
    tolerance: float = 1e-8


# Makes a problem with about this many unknowns.
Kind = Callable[[int], Energy]


def block(vertices: float, sides: Sequence[int], tensor: bool = False) -> Any:
    """Of simplices, or of squares or cubes."""
    per_unit = max(2, round((vertices / np.prod(sides))**(1 / len(sides))))
    corners, cells = [[0] * len(sides), list(sides)], [per_unit * side for side in sides]
    if len(sides) == 2:
        shape = mesh.CellType.quadrilateral if tensor else mesh.CellType.triangle
        return mesh.create_rectangle(MPI.COMM_WORLD, corners, cells, shape)
    shape = mesh.CellType.hexahedron if tensor else mesh.CellType.tetrahedron
    return mesh.create_box(MPI.COMM_WORLD, corners, cells, shape)


def scalar(body: Any, degree: int = 1, family: str = "Lagrange") -> Any:
    return fem.Function(fem.FunctionSpace(body, (family, degree)))


def vector(body: Any, degree: int = 1, components: Optional[int] = None) -> Any:
    return fem.Function(fem.VectorFunctionSpace(body, ("Lagrange", degree), dim=components))


def like(unknown: Any, values: Optional[Callable[[Any], Any]]) -> Any:
    function = fem.Function(unknown.function_space)
    if values:
        function.interpolate(values)
    return function


def held(unknown: Any, where: Optional[Callable[[Any], Any]] = None,
         values: Optional[Callable[[Any], Any]] = None) -> Any:
    """By default at zero, on the whole boundary."""
    space = unknown.function_space
    dimension = space.mesh.topology.dim - 1
    facets = mesh.locate_entities_boundary(space.mesh, dimension, where or (lambda x: np.isfinite(x[0])))
    return fem.dirichletbc(like(unknown, values), fem.locate_dofs_topological(space, dimension, facets))


def plane(axis: int, place: float) -> Callable[[Any], Any]:
    return lambda x: np.isclose(x[axis], place)


def number(unknown: Any, value: float) -> Any:
    """One that can change without a new compilation."""
    return fem.Constant(unknown.function_space.mesh, PETSc.ScalarType(value))


def square(tensor: Any) -> Any:
    return ufl.inner(tensor, tensor)


def cells(degree: int) -> Any:
    return ufl.dx(metadata={"quadrature_degree": degree})


def hooke(strain: Any, poisson: Any) -> Any:
    """For a shear modulus of one."""
    return square(strain) + poisson / (1 - 2 * poisson) * ufl.tr(strain)**2
