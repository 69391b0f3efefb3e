import json
from pathlib import Path
from unittest.mock import ANY

import numpy as np
import pytest
import yaml

from resq_core import InputError, load_results, optimise
from resq_core.results.standings import standings
from resq_core.rules.families import SEARCHED
from resq_core.rules.operation import operate
from resq_core.solvers.stochastic.fitting import programmed_rule
from resq_core.studies.folds import folds_of
from resq_core.studies.planning import plan_experiment
from resq_core.studies.registry import study_of
from resq_core.tasks import Next
from tests.support.commands import invoked, printed_json
from tests.support.problems import bits, runs_of
from tests.support.streams import lake, lake_document, stream

FLOWS = stream(12)
OPTIONS = {"decide": "auto", "validate_from": "1988-01", "evals": 100, "ensemble": 2}


@pytest.fixture(scope="module")
def results():
    return optimise(lake(FLOWS), reference_seconds=0, **OPTIONS)


def test_every_family_is_a_candidate_and_the_choice_is_recommended(results):
    assert {run["rule"]["rule"] for run in results.records} == {"sdp", *SEARCHED, "standard"}
    table = results.candidates.set_index("candidate")
    assert table.index[table.chosen].tolist() == [results.best["algorithm"]]
    for run in results.records:
        assert table.cross_validated[run["algorithm"]] == pytest.approx(
            np.mean([fold["objective"] for fold in run["folds"]])
        )
    assert f"chose {results.best['algorithm']}, of {len(results.records)} candidates" in repr(results)


def test_a_folds_score_is_of_a_rule_that_never_saw_it(results):
    """The third fold of 1980 to 1987 is 1984 and 1985."""
    rule = programmed_rule(lake(np.r_[FLOWS[:48], FLOWS[72:96]]))
    start = operate(lake(FLOWS[:48]), rule).storage[0, -1]
    held_out = lake(FLOWS[48:72], time={"start": "1984-01"}, storage={"min": 5, "max": 65, "initial": start})
    assert results.records[0]["folds"][2]["objective"] == pytest.approx(operate(held_out, rule).objective)


def test_the_unseen_years_change_no_rule_and_no_score(results):
    drier = runs_of(lake(np.r_[FLOWS[:96], FLOWS[96:] / 3]), **OPTIONS)
    for ours, theirs in zip(results.records, drier, strict=True):
        assert (ours["rule"], ours["folds"]) == (theirs["rule"], theirs["folds"])
        assert ours["validation"]["objective"] < theirs["validation"]["objective"]


def test_stored_results_keep_the_choice_and_repeat_it(results, tmp_path):
    results.save(tmp_path)
    assert load_results(tmp_path).candidates.equals(results.candidates)
    assert bits(optimise(tmp_path / "results.json", reference_seconds=0).records) == bits(results.records)
    assert plan_experiment(tmp_path / "results.json", {"decide": "hedging"}).arms[0].label == "hybrid"
    invoked("report", tmp_path)
    assert "The choice" in (tmp_path / "report.html").read_text()
    assert (tmp_path / "candidates.csv").read_text().splitlines()[1].startswith(results.best["algorithm"] + ",")


def _runs(feasible=True, missed=0, **scores):
    return {
        label: [
            {
                "feasible": feasible,
                "folds": [{"objective": each, "feasible": at >= missed} for at, each in enumerate(own)],
            }
        ]
        for label, own in scores.items()
    }


def test_a_preferred_candidate_gives_way_only_to_a_clear_lead():
    # The differences are 2, -1, 2, -1: a mean of 0.5, with a standard error of the root of 3 / 4.
    first, lucky = standings(_runs(first=[5, 5, 5, 5], lucky=[3, 6, 3, 6]), 1)
    assert (first.label, first.behind, first.error, lucky.behind) == ("first", 0.5, pytest.approx(0.75**0.5), 0)
    assert standings(_runs(first=[5, 5, 5, 5], better=[4, 5, 4, 4]), 1)[0].label == "better"
    assert standings(_runs(first=[5, 5, 5, 5], more=[6, 5, 6, 6]), -1)[0].label == "more"
    for fault in ({"missed": 1}, {"feasible": False}):
        assert standings(_runs(first=[1, 1, 1, 1], **fault) | _runs(safe=[9, 9, 9, 9]), 1)[0].label == "safe"


def test_several_records_are_held_out_whole():
    folds = folds_of(lake({"records": {name: stream(3, seed).tolist() for seed, name in enumerate("abc")}}))
    assert [(list(fold.rest.each_record), list(fold.tried.each_record)) for fold in folds] == [
        (["b", "c"], ["a"]), (["a", "c"], ["b"]), (["a", "b"], ["c"]),
    ]  # fmt: skip


def test_sdp_is_no_candidate_for_a_worst_case():
    source = lake_document(FLOWS)
    source["objectives"] = [source.pop("objective"), "lowest_storage"]
    assert "sdp" not in plan_experiment(source, {"decide": "auto", "objective": "lowest_storage"}).candidates


def test_too_few_years_are_refused():
    with pytest.raises(InputError, match="needs 4 whole training years"):
        optimise(lake(FLOWS), decide="auto", validate_from="1983-06")


@pytest.mark.parametrize("run", [0, 1], ids=["sdp", "search"])
def test_a_candidate_can_be_saved_and_restored_at_every_step_of_every_fold(results, run):
    study = study_of(plan_experiment(lake(FLOWS), OPTIONS))
    task, spent = study.task(run), []
    while task.advance() is not Next.NOTHING:
        saved, task = task.save(), study.task(run)
        task.restore(saved)
        spent.append(task.spent)
    expected = results.records[run] | {"validation": ANY}
    assert bits([task.record()]) == bits([expected])
    assert spent == sorted(spent)
    assert {100, 200, 300, 400} <= set(spent)
    assert task.spent == study.work_per_run == 500


def test_stochastic_dp_is_no_search():
    document = plan_experiment(lake(FLOWS), {"decide": "sdp"}).to_document()
    assert (document["study"], document["options"]["settings"][0]["members"]) == ("sdp", [])


@pytest.mark.parametrize(("baseline", "chosen"), [(2, "baseline"), (4.9, "baseline"), (5.01, "lucky"), (6, "first")])
def test_no_rule_is_chosen_that_does_not_beat_the_baseline(baseline, chosen):
    # `first` is preferred, and is within a standard error of `lucky`, whose mean is 4.9.
    runs = _runs(first=[5, 5, 5, 5], lucky=[3, 6.8, 3, 6.8], baseline=[baseline] * 4)
    assert standings(runs, 1, "baseline")[0].label == chosen


def test_where_no_rule_does_better_the_answer_is_to_change_nothing():
    # The lake never runs short, so no rule can gain.
    Path("ample.json").write_text(json.dumps(lake_document(10 * FLOWS[:72] + 50)))
    said = invoked("run", "ample.json", "--decide=auto", "--evals=100", "--workers=1", "--out=found").stdout
    assert "What to do: Change nothing: keep to the standard policy." in said
    assert yaml.safe_load(Path("found/rule.yaml").read_text())["rule"] == "standard"
    replayed, standard = (printed_json("simulate", "ample.json", *how) for how in (["--rule=found"], ["--standard"]))
    assert replayed["releases"] == standard["releases"]
    page = Path("found/report.html").read_text()
    assert "Change nothing" in page
    assert not [title for title in ("Significance", "Ranking by several", "Pairwise wins") if title in page]
