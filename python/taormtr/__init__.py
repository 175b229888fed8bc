"""Importing this registers the types `rmtr` of SNES and of Tao with petsc4py's PETSc.

It never initialises PETSc or MPI. If PETSc is not yet running, the types are registered as soon as it is.
"""

from ._library import LIBRARY, VERSION, register
from ._startup import when_initialized

__all__ = ["get_library"]
__version__ = VERSION


def get_library() -> str:
    """The path of the plugin, as `-dll_append` takes it."""
    return str(LIBRARY)


when_initialized(register)
