"""What commit c01ee8a wrote still opens, with every flag, key, column and value that it had."""

import json
from pathlib import Path

import pytest
import yaml

from resq_cli.main import resq
from resq_core import load_results
from resq_core.reporting.report import report_of
from resq_core.results.file import read_results
from tests.support.commands import printed_json
from tests.support.problems import bits, runs_of
from tests.support.shared import ROOT
from tests.support.stored import assert_kept, assert_table_kept

STORED = ROOT / "tests/data/release-c01ee8a"
PROBLEM = STORED / "problem.yaml"
SEARCHED = ["schedule", "guide", "sdp", "auto", "rule-front", "schedule-front"]
FOLDERS = [*SEARCHED, "solved", "solved-front", "replayed"]
# Words may change.
WORDS = {"verdict", "warnings", "reasons"}
# Corrected results: an sdp rule's table gave more than the lake has, and the yield left out the flow target.
CORRECTED = {"sdp": {"rule"}}
YIELDS = {
    "yield",
    "yield_per_period",
    "yield_starting_full",
    "firm_yield",
    "critical_period",
    "demand_reliability",
    "storage_needed",
    "sequent_peak",
    "sequent_peak_repeating",
}


def stored_json(*parts):
    return json.loads(STORED.joinpath(*parts).read_text())


@pytest.mark.parametrize("name", FOLDERS)
def test_a_results_folder_is_written_again_with_all_that_it_had(name):
    load_results(STORED / name).save("again")
    assert_kept(stored_json(name, "results.json"), json.loads(Path("again/results.json").read_text()))
    assert {file.name for file in Path("again").iterdir()} == {file.name for file in (STORED / name).glob("*.*")} - {
        "printed.json"
    }
    for file in (STORED / name).glob("*.csv"):
        assert_table_kept(file, Path("again", file.name), CORRECTED.get(name, ()))
    for file in (STORED / name).glob("rule.yaml"):
        assert yaml.safe_load(file.read_text()) == yaml.safe_load(Path("again/rule.yaml").read_text())


@pytest.mark.parametrize("name", FOLDERS)
def test_its_report_has_every_key_and_every_table(name):
    report, printed = report_of(read_results(STORED / name)), stored_json(name, "printed.json")
    assert_kept(printed, report.to_document() | {"runs": list(report.results.runs), "folder": name}, but_for=WORDS)
    for file in (STORED / name / "tables").iterdir():
        Path("table.csv").write_text(report.tables[file.stem].to_csv())
        assert_table_kept(file, Path("table.csv"), CORRECTED.get(name, ()))


@pytest.mark.parametrize("name", ["schedule", "guide", "auto"])
def test_its_runs_are_repeated_to_the_last_bit(name):
    def without_indices(run):
        unseen = {key: value for key, value in run.get("validation", {}).items() if key != "indices"}
        return run | {"validation": unseen}

    stored, repeated = stored_json(name, "results.json")["runs"], runs_of(STORED / name / "results.json")
    # Since NUMERICS 3, an sdp rule never gives less for more water.
    stored, repeated = (
        [without_indices(run) for run in runs if run["algorithm"] != "sdp"] for runs in (stored, repeated)
    )
    assert bits(repeated) == bits(stored) != []


@pytest.mark.parametrize(
    ("file", "arguments"),
    [
        ("solved.json", ["solve", PROBLEM, "--objective=thirst"]),
        ("simulated-guide.json", ["simulate", PROBLEM, "--rule", STORED / "guide"]),
        ("simulated-sdp.json", ["simulate", PROBLEM, "--rule", STORED / "sdp", "--inflow-scale=0.8,1"]),
        ("picked.json", ["pick", STORED / "rule-front"]),
        ("advice.json", ["advise", PROBLEM, "--rule", STORED / "sdp", "--date=2009-03-01", "--storage=50"]),
        ("yield.json", ["yield", PROBLEM, "--reliability=95"]),
        ("checked.json", ["check", PROBLEM]),
        ("listed.json", ["list"]),
    ],
)
def test_a_command_prints_all_that_it_did(file, arguments):
    # Of a solve, the last digits are the solver library's.
    but_for = WORDS | ({"releases", "diversions", "value", "bound", "objectives"} if file == "solved.json" else set())
    but_for |= YIELDS if file == "yield.json" else set()
    but_for |= {"about"} if file == "listed.json" else set()
    assert_kept(stored_json(file), printed_json(*arguments), but_for=but_for)


def test_a_rule_picked_from_its_front_scores_as_it_did():
    replayed = printed_json("simulate", PROBLEM, "--rule", STORED / "picked.yaml", "--from=2006-01")
    assert_kept(stored_json("picked.json")["validation"]["objectives"], replayed["objectives"])


def test_every_command_has_every_flag_that_it_had():
    for name, flags in stored_json("flags.json").items():
        assert set(flags) <= {flag for each in resq.commands[name].params for flag in each.opts}
