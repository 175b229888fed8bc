"""The pressure acts in cracks and nowhere else."""

import math

import numpy as np
import pytest

from support import assert_same_history, case, mesh_with_gmsh, solver

SOFT = "-pf_young 1 -pf_poisson 0.2 -pf_gc 1 -pf_pressure 1 -pf_steps 1 -pf_load_increment 1e-3"
ROLLERS = "-pf_bc left,bottom -pf_bc_left_ux 0 -pf_bc_bottom_uy 0"
SOLID = "-pf_specimen_size 1,1,0.5 -pf_specimen_cells 4,4,2 -pf_bc_back_uz 0"
SHAPES = {"quadrilaterals": "", "triangles": "-pf_specimen_simplices", "hexahedra": SOLID,
          "tetrahedra": SOLID + " -pf_specimen_simplices"}
PLATE = (f"{SOFT} -pf_specimen_size 12,12 -pf_specimen_cells 6,6 -pf_specimen_notch 0 -dm_refine_hierarchy 3"
         " -pf_split none -pf_crack a -pf_crack_a_segment 5,6,7,6")
PINNED = ("-pf_bc pin,roller -pf_bc_pin_box 0,0,0,0 -pf_bc_pin_ux 0 -pf_bc_pin_uy 0 -pf_bc_roller_box 12,12,0,0"
          " -pf_bc_roller_uy 0")


def reactions(history):
    return np.array([values for name, values in history.items() if name.startswith("reaction")])


@pytest.mark.parametrize("shape, damage", [("quadrilaterals", 0), *((shape, 1) for shape in SHAPES)])
def test_a_body_without_the_rim_of_a_crack_does_not_feel_it(phasefield, shape, damage):
    history = phasefield(SOFT, ROLLERS, SHAPES[shape], "-dm_refine_hierarchy 1", "-pf_bc",
                         "left,bottom,all" + (",back" if "hedra" in shape else ""),
                         "-pf_bc_all_box 0,1,0,1 -pf_bc_all_damage", damage, "-pf_split none", ranks=2)
    assert history["elastic_energy"][0] < 1e-24
    assert np.abs(reactions(history)).max() < 1e-15


def test_holes_are_not_pressed(phasefield, tmp_path):
    mesh = mesh_with_gmsh(tmp_path / "hole.msh", """SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1};
        Sphere(2) = {0.5, 0.5, 0.5, 0.25}; BooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;}
        Mesh.MeshSizeMax = 0.3;""")
    history = phasefield(SOFT, "-dm_plex_filename", mesh, "-pf_bc a -pf_bc_a_box 0,0,0,1 -pf_bc_a_ux 0",
                         "-pf_bc_a_uy 0 -pf_bc_a_uz 0", ranks=3)
    assert history["elastic_energy"][0] == 0


def test_moving_the_supports_changes_nothing(phasefield):
    """With the work on the boundary inside the energy, the trailing wall would break."""
    still = phasefield(PLATE, PINNED, "-pf_gc 1e-4 -pf_tolerance 1e-9")
    moved = phasefield(PLATE, PINNED, "-pf_gc 1e-4 -pf_tolerance 1e-9 -pf_bc_pin_ux 500")
    assert_same_history(moved, still, 1e-6, ["elastic_energy", "fracture_energy"])


@pytest.mark.parametrize("shape, options", [
    ("tetrahedra", ""), ("triangles", "-pf_assembly petscds"), ("quadrilaterals", solver("paper")),
    ("hexahedra", solver("staggered")), ("quadrilaterals", solver("stock"))],
    ids=["default", "petscds", "paper", "staggered", "stock"])
def test_a_crack_across_a_bar_pushes_its_ends_and_not_its_sides(phasefield, shape, options):
    history = phasefield(SOFT, ROLLERS, SHAPES[shape], "-pf_specimen_notch 0 -dm_refine_hierarchy 1 -pf_poisson 0",
                         "-pf_length_scale 0.13 -pf_crack a -pf_crack_a_segment -1,0.5,2,0.5 -pf_bc_top_uy 0 -pf_bc",
                         "left,bottom,top" + (",back" if "hedra" in shape else ""), "-pf_split none", options)
    area = 0.5 if "hedra" in shape else 1
    assert history["reaction_bottom_y"][0] == pytest.approx(1e-3 * area, rel=0.01)
    assert history["reaction_top_y"][0] == pytest.approx(-history["reaction_bottom_y"][0], rel=1e-3)
    assert abs(history["reaction_left_x"][0]) < 1e-3 * history["reaction_bottom_y"][0]


def test_half_a_plate_with_the_crack_on_its_edge_holds_half_the_volume(phasefield):
    whole = phasefield(PLATE, PINNED)["crack_volume"][0]
    half = phasefield(PLATE, "-pf_specimen_size 12,6 -pf_specimen_cells 6,3 -pf_crack_a_segment 5,0,7,0 -pf_bc a,b,pin",
                      "-pf_bc_a_box 0,4.8,0,0 -pf_bc_a_uy 0 -pf_bc_b_box 7.2,12,0,0 -pf_bc_b_uy 0",
                      "-pf_bc_pin_box 6,6,6,6 -pf_bc_pin_ux 0", ranks=2)["crack_volume"][0]
    assert half == pytest.approx(whole / 2, rel=0.01)


def test_sneddon_volume_with_free_walls_in_2d(phasefield):
    free = "-pf_bc walls,roller -pf_bc_walls_box -10,-10,0,0 -pf_bc_roller_box 10,10,0,0 -pf_bc_roller_uy 0"
    errors = [phasefield(case("sneddon-2d", level), free, f"-pf_length_scale {0.25 / 2**level}")["crack_volume"][0]
              / (2 * math.pi * 1e-3 * 0.96) - 1 for level in (1, 2)]
    assert 0 < errors[1] < min(0.7 * errors[0], 0.1)


def test_sneddon_volume_with_free_walls_in_3d(phasefield):
    """Six radii away, the walls hardly matter, and free ones give a little more."""
    penny = case("sneddon", 1), "-pf_length_scale 0.2"
    clamped = phasefield(*penny)["crack_volume"][0]
    free = phasefield(*penny, "-pf_bc walls,b,c -pf_bc_walls_box -6,-6,0,0,0,0 -pf_bc_b_box 6,6,0,0,0,0",
                      "-pf_bc_b_uy 0 -pf_bc_b_uz 0 -pf_bc_c_box 0,0,0,0,6,6 -pf_bc_c_uy 0")["crack_volume"][0]
    assert clamped < free < 1.05 * clamped
