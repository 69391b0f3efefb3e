"""Results too large for memory must be the same results."""

import json
import tracemalloc
from pathlib import Path

import pytest

from resq_cli.output import print_results
from resq_core import InputError, load_results
from resq_core.reporting.folder import write_folder
from resq_core.reporting.report import report_of
from resq_core.results.file import read_results
from resq_core.results.judging import Judging
from resq_core.results.run_store import FinishedRuns
from resq_core.studies.planning import plan_experiment
from resq_core.studies.registry import study_of
from tests.support.problems import runs_of


def made(target, **options):
    options |= {"runs": 3, "evals": 600}
    return plan_experiment(target, options | {"algorithms": ["pso", "ga"]}), runs_of(target, "pso", "ga", **options)


def written(results, name):
    (folder := Path(name)).mkdir()
    write_folder(report_of(results), folder)
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_runs_on_disk_give_the_same_files_tables_and_json(monkeypatch, capsys):
    experiment, runs = made("golestan-voshmgir-synthetic")
    found = []
    for limit in (10**9, 1):
        monkeypatch.setattr("resq_core.results.run_store.IN_MEMORY_BYTES", limit)
        results = study_of(experiment).results(dict(reversed(list(enumerate(runs)))), [], Judging())
        assert isinstance(results.runs, list) == (limit > 1)
        print_results(report_of(results), Path(), as_json=True)
        printed = json.loads(capsys.readouterr().out)
        found.append((written(results, str(limit)), report_of(results).tables, printed))
        assert printed["runs"] == load_results(str(limit)).records
        assert [{key: run[key] for key in runs[0]} for run in printed["runs"]] == runs
    assert found[0] == found[1]


def test_writing_results_holds_far_less_than_the_runs(monkeypatch):
    monkeypatch.setattr("resq_core.results.run_store.IN_MEMORY_BYTES", 1)
    count, (run,) = 600, runs_of("ten-reservoir", "pso", runs=1, evals=600)
    experiment = plan_experiment("ten-reservoir", {"algorithms": ["pso"], "runs": count, "evals": 600})
    written(study_of(experiment).results({0: run, 1: run}, [], Judging()), "imports")
    tracemalloc.start()
    runs = FinishedRuns((number, run | {"replicate": number}, 1) for number in range(count))
    write_folder(report_of(study_of(experiment).results(runs, [], Judging())), Path())
    assert len(read_results(Path()).runs) == count
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # As Python's objects, one such run takes over 8 KB.
    assert peak < 3000 * count


def test_a_file_in_another_layout_opens_and_one_cut_short_is_refused():
    experiment, runs = made("sphere")
    text = written(study_of(experiment).results(dict(enumerate(runs)), [], Judging()), "out")["results.json"].decode()
    for indent in (None, 0, 2):
        Path("other.json").write_text(json.dumps(json.loads(text), indent=indent))
        assert read_results("other.json").runs == runs
    Path("short.json").write_text("".join(text.splitlines(keepends=True)[:-2]))
    with pytest.raises(InputError, match="not a results file"):
        read_results("short.json")


def test_results_say_which_numerics_made_each_run():
    experiment, runs = made("sphere")
    records = list(zip(range(6), runs, [7, 8, 7, 8, 7, 8], strict=True))
    written(study_of(experiment).results(FinishedRuns(records), [], Judging()), "mixed")
    mixed = read_results("mixed")
    assert mixed.versions["numerics"] == 8
    assert mixed.versions["earlier_runs"] == [
        {"numerics": 7, "algorithm": "pso", "replicates": [0, 2]},
        {"numerics": 7, "algorithm": "ga", "replicates": [1]},
    ]
    assert list(mixed.numbered_runs()) == records
    assert any("made 3 of the 6 runs" in line for line in report_of(mixed).verdict)
    alike = study_of(experiment).results(FinishedRuns(records[::2]), [], Judging())
    assert (alike.versions["numerics"], "earlier_runs" in alike.versions) == (7, False)
