"""-pf_preset accurate: its options, and cracks that open, close, slide and cost Gc."""

import numpy as np
import pytest

from handbook_cases import outline, rectangle
from outputs import read_grid
from support import assert_same_history, case, mesh_with_gmsh

PRESET = "-pf_preset accurate"
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
GRIPPED = """-pf_young 1000 -pf_poisson 0 -pf_gc 1 -pf_bc bottom,top -pf_bc_bottom_ux 0 -pf_bc_bottom_uy 0
    -pf_bc_bottom_uz 0 -pf_bc_top_ux 0 -pf_bc_top_uy 1 -pf_bc_top_uz 0 -pf_steps 1 -pf_load_increment 1e-3"""
CUT = "-pf_crack cut -pf_crack_cut_segment -1,0.503,2,0.503"  # intact, the square carries a force of one


@pytest.fixture
def square(tmp_path):
    return ["-dm_plex_filename", mesh_with_gmsh(tmp_path / "square.msh", outline(SQUARE, 0.15))]


def chosen(phasefield):
    return (phasefield.folder / "run.opts").read_text().partition("# These were chosen")[2].split("\n")[1:-1]


def test_the_record_has_the_choices_and_repeats_the_run(phasefield, square):
    first = phasefield(square, GRIPPED, CUT, PRESET, "-pf_length_scale 0.1")
    assert chosen(phasefield) == [
        "-pf_split spectral_free", "-pf_exact_toughness true", "-pf_residual_spring 1e-06", "-pf_seed_notches true",
        "-pf_trim_cracks true", "-pf_smooth_boundaries true", "-pf_resolution 4", "-pf_adapt true"]
    assert_same_history(phasefield("-options_file", phasefield.folder / "run.opts", "-pf_preset none"), first, 1e-12)


def test_each_option_overrides_it_from_before_or_after(phasefield, square):
    phasefield(square, GRIPPED, "-pf_split voldev -pf_seed_notches false -dm_refine_hierarchy 1", PRESET,
               "-pf_exact_toughness false -pf_trim_cracks false -pf_residual_stiffness 1e-5")
    assert chosen(phasefield) == ["-pf_smooth_boundaries true"]


def test_a_resolution_needs_a_length_scale(phasefield, square):
    assert "-pf_length_scale" in phasefield.refusal(square, GRIPPED, PRESET, ranks=2)


def test_a_graded_mesh_gets_one_cell_size_along_the_crack(phasefield, tmp_path):
    mesh = mesh_with_gmsh(tmp_path / "m.msh", outline(SQUARE, 0.4) + "MeshSize{1, 4} = 0.02; "
                          "Mesh.MeshSizeExtendFromBoundary = 1;")
    phasefield("-dm_plex_filename", mesh, GRIPPED, CUT, PRESET, "-pf_length_scale 0.03 -pf_resolution 3", ranks=2)
    grid = read_grid(phasefield.folder / "fields_00001.vtu")
    corners = grid["connectivity"].reshape(-1, 4)
    broken = grid["damage"][corners].min(axis=1) == 1
    sizes = np.sqrt(grid["Area"][broken]) / 0.01
    assert np.ptp(grid["level"][broken]) >= 2 and 0.3 < sizes.min() and sizes.max() < 1.5


@pytest.mark.parametrize("options, ranks", [
    ("-pf_length_scale 0.05", 1), ("-pf_length_scale 0.005 -pf_resolution 2 -pf_model at1", 3),
    ("-pf_length_scale 0.05 -pf_plane stress -pf_poisson 0.3 -pf_model czm -pf_strength 30", 1),
    pytest.param("-pf_length_scale 0.1 -dm_refine_hierarchy 2", 2, marks=pytest.mark.checked),
    ("-pf_length_scale 0.1 -dm_refine_hierarchy 2 -pf_assembly petscds", 1)])
def test_a_cut_opens_closes_and_opens_again(phasefield, square, tmp_path, options, ranks):
    (tmp_path / "loads").write_text("1e-3\n-1e-3\n0\n-1e-3\n1e-3\n")
    history = phasefield(square, GRIPPED, CUT, PRESET, options, "-pf_steps 5 -pf_load_table", tmp_path / "loads",
                         ranks=ranks)
    force = history["reaction_top_y"]
    assert np.abs(force[[0, 2, 4]]).max() < 1e-4
    np.testing.assert_allclose(force[[1, 3]], -1, rtol=0.04)
    assert phasefield.result.stderr == ""


def test_a_closed_cut_slides(phasefield, square):
    history = phasefield(square, GRIPPED, CUT, PRESET, "-pf_length_scale 0.05 -pf_bc_top_ux 3 -pf_bc_top_uy -1")
    assert history["reaction_top_y"][0] == pytest.approx(-1, rel=0.05) and abs(history["reaction_top_x"][0]) < 1e-3


def test_a_cube_in_two_pieces_carries_nothing_and_is_soon_solved(phasefield, tmp_path):
    mesh = mesh_with_gmsh(tmp_path / "m.msh", """SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1};
        MeshSize{:} = 0.3; Physical Volume(1) = {1}; Physical Surface("bottom") = {3};
        Physical Surface("top") = {4};""")
    cube = "-dm_plex_filename", mesh, GRIPPED, CUT, PRESET, "-pf_length_scale 0.2 -pf_crack_cut_segment -1,0.1,2,0.9"
    free, locked = phasefield(*cube), phasefield(*cube, "-pf_split spectral -tao_view")
    assert "by cost: the multigrid" in phasefield.result.stdout and "by cost: a fac" not in phasefield.result.stdout
    assert free["reaction_top_y"][0] < 1e-4 and locked["reaction_top_y"][0] > 1e-3
    assert free["iterations"][0] <= locked["iterations"][0]


def test_the_force_after_rupture_does_not_grow_as_the_cells_shrink(phasefield):
    for refinements in (2, 3, 4, 6, 8):
        force = phasefield(case("tension-2d", refinements), PRESET, "-pf_adapt -pf_output_interval 0")["reaction_top_y"]
        parted = force[np.argmax(force) + 4:]
        assert parted.max() < 1e-5 * force.max() and "residual" not in phasefield.result.stderr


@pytest.mark.parametrize("model, ranks", [("at1", 1), ("at2", 3)])
def test_the_step_that_parts_a_body_leaves_no_force(phasefield, square, model, ranks):
    history = phasefield(square, GRIPPED, PRESET, "-pf_length_scale 0.08 -pf_resolution 2 -pf_poisson 0.3 -pf_model",
                         model, "-pf_crack a -pf_crack_a_segment 0,0.4,0.5,0.5 -pf_steps 12 -pf_load_increment 0.01",
                         ranks=ranks)
    share = history["reaction_top_y"] / history["reaction_top_y"].max()
    assert share[-1] < 1e-4 and not np.any((1e-4 < share) & (share < 0.03))


@pytest.mark.parametrize("ranks", [1, 2])
def test_compression_frees_no_crushed_block(phasefield, ranks):
    block = """-pf_specimen_size 1,1 -pf_specimen_cells 4,4 -pf_specimen_notch 0 -dm_refine_hierarchy 3 -pf_young 100
        -pf_poisson 0.3 -pf_gc 0.001 -pf_model at1 -pf_plane stress -pf_length_scale 0.08 -pf_bc bottom,top,pin
        -pf_bc_bottom_uy 0 -pf_bc_top_uy -1 -pf_bc_pin_box 0,0,0,0 -pf_bc_pin_ux 0 -pf_steps 30
        -pf_load_increment 0.02"""
    plain, free = phasefield(block, PRESET, "-pf_split spectral"), phasefield(block, PRESET)
    assert "still bears" in phasefield.result.stderr and free["max_damage"][-1] > 0.99
    np.testing.assert_allclose(free["reaction_top_y"], plain["reaction_top_y"], rtol=1e-3)
    assert free["iterations"].sum() <= 2 * plain["iterations"].sum()


@pytest.mark.parametrize("steps, ranks", [(3, 2), (30, 1)])
def test_a_disc_that_is_pressed_far_past_its_split_does_not_stall(phasefield, steps, ranks):
    disc = phasefield(case("brazilian-disc", 0), "-pf_length_scale 3 -pf_steps", steps, "-pf_load_increment",
                      0.06 / steps, ranks=ranks)
    # Round-off moves the counts by hundreds. A stall takes thousands.
    assert "still bears" in phasefield.result.stderr and disc["iterations"].max() < 1000


@pytest.mark.slow
def test_a_flaw_in_compression_grows_wings(phasefield, tmp_path):
    mesh = mesh_with_gmsh(tmp_path / "m.msh", outline(rectangle(-20, 20, 20), 2))
    phasefield("-dm_plex_filename", mesh, PRESET, """-pf_young 3000 -pf_poisson 0.3 -pf_gc 0.3 -pf_model at1
        -pf_length_scale 0.15 -pf_resolution 3 -pf_bc top,bottom,pin -pf_bc_top_uy -1 -pf_bc_bottom_uy 0 -pf_bc_pin_ux 0
        -pf_steps 8 -pf_load_increment 0.07 -pf_crack a -pf_crack_a_segment -1.4,-1.4,1.4,1.4 -pf_output_interval 8""")
    grid = read_grid(phasefield.folder / "fields_00008.vtu")
    x, y = grid["position"][grid["damage"] > 0.95, :2].T
    assert y.max() > 1.9 and y.min() < -1.9 and np.abs(x).max() < 1.6


@pytest.mark.parametrize("model", ["at1", "at2", "czm -pf_strength 0.5"])
@pytest.mark.parametrize("resolution", [2, 4])
def test_a_band_of_one_cell_costs_gc(phasefield, model, resolution):
    history = phasefield("""-pf_specimen_size 1,4 -pf_specimen_cells 1,4 -pf_specimen_notch 0 -pf_young 1 -pf_poisson 0
        -pf_gc 1 -pf_bc bottom,top -pf_bc_bottom_ux 0 -pf_bc_bottom_uy 0 -pf_bc_top_ux 0 -pf_bc_top_uy 0 -pf_steps 1
        -pf_load_increment 1 -pf_crack a -pf_crack_a_segment -1,2.01,2,2.01 -pf_length_scale 0.25 -pf_exact_toughness
        -pf_adapt false -pf_model""", model, "-pf_resolution", resolution)
    assert history["fracture_energy"][0] == pytest.approx(1, abs=0.025)


def test_the_strength_stays(phasefield):
    bar = """-pf_specimen_notch 0 -pf_young 1 -pf_poisson 0 -pf_gc 1 -pf_model at1 -pf_length_scale 0.375
        -pf_bc bottom,top -pf_bc_bottom_ux 0 -pf_bc_bottom_uy 0 -pf_bc_top_uy 1 -pf_steps 2"""
    for increment, damaged in ((0.499, False), (0.501, True)):
        assert (phasefield(bar, PRESET, "-pf_load_increment", increment)["max_damage"][-1] > 0) == damaged


@pytest.mark.slow
def test_holes_of_12_and_192_edges_break_alike(phasefield, tmp_path):
    peaks = []
    for edges in (12, 192):
        hole = [(4 * np.cos(angle), 4 * np.sin(angle)) for angle in 2 * np.pi * np.arange(edges) / edges]
        script = outline(rectangle(-10, 10, 10), 2.5, hole)
        (tmp_path / "loads").write_text("".join(f"{0.1 * 1.01**k}\n" for k in range(40)))
        history = phasefield("-dm_plex_filename", mesh_with_gmsh(tmp_path / f"{edges}.msh", script), PRESET, """
            -pf_young 3000 -pf_poisson 0.3 -pf_gc 0.3 -pf_stop_force_share 0.9 -pf_plane stress -pf_model at1
            -pf_length_scale 0.2 -pf_resolution 3 -pf_bc top,bottom,pin -pf_bc_top_uy 1 -pf_bc_bottom_uy 0
            -pf_bc_pin_ux 0 -pf_output_interval 0 -pf_load_table""", tmp_path / "loads")
        peaks.append(history["reaction_top_y"].max())
        assert 2 < len(history["load"]) < 40
        assert phasefield.result.stderr == ""
    assert peaks[0] == pytest.approx(peaks[1], rel=0.03)


def test_trimming_spares_mouths_and_junctions(phasefield, square):
    """Two cracks and a polyline that only together cut the square."""
    history = phasefield(square, GRIPPED, PRESET, """-pf_length_scale 0.04 -pf_crack a,b,c
        -pf_crack_a_segment 0,0.4,0.4,0.4 -pf_crack_b_segment 0.4,0.2,0.4,0.7
        -pf_crack_c_polyline 0.4,0.6,0.7,0.65,1,0.5""")
    assert history["reaction_top_y"][0] < 1e-3


def test_a_restart_on_other_ranks_keeps_the_cracks_open(phasefield, square):
    broken = square, GRIPPED, PRESET, """-pf_length_scale 0.04 -pf_gc 2e-4 -pf_model at1 -pf_crack a
        -pf_crack_a_segment 0,0.4,0.5,0.5 -pf_load_increment 2.5e-4"""
    whole = phasefield(*broken, "-pf_steps 6")
    phasefield(*broken, "-pf_steps 5")
    resumed = phasefield(*broken, "-pf_steps 6 -pf_restart", folder=phasefield.folder, ranks=2)
    assert whole["reaction_top_y"][-2] < 0.01 * whole["reaction_top_y"].max()
    assert_same_history(resumed, whole, 2e-3, ["reaction_top_y", "fracture_energy", "work"])
