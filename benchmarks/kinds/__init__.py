"""Kinds of minimisation problem in FEniCSx, for benchmarks/any_program.py and the tests."""

from . import bending, diffusion, nonlinear, solids

KINDS = {kind.__name__: kind for module in (diffusion, bending, solids, nonlinear) for kind in module.KINDS}
