"""schedule.csv, against a water balance worked out on paper."""

import pytest

from resq_core import simulate
from resq_core.reporting.report import report_of
from tests.support.problems import dam, document
from tests.support.results import results_of, run


def test_two_dams_in_series():
    # 50 mm from 20 km2 is 1 hm3. A release of 8.64 hm3 in a day is 100 m3/s, which falls 100 m.
    plant = {"capacity_mw": 500, "tailwater": 100}
    upper = dam(name="up", inflow=[20, 0], evaporation=50, area=20, loss=0.5, level=200, plant=plant, release_to="low")
    lower = dam(name="low", storage={"min": 0, "max": 50, "initial": 5}, inflow=1, demand=3, spill=False)
    found = simulate(document(upper, lower, time={"periods": 2, "days": 1}), releases={"up": [8.64, 0], "low": [3, 2]})
    table = found.schedule.to_dict("list")
    assert table.pop("period") == ["1", "2"]
    expected = {
        "up inflow (hm3)": [20, 0],
        "up release (hm3)": [8.64, 0],
        "up spill (hm3)": [4.86, 0],
        "up loss (hm3)": [0.5, 0.5],
        "up evaporation (hm3)": [1, 1],
        "up storage (hm3)": [10, 8.5],
        "up power (MW)": [88.29, 0],
        "low inflow (hm3)": [1, 1],
        "low from upstream (hm3)": [13.5, 0],
        "low demand (hm3)": [3, 3],
        "low release (hm3)": [3, 2],
        "low storage (hm3)": [16.5, 15.5],
    }
    assert table == {heading: pytest.approx(values) for heading, values in expected.items()}


def test_a_test_functions_best_point_is_numbered_from_one():
    results = results_of({"ga": [run(2.0, point=[5, 6]), run(1.0, point=[7, 8])]}, "bukin6")
    assert report_of(results).schedule_table().rows == [(1, 7), (2, 8)]


def test_with_no_feasible_run_there_is_only_a_header():
    table = report_of(results_of({"ga": [run(1.0, violation=0.1)]})).schedule_table()
    assert (table.columns[:2], table.rows) == (["period", "a inflow (hm3)"], [])
