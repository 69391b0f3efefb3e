"""The charts and tables of each family of rules, from rules whose numbers are chosen."""

import calendar

import numpy as np
import pytest

from resq_cli.report.charts.rule_curves import rule_curves
from resq_cli.report.rendering import drawing
from resq_core import load_problem
from resq_core.reporting.rules.settings import diversions_table, settings_table
from resq_core.reporting.rules.tables import rule_table
from resq_core.rules.rule import Rule
from tests.support.charts import band, drawn, legend, titles
from tests.support.problems import dam, river
from tests.support.rules import random_rule, rule_of
from tests.support.valley import valley

MONTH = np.arange(12)


def chart_of(problem, rule):
    with drawing():
        (chart,) = rule_curves(problem, rule)
    return chart


def round_the_year(row):
    return [row[-1], *row, row[0]]


def test_a_guide_rules_zones_lie_between_its_curves_and_the_limits():
    # The flood curve passes the maximum of 120 from October.
    curves = {"ration_curve": 30 + MONTH, "guide_curve": 60 + MONTH, "flood_curve": 112 + MONTH}
    chart = chart_of(valley(), rule_of(valley(), lake=curves | {"cut": MONTH / 20, "target": 5}))
    zones, *rows = chart.figure.axes
    ration, guide, flood = (round_the_year(np.minimum(row, 120).tolist()) for row in curves.values())
    assert [drawn(zones, f"{name} curve") for name in ("ration", "guide", "flood")] == [ration, guide, flood]
    assert drawn(zones, "guide curve", axis=0) == list(range(-1, 13))
    assert {each.get_label(): band(each) for each in zones.collections} == {
        "normal releases": ([10] * 14, [120] * 14),
        "rationing": ([10] * 14, ration),
        "extra releases": (guide, [120] * 14),
        "flood space": (flood, [120] * 14),
    }
    assert (zones.get_xlim(), zones.get_ylim()[0]) == ((-0.5, 11.5), 0)
    assert "".join(label.get_text() for label in zones.get_xticklabels()) == "JFMAMJJASOND"
    assert [axes.lines[0].get_ydata().tolist() for axes in rows] == [[5] * 12, (MONTH / 20).tolist()]
    assert [axes.get_ylim() for axes in rows] == [pytest.approx((0, 5.5)), pytest.approx((0, 0.605))]
    assert (chart.name, chart.title) == ("rule-1-lake", "The rule for lake")


def test_a_linear_rule_has_a_panel_for_each_term():
    rows = {"base": MONTH - 2, "per_storage": MONTH / 100, "per_inflow": 0.3, "usual_storage": 60, "usual_inflow": 9}
    rule = rule_of(valley(), "linear", lake=rows)
    chart = chart_of(valley(), rule)
    assert [title for title, *_ in titles(chart)] == [
        "base release, TAF",
        "release for each unit stored",
        "release for each unit of inflow",
    ]
    base, per_storage, _ = chart.figure.axes
    assert (base.lines[0].get_ydata().tolist(), base.get_ylim()) == ((MONTH - 2).tolist(), pytest.approx((-2.1, 9.9)))
    assert (per_storage.lines[0].get_ydata().tolist(), legend(chart)) == ((MONTH / 100).tolist(), [])
    assert list(rule_table(rule, valley()).rows[2]) == ["lake", "Mar", 0, 0.02, 0.3, 60, 9]


def test_an_rbf_rule_is_drawn_as_its_table_of_releases():
    rule = random_rule("rbf", valley())
    (axes,), table = chart_of(valley(), rule).figure.axes, rule_table(rule, valley()).records()
    for fill in ("0% full", "25% full", "50% full", "75% full", "100% full"):
        assert drawn(axes, fill) == pytest.approx([row[fill] for row in table])
    assert axes.get_title("left") == "release, TAF"


def test_a_diversions_share_is_tabled_by_month_and_its_settings_once():
    rule = random_rule("rbf", valley())
    rule.nodes["farms"] |= {"bias": np.array([0.123456]), "weights": np.zeros(4), "keep": np.array([2.5])}
    rows = [row for row in diversions_table(rule, valley()).rows if row[0] == "farms"]
    assert [list(row) for row in rows] == [["farms", month[:3], *[0.1235] * 5] for month in calendar.month_name[1:]]
    settings = settings_table(rule, valley())
    assert ["farms", "keep", 2.5, "flow left in the river, TAF"] in settings.rows
    assert "bias" not in [row[1] for row in settings.rows]
    assert settings.note.endswith("One that is not listed takes all that it may.")


def look_up():
    """It releases a tenth of the storage, plus the month's number from 0, plus a hundredth for each level of wetness."""
    problem = load_problem(
        river(
            [dam(storage={"max": 128, "initial": 5})], objectives=["benefit"], time={"start": "2001-01", "periods": 24}
        )
    )
    storages, levels = np.arange(65.0) * 2, np.arange(8)
    release = storages / 10 + MONTH[:, None, None] + levels[:, None] / 100
    recent = MONTH[:, None] + levels / 8
    rows = {
        "storages": storages,
        "memory": np.array([0.5]),
        "recent_inflow": recent.ravel(),
        "release": release.ravel(),
    }
    return problem, Rule("sdp", {"a": rows}, {})


def test_a_look_up_rule_is_drawn_by_month_for_dry_usual_and_wet():
    chart = chart_of(*look_up())
    assert [title for title, *_ in titles(chart)] == calendar.month_name[1:]
    assert [across for _, across, _ in titles(chart)] == [""] * 8 + ["storage, hm3"] * 4
    assert (chart.name, chart.figure.get_supylabel(), chart.figure.axes[0].get_ylim()[0]) == (
        "rule-1-a",
        "release, hm3 a month",
        0,
    )
    may, storages = chart.figure.axes[4], np.arange(65.0) * 2
    for name, level in (("dry", 2), ("usual", 4), ("wet", 6)):
        assert drawn(may, f"recent inflow {name}", axis=0) == storages.tolist()
        # An empty lake can give only the 2 that flow in.
        asked = storages / 10 + 4 + level / 100
        assert drawn(may, f"recent inflow {name}") == pytest.approx(np.minimum(asked, storages + 2))


def test_a_look_up_rules_table_whole_and_in_brief():
    problem, rule = look_up()
    whole, brief = rule_table(rule, problem), rule_table(rule, problem, whole=False)
    assert (len(whole.rows), len(whole.columns), len(brief.rows), len(brief.columns)) == (96, 25, 36, 15)
    assert brief.columns[4:7] == ["0", "12.8", "25.6"]
    assert list(brief.rows[14][:7]) == ["a", "May", "wet", 4.75, 2, 5.34, 6.62]
    assert ("rule.csv has more" in whole.note, "rule.csv has more" in brief.note) == (False, True)
