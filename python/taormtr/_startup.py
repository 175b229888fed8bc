"""Waits for petsc4py to initialise PETSc, which happens only once and so must get the program's own arguments."""

import functools
import sys
from typing import Any, Callable

import petsc4py.lib


def when_initialized(action: Callable[[Any], None]) -> None:
    """Calls the action with the module petsc4py.PETSc, now or right after its initialisation."""
    def watch(module: Any) -> None:
        if module.Sys.isInitialized():
            action(module)
            return
        initialize = module._initialize

        @functools.wraps(initialize)
        def initialize_and_act(*arguments: Any, **keywords: Any) -> None:
            initialize(*arguments, **keywords)
            module._initialize = initialize
            action(module)
        module._initialize = initialize_and_act

    if "petsc4py.PETSc" in sys.modules:
        watch(sys.modules["petsc4py.PETSc"])
        return
    # Both petsc4py.init() and the import of PETSc come through here. Calling it ourselves would fix the PETSC_ARCH.
    load = petsc4py.lib.ImportPETSc

    @functools.wraps(load)
    def load_and_watch(*arguments: Any, **keywords: Any) -> Any:
        module = load(*arguments, **keywords)
        petsc4py.lib.ImportPETSc = load
        watch(module)
        return module
    petsc4py.lib.ImportPETSc = load_and_watch
