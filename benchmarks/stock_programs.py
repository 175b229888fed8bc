"""Finds, builds and runs PETSc's own tutorials, and records each solve that they make."""

import json
import os
import re
import resource
import shutil
import signal
import subprocess
import tempfile
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Optional, Sequence

from harness import ENVIRONMENT, RESULTS, ROOT

SOURCES = Path(os.environ.get("PETSC_TUTORIALS", "/usr/share/petsc/3.18/share/petsc/examples/src"))
CACHE = RESULTS / "tutorials"
COMPILERS = {".c": ["mpicc"], ".cxx": ["mpicxx"], ".F90": ["mpif90", "-ffree-line-length-0"]}
MAIN = re.compile(r"\bmain\s*\(|call\s+PetscInitialize|CallA\(PetscInitialize", re.IGNORECASE)
SOCKET = re.compile(r"PetscViewerSocketOpen|PETSC_VIEWER_SOCKET|PetscMatlabEngineCreate")
QUADRILATERALS = "-dm_plex_simplex 0 -dm_refine 2"
POTENTIAL = f"{QUADRILATERALS} -potential_petscspace_degree 1"
# These do not run by default: they want a mesh generator that Debian's PETSc lacks, or a solver for bounds.
NEEDED_OPTIONS = {"snes/ex12": f"{QUADRILATERALS} -petscspace_degree 1", "snes/ex13": POTENTIAL,
                  "snes/ex17": f"{QUADRILATERALS} -displacement_petscspace_degree 1", "snes/ex20": POTENTIAL,
                  "snes/ex23": POTENTIAL, "snes/ex26": POTENTIAL, "snes/ex36": POTENTIAL,
                  "snes/ex58": "-snes_type vinewtonrsls", "ts/ex21": "-snes_type vinewtonrsls",
                  "ts/ex45": f"{QUADRILATERALS} -temp_petscspace_degree 1 -sol_type quadratic_linear -ts_type beuler "
                             "-ts_max_steps 5"}
# This one sets bounds, which its own choice of a solver ignores.
NEEDED_OPTIONS["tao/unconstrained/eptorsion3"] = "-tao_type blmvm"
# This one ends after a number of adaptive steps, and so at a time that round-off moves.
NEEDED_OPTIONS["ts/advection-diffusion-reaction/ex3"] = "-ts_adapt_type none -ts_max_steps 100"
# These take long by default.
NEEDED_OPTIONS |= {"snes/ex30": "-ni 21 -nj 11", "tao/constrained/tomographyADMM": "-tao_max_it 2",
                   "tao/unconstrained/burgers_spectral": "-tao_max_it 50",
                   "ts/advection-diffusion-reaction/ex5opt_ic": "-ts_max_steps 2 -tao_max_it 3",
                   **dict.fromkeys(["ts/eimex/ct_vdp_imex", "ts/ex49", "ts/power_grid/ex7", "ts/power_grid/ex8"],
                                   "-ts_max_steps 20")}
NO_WINDOWS = ["-nox", "-nox_warning", "-draw_pause", "0"]
LIBRARIES = ["-llapack", "-lblas", "-lm"]


@dataclass
class Solve:
    kind: str  # snes, tao or ts
    parent: str  # the kind of the solve that called this one, if any
    type: str
    prefix: str
    reason: int
    iterations: int
    objective: float
    samples: list[float]  # of the solution, for outermost solves


@dataclass
class Outcome:
    status: Optional[int]  # None if it was stopped at its time limit
    seconds: float
    errors: str
    solves: list[Solve]

    @property
    def outermost(self) -> list[Solve]:
        return [solve for solve in self.solves if not solve.parent]


@cache
def petsc_flags() -> list[str]:
    modules = ["PETSc"] + ["hdf5"] * (subprocess.run(["pkg-config", "hdf5"]).returncode == 0)
    return subprocess.check_output(["pkg-config", "--cflags", "--libs", *modules], text=True).split() + LIBRARIES


@cache
def recorder() -> Path:
    source, library = ROOT / "benchmarks" / "record_solves.c", CACHE / "record_solves.so"
    if not library.exists() or library.stat().st_mtime < source.stat().st_mtime:
        CACHE.mkdir(parents=True, exist_ok=True)
        subprocess.run(["mpicc", "-shared", "-fPIC", "-D_GNU_SOURCE", source, *petsc_flags(), "-o", library],
                       check=True)
    return library


def is_program(source: Path) -> bool:
    return source.suffix in COMPILERS and bool(MAIN.search(source.read_text(errors="replace")))


@dataclass
class Tutorial:
    source: Path

    @property
    def name(self) -> str:
        return str(self.source.relative_to(SOURCES).with_suffix("")).replace("/tutorials", "")

    @property
    def folder(self) -> Path:
        return CACHE / self.name

    @property
    def opens_sockets(self) -> bool:
        return bool(SOCKET.search(self.source.read_text(errors="replace")))

    def build(self) -> bool:
        """Tries the source alone, and then with the sources without a main program that lie beside or below it."""
        program, log = self.folder / "program", self.folder / "build.txt"
        if not log.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            command = [*COMPILERS[self.source.suffix], "-w", f"-I{self.source.parent}", str(self.source)]
            result = self.compile(command)
            if "undefined reference" in result:
                parts = [str(path) for path in sorted(self.source.parent.rglob("*.c")) if not is_program(path)]
                result = self.compile(command + parts)
            log.write_text(result)
        return program.exists()

    def compile(self, command: list[str]) -> str:
        return subprocess.run([*command, *petsc_flags(), "-o", "program"], cwd=self.folder, capture_output=True,
                              text=True, errors="replace", env={**os.environ, "LC_ALL": "C"}).stderr

    def run(self, options: Sequence[str], limit: int) -> Outcome:
        """The limit is on processor time, so that a busy machine changes no verdict."""
        with tempfile.TemporaryDirectory() as scratch:
            # Some read data that lies beside them, and many write files.
            place = shutil.copytree(self.source.parent, Path(scratch) / "run",
                                    ignore=shutil.ignore_patterns("output", "*.c", "*.cxx", "*.F90", "*.html"))
            record, errors = Path(scratch) / "record", Path(scratch) / "errors"
            record.touch()
            environment = {**ENVIRONMENT, "LD_PRELOAD": str(recorder()), "SOLVE_RECORD": str(record), "DISPLAY": "",
                           "OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self"}
            command = [str(self.folder / "program"), *NO_WINDOWS, *NEEDED_OPTIONS.get(self.name, "").split(), *options]
            before = resource.getrusage(resource.RUSAGE_CHILDREN)
            status: Optional[int] = None
            with open(errors, "w") as stderr:
                try:
                    status = subprocess.run(
                        command, cwd=place, env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                        stderr=stderr, timeout=10 * limit,
                        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (limit, limit))).returncode
                except subprocess.TimeoutExpired:
                    pass
            seconds = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before.ru_utime
            solves = [Solve(**json.loads(line)) for line in record.read_text().splitlines() if line.endswith("}")]
            return Outcome(None if status == -signal.SIGKILL else status, seconds,
                           errors.read_text(errors="replace")[:20000], solves)

    def run_once(self, label: str, options: Sequence[str], limit: int) -> Outcome:
        """For stock solvers, whose results do not change with our library."""
        path = self.folder / f"{label}.json"
        if not path.exists():
            path.write_text(json.dumps(asdict(self.run(options, limit))))
        kept = json.loads(path.read_text())
        return Outcome(kept["status"], kept["seconds"], kept["errors"], [Solve(**solve) for solve in kept["solves"]])


def find_tutorials() -> list[Tutorial]:
    return [Tutorial(path) for family in ("snes", "tao", "ts") for path in sorted((SOURCES / family).rglob("*"))
            if "tutorials" in path.relative_to(SOURCES).parts and path.is_file() and is_program(path)]
