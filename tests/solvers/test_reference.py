import itertools

import numpy as np
import pytest

from benchmarks.generated import random_dams
from resq_core import InputError, load_problem, solve
from resq_core.solvers.background import PendingReferences
from resq_core.solvers.feasibility import find_shortfall
from tests.support import twin
from tests.support.problems import dam, document, problem, runs_of, tangled_network
from tests.support.shared import case, needs_shared


def replayed(found, reference):
    outcome = twin.simulate(found.to_document(), reference.releases)
    assert outcome["violation"] <= 1e-7
    return outcome["objective"]


@pytest.mark.parametrize(
    ("name", "value", "kind"),
    [
        ("four-reservoir", 308.2915, "optimal"),
        ("four-reservoir-larson", 401.3, "optimal"),
        ("ten-reservoir", 1194.44003, "optimal"),
        *(
            pytest.param(case(name), value, kind, marks=needs_shared, id=name)
            for name, value, kind in [
                ("dez/supply-60", 0.731596, "optimal"),
                ("dez/supply-480", 10.508111, "optimal"),
                ("folsom/drought", 0.157202, "optimal"),
                ("folsom/century", 2.225747, "optimal"),
                ("dez/power-60", 6.90332, "best_known"),
                ("shasta/energy", 45182.29, "best_known"),
                ("powell-mead/supply", 0.4200, "best_known"),
            ]
        ),
    ],
)
def test_known_optima(name, value, kind):
    found = load_problem(name)
    reference = solve(found)
    assert reference.kind == kind
    assert reference.value == (pytest.approx(value, abs=1e-6) if kind == "optimal" else pytest.approx(value, rel=5e-4))
    assert replayed(found, reference) == pytest.approx(reference.value, rel=1e-9)


def test_a_shortage_is_shared_equally():
    # 5 in store and 1 flowing in, against three demands of 4: release 2 each time.
    reference = solve(document(dam(inflow=[1, 0, 0], demand=4), objective="supply_deficit"))
    assert reference.releases["a"] == pytest.approx([2, 2, 2])
    assert reference.value == pytest.approx(3 * 0.5**2)


def test_water_is_kept_for_the_best_price():
    reference = solve(document(dam(benefit=[1, 3, 2], release={"max": 6})))
    assert reference.releases["a"] == pytest.approx([0, 6, 5])


def test_early_spill_is_not_called_optimal():
    # The upper lake fills only in the last period. With free spill, its water would reach the lower one from the first.
    upper = dam(inflow=[0, 0, 20], release={"max": 1}, benefit=0, release_to="b")
    lower = dam(name="b", storage={"max": 10, "initial": 0}, inflow=0, demand=2)
    for objective, value in (("benefit", 1 + 1 + 2), ("supply_deficit", 2 * 0.5**2)):
        reference = solve(document(upper, lower, objective=objective))
        assert (reference.value, reference.kind) == (pytest.approx(value), "optimal")
    # Here it could fill at once by releasing nothing, so a relaxation may spill; but then half would stay in it.
    upper = dam(storage={"max": 10, "initial": 10}, inflow=[1.5, 0, 0], release={"max": 1}, release_to="b")
    lower |= {"demand": 4}
    quadratic = solve(document(upper, lower, objective="supply_deficit"))
    assert quadratic.value == pytest.approx(3 * (1 - 3.5 / 12) ** 2)
    assert quadratic.bound <= quadratic.value


@pytest.mark.parametrize(
    "source",
    [
        "karun4-synthetic",
        "aydoghmoush-synthetic",
        "golestan-voshmgir-synthetic",
        random_dams(1, "energy", 36, 3),
        random_dams(2, "power_deficit", 36, 2),
        tangled_network(1, "supply_deficit"),
        tangled_network(0, "energy"),
    ],
    ids=lambda source: source if isinstance(source, str) else source["objective"],
)
def test_a_long_search_does_not_beat_the_non_linear_reference(source):
    found = load_problem(source)
    reference = solve(found)
    assert replayed(found, reference) == pytest.approx(reference.value, rel=1e-8)
    assert reference.value > 0.05
    searched = runs_of(found, "lshade", runs=1, evals=300_000)[0]["objective"]
    assert found.sign * (searched - reference.value) / reference.value > -5e-4


@pytest.mark.parametrize(
    ("dams", "words"),
    [
        ([dam(release={"min": 4})], ["period 3", "'a'", "storage.min", " 1 hm3 is missing"]),
        ([dam(inflow=[0, 9, 9], release={"max": 1}, spill=False)], ["period 2", "storage.max", " 2 hm3 is left over"]),
        ([dam(storage={"max": 20, "initial": 5, "final_min": 14})], ["period 3", "storage.final_min", " 3 hm3"]),
        (
            [dam(storage={"max": 10, "initial": 5, "final": 1}, release={"max": 3})],
            ["storage.final ", " 1 hm3 is left"],
        ),
        ([dam(release_to="b"), dam(name="b", inflow=0, release={"min": 8})], ["period 2", "'b'", " 2 hm3 is missing"]),
        (
            [dam(release={"min": 3}, release_to="b"), dam(name="b", inflow=0, release={"max": 0}, spill=False)],
            ["period 2", "'b'", " 1 hm3 is left over"],
        ),
        # Only water that may not be spilt, as the upper lake is not full, would do.
        (
            [dam(inflow=0, spill_to="b"), dam(name="b", inflow=0, release={"min": 2})],
            ["period 3", "'b'", " 1 hm3 is missing"],
        ),
    ],
)
def test_an_infeasible_problem_is_explained(dams, words):
    with pytest.raises(InputError) as error:
        solve(document(*dams))
    assert [word for word in words if word not in str(error.value)] == []


def test_the_feasibility_test_agrees_with_trying_every_schedule():
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(25):
        upper, lower = (
            dam(
                name=name,
                storage={"max": 3, "initial": int(rng.integers(4)), "final_min": int(rng.integers(3))},
                inflow=rng.integers(0, 3, 2).tolist(),
                release={"min": int(rng.integers(2)) + (name == "b"), "max": 2},
                spill=False,
            )
            for name in "ab"
        )
        found = problem(upper | {"release_to": "b"}, lower, periods=2)
        schedules = ({"a": each[:2], "b": each[2:]} for each in itertools.product(range(3), repeat=4))
        verdicts.append(any(twin.simulate(found.to_document(), each)["violation"] < 1e-9 for each in schedules))
        assert (find_shortfall(found) is None) == verdicts[-1]
    assert set(verdicts) == {True, False}


def test_a_reference_that_fails_is_left_out():
    with PendingReferences([problem(dam(release={"min": 9})), problem()], seconds=20) as pending:
        failed, found = pending.result()
    assert failed is None
    assert found.value == pytest.approx(11)
