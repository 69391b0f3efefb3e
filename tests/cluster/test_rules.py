from resq_core.studies.planning import plan_experiment
from resq_core.studies.registry import study_of
from tests.support.cluster import at_startup
from tests.support.problems import bits, runs_of
from tests.support.streams import lake_document, stream


def test_the_candidates_of_auto_give_the_same_bits_on_workers_even_as_islands(shared):
    source, options = lake_document(stream(7)), {"decide": "auto", "evals": 200, "ensemble": 2, "wiggle": 1}
    arm = "hybrid:members=bat+pso,islands=2,exchanges=2"
    expected = bits(runs_of(source, arm, **options))
    assert expected[0]["algorithm"] == "sdp"
    assert bits(shared.finish(shared.submit(source, arm, **options, placement="split"))) == expected


def test_folds_that_together_outlast_the_stall_limit_are_not_taken_for_a_hang(cluster, tmp_path):
    experiment = plan_experiment(lake_document(stream(7)), {"decide": "auto", "evals": 200, "ensemble": 2, "wiggle": 1})
    expected = study_of(experiment).task(1).run()
    slow_folds = """
import sys, time
if "resq_worker.node" in sys.orig_argv:
    from resq_core.studies.folds import Fold
    score = Fold.score
    Fold.score = lambda fold, rule: time.sleep(2.5) or score(fold, rule)
"""
    worker = cluster.start_worker(RESQ_STALL_SECONDS="8", PYTHONPATH=at_startup(tmp_path, slow_folds))
    identifier, progress = cluster.client.submit(experiment, finished=set(range(experiment.total_runs)) - {1}), set()
    cluster.client.wait(identifier, lambda status: progress.add(status["progress"]))
    assert bits(cluster.finish(identifier)) == bits([expected])
    assert "made no progress" not in worker.log.read_text()
    # After the first fit and after each fold, a fifth more of the one run is done.
    fifths = {round(5 * (share * experiment.total_runs - experiment.total_runs + 1), 6) for share in progress}
    assert {2, 3, 4} <= fifths
