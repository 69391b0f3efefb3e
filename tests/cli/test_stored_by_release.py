"""What resq 0.1.0 wrote still opens, with every column and key that it had. tests/data/release-0.1.0 has the files."""

import functools
import json
from pathlib import Path

import numpy as np
import pytest
import yaml

from resq_cli.report import page
from resq_core import load_problem, load_results
from resq_core.studies.planning import plan_experiment
from tests.support import stored
from tests.support.commands import printed_json
from tests.support.shared import ROOT

STORED = ROOT / "tests/data/release-0.1.0"
FAMILIES = ["hedging", "linear", "rbf"]
FOLDERS = ["schedule", "function", "sweep", *FAMILIES]
# Firm power was one period off for the 20, 60 and 80 periods here, and rankings rest on it. Words may change.
CORRECTED = {"firm_power_mw", "weighted_sum", "weighted_product", "blend", "wins", "verdict", "folder"}
assert_kept = functools.partial(stored.assert_kept, but_for=CORRECTED)
assert_table_kept = functools.partial(stored.assert_table_kept, but_for=CORRECTED)


def stored_json(*parts):
    return json.loads(STORED.joinpath(*parts).read_text())


@pytest.mark.parametrize("name", FOLDERS)
def test_a_results_folder_is_written_again_with_all_that_it_had(name):
    load_results(STORED / name).save("again")
    assert_kept(stored_json(name, "results.json"), json.loads(Path("again/results.json").read_text()))
    for file in (STORED / name).glob("*.csv"):
        assert_table_kept(file, Path("again", file.name))
    if name in FAMILIES:
        assert_kept(*(yaml.safe_load((folder / "rule.yaml").read_text()) for folder in (STORED / name, Path("again"))))


@pytest.mark.parametrize("name", FOLDERS)
def test_its_report_has_every_table(name, monkeypatch):
    if name != "hedging":
        # Drawing is slow, and the same for any folder once it is open.
        monkeypatch.setattr(page, "sections_of", lambda *_: {})
    printed = printed_json("report", STORED / name, "--out=report", "--figures=none")
    assert_kept(stored_json(name, "printed.json"), printed)
    tables = list((STORED / name / "tables").iterdir())
    assert len(tables) >= 2
    for file in tables:
        assert_table_kept(file, Path("report/tables", file.name))


def test_a_stored_index_that_was_wrong_is_corrected():
    results = load_results(STORED / "hedging")
    old = stored_json("hedging/results.json")["runs"][results.records.index(results.best)]
    # Three of the 60 training periods may fall short of the firm power.
    third, fourth = np.sort(results.schedule["upper power (MW)"][:60])[2:4]
    assert (old["indices"]["firm_power_mw"], results.best["indices"]["firm_power_mw"]) == pytest.approx((third, fourth))
    assert fourth > 1.1 * third


@pytest.mark.parametrize("family", FAMILIES)
def test_a_rule_replays_to_the_same_releases(family):
    replay = ["simulate", STORED / "problem.yaml", "--rule", STORED / family / "rule.yaml"]
    assert_kept(stored_json(family, "simulated.json"), printed_json(*replay))
    unseen = load_results(STORED / family).best["validation"]
    assert_kept(unseen["releases"], printed_json(*replay, "--from=2006-01")["releases"])


@pytest.mark.parametrize("file", ["solved.json", "solved.csv"])
def test_a_solved_schedule_replays_to_its_value(file):
    replayed = printed_json("simulate", STORED / "problem.yaml", "--releases", STORED / file)
    assert replayed["objective"] == pytest.approx(stored_json("solved.json")["value"], rel=1e-9)


@pytest.mark.parametrize("file", ["problem.yaml", "checked.json", "schedule/results.json"])
def test_a_problem_means_what_it_meant(file):
    assert_kept(stored_json("checked.json"), json.loads(json.dumps(load_problem(STORED / file).to_document())))


def test_an_experiment_file_plans_the_same_runs():
    old = stored_json("sweep/results.json")
    planned = plan_experiment(STORED / "sweep.yaml", {}).to_document()
    for key in ("algorithms", "runs", "evals", "seed", "constraints", "penalty", "sweep"):
        assert planned["options"][key] == old["options"][key]


@pytest.mark.parametrize("name", FOLDERS)
def test_a_results_file_is_repeated_with_its_own_settings(name):
    planned = plan_experiment(STORED / name / "results.json", {}).to_document()
    assert_kept(stored_json(name, "results.json")["options"], json.loads(json.dumps(planned["options"])))
