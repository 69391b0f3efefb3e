"""Advice that takes a date, the water on its way and a given inflow rightly, and gives only the rule's own reasons."""

import numpy as np
import pytest

from resq_core import load_problem
from resq_core.reporting.studies.advice import Advice
from resq_core.rules.operation import operate
from resq_core.studies.advice.today import Readings
from tests.support.problems import river
from tests.support.rules import rule_of

SEASONAL = [2, 3, 5, 8, 13, 21, 18, 12, 7, 4, 3, 2]


def valley(delay=0, demand=4, time=None, **changes):
    inflow = np.repeat([1, 3, 5, 7, 11], 12).tolist()
    lake = {"name": "lake", "storage": {"max": 500, "initial": 500}, "inflow": inflow, "release_to": "reach"} | changes
    junctions = [{"name": "reach", "delay": delay, "to": "weir"}, {"name": "weir"}]
    city, time = {"name": "city", "from": "weir", "demand": demand}, {"start": "2001-01", "periods": 60} | (time or {})
    return load_problem(river([lake], junctions, [city], time=time))


def advised(problem, rule=None, date="2030-06", storage=500, **readings):
    return Advice(problem, rule, Readings(date, {"lake": storage}, **readings), 1)


def test_a_gregorian_date_is_moved_to_the_problems_persian_calendar():
    persian = valley(time={"start": "1390-01", "calendar": "persian"})
    advice = advised(persian, date="2027-06-01")
    # Khordad 1406 began on 22 May 2027.
    assert advice.today.name == advised(persian, date="1406-03-11").today.name == "1406-03"
    assert "2027-06-01 is taken as a Gregorian date, which falls in 1406-03." in advice.assumptions


@pytest.mark.parametrize("delay", [0.7, 1, 2, 2.25])
@pytest.mark.parametrize("family", [None, "guide"])
def test_beside_a_full_lake_the_water_for_today_is_on_its_way(delay, family):
    problem = valley(delay, {"monthly": SEASONAL}, inflow=0)
    advice = advised(problem, family and rule_of(problem, family))
    assert advice.to_document()["diversions"]["city"] == pytest.approx(21, rel=0.01)
    assert not advice.decision.is_rationing


def test_at_the_records_start_the_water_on_its_way_is_the_problems():
    advice = advised(valley(2), date="2001-01")
    assert advice.to_document()["diversions"]["city"] == operate(valley(2), None).diverted[0, 0] == 0


def test_an_inflow_that_is_given_begins_every_year_of_the_outlook():
    storage = advised(valley(), storage=100, expect={"lake": 50}).to_document()["outlook"]["storage"]["lake"]
    assert (storage["p0"][:2], storage["p100"][:2]) == ([146, 143], [146, 149])


def cause(advice):
    return next(reason for reason in advice.reasons if "this meets" in reason).partition(":")[0]


def test_each_cause_of_a_shortage_is_told_from_the_others():
    problem = valley()
    rationing, stingy = rule_of(problem, "hedging", lake={"curve": 400, "ration": 0.2}), {"base": 3}
    stingy = rule_of(
        problem,
        "linear",
        lake=dict.fromkeys(["per_storage", "per_inflow", "usual_storage", "usual_inflow"], 0) | stingy,
    )
    limits = "There is water, but no release could bring enough of it in time and within the limits"
    assert cause(advised(problem, storage=0, expect={"lake": 1})) == "There is not enough water for all"
    assert (
        cause(advised(valley(release={"max": 3}), storage=300))
        == cause(advised(valley(1), in_transit={"reach": 1}))
        == limits
    )
    assert cause(advised(problem, rationing, storage=100)) == "The rule is rationing, to keep water for later"
    assert cause(advised(problem, stingy, storage=300)).startswith(
        "There is water, but the rule gives less than is asked"
    )


@pytest.mark.parametrize(("per_inflow", "is_a_reason"), [(0, False), (0.5, True)])
def test_recent_inflow_is_a_reason_only_if_the_rule_heeds_it(per_inflow, is_a_reason):
    rows = {"base": 4, "per_storage": 0, "per_inflow": per_inflow, "usual_storage": 0, "usual_inflow": 5}
    advice = advised(valley(), rule_of(valley(), "linear", lake=rows), inflow={"lake": [2, 2, 2]})
    # The mean is 5.4 a month.
    line = "Inflow since 2030-03 has been 6 hm3, 37% of the mean for that time of year."
    assert any(reason.startswith(line) for reason in advice.reasons) == is_a_reason


def test_the_outlook_says_that_the_median_year_empties_the_lake_and_who_fares_worst():
    lake = {"name": "lake", "storage": {"max": 500, "initial": 500}, "inflow": np.repeat([1, 3, 5, 7, 11], 12).tolist()}
    users = [{"name": name, "from": "lake", "demand": 4} for name in ("city", "farms")]
    advice = advised(
        load_problem(river([lake], [], users, time={"start": "2001-01", "periods": 60})), date="2030-01", storage=20
    )
    # With 5 a month, it is empty in July. The farms then get the 1 that the city leaves.
    assert list(advice.outlook_lines())[1:] == [
        "farms fares worst: in the median year its deepest cut is 75%.",
        "lake falls to its minimum in 60% of the years. It ends with 0 hm3 in the median year, "
        "and with 0 to 36.8 in eight years of ten.",
    ]
    assert advice.to_document()["outlook"]["at_minimum"]["percent"] == 60
