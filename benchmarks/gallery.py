#!/usr/bin/python3
"""Runs every case at its default size on two ranks, and draws docs/gallery.md's pictures."""

import subprocess
import sys

import numpy as np
from matplotlib.image import imread
from PIL import Image

from harness import BUILD, IMAGES, fracture, main, publish

# With the options of phasefield-plot that show each best.
CASES = {"tension": "", "shear": "--view 10 10", "tearing": "--view 15 50",
         "mixed-mode": "--view 12 12 --column reaction_top_y",
         "conchoidal": "--view 15 25", "pressurized": "", "tension-2d": "", "shear-2d": "", "bending-2d": "",
         "l-panel-2d": ""}


def gallery() -> None:
    rows = []
    for case, options in CASES.items():
        run = fracture(f"gallery/{case}", case, None, "-pf_output_interval 1000", ranks=2)
        rows.append([f"`{case}.opts`", f"{run.unknowns:,}", len(run.column("step")), run.iterations,
                     run.verdict(f"{run.seconds:.1f}"), f"{run.number(r'peak memory ([0-9]+)'):.0f}"])
        subprocess.run([sys.executable, BUILD / "bin" / "phasefield-plot", run.folder, *options.split()], check=True)
        crack, curves = (imread(run.folder / name)[..., :3] for name in ("crack.png", "load-displacement.png"))
        force = np.pad(curves[:, :curves.shape[1] // 2], ((len(crack) - len(curves), 0), (0, 0), (0, 0)),
                       constant_values=1)
        picture = Image.fromarray((255 * np.hstack([crack, force])).astype(np.uint8))
        picture.reduce(2).save(IMAGES / f"{case}.png", optimize=True)
    publish("gallery.md", "runs", ["Case", "Unknowns", "Steps", "Iterations", "Seconds", "Peak memory, MB"], rows)


if __name__ == "__main__":
    main(__doc__, [gallery])
