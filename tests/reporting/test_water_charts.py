"""The data that each chart of the water draws, against sums made in plain Python."""

import functools
import statistics

import numpy as np
import pytest

from resq_cli.report.charts.style import ANSWER, STANDARD
from resq_cli.report.charts.summary_charts import usual_year
from resq_core import load_problem
from resq_core.reporting.report import report_of
from resq_core.results.judging import Judging
from resq_core.studies.replay import replayed_results
from tests.support.charts import band, charts_of, colour, drawn, legend, titles
from tests.support.problems import dam, document, river
from tests.support.valley import CURVE, FIRST_UNSEEN, MAX_FLOW, MIN_FLOW, MONTHS, RATION, Sums, level, rule_report, sums

POLICIES = pytest.mark.parametrize(("label", "by_rule"), [("this rule", True), ("standard policy", False)])
RESTART = "The unseen years begin at 2005-01, with storage set back to its initial value."


@functools.cache
def charts():
    return charts_of(rule_report())


def in_turn(of, by_rule=True):
    """The training years, and then the unseen ones."""
    return [value for years in ("training", "unseen") for value in of(sums(years, by_rule))]


def stepped(of, by_rule=True):
    """A value holds to its period's end, so the last of each part is drawn twice."""
    return pytest.approx(in_turn(lambda own: [*of(own), of(own)[-1]], by_rule), abs=1e-6)


def replayed(source, releases=None):
    problem = load_problem(source)
    policy = None if releases is None else problem.stacked(releases)
    return report_of(replayed_results(problem, policy, "mine", Judging()))


def test_the_page_has_these_charts():
    assert list(charts()) == [
        "rule-1-lake", "stress", "network", "deficits", "energy", "river-flows", "reservoir-1-lake", "durations",
        "convergence", "spread", "validation",
    ]  # fmt: skip


@POLICIES
def test_the_lakes_storage_and_level(label, by_rule):
    storage, levels, *_ = charts()["reservoir-1-lake"].figure.axes
    stored = in_turn(lambda own: [70, *own.storage], by_rule)
    assert drawn(storage, label) == pytest.approx(stored)
    assert drawn(levels, label) == pytest.approx(list(map(level, stored)))
    assert colour(storage, label) == (ANSWER if by_rule else STANDARD)
    edges = [*range(FIRST_UNSEEN + 1), *range(FIRST_UNSEEN, len(MONTHS) + 1)]
    assert drawn(storage, label, axis=0) == pytest.approx([2001 + edge / 12 for edge in edges], abs=0.01)


def test_the_lakes_flows_power_and_limits():
    chart = charts()["reservoir-1-lake"]
    storage, levels, inflow, release, power = chart.figure.axes
    assert [each[2] for each in titles(chart)] == [
        "storage, TAF",
        "level, ft",
        "inflow, cfs",
        "release, cfs",
        "power, MW",
    ]
    assert drawn(inflow, "inflow") == stepped(lambda own: own.in_cfs(own.inflow))
    assert drawn(inflow, "spill") == stepped(lambda own: own.in_cfs(own.spill))
    assert drawn(release, "this rule") == stepped(lambda own: own.in_cfs(own.release))
    assert drawn(power, "this rule") == stepped(lambda own: own.megawatts)
    assert drawn(power, "standard policy") == drawn(release, "standard policy") == []
    assert band(storage.collections[0]) == ([10] * 82, [120] * 82)
    assert band(levels.collections[0]) == ([512] * 82, [644] * 82)
    assert drawn(storage, "unseen years begin; storage restarts", axis=0) == [2005, 2005]
    assert power.get_xlim() == pytest.approx((2001, 2007.75), abs=0.01)
    assert power.get_ylim()[0] == 0 < 15 < power.get_ylim()[1] < 20
    assert (chart.title, chart.caption) == ("Reservoir lake", RESTART)


@POLICIES
def test_the_flow_in_the_river(label, by_rule):
    (axes,) = charts()["river-flows"].figure.axes
    assert titles(charts()["river-flows"]) == [("weir", "", "cfs")]
    assert drawn(axes, label) == stepped(lambda own: own.in_cfs(own.flow), by_rule)
    assert drawn(axes, "flow target") == stepped(lambda own: own.in_cfs([MIN_FLOW] * len(own.months)))
    assert drawn(axes, "flood threshold") == stepped(lambda own: own.in_cfs([MAX_FLOW] * len(own.months)))
    assert axes.get_ylim()[0] == 0


@pytest.mark.parametrize(
    ("name", "of", "label"),
    [
        ("deficits", lambda own: own.short("farms", "town"), "shortfall, TAF"),
        ("energy", lambda own: own.gigawatt_hours, "energy, GWh"),
    ],
)
def test_each_years_total(name, of, label):
    (axes,) = charts()[name].figure.axes
    ours, theirs = (in_turn(lambda own: own.by_year(of(own)).values(), by_rule) for by_rule in (True, False))
    assert [bar.get_height() for bar in axes.patches] == pytest.approx(ours)
    middles = [2001.5, 2002.5, 2003.5, 2004.5, 2005.5, 2006.5, 2007.375]
    assert [bar.get_center()[0] for bar in axes.patches] == pytest.approx(middles, abs=0.01)
    assert drawn(axes, "standard policy") == pytest.approx([value or np.nan for value in theirs], nan_ok=True)
    assert drawn(axes, "standard policy", axis=0) == pytest.approx(middles, abs=0.01)
    assert (axes.get_ylabel(), charts()[name].caption.partition(" ")[0]) == (label, "All")
    assert charts()[name].caption.endswith(f". {RESTART}")


@POLICIES
def test_a_duration_curve_falls_from_the_largest_value_to_the_least(label, by_rule):
    own, chart = sums("unseen", by_rule), charts()["durations"]
    for axes, values in zip(chart.figure.axes, (own.in_cfs(own.flow), own.storage, own.megawatts), strict=True):
        percents, curve = drawn(axes, label, axis=0), drawn(axes, label)
        assert (percents[0], percents[-1], axes.get_xlim()) == (0, 100, (0, 100))
        in_order = sorted(values, reverse=True)
        assert curve == pytest.approx(np.interp(percents, np.linspace(0, 100, len(values)), in_order), abs=1e-6)
    across = "% of months with at least this"
    assert titles(chart) == [
        ("flow at weir", across, "cfs"),
        ("storage of lake", across, "TAF"),
        ("power of all plants", across, "MW"),
    ]
    assert chart.figure.axes[0].get_ylim()[0] == 0
    assert chart.caption == "How much of the time each value is reached or passed."


def test_a_rare_flood_is_left_off_the_top_of_the_duration_curve():
    lake = dam(storage={"max": 1, "initial": 1}, inflow=[2] * 99 + [500], release={"max": 1})
    chart = charts_of(replayed(document(lake, periods=100), {"a": [1] * 100}))["durations"]
    flow = chart.figure.axes[0]
    assert titles(chart)[0] == ("outflow of a", "% of periods with at least this", "hm3 a period")
    assert (drawn(flow, "this schedule")[0], flow.get_ylim(), len(chart.figure.axes)) == (500, (0, 3), 2)
    assert chart.caption.endswith("The rarest floods are off the top of the first.")


@POLICIES
def test_the_usual_year_on_the_first_screen(label, by_rule):
    own, (axes,) = sums("unseen", by_rule), usual_year(rule_report().briefing).figure.axes
    assert drawn(axes, label) == pytest.approx(own.usual(own.storage))
    tenths = [statistics.quantiles(values, n=10, method="inclusive") for values in own.by_month(own.storage)]
    (dashes,) = [
        line for line in axes.lines if line.get_linestyle() == "--" and line.get_color() == colour(axes, label)
    ]
    assert dashes.get_ydata() == pytest.approx([each[0] for each in tenths])
    (shaded,) = axes.collections
    assert (band(shaded)[1] == pytest.approx([each[-1] for each in tenths])) == by_rule
    assert [tick.get_text() for tick in axes.get_xticklabels()][::11] == ["Jan", "Dec"]


def test_with_less_than_two_years_the_first_screen_has_the_storage_itself():
    chart = usual_year(replayed(document(dam(demand=3)), {"a": [1, 4, 2]}).briefing)
    (axes,) = chart.figure.axes
    assert (drawn(axes, "this schedule"), drawn(axes, "standard policy")) == ([5, 6, 4, 4], [5, 4, 3, 2])
    assert (chart.title, axes.get_xlabel()) == ("Storage of a", "period")


@pytest.mark.parametrize(("label", "by_rule"), [("the rule", True), ("standard policy", False)])
def test_the_stress_test(label, by_rule):
    (axes,) = charts()["stress"].figure.axes
    assert drawn(axes, label, axis=0) == pytest.approx([70, 80, 90, 100, 110]) == axes.get_xticks()
    scores = [Sums(FIRST_UNSEEN, len(MONTHS), by_rule, scale).thirst for scale in (0.7, 0.8, 0.9, 1, 1.1)]
    assert drawn(axes, label) == pytest.approx(scores)
    assert colour(axes, label) == (ANSWER if by_rule else STANDARD)


def test_training_against_validation():
    (axes,) = charts()["validation"].figure.axes
    for label, by_rule in (("recommended", True), ("standard policy", False)):
        point = drawn(axes, label, axis=0) + drawn(axes, label)
        assert point == pytest.approx([sums("training", by_rule).thirst, sums("unseen", by_rule).thirst])
    assert (drawn(axes, "perfect foresight", axis=0), drawn(axes, "perfect foresight")) == ([0.25], [0.75])
    assert drawn(axes, "hybrid") == [run["validation"]["objective"] for run in rule_report().results.runs]


def test_the_rules_curve_and_zones():
    chart = charts()["rule-1-lake"]
    zones, ration, surplus = chart.figure.axes
    round_the_year = [CURVE[-1], *CURVE, CURVE[0]]
    assert (drawn(zones, "rule curve"), drawn(zones, "rule curve", axis=0)) == (round_the_year, list(range(-1, 13)))
    assert {each.get_label(): band(each) for each in zones.collections} == {
        "normal releases": ([10] * 14, [120] * 14),
        "rationing": ([10] * 14, round_the_year),
    }
    assert (ration.lines[0].get_ydata().tolist(), surplus.lines[0].get_ydata().tolist()) == (RATION, [0.7] * 12)
    assert ration.get_ylim()[0] == zones.get_ylim()[0] == 0
    assert max(RATION) < ration.get_ylim()[1] < 2 * max(RATION)
    assert [each[0] for each in titles(chart)][:2] == ["storage, TAF", "share released at minimum storage"]
    assert "".join(tick.get_text() for tick in zones.get_xticklabels()) == "JFMAMJJASOND"
    assert zones.get_xlim() == (-0.5, 11.5)
    assert (legend(chart), chart.caption[:23]) == (
        ["normal releases", "rationing", "rule curve"],
        "By month, from January.",
    )


def test_a_short_record_has_its_inflow_and_demand_beside_the_release():
    upper = dam(name="upper", inflow=[3, 1, 2], release_to="a", storage={"max": 4, "initial": 2})
    source = document(
        upper, dam(inflow=[1, 0, 2], demand=[4, 5, 6], storage={"min": [1, 2, 0], "max": [10, 9, 8], "initial": 5})
    )
    found = charts_of(replayed(source, {"upper": [2, 1, 3], "a": [3, 2, 4]}))
    assert list(found) == ["network", "reservoir-1-upper", "reservoir-2-a"]
    storage, flows = found["reservoir-2-a"].figure.axes
    assert [drawn(flows, label) for label in ("inflow", "demand", "this schedule")] == [
        [3, 1, 5, 5],
        [4, 5, 6, 6],
        [3, 2, 4, 4],
    ]
    assert band(storage.collections[0]) == ([1, 1, 2, 0], [10, 10, 9, 8])
    assert (found["reservoir-2-a"].caption, flows.get_ylabel()) == ("It never spills.", "flow, hm3 a period")
    assert storage.get_xlabel() == flows.get_xlabel() == "period"


def test_several_records_are_a_median_and_a_band():
    records = {str(flow): [flow] * 24 for flow in range(11)}
    lake = dam(storage={"max": 0, "initial": 0}, inflow={"records": records}, demand=6)
    report = replayed(river([lake], periods=24))
    found = charts_of(report)
    flows = found["reservoir-1-a"].figure.axes[1]
    assert drawn(flows, "inflow") == [5] * 25
    assert band(flows.collections[0]) == ([1] * 25, [9] * 25)
    assert "the median of the 11 records, and a band holds the middle 80%" in found["reservoir-1-a"].caption
    # Records 0 to 5 lack 21 a month between them.
    assert [bar.get_height() for bar in found["deficits"].figure.axes[0].patches] == pytest.approx([12 * 21 / 11] * 2)
    assert [row["shortfall, hm3"] for row in report.tables["years"].records()] == [22.9, 22.9]
    assert found["deficits"].caption.endswith("Each is the mean of the records.")


def test_a_long_record_is_gathered_into_stretches_that_keep_their_extremes():
    inflow = np.arange(2100.0) % 7
    chart = charts_of(replayed(document(dam(inflow=inflow.tolist(), demand=3), periods=2100)))["reservoir-1-a"]
    flows, stretches = chart.figure.axes[1], inflow.reshape(700, 3)
    assert drawn(flows, "inflow") == pytest.approx(stretches.mean(axis=1))
    assert np.diff(drawn(flows, "inflow", axis=0)) == pytest.approx(3)
    assert drawn(flows, "inflow", axis=0)[0] == pytest.approx(flows.get_xlim()[0] + 1.5)
    assert band(flows.collections[0]) == (stretches.min(axis=1).tolist(), stretches.max(axis=1).tolist())
    assert "Lines are means over 3 periods" in chart.caption


def test_the_network_joins_each_node_to_those_that_its_water_reaches():
    lakes = [dam(name="left", release_to="weir", spill_to="low"), dam(name="right", release_to="weir"), dam(name="low")]
    canal = {"name": "farms", "from": "weir", "demand": 1, "to": "low"}
    chart = charts_of(replayed(river(lakes, [{"name": "weir", "to": "low", "delay": 2}], [canal])))["network"]
    texts = chart.figure.axes[0].texts
    boxes = {text.get_text(): text.get_position() for text in texts if text.get_text()}
    assert boxes == {
        "left\n10 hm3": (-2, 0), "right\n10 hm3": (-2, 1.9), "weir\ndelay 2": (-1, 0.95), "low\n10 hm3": (0, 0.95),
        "farms": (-0.5, pytest.approx(1.85)),
    }  # fmt: skip
    names = {place: name.partition("\n")[0] for name, place in boxes.items()}
    arrows = {(names[each.xyann], names.get(each.xy), each.arrowprops["ls"]) for each in texts if not each.get_text()}
    assert arrows == {
        ("left", "weir", "-"), ("left", "low", "--"), ("right", "weir", "-"), ("weir", "low", "-"), ("low", None, "-"),
        ("weir", "farms", "-"), ("farms", "low", ":"),
    }  # fmt: skip
    (left, right), (bottom, top) = chart.figure.axes[0].get_xlim(), chart.figure.axes[0].get_ylim()
    assert all(left < x < right and top < y < bottom for x, y in boxes.values())
    assert ("White boxes" in chart.caption, "Orange" in chart.caption, "too many" in chart.caption) == (
        True,
        True,
        False,
    )
