import json
from pathlib import Path

import pandas as pd
import pytest

from resq_core import load_results, optimise
from tests.support.commands import invoked, printed_json
from tests.support.problems import dam, document
from tests.support.town import town


def written(source):
    Path("problem.json").write_text(json.dumps(source))
    return "problem.json"


def test_a_rivers_answer_has_its_diversions_and_replays():
    answer = printed_json("solve", written(town()), "--objective", "squares", "--require", "reserve>=3")
    assert answer["diversions"]["town"] == pytest.approx([1, 1, 1])
    assert answer["objectives"] == pytest.approx({"thirst": 36, "squares": 3 * 0.75**2, "worst": 75, "reserve": 3})
    Path("answer.json").write_text(json.dumps(answer))
    assert printed_json("simulate", "problem.json", "--releases", "answer.json")["objectives"] == answer["objectives"]


def test_an_older_problem_has_the_keys_that_it_had():
    older = ["value", "kind", "method", "bound", "releases"]
    assert list(printed_json("solve", written(document()))) == [*older, "water_values", "water_values_kind"]


def test_a_front_is_written_as_a_results_folder_to_pick_from():
    aims = ("--objective", "thirst", "--objective", "reserve")
    assert (
        "3 points of the exact front" in invoked("solve", written(town()), *aims, "--points", 3, "--report", "f").stdout
    )
    front = pd.read_csv("f/front.csv")
    assert list(front) == ["point", "thirst", "reserve"]
    assert list(front["reserve"]) == pytest.approx([0, 3, 6], abs=1e-6)
    assert len(load_results("f").front) == 3
    invoked("pick", "f", "--point", 2, "--out", "two.csv")
    assert printed_json("simulate", "problem.json", "--releases", "two.csv")["objectives"]["thirst"] == pytest.approx(
        36
    )


def test_one_schedule_is_written_as_a_results_folder():
    assert "proved that none is better" in invoked(
        "solve", written(town()), "--objective", "worst", "--report", "r"
    ).stdout.replace("\n", " ")
    assert load_results("r").reference.value == pytest.approx(50)
    assert printed_json("simulate", "problem.json", "--releases", "r/schedule.csv")["objectives"][
        "worst"
    ] == pytest.approx(50)


def test_a_search_for_a_front_is_measured_against_the_exact_one():
    optimise(town(), objective=["thirst", "reserve"], runs=1, evals=2000, reference_seconds=200).save("s")
    exact = json.loads(Path("s/results.json").read_text())["front"]["exact"]
    assert len(exact) == 100
    assert [point["thirst"] for point in exact] == pytest.approx([24 + 4 * point["reserve"] for point in exact])


def test_it_says_when_the_time_ran_out():
    assert (
        "More than --seconds 0.1 may give"
        in invoked("solve", "basin-synthetic", "--objective", "energy", "--seconds", 0.1).stderr
    )


def test_a_deficit_that_is_mostly_surplus_gets_a_warning():
    # It must release 3 against demands of 1, 1 and 4, and cannot release more.
    lake = dam(demand=[1, 1, 4], release={"min": 3, "max": 3})
    assert (
        "89% of supply_deficit is for releasing more"
        in invoked("solve", written(document(lake, objective="supply_deficit"))).stderr
    )
    assert "releasing more" not in invoked("solve", written(document(dam(demand=9), objective="supply_deficit"))).stderr
