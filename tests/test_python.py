"""`import taormtr`, in every order in which a program may start PETSc."""

import json
import shutil

import pytest

from support import BUILD, PLUGIN, ROOT, debian_petsc, python

pytestmark = debian_petsc
USE = """
from petsc4py import PETSc
solvers = PETSc.SNES().create(), PETSc.TAO().create()
for solver in solvers:
    solver.setFromOptions()
PETSc.Sys.Print(*(solver.getType() for solver in solvers))
"""
CHOICE = "-snes_type rmtr -tao_type rmtr"
INIT = "import sys, petsc4py; petsc4py.init(sys.argv)"
LOAD_ONLY = "import petsc4py.lib; petsc4py.lib.ImportPETSc()"


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("start", ["import taormtr", "import taormtr, dolfinx", "import dolfinx, taormtr",
                                   "from mpi4py import MPI; import taormtr",
                                   "from petsc4py import PETSc; import taormtr"])
def test_both_types_are_registered(start, ranks):
    assert python(["-c", start + USE], options=CHOICE, ranks=ranks).stdout == "rmtr rmtr\n"


@pytest.mark.parametrize("start", [f"import taormtr; {INIT}", f"{INIT}; import taormtr",
                                   f"{LOAD_ONLY}; import taormtr; {INIT}"])
def test_the_arguments_of_init_reach_petsc(start):
    assert python(["-c", start + USE], CHOICE).stdout == "rmtr rmtr\n"


def test_the_import_starts_neither_petsc_nor_mpi():
    script = ("import taormtr, mpi4py, petsc4py.lib; mpi4py.rc.initialize = False; from mpi4py import MPI; "
              "print(petsc4py.lib.ImportPETSc().Sys.isInitialized(), MPI.Is_initialized())")
    assert python(["-c", script]).stdout == "False False\n"


@pytest.mark.parametrize("start", ["import dolfinx", "import taormtr"])
def test_the_environment_can_load_the_plugin_with_or_without_the_import(start):
    assert python(["-c", start + USE], options=f"-dll_append {PLUGIN} {CHOICE}").stdout == "rmtr rmtr\n"


@pytest.mark.parametrize("start", ["import taormtr", "from petsc4py import PETSc; import taormtr"])
def test_a_library_for_another_petsc_is_refused(tmp_path, start):
    description = shutil.copytree(BUILD / "python" / "taormtr", tmp_path / "taormtr") / "build.json"
    other = tmp_path / "libpetsc.so"
    other.touch()
    build = {**json.loads(description.read_text()), "library": str(PLUGIN), "petsc": str(other)}
    description.write_text(json.dumps(build))
    message = python(["-c", start + USE], path=tmp_path, check=False).stderr.splitlines()[-1]
    assert message.startswith("ImportError: petsc4py uses the PETSc /") and f"built for {other}" in message


def test_the_source_folder_points_at_the_build_folder():
    assert "put build/python on" in python(["-c", "import taormtr"], path=ROOT / "python", check=False).stderr
