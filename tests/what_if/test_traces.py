"""Advice on an ensemble forecast."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from resq_core import InputError
from tests.support.commands import invoked, printed_json
from tests.support.problems import river
from tests.support.what_if import written

LAKE = {"name": "lake", "storage": {"max": 1000, "initial": 50}, "inflow": 20, "demand": 10}
TODAY = ("--standard", "--date=2010-03-01")


def problem(*lakes, **more):
    time = {"start": "2001-01", "periods": 48}
    return written(river(lakes or [LAKE], time=time, objectives=["squared_shortage"]) | more)


def forecast(members, start="2010-03", long=False, name="traces.csv"):
    table = pd.DataFrame(members)
    table.insert(0, "date", pd.period_range(start, periods=len(table), freq="M").strftime("%Y-%m-01"))
    (table.melt("date", var_name="member", value_name="flow") if long else table).to_csv(name, index=False)
    return f"--traces={name}"


@pytest.mark.parametrize("long", [False, True])
def test_the_outlook_runs_on_the_members_and_then_on_past_years(long):
    traces = forecast({"dry": [0, 2, 4], "wet": [30, 30, 40]}, long=long)
    done = invoked("advise", problem(), *TODAY, "--storage=50", traces, "--report=out")
    advice = printed_json("advise", "problem.json", *TODAY, "--storage=50", traces)
    outlook = advice["outlook"]
    assert (outlook["members"], outlook["years"], advice["expected_inflow"]) == (["dry", "wet"], [], {"lake": 15})
    assert outlook["storage"]["lake"]["p0"] == pytest.approx([40, 32, *range(26, 120, 10)])
    assert outlook["storage"]["lake"]["p100"][:4] == pytest.approx([70, 90, 120, 130])
    said = " ".join(done.output.split())
    assert "each of the forecast's 2 members" in said
    assert "bring lake 53 hm3 on average, where 60 is usual" in said
    assert "Warning" not in said
    assert "median member" in Path("out/report.html").read_text()


@pytest.mark.parametrize("dates", [("01.03.2010", "01.04.2010"), ("3/1/2010", "4/1/2010")])
def test_dates_are_read_in_the_way_that_begins_today(dates):
    Path("traces.csv").write_text(f"date,a,b\n{dates[0]},1,1\n{dates[1]},2,2\n")
    advice = printed_json("advise", problem(), *TODAY, "--storage=50", "--traces=traces.csv")
    assert advice["outlook"]["storage"]["lake"]["p50"][:2] == [41, 33]


def test_a_longer_forecast_lengthens_the_outlook_and_a_flow_is_converted():
    traces = forecast({"a": [10] * 18, "b": [10] * 18})
    advice = printed_json("advise", problem(), *TODAY, "--storage=50", traces, "--unit=m3/s")
    assert advice["outlook"]["periods"][-1] == "2011-08"
    assert advice["expected_inflow"]["lake"] == pytest.approx(10 * 31 * 0.0864)


def test_a_dry_forecast_calls_for_a_cut_and_a_wet_one_for_none():
    # 12 are left for two dry months. The policy gives 10 and 2; of the cuts tried, 7 and 5 are the nearest to even.
    dry = printed_json("advise", problem(), *TODAY, "--storage=12", forecast({"a": [0, 0], "b": [0, 0]}))
    best = dry["best_over_members"]
    assert (dry["releases"]["lake"], best["releases"]["lake"]) == (10, pytest.approx(7))
    assert (best["by_the_rule"], best["value"], best["gain"]) == pytest.approx((0.64, 0.34, 0.3))
    wet = printed_json("advise", problem(), *TODAY, "--storage=12", forecast({"a": [40, 40], "b": [20, 20]}))
    assert (wet["best_over_members"]["releases"], wet["best_over_members"]["gain"]) == ({"lake": 10}, 0)


def test_a_wet_forecast_makes_room_for_a_flood_within_the_ramp():
    lake = LAKE | {"storage": {"max": 100, "initial": 50}, "inflow": 10, "release_to": "town"}
    lake["release"] = {"max": 60, "ramp": {"up": 15}}
    document = problem(lake, junctions=[{"name": "town", "max_flow": 60}], objectives=["flood"])
    traces = forecast({"a": [10, 200], "b": [10, 200]})
    advice = printed_json("advise", document, *TODAY, "--storage=100", "--last-release=28", traces)
    assert advice["releases"]["lake"] < 20
    # The same flow as February's, for 31 days, and the rise.
    assert advice["best_over_members"]["releases"]["lake"] == pytest.approx(31 + 15)


def test_each_place_may_have_a_file_whose_members_are_matched_by_name():
    document, storages = problem(LAKE, LAKE | {"name": "other"}), ("--storage=lake=0", "--storage=other=0")
    forecast({"a": [0], "b": [50]}, name="one.csv")
    forecast({"b": [50], "a": [0]}, name="two.csv")
    advice = printed_json("advise", document, *TODAY, *storages, "--traces=lake=one.csv", "--traces=other=two.csv")
    assert advice["outlook"]["rationing"]["by_period"][0] == 50
    with pytest.raises(InputError, match="as in --traces lake=FILE"):
        invoked("advise", document, *TODAY, *storages, "--traces=one.csv")


@pytest.mark.parametrize(
    ("members", "start", "words"),
    [
        ({"a": [1, 2], "b": [1, 2]}, "2010-02", "traces.csv, row 2: the forecast begins before 2010-03"),
        ({"a": [1, 2], "b": [1, 2]}, "2010-04", "begins after 2010-03, which --date asks about"),
        ({"a": [1, 2, 3], "b": [1, np.nan, 3]}, "2010-03", "member 'b' does not cover 2010-04"),
    ],
)
def test_a_bad_forecast_is_refused(members, start, words):
    with pytest.raises(InputError, match=re.escape(words)):
        invoked("advise", problem(), *TODAY, "--storage=50", forecast(members, start))
