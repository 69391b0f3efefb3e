"""resq beside other libraries, in one run, on the same problems and budgets: `make bench`.

Times are the processor's, which other work on the machine disturbs less. The command alone is timed by the clock.
"""

import contextlib
import json
import os
import subprocess
import tempfile
import time
from statistics import median

import numpy as np

from benchmarks.measuring import command_seconds, hardware, show
from resq_core import load_problem
from resq_core.optimisers.single.catalogue import BUILT_IN
from resq_core.schedules.simulator import Simulator
from resq_core.solvers.optimum import find_reference
from resq_core.studies.planning import plan_experiment
from resq_core.studies.registry import study_of
from resq_core.tasks import SearchTask
from tests.support.shared import ROOT

SEEDS, NEAR = range(3), 0.001
PEERS = {
    "pygmo": "pygmo pso_gen",
    "pygmo_decoded": "pygmo pso_gen, with resq's decoding",
    "scipy": "scipy differential_evolution",
    "niapy": "NiaPy bat",
    "pymoo": "pymoo GA",
    "mealpy": "mealpy PSO",
}
FIFTY_AGENTS = {name: f"{name}:population=50" for name in BUILT_IN} | {
    "hybrid": "hybrid:population=25",
    "hybrid, without its walk": "hybrid:population=25,moves=coordinates",
}


def cpu_timed(function, *arguments):
    started = time.process_time()
    result = function(*arguments)
    return time.process_time() - started, result


@contextlib.contextmanager
def peer(name, problem):
    """Yields a function of budget and seed that gives seconds, evaluations and releases."""
    python = ROOT / (".venv-mealpy" if name == "mealpy" else ".venv-peers") / "bin/python"
    command, one_core = (
        [python, "-P", ROOT / "benchmarks/peer_runs.py", name],
        os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=one_core) as process:
        print(json.dumps(problem.to_document()), file=process.stdin)

        def run(evals, seed):
            print(json.dumps([evals, seed]), file=process.stdin, flush=True)
            return json.loads(next(line for line in process.stdout if line.startswith("result "))[7:])

        yield run


def ours(arm, problem, **options):
    landscape = study_of(plan_experiment(problem, options)).landscape

    def run(evals, seed):
        experiment = plan_experiment(problem, {"algorithms": [arm], "evals": evals, "seed": seed} | options)
        seconds, record = cpu_timed(lambda: SearchTask(experiment.run_plan(0), landscape).run())
        return seconds, record["evaluations"], problem.stacked(record["releases"])

    run(200, 0)
    return run


def measure(run, problem, optimum, budget):
    simulator = Simulator(problem)

    def attempts(evals):
        found = [run(evals, seed) for seed in SEEDS]
        return found, [simulator.replay(np.array(releases)) for *_, releases in found]

    found, schedules = attempts(budget)
    rate, needed, evals = max(count / seconds for seconds, count, _ in found), None, 1000
    # Budgets double until most runs are feasible and near, or a run would take over three seconds.
    while needed is None and evals <= min(3 * rate, 1_024_000):
        timings, tried = attempts(evals)
        if median(each.feasible and each.objective >= optimum * (1 - NEAR) for each in tried):
            needed = 1000 * median(seconds for seconds, *_ in timings)
        evals *= 2
    benefit, miss = np.mean([each.objective for each in schedules]), median(each.violation for each in schedules)
    return [round(rate), f"{benefit:.2f}", 100 * miss, needed or f"not in {evals // 2:,} evaluations"]


def quality(name, budget):
    problem = load_problem(name)
    optimum = find_reference(problem, 60).value
    rows = [
        [f"resq {arm}", *measure(ours(arm, problem), problem, optimum, budget)]
        for arm in ("hybrid", "hybrid:moves=coordinates", "bat", "pso", "lshade")
    ]
    rows.append(
        ["resq pso, with penalties", *measure(ours("pso", problem, constraints="penalty"), problem, optimum, budget)]
    )
    for key, title in PEERS.items():
        with peer(key, problem) as run:
            rows.append([title, *measure(run, problem, optimum, budget)])
    rows.append(["resq solve (HiGHS)", None, f"{optimum:.2f}", 0, 1000 * cpu_timed(find_reference, problem, 60)[0]])
    columns = ["optimiser", "evaluations a second", "mean benefit", "worst miss, % of capacity", "ms to 0.1%"]
    show(f"{name}, {budget:,} evaluations, {len(SEEDS)} seeds", columns, rows)


def ratios():
    problem, evals, rows = load_problem("four-reservoir"), 500_000, []
    with peer("pygmo", problem) as pygmo:
        theirs = max(count / seconds for seconds, count, _ in (pygmo(evals, seed) for seed in range(5)))
    for name, arm in FIFTY_AGENTS.items():
        run = ours(arm, problem)
        rows.append([name, max(count / seconds for seconds, count, _ in (run(evals, seed) for seed in range(5)))])
    with tempfile.TemporaryDirectory() as folder:
        options = ["-a", FIFTY_AGENTS["pso"], "--evals", 20_000_000, "--workers", 1, "--out", folder]
        rows.append(
            ["pso, timed from outside `resq run`", 200_000_000 / command_seconds("run", "four-reservoir", *options)]
        )
    rows = [[name, rate / 1e6, rate / theirs] for name, rate in [("pygmo pso_gen", theirs), *rows]]
    show("four-reservoir, 50 agents, one core", ["optimiser", "million evaluations a second", "times pygmo"], rows)


if __name__ == "__main__":
    print(hardware())
    ratios()
    quality("four-reservoir", 50_000)
    quality("ten-reservoir", 120_000)
