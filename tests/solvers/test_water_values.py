"""Water values, against solving again with more water, and against cases worked on paper."""

import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.random_rivers import intricate_river, random_river
from resq_core import load_problem, optimise, solve
from resq_core.loading import aimed
from resq_core.measures.registry import combine_of, cost_terms, is_mean
from resq_core.measures.terms import Combine
from resq_core.reporting.report import report_of
from resq_core.results.file import read_results
from resq_core.solvers.optimum import find_reference
from tests.support.charts import charts_of, drawn
from tests.support.commands import printed_json
from tests.support.problems import dam, document, problem
from tests.support.streams import lake, lake_document, stream

FLAT_HEAD = {
    "demand": None,
    "level": {"polynomial": [100]},
    "plant": {"capacity_mw": 500, "efficiency": 0.9, "tailwater": 0},
}
RISING_HEAD = FLAT_HEAD | {"level": {"polynomial": [50, 1]}}
# Of one hm3 through 100 m.
GIGAWATT_HOURS = 9.81 * 0.9 * 100 / 3600


def gain_from_more(river, lake, period, share=1e-4):
    more = share * lake.capacity * (np.arange(river.periods) == period)
    wetter = river.with_nodes(lambda node: replace(node, inflow=node.inflow + more) if node.name == lake.name else node)
    return river.sign * (find_reference(river, 20).value - find_reference(wetter, 20).value) / more.sum()


def river_for(seed, objective, *required):
    return aimed(load_problem(random_river(seed, periods=24)), [objective], required)


@pytest.mark.parametrize(
    ("make", "kind"),
    [
        # Whole numbers put many of its limits just at their corners.
        (lambda: load_problem("four-reservoir-larson"), "exact"),
        (lambda: river_for(2, "shortage"), "exact"),
        (lambda: river_for(1, "squared_shortage"), "exact"),
        (lambda: river_for(2, "worst_shortage"), "exact"),
        (lambda: river_for(2, "mean_storage", "shortage<=900"), "exact"),
        (lambda: lake(stream(1), river={"objective": "energy"}, **RISING_HEAD), "local"),
    ],
    ids=["benefit", "shortage", "squares", "worst", "required", "power"],
)
def test_they_are_what_a_little_more_inflow_gains(make, kind):
    river = make()
    found = solve(river)
    assert found.water_values_kind == kind
    assert list(found.water_values) == [lake.name for lake in river.reservoirs]
    values = np.array(list(found.water_values.values()))
    spots = [np.unravel_index(values.argmax(), values.shape), *((at % len(values), 2 * at + 1) for at in range(5))]
    gains = [gain_from_more(river, river.reservoirs[lake], period) for lake, period in spots]
    assert max(gains) > 0
    assert [values[spot] for spot in spots] == pytest.approx(gains, abs=0.005 * max(gains))


def test_a_lake_that_keeps_all_it_gets_and_one_that_must_dump_it():
    """In the first, the storage is at the most that its inflows allow. In the second, releasing has a cost."""
    keeping = problem(dam(storage={"max": 100, "initial": 5}, release={"max": 50}, benefit=[1, 2, 7]))
    assert solve(keeping).water_values == {"a": [7, 7, 7]}
    dumping = problem(dam(storage={"max": 5, "initial": 5}, spill=False, benefit=[-3, -1, -2]))
    assert solve(dumping).water_values == {"a": [-3, -1, -1]}


def test_a_count_and_a_front_have_none():
    river = random_river(0, periods=12)
    assert solve(river, objective="rationed_periods", seconds=2).water_values is None
    assert "water_values" not in solve(river, objective=["shortage", "mean_storage"], points=2).to_document()


def solved_chart(source, folder):
    (folder / "river.yaml").write_text(json.dumps(source))
    printed = printed_json("solve", folder / "river.yaml", "--report", folder / "out", "--seconds", 3)
    return printed, charts_of(report_of(read_results(folder / "out")))["water-values"]


def test_the_chart_has_each_lakes_own_values_as_totals_and_not_for_a_year(tmp_path):
    upper, lower = (dam(name=name, **FLAT_HEAD) for name in ("upper", "lower"))
    source = document(upper | {"release_to": "lower"}, lower, objective="annual_energy")
    printed, chart = solved_chart(source | {"time": {"start": "2001-01", "periods": 48}}, tmp_path)
    assert printed["water_values_kind"] == "exact"
    for axes, name, plants in zip(chart.figure.axes, ("upper", "lower"), (2, 1), strict=True):
        assert printed["water_values"][name] == pytest.approx([plants * GIGAWATT_HOURS / 4] * 48, rel=1e-3)
        assert axes.get_title("left") == name
        assert axes.lines[0].get_ydata() == pytest.approx(plants * GIGAWATT_HOURS, rel=1e-3)
    assert chart.figure.get_supylabel() == "GWh per hm3"
    assert "the energy rises, as a total and not for each year" in chart.caption
    assert "2001" in chart.caption
    assert "local" not in chart.caption


def test_with_a_head_that_varies_they_are_said_to_be_local(tmp_path):
    source = lake_document(stream(1), river={"objective": "energy"}, **RISING_HEAD)
    printed, chart = solved_chart(source, tmp_path)
    assert printed["water_values_kind"] == "local"
    assert "these values are only local" in chart.caption


def sdp_chart(source):
    return charts_of(optimise(source, decide="sdp", reference_seconds=0)._report)["water-values"]


def test_an_sdp_rule_values_water_at_the_best_price_that_there_is_room_to_wait_for():
    """July pays 3. From August, 44 more flow in before then, so a lake of 60 has room for only 16 of what it holds."""
    keys = {"storage": {"max": 60, "initial": 30}, "release": {"max": 70}, "demand": None}
    prices = {"monthly": [1] * 6 + [3] + [1] * 5}
    chart = sdp_chart(lake_document([4] * 60, benefit=prices, river={"objective": "benefit"}, **keys))
    panels = {axes.get_title("left"): axes for axes in chart.figure.axes}

    def value(month, storage):
        return np.interp(storage, *(drawn(panels[month], "recent inflow usual", axis) for axis in (0, 1)))

    values = [value(month, storage) for month in ("June", "August") for storage in (5, 40)]
    assert values == pytest.approx([3, 3, 3, 1], abs=0.15)


def test_an_sdp_rules_values_are_totals_too():
    chart = sdp_chart(lake_document([4] * 84, river={"objective": "annual_energy"}, **FLAT_HEAD))
    assert np.median(drawn(chart.figure.axes[3], "recent inflow usual")) == pytest.approx(GIGAWATT_HOURS, rel=0.01)


def test_after_dry_months_stored_water_is_worth_more():
    january = sdp_chart(lake_document(stream(30))).figure.axes[0]
    dry, usual, wet = (np.mean(drawn(january, f"recent inflow {name}")) for name in ("dry", "usual", "wet"))
    assert dry > usual > wet >= 0


def test_each_measure_knows_whether_it_is_a_mean():
    river = load_problem(intricate_river(0))
    sums = [each for each in river.listed if combine_of(each) == Combine.SUM]
    assert len(sums) > 4
    for objective in sums:
        short, long = (cost_terms(river.part(0, periods), objective)[0].weight for periods in (12, 36))
        assert np.ravel(short)[0] / np.ravel(long)[0] == pytest.approx(3 if is_mean(objective) else 1, rel=0.1)
