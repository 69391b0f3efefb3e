"""Storages given as levels or percentages, series given by the day, what was observed, and the measures of those."""

import json

import numpy as np
import pytest

import resq_core
from resq_core import InputError, load_problem
from resq_core.problem.observed_balance import closures
from tests.support.commands import invoked

LEVELS = {"storage": [0, 40, 100], "value": [300, 320, 335]}


def dam(time=None, objectives=("mean_storage",), **changes):
    own = {"name": "lake", "storage": {"max": 100, "initial": 70}, "level": LEVELS} | changes
    listed = [{"kind": kind} for kind in objectives]
    return {"time": time or {"start": "2001-01", "periods": 3}, "objectives": listed, "reservoirs": [own]}


def lake_of(**changes):
    return load_problem(dam(**changes)).reservoirs[0]


def test_any_storage_may_be_a_level_or_a_percentage():
    limits = {"max": {"level": [330, 325, 330]}, "min": {"percent": 10}, "initial": {"level": 310}}
    lake = lake_of(storage=limits | {"final_min": {"level": 320 / 0.3048, "unit": "ft"}})
    assert (lake.storage_max.tolist(), lake.storage_min.tolist()) == ([80, 60, 80], [8, 8, 8])
    assert (lake.initial, lake.final_min) == pytest.approx((20, 40))


def test_a_level_is_averaged_over_the_period_before_it_becomes_a_storage():
    """January rises from 305 to 335 m. Its mean is 320 m, which is 40 hm3; the mean of its storages is 47.7."""
    top = {"level": {"by_day": {"01-01": 305, "01-31": 335}}}
    assert lake_of(storage={"max": top, "initial": 5}).storage_max[0] == pytest.approx(40)


def test_a_curve_by_level_bends_where_the_level_curve_does():
    area = lake_of(area={"level": [300, 335], "value": [0, 7]}, evaporation=10).area
    assert area(np.array([0, 40, 100])).tolist() == pytest.approx([0, 4, 7])


def test_days_are_joined_over_the_years_end_and_a_volume_is_for_each_day():
    by_day = {"by_day": {"12-22": 0, "01-11": 20, "06-01": 20}}
    daily = lake_of(time={"start": "2003-12-30", "periods": 4, "step": "day"}, inflow=by_day).inflow
    assert daily.tolist() == pytest.approx([8, 9, 10, 11])
    assert lake_of(inflow=by_day).inflow.tolist() == pytest.approx([sum(range(10, 20)) + 21 * 20, 28 * 20, 31 * 20])
    assert lake_of(inflow=by_day | {"unit": "m3/s"}).inflow[1] == pytest.approx(20 * 28 * 0.0864)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"storage": {"max": {"level": 400}, "initial": 1}}, "storage.max: the level 400 m is outside"),
        ({"storage": {"max": {"percent": 90}, "initial": 1}}, "a percentage is of storage.max"),
        ({"level": None, "storage": {"max": 9, "initial": {"level": 3}}}, "initial: a level needs the lake"),
        ({"inflow": {"by_day": {"15-03": 1}}}, "'15-03' is not a day of the year"),
        ({"inflow": {"by_day": {"02-30": 1}}}, "has no day 02-30"),
        ({"observed": {"storage": [70_000, 60_000, None]}}, "observed.storage: this runs from 60,000 .*`unit`"),
        ({"observed": {"storage": [325, 322, 330]}}, "if these are levels"),
        ({"observed": {"release": [None] * 3}}, "no value in any of the problem's periods"),
    ],
)  # fmt: skip
def test_a_bad_level_or_day_gets_the_place_and_the_cure(changes, said):
    with pytest.raises(InputError, match=said):
        load_problem(dam(**changes))


def test_mean_storage_and_periods_rationed():
    problem = dam({"start": "2001-01", "periods": 4}, ("mean_storage", "rationed_periods"), demand=10)
    # A cut of just 1% is not rationing.
    scores = resq_core.simulate(problem, releases=[10, 9.9, 9.8, 0]).objectives
    assert scores == pytest.approx({"mean_storage": (60 + 50.1 + 40.3 + 40.3) / 4, "rationed_periods": 50})


def test_solve_keeps_within_a_limit_on_rationing_that_the_file_does_not_list():
    """Unlimited, the 60 hm3 would be shared evenly among all four months."""
    problem = dam(
        {"start": "2001-01", "periods": 4}, ("squared_shortage",), demand=20, storage={"max": 100, "initial": 60}
    )
    found = resq_core.solve(problem, require="rationed_periods<=50", seconds=5)
    assert sorted(found.releases["lake"]) == pytest.approx([10.2, 10.2, 19.8, 19.8], abs=0.01)


def observed_file(tmp_path):
    rows = ["date,level,flow", "2001-01-01,325,1", "2001-02-01,,2", "2001-03-01,310,", "2001-04-01,320,4"]
    (tmp_path / "seen.csv").write_text("\n".join(rows))
    return {
        "storage": {"level": {"file": "seen.csv", "column": "level"}},
        "release": {"file": "seen.csv", "column": "flow"},
    }


def test_a_record_may_have_gaps_and_cover_only_some_periods(tmp_path):
    problem = load_problem(dam({"start": "2000-12", "periods": 6}, observed=observed_file(tmp_path)))
    for each in (problem, load_problem(problem.to_document())):
        np.testing.assert_equal(each.reservoirs[0].observed.storage, [np.nan, 60, np.nan, 20, 40, np.nan])
        np.testing.assert_equal(each.reservoirs[0].observed.release, [np.nan, 1, 2, np.nan, 4, np.nan])


def test_a_replay_is_scored_against_the_record():
    observed = {"storage": [70, 50, None, 30], "release": [10, 30, 20, None]}
    problem = dam({"start": "2001-01", "periods": 4}, observed=observed, inflow=[0, 0, 75, 0])
    # It starts the months with 70, 60, 40 and 100, and lets out 10, 20, and 5 with a spill of 10.
    fits = resq_core.simulate(problem, releases=[10, 20, 5, 0]).to_document()["observed"]["lake"]
    assert fits["storage"]["nse"] == pytest.approx(1 - (100 + 4900) / 800)
    assert fits["storage"]["bias_percent"] == pytest.approx(100 * 80 / 150)
    # The releases are perfectly correlated, with half the spread and three quarters of the mean.
    assert fits["release"] == pytest.approx(
        {"nse": 1 - 125 / 200, "kge": 1 - np.hypot(0.5, 0.25), "bias_percent": -25, "periods": 3}
    )


def test_a_replay_may_start_from_the_observed_storage():
    problem = dam(observed={"storage": [70, 33, 30]}, demand=3)
    assert resq_core.simulate(problem, standard=True, start="2001-02", from_observed=True).objective == 28.5
    with pytest.raises(InputError, match="no storage was observed"):
        resq_core.simulate(dam(), standard=True, from_observed=True)


def cascade(change=lambda storage, release: (storage, release), **lower):
    rng = np.random.default_rng(0)
    inflow, upper, release = rng.uniform(2, 8, (3, 24))
    storage = 50 + np.r_[0, np.cumsum(inflow + 0.9 * upper - 2 - 1.5 * release)[:-1]]
    storage, release = change(storage, 1.5 * release)
    problem = dam(
        {"start": "2001-01", "periods": 24}, inflow=inflow, observed={"storage": storage, "release": release}, **lower
    )
    problem["reservoirs"].append(
        {"name": "upper", "storage": {"max": 9, "initial": 0}, "release_to": "reach", "observed": {"release": upper}}
    )
    return problem | {
        "junctions": [{"name": "reach", "to": "lake", "loss_share": 0.1}],
        "diversions": [{"name": "town", "from": "lake", "demand": 2}],
    }


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda storage, release: (storage / 1.2335, release), "storage were multiplied by 1.23"),
        (lambda storage, release: (storage, release / 2.6), "release were multiplied by 2.6"),
        (lambda storage, release: (np.r_[storage[1:], np.nan], release), "for the periods' ends"),
        (lambda storage, release: (storage, release + 2), "included the lake's own diversions"),
        (lambda storage, release: (storage, release - np.arange(24) % 3), "give what is missing as `loss`"),
    ],
)
def test_a_balance_that_does_not_close_is_given_its_likely_reason(change, said):
    assert any("does not close" in warning and said in warning for warning in load_problem(cascade(change)).warnings)


def test_check_says_whether_the_records_balance_closes(tmp_path):
    (closed,), (leaking,) = (closures(load_problem(cascade(loss=loss))) for loss in (0, 1))
    assert (closed.closes, closed.periods, closed.overall_percent) == (True, 23, pytest.approx(0, abs=1e-9))
    # It is said to lose 1 a month of some 6.7, and does not.
    assert (leaking.closes, round(leaking.overall_percent)) == (False, -15)
    (tmp_path / "river.json").write_text(json.dumps(load_problem(cascade()).to_document()))
    said = invoked("check", "river.json").stdout
    assert "lake: the record's water balance closes" in said
    assert "upper: the record's water balance cannot be tested" in said
