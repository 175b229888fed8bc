"""An adaptive run must give the answer of the uniform one, from far fewer unknowns."""

import numpy as np
import pytest

from support import ROOT, assert_same_history, case, mesh_with_gmsh, read_table, solver

QUIET = "-pf_output_interval 0 -pf_checkpoint_interval 0"
MATERIAL = "-pf_young 30 -pf_poisson 0.2 -pf_gc 1e-4"
PULLED = "-pf_bc bottom,top -pf_bc_bottom_ux 0 -pf_bc_bottom_uy 0 -pf_bc_top_ux 0 -pf_bc_top_uy 1"


def both(phasefield, *options, ranks=1):
    return phasefield(*options, QUIET, "-pf_adapt", ranks=ranks), phasefield(*options, QUIET)


def assert_same_crack(adaptive, uniform, column="reaction_top_y", share=0.5):
    assert np.abs(adaptive[column]).max() == pytest.approx(np.abs(uniform[column]).max(), rel=0.01)
    assert adaptive["fracture_energy"][-1] == pytest.approx(uniform["fracture_energy"][-1], rel=0.02)
    assert uniform["max_damage"][-1] > 0.99 and adaptive["unknowns"][-1] < share * uniform["unknowns"][-1]


@pytest.mark.parametrize("name, options_file, refinements, axis", [
    ("tension-32", "tension-2d", 3, "y"), ("tension-64", "tension-2d", 4, "y"), ("shear-32", "shear-2d", 3, "x")])
def test_the_independent_references_hold(phasefield, name, options_file, refinements, axis):
    history = phasefield(case(options_file, refinements), QUIET, "-pf_adapt")
    expected = read_table(ROOT / "tests" / "reference" / f"{name}.csv")
    assert_same_history({**history, "reaction": history[f"reaction_top_{axis}"]}, expected, 0.01, list(expected))


@pytest.mark.parametrize("name, refinements, ranks", [("shear-2d", 3, 2), ("tension", 1, 1), ("pressurized", 3, 1)])
def test_refining_everything_is_the_uniform_run(phasefield, name, refinements, ranks):
    adaptive, uniform = both(phasefield, case(name, refinements), "-pf_adapt_tolerance 0 -pf_tolerance 1e-9",
                             ranks=ranks)
    assert_same_history(adaptive, uniform, 1e-6, ["unknowns", "elastic_energy", "fracture_energy", "crack_volume"])


@pytest.mark.parametrize("name, refinements, column, options", [
    ("shear-2d", 5, "reaction_top_x", "-pf_steps 13 -pf_cells_per_rank 1000"),
    ("shear-2d", 5, "reaction_top_x", "-pf_steps 12 -pf_load_increment 1.1e-3"),
    ("shear-2d", 6, "reaction_top_x", "-pf_steps 13"),
    ("tension", 2, "reaction_top_y", "-pf_load_increment 1e-3 -pf_steps 11")])
@pytest.mark.slow
def test_one_to_four_ranks_agree(phasefield, name, refinements, column, options):
    first, uniform = both(phasefield, case(name, refinements), options)
    share = 0.15 if "2d" in name else 0.6
    assert_same_crack(first, uniform, column, share)
    for ranks in (2, 3, 4):
        history = phasefield(case(name, refinements), options, QUIET, "-pf_adapt", ranks=ranks)
        assert_same_crack(history, uniform, column, share)
        # A tip may come to rest one cell further on.
        assert_same_history(history, first, 0.015, [column, "elastic_energy", "fracture_energy"])


def test_a_smaller_tolerance_is_more_accurate(phasefield):
    before_rupture = [*case("shear-2d", 5), "-pf_load_increment", 4.5e-3, "-pf_steps", 2]
    exact = phasefield(before_rupture, QUIET)["reaction_top_x"][-1]
    errors = [abs(phasefield(before_rupture, QUIET, "-pf_adapt -pf_adapt_tolerance", tolerance)["reaction_top_x"][-1]
                  / exact - 1) for tolerance in (1e-2, 1e-3, 1e-5)]
    assert errors[0] > errors[1] > 3 * errors[2] and errors[1] < 0.01


@pytest.mark.parametrize("model, increment", [("at2", 8e-4), ("at1", 1e-3)])
def test_a_crack_starts_at_a_hole_when_it_does_on_the_uniform_mesh(phasefield, tmp_path, model, increment):
    mesh = mesh_with_gmsh(tmp_path / "hole.msh", """SetFactory("OpenCASCADE");
        Rectangle(1) = {-10, -15, 0, 20, 30}; Disk(2) = {2, 3, 0, 3};
        BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };
        Mesh.MeshSizeMin = 5; Mesh.MeshSizeMax = 5; Mesh.RecombineAll = 1; Mesh.SubdivisionAlgorithm = 1;""")
    adaptive, uniform = both(phasefield, "-dm_plex_filename", mesh, "-dm_refine_hierarchy 3 -pf_length_scale 0.8",
                             MATERIAL, PULLED, "-pf_bc_bottom_box -10,10,-15,-15 -pf_bc_top_box -10,10,15,15",
                             "-pf_steps 25 -pf_load_increment", increment, "-pf_model", model)
    assert_same_crack(adaptive, uniform)
    assert adaptive["reaction_top_y"].argmax() == uniform["reaction_top_y"].argmax()


def test_boxes_that_follow_no_coarse_cell_select_the_same(phasefield):
    adaptive, uniform = both(
        phasefield, "-pf_specimen_size 1,2 -pf_specimen_cells 3,5 -pf_specimen_notch 0 -dm_refine_hierarchy 4", PULLED,
        "-pf_model at1 -pf_material weak -pf_material_weak_box 0.31,0.36,0.77,0.8 -pf_material_weak_gc 1e-5", MATERIAL,
        "-pf_bc_top_box 0.13,0.9,2,2 -pf_bc_top_damage 0 -pf_steps 42 -pf_load_increment 2.4e-4")
    assert_same_crack(adaptive, uniform)
    onset = [np.argmax(history["max_damage"] > 0) for history in (adaptive, uniform)]
    assert onset[0] == onset[1] > 0


@pytest.mark.parametrize("size, cells, along_z", [("1,2", "2,3", ""), ("1,2,0.5", "2,3,1", "-pf_bc_pin_uz 0")])
@pytest.mark.parametrize("kind", ["", "-pf_specimen_simplices"])
def test_a_uniform_stress_is_exact_on_hanging_nodes(phasefield, size, cells, along_z, kind):
    """The region changes nothing but the mesh."""
    history = phasefield(
        "-pf_adapt -dm_refine_hierarchy 3 -pf_specimen_notch 0 -pf_specimen_size", size, "-pf_specimen_cells", cells,
        kind, MATERIAL, QUIET, "-pf_poisson 0 -pf_model at1 -pf_split none -pf_tolerance 1e-11",
        "-pf_material same -pf_material_same_box 0.21,0.3,1.7,2 -pf_bc bottom,top,pin -pf_bc_bottom_uy 0",
        "-pf_bc_pin_box 0,0,0,0 -pf_bc_pin_ux 0", along_z, "-pf_bc_top_ty 1 -pf_steps 1 -pf_load_increment 3e-3",
        ranks=2)
    assert history["displacement_top_y"][0] == pytest.approx(2 * 3e-3 / 30, rel=1e-8)
    assert history["reaction_bottom_y"][0] == pytest.approx(-3e-3 * (0.5 if along_z else 1), rel=1e-8)


def test_tractions_point_forces_and_weight_act_alike(phasefield):
    adaptive, uniform = both(
        phasefield, "-pf_specimen_size 2,1 -pf_specimen_cells 4,2 -dm_refine_hierarchy 5", MATERIAL,
        "-pf_bc right,top,left_lower -pf_bc_right_ux 0 -pf_bc_right_uy 0 -pf_bc_top_ty 1 -pf_bc_left_lower_fy -0.5",
        "-pf_weight 0,-2e-4 -pf_steps 2 -pf_load_increment 5e-4", ranks=2)
    assert_same_history(adaptive, uniform, 0.01, ["elastic_energy", "displacement_top_y", "displacement_left_lower_y"])
    assert_same_history(adaptive, uniform, 1e-5, ["reaction_right_y"])
    assert adaptive["unknowns"][-1] < 0.3 * uniform["unknowns"][-1]


def test_pressure_grows_the_same_random_cracks(phasefield):
    adaptive, uniform = both(
        phasefield, "-pf_specimen_notch 0 -dm_refine_hierarchy 5", MATERIAL, "-pf_random_cracks 3 -pf_pressure 1",
        "-pf_bc left,right,bottom,top -pf_steps 4 -pf_load_increment 0.035",
        *(f"-pf_bc_{side}_u{axis} 0" for side in ("left", "right", "bottom", "top") for axis in "xy"))
    assert_same_history(adaptive, uniform, 0.02, ["fracture_energy", "crack_volume"])
    assert uniform["fracture_energy"][-1] > 1.2 * uniform["fracture_energy"][0]


def test_a_limit_load_is_found(phasefield):
    pushed = ["-dm_refine_hierarchy 4", MATERIAL, QUIET, "-pf_bc bottom,top -pf_bc_bottom_ux 0 -pf_bc_bottom_uy 0",
              "-pf_bc_top_ty 1 -pf_steps 10 -pf_load_increment 4e-3 -pf_halvings 2"]
    messages = [phasefield.refusal(*pushed, adapt) for adapt in ("-pf_adapt", "")]
    assert "limit load" in messages[0] and messages[0].split(". Beyond")[0] == messages[1].split(". Beyond")[0]


@pytest.mark.parametrize("options, ranks", [
    *(([*solver("paper"), "-tao_rmtr_model", model], 1 + k % 2)
      for k, model in enumerate(("galerkin", "first_order", "second_order", "solution_dependent"))),
    (solver("staggered"), 2), (solver("stock"), 1), ("-pf_tip_share 0.4 -tao_rmtr_monitor", 3)])
@pytest.mark.slow
def test_every_solver_follows_the_crack(phasefield, options, ranks):
    square = [*case("tension-2d", 4), *QUIET.split(), "-pf_adapt", "-pf_steps", 7, "-pf_load_increment", 1e-3]
    history = phasefield(square, options, "-tao_gatol 1e-7", ranks=ranks)
    assert "tip_share" not in options or "local solve" in phasefield.result.stdout
    assert_same_history(history, phasefield(square), 0.01)


@pytest.mark.checked
@pytest.mark.parametrize("name, refinements, options", [
    ("tension-2d", 4, "-pf_load_increment 1e-3 -pf_steps 7 -pf_tip_share 0.4"),
    ("tension", 1, "-pf_load_increment 3e-3 -pf_steps 6 -pf_specimen_cells 5,12,1 -dm_refine_hierarchy 2")])
def test_adaptive_runs_break(phasefield, name, refinements, options):
    history = phasefield(case(name, refinements), options, "-pf_adapt", ranks=2)
    assert history["reaction_top_y"][-1] < 0.2 * history["reaction_top_y"].max()
    assert history["unknowns"][-1] > history["unknowns"][0]


@pytest.mark.parametrize("options, cause", [
    ("-pf_assembly petscds", "-pf_assembly tuned"), ("-dm_refine_hierarchy 30", "at most 29 refinements"),
    ("-dm_refine_hierarchy 12 -pf_adapt_tolerance 0 -pf_adapt_memory 100", "100 MB of memory")])
def test_refusals(phasefield, options, cause):
    assert cause in phasefield.refusal(case("tension-2d", 3), "-pf_adapt", options, ranks=2)
