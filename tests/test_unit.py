import pytest

from support import BUILD, run


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_cpp_unit_tests_pass_without_leaks(ranks):
    result = run(BUILD / "bin" / "unit_tests", "--gtest_brief=1 --gtest_color=no -malloc_dump",
                 ranks=ranks)
    assert result.stdout.count("[  PASSED  ]") == ranks
    assert " bytes " not in result.stdout
