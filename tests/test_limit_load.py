"""A body that cannot carry its forces stops the run, and one that can does not."""

import math
import re

import numpy as np
import pytest

from support import case, read_table, solver

BAR = ("-pf_specimen_size 1,0.25 -pf_specimen_cells 8,2 -pf_specimen_notch 0 -dm_refine_hierarchy 2 -pf_young 100"
       " -pf_poisson 0 -pf_gc 0.01 -pf_length_scale 0.1 -pf_model at1 -pf_bc left,right -pf_bc_left_ux 0"
       " -pf_bc_left_uy 0")
STRENGTH = math.sqrt(3 * 100 * 0.01 / (8 * 0.1))
NOTCHED = ("-dm_refine_hierarchy 3 -pf_young 30 -pf_poisson 0.2 -pf_gc 1e-4 -pf_output_interval 0"
           " -pf_bc bottom,top -pf_bc_bottom_ux 0 -pf_bc_bottom_uy 0")


def bracket(phasefield, *options, **settings):
    message = phasefield.refusal(*options, **settings)
    low, high = map(float, re.search(r"limit load lies between (\S+) and ([-+.e\d]*\d)", message).groups())
    history = read_table(phasefield.folder / "history.csv")
    assert history["converged"][-1] == 0 and history["converged"][:-1].all()
    assert np.all(np.abs(history["load"][:-1]) <= abs(low) * (1 + 1e-9))
    assert history["iterations"][-1] < 3000
    return low, high


@pytest.mark.parametrize("options", ["", "-pf_residual_stiffness 0", "-pf_residual_stiffness 1e-3",
                                     solver("staggered")], ids=["default", "none", "stiff", "staggered"])
def test_the_bracket_holds_the_strength_of_a_bar(phasefield, options):
    low, high = bracket(phasefield, BAR, "-pf_bc_right_tx 1 -pf_steps 9 -pf_load_increment 0.5", options,
                        ranks=1 if options else 2)
    assert low <= STRENGTH <= high and high - low == pytest.approx(0.5 / 16)


@pytest.mark.parametrize("force", ["-pf_bc_top_ty 1", "-pf_bc_top_box 0,0,1,1 -pf_bc_top_fy 1",
                                   "-pf_bc bottom -pf_body_force 0,1"])
def test_a_notched_plate_carries_the_lower_end_and_not_the_upper(phasefield, force):
    plate = (NOTCHED.replace("bottom,top", "bottom") if "body" in force else NOTCHED), force
    low, high = bracket(phasefield, *plate, "-pf_steps 50 -pf_load_increment 2e-3")
    assert phasefield(*plate, f"-pf_steps 4 -pf_load_increment {low / 4}")["max_damage"][-1] < 0.9
    assert bracket(phasefield, *plate, f"-pf_steps 1 -pf_load_increment {high} -pf_halvings 0") == (0, high)


def test_a_weight_can_be_too_much_by_itself(phasefield):
    assert "the weight alone" in phasefield.refusal(BAR, "-pf_bc_right_uy 0 -pf_weight 5,0 -pf_steps 2",
                                                    "-pf_load_increment 1")


def test_a_pressurised_crack_bursts_a_free_plate_near_sneddons_pressure(phasefield):
    low, high = bracket(phasefield, "-pf_specimen_size 8,8 -pf_specimen_cells 8,8 -pf_specimen_notch 0 -pf_young 1",
                        "-dm_refine_hierarchy 3 -pf_poisson 0 -pf_gc 1 -pf_crack a -pf_crack_a_segment 3,4,5,4",
                        "-pf_bc a,b -pf_bc_a_box 0,0,0,0 -pf_bc_a_ux 0 -pf_bc_a_uy 0 -pf_bc_b_box 8,8,0,0",
                        "-pf_bc_b_uy 0 -pf_pressure 1 -pf_steps 9 -pf_load_increment 0.1 -pf_halvings 1")
    assert 0.7 < low * math.sqrt(math.pi) < high * math.sqrt(math.pi) < 1.1


@pytest.mark.parametrize("force", ["-pf_weight 0,-0.01", "-pf_body_force 0,1", "-pf_pressure 0.1"])
def test_a_prescribed_displacement_may_break_a_body_that_also_has_forces(phasefield, force):
    force_at_top = phasefield(case("tension-2d", 3), force)["reaction_top_y"]
    assert abs(force_at_top[-1]) < 0.1 * force_at_top.max()


def test_a_bar_may_snap_under_a_force_that_another_then_takes(phasefield):
    history = phasefield(BAR, "-pf_bc left,right,middle -pf_bc_right_ux 0 -pf_bc_middle_box 0.5,0.5,0,1",
                         "-pf_bc_middle_fx 1 -pf_material soft -pf_material_soft_box 0.45,1,0,1",
                         "-pf_material_soft_young 1 -pf_material_soft_gc 1e3 -pf_steps 8 -pf_load_increment 0.1",
                         "-pf_split voldev")
    assert history["max_damage"][-1] > 0.99
    assert history["reaction_right_x"][-1] == pytest.approx(-0.8, rel=0.01)


def test_slender_arms_that_lean_on_the_residual_stiffness_have_not_collapsed(phasefield):
    history = phasefield("-pf_specimen_size 20,1 -pf_specimen_cells 160,8 -pf_specimen_notch 0 -pf_young 1000",
                         "-pf_poisson 0.2 -pf_gc 0.01 -pf_length_scale 0.125 -pf_split none -pf_crack a",
                         "-pf_crack_a_segment 0,0.5,12,0.5 -pf_bc right,left_upper,left_lower -pf_bc_right_ux 0",
                         "-pf_bc_right_uy 0 -pf_bc_left_upper_ty 1 -pf_bc_left_lower_ty -1 -pf_steps 2",
                         "-pf_load_increment 0.002 -tao_type staggered -tao_staggered_u_pc_type cholesky")
    opening = history["displacement_left_upper_y"]
    assert opening[0] > 0 and opening[1] == pytest.approx(2 * opening[0], rel=1e-3)


def test_a_long_step_shows_that_it_is_alive(phasefield):
    history = phasefield(case("tension-2d", 2), "-pf_steps 1 -pf_load_increment 1e-2 -pf_progress_seconds 0")
    assert phasefield.result.stdout.count("still solving at load 1.0000e-02: iteration") > history["iterations"][0]
    assert "still solving" not in phasefield.start(case("tension-2d", 2), "-pf_progress_seconds 1e9").stdout
