import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.generated import random_dams
from resq_core import InputError, load_problem, optimise
from resq_core.hydrology.synthetic_records import resampled_periods
from resq_core.problem.calendar import Calendar
from resq_core.problem.document import Document
from resq_core.rules.families import rbf
from resq_core.rules.operation import operate
from resq_core.rules.rule_file import rule_in
from resq_core.rules.space import rule_space
from tests.support import twin
from tests.support.problems import dam, problem, runs_of, tangled_network
from tests.support.shared import case, needs_shared

FAMILIES = ["hedging", "linear", "rbf"]


def any_rule(family, found, seed=0):
    space = rule_space(family, found)
    return space.rule_at(0.3 + 0.4 * np.random.default_rng(seed).random(space.variables))


def written(family, found, unit="hm3", **rows):
    document = {"rule": family, "unit": unit, "reservoirs": {"a": {name: [value] * 12 for name, value in rows.items()}}}
    return rule_in(Document(document, "rule.yaml"), found)


def with_inflows(found, change):
    return replace(found, reservoirs=tuple(replace(each, inflow=change(each.inflow)) for each in found.reservoirs))


def test_the_standard_policy_releases_the_demand_while_there_is_water():
    lake = dam(
        storage={"min": 1, "max": 10, "initial": 5, "final_min": 9}, inflow=[0, 0, 0, 20], loss=[0, 0, 0.5, 0], demand=3
    )
    schedule = operate(problem(lake, periods=4, objective="supply_deficit"), None)
    assert (schedule.release.tolist(), schedule.storage.tolist()) == ([[3, 1, 0, 3]], [[2, 1, 0.5, 10]])
    assert schedule.feasible


def test_hedging_worked_on_paper():
    found = problem(dam(storage={"max": 10, "initial": 10}, inflow=0, demand=4), objective="supply_deficit")
    # Full: all 4. At 6, three quarters of the curve: 4 * (0.5 + 0.5 * 0.75). At 2.5: cut to what is there.
    assert operate(found, written("hedging", found, curve=8, ration=0.5)).release[0] == pytest.approx([4, 3.5, 2.5])
    assert operate(found, written("hedging", found, "m3", curve=8e6, ration=0.5)).release[0] == pytest.approx(
        [4, 3.5, 2.5]
    )
    free = problem(dam(storage={"max": 10, "initial": 10}, inflow=0), periods=1)
    assert operate(free, written("hedging", free, curve=6, ration=0, target=1, surplus=0.5)).release[0, 0] == 3


def test_a_linear_rule_worked_on_paper():
    found = problem(dam(inflow=[4, 0, 0]), periods=3)
    rule = written("linear", found, base=1, per_storage=0.5, per_inflow=0.25, usual_storage=5, usual_inflow=2)
    assert operate(found, rule).release[0] == pytest.approx([1, 1 + 1.5 + 0.5, 1 + 0 - 0.5])


def test_the_table_of_a_radial_basis_rule_is_what_the_kernel_does():
    found = problem(dam(storage={"max": 100, "initial": 75}, inflow=5), time={"start": "2001-05", "periods": 24})
    rule = any_rule("rbf", found)
    table = rbf.FAMILY.monthly_table(found, rule, found.reservoirs[0])
    assert operate(found, rule).release[0, 0] == pytest.approx(table["75% full"][4])


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("objective", ["benefit", "supply_deficit", "energy", "power_deficit"])
def test_a_rules_schedule_obeys_the_physics(family, objective):
    found = load_problem(tangled_network(3, objective, 30))
    rule = rule_in(Document(json.loads(json.dumps(any_rule(family, found).to_document(found))), "rule"), found)
    schedule = operate(found, rule)
    replayed = twin.simulate(found.to_document(), found.by_name(schedule.release))
    assert schedule.objective == pytest.approx(replayed["objective"], rel=1e-9)
    assert schedule.storage == pytest.approx(np.array([replayed[each.name]["storage"] for each in found.reservoirs]))


@pytest.mark.parametrize("family", FAMILIES)
def test_later_inflows_change_no_earlier_decision(family):
    found = load_problem(random_dams(2, "energy", 60, 2))
    rule = any_rule(family, found)
    before = operate(found, rule)
    for first in (5, 20, 41):
        after = operate(with_inflows(found, lambda flows, first=first: flows + 90 * (np.arange(60) >= first)), rule)
        # Not even the period's own inflow, unless the release had been cut to the water that was there.
        uncut = before.storage[:, first] > np.array([each.storage_min[0] for each in found.reservoirs]) + 1e-6
        assert after.release[:, :first].tolist() == before.release[:, :first].tolist()
        assert after.release[uncut, first].tolist() == before.release[uncut, first].tolist()
        assert after.release[:, first + 1 :].tolist() != before.release[:, first + 1 :].tolist()


@pytest.mark.parametrize("family", FAMILIES)
def test_the_unseen_years_play_no_part_in_the_search_or_the_choice(family):
    found = load_problem(random_dams(2, "supply_deficit", 120))
    drier = with_inflows(found, lambda flows: flows * np.where(np.arange(120) >= 72, 0.3, 1))
    options = {
        "decide": family,
        "validate_from": "1986-01",
        "ensemble": 3,
        "runs": 3,
        "evals": 600,
        "reference_seconds": 0,
    }
    one, other = optimise(found, **options), optimise(drier, **options)
    assert [run["rule"] for run in one.records] == [run["rule"] for run in other.records]
    assert one.best["replicate"] == other.best["replicate"]
    assert one.best["validation"]["objective"] < other.best["validation"]["objective"]


@pytest.mark.parametrize(("score", "worst"), [("mean", 20), ("worst-tenth", 2)])
def test_an_ensembles_score_is_the_mean_of_its_records(score, worst):
    found = load_problem(random_dams(2, "supply_deficit", 96))
    (run,) = runs_of(found, "pso", decide="linear", ensemble=20, ensemble_score=score, runs=1, evals=300, seed=4)
    rule, periods = rule_in(Document(run["rule"], "rule"), found), resampled_periods(found.calendar, 20, 4)
    scores = sorted(operate(with_inflows(found, lambda flows, row=row: flows[row]), rule).objective for row in periods)
    assert run["ensemble_objective"] == pytest.approx(np.mean(scores[-worst:]))
    assert run["objective"] == operate(found, rule).objective


def test_synthetic_records_keep_means_persistence_and_correlation():
    rng, years = np.random.default_rng(0), 60
    weather = np.zeros(12 * years)
    for month in range(1, weather.size):
        weather[month] = 0.95 * weather[month - 1] + rng.normal()
    sites = (
        np.array([weather, weather + 2 * rng.normal(size=weather.size)])
        + 20
        + 5 * np.tile(np.cos(np.arange(12)), years)
    )
    periods = resampled_periods(Calendar(weather.size, start=np.datetime64("1950-10-01")), 200, seed=1)
    assert len({tuple(row) for row in periods}) == 200
    assert (periods != resampled_periods(Calendar(weather.size), 200, seed=2)).any()

    def measures(records):
        by_month = records.reshape(2, -1, years, 12)
        anomalies = by_month - by_month.mean(axis=(1, 2), keepdims=True)
        monthly, yearly = anomalies[0].reshape(-1, weather.size), anomalies[0].sum(axis=2)
        lagged = [np.corrcoef(each[:, 1:].ravel(), each[:, :-1].ravel())[0, 1] for each in (monthly, yearly)]
        return by_month.mean(axis=(1, 2)), *lagged, np.corrcoef(anomalies.reshape(2, -1))[0, 1]

    real, made = measures(sites), measures(sites[:, periods])
    assert made[0] == pytest.approx(real[0], rel=1e-9)
    assert made[1] == pytest.approx(real[1], abs=0.03)
    assert real[2] > 0.5
    assert made[2] > 0.7 * real[2]
    assert made[3] == pytest.approx(real[3], abs=1e-9)


def test_daily_records_are_resampled_by_whole_years():
    calendar = Calendar(2300, "day", np.datetime64("2003-10-01"))
    periods = resampled_periods(calendar, 10, seed=0)
    assert (calendar.months[periods] == calendar.months).mean() > 0.97


def test_a_rule_no_better_than_the_standard_policy_is_warned_of():
    plenty = problem(dam(inflow=5, demand=1), periods=24, objective="supply_deficit")
    assert "no better than the standard policy" in repr(
        optimise(plenty, decide="hedging", validate_from="13", runs=1, evals=200)
    )


@pytest.mark.parametrize(
    ("rows", "words"),
    [({"curve": 1}, "ration: this needs 12"), ({"curve": 1, "ration": 2}, "share above 1"), ({"curv": 1}, "'curve'")],
)
def test_a_faulty_rule_file_is_refused(rows, words):
    with pytest.raises(InputError, match=words):
        written("hedging", problem(dam(demand=1)), **rows)


@needs_shared
def test_hedging_at_folsom_on_unseen_years():
    found = load_problem(case("folsom/century"))
    runs = runs_of(found, "lshade", decide="hedging", validate_from="1960-10", evals=30_000)
    assert np.mean([run["validation"]["objective"] for run in runs]) <= 4.0
    assert operate(found.part(672, 1344), None).objective == pytest.approx(5.482, abs=5e-4)
    assert operate(found, None).objective == pytest.approx(9.0917, abs=5e-5)
