#!/usr/bin/python3
"""Times adaptive runs on ever longer cracks, for docs/performance.md. Keep the machine otherwise idle.

With TAORMTR_EARLIER set to a commit, it builds that too, runs it beside each case, and prints the comparison.
"""

import os
import subprocess
import sys
import zlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Optional

from comparison import PAGE, agree_in_fracture, disagreements, typical
from harness import BUILD, RESULTS, ROOT, TIMED, Run, execute, main, publish
from published import crack_depths, speed as studies

EARLIER = os.environ.get("TAORMTR_EARLIER")
ADAPTIVE = "-pf_adapt -pf_output_interval 0 -pf_checkpoint_interval 0"
PRESET = "-pf_preset accurate"
SHORT = 15  # seconds
# The slab of thermal-shock.opts, nine times as wide and without the preset.
WIDE_SLAB = ("-pf_specimen_size 9,1 -pf_specimen_cells 36,4 -pf_specimen_notch 0 -pf_young 1 -pf_poisson 0.3"
             " -pf_gc 0.024 -pf_plane stress -pf_model at1 -pf_split none -pf_length_scale 0.009 -pf_expansion 1"
             " -pf_temperature_formula (-4)*erfc((1-y)/(2*load)) -pf_bc left,bottom -pf_bc_left_ux 0 -pf_bc_bottom_uy 0"
             " -pf_steps 20 -pf_load_increment 0.005")


@dataclass(frozen=True)
class Case:
    title: str
    file: Optional[str]
    refinements: int
    force: str = "reaction_top_y"
    options: str = ADAPTIVE
    ranks: int = 1

    def label(self, run: Run) -> str:
        return self.title.format(cracks=len(crack_depths(run))) if "{cracks}" in self.title else self.title


SQUARE, BRICK = "`tension-2d`, 8192²", "`tension`, refinement 5"
GROWTH = [Case("`tension-2d`, 1024²", "tension-2d", 8), Case("`tension-2d`, 4096²", "tension-2d", 10),
          Case(SQUARE, "tension-2d", 11), Case(SQUARE, "tension-2d", 11, ranks=2),
          *(Case(f"`tension-2d`, {4 * 2**level}², with the preset", "tension-2d", level, options=f"{ADAPTIVE} {PRESET}")
            for level in (8, 11)),
          Case("`shear-2d`, 4096²", "shear-2d", 10, "reaction_top_x"),
          Case(BRICK, "tension", 5), Case(BRICK, "tension", 5, ranks=2),
          Case(f"{BRICK}, in steps twice as long", "tension", 5,
               options=f"{ADAPTIVE} -pf_steps 25 -pf_load_increment 4e-4"),
          Case("`tension`, refinement 6", "tension", 6),
          Case("A thermal shock with {cracks} cracks", None, 6, "elastic_energy",
               f"{WIDE_SLAB} {ADAPTIVE} -pf_output_interval 1000"),
          Case("`pressurized`, refinement 5", "pressurized", 5)]
UNIFORM = [Case(f"`{file}`, uniform", file, refinements, force, TIMED)
           for file, refinements, force in (("tension-2d", 6, "reaction_top_y"), ("shear-2d", 6, "reaction_top_x"),
                                            ("tension", 3, "reaction_top_y"), ("pressurized", 4, "reaction_top_y"))]


@cache
def earlier_build() -> Path:
    source = RESULTS / f"source-{EARLIER}"
    if not (source / "build" / "bin" / "phasefield").exists():
        source.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", str(EARLIER)], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=source, check=True)
        subprocess.run(["make"], cwd=source, check=True)
    return source / "build"


def run(case: Case, build: Path, repeat: int = 0) -> Run:
    file = [] if case.file is None else ["-options_file", f"{ROOT}/share/cases/{case.file}.opts"]
    kind = f"{zlib.crc32(case.options.encode()):x}"
    name = f"{'present' if build == BUILD else EARLIER}-{kind}-{case.file}-{case.refinements}-{case.ranks}-{repeat}"
    return execute(f"crack-cost/{name}", [str(build / "bin" / "phasefield"), *file, *case.options.split(),
                                          "-dm_refine_hierarchy", str(case.refinements), "-pf_output_dir", "."],
                   case.ranks)


def builds_for(case: Case) -> list[Path]:
    if not EARLIER:
        return [BUILD]
    knows_preset = PRESET in (earlier_build().parent / "README.md").read_text()
    return [BUILD, earlier_build()] if knows_preset or PRESET not in case.options else [BUILD]


def measure(cases: list[Case]) -> list[Run]:
    """The two builds take turns, because a machine's speed drifts. Short cases run three times."""
    runs, rows = [], []
    for case in cases:
        turns = [[run(case, build) for build in builds_for(case)]]
        if turns[0][0].seconds < SHORT:
            turns += [[run(case, build, repeat) for build in builds_for(case)] for repeat in (1, 2)]
        ours, *earlier = map(typical, zip(*turns))
        runs.append(ours)
        if not ours.finished:
            disagreements.append(f"{case.title} did not converge")
        for peer in earlier:
            gaps = agree_in_fracture(case.label(ours), ours, peer, case.force) if peer.finished else ()
            rows.append([case.label(ours), case.ranks, peer.verdict(f"{peer.seconds:.1f}"), f"{ours.seconds:.1f}",
                         f"{peer.seconds / ours.seconds:.2f}", ", ".join(f"{100 * gap:.2f} %" for gap in gaps)])
    if rows:
        publish(PAGE, "earlier", ["Case", "Ranks", f"{EARLIER}, s", "Now, s", "Ratio", "Gaps in force, energy"], rows)
    return runs


def growth() -> None:
    publish(PAGE, "crack-cost", ["Case", "Ranks", "Last unknowns", "Iterations", "Seconds", "MB"],
            [[case.label(ours), case.ranks, f"{ours.column('unknowns')[-1]:,.0f}", ours.iterations,
              ours.verdict(f"{ours.seconds:.1f}"), f"{ours.number(r'peak memory ([0-9]+)'):,.0f}"]
             for case, ours in zip(GROWTH, measure(GROWTH))])


def uniform() -> None:
    if EARLIER:
        measure(UNIFORM)


def messages() -> None:
    case = Case("`tension-2d`, 512²", "tension-2d", 7, options=f"{ADAPTIVE} -log_view", ranks=32)

    def tabulate(table: str, title: str, counted: Run) -> None:
        publish(PAGE, table, ["Case", "Ranks", "Messages", "Reductions"],
                [[title, case.ranks, *(f"{counted.total(name):,.0f}" for name in ("MPI Msg Count", "MPI Reductions"))]])

    tabulate("small-on-many", case.title, run(case, BUILD))
    if EARLIER:
        tabulate("earlier", f"{case.title}, at {EARLIER}", run(case, earlier_build()))


if __name__ == "__main__":
    main(__doc__, [growth, uniform, messages, studies])
    sys.exit("\n".join(disagreements) or None)
