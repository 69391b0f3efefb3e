"""Arrays and pandas Series in a problem."""

import datetime

import numpy as np
import pandas as pd
import pytest

from resq_core import InputError
from resq_core.studies.planning import plan_experiment
from tests.support.problems import dam, document, problem

SPRING = {"start": "2001-02", "periods": 3}


def inflow_of(series, time=SPRING):
    return problem(dam(inflow=series), time=time).reservoirs[0].inflow.tolist()


@pytest.mark.parametrize(
    "series",
    [
        np.array([1, 2, 3]),
        np.float32([1, 2, 3]),
        (1, np.int64(2), 3.0),
        range(1, 4),
        pd.Series([1, 2, 3], index=[7, 5, 6]),
    ],
)
def test_undated_values_are_taken_in_order(series):
    assert inflow_of(series) == [1, 2, 3]


def test_arrays_and_dates_serve_wherever_lists_and_text_do():
    lake = dam(
        storage={"min": np.int64(0), "max": np.full(3, 10), "initial": np.float32(5)},
        inflow={"monthly": np.arange(12.0), "unit": "MCM"},
        level={"storage": np.array([0, 10]), "value": pd.Series([100, 120])},
    )
    given = document(lake, time={"start": pd.Timestamp("2001-02-01"), "periods": np.int64(3)})
    options = {"runs": np.int64(2), "decide": "linear", "validate_from": datetime.date(2001, 4, 1)}
    experiment = plan_experiment(given, options)
    (found,) = experiment.problem.reservoirs
    assert (found.inflow.tolist(), found.level(5), experiment.validation.calendar.labels) == (
        [1, 2, 3],
        110,
        ["2001-04"],
    )


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2001-01-01", periods=5, freq="MS"),
        pd.date_range("2001-01-01", periods=5, freq="ME"),
        pd.date_range("2001-01-01", periods=5, freq="MS", tz="Asia/Tehran"),
        pd.period_range("2001-01", periods=5, freq="M"),
        [datetime.date(2001, month, 1) for month in range(1, 6)],
        [f"2001-0{month}" for month in range(1, 6)],
    ],
)
def test_a_dated_series_is_matched_by_its_dates(index):
    series = pd.Series([10, 20, 30, 40, 50], index)
    assert inflow_of(series) == inflow_of(series[::-1]) == [20, 30, 40]


def test_daily_flows_make_monthly_volumes():
    days = pd.date_range("2001-01-01", "2001-12-31")
    flows = pd.Series(days.month, days)
    assert inflow_of({"value": flows, "unit": "m3/s"}) == pytest.approx(
        [2 * 28 * 0.0864, 3 * 31 * 0.0864, 4 * 30 * 0.0864]
    )


def test_a_gap_is_refused_unless_it_may_be_filled():
    series = pd.Series([1, None, 5], pd.period_range("2001-02", periods=3, freq="M"), dtype="Float64")
    with pytest.raises(InputError, match=r"reservoirs\[a\].inflow.*for 2001-03.*fill: interpolate"):
        inflow_of(series)
    assert inflow_of({"values": series, "fill": "interpolate"}) == [1, 3, 5]


@pytest.mark.parametrize(
    ("series", "words"),
    [
        (pd.Series(1, pd.date_range("2002-02", periods=3, freq="MS")), "runs from 2002-02 to 2002-04"),
        (pd.Series(1, pd.to_datetime(["2001-02", "2001-03", "2001-02"]), name="q"), "'q' has two values for 2001-02"),
        (np.array([1, np.nan, 3]), "item 2: 'nan' is not a finite number"),
        (np.ones((3, 2)), "item 1: this is not a finite number"),
    ],
)
def test_a_series_that_does_not_fit_is_refused(series, words):
    with pytest.raises(InputError, match=words):
        inflow_of(series)
