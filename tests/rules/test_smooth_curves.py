"""The curves that a search chooses among, and how a rule is shown."""

import numpy as np
import pytest

from benchmarks.random_rivers import random_river
from resq_cli.report.charts.rule_curves import rule_curves
from resq_core import InputError, load_problem
from resq_core.reporting.rules.settings import diversions_table, settings_table
from resq_core.reporting.rules.tables import rule_table
from resq_core.rules.families import SEARCHED
from resq_core.rules.operation import operate
from resq_core.rules.registry import FAMILIES
from resq_core.rules.space import rule_space
from tests.support.problems import problem, runs_of
from tests.support.rules import random_rule, rule_of
from tests.support.streams import lake, stream

CURVES = {
    "guide": ["ration_curve", "cut"],
    "hedging": ["curve", "ration"],
    "linear": ["base", "per_storage", "per_inflow"],
}
FLOOD_LIMIT = [40, 40, 45, 55, 65, 65, 65, 65, 65, 55, 45, 40]


def peaks(row):
    """Round the year."""
    steps = np.diff(row, append=row[0])
    signs = np.sign(steps[np.abs(steps) > 1e-9])
    return int(((signs > 0) & (np.roll(signs, -1) < 0)).sum())


@pytest.mark.parametrize("family", CURVES)
@pytest.mark.parametrize("wiggle", [0, 1, 2, 3, 6])
def test_a_curve_has_as_many_peaks_as_the_wiggle_allows_and_no_more(family, wiggle):
    space, rng = rule_space(family, lake(stream(3), demand=8), wiggle), np.random.default_rng(0)
    rules = [space.rule_at(rng.random(space.variables)).nodes["lake"] for _ in range(300)]
    for name in CURVES[family]:
        # Six peaks are possible, but too rare to draw.
        assert min(wiggle, 5) <= max(peaks(rows[name]) for rows in rules) <= wiggle


def test_the_wiggle_reaches_the_search():
    found = lake(stream(10))
    level, seasonal = (
        runs_of(found, "lshade", decide="hedging", wiggle=wiggle, runs=1, evals=2000)[0] for wiggle in (0, 1)
    )
    assert [peaks(run["rule"]["reservoirs"]["lake"]["curve"]) for run in (level, seasonal)] == [0, 1]
    with pytest.raises(InputError, match="wiggle"):
        runs_of(found, decide="hedging", wiggle=7)


@pytest.mark.parametrize(("family", "name"), [("guide", "ration_curve"), ("hedging", "curve")])
@pytest.mark.parametrize("wiggle", [0, 2, 6])
def test_a_curve_can_reach_a_seasonal_storage_limit_but_never_passes_it(family, name, wiggle):
    found = lake(stream(3), storage={"min": 5, "max": {"monthly": FLOOD_LIMIT}, "initial": 30})
    space, rng = rule_space(family, found, wiggle), np.random.default_rng(0)
    points = [np.ones(space.variables), *rng.random((100, space.variables))]
    curves = np.array([space.rule_at(point).nodes["lake"][name] for point in points])
    assert curves.max(axis=0).tolist() == FLOOD_LIMIT
    assert curves.min() >= 5


@pytest.mark.parametrize("family", SEARCHED)
def test_every_family_shows_its_dams_and_diversions(family):
    found = load_problem(random_river(2, dams=3))
    rule = random_rule(family, found)
    assert len(rule_table(rule, found).rows) == 3 * 12
    settings = settings_table(rule, found).records()
    assert {"district0", "district1"} <= {row["for"] for row in settings}
    for row in settings:
        assert [row["amount"]] == rule.nodes.get(row["for"], rule.shared)[row["setting"]].tolist()
    assert [chart.title for chart in rule_curves(found, rule)] == [f"The rule for dam{index}" for index in range(3)]
    assert max(found.reservoirs, key=lambda dam: dam.capacity).name in FAMILIES[family].in_brief(found, rule)


def test_the_table_of_an_rbf_rules_diversion_is_what_the_kernel_does():
    found = problem(
        {"name": "a", "storage": {"max": 100, "initial": 75}, "inflow": 5, "release_to": "weir"},
        time={"start": "2001-05", "periods": 24},
        objective="shortage",
        junctions=[{"name": "weir", "inflow": 50}],
        diversions=[{"name": "farms", "from": "weir", "demand": 4}],
    )
    rule = random_rule("rbf", found)
    rule.nodes["farms"] |= {"bias": np.array([0.5]), "weights": np.array([0.1, -0.1, 0.2, 0.05])}
    share = diversions_table(rule, found).records()[4]["75% full"]
    assert operate(found, rule).diverted[0, 0] == pytest.approx(4 * share, abs=1e-3)


def test_the_brief_and_the_zones_have_the_rules_own_numbers():
    found, curve = lake(stream(1)), [20, 22, 30, 38, 44, 40, 35, 30, 25, 21, 19, 18]
    rule = rule_of(found, lake={"ration_curve": curve, "cut": 0.2, "flood_curve": 60, "flood_share": 1})
    assert FAMILIES["guide"].in_brief(found, rule) == (
        "Release what the users downstream need. At lake, make flood space above 60 hm3; and ration the users below a "
        "curve that runs from 18 hm3 in December to 44 hm3 in May."
    )
    (chart,) = rule_curves(found, rule)
    drawn = {line.get_label(): line.get_ydata()[1:-1].tolist() for line in chart.figure.axes[0].lines}
    assert (drawn["ration curve"], drawn["flood curve"]) == (curve, [60] * 12)
