"""Fronts, and users' simulators, on real workers."""

import pytest

import resq_worker
from resq_core import InputError, load_results, optimise
from tests.support.cluster import resq, slot_processes, until
from tests.support.fronts import Bowl, town_river
from tests.support.problems import bits, runs_of

ARMS = ("hybrid:archive=50", "hybrid:islands=3,topology=full,members=mixed+nsga2,exchanges=4,archive=50")
OPTIONS = {"runs": 2, "evals": 2001, "decide": "guide", "placement": "split"}


def tried(trouble):
    notes = trouble / "tried"
    return [line.split(" ", 1) for line in notes.read_text().splitlines()] if notes.exists() else []


def test_a_front_has_the_same_bits_in_process_and_on_one_slot_and_on_three(cluster):
    expected = bits(runs_of(town_river(), *ARMS, **OPTIONS))
    for more_slots in (1, 2):
        cluster.start_worker(more_slots)
        assert bits(cluster.finish(cluster.submit(town_river(), *ARMS, **OPTIONS))) == expected


def test_a_race_between_families_has_the_same_bits_on_workers(shared):
    arm, options = "hybrid:edges=1,archive=50", OPTIONS | {"decide": "auto", "runs": 1}
    assert bits(shared.finish(shared.submit(town_river(), arm, **options))) == bits(
        runs_of(town_river(), arm, **options)
    )


def test_a_slow_simulator_fills_the_slots_and_after_a_kill_goes_on_from_within_a_generation(shared, trouble):
    # Its whole budget is its first generation.
    arm, options = "hybrid:members=nsga2,population=50", {"runs": 1, "evals": 100}
    expected = bits(runs_of("plodder", arm, **options))
    (trouble / "slow").touch()
    (trouble / "stand").touch()
    identifier = shared.submit("plodder", arm, **options)
    until(lambda: len(saved := shared.running("saved")) == 2 and all(saved.values()))
    assert until(lambda: shared.client.status(identifier)["progress"]) < 1
    for slot in slot_processes(shared.worker):
        slot.kill()
    (trouble / "stand").unlink()
    assert bits(shared.finish(identifier)) == expected
    points = [point for _, point in tried(trouble)]
    assert len(set(points)) == 100
    assert points.count(points[0]) == 1


def test_a_nan_fails_the_run_with_its_reason(shared, trouble):
    (trouble / "nan").touch()
    (failure,) = shared.client.wait(shared.submit("plodder", runs=1))["failures"]
    assert failure["reason"].startswith("the simulator 'plodder' returned NaN for 'near' at the point [")


def test_the_example_runs_by_name_and_its_results_open_where_it_is_not_installed(trouble):
    said = resq("run", "my-lake", "--runs", 1, "--evals", 600, "--workers", 3, "--out", "out", "--no-report").stderr
    assert "-a hybrid:islands=3 would fill them" in said
    front = load_results("out").front
    assert list(front) == ["point", "shortage", "flood", "energy"]
    assert front.equals(optimise("my-lake", runs=1, evals=600).front)
    resq("pick", "out", "--out", "point.csv", PYTHONPATH="")


def test_an_object_cannot_be_submitted():
    with pytest.raises(InputError, match="install it under resq"):
        resq_worker.submit(Bowl())
