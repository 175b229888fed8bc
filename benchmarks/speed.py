#!/usr/bin/python3
"""Times the default solver against its peers, for docs/performance.md. Keep the machine otherwise idle."""

import os
import statistics
import sys
from pathlib import Path

from any_mesh import mesh_growth, meshes, programs
from comparison import (PAGE, PLUGIN, TO_THE_END, agree, agree_in_fracture, disagreements, objective, run_source,
                        typical)
from harness import BUILD, TIMED, Run, execute, fracture, main, publish, solver

TUTORIALS = Path(os.environ.get("PETSC_TUTORIALS", "/usr/share/petsc/3.18/share/petsc/examples/src"))
RUPTURES = {"tension-2d": (6, "reaction_top_y"), "shear-2d": (6, "reaction_top_x"), "tension": (3, "reaction_top_y"),
            "pressurized": (4, "reaction_top_y")}
GPCG, AMG = "-tao_type gpcg -pc_type hypre", "pc_hypre_boomeramg"
BNLS = "-tao_type bnls -tao_bnk_pc_type hypre"
STOCK_PEERS = {"jbearing2": [GPCG, f"{GPCG} -ksp_rtol 0.1 -{AMG}_no_CF", f"{GPCG} -ksp_rtol 0.01 -{AMG}_agg_nl 1"],
               "plate2": [BNLS, f"{BNLS} -tao_bnk_ksp_rtol 0.1",
                          f"{BNLS} -tao_bnk_ksp_rtol 0.01 -tao_bnk_{AMG}_coarsen_type HMIS"
                          f" -tao_bnk_{AMG}_interp_type ext+i -tao_bnk_{AMG}_P_max 4"]}


def tutorial(name: str, label: str, options: str) -> Run:
    source, = [path for place in ("tao/bound", "snes") for path in (TUTORIALS / place).glob(f"tutorials/{name}.c")]
    return run_source(source, label, options)


def obstacles() -> None:
    rows = []
    for name, options in (("jbearing2", ""), ("plate2", "-bheight 0.2")):
        common = f"-mx 1023 -my 1023 {options} {TO_THE_END}"
        own, peers = [], {}
        for index, peer in enumerate(STOCK_PEERS[name]):
            own.append(tutorial(name, f"rmtr-{index}", f"{common} {PLUGIN} -tao_type rmtr"))
            peers[peer] = tutorial(name, f"stock-{index}", f"{common} {peer}")
        ours, (peer, theirs) = typical(own), min(peers.items(), key=lambda item: item[1].seconds)
        gap = agree(name, objective(ours), objective(theirs), 1e-8)
        rows.append([f"`{name}`, 1023²", f"`{peer}`", f"{theirs.seconds:.1f}", f"{ours.seconds:.1f}",
                     f"{theirs.seconds / ours.seconds:.1f}", f"{gap:.0e}"])
    peer = "-snes_type vinewtonrsls -pc_type mg"
    pairs = [[tutorial("ex9", f"{label}-{index}", f"-snes_grid_sequence 8 {options}")
              for label, options in (("rmtr", f"{PLUGIN} -snes_type rmtr"), ("stock", peer))] for index in range(3)]
    ours, theirs = map(typical, zip(*pairs))
    error = r"\|_inf = (\S+)"
    gap = agree("ex9", 1 + ours.number(error), 1 + theirs.number(error), 1e-8)
    rows.append(["`ex9`, 1025², both with grid sequencing", f"`{peer}`", f"{theirs.seconds:.1f}", f"{ours.seconds:.1f}",
                 f"{theirs.seconds / ours.seconds:.1f}", f"{gap:.0e}"])
    publish(PAGE, "obstacles", ["Problem", "Peer", "Its seconds", "Ours", "Ratio", "Gap"], rows)


def obstacle_cycles() -> None:
    sizes = (63, 127, 255, 511, 1023)
    variants = {"DMDA": (0, ""), "DMDA, n × 0.37 n": (1, ""), "algebraic": (0, "-tao_rmtr_coarsening algebraic")}
    rows = []
    for name in ("jbearing2", "plate2"):
        for index, (label, (uneven, options)) in enumerate(variants.items()):
            runs = [tutorial(name, f"cycles-{index}-{size}",
                             f"-mx {size - uneven} -my {round(0.37 * size) if uneven else size}"
                             f" -bheight 0.2 {options} {TO_THE_END} {PLUGIN} -tao_type rmtr") for size in sizes]
            rows.append([f"`{name}`", label, *(round(run.number(r"total number of iterations=(\d+)"))
                                               if "Solution converged" in run.log else "fails" for run in runs)])
    publish(PAGE, "obstacle-cycles", ["Problem", "Levels", *(f"n = {size}" for size in sizes)], rows)


def ruptures() -> None:
    """The default runs once before each peer, because a machine's speed drifts."""
    rows = []
    for case, (refinements, force) in RUPTURES.items():
        own, peers = [], {}
        for index, name in enumerate(("staggered", "stock", "paper")):
            own.append(fracture(f"rupture-{case}-default-{index}", case, refinements, f"{TIMED} -log_view"))
            peers[name] = fracture(f"rupture-{case}-{name}", case, refinements, f"{solver(name)} {TIMED}",
                                   limit=None if name == "staggered" else 12 * max(run.seconds for run in own))
        ours = typical(own)
        if not ours.finished:
            disagreements.append(f"{case} did not converge")
        assembly = sum(ours.event(name)[1] for name in ("TaoObjGradEval", "TaoHessianEval", "RMTRHessUpdate"))
        cells, gaps = [], [(0.0, 0.0)]
        for name, peer in peers.items():
            ratio = f"{peer.seconds / ours.seconds:.1f}"
            cells.append(f"{peer.seconds:.0f} s, **{ratio}**" if peer.finished else
                         peer.verdict("") + (f", **over {ratio}**" if peer.status is None else ""))
            if peer.finished:
                gaps.append(agree_in_fracture(f"{case} {name}", ours, peer, force))
        rows.append([f"`{case}`", f"{ours.unknowns:,}", ours.verdict(f"{ours.seconds:.1f} s"),
                     f"{100 * assembly / ours.seconds:.0f} %", *cells,
                     ", ".join(f"{100 * max(gap):.2f} %" for gap in zip(*gaps))])
    publish(PAGE, "ruptures", ["Case", "Unknowns", "Default", "Of it assembly", "`staggered.opts`", "`stock.opts`",
                               "`paper.opts`", "Largest gaps in force, energy"], rows)


def baselines() -> None:
    """Each set-up of each peer, on smaller meshes. It shows how share/solvers was chosen, and is only printed."""
    u, staggered, stock = "-tao_staggered_u", solver("staggered"), solver("stock")
    direct = f"{u}_ksp_rtol 0.1 {u}_rebuild_after 20 {u}_pc_type"
    variants = {
        "`staggered.opts`: geometric multigrid, ω = 1.4": staggered,
        "every cell reassembled": f"{staggered} -pf_reassembly_tolerance 0",
        "cells kept to 0.1": f"{staggered} -pf_reassembly_tolerance 0.1",
        "ω = 1": f"{staggered} -tao_staggered_omega 1", "ω = 1.6": f"{staggered} -tao_staggered_omega 1.6",
        "each field to 1e-3": f"{staggered} {u}_newton_steps 9 -tao_staggered_c_newton_steps 9 {u}_ksp_rtol 1e-3",
        "GAMG": f"{staggered} {u}_pc_type gamg", "HYPRE": f"{staggered} {u}_pc_type hypre",
        "CHOLMOD, factors kept": f"{staggered} {direct} cholesky {u}_pc_factor_mat_solver_type cholmod",
        "MUMPS, factors kept": f"{staggered} {direct} cholesky {u}_pc_factor_mat_solver_type mumps",
        "SuperLU_DIST, factors kept": f"{staggered} {direct} lu {u}_pc_factor_mat_solver_type superlu_dist",
        "`stock.opts`: `bnls`, SOR": stock, "`bnls`, Jacobi": f"{stock} -tao_bnk_pc_type jacobi",
        "`bnls`, ICC": f"{stock} -tao_bnk_pc_type icc", "`bnls`, HYPRE": f"{stock} -tao_bnk_pc_type hypre",
        "`bntr`, ICC": f"{stock} -tao_type bntr -tao_bnk_pc_type icc",
        "`tron`, SOR": "-tao_type tron -pc_type sor -ksp_rtol 1e-2",
        "`single-level.opts`": solver("single-level"), "default": ""}
    rows = []
    for index, (label, options) in enumerate(variants.items()):
        runs = [fracture(f"baseline-{index}-{case}", case, refinements, f"{options} {TIMED} {steps}", limit=15)
                for case, refinements, steps in (("tension-2d", 5, ""), ("tension", 2, "-pf_steps 56"))]
        rows.append([label, *(run.verdict(f"{run.seconds:.1f} s, {run.iterations}") for run in runs)])
    publish(PAGE, "baselines", ["Solver", "Square, 128²", "Brick, 17,380 unknowns"], rows)


def quiet_steps() -> None:
    """Steps 11 to 20 come before any growth, and the last two after the rupture."""
    runs = [fracture(f"quiet-{level}", "tension-2d", level, f"{TIMED} -pf_steps 30") for level in range(3, 8)]
    counts = [run.column("iterations") for run in runs]
    publish(PAGE, "quiet-steps", ["Iterations", *(f"{4 * 2**level}²" for level in range(3, 8))],
            [["a step before rupture", *(f"{statistics.mean(steps[10:20]):.1f}" for steps in counts)],
             ["a step after it", *(f"{statistics.mean(steps[-3:]):.1f}" for steps in counts)],
             ["the step of rupture", *(f"{max(steps):.0f}" for steps in counts)]])


def scaling() -> None:
    """The first step includes the set-up, so only the later ones count."""
    runs: dict[tuple[int, int], list[Run]] = {}
    for index, (refinements, ranks) in enumerate([(3, 1), (4, 1), (4, 2)] * 3 + [(5, 1)]):
        runs.setdefault((refinements, ranks), []).append(
            fracture(f"scaling-{index}", "tension", refinements, f"{TIMED} -pf_steps 3 -pf_load_increment 1e-3", ranks))
    rows = []
    for (_, ranks), repeats in runs.items():
        run = typical(repeats)
        seconds = statistics.median(sum(repeat.column("seconds")[1:]) for repeat in repeats)
        cycles = sum(run.column("iterations")[1:])
        rows.append([f"{run.unknowns:,}", ranks, run.verdict(f"{run.seconds:.1f}"), f"{seconds:.2f}", round(cycles),
                     f"{1e6 * seconds / cycles / run.unknowns:.2f}",
                     f"{1e3 * run.number(r'peak memory ([0-9]+)') / run.unknowns:.2f}"])
    publish(PAGE, "scaling", ["Unknowns", "Ranks", "Whole run, s", "Steps 2 and 3, s", "Their cycles",
                              "µs a cycle and unknown", "Peak kB an unknown"], rows)


def kernels() -> None:
    for name in ("assembly", "bandwidth"):
        lines = execute(name, [str(BUILD / "bin" / f"{name}_benchmark")]).log.splitlines()
        header, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines if line.startswith("|"))
        publish(PAGE, name, header, rows)


if __name__ == "__main__":
    main(__doc__, [obstacles, obstacle_cycles, ruptures, meshes, programs, baselines, quiet_steps, scaling,
                   mesh_growth, kernels])
    if disagreements:
        sys.exit("The answers disagree:\n" + "\n".join(disagreements))
