"""The fields and the checkpoints of adaptive runs."""

import re
import shutil
import signal

import numpy as np
import pytest
from vtkmodules.vtkFiltersCore import vtkProbeFilter

from outputs import arrays_of, kill_after_step, listed_files, open_grid, read_grid
from support import ROOT, assert_same_history, case, read_table

SHEAR_COLUMNS = ("load", "elastic_energy", "fracture_energy", "max_damage", "reaction_top_x", "unknowns")
SMALL = [*case("shear-2d", 3), "-pf_adapt", "-pf_adapt_tolerance", 0.02, "-pf_steps", 3, "-pf_load_increment", 5e-3]


def damage_at_points(grid, source):
    """The source's damage at the points of the grid."""
    probe = vtkProbeFilter()
    probe.SetInputData(grid)
    probe.SetSourceData(source)
    probe.Update()
    return arrays_of(probe.GetOutput())["damage"]


def is_off_the_notch(position):
    return (np.abs(position[:, 1] - 0.5) > 1e-9) | (position[:, 0] > 0.5)


@pytest.mark.parametrize("name, refinements, measure, size",
                         [("shear-2d", 4, "Area", 1), ("tension", 2, "Volume", 0.1)])
def test_the_fields_are_one_mesh_without_gaps_on_any_ranks(phasefield, name, refinements, measure, size):
    options = [*case(name, refinements), "-pf_adapt", "-pf_steps", 1]
    grids = []
    for ranks in (1, 3):
        history = phasefield(options, ranks=ranks)
        grids.append(read_grid(phasefield.folder / "fields_00001.vtu"))
    serial, grid = grids
    assert len(grid["position"]) == len(serial["position"]) == len(np.unique(grid["connectivity"]))
    np.testing.assert_allclose(grid["position"][grid["connectivity"]], serial["position"][serial["connectivity"]])
    assert grid[measure].min() > 0 and grid[measure].sum() == pytest.approx(size)
    assert grid[measure] @ grid["strain_energy"] == pytest.approx(history["elastic_energy"][0], rel=1e-5)
    dimension = 2 if measure == "Area" else 3
    assert grid["level"].min() < grid["level"].max() == refinements
    np.testing.assert_allclose(grid[measure] * 2.0 ** (dimension * grid["level"]), 1 / 16 if dimension == 2 else 0.002)

    # A point in the middle of a cell's edge or face hangs, and has the mean of any two corners on either side of it.
    cells = grid["connectivity"].reshape(-1, 2 ** dimension)
    pairs = cells[:, np.transpose(np.triu_indices(cells.shape[1], 1))].reshape(-1, 2)
    numbers = {tuple(point): k for k, point in enumerate(grid["position"].round(9))}
    middles = grid["position"][pairs].mean(axis=1)
    parents = {}
    for pair, middle in zip(pairs[is_off_the_notch(middles)], middles[is_off_the_notch(middles)].round(9)):
        if tuple(middle) in numbers:
            parents.setdefault(numbers[tuple(middle)], set()).update(pair)
    assert 10 < len(parents) <= len(grid["position"]) - history["unknowns"][0] / (dimension + 1)
    for field in (grid["damage"], grid["displacement"]):
        np.testing.assert_allclose(field[list(parents)], [field[list(ends)].mean(axis=0) for ends in parents.values()],
                                   atol=1e-14)


@pytest.mark.slow
def test_a_run_killed_in_mid_crack_restarts_on_other_ranks_and_never_heals(phasefield, tmp_path):
    """Other ranks may lead to other meshes, so the histories agree as far as the meshes' tolerance goes."""
    options, folder = [*case("shear-2d", 5), "-pf_adapt", "-pf_adapt_tolerance", 1e-4], tmp_path / "killed"
    assert kill_after_step(options, folder, 12, 0.01) == -signal.SIGKILL
    restarted = phasefield(options, "-pf_restart", folder=folder, ranks=2)
    done = int(re.search(r"Restarting after step (\d+)", phasefield.result.stdout)[1])
    assert restarted["max_damage"][done - 1] > 0.99 and restarted["unknowns"][-1] > restarted["unknowns"][done - 1]
    assert_same_history(restarted, phasefield(options), 5e-3, SHEAR_COLUMNS[:-1])

    grids = [open_grid(folder / name) for name in listed_files(folder)]
    assert len(grids) == 16
    for earlier, later in zip(grids, grids[1:]):
        now = arrays_of(later)
        growth = now["damage"] - damage_at_points(later, earlier)
        assert growth[is_off_the_notch(now["position"])].min() > -1e-12


def test_a_solid_restarts_with_its_crack(phasefield, tmp_path):
    options = [*case("tension", 2), "-pf_adapt", "-pf_adapt_tolerance", 0.02, "-pf_load_increment", 4e-3]
    phasefield(options, "-pf_steps 2", folder=tmp_path / "parts", ranks=3)
    restarted = phasefield(options, "-pf_steps 3 -pf_restart", folder=tmp_path / "parts", ranks=2)
    assert restarted["unknowns"][2] > restarted["unknowns"][1] and restarted["max_damage"][2] > 0.99
    assert_same_history(restarted, phasefield(options, "-pf_steps 3"), 5e-3)


@pytest.mark.checked
def test_a_checkpoint_of_format_two_opens_and_is_written_again(phasefield, tmp_path):
    """The stored file holds the first two steps of SMALL."""
    shutil.copy(ROOT / "tests" / "reference" / "checkpoint-format-2.h5", tmp_path / "checkpoint.h5")
    restarted = phasefield(SMALL, "-pf_restart", folder=tmp_path, ranks=2)
    assert "Restarting after step 2" in phasefield.result.stdout
    assert_same_history(restarted, phasefield(SMALL), 0.03, SHEAR_COLUMNS[:-1])
    # At the same load, the state that was read is in equilibrium already.
    (tmp_path / "loads.csv").write_text("5e-3\n10e-3\n15e-3\n15e-3\n")
    held = phasefield(SMALL, "-pf_load_table", tmp_path / "loads.csv", "-pf_restart", folder=tmp_path)
    for name in SHEAR_COLUMNS:
        assert held[name][3] == pytest.approx(held[name][2], rel=1e-6)


def test_a_run_that_outgrows_its_memory_goes_on_with_more(phasefield, tmp_path):
    options = [*case("shear-2d", 4), "-pf_adapt"]
    whole = phasefield(options)
    cells = [len(read_grid(phasefield.folder / f"fields_{step:05}.vtu")["level"]) for step in (10, 16)]
    allowed = int(re.search(r"only about (\d+)", phasefield.refusal(options, "-pf_adapt_memory 1"))[1])
    message = phasefield.refusal(options, "-pf_adapt_memory", np.mean(cells) / allowed, folder=tmp_path)
    done = int(re.search(r"The (\d+) converged steps", message)[1])
    assert "-pf_adapt_memory" in message and 10 <= done < 16 and len(listed_files(tmp_path)) == done
    assert list(read_table(tmp_path / "history.csv")["converged"]) == [1] * done + [0]
    assert_same_history(phasefield(options, "-pf_restart", folder=tmp_path), whole, 5e-3, SHEAR_COLUMNS[:-1])


def test_checkpoints_of_other_meshes_are_refused(phasefield, tmp_path):
    uniform = [*case("shear-2d", 3), "-pf_load_increment", 5e-3]
    phasefield(uniform, "-pf_steps 1", folder=tmp_path / "uniform")
    assert "without -pf_adapt" in phasefield.refusal(SMALL, "-pf_restart", folder=tmp_path / "uniform", ranks=2)
    shutil.copy(ROOT / "tests" / "reference" / "checkpoint-format-2.h5", tmp_path / "checkpoint.h5")
    assert "with -pf_adapt" in phasefield.refusal(uniform, "-pf_restart", folder=tmp_path)
    for other, ranks in [("-dm_refine_hierarchy 4", 1), ("-pf_specimen_cells 4,6", 2), ("-pf_specimen_cells 2,8", 2),
                         ("-pf_specimen_notch 0.25", 1), ("-pf_specimen_size 1,1.01", 1), (case("tension", 3), 1)]:
        assert "another mesh" in phasefield.refusal(SMALL, other, "-pf_restart", folder=tmp_path, ranks=ranks)
    assert not (tmp_path / "history.csv").exists()


@pytest.mark.parametrize("mesh", ["-pf_adapt", "-pf_adapt -pf_cells_per_rank 1000", "-pf_specimen_simplices"])
def test_all_ranks_together_write_the_same_files(phasefield, mesh):
    files = []
    for writers in ("", "-pf_output_parallel"):
        phasefield(case("tension", 1), mesh, "-pf_steps 2", writers, ranks=3)
        files.append({path.name: path.read_bytes() for path in phasefield.folder.glob("fields*")})
    assert files[0] == files[1] and len(files[1]) == 3


def test_a_parallel_file_that_cannot_be_written_is_named(phasefield, tmp_path):
    (tmp_path / "out" / "fields_00002.vtu.partial").mkdir(parents=True)
    assert "fields_00002.vtu" in phasefield.refusal(SMALL, "-pf_output_parallel", folder=tmp_path / "out", ranks=2)
    assert len(read_grid(tmp_path / "out" / "fields_00001.vtu")["position"]) > 0
