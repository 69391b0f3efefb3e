"""`--decide auto` with several objectives."""

from collections import Counter

import pytest

from benchmarks.power_rivers import district_limit, power_river
from resq_core import InputError, load_problem, load_results, optimise
from resq_core.rules.families import SEARCHED
from resq_core.rules.operation import operate
from resq_core.rules.rule_file import stored_rule
from tests.support.commands import invoked
from tests.support.fronts import found, town_river
from tests.support.problems import runs_of


def test_each_rule_of_a_front_of_several_families_replays_to_its_scores(tmp_path):
    optimise(town_river(), decide="auto", runs=2, evals=400, validate_from="2007-01").save(tmp_path / "out")
    results = load_results(tmp_path / "out")
    training, unseen = (load_problem(town_river()).part(*ends) for ends in ((0, 72), (72, 96)))
    for point in results.points[::5]:
        rule = stored_rule(point["rule"], training)
        assert operate(training, rule).objectives == pytest.approx(point["objectives"], rel=1e-12)
        assert operate(unseen, rule).objectives == pytest.approx(point["validation"]["objectives"], rel=1e-12)
    counts = Counter(point["rule"]["rule"] for point in results.points)
    assert len(counts) > 1
    listed = ", ".join(f"{family} {counts[family]}" for family in SEARCHED)
    assert f"Rules on the front: {listed}." in repr(results)
    again = optimise(tmp_path / "out/results.json")
    assert again.front.equals(results.front)
    invoked("pick", tmp_path / "out", "--out", tmp_path / "rule.yaml")


def test_an_algorithm_of_one_population_searches_guide_rules_and_says_so():
    results = optimise(town_river(), "nsga2", decide="auto", runs=1, evals=300)
    assert {point["rule"]["rule"] for point in results.points} == {"guide"}
    assert "Only guide rules were searched" in repr(results)


def test_the_options_of_a_manual_are_refused():
    with pytest.raises(InputError, match="Use --decide zones"):
        optimise(town_river(), decide="auto", hold=["lake"])


def test_on_a_power_cascade_it_nears_a_search_for_energy_alone():
    river = power_river(9000, periods=60)
    costs, limit = found(river, decide="auto", evals=100_000).costs, district_limit(river)
    for family in "guide", "linear":
        options = {"decide": family, "objective": "energy", "require": f"districts<={limit}", "evals": 20_000}
        (alone,) = runs_of(river, "lshade", runs=1, **options)
        assert -costs[costs[:, 1] <= limit, 0].min() > 0.98 * alone["objective"]
