"""Where a river has too many nodes, years or faults to show, which are shown, and that the rest are owned up to."""

import numpy as np
import pytest

from resq_cli.report.charts.network_chart import network
from resq_cli.report.charts.water_charts import watched_junctions
from resq_core import load_problem, simulate
from resq_core.reporting.report import report_of
from resq_core.results.judging import Judging
from resq_core.studies.replay import replayed_results
from tests.support.charts import charts_of, drawn, titles
from tests.support.problems import dam, document, river


def replayed(source):
    return report_of(replayed_results(load_problem(source), None, "", Judging()))


def many(periods, lakes=13):
    """Later lakes are larger, later users are served worse, and every weir floods."""
    dams = [dam(name=f"lake{at}", storage={"max": 10 + at, "initial": 0}, release={"min": 2}) for at in range(lakes)]
    weirs = [{"name": f"weir{at}", "inflow": 10, "max_flow": 1} for at in range(7)]
    users = [{"name": f"user{at}", "from": f"weir{at}", "demand": 10 + at, "max": 5} for at in range(7)]
    return river(dams, weirs, users, time={"start": "2001-01", "periods": periods})


def test_the_key_figures_have_the_six_worst_served_two_floods_and_the_two_largest_lakes():
    labels = [row[0] for row in replayed(many(3)).tables["key_figures"].rows]
    assert [label.split()[-1] for label in labels if " at " in label or " of " in label] == [
        *(f"user{at}" for at in range(1, 7)), "weir0", "weir1", "lake12", "lake11",
    ]  # fmt: skip


def test_the_plan_has_the_largest_lakes():
    def names(periods):
        return [column.split()[0].strip(",") for column in replayed(many(periods)).tables["plan"].columns[1:]]

    assert names(36) == [f"lake{at}" for at in range(1, 13)]
    assert names(37) == ["lake10", "lake10", "lake11", "lake11", "lake12", "lake12", "user0", "user1", "user2"]


def test_twelve_lakes_and_six_junctions_are_drawn():
    found = charts_of(replayed(many(3)))
    lakes = {name: chart.caption for name, chart in found.items() if name.startswith("reservoir")}
    assert list(lakes) == [f"reservoir-{at + 1}-lake{at}" for at in range(1, 13)]
    assert list(lakes.values()) == ["It never spills."] * 11 + [
        "It never spills. 1 smaller reservoirs are in schedule.csv."
    ]
    assert [title for title, *_ in titles(found["river-flows"])] == [f"weir{at}" for at in range(6)]
    assert "deficits" not in found


def test_with_no_target_or_threshold_the_rivers_mouth_is_drawn():
    junctions = [{"name": "weir", "to": "mouth"}, {"name": "mouth"}]
    assert watched_junctions(load_problem(river([dam()], junctions, objectives=["benefit"]))) == [1]
    junctions[0]["min_flow"] = 1
    assert watched_junctions(load_problem(river([dam()], junctions))) == [0]


def test_three_warnings_of_a_kind_are_given_and_the_rest_are_counted():
    warnings = simulate(many(3), standard=True).warnings
    assert [warning.split()[3] for warning in warnings] == ["weir0", "weir1", "weir2"]
    assert [warning.endswith("The same is so at 4 more") for warning in warnings] == [False, False, True]
    source = many(3)
    three = simulate(source | {key: source[key][:3] for key in ("junctions", "diversions")}, standard=True).warnings
    assert (len(three), "The same" in three[-1]) == (3, False)


@pytest.mark.parametrize(("years", "bars"), [(200, 200), (201, 0)])
def test_over_two_hundred_years_are_a_line_and_not_bars(years, bars):
    lake = dam(storage={"max": 0, "initial": 0}, demand=3)
    (axes,) = charts_of(replayed(river([lake], time={"start": "1801-01", "periods": 12 * years})))[
        "deficits"
    ].figure.axes
    assert len(axes.patches) == bars
    assert drawn(axes, "standard policy") == ([] if bars else [12] * years)
    assert drawn(axes, "standard policy", axis=0)[:1] == ([] if bars else [1801.5])


@pytest.mark.parametrize(
    ("periods", "demand", "drawn_too"),
    [(12, 3, []), (23, 3, ["deficits"]), (24, 3, ["deficits", "durations"]), (24, 2, ["durations"])],
)
def test_a_chart_with_nothing_to_show_is_left_out(periods, demand, drawn_too):
    found = charts_of(replayed(river([dam(demand=demand)], time={"start": "2001-01", "periods": periods})))
    assert found.keys() - {"reservoir-1-a"} == set(drawn_too)


def test_with_no_junction_the_duration_curve_is_of_release_and_spill_together():
    lake = dam(storage={"max": 0, "initial": 0}, inflow=np.linspace(4, 8, 25).tolist(), demand=3)
    chart = charts_of(replayed(river([lake], periods=25)))["durations"]
    axes = chart.figure.axes[0]
    assert titles(chart) == [
        ("outflow of a", "% of periods with at least this", "hm3 a period"),
        ("storage of a", "% of periods with at least this", "hm3"),
    ]
    assert drawn(axes, "standard policy") == pytest.approx(8 - 0.04 * np.array(drawn(axes, "standard policy", axis=0)))
    assert (axes.get_xlim(), axes.get_ylim()[0], "off the top" in chart.caption) == ((0, 100), 0, False)


@pytest.mark.parametrize(("periods", "shape"), [(36, (1, 2)), (37, (3, 1))])
def test_a_longer_record_has_its_inflow_on_a_panel_of_its_own(periods, shape):
    chart = charts_of(replayed(river([dam(demand=3, spill=False)], periods=periods)))["reservoir-1-a"]
    assert (chart.figure.axes[0].get_gridspec().get_geometry(), chart.caption) == (shape, "")


def boxes_of(source):
    (chart,) = network(load_problem(source))
    return chart, {
        text.get_text().partition("\n")[0]: text.get_position()
        for text in chart.figure.axes[0].texts
        if text.get_text()
    }


def test_a_lake_that_a_canal_fills_hangs_below_the_river_beside_its_intake():
    dams = [dam(name="side"), dam(name="top", release_to="weir")]
    junctions = [{"name": "weir", "to": "town"}, {"name": "town", "to": "mouth"}, {"name": "mouth"}]
    canals = [{"name": "canal", "from": "weir", "max": 1, "to": "side"}, {"name": "farms", "from": "weir", "demand": 1}]
    chart, boxes = boxes_of(river(dams, junctions, canals))
    assert boxes == {
        "top": (-3, 0), "weir": (-2, 0), "town": (-1, 0), "mouth": (0, 0), "side": (-1, 2.8), "canal": (-1.5, 0.9),
        "farms": (-1.5, 1.8),
    }  # fmt: skip
    (axes,) = chart.figure.axes
    leaving = {text.xyann: text.xy for text in axes.texts if not text.get_text() and text.xy not in boxes.values()}
    assert leaving == {(0, 0): (0.6, 0), (-1, 2.8): (-0.4, 2.8)}
    assert (axes.get_xlim(), axes.get_ylim()) == (pytest.approx((-3.5, 0.7)), pytest.approx((3.4, -0.6)))


@pytest.mark.parametrize(
    ("in_a_row", "rows", "named"),
    [(14, 1, True), (15, 1, False), (1, 24, True), (1, 25, False), (10, 6, True), (9, 7, False)],
)
def test_nodes_are_named_only_where_the_names_would_fit(in_a_row, rows, named):
    dams = [
        dam(name=f"a lake called {row}.{at}", release_to=f"a lake called {row}.{at + 1}" if at + 1 < in_a_row else None)
        for row in range(rows)
        for at in range(in_a_row)
    ]
    chart, boxes = boxes_of(document(*dams))
    assert (" " not in boxes, "too many to name" not in chart.caption) == (named, named)
    # Names are wrapped where the columns are narrow.
    assert ("a lake called 0.0" in boxes) == (named and in_a_row == 1)
    assert ("White" in chart.caption, "Orange" in chart.caption) == (False, False)
