"""What the speed benchmarks share: the programs that they build, and the check that two solvers' answers agree."""

import subprocess
from pathlib import Path
from typing import Iterable

from harness import BUILD, RESULTS, ROOT, Run, execute

PAGE = "performance.md"
PLUGIN = f"-dll_append {BUILD}/lib/libtaormtr.so"
TO_THE_END = "-tao_gatol 1e-8 -tao_grtol 0 -tao_gttol 0 -tao_max_it 10000 -tao_view"
disagreements: list[str] = []


def agree(name: str, ours: float, theirs: float, tolerance: float) -> float:
    gap = abs(ours / theirs - 1)
    if not gap <= tolerance:
        disagreements.append(f"{name}: {ours} against {theirs}")
    return gap


def agree_in_fracture(name: str, ours: Run, peer: Run, force: str) -> tuple[float, float]:
    """The gaps in the peak force and in the final fracture energy."""
    if not ours.finished:
        disagreements.append(f"{name} did not converge")
    return (agree(f"{name} force", ours.peak(force), peer.peak(force), 0.005),
            agree(f"{name} energy", ours.column("fracture_energy")[-1], peer.column("fracture_energy")[-1], 0.02))


def run_source(source: Path, label: str, options: str, ranks: int = 1) -> Run:
    """Builds a C program so that it prints its exact objective, and runs it."""
    program = RESULTS / source.stem
    if not program.exists():
        RESULTS.mkdir(parents=True, exist_ok=True)
        flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", "PETSc"], text=True).split()
        subprocess.run(["mpicc", "-O2", source, ROOT / "benchmarks" / "print_objective.c", "-Wl,--wrap=TaoSolve",
                        *flags, "-lm", "-o", program], check=True)
    return execute(f"{source.stem}-{label}", [str(program), *options.split()], ranks)


def converged(run: Run) -> bool:
    return run.finished and "DIVERGED" not in run.log and ("Solution converged" in run.log or "CONVERGED" in run.log)


def objective(run: Run) -> float:
    if not converged(run):
        disagreements.append(f"{run.folder.name} did not converge")
    return run.number(r"^exact objective (\S+)")


def typical(runs: Iterable[Run]) -> Run:
    """The median by time, or a run that failed."""
    ordered = sorted(runs, key=lambda run: run.seconds)
    return next((run for run in ordered if not run.finished), ordered[len(ordered) // 2])
