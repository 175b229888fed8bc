#!/usr/bin/python3
"""Runs the preset on specimens with closed forms, for docs/validation.md, and times it for docs/accuracy.md."""

import re
import subprocess
from pathlib import Path

import handbook_cases as cases
from harness import BUILD, RESULTS, execute, fracture, main, publish

QUIET = "-pf_output_interval 0 -pf_checkpoint_interval 0"


def rows_of(case: cases.Case) -> list[list[str]]:
    scale = re.findall(r"-pf_length_scale (\S+)", case.options)[0]
    name = "handbook/" + re.sub(r"\W+", "-", case.name.lower()).strip("-") + "-" + scale
    geometry, options = case.write(Path(f"{RESULTS / name}-input"))
    subprocess.run(["gmsh", "-3", "-v", "2", geometry], check=True)
    run = execute(name, [str(BUILD / "bin/phasefield"), "-options_file", str(options), "-pf_output_dir", "."])
    rows = []
    for measure in case.measures:
        value = measure.read(run.folder)
        gap = (f"{value - measure.expected:+.1f}°" if "degrees" in measure.name
               else f"{100 * (value / measure.expected - 1):+.1f} %")
        rows.append([case.name, scale, measure.name, f"{value:.4g}", f"{measure.expected:.4g}", run.verdict(gap),
                     f"{run.column('unknowns')[-1]:,.0f}", f"{run.seconds:.1f}"])
    return rows


def table() -> None:
    chosen = [cases.edge_crack(0.1, True), cases.edge_crack(0.1, False), cases.centre_crack(0.1),
              cases.double_cantilever(0.15),
              *(cases.inclined_crack(0.01, degrees, True) for degrees in (30, 45)),
              cases.inclined_crack(0.01, 30, False), cases.inclined_crack(0.05, 45, False),
              *(cases.sneddon(scale) for scale in (0.1, 0.05, 0.025)),
              cases.penny(0.05, True), cases.penny(0.07, False)]
    publish("validation.md", "handbook",
            ["Specimen", "l", "Quantity", "Ours", "Closed form", "Gap", "Unknowns", "Seconds"],
            [row for case in chosen for row in rows_of(case)])


def cost() -> None:
    """All runs have the same finest cells."""
    chosen = {"Notched square in shear, 512²": ("shear-2d", "-pf_adapt -dm_refine_hierarchy 7"),
              "The same in tension, uniform 128²": ("tension-2d", "-dm_refine_hierarchy 5"),
              "Notched brick, uniform refinement 3": ("tension", "-dm_refine_hierarchy 3"),
              "The same, adaptive refinement 4": ("tension", "-pf_adapt -dm_refine_hierarchy 4"),
              "Pressurised cube": ("pressurized", ""),
              "Plate with a hole, on triangles": ("holed-plate", "-pf_adapt -dm_refine_hierarchy 4")}
    rows = []
    for number, (title, (case, options)) in enumerate(chosen.items()):
        runs = [fracture(f"handbook/cost-{number}-{k}", case, None, f"{options} -pf_preset {model} {QUIET}")
                for k, model in enumerate(("none", "accurate -pf_split spectral", "accurate"))]
        rows.append([title, *(runs[2].verdict(run.verdict(f"{runs[2].seconds / run.seconds:.1f}"))
                              for run in runs[:2])])
    publish("accuracy.md", "cost", ["Case", "The preset's time over none's", "Over its own with `spectral`"], rows)


if __name__ == "__main__":
    main(__doc__, [table, cost])
