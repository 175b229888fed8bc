"""Problems that are hard for a multigrid or for a trust region, against Newton's method with a direct solver."""

import json

import pytest

from support import ROOT, debian_petsc, python

pytestmark = [debian_petsc, pytest.mark.slow, pytest.mark.parametrize("ranks", [1, 3])]


def solve(ranks, *cases):
    # On several threads, PT-Scotch gives another partition each time, and the iterates follow the partition.
    result = python(ROOT / "tests" / "solve_kinds.py", options=f"-cases {','.join(cases)}", ranks=ranks,
                    env={"SCOTCH_PTHREAD_NUMBER": "1"})
    rows = [json.loads(line[6:]) for line in result.stdout.splitlines() if line.startswith("result")]
    assert [row["case"] for row in rows] == list(cases)
    for row in rows:
        assert row["converged"] and row["energy"] == pytest.approx(row["stock"], rel=1e-7), row
    return rows, result.stderr


def test_a_factorisation_soon_takes_plates_shells_and_incompressible_bodies(ranks):
    rows, _ = solve(ranks, "kirchhoff_plate:10000", "dome:5000", "incompressible_beam:10000")
    assert max(row["linear_iterations"] for row in rows) < 120


def test_pressed_rubber_reaches_its_grips_unharmed(ranks):
    rows, _ = solve(ranks, "pressed_rubber:15000", "pressed_incompressible_rubber:15000")
    assert max(row["iterations"] for row in rows) <= 18


def test_degenerate_and_nearly_kinked_energies_take_few_residuals(ranks):
    (power, rubbing, floating), _ = solve(ranks, "p_laplacian_5:10000", "friction:4000", "insulated:10000")
    assert power["residuals"] <= 40 and floating["linear_iterations"] <= 50
    assert rubbing["iterations"] <= 60 and rubbing["residuals"] <= 4 * rubbing["iterations"]


def test_an_objective_that_disagrees_is_named_and_left(ranks):
    habits = ("right", "constant", "single", "negative")
    rows, warnings = solve(ranks, *(f"ice_stream:3000:{habit}" for habit in habits))
    assert warnings.count("goes on with the residual") == 3
    assert max(row["iterations"] for row in rows) <= rows[0]["iterations"] + 3
