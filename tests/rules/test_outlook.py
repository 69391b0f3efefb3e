"""What rules expect of the inflows, from the wetness and from a forecast."""

import numpy as np
import pytest

from resq_core import InputError, load_problem
from resq_core.problem.calendar import Calendar
from resq_core.reporting.rules.tables import rule_table
from resq_core.rules.expected_inflow import expected_inflows, wetness
from resq_core.rules.families import SEARCHED
from resq_core.rules.operation import operate
from resq_core.rules.space import rule_space
from tests.support.problems import runs_of
from tests.support.rules import random_rule, rule_of
from tests.support.streams import lake, stream


def fitted(found):
    return rule_space("guide", found).template


def half_year_totals(inflow):
    return np.convolve(np.r_[inflow, np.full(5, 10.0)], np.ones(6), "valid")


def test_wetness_on_paper():
    # Recent inflow is 20 as normal, then 10 + 0, then 5 + 30.
    found = wetness(np.array([0.0, 30.0, 99.0]), np.full(3, 10.0), Calendar(3))
    assert found == pytest.approx([0, (10 - 20) / 30, (35 - 20) / 55])


def test_the_slopes_are_those_of_least_squares():
    inflow = stream(2000)
    forecast = half_year_totals(inflow) + np.random.default_rng(1).normal(0, 30, inflow.size)
    found = lake(inflow, forecast=forecast.tolist(), time={"start": None})
    rows, mays = fitted(found).nodes["lake"], np.arange(4, inflow.size, 12)
    wet = wetness(inflow, rows["normal_inflow"][found.calendar.months], found.calendar)
    for target, first, names in (
        (inflow, np.roll(inflow, 1), ("expected_per_last_inflow", "expected_per_forecast")),
        (half_year_totals(inflow), wet, ("outlook_per_wetness", "outlook_per_forecast")),
    ):
        predictors = np.column_stack([first[mays], forecast[mays], np.ones(mays.size)])
        slopes = np.linalg.lstsq(predictors, target[mays])[0][:2]
        # The months on either side have a little weight.
        assert [rows[name][4] for name in names] == pytest.approx(slopes, rel=0.02)


def test_a_perfect_forecast_of_the_period_is_believed():
    inflow = stream(20)
    found = lake(inflow, forecast=(3 * inflow).tolist())
    assert expected_inflows(found, fitted(found)).inflows[:, 0] == pytest.approx(inflow)


def test_one_wild_inflow_hardly_moves_what_is_normal():
    inflow = stream(100)
    wild = np.where(np.arange(inflow.size) == 600, 1e7, inflow)
    sane, other = (fitted(lake(each)).nodes["lake"]["normal_inflow"] for each in (inflow, wild))
    assert other == pytest.approx(sane, rel=0.25)


def test_a_record_shorter_than_the_outlook_has_none():
    assert not fitted(lake([3.0, 5.0])).nodes["lake"]["outlook_per_wetness"].any()


def test_the_tables_dry_outlook_is_what_the_rule_counts():
    found = lake(np.full(60, 5.0), storage={"max": 100, "initial": 50}, demand=8)
    rows = {"curve": 100, "ration": 0, "outlook_weight": 0.5, "normal_inflow": 10, "outlook_per_wetness": 30}
    rule = rule_of(found, "hedging", lake=rows)
    schedule = operate(found, rule)
    assert rule_table(rule, found).records()[0]["dry_outlook"] == pytest.approx(-10)
    assert schedule.release[0, -1] == pytest.approx(8 * (schedule.storage[0, -2] - 0.5 * 10) / 100)


@pytest.mark.parametrize("family", ["guide", "hedging"])
def test_a_good_forecast_pays_on_unseen_years(family):
    inflow, options = stream(120, seed=3), {"decide": family, "validate_from": "2040-01", "runs": 1, "evals": 4000}
    blind, told = (
        runs_of(lake(inflow, forecast=forecast), "lshade", **options)[0]["validation"]["objective"]
        for forecast in (None, half_year_totals(inflow).tolist())
    )
    assert told < 0.95 * blind


@pytest.mark.parametrize("family", SEARCHED)
def test_a_forecast_counts_from_its_own_period_on(family):
    inflow = stream(10)
    forecast = half_year_totals(inflow)
    found = lake(inflow, forecast=forecast.tolist())
    changed = lake(inflow, forecast=(forecast * np.where(np.arange(120) >= 50, 0.2, 1)).tolist())
    differs = np.zeros(120, bool)
    for seed in range(8):
        rule = random_rule(family, found, seed)
        differs |= operate(found, rule).release[0] != operate(changed, rule).release[0]
    assert 50 <= differs.argmax() <= 53


def test_a_forecast_is_part_of_the_problem_and_a_rule_that_used_it_needs_it():
    inflow = stream(4)
    found = lake(inflow, forecast={"value": 2, "unit": "m3/s"})
    forecast = found.reservoirs[0].forecast
    assert forecast[0] == pytest.approx(2 * 31 * 0.0864)
    assert load_problem(found.to_document()).reservoirs[0].forecast.tolist() == forecast.tolist()
    assert found.part(12, 24).with_scaled_inflow(0.5).reservoirs[0].forecast.tolist() == (forecast[12:24] / 2).tolist()
    with pytest.raises(InputError, match="fitted with a forecast for lake"):
        operate(lake(inflow), fitted(found))
