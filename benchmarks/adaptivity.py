#!/usr/bin/python3
"""Times adaptive runs against uniform ones, for docs/adaptivity.md. Keep the machine otherwise idle."""

import subprocess
import sys

from comparison import agree, disagreements, typical
from harness import BUILD, IMAGES, Run, fracture, main, publish

PAGE = "adaptivity.md"
NO_FILES = "-pf_output_interval 0 -pf_checkpoint_interval 0"
# The case, its refinements, their name, and the axis of its force.
COMPARED = [("tension-2d", 7, "512²", "y"), ("shear-2d", 7, "512²", "x"), ("tension-2d", 8, "1024²", "y"),
            ("tension", 4, "refinement 4", "y"), ("shear", 4, "refinement 4", "x")]


def adaptive(case: str, refinements: int, repeat: int = 0) -> Run:
    run = fracture(f"adaptive-{case}-{refinements}-{repeat}", case, refinements, f"-pf_adapt {NO_FILES}")
    if not run.finished:
        disagreements.append(f"{run.folder.name} did not converge")
    return run


def megabytes(run: Run) -> str:
    return f"{run.number(r'peak memory ([0-9]+)'):,.0f}"


def against_uniform() -> None:
    rows = []
    for case, refinements, size, axis in COMPARED:
        before = adaptive(case, refinements)
        uniform = fracture(f"uniform-{case}-{refinements}", case, refinements, NO_FILES)
        ours = typical([before, *(adaptive(case, refinements, repeat=repeat) for repeat in (1, 2))])
        force = agree(f"{case} force", ours.peak(f"reaction_top_{axis}"), uniform.peak(f"reaction_top_{axis}"), 0.01)
        last = [run.column("fracture_energy")[-1] for run in (ours, uniform)]
        energy = agree(f"{case} energy", last[0], last[1], 0.02)
        rows.append([f"`{case}`, {size}", f"{uniform.unknowns:,}", f"{uniform.seconds:.0f}", megabytes(uniform),
                     f"{100 * ours.column('unknowns')[-1] / uniform.unknowns:.1f} %", megabytes(ours),
                     f"**{uniform.seconds / ours.seconds:.0f}**",
                     f"{100 * force:.2f} %, {100 * energy:.2f} %"])
    publish(PAGE, "against-uniform", ["Case", "Uniform: unknowns", "seconds", "MB", "Adaptive: unknowns", "MB",
                                      "Ratio of times", "Gaps in peak force, fracture energy"], rows)


def picture() -> None:
    run = fracture("shear-2d", "shear-2d", None,
                   "-pf_preset accurate -pf_length_scale 0.008 -pf_resolution 4 -pf_output_interval 1000")
    subprocess.run([sys.executable, BUILD / "bin" / "phasefield-plot", run.folder, "--mesh"], check=True)
    (IMAGES / "adaptive.png").write_bytes((run.folder / "crack.png").read_bytes())


if __name__ == "__main__":
    main(__doc__, [against_uniform, picture])
    sys.exit("\n".join(disagreements) or None)
