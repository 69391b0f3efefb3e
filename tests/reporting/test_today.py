"""From a date and an operator's readings to the state that advice is given for."""

import numpy as np
import pytest

from resq_core import InputError, load_problem
from resq_core.problem.calendar import Calendar, parse_day
from resq_core.reporting.studies.advice import Advice
from resq_core.studies.advice.outlook import outlook_of
from resq_core.studies.advice.today import Readings, Today, days_apart, days_of_year
from tests.support.problems import dam, river
from tests.support.rules import rule_of


def lake(periods, step="month", start="2001-01-01", junctions=(), **changes):
    """Each period's demand is its number from 0, so that a demand says which period it was taken from."""
    own = dam(demand=list(range(periods))) | changes
    time = {"periods": periods, "step": step} | ({"start": start} if start else {})
    return load_problem(river([own], junctions, objectives=["benefit"], time=time))


def today(problem, date, storage=5, **readings):
    return Today(problem, Readings(date, {"a": storage}, **readings))


def coming(found, series="demand"):
    return getattr(found.timeline.reservoirs[0], series)[found.past :].tolist()


@pytest.mark.parametrize(
    ("date", "name", "past", "beyond"),
    [
        ("2001-01-01", "2001-01", 0, False),
        ("2001-03-31", "2001-03", 2, False),
        ("2008-12-31", "2008-12", 60, False),
        ("2009-01", "2009-01", 60, True),
        ("2400-12-31", "2400-12", 60, True),
    ],
)
def test_a_date_falls_in_its_period_and_five_years_before_it_are_kept(date, name, past, beyond):
    found = today(lake(96), date)
    assert (found.name, found.past, found.is_beyond_record, found.timeline.periods) == (name, past, beyond, past + 12)
    assert found.recent == slice(max(past - 3, 0), past)


def test_a_record_that_began_before_1970_or_has_no_dates():
    assert today(lake(24, start="1901-01"), "1960-05-20").name == "1960-05"
    assert coming(today(lake(24, start=None), "27"))[:3] == [14, 15, 16]


def test_dates_too_early_or_too_late_are_refused():
    with pytest.raises(InputError, match="the problem begins at 2001-01"):
        today(lake(24), "2000-12-31")
    with pytest.raises(InputError, match="over 200,000 periods"):
        today(lake(24, start=None), "200001")
    assert today(lake(24, start=None), "200000").name == "period 200000"


def test_days_are_counted_so_that_a_leap_day_moves_no_other():
    days = days_of_year(Calendar(62, "day", parse_day("2004-01-01")))
    assert days[[0, 30, 31, 59, 60]].tolist() == [0, 30, 31, 59, 62]
    assert days_of_year(Calendar(4, days=91)).tolist() == [0, 93, 186, 279]
    assert days_apart(np.array([0, 0, 0, 10]), np.array([371, 186, 187, 4])).tolist() == [1, 186, 185, 6]


def test_beyond_the_record_each_period_is_the_latest_of_its_time_of_year_and_length():
    # The record is 2003 to 2007, so its only February of 29 days is period 13.
    assert coming(today(lake(60, start="2003-01"), "2012-01"))[:3] == [48, 13, 50]
    assert coming(today(lake(60, start="2003-01"), "2013-01"))[:3] == [48, 49, 50]
    assert coming(today(lake(60, start="2003-01"), "2007-11"))[:3] == [58, 59, 48]
    assert coming(today(lake(730, "day"), "2010-03-01"))[:2] == [365 + 59, 365 + 60]


def test_a_week_has_a_year_of_52_ahead_and_a_quarter_behind():
    found = today(lake(400, "week"), "2007-01-01")
    assert (found.past, len(coming(found)), found.past - found.recent.start) == (261, 52, 13)


@pytest.mark.parametrize(
    ("recent", "expected"), [([2, 2, 2], 1), ([9, 9, 9], 2), ([-9, 0, 0], 0), ([0] * 70 + [4] * 3, 2)]
)
def test_todays_inflow_is_less_than_usual_after_dry_months_but_never_more(recent, expected):
    found = today(lake(24, inflow={"monthly": [2] + [4] * 11}), "2010-01", inflow={"a": recent})
    assert coming(found, "inflow")[:2] == [expected, 4]
    assert found.timeline.reservoirs[0].inflow[found.past - len(recent) : found.past].tolist() == recent


def test_readings_in_a_unit_of_flow_take_each_periods_length():
    problem = lake(24, junctions=[{"name": "reach", "delay": 1}], release_to="reach", forecast=list(range(24)))
    readings = {"inflow": {"a": [10]}, "expect": {"a": 20}, "in_transit": {"reach": 30}, "forecast": {"a": 77}}
    found = today(problem, "2010-03", unit="m3/s", **readings)
    (own,), (reach,) = found.timeline.reservoirs, found.timeline.junctions
    assert own.inflow[found.past - 1 :][:2] == pytest.approx([10 * 28 * 0.0864, 20 * 31 * 0.0864])
    assert (reach.in_transit, coming(found, "forecast")[:2]) == (pytest.approx(30 * 31 * 0.0864), [77, 9])
    assert coming(today(problem, "2010-03", unit="ML", expect={"a": 20}), "inflow")[0] == pytest.approx(0.02)


def test_of_several_records_none_is_what_really_flowed():
    found = today(lake(24, inflow={"records": {"dry": [1] * 24, "wet": [5] * 24}}), "2002-01")
    assert set(coming(found, "inflow")) == {3}
    assert outlook_of(found, None).traces == ["dry 2001-01", "wet 2001-01", "dry 2002-01", "wet 2002-01"]


def test_a_month_that_the_record_lacks_has_the_mean_of_all():
    assert coming(today(lake(2, inflow=[2, 6]), "2002-01"), "inflow")[1:4] == [6, 4, 4]


def test_readings_at_the_edges_of_what_is_allowed():
    problem = lake(24, junctions=[{"name": "reach", "delay": 1}], release_to="reach")
    assert [
        today(problem, "2001-03", storage, inflow={"a": [1, 1]}, in_transit={"reach": 0}).timeline.reservoirs[0].initial
        for storage in (0, 20)
    ] == [0, 20]
    for wrong in ({"storage": 20.1}, {"storage": -0.1}, {"inflow": {"a": [1, 1, 1]}}, {"in_transit": {"reach": -0.5}}):
        with pytest.raises(InputError):
            today(problem, "2001-03", **wrong)


@pytest.mark.parametrize(
    ("step", "periods", "date", "traces"),
    [
        ("day", 1095, "2010-03-05", ["2001-03-05", "2002-03-05"]),
        ("week", 209, "2010-01-04", ["2001-01-01", "2002-01-07", "2003-01-06", "2004-01-05"]),
        ("month", 36, "2010-01", ["2001-01", "2002-01", "2003-01"]),
        ("month", 35, "2010-01", ["2001-01", "2002-01"]),
    ],
)
def test_the_outlook_has_each_whole_year_from_this_time_of_year(step, periods, date, traces):
    assert outlook_of(today(lake(periods, step), date), None).traces == traces


def test_of_very_many_years_the_outlook_runs_an_even_sample():
    outlook = outlook_of(today(lake(12 * 999, start="1001-01"), "2010-01"), None)
    assert outlook.traces == [f"{year}-01" for year in range(1001, 2000, 2)]


@pytest.mark.parametrize(("years", "alike"), [(15, []), (16, ["2002-01", "2003-01", "2004-01", "2005-01", "2006-01"])])
def test_with_fifteen_years_that_have_a_past_the_most_alike_third_is_told_of(years, alike):
    # Each year is wetter than the last. In the driest four, the demand of 5 empties the lake.
    problem = lake(12 * years, inflow=np.repeat(np.arange(1, years + 1), 12).tolist(), demand=4.9)
    advice = Advice(problem, None, Readings("2030-01", {"a": 10}, inflow={"a": [0, 0, 0]}), 1)
    assert advice.to_document()["outlook"]["years_alike"] == alike
    said = (
        "Of the 5 that began the most like this one, 60% bring rationing, 60% a cut of over 10%, and 40% bring a spill."
    )
    assert (said in list(advice.outlook_lines())) == bool(alike)


def test_days_are_gathered_into_months_in_the_outlooks_table():
    advice = Advice(lake(730, "day", inflow=0, demand=0.25), None, Readings("2010-01-20", {"a": 10}), 1)
    assert [row[1:3] + row[7:] for row in advice.outlook_table().rows[:3]] == [
        ["2010-01-31", 7, 0, 0, 0],
        ["2010-02-28", 0, 0, 0, 0],
        ["2010-03-31", 0, 100, 100, 0],
    ]


def test_with_no_target_only_spills_are_risked_and_with_no_whole_year_there_is_no_outlook():
    problem = load_problem(
        river([dam(release={"max": 1})], objectives=["benefit"], time={"start": "2001-01", "periods": 24})
    )
    advice = Advice(problem, None, Readings("2010-01", {"a": 5}), 1)
    assert next(advice.outlook_lines()).endswith("2 past years: 100% bring a spill.")
    assert (advice.outlook_table().columns[7:], "rationing" in advice.to_document()["outlook"]) == (
        ["spilling_percent"],
        False,
    )
    short = Advice(lake(11), None, Readings("2010-01", {"a": 5}), 1)
    assert (next(short.outlook_lines())[:19], short.outlook_table().rows, short.to_document()["outlook"]) == (
        "There is no outlook",
        [],
        None,
    )


def test_reasons_give_volumes_to_four_figures_and_say_what_recent_inflow_changed():
    plant = {"level": 100, "plant": {"capacity_mw": 12.34, "tailwater": 0}}
    problem = lake(24, storage={"min": 123.456, "max": 987.654, "initial": 500}, inflow=10, demand=None, **plant)
    rule = rule_of(
        problem,
        "linear",
        a={"base": 12.3456, "per_storage": 0, "per_inflow": 0.5, "usual_storage": 0, "usual_inflow": 10},
    )

    def advice(storage, last=10):
        return Advice(problem, rule, Readings("2010-01", {"a": storage}, inflow={"a": [last]}, expect={"a": 10}), 1)

    # 14.3456 hm3 in 31 days is 5.356 m3/s, which makes 4.73 MW from 100 m.
    assert advice(456.789, last=14).reasons == [
        "a holds 456.8 hm3, 39% of the way from its minimum to full.",
        "Inflow since 2009-10 has been 34 hm3, 113% of the mean for that time of year. After mean inflows it would release 12.35 hm3.",
        "With the inflow that is expected, a will make 4.73 MW of its 12.3 and end the period with 452 hm3.",
    ]
    assert advice(456.789, last=14).orders == ["Release 14.35 hm3 (5.36 m3/s) from a."]
    assert "After mean" not in advice(456.789, last=10.1).reasons[1]
    assert [advice(storage).reasons[0].partition(", ")[2] for storage in (100, 123.456, 987.654, 1000)] == [
        "below its minimum of 123.5.", "0% of the way from its minimum to full.", "100% of the way from its minimum to full.",
        "against a maximum of 987.7 in this period.",
    ]  # fmt: skip
