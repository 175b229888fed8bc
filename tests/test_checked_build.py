"""The build of `make checked` must see the faults that it is there for."""

import pytest

from support import BUILD, PETSC, PHASEFIELD, PLUGIN, ROOT, SANITIZED, compile_program, run

pytestmark = [pytest.mark.checked, pytest.mark.skipif(not SANITIZED, reason="is for make checked")]


@pytest.fixture(scope="module")
def planted_faults(tmp_path_factory):
    program = compile_program(ROOT / "tests" / "planted_faults.c", tmp_path_factory.mktemp("faults"))
    assert run(program).stdout == "0.\n"
    return program


@pytest.mark.parametrize("fault, report", [("beyond", "heap-buffer-overflow"), ("freed", "heap-use-after-free"),
                                           ("null", "Null Pointer")])
def test_a_planted_fault_is_reported(planted_faults, fault, report):
    result = run(planted_faults, "-fault", fault, check=False)
    assert result.returncode != 0 and report in result.stderr


@pytest.mark.parametrize("binary", [PLUGIN, PHASEFIELD], ids=lambda path: path.name)
def test_our_code_has_both_sanitizers_and_the_debug_petsc(binary):
    symbols = run("nm -D --undefined-only", binary).stdout
    assert "__asan_report_load8" in symbols and "__ubsan_handle" in symbols
    assert f"=> {PETSC}/lib/libpetsc" in run("ldd", binary).stdout


# test_unit.py looks for leaks, for which PETSc pads its arrays.
@pytest.mark.parametrize("ranks", [1, 2])
def test_cpp_unit_tests_pass(ranks):
    output = run(BUILD / "bin" / "unit_tests", "--gtest_brief=1 --gtest_color=no -habit_seeds 32",
                 ranks=ranks).stdout
    assert output.count("[  PASSED  ]") == ranks and "PASSED  ] 0 tests" not in output
