#!/usr/bin/python3
"""Compares phasefield with other codes and with Sneddon's closed forms, for docs/validation.md."""

import math
import os
from pathlib import Path
from typing import Sequence

from harness import RESULTS, Run, fracture, main, publish

PAGE = "validation.md"
QUIET = "-pf_output_interval 0 -pf_checkpoint_interval 0"
STEEL = "-pf_lambda 121.15 -pf_mu 80.77 -pf_gc 2.7e-3"
# Jin's cells along the crack are 1/384 wide.
JIN_SQUARE = f"-pf_specimen_cells 6,6 -pf_length_scale 0.0075 {QUIET}"

# These replace the clamped walls by supports against rigid motion.
FREE_WALLS = {"sneddon-2d": "-pf_bc walls,b -pf_bc_walls_box -10,-10,-10,-10 -pf_bc_b_box 10,10,-10,-10 -pf_bc_b_uy 0",
              "sneddon": "-pf_bc walls,b,c -pf_bc_walls_box 0,0,-6,-6,0,0 -pf_bc_b_box 0,0,6,6,0,0 -pf_bc_b_ux 0"
                         " -pf_bc_b_uz 0 -pf_bc_c_box 6,6,-6,-6,0,0 -pf_bc_c_uz 0"}


def load_table(name: str, *stages: tuple[float, float]) -> str:
    """Each stage is an increment and the load at which it ends."""
    loads = [0.0]
    for increment, end in stages:
        loads += [loads[-1] + increment * k for k in range(1, round((end - loads[-1]) / increment) + 1)]
    RESULTS.mkdir(parents=True, exist_ok=True)
    path = RESULTS / f"{name}.csv"
    path.write_text("".join(f"{load:.6g}\n" for load in loads[1:]))
    return f"-pf_load_table {path}"


def compare(test: str, run: Run, column: str, stiffness: float, peak: float, at: float) -> Sequence[object]:
    forces, loads = [abs(force) for force in run.column(column)], run.column("load")
    ours = forces[0] / loads[0]
    return [test, f"{run.unknowns:,}", f"{ours:.4g} / {stiffness:.4g}", f"{max(forces):.4g} / {peak:.4g}",
            run.verdict(f"{100 * (max(forces) / peak - 1):+.1f} %"),
            f"{loads[forces.index(max(forces))]:.3g} / {at:.3g}"]


def other_codes() -> None:
    rows = []
    if mesh := os.environ.get("PHASEFIELDX_MESH"):
        run = fracture("valid-phasefieldx", None, 0,
                       f"{STEEL} -dm_plex_filename {Path(mesh).resolve()} -pf_split none -pf_length_scale 0.015 {QUIET}"
                       " -pf_bc bottom,top -pf_bc_bottom_ux 0 -pf_bc_bottom_uy 0 -pf_bc_top_uy 1 "
                       + load_table("phasefieldx", (1e-4, 5e-3), (1e-5, 6e-3)))
        rows.append(compare("Tension, no split (PhaseFieldX)", run, "reaction_top_y", 138.2, 0.6915, 0.00558))
    else:
        print("Set PHASEFIELDX_MESH to the mesh of PhaseFieldX's example 1711 to include it.")
    run = fracture("valid-tension", None, 6,
                   f"{STEEL} {JIN_SQUARE} -pf_bc bottom,top,pin -pf_bc_bottom_uy 0 -pf_bc_top_uy 1"
                   " -pf_bc_pin_box 0,0,0,0 -pf_bc_pin_ux 0 " + load_table("tension", (1e-3, 5e-3), (1e-4, 6.2e-3)))
    rows.append(compare("Tension, spectral (Jin)", run, "reaction_top_y", 134.4, 0.7565, 0.0059))
    run = fracture("valid-shear", "shear-2d", 6, f"{JIN_SQUARE} -pf_bc bottom,top,left,right -pf_bc_left_uy 0"
                   " -pf_bc_right_uy 0 -pf_steps 12")
    rows.append(compare("Shear (Jin)", run, "reaction_top_x", 63.13, 0.5453, 0.010))
    run = fracture("valid-bending", "bending-2d", 3, f"-pf_length_scale 0.0075 {QUIET} -pf_steps 52")
    rows.append(compare("Three-point bending (Jin)", run, "reaction_punch_y", 0.8213, 0.03822, 0.047))
    publish(PAGE, "other-codes", ["Test", "Unknowns", "Stiffness", "Peak force", "Gap", "Load at the peak"], rows)


def sneddon() -> None:
    rows = []
    for case, exact, cell, widths, levels in (("sneddon-2d", 2e-3 * math.pi * 0.96, 0.125, 2, range(5)),
                                              ("sneddon", 16e-3 * 0.96 / 3, 0.4, 1, range(1, 4))):
        for level in levels:
            size = cell / 2**level
            run = fracture(f"valid-{case}-{level}", case, level, f"-pf_length_scale {widths * size} {QUIET}")
            volume = run.column("crack_volume")[0]
            rows.append(["2D" if "2d" in case else "3D", f"{run.unknowns:,}", f"{size:.3g}", f"{volume:.4e}",
                         f"{exact:.4e}",
                         run.verdict(f"{100 * (volume / exact - 1):+.1f} %")])
    publish(PAGE, "sneddon", ["Crack", "Unknowns", "Cell size", "Volume", "Closed form", "Gap"], rows)


def onset(run: Run) -> tuple[float, float]:
    """The loads round the first step in which the crack runs: its volume per pressure leaps, or the body bursts."""
    loads, volumes, converged = run.column("load"), run.column("crack_volume"), run.column("converged")
    step = next(k for k in range(2, len(loads))
                if not converged[k] or volumes[k] / loads[k] > 1.25 * volumes[k - 1] / loads[k - 1])
    return loads[step - 1], loads[step]


def free_walls() -> None:
    rows = []
    for case, volume, critical, cell, widths, levels in (
            ("sneddon-2d", 2 * math.pi * 0.96, math.sqrt(1 / (0.96 * math.pi)), 0.125, 2, range(1, 4)),
            ("sneddon", 16 * 0.96 / 3, math.sqrt(math.pi / (4 * 0.96)), 0.4, 1, range(1, 3))):
        path = RESULTS / f"{case}-pressures.csv"
        RESULTS.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(f"{critical * share / 100:.6g}\n" for share in [0.1, *range(70, 132, 2)]))
        for level in levels:
            size = cell / 2**level
            run = fracture(f"valid-free-{case}-{level}", case, level,
                           f"{FREE_WALLS[case]} -pf_length_scale {widths * size} {QUIET} -pf_halvings 0"
                           f" -pf_load_table {path}")
            gap = run.column("crack_volume")[0] / run.column("load")[0] / volume - 1
            low, high = onset(run)
            rows.append(["2D" if "2d" in case else "3D", f"{run.unknowns:,}", f"{size:.3g}", f"{100 * gap:+.1f} %",
                         f"{low:.3f} to {high:.3f}", f"{critical:.3f}",
                         f"{100 * (low / critical - 1):+.0f} to {100 * (high / critical - 1):+.0f} %"])
    publish(PAGE, "free-walls",
            ["Crack", "Unknowns", "Cell size", "Gap in volume", "Critical pressure", "Closed form", "Gap"], rows)


if __name__ == "__main__":
    main(__doc__, [other_codes, sneddon, free_walls])
