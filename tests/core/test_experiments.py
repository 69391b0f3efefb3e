import json

import pytest

from resq_core import InputError, load_results, optimise, solve
from resq_core.results.experiment import Experiment
from resq_core.studies.planning import plan_experiment
from tests.support.problems import bits, dam, document, runs_of


def labels(**options):
    return [arm.label for arm in plan_experiment("four-reservoir", options).arms]


def test_defaults():
    experiment = plan_experiment("four-reservoir", {})
    assert (experiment.runs, experiment.evals, experiment.seed, labels()) == (10, 48_000, 0, ["hybrid"])
    assert [member.algorithm for member in experiment.arms[0].members] == ["bat", "pso"]


def test_a_grid_varies_each_algorithm_in_the_parameters_that_it_has():
    assert labels(algorithms=["bat", "pso:speed=1", "random"], sweep={"inertia": [0.1, 0.2], "f_max": [1, 2]}) == [
        *(f"bat:inertia={inertia},f_max={f_max}" for inertia in (0.1, 0.2) for f_max in (1, 2)),
        *("pso:speed=1,inertia=0.1", "pso:speed=1,inertia=0.2", "random"),
    ]


def test_one_at_a_time_keeps_the_base_for_the_rest():
    found = labels(algorithms=["hybrid:k=1"], sweep={"k": [1, 3], "bat.f_max": [5]}, sweep_mode="one-at-a-time")
    assert found == ["hybrid:k=1", "hybrid:k=3", "hybrid:k=1,bat.f_max=5"]


def test_a_hybrids_parameter_reaches_the_members_that_have_it():
    (arm,) = plan_experiment(
        "sphere", {"algorithms": ["hybrid:members=bat+lshade+ga,population=30,ga.population=9,f_max=3"]}
    ).arms
    assert (arm.islands, [member.population for member in arm.members], arm.members[0].settings["f_max"]) == (
        3,
        [30, 30, 9],
        3,
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"algorithms": ["batt"]}, "Did you mean 'bat'"),
        ({"algorithms": ["bat:popultion=4"]}, "Did you mean 'population'"),
        ({"algorithms": ["bat:population"]}, "has no value"),
        ({"algorithms": ["bat:population=2.5"]}, "whole number from 4"),
        ({"algorithms": ["bat:f_max=nan"]}, "a number from"),
        ({"algorithms": ["bat:gamma=1"]}, "only variant=published"),
        ({"algorithms": ["hybrid:gamma=1"]}, "only the other variant"),
        ({"algorithms": ["hybrid:islands=999"]}, "to 256"),
        ({"algorithms": ["hybrid:k=40"]}, "Lower k"),
        ({"algorithms": ["hybrid:members=bat+os.system"]}, "no algorithm 'os.system'"),
        ({"algorithms": ["hybrid:islands=6"], "evals": 5}, "leaves some"),
        ({"runs": 0}, "at least 1"),
        ({"runs": 10**9}, "at most 1,000,000"),
        ({"rnus": 1}, "Did you mean 'runs'"),
        ({"sweep": {"islnds": [2]}}, "Did you mean 'islands'"),
        (
            {"sweep": {key: list(range(4, 104)) for key in ("islands", "exchanges", "population")}},
            "over 2,000 settings",
        ),
        ({"validate_from": "5"}, "applies to rules"),
        ({"decide": "linear", "validate_from": "13"}, "choose a date between"),
        ({"decide": "linear", "ensemble": 5}, "5 whole training years"),
    ],
)
def test_bad_options_are_refused_with_a_cure(options, words):
    with pytest.raises(InputError, match=words):
        plan_experiment("four-reservoir", options)


def test_an_experiment_file_is_relative_to_itself_and_yields_to_options(tmp_path):
    (folder := tmp_path / "study").mkdir()
    (folder / "dam.json").write_text(json.dumps(document()))
    (folder / "trial.yaml").write_text(
        "problem: dam.json\nalgorithms: [ga]\nruns: 3\nevals: 1e3\nsweep: {population: [8, 16]}\n"
    )
    experiment = plan_experiment(folder / "trial.yaml", {"runs": 2})
    assert (experiment.name, experiment.total_runs, experiment.evals) == ("trial", 4, 1000)
    (folder / "trial.yaml").write_text("problem: dam.json\nrun: 3\n")
    with pytest.raises(InputError, match=r"trial\.yaml, line 2, run: unknown key"):
        plan_experiment(folder / "trial.yaml", {})


def test_an_experiment_survives_json():
    options = {"algorithms": ["hybrid:variant=published"], "sweep": {"k": [1, 2]}, "constraints": "penalty"}
    stored = json.loads(json.dumps(plan_experiment("karun4-synthetic", options).to_document()))
    assert json.loads(json.dumps(Experiment.from_document(stored).to_document())) == stored


def test_penalties_peak_beyond_the_true_optimum_and_no_such_run_is_best():
    results = optimise("four-reservoir", "lshade", runs=2, evals=400_000, constraints="penalty", reference_seconds=0)
    for run in results.records:
        assert run["penalised"] == pytest.approx(308.83, abs=0.01)
        assert run["objective"] > run["penalised"]
        assert run["violation"] > 1e-4
        assert not run["feasible"]
    assert results.best is None
    assert "No run is feasible" in repr(results)


def test_a_search_can_start_from_the_standard_policy_or_a_file(tmp_path):
    lake = document(dam(inflow=[1, 0, 0], demand=4), objective="supply_deficit")
    assert runs_of(lake, "random", runs=1, evals=1, start_from="standard")[0]["releases"]["a"] == pytest.approx(
        [4, 2, 0]
    )
    (path := tmp_path / "best.json").write_text(json.dumps(solve("ten-reservoir").to_document()))
    assert runs_of("ten-reservoir", runs=1, evals=100, start_from=str(path))[0]["objective"] == pytest.approx(
        1194.44003
    )


@pytest.mark.parametrize("name", ["sphere", "rosenbrock", "bukin6"])
def test_shifting_moves_a_functions_minimum(name):
    plain, shifted = (runs_of(name + suffix, "lshade", runs=1, evals=40_000)[0] for suffix in ("", "-shifted"))
    assert max(plain["objective"], shifted["objective"]) < (0.1 if name == "bukin6" else 1e-8)
    assert plain["point"] != pytest.approx(shifted["point"], abs=0.3)
    if name != "bukin6":
        assert plain["point"] == pytest.approx([float(name == "rosenbrock")] * len(plain["point"]), abs=1e-3)


def test_the_api_saves_what_it_found(tmp_path):
    results = optimise("aydoghmoush-synthetic", ["bat", "pso"], runs=2, evals=500)
    results.save(tmp_path / "out")
    assert bits(load_results(tmp_path / "out").records) == bits(results.records)
    assert (results.runs.shape[0], results.summary.shape[0], results.schedule.shape[0]) == (4, 2, 120)
    with pytest.raises(InputError, match="already holds results"):
        results.save(tmp_path / "out")
