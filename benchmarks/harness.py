"""Runs programs once, keeps their results so that a benchmark can resume, and writes tables into the docs."""

import argparse
import csv
import json
import os
import re
import shutil
import signal
import subprocess
import time
import zlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Callable, Optional, Sequence

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("TAORMTR_BUILD", ROOT / "build"))
RESULTS = Path(os.environ.get("TAORMTR_RESULTS", ROOT / "benchmark-results"))
IMAGES = ROOT / "docs" / "images"
ENVIRONMENT = {**os.environ, "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
               "OMPI_MCA_rmaps_base_oversubscribe": "1", "OMP_NUM_THREADS": "1"}
# The stopping test of the paper, and no time spent on files.
TIMED = "-tao_gatol 1e-8 -pf_halvings 0 -pf_output_interval 0 -pf_checkpoint_interval 0"


@dataclass
class Run:
    folder: Path
    seconds: float
    status: Optional[int]  # None if it was stopped at its time limit

    @property
    def finished(self) -> bool:
        return self.status == 0

    @property
    def log(self) -> str:
        return (self.folder / "log.txt").read_text(errors="replace")

    def column(self, name: str) -> list[float]:
        with open(self.folder / "history.csv", newline="") as file:
            return [float(row[name]) for row in csv.DictReader(file)]

    def peak(self, name: str) -> float:
        return max(abs(value) for value in self.column(name))

    @property
    def iterations(self) -> int:
        return round(sum(self.column("iterations")))

    def number(self, pattern: str) -> float:
        """The last match in the log."""
        return float(re.findall(pattern, self.log, re.MULTILINE)[-1])

    @property
    def unknowns(self) -> int:
        return round(self.number(r"(\d+) unknowns, \d+ mesh"))

    def event(self, name: str) -> list[float]:
        """Calls, seconds, messages and reductions in -log_view, summed over its stages."""
        rows = [line.split() for line in self.log.splitlines() if line.startswith(name + " ")]
        return [sum(float(row[k]) for row in rows) for k in (1, 3, 7, 9)]

    def total(self, name: str) -> float:
        """The busiest rank's, in the summary of -log_view."""
        return self.number(rf"^{re.escape(name)}: +(\S+)")

    def verdict(self, value: str) -> str:
        """The value if the run finished, and otherwise how far it came."""
        if self.finished:
            return value
        how = "fails" if self.status is not None else f"stopped at {self.seconds:.0f} s"
        if not (self.folder / "history.csv").exists():
            return how
        return f"{how} in step {round(sum(self.column('converged'))) + 1}"


@cache
def fingerprint() -> str:
    """Of the build, so that no table mixes its runs with those of another."""
    return "-".join(f"{zlib.crc32((BUILD / path).read_bytes()):x}" for path in ("bin/phasefield", "lib/libtaormtr.so"))


def execute(name: str, command: Sequence[str], ranks: int = 1, limit: Optional[float] = None) -> Run:
    folder = RESULTS / name
    record = folder / "record.json"
    words = ["mpiexec", "-n", str(ranks), *command] if ranks > 1 else list(command)
    # Ranks that share a core must not spin while they wait.
    crowded = {"OMPI_MCA_mpi_yield_when_idle": "1"} if ranks > (os.cpu_count() or 1) else {}
    identity = " ".join([fingerprint(), *words]).replace(str(BUILD), "BUILD")
    if record.exists() and (known := json.loads(record.read_text()))["command"] == identity:
        return Run(folder, known["seconds"], known["status"])
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    print(f"{name} ...", end=" ", flush=True)
    start = time.perf_counter()
    with open(folder / "log.txt", "w") as log, subprocess.Popen(
            words, cwd=folder, stdout=log, stderr=log, env={**ENVIRONMENT, **crowded},
            start_new_session=True) as process:
        try:
            status: Optional[int] = process.wait(limit)
        except subprocess.TimeoutExpired:
            status = None
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL if ranks == 1 else signal.SIGTERM)
    run = Run(folder, time.perf_counter() - start, status)
    record.write_text(json.dumps({"command": identity, "seconds": run.seconds, "status": status}))
    print(run.verdict(f"{run.seconds:.1f} s"), flush=True)
    return run


def solver(name: str) -> str:
    return f"-options_file {ROOT}/share/solvers/{name}.opts"


def fracture(name: str, case: Optional[str], refinements: Optional[int], options: str, ranks: int = 1,
             limit: Optional[float] = None) -> Run:
    size = [] if refinements is None else ["-dm_refine_hierarchy", str(refinements)]
    file = [] if case is None else ["-options_file", f"{ROOT}/share/cases/{case}.opts"]
    return execute(name, [str(BUILD / "bin" / "phasefield"), *file, *size, *options.split(), "-pf_output_dir", "."],
                   ranks, limit)


def publish(page: str, name: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Replaces the table that follows the mark <!-- name --> in a page of the docs."""
    table = "".join("| " + " | ".join(map(str, row)) + " |\n" for row in [header, ["---"] * len(header), *rows])
    print(f"\n{table}", flush=True)
    path, mark = ROOT / "docs" / page, f"<!-- {name} -->\n"
    text = path.read_text() if path.exists() else ""
    if mark in text:
        path.write_text(re.sub(re.escape(mark) + r"(\|.*\n)*", lambda _: mark + table, text))


def main(description: Optional[str], parts: Sequence[Callable[[], None]]) -> None:
    named = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description, epilog=f"Finished runs are kept in {RESULTS}.")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(named)} (default: all)")
    chosen = parser.parse_args().parts or list(named)
    if unknown := set(chosen) - set(named):
        parser.error(f"no part {', '.join(unknown)}")
    IMAGES.mkdir(parents=True, exist_ok=True)
    for name in chosen:
        named[name]()
