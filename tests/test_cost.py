"""What a run costs, in counts that no machine changes."""

import re

import pytest

from support import assert_same_history, case, last_number

COUNTED = "-pf_adapt -pf_output_interval 0 -pf_checkpoint_interval 0 -log_view"
ONE_JUMP = "-pf_steps 1 -pf_load_increment 6.5e-3"


def calls_by_stage(log, event):
    stages = re.split(r"--- Event Stage \d+: ", log.split("Object Type")[0])[1:]
    return {stage.splitlines()[0]: int(found[1]) for stage in stages
            if (found := re.search(rf"^{event} +(\d+)", stage, re.MULTILINE))}


@pytest.mark.slow
def test_a_crack_four_times_as_long_takes_few_more_iterations_of_the_whole_mesh(phasefield):
    short, long = (phasefield(case("tension-2d", refinements), COUNTED, ONE_JUMP) for refinements in (7, 9))
    assert long["reaction_top_y"][0] < 0.01 and long["iterations"][0] < 2 * short["iterations"][0]
    cycles = calls_by_stage(phasefield.result.stdout, "RMTRVCycle")
    assert cycles["Main Stage"] < 5 * long["iterations"][0] and cycles["Outer patches"] < cycles["Tip patches"] / 2


@pytest.mark.slow
def test_a_crack_that_barely_runs_stays_in_its_patches(phasefield):
    """It starts at its critical load, crosses 300 cells, and comes to rest within the step."""
    history = phasefield(case("tension-2d", 8), COUNTED, "-pf_preset accurate -pf_steps 19")
    assert 0.1 < history["reaction_top_y"][-1] / history["reaction_top_y"].max() < 0.7
    assert history["crack_size"][-1] > 0.3 and history["iterations"][-1] < 150


PLATE = ["-pf_specimen_size 1,1 -pf_specimen_cells 4,4 -pf_specimen_notch 0.5 -dm_refine_hierarchy 11 -pf_model at1",
         "-pf_young 210 -pf_poisson 0.3 -pf_gc 2.7e-3 -pf_bc bottom,top -pf_bc_bottom_ux 0 -pf_bc_bottom_uy 0"]


@pytest.mark.checked
@pytest.mark.parametrize("option, rate, ranks", [("uy", 1, 1), ("ty", 45, 2)])
def test_quiet_steps_skip_the_probe_and_miss_no_mesh(phasefield, option, rate, ranks):
    """A formula hides that the loading is proportional, so each of its steps is probed."""
    def run_with(load):
        history = phasefield(*PLATE, COUNTED, load, "-pf_steps 60 -pf_load_increment 8e-5", ranks=ranks)
        return history, calls_by_stage(phasefield.result.stdout, "AdaptProbe")["Main Stage"]

    quiet, few = run_with(f"-pf_bc_top_{option} {rate}")
    probed, many = run_with(f"-pf_bc_top_{option}_formula {rate}*load")
    assert many >= 60 and few < many - 15
    assert len(set(quiet["unknowns"][quiet["max_damage"] == 0])) > 1 and quiet["max_damage"][-1] > 0
    assert list(quiet["unknowns"]) == list(probed["unknowns"])
    assert_same_history(quiet, probed, 1e-4)


@pytest.mark.slow
def test_forty_tips_get_patches(phasefield):
    teeth = [f"c{k}" for k in range(40)]
    comb = ["-pf_specimen_size 40,1 -pf_specimen_cells 40,1 -pf_specimen_notch 0 -dm_refine_hierarchy 6 -pf_model at1",
            "-pf_length_scale 0.03 -pf_young 1 -pf_poisson 0.3 -pf_gc 0.01 -pf_split none -pf_expansion 1",
            "-pf_bc bottom -pf_bc_bottom_ux 0 -pf_bc_bottom_uy 0 -pf_temperature_formula -load*y -pf_steps 1",
            "-pf_load_increment 0.33 -pf_crack", ",".join(teeth),
            *(f"-pf_crack_{name}_segment {k + 0.5},1,{k + 0.5},0.9" for k, name in enumerate(teeth))]
    without, with_patches = (phasefield(*comb, COUNTED, "-pf_tip_share", share) for share in (0, 0.5))
    assert "Tip patches" in calls_by_stage(phasefield.result.stdout, "TaoSolve")
    assert with_patches["iterations"][0] < 0.8 * without["iterations"][0]
    assert_same_history(with_patches, without, 0.02, ["fracture_energy", "elastic_energy"])


def test_idle_ranks_leave_the_answer_alone(phasefield):
    """In shear, the least change of the iterates may bring the tip to rest in another cell."""
    alone, with_idle = (phasefield(case("shear-2d", 5), COUNTED, "-pf_steps 12 -pf_cells_per_rank 100000", ranks=ranks)
                        for ranks in (1, 3))
    assert_same_history(with_idle, alone, 1e-6, ["reaction_top_x", "fracture_energy", "unknowns"])


@pytest.mark.slow
def test_a_small_problem_leaves_most_ranks_out_of_its_messages(phasefield):
    histories, messages = [], []
    for cells in (20, 1000):
        histories.append(phasefield(case("tension-2d", 6), COUNTED, ONE_JUMP, "-pf_cells_per_rank", cells, ranks=6))
        messages.append(last_number(r"MPI (?:Msg Count|Messages): +(\S+)", phasefield.result.stdout))
    assert messages[1] < messages[0] / 5
    assert_same_history(*histories, 0.01)
