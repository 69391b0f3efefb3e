"""Indices, tables and warnings on a river that is small enough to work out on paper."""

import json
from pathlib import Path

import pandas as pd
import pytest

from resq_core import InputError, load_results, optimise, simulate
from resq_core.reporting.report import report_of
from resq_core.results.file import read_results
from tests.support.problems import dam, document
from tests.support.results import column


def river(inflow=(0, 0, 40, 0), **changes):
    storage = {"min": 0, "max": 20, "initial": 20}
    return {
        "name": "river",
        "time": {"start": "2001-01-01", "periods": 4, "step": "day"},
        "reservoirs": [
            {"name": "lake", "storage": storage, "release": {"max": 10}, "inflow": inflow, "release_to": "weir"}
        ],
        "junctions": [{"name": "weir", "min_flow": 3, "max_flow": 12}],
        "diversions": [
            {"name": "city", "from": "lake", "demand": 2, "to": "weir", "return_share": 0.5},
            {"name": "farms", "from": "weir", "demand": 4},
        ],
        "objectives": [{"name": "thirst", "kind": "shortage", "at": ["city", "farms"]}, "flood"],
    } | changes


# The lake ends the days at 12, 7, 20 and 10, and spills 15 on the third. The weir gets 7, 4.5, 26 and 9.
RELEASES, DIVERSIONS = {"lake": [6, 4, 10, 8]}, {"city": [2, 1, 2, 2], "farms": [4, 3, 4, 2]}
FLOW = [3, 1.5, 22, 7]
A_YEAR = 365.25 / 4
# The standard policy meets every target in the wet record. In the dry one, the lake's 20 last for 2.5 days.
RECORDS = river({"records": {"wet": [8, 8, 40, 8], "dry": [0, 0, 0, 0]}})


@pytest.fixture(scope="module")
def replayed():
    return simulate(river(), releases=RELEASES, diversions=DIVERSIONS)


def test_json_has_the_diversions_the_objectives_and_the_flow(replayed):
    found = replayed.to_document()
    assert (found["releases"], found["diversions"], found["flow"]) == (RELEASES, DIVERSIONS, {"weir": FLOW})
    assert found["objectives"] == pytest.approx({"thirst": 4 * A_YEAR, "flood": 10 * A_YEAR})
    assert (found["objective"], found["feasible"], found["broken_limits"]) == (found["objectives"]["thirst"], True, [])


def figures(indices, *keys):
    return pytest.approx([indices[key] for key in keys])


def test_every_target_has_indices_and_the_system_pools_them(replayed):
    system, keys = replayed.indices, ("volumetric_reliability", "time_reliability", "vulnerability", "mae")
    assert figures(system["by_diversion"]["city"], *keys) == [87.5, 75, 50, 0.25]
    assert figures(system["by_diversion"]["farms"], *keys) == [81.25, 50, 50, 0.75]
    # What flows above the least flow is neither an error nor amends.
    assert figures(system["by_junction"]["weir"], *keys) == [87.5, 75, 50, 0.375]
    assert figures(system, *keys) == [100 * (1 - 5.5 / 36), 100 * 8 / 12, 50, 5.5 / 12]
    assert (system["deficit_by_year"], system["by_reservoir"]) == ([5.5], {})


def test_floods_at_several_junctions():
    junctions = [
        {"name": "weir", "max_flow": 12, "to": "town"},
        {"name": "town", "max_flow": [0, 9, 20, 5]},
        {"name": "far"},
    ]
    system = simulate(river(junctions=junctions), releases=RELEASES, diversions=DIVERSIONS).indices
    keys = ("flood_volume", "flood_periods", "peak_flow_percent", "peak_flow_m3s")
    assert figures(system["by_junction"]["weir"], *keys) == [10, 1, 100 * 22 / 12, 22e6 / 86_400]
    assert figures(system["by_junction"]["town"], *keys) == [3 + 2 + 2, 3, 100 * 7 / 5, 22e6 / 86_400]
    assert figures(system, *keys) == [17, 3, 100 * 22 / 12, 22e6 / 86_400]


def test_a_flow_at_its_threshold_is_no_flood():
    found = simulate(river(junctions=[{"name": "weir", "max_flow": 22 - 1e-9}]), releases=RELEASES | DIVERSIONS)
    assert (found.indices["flood_periods"], [line for line in found.warnings if "max_flow" in line]) == (0, [])


def test_the_schedule_has_every_node(replayed):
    assert replayed.schedule.to_dict("list") == {
        "date": ["2001-01-01", "2001-01-02", "2001-01-03", "2001-01-04"],
        "lake inflow (hm3)": [0, 0, 40, 0],
        "lake release (hm3)": RELEASES["lake"],
        "lake spill (hm3)": [0, 0, 15, 0],
        "lake storage (hm3)": [12, 7, 20, 10],
        "weir inflow (hm3)": [0] * 4,
        "weir from upstream (hm3)": [7, 4.5, 26, 9],
        "weir min flow (hm3)": [3] * 4,
        "weir max flow (hm3)": [12] * 4,
        "weir flow (hm3)": FLOW,
        "city demand (hm3)": [2] * 4,
        "city diversion (hm3)": DIVERSIONS["city"],
        "farms demand (hm3)": [4] * 4,
        "farms diversion (hm3)": DIVERSIONS["farms"],
    }


def test_a_flood_and_a_great_spill_are_warned_of(replayed):
    assert replayed.warnings == [
        "the flow at weir passes its max_flow in 1 of 4 periods; at worst, in 2001-01-03, "
        "it is 255 m3/s against 139 m3/s",
        "lake spills far beyond its release.max: in 2001-01-03 its outflow is 289 m3/s against 116 m3/s",
    ]


@pytest.mark.parametrize(("inflow", "outflow"), [(8, None), (9, "9 hm3 a period")])
def test_a_spill_is_far_beyond_the_limit_from_twice_its_largest_value(inflow, outflow):
    lake = dam(storage={"min": 0, "max": 5, "initial": 5}, inflow=[1, inflow, 4], release={"max": [1, 2, 4]})
    expected = (
        f"a spills far beyond its release.max: in period 2 its outflow is {outflow} against 2 hm3 a period. Spill "
        "has no limit; if the river below has one, add a junction with a max_flow"
    )
    assert simulate(document(lake), releases=[1, 2, 4]).warnings == ([expected] if outflow else [])


@pytest.mark.parametrize(("inflow", "warnings"), [(20, 0), (21, 1)])
def test_where_the_limit_is_just_the_demand_it_takes_ten_times(inflow, warnings):
    lake = dam(storage={"min": 0, "max": 5, "initial": 5}, inflow=inflow, demand=2)
    assert len(simulate(document(lake), releases=[2, 2, 2]).warnings) == warnings


def test_flows_are_in_cfs_where_volumes_are_in_acre_feet():
    found = simulate(river(units={"volume": "TAF"}), releases=RELEASES | DIVERSIONS)
    assert found.warnings[0].endswith(f"it is {round(22 * 43_560_000 / 86_400, -2):,.0f} cfs against 6,050 cfs")


def test_a_schedule_is_excused_nothing():
    found = simulate(river(), releases=RELEASES, diversions=DIVERSIONS | {"farms": [4, 5, 4, 2]})
    assert found.broken_limits == [
        {"reservoir": "farms", "period": "2001-01-02", "limit": "demand", "bound": 4, "value": 5},
        {"reservoir": "farms", "period": "2001-01-02", "limit": "water in the river", "bound": 4.5, "value": 5},
    ]
    assert repr(found).startswith("river, 2001-01-01 to 2001-01-04: NOT feasible.")


def test_diversions_are_read_back_from_json_and_csv(replayed):
    Path("s.json").write_text(json.dumps(replayed.to_document()))
    replayed.schedule.to_csv("s.csv", index=False)
    pd.DataFrame(RELEASES | DIVERSIONS).rename(columns={"lake": "release"}).to_csv("plain.csv", index=False)
    for given in ("s.json", Path("s.csv"), "plain.csv", replayed.to_document(), pd.DataFrame(RELEASES | DIVERSIONS)):
        assert simulate(river(), releases=given).to_document() == replayed.to_document()
    with pytest.raises(InputError, match="no diversions for 'city'"):
        simulate(river(), releases=RELEASES)
    pd.DataFrame(RELEASES).to_csv("short.csv", index=False)
    with pytest.raises(InputError, match=r"diversions of 'city'.*no column"):
        simulate(river(), releases="short.csv")


def test_several_records_give_means_and_each_ones_own():
    found = simulate(RECORDS, standard=True)
    printed = found.to_document()
    assert list(printed["records"]) == ["wet", "dry"]
    alone = {
        name: simulate(river(inflow), standard=True)
        for name, inflow in RECORDS["reservoirs"][0]["inflow"]["records"].items()
    }
    assert printed["records"] == {name: own.to_document() for name, own in alone.items()}
    wet, dry = alone.values()
    assert (
        wet.objectives["thirst"]
        == dry.objectives["flood"]
        == 0
        < min(dry.objectives["thirst"], wet.objectives["flood"])
    )
    assert printed["objectives"] == {"thirst": dry.objectives["thirst"] / 2, "flood": wet.objectives["flood"] / 2}
    assert figures(found.indices, "vulnerability", "flood_periods") == [50, 0.5]
    assert found.indices["by_diversion"]["city"]["deficit_by_year"] == [
        dry.indices["by_diversion"]["city"]["deficit_by_year"][0] / 2
    ]
    assert found.warnings[0] == f"in 1 of the 2 records, and worst in record wet, {wet.warnings[0]}"
    assert found.schedule["record"].tolist() == ["wet"] * 4 + ["dry"] * 4
    assert found.schedule["lake inflow (hm3)"].tolist() == [8, 8, 40, 8, 0, 0, 0, 0]
    assert "mean of 2 records: feasible" in repr(found)
    with pytest.raises(InputError, match="a schedule is for one known record"):
        simulate(RECORDS, releases=RELEASES | DIVERSIONS)


def test_a_search_on_a_river_keeps_its_diversions_and_objectives():
    results = optimise(river(), "lshade", objective="thirst", runs=1, evals=3000, reference_seconds=0)
    results.save("out")
    best = load_results("out").best
    assert best["diversions"] == {"city": pytest.approx([2] * 4, abs=0.01), "farms": pytest.approx([4] * 4, abs=0.01)}
    for file in ("out/results.json", "out/schedule.csv"):
        assert simulate(river(), releases=file).objectives == pytest.approx(best["objectives"], abs=1e-9)
    assert results.runs["objective: flood"].tolist() == [best["objectives"]["flood"]]
    assert results.indices["reservoir"].tolist() == ["system", "weir", "city", "farms"]
    assert "hm3 a year (thirst)" in repr(results)
    assert "Warning: the flow at weir passes its max_flow" in repr(results)


def test_a_rule_on_several_records_is_judged_on_all_of_them():
    options = {"objective": "thirst", "decide": "hedging", "validate_from": "2001-01-03", "reference_seconds": 0}
    results = optimise(RECORDS, "pso", runs=1, evals=200, **options)
    results.save("out")
    unseen, usual = (simulate(RECORDS, start="2001-01-03", **how) for how in ({"rule": "out"}, {"standard": True}))
    stored = results.best["validation"]
    assert (stored["indices"], stored["objectives"], stored["record"]) == (unseen.indices, unseen.objectives, "wet")
    assert stored["records"]["dry"]["objectives"] == unseen.to_document()["records"]["dry"]["objectives"]
    assert results.runs["validation_objective: flood"].tolist() == [unseen.objectives["flood"]]
    assert results.schedule[["record", "years"]].drop_duplicates().to_numpy().tolist() == [
        ["wet", "training"], ["wet", "unseen"], ["dry", "training"], ["dry", "unseen"],
    ]  # fmt: skip
    tables = report_of(read_results("out")).tables
    assert column(tables["validation_objectives"], "value") == list(unseen.objectives.values())
    assert column(tables["validation_objectives"], "standard") == list(usual.objectives.values())
    assert column(tables["objectives"], "standard") == [0, 0]
    assert "as a mean over 2 records" in repr(results)


def test_a_lake_that_runs_dry_says_so_and_its_table_balances():
    lake = dam(storage={"min": 1, "max": 9, "initial": 5, "final_min": 2}, inflow=0, loss=2, demand=1)
    found = simulate(document(lake, periods=4, objective="supply_deficit"), standard=True)
    table = found.schedule
    assert table["a storage (hm3)"].tolist() == [2, 0, 0, 0]
    assert (table["a loss (hm3)"].tolist(), table["a losses stopped (hm3)"].tolist()) == ([2, 2, 0, 0], [0, 0, 2, 2])
    assert found.warnings == [
        "a is empty in 2 of 4 periods, first in period 3; 4 hm3 of its losses found no water to take"
    ]
    assert (found.feasible, [(each["limit"], "excused" in each) for each in found.broken_limits]) == (
        True, [("storage.min", True)] * 2 + [("storage.final_min", True), ("storage.min", True)],
    )  # fmt: skip
    assert "3 of storage.min are excused: nothing was drawn" in repr(found)
    assert "1 of storage.final_min is excused: a rule has no end" in repr(found)
