"""The slit square against an independent implementation. tests/reference/README.md describes it."""

import platform
import shutil

import pytest

from support import PETSC, PHASEFIELD, ROOT, assert_same_history, case, read_table, run, solver

pytestmark = pytest.mark.slow
REFERENCES = {"tension-32": ("tension-2d", 3, "y"), "tension-64": ("tension-2d", 4, "y"),
              "shear-32": ("shear-2d", 3, "x")}


def check(phasefield, name, *options, ranks=1):
    options_file, refinements, axis = REFERENCES[name]
    history = phasefield(case(options_file, refinements), "-tao_gatol 1e-10 -pf_halvings 0 -pf_output_interval 0",
                         *options, ranks=ranks)
    assert history["criticality"].max() <= 1e-10
    expected = read_table(ROOT / "tests" / "reference" / f"{name}.csv")
    assert_same_history({**history, "reaction": history[f"reaction_top_{axis}"]}, expected, 1e-4, list(expected))
    return history


@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.parametrize("name", REFERENCES)
def test_default_solver(phasefield, name, ranks):
    check(phasefield, name, ranks=ranks)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("name", REFERENCES)
@pytest.mark.parametrize("method", ["paper", "staggered"])
def test_paper_and_alternate_minimisation(phasefield, method, name, ranks):
    check(phasefield, name, solver(method), ranks=ranks)


@pytest.mark.parametrize("options", [
    "-tao_rmtr_coarsening algebraic", "-pf_assembly_instructions baseline",
    "-tao_rmtr_levels 3 -tao_rmtr_coarse_pc_type telescope -tao_rmtr_coarse_pc_telescope_reduction_factor 2"
    " -tao_rmtr_coarse_ksp_type preonly -tao_rmtr_coarse_telescope_pc_type cholesky"])
def test_other_hierarchies_and_kernels(phasefield, options):
    check(phasefield, "tension-32", options, ranks=2)


@pytest.mark.parametrize("options, shown", [
    ("-tao_rmtr_coarse_pc_factor_mat_solver_type mumps", "mumps"),
    ("-tao_rmtr_coarse_pc_type lu -tao_rmtr_coarse_pc_factor_mat_solver_type superlu_dist", "superlu_dist"),
    ("-tao_rmtr_coarse_pc_type hypre", "BoomerAMG"), ("-tao_rmtr_projection injection", "mumps")])
def test_coarse_solvers_of_the_paper_cycle(phasefield, options, shown):
    if shown == "superlu_dist" and "HAVE_SUPERLU_DIST" not in (PETSC / "include" / "petscconf.h").read_text():
        pytest.skip("this PETSc lacks SuperLU_DIST")
    check(phasefield, "tension-32", solver("paper"), options, "-tao_view", ranks=2)
    assert shown in phasefield.result.stdout


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_papers_options_run_whether_or_not_petsc_has_mumps(phasefield, ranks):
    check(phasefield, "tension-32", solver("paper"), "-tao_view", ranks=ranks)
    assert ("factorization: mumps" in phasefield.result.stdout) != ("lacks MUMPS" in phasefield.result.stderr)


@pytest.mark.parametrize("options", ["gamg", "hypre", "cholesky -tao_staggered_u_pc_factor_mat_solver_type mumps"])
def test_linear_solvers_of_alternate_minimisation(phasefield, options):
    check(phasefield, "tension-32", solver("staggered"), "-tao_staggered_u_pc_type", options)


def test_alternate_minimisation_on_a_fine_unrefined_mesh(phasefield):
    fine = [*case("tension-2d", 0), "-pf_specimen_cells", "128,128", "-pf_steps", 1, "-tao_max_it", 50]
    assert_same_history(phasefield(fine, solver("staggered"), "-pf_halvings 0"), phasefield(fine), 1e-3)


def test_tip_patches_save_iterations_and_keep_the_answer(phasefield):
    with_patches = check(phasefield, "tension-64", "-pf_tip_share 0.25 -tao_rmtr_monitor", ranks=3)
    assert "local solve" in phasefield.result.stdout
    assert with_patches["iterations"].max() < 0.8 * check(phasefield, "tension-64",
                                                          "-pf_tip_share 0")["iterations"].max()


def test_all_models_converge_and_the_solution_dependent_one_beats_first_order(phasefield):
    histories = {model: phasefield(case("tension-2d", 3), solver("paper"), "-tao_gatol 1e-8 -tao_rmtr_model", model)
                 for model in ("galerkin", "first_order", "second_order", "solution_dependent")}
    for history in histories.values():
        assert_same_history(history, histories["galerkin"], 1e-3)
    cycles = {model: history["iterations"].sum() for model, history in histories.items()}
    assert cycles["solution_dependent"] <= min(250, 0.75 * cycles["first_order"])


@pytest.mark.parametrize("options", [
    "-pf_assembly petscds", "-tao_type bntr", "-tao_type bnls", "-tao_type tron", "-tao_rmtr_levels 1",
    solver("single-level"), solver("stock")])
def test_other_solvers_and_the_plain_back_end_agree(phasefield, options):
    short = [*case("tension-2d", 2), "-pf_steps", 4, "-pf_load_increment", 1e-3, "-tao_gatol", 1e-7]
    assert_same_history(phasefield(short, options), phasefield(short), 1e-4)


@pytest.mark.skipif(platform.machine() != "x86_64" or not shutil.which("qemu-x86_64"), reason="needs an x86 emulator")
def test_runs_on_a_processor_without_avx(phasefield, tmp_path):
    short = [*case("tension", 1), "-pf_steps", 1, "-pf_load_increment", 4e-3]
    # OpenBLAS takes the emulated processor for its host.
    result = run("qemu-x86_64 -cpu Nehalem", PHASEFIELD, short, "-pf_output_dir", tmp_path / "old",
                 env={"OPENBLAS_CORETYPE": "Prescott"})
    assert "tuned, baseline" in result.stdout
    assert_same_history(read_table(tmp_path / "old" / "history.csv"), phasefield(short), 1e-6)
