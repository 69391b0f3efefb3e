import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from resq_core import InputError, simulate, solve
from tests.support.commands import invoked, printed_json
from tests.support.problems import dam, document, river

# Against a draft of 4, the running deficit is 0, 0, 3, 6, 8, 3, 0, 0, 0, 0, 2, 5.
INFLOW = [9, 6, 1, 1, 2, 9, 9, 9, 5, 4, 2, 1]


def lake(**changes):
    return dam(**{"storage": {"min": 2, "max": 7, "initial": 7}, "inflow": INFLOW, "demand": 4} | changes)


def studied(source, *options):
    Path("problem.json").write_text(json.dumps(source))
    return printed_json("yield", "problem.json", *options)


def a_year(*dams):
    return document(*dams, periods=12)


def test_a_case_on_paper():
    found = studied(a_year(lake()))
    # 5 in store and 4 flowing in last through periods 3 to 5.
    assert (found["yield_per_period"], found["firm_yield"]) == (3, 36)
    assert found["critical_period"] == {"from": "3", "to": "5"}
    assert (found["sequent_peak"], found["sequent_peak_repeating"]) == (8, 8)
    assert found["demand_reliability"] == pytest.approx(100 * 10 / 12)
    firm = {row["active_storage"]: row["yield"] / 12 for row in found["table"] if row["reliability"] == 100}
    assert (firm[0], firm[2.5], firm[10]) == pytest.approx((1, 6.5 / 3, 14 / 3))


def test_reliability_on_each_basis():
    # One period in twelve may fail: the fifth does, and periods 3 and 4 share 5 + 2.
    assert studied(a_year(lake()), "--reliability", 90)["yield_per_period"] == 3.5
    by_volume = studied(a_year(lake()), "--reliability", 100 * 45 / 48, "--basis", "volume")
    assert (by_volume["yield_per_period"], by_volume["storage_needed"]) == (4, 5)
    # The second year is wet.
    two_years = document(lake(inflow=INFLOW + [6] * 12), periods=24)
    assert studied(two_years, "--reliability", 50, "--basis", "annual")["yield_per_period"] == 6


def test_a_drought_that_spans_the_end_of_the_record_counts_when_it_repeats():
    found = studied(a_year(lake(inflow=[1, 1, *[9] * 8, 1, 2])))
    assert (found["sequent_peak"], found["sequent_peak_repeating"]) == (6, 11)
    beyond_the_inflow = studied(a_year(lake()), "--demand", 120)
    assert (beyond_the_inflow["sequent_peak"], beyond_the_inflow["sequent_peak_repeating"]) == (120 - sum(INFLOW), None)


def test_the_start_the_seasons_and_the_least_release():
    empty = studied(a_year(lake(storage={"min": 2, "max": 7, "initial": 2}, inflow=[1, *INFLOW[1:]])))
    assert (empty["yield"], empty["yield_starting_full"]) == (12, 36)
    summer = a_year(lake(demand=[0, 0, 1, 1, 1, *[0] * 7]))
    assert (studied(summer)["firm_yield"], studied(summer, "--steady")["firm_yield"]) == (9, 36)
    city = [{"name": "city", "from": "a", "demand": 1}]
    compensating = river([lake(demand=None, release={"min": 1})], diversions=city, periods=12)
    assert studied(compensating)["yield_per_period"] == 2


def test_which_reservoir_and_several_records():
    cascade = a_year(lake(demand=1, release_to="b"), lake(name="b", inflow=0))
    with pytest.raises(InputError, match="Name one with --reservoir"):
        studied(cascade)
    # The full lake above passes its inflow on.
    assert studied(cascade, "--reservoir", "b")["yield_per_period"] == 3
    found = studied(a_year(lake(inflow={"records": {"wet": [9] * 12, "dry": INFLOW}})))
    assert (found["yield_per_period"], found["critical_period"]["record"]) == (3, "dry")


@pytest.mark.parametrize("area", [{"polynomial": [2, 0.04]}, {"storage": [0, 50, 300], "value": [0, 6, 14]}])
def test_with_evaporation_it_agrees_with_the_lp_and_the_simulator(area):
    rng = np.random.default_rng(0)
    storage = {"min": 20, "max": {"monthly": [200] * 4 + [300] * 8}, "initial": 150}
    wet = lake(storage=storage, inflow=rng.gamma(1, 30, 120).tolist(), area=area, evaporation=150)
    pattern = np.tile(50 + 30 * np.sin(np.arange(12) / 2), 10)

    def asking(demand):
        return document(
            wet | {"demand": demand.tolist()}, objective="worst_shortage", time={"start": "2001-01", "periods": 120}
        )

    found = studied(asking(pattern))
    share = found["firm_yield"] / found["demand"]
    assert solve(asking(pattern)).value == pytest.approx(100 * (1 - share), rel=1e-5)
    assert simulate(asking(pattern * share * (1 - 1e-7)), standard=True).objective == pytest.approx(0, abs=1e-9)
    assert simulate(asking(pattern * share * 1.001), standard=True).objective > 0.1


def test_the_words_and_the_report():
    Path("problem.json").write_text(json.dumps(a_year(lake(name="<b>lake"))))
    said = invoked("yield", "problem.json", "--report", "study").stdout.replace("\n", " ")
    assert "is 36 hm3 a year (3 a period), 62% of its mean inflow" in said
    assert "needs 8 hm3 of active storage" in said
    page = Path("study/report.html").read_text()
    assert (page.count("<img"), "<b>lake" in page) == (2, False)
    assert pd.read_csv("study/yield.csv").query("active_storage == 5 and reliability == 100")["yield"].item() == 36
    with pytest.raises(InputError, match=r"For a share of 0\.95, give 95"):
        invoked("yield", "problem.json", "--reliability", 0.95)


def lossy_river(demand=5, **weir):
    dams = [{"name": "lake", "storage": {"max": 50, "initial": 50}, "inflow": 10, "release_to": "reach"}]
    junctions = [{"name": "reach", "loss_share": 0.2, "to": "weir"}, {"name": "weir", "min_flow": 4} | weir]
    return river(dams, junctions, [{"name": "city", "from": "weir", "demand": demand}], periods=120)


def test_the_rivers_losses_and_its_flow_target_come_out_of_the_yield():
    # Ten years give 1,250, a fifth is lost, and the river keeps 480.
    found = studied(lossy_river())
    assert found["firm_yield"] == pytest.approx(52)
    # 9 a month must arrive, so 11.25 must leave.
    assert found["sequent_peak"] == pytest.approx(1.25 * 120)
    assert studied(lossy_river(inflow=1))["firm_yield"] == pytest.approx(64)
    assert "This is what is left after the min_flow at weir." in invoked("yield", "problem.json").stdout


def test_a_least_release_is_kept_in_the_months_when_nothing_is_asked_for():
    dams = [lake(demand=None, release={"min": 1}, inflow=[9, 0, 0, 0, *[9] * 8])]
    seasonal = river(dams, diversions=[{"name": "city", "from": "a", "demand": [0, 1, *[0] * 10]}], periods=12)
    # Of the 5 in store, the three dry months need 3 for the river.
    assert studied(seasonal)["firm_yield"] == pytest.approx(2)


@pytest.mark.parametrize("demand", [0.5, 4, 40])
def test_a_lower_lakes_yield_is_that_of_both_lakes_whatever_the_files_demand(demand):
    cascade = a_year(lake(demand=None, release_to="b"), lake(name="b", inflow=0, demand=demand))
    # 10 in store and 4 flowing in last through three periods.
    lp = solve(
        document(
            *cascade["reservoirs"][:1], lake(name="b", inflow=0, demand=40), periods=12, objective="worst_shortage"
        )
    )
    assert studied(cascade, "--reservoir", "b")["yield_per_period"] == pytest.approx(14 / 3)
    assert 40 * (1 - lp.value / 100) == pytest.approx(14 / 3)


def test_an_outlet_that_is_too_small_sets_the_yield_and_is_named():
    assert studied(a_year(lake(release={"max": 2.5})))["yield_per_period"] == pytest.approx(2.5)
    assert "set by what the outlets or canals can carry" in " ".join(invoked("yield", "problem.json").stdout.split())


def test_a_lake_on_a_side_stream_keeps_its_water_if_its_own_users_need_it():
    side = {"name": "side", "storage": {"max": 12, "initial": 12}, "release_to": "weir"}
    users = [{"name": "village", "from": "side", "demand": 1}, {"name": "city", "from": "weir", "demand": 1}]
    system = river([lake(demand=None, release_to="weir"), side], [{"name": "weir"}], users, periods=12)
    assert studied(system, "--reservoir", "a")["yield_per_period"] == pytest.approx(3)


def test_the_periods_before_any_release_can_arrive_do_not_fail():
    junctions = [{"name": "reach", "delay": 2, "to": "weir"}, {"name": "weir"}]
    delayed = river(
        [lake(demand=None, release_to="reach")], junctions, [{"name": "city", "from": "weir", "demand": 1}], periods=12
    )
    assert studied(delayed)["yield_per_period"] == pytest.approx(3)
