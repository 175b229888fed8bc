#!/usr/bin/python3
"""Runs the published studies, for their figures in docs/validation.md and their pictures in docs/gallery-studies.md."""

import math
import re
from typing import Sequence

import numpy as np

from harness import BUILD, ROOT, Run, execute, main, publish, solver
from study_pictures import Array, broken_points, draw

PAGE = "validation.md"
CASES = ["surfing", "thermal-shock", "cohesive-bar", "l-panel-concrete", "holed-plate", "three-hole-beam", "penny",
         "brazilian-disc"]


def study(case: str, variant: str = "", options: str = "") -> Run:
    """The shell's `times` puts the processor time into the log."""
    return execute(f"published/{case}{variant}",
                   ["bash", "-c", '"$@"; status=$?; times; exit $status', "bash", str(BUILD / "bin/phasefield"),
                    "-options_file", f"{ROOT}/share/cases/{case}.opts", *options.split(),
                    *"-pf_output_interval 1000 -pf_checkpoint_interval 0 -pf_output_dir .".split()])


def user_seconds(run: Run) -> float:
    minutes, seconds = re.findall(r"^(\d+)m([\d.]+)s ", run.log, re.MULTILINE)[-1]
    return 60 * int(minutes) + float(seconds)


def values(run: Run, name: str) -> Array:
    return np.array(run.column(name))


def gap(value: float, expected: float) -> str:
    return f"{100 * (value / expected - 1):+.1f} %"


def surfing() -> None:
    run, expected = study("surfing"), 1
    load, j_integral = values(run, "load"), values(run, "j_integral")
    steady = load > load[-1] / 2
    slope, mean = np.polyfit(load[steady], values(run, "fracture_energy")[steady], 1)[0], j_integral[steady].mean()
    publish(PAGE, "surfing", ["Over the second half", "Measured", "Gc", "Gap"],
            [[name, f"{value:.4f}", f"{expected:.4f}", run.verdict(gap(value, expected))]
             for name, value in (("Fracture energy for each length", slope), ("Mean of J", mean))])
    draw("surfing", run, "travel of the boundary's tip", "J", {"": (load, j_integral)}, ("Gc", expected))


def crack_depths(run: Run) -> Array:
    """Of the cracks that start at the top, which lie more than a length scale apart."""
    points = broken_points(run, 0.9)
    points = points[points[:, 0].argsort()]
    cracks = np.split(points, np.flatnonzero(np.diff(points[:, 0]) > 0.01) + 1)
    return np.array([1 - crack[:, 1].min() for crack in cracks])


def thermal_shock() -> None:
    rows = []
    for drop in (0.99, 1.15, 4):
        run = study("thermal-shock") if drop == 4 else study(
            "thermal-shock", f"-{drop}", f"-pf_temperature_formula -{drop}*erfc((1-y)/(2*load))")
        damage = run.peak("max_damage")
        depths = crack_depths(run) if damage > 0.9 else np.empty(0)
        rows.append([drop, run.verdict(f"{damage:.3g}"), len(depths),
                     ", ".join(f"{depth:.2f}" for depth in sorted(depths, reverse=True))])
    publish(PAGE, "thermal-shock", ["Drop over the critical one", "Largest damage", "Cracks", "Their depths"], rows)
    draw("thermal-shock", run, "depth of diffusion", "fracture energy",
         {"": (values(run, "load"), values(run, "fracture_energy"))})


def cohesive_bar() -> None:
    rows, curves, area = [], {}, 1.25
    for softening, scale, level, steps in (("linear", 10, 1, 120), ("linear", 2.5, 3, 120),
                                           ("exponential", 10, 1, 300), ("exponential", 2.5, 3, 300)):
        options = f"-pf_softening {softening} -pf_length_scale {scale} -dm_refine_hierarchy {level} -pf_steps {steps}"
        run = study("cohesive-bar") if (softening, level) == ("linear", 3) else study(
            "cohesive-bar", f"-{softening}-{scale}", options)
        stress, spent = values(run, "reaction_right_x") / area, run.column("fracture_energy")[-1] / area
        rows.append([softening, scale, f"{stress.max():.3f}", gap(stress.max(), 3), f"{spent:.4f}",
                     run.verdict(gap(spent, 0.12))])
        curves[f"{softening}, l = {scale}"] = (values(run, "load"), stress)
    run = study("cohesive-bar", "-perfect", "-pf_strength 3")
    peak, spent = run.peak("reaction_right_x") / area, run.column("fracture_energy")[-1] / area
    rows.append(["linear, with one strength", 2.5, f"{peak:.3f}", gap(peak, 3), f"{spent:.4f}",
                 run.verdict(gap(spent, 0.12))])
    publish(PAGE, "cohesive-bar", ["Softening", "l, mm", "Peak stress, MPa", "Gap", "Spent energy, N/mm", "Gap"], rows)
    draw("cohesive-bar", study("cohesive-bar"), "stretch, mm", "stress, MPa", curves, window=(40, 60, -2, 3))


def l_panel() -> None:
    rows, curves = [], {}
    for softening, scale, options in (("exponential", 10, ""), ("linear", 10, "-pf_softening linear -pf_steps 18"),
                                      ("exponential", 5, "-pf_length_scale 5 -pf_steps 13")):
        run = study("l-panel-concrete", options and f"-{softening}-{scale}", options)
        load, force = values(run, "load"), values(run, "reaction_jack_y") / 10
        rows.append([softening, scale, f"{force.max():.2f}", run.verdict(gap(force.max(), 7.22)),
                     f"{load[force.argmax()]:.3f}"])
        curves[f"{softening}, l = {scale}"] = (load, force)
    publish(PAGE, "l-panel", ["Softening", "l, mm", "Peak, kN", "Gap to 7.22 kN", "Lift at the peak, mm"], rows)
    draw("l-panel-concrete", study("l-panel-concrete"), "lift, mm", "force, kN", curves, ("measured peak", 7.22))


def meeting(crack: Array, centre: Sequence[float], radius: float) -> str:
    """Where a crack meets a hole, in degrees from the x axis, or how near it comes."""
    offsets = crack - centre
    clearance = np.hypot(*offsets.T) - radius
    if clearance.min() > 0.01 * radius:
        return f"passes at {clearance.min():.2f}"
    angles = np.sort(np.degrees(np.arctan2(*offsets[clearance < 0.01 * radius].T[::-1])))
    return "meets it at " + " and ".join(f"{part.mean():.0f}°"
                                         for part in np.split(angles, np.flatnonzero(np.diff(angles) > 30) + 1))


def paths() -> None:
    plate, beam = study("holed-plate"), study("three-hole-beam")
    crack = broken_points(plate, 0.95)
    end = crack[crack[:, 0].argmax()]
    rows = [["Plate", "the hole", plate.verdict(meeting(crack, (36.5, 51), 10))],
            ["Plate", "the far edge, x = 65", f"ends at ({end[0]:.1f}, {end[1]:.1f})"]]
    rows += [["Beam", f"the {name} hole", beam.verdict(meeting(broken_points(beam, 0.95), (-4, height), 0.25))]
             for name, height in (("lowest", 2.75), ("middle", 4.75), ("top", 6.75))]
    publish(PAGE, "paths", ["Case", "Feature", "The crack"], rows)
    draw("holed-plate", plate, "pull, mm", "force, kN/mm",
         {"": (values(plate, "load"), values(plate, "reaction_upper_pin_y"))})
    draw("three-hole-beam", beam, "deflection", "force",
         {"": (values(beam, "load"), -values(beam, "reaction_punch_y"))})


def penny() -> None:
    runs = {level: study("penny", f"-{level}", f"-dm_refine_hierarchy {level}") for level in (7, 8, 9, 10, 12)}
    runs = dict(sorted({**runs, 11: study("penny")}.items()))
    sizes, volumes = 4 / 2.0**np.array(list(runs)), np.array([run.column("crack_volume")[0] for run in runs.values()])
    publish(PAGE, "penny", ["Cell size", "Unknowns", "Volume", "Gap to 5.12e-3"],
            [[f"{size:.3g}", f"{run.column('unknowns')[0]:,.0f}", f"{volume:.4e}", run.verdict(gap(volume, 5.12e-3))]
             for size, volume, run in zip(sizes, volumes, runs.values())])
    draw("penny", runs[8], "cell size", "volume", {"": (sizes, volumes)}, ("Sneddon", 5.12e-3), (0, 1.5, 15.5, 16.5))


def brazilian_disc() -> None:
    run, young, poisson, arc = study("brazilian-disc"), 30000, 0.2, math.radians(10)
    # Hondros's stresses at the centre under a unit force, and the energy of their two positive strains.
    across, along = ((sign * math.sin(2 * arc) / arc - 1) / (25 * math.pi) for sign in (1, -1))
    energy = ((across - poisson * along)**2 + (poisson * (across + along))**2) / (2 * (1 + poisson) * young)
    expected = math.sqrt(3 * 0.0083 / 16 / energy)
    load, force = values(run, "load"), -values(run, "reaction_upper_jaw_y")
    split = int(np.argmax(values(run, "max_damage") > 0.9))
    crack = broken_points(run, 0.95)
    publish(PAGE, "brazilian-disc",
            ["Force at the split, N/mm", "Closed form", "Crack's y", "Its x, from y = −10 to 10"],
            [[run.verdict(f"{force[split - 1]:.0f} to {force[0] / load[0] * load[split]:.0f}"), f"{expected:.0f}",
              *(f"{part.min():.1f} to {part.max():.1f}" for part in (crack[:, 1], crack[abs(crack[:, 1]) < 10, 0]))]])
    draw("brazilian-disc", run, "closure, mm", "force, N/mm", {"": (load, force)}, ("closed form", expected))


def speed() -> None:
    rows = []
    for case in CASES:
        ours = study(case)
        seconds = user_seconds(ours)
        peer = study(case, "-staggered", solver("staggered"))
        rows.append([f"`{case}.opts`", f"{ours.column('unknowns')[-1]:,.0f}", ours.verdict(f"{seconds:.1f}"),
                     f"{user_seconds(peer):.1f}", peer.verdict(f"{user_seconds(peer) / seconds:.1f}")])
    publish(PAGE, "study-speed", ["Case", "Last unknowns", "Default, s", "`staggered.opts`, s", "Ratio"], rows)


if __name__ == "__main__":
    main(__doc__, [surfing, thermal_shock, cohesive_bar, l_panel, paths, penny, brazilian_disc, speed])
