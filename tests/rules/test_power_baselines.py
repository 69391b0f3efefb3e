"""For power, gains are measured against the best of three simple policies."""

import json
from pathlib import Path

import numpy as np
import pytest

from resq_core import load_problem, load_results, optimise
from resq_core.loading import aimed
from resq_core.reporting.report import report_of
from resq_core.results.file import read_results
from resq_core.studies.baseline import best_baseline, policies_of
from tests.support.commands import printed_json
from tests.support.problems import river

# 4 a month, but for one flood.
INFLOW = [4, 4, 30, *[4] * 9]


def cascade(top=100, initial=60, user=1, level=None, years=1):
    plant = {"capacity_mw": 500, "tailwater": 0, "max_flow": 10}
    level = {"polynomial": level or [90, 0.1]}
    lake = {"name": "lake", "storage": {"max": top, "initial": initial}, "inflow": INFLOW * years, "level": level}
    users = [{"name": "village", "from": "weir", "demand": user}] if user else []
    objectives = [
        {"name": "energy", "kind": "annual_energy"},
        *([{"name": "thirst", "kind": "shortage"}] if user else []),
    ]
    dams, time = [lake | {"plant": plant, "release_to": "weir"}], {"start": "2001-01", "periods": 12 * years}
    return river(dams, [{"name": "weir"}], users, objectives=objectives, time=time)


def test_what_each_releases():
    problem = load_problem(cascade(user=0))
    releases = {
        key: baseline.operate(problem).release[0, :8].tolist() for key, baseline in policies_of(problem).items()
    }
    # The lake has room for 40, and so is full after four periods.
    assert releases == {
        "standard": [10] * 8,
        "full_lakes": [0, 0, 0, 2, 4, 4, 4, 4],
        "run_of_river": [4, 4, 10, 4, 4, 4, 4, 4],
    }


def test_one_small_user_does_not_make_a_baseline_of_an_idle_plant():
    problem = load_problem(cascade(top=1000))
    assert policies_of(problem)["standard"].operate(problem).release.sum() == 12
    assert best_baseline(problem).key == "run_of_river"
    assert best_baseline(aimed(problem, ["thirst"], [])).key == "standard"


@pytest.mark.parametrize(("level", "key"), [([90], "standard"), ([1, 1], "full_lakes")])
def test_draining_the_lake_is_the_baseline_only_where_head_does_not_matter(level, key):
    assert best_baseline(load_problem(cascade(top=400, initial=40, user=0, level=level, years=40))).key == key


def test_a_rules_gain_and_its_report_are_against_that_baseline():
    source = cascade(top=1000, years=6)
    optimise(source, objective="energy", decide="linear", runs=1, evals=300, reference_seconds=0).save("found")
    stored, best = json.loads(Path("found/results.json").read_text()), load_results("found").best
    Path("cascade.json").write_text(json.dumps(source))
    passed = {"lake": np.minimum(INFLOW * 6, 10).tolist()}
    Path("passed.json").write_text(json.dumps({"releases": passed, "diversions": {"village": [1] * 72}}))
    by_hand, standard = (
        printed_json("simulate", "cascade.json", how)["objective"] for how in ("--releases=passed.json", "--standard")
    )
    assert (stored["baseline"], stored["baselines"]["standard"]["objective"]) == ("run_of_river", standard)
    assert stored["baselines"]["for_power"]["objective"] == pytest.approx(by_hand)
    assert stored["baselines"]["gain"]["value"] == pytest.approx(best["objective"] - by_hand)
    report = report_of(read_results("found"))
    energy = next(key for key in report.briefing.judged.key_figures if key.is_objective).baseline
    assert (energy.whose, energy.value) == ("run-of-river policy", pytest.approx(by_hand))
    assert report.tables["validation"].records()[0]["run-of-river policy"] == pytest.approx(by_hand)
