"""The parts of speed.py for meshes with no refinement and for programs with no DM."""

import statistics
import subprocess
from typing import Callable, Sequence

from comparison import (PAGE, PLUGIN, TO_THE_END, agree, agree_in_fracture, converged, objective, run_source, typical)
from harness import RESULTS, ROOT, TIMED, Run, execute, fracture, publish, solver

PROGRAMS = ROOT / "benchmarks" / "programs"
STEEL = "-pf_lambda 121.15 -pf_mu 80.77 -pf_gc 2.7e-3"
CLAMPED_AND_PULLED = ("-pf_bc bottom,top -pf_bc_bottom_ux 0 -pf_bc_bottom_uy 0 -pf_bc_bottom_uz 0 -pf_bc_top_uy 1 "
                      "-pf_steps 14 -pf_load_increment 5e-4")
THIN_PLATE = ("-pf_specimen_size 1,1,0.01 -pf_specimen_cells 64,64,1 -pf_young 210 -pf_poisson 0.3 -pf_gc 2.7e-3 "
              f"-pf_length_scale 0.03 -pf_split none {CLAMPED_AND_PULLED}")
STAGGERED = {"`staggered.opts`": solver("staggered"),
             "`staggered.opts` with GAMG": f"{solver('staggered')} -tao_staggered_u_pc_type gamg"}


def graded_mesh(dimension: int, **constants: float) -> str:
    path = RESULTS / ("graded" + "".join(f"-{value}" for value in constants.values()) + ".msh")
    if not path.exists():
        RESULTS.mkdir(parents=True, exist_ok=True)
        settings = [word for name, value in constants.items() for word in ("-setnumber", name, str(value))]
        subprocess.run(["gmsh", f"-{dimension}", "-v", "1", *settings, str(PROGRAMS / "graded.geo"), "-o", str(path)],
                       check=True)
    return f"-dm_plex_filename {path}"


def triangles(size: float = 0.003, far: float = 0.05) -> str:
    mesh = graded_mesh(2, size=size, far=far)
    loads = RESULTS / "graded-loads.csv"
    loads.write_text("".join(f"{step * 1e-4:.4f}\n" for step in [*range(10, 50, 10), *range(50, 61)]))
    return (f"{mesh} {STEEL} -pf_length_scale 0.0075 -pf_bc bottom,top,pin -pf_bc_bottom_uy 0 -pf_bc_top_uy 1 "
            f"-pf_bc_pin_box 0,0,0,0 -pf_bc_pin_ux 0 -pf_load_table {loads}")


def tetrahedra(size: float = 0.0078, far: float = 0.08) -> str:
    mesh = graded_mesh(3, size=size, far=far, band=0.04, gap=0.004, thickness=0.25, transition=0.2)
    return f"{mesh} {STEEL} -pf_length_scale 0.02 {CLAMPED_AND_PULLED}"


def side_by_side(run: Callable[[str, str], Run], own: str, peers: dict[str, str], rounds: int,
                 usable: Callable[[Run], bool] = lambda run: run.finished) -> tuple[Run, str, Run]:
    """Our median of three or more, and the fastest peer by its median of so many rounds. They take turns."""
    ours: list[Run] = []
    theirs: dict[str, list[Run]] = {name: [] for name in peers}
    for turn in range(max(3, rounds)):
        ours.append(run(f"rmtr-{turn}", own))
        for index, (name, options) in enumerate(peers.items()):
            if turn < rounds:
                theirs[name].append(run(f"peer{index}-{turn}", options))
    medians = {name: typical(runs) for name, runs in theirs.items() if all(map(usable, runs))}
    fastest = min(medians, key=lambda name: medians[name].seconds)
    return typical(ours), fastest, medians[fastest]


def meshes() -> None:
    def case(name: str) -> str:
        return f"-options_file {ROOT}/share/cases/{name}.opts"

    def refined(times: int) -> dict[str, str]:
        return {"the same grid by refinement": f"-dm_refine_hierarchy {times}"}

    flat = "-dm_refine_hierarchy 0 -pf_specimen_cells"
    work = [("`tension-2d`, 256², unrefined", case("tension-2d"), f"{flat} 256,256", refined(6), 3, "y"),
            ("`tension`, 40 × 80 × 8, unrefined", case("tension"), f"{flat} 40,80,8", refined(3), 3, "y"),
            ("graded triangles", f"{triangles()} -tao_gatol 1e-9", "", STAGGERED, 3, "y"),
            ("graded tetrahedra", tetrahedra(), "", STAGGERED, 1, "y"),
            ("a plate one brick thick", THIN_PLATE, "", STAGGERED, 1, "y"),
            ("`shear-2d`, 128², AT1 with `voldev`", f"{case('shear-2d')} -dm_refine_hierarchy 5 -pf_model at1 "
             "-pf_split voldev", "", {"`staggered.opts`": solver("staggered")}, 1, "x")]
    rows = []
    for index, (label, common, own, peers, rounds, axis) in enumerate(work):
        def run(name: str, options: str) -> Run:
            return fracture(f"mesh-{index}-{name}", None, None, f"{TIMED} {common} {options}")
        ours, peer, theirs = side_by_side(run, own, peers, rounds)
        gaps = agree_in_fracture(label, ours, theirs, f"reaction_top_{axis}")
        rows.append([label, f"{ours.unknowns:,}", f"{ours.seconds:.1f}", peer, f"{theirs.seconds:.1f}",
                     f"{theirs.seconds / ours.seconds:.1f}", ", ".join(f"{100 * gap:.2f} %" for gap in gaps)])
    publish(PAGE, "meshes", ["Mesh", "Unknowns", "Our seconds", "Peer", "Its seconds", "Ratio",
                             "Gaps in force, energy"], rows)


def python_program(name: str, label: str, options: str) -> Run:
    return execute(f"{name}-{label}", ["/usr/bin/python3", str(PROGRAMS / f"{name}.py"), *options.split()])


def programs() -> None:
    def quoted(*options: str) -> dict[str, str]:
        return {f"`{text}`": text for text in options}

    def obstacle(label: str, options: str) -> Run:
        return run_source(PROGRAMS / "obstacle3d.c", label, f"{TO_THE_END} {options}")

    def control(label: str, options: str) -> Run:
        return python_program("control", label, f"{TO_THE_END} -tao_gatol 0 -tao_gttol 1e-6 {options}")

    def square(cells: int) -> Callable[[str, str], Run]:
        return lambda label, options: python_program("notched_square", f"{cells}-{label}",
                                                     f"-cells {cells} -snes_converged_reason {options}")

    tao, snes = f"{PLUGIN} -tao_type rmtr", f"{PLUGIN} -snes_type rmtr"
    newton = {"`vinewtonrsls` with MUMPS's Cholesky": "-snes_type vinewtonrsls -snes_linesearch_type basic -ksp_type "
              "preonly -pc_type cholesky -pc_factor_mat_solver_type mumps"}
    square(8)("compiles-the-forms", snes)
    work = [("3D obstacle, 63³, no DM", obstacle, tao, 5,
             quoted("-tao_type gpcg -pc_type icc", "-tao_type bnls -tao_bnk_pc_type icc -tao_bnk_ksp_rtol 0.01")),
            ("control, 511², dense shell Hessian", control, tao, 3,
             quoted("-tao_type blmvm", "-tao_type bnls -tao_bnk_pc_type none",
                    "-tao_type tron -pc_type none -tao_subset_type matrixfree")),
            ("FEniCSx, 50,115 unknowns", square(128), snes, 3, newton),
            ("FEniCSx, 790,275 unknowns", square(512), snes, 1, newton)]
    rows = []
    for label, run, own, rounds, peers in work:
        ours, peer, theirs = side_by_side(run, own, peers, rounds, converged)
        gap = agree(label, objective(ours), objective(theirs), 1e-8)
        alone = [one.number(r"^solver seconds (\S+)") for one in (theirs, ours) if "solver seconds" in one.log]
        rows.append([label, f"{ours.seconds:.1f}", peer, f"{theirs.seconds:.1f}",
                     f"{theirs.seconds / ours.seconds:.1f}", f"{alone[0] / alone[1]:.1f}" if alone else "",
                     f"{gap:.0e}"])
    publish(PAGE, "programs", ["Program", "Our seconds", "Peer", "Its seconds", "Ratio", "Of the last solve alone",
                               "Gap"], rows)


def mesh_growth() -> None:
    """Three steps before the rupture."""
    def per_step(run: Run) -> str:
        return f"{statistics.mean(run.column('iterations')):.1f} / {run.event('RMTRVCycle')[0] / 3:.0f}"

    sizes: dict[str, Sequence[Callable[[], str]]] = {
        "triangles": [lambda: triangles(0.0027, 0.045), lambda: triangles(0.00034, 0.0056)],
        "tetrahedra": [lambda: tetrahedra(0.0145, 0.145), lambda: tetrahedra(0.0034, 0.034)]}
    rows = []
    for name, options in sizes.items():
        for index, ranks in ((0, 1), (0, 8), (1, 1), (1, 8)):
            steps = "-pf_steps 3" if name == "triangles" else "-pf_steps 3 -pf_load_increment 1e-3"
            run = fracture(f"growth-{name}-{index}-{ranks}", None, None,
                           f"{options[index]()} {steps} -pf_output_interval 0 -pf_checkpoint_interval 0 -log_view",
                           ranks)
            memory = 1e3 * run.number(r"peak memory ([0-9]+)") / run.unknowns
            rows.append([name, f"{run.unknowns:,}", ranks, run.verdict(per_step(run)),
                         f"{memory:.2f}" if index == 1 and ranks == 1 else ""])
    publish(PAGE, "mesh-growth", ["Graded mesh", "Unknowns", "Ranks", "Iterations / V-cycles a step",
                                  "Peak kB an unknown"], rows)
