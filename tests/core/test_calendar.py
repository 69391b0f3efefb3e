import datetime

import numpy as np
import pytest

from resq_cli.report.charts.time_axis import axis_edges, axis_ticks
from resq_core import InputError
from resq_core.hydrology.synthetic_records import resampled_periods
from resq_core.problem.time_spec import TimeSpec, calendar_of
from tests.support.problems import dam, problem


def calendar(**time):
    return calendar_of(TimeSpec(**time))


def inflow(time, series):
    return problem(dam(inflow=series), time=time).reservoirs[0].inflow


@pytest.mark.parametrize(
    ("name", "start", "days"),
    [
        ("persian", "1398-01", [31] * 6 + [30] * 5 + [29]),
        ("jalali", "1403-01", [31] * 6 + [30] * 6),
        ("buddhist", "2563-01", [31, 29, 31]),
        ("noleap", "2020-01", [31, 28, 31]),
        ("360_day", "2020-01", [30] * 12),
        ("gregorian", "2100-02", [28]),
    ],
)
def test_months_have_their_true_lengths(name, start, days):
    periods = calendar(start=start, periods=len(days), calendar=name)
    assert (periods.seconds / 86_400).tolist() == days
    assert periods.labels[0] == start
    assert calendar(**periods.to_document()) == periods


@pytest.mark.parametrize(
    ("persian", "gregorian"), [("1357-11-22", "1979-02-11"), ("1403/12/30", "2025-03-20"), ("1398-7", "2019-09-23")]
)
def test_persian_days_fall_on_their_known_dates(persian, gregorian):
    assert str(calendar(start=persian, periods=1, step="day", calendar="persian").start) == gregorian


def test_a_persian_water_year():
    periods = calendar(start="1397-07", periods=30, calendar="persian")
    assert [periods.month_names[month] for month in periods.months[[0, 6]]] == ["Mehr", "Farvardin"]
    assert periods.years.tolist() == [0] * 12 + [1] * 12 + [2] * 6
    assert (periods.year_labels, periods.whole_years) == (["1397/98", "1398/99", "1399/00"], 2)
    assert periods.year_shares[[0, 6]] == pytest.approx([186 / 365, 0])
    assert periods.period_from("1398-07") == 12
    assert periods.part(12, 30).labels[0] == "1398-07"


def test_monthly_values_start_at_farvardin():
    time = {"start": "1398-12-28", "periods": 3, "step": "day", "calendar": "persian"}
    assert inflow(time, {"monthly": [62, *[0] * 10, 29]}) == pytest.approx([1, 1, 2])


def test_monthly_values_may_be_another_calendars():
    time = {"start": "1398-01", "periods": 1, "calendar": "persian"}
    # Farvardin 1398 had 11 days of March and 20 of April.
    assert inflow(time, {"monthly": [0, 0, 31, 300, *[0] * 8], "calendar": "gregorian"}) == pytest.approx([211])


def test_a_start_that_only_another_calendar_has_names_that_calendar():
    with pytest.raises(InputError, match=r"not a date in the Gregorian.*calendar: persian"):
        calendar(start="1398-02-31", periods=3, step="day")


def test_104_periods_of_seven_days_are_two_years_of_weeks():
    periods = calendar(periods=104, days=7)
    assert (periods.step, np.bincount(periods.years).tolist(), periods.whole_years) == ("week", [52, 52], 2)
    assert periods.months[[0, 4, 5, 26, 27, 52, 53]].tolist() == [0, 0, 1, 5, 6, 11, 0]
    shared = inflow({"periods": 104, "days": 7}, {"monthly": [365.25 / 12 * month for month in range(1, 13)]})
    assert shared[[0, 3, 5, 50]] == pytest.approx([7, 7, 14, 84])


@pytest.mark.parametrize(("days", "months"), [(None, 1), (30, 1), (30.4, 1), (91, 3), (365, 12)])
def test_undated_months_and_quarters_keep_their_seasons(days, months):
    periods = calendar(periods=1200, days=days)
    assert periods.months.tolist() == [at * months % 12 for at in range(1200)]
    assert periods.years.tolist() == [at * months // 12 for at in range(1200)]
    assert periods.whole_years == 100 * months


@pytest.mark.parametrize("start", ["2001-01-28", "2003-10-01", "2002-12-31"])
def test_a_daily_records_years_run_from_anniversary_to_anniversary(start):
    first = datetime.date.fromisoformat(start)
    lengths = [(first.replace(first.year + at + 1) - first.replace(first.year + at)).days for at in range(6)]
    periods = calendar(start=start, periods=sum(lengths) + 40, step="day")
    assert (np.bincount(periods.years).tolist(), periods.whole_years) == ([*lengths, 40], 6)


def test_an_ensemble_keeps_the_seasons_of_a_record_that_starts_late_in_a_month():
    periods = calendar(start="2001-01-28", periods=8 * 365 + 2, step="day")
    dates = [datetime.date(2001, 1, 28) + datetime.timedelta(at) for at in range(periods.periods)]
    day_of_year = np.array([date.timetuple().tm_yday for date in dates])
    shifts = (day_of_year[resampled_periods(periods, 5, seed=0)] - day_of_year + 100) % 365 - 100
    assert np.abs(shifts).max() <= 1


@pytest.mark.parametrize(
    ("time", "places", "labels"),
    [
        ({"start": "1390-07", "periods": 120, "calendar": "persian"}, [1392, 1394], ["1392", "1394"]),
        ({"start": "2001-01", "periods": 12}, [2001, 2001 + 90 / 365], ["Jan 2001", "Apr 2001"]),
        ({"start": "2001-01-01", "periods": 9, "step": "day"}, [2001, 2001 + 2 / 365], ["1 Jan 2001", "3 Jan"]),
        ({"periods": 50}, [10, 20], ["10", "20"]),
    ],
)
def test_a_charts_ticks_are_round_dates_within_its_axis(time, places, labels):
    periods = calendar(**time)
    ticks, texts = axis_ticks(periods, most=6)
    assert (ticks[:2].tolist(), texts[:2]) == (pytest.approx(places), labels)
    assert axis_edges(periods)[0] <= ticks[0] < ticks[-1] <= axis_edges(periods)[-1]
