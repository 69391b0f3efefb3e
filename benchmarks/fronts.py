"""Fronts beside pymoo's and pygmo's, all driving the same functions as black boxes. It runs in the peers' environment.

Name problems, or `speed`, to run only those. The rivals' fronts are kept under results/, as they are slow to find.
"""

import hashlib
import sys
import time
from importlib import metadata
from statistics import median

import moocore
import numpy as np

from benchmarks.black_boxes import DAMS, Dtlz2
from benchmarks.front_rivals import RIVALS
from benchmarks.measuring import hardware, show
from resq_core.arrays import aligned, padded
from resq_core.figures.hypervolume import Scale
from resq_core.optimisers.islands.front_record import Found
from resq_core.studies.planning import plan_experiment
from resq_core.studies.registry import study_of
from resq_core.tasks import SearchTask
from tests.support.shared import ROOT, SHARED

STORE = ROOT / "results/rival-fronts"
# With five objectives SMS-EMOA makes under 100 evaluations a second, so there it runs only on this budget.
_SHORT = 4_000
FOLSOM = {"objective": ["supply", "peak", "energy"], "validate_from": "2000-10"}


class BlackBox:
    """Costs alone: resq is given no epsilons and no starting point."""

    def __init__(self, costs, variables, objectives, scale=None):
        self.evaluate, self.variables, self.scale = costs, variables, scale
        self.objectives = {f"f{number + 1}": "min" for number in range(objectives)}


def river(name, **options):
    """Guide curves, scored by resq's own simulator."""
    landscape = study_of(plan_experiment(SHARED / f"rivers/{name}.yaml", {"decide": "guide"} | options)).landscape
    objectives = len(landscape.objectives)

    def costs(rows):
        points, evaluations = (
            aligned(landscape.variables, padded(len(rows))),
            aligned(objectives + 1, padded(len(rows))),
        )
        points[:, : len(rows)] = rows.T
        landscape.score(landscape.model(len(rows)), points, evaluations, len(rows))
        return evaluations[:-1, : len(rows)].T.copy()

    return BlackBox(costs, landscape.variables, objectives)


def dam(name):
    model = DAMS[name]
    signs = np.array([1 if sense == "min" else -1 for sense in model.objectives.values()])
    return BlackBox(lambda rows: model.evaluate(rows) * signs, model.variables, signs.size)


def from_pymoo(name, variables, worst):
    from pymoo.problems import get_problem

    problem = get_problem(name, n_var=variables, n_obj=len(worst))

    def costs(rows):
        problem._evaluate(problem.xl + rows * (problem.xu - problem.xl), answer := {})
        return answer["F"]

    return BlackBox(costs, variables, len(worst), Scale(np.zeros(len(worst)), np.array(worst, dtype=float)))


# How to make each problem, its evaluations, and its seeds.
PROBLEMS = {
    "nile": (lambda: river("nile"), 10_000, (0, 1, 2)),
    "folsom": (lambda: river("folsom", **FOLSOM), 10_000, (0, 1, 2)),
    "dtlz1-3": (lambda: from_pymoo("dtlz1", 7, [0.5] * 3), 30_000, range(10)),
    "dtlz2-3": (lambda: from_pymoo("dtlz2", 12, [1] * 3), 30_000, (0, 1)),
    "dtlz2-5": (lambda: from_pymoo("dtlz2", 14, [1] * 5), 30_000, (0, 1)),
    "wfg4-3": (lambda: from_pymoo("wfg4", 24, [2, 4, 6]), 30_000, (0, 1)),
    "wfg9-5": (lambda: from_pymoo("wfg9", 24, [2, 4, 6, 8, 10]), 30_000, (0, 1)),
    **{name: (lambda name=name: dam(name), 30_000, (2, 3, 4)) for name in DAMS},
    "dtlz2-5-short": (lambda: from_pymoo("dtlz2", 14, [1] * 5), _SHORT, (0, 1)),
}


def stored_at(rival, box, evals, seed):
    """Named after the function's values at some points, so that a changed function is run afresh."""
    probe = box.evaluate(np.random.default_rng(0).random((8, box.variables))).astype(np.float32)
    about = f"{rival} {metadata.version(rival.split()[0])} {evals} {seed}"
    return STORE / f"{hashlib.sha256(about.encode() + probe.tobytes()).hexdigest()[:16]}.npz"


def rival_fronts(rival, box, evals, seed):
    """What the library returns, and every non-dominated point among those that it tried."""
    if not (path := stored_at(rival, box, evals, seed)).exists():
        seen = []

        def watched(rows):
            seen.append(box.evaluate(rows))
            return seen[-1]

        last = RIVALS[rival](watched, box.variables, len(box.objectives), evals, seed)
        STORE.mkdir(parents=True, exist_ok=True)
        np.savez(path, last=last, seen=moocore.filter_dominated(np.concatenate(seen)[:evals]))
    with np.load(path) as stored:
        return stored["last"], stored["seen"]


def our_front(box, evals, seed):
    experiment = plan_experiment(box, {"evals": evals, "seed": seed})
    return Found.from_text(SearchTask(experiment.run_plan(0), study_of(experiment).landscape).run()["found"]).costs


def quality(name):
    make, evals, seeds = PROBLEMS[name]
    box = make()
    rivals = [rival for rival in RIVALS if "SMS" not in rival or len(box.objectives) < 5 or evals <= _SHORT]
    if name in DAMS:
        rivals.remove("pymoo NSGA-II")
    theirs = {rival: [rival_fronts(rival, box, evals, seed) for seed in seeds] for rival in rivals}
    ours = [our_front(box, evals, seed) for seed in seeds]
    everything = np.concatenate([*ours, *(last for fronts in theirs.values() for last, _ in fronts)])
    scale = box.scale or Scale.of(moocore.filter_dominated(everything))
    volume = np.mean([scale.hypervolume(front) for front in ours])
    volumes = {
        rival: np.mean([list(map(scale.hypervolume, pair)) for pair in theirs[rival]], axis=0) for rival in rivals
    }
    shares = 100 * volume / np.max(list(volumes.values()), axis=0)
    rows = []
    for credited, share in enumerate(shares):
        cells = [f"{volumes[rival][credited]:.3f}" if rival in rivals else None for rival in RIVALS]
        rows.append([name, f"{evals:,}", len(seeds), *cells, f"{volume:.3f}", f"{share:.1f}"])
    return rows


def speed(objectives, evals=100_000):
    box = Dtlz2(objectives)

    def rates(run, count):
        started = time.process_time()
        run(count)
        return count / (time.process_time() - started)

    runs = {
        "ours": lambda count: our_front(box, count, 0),
        "pygmo": lambda count: RIVALS["pygmo NSGA-II"](box.evaluate, box.variables, objectives, count, 0),
    }
    for run in runs.values():
        run(1000)
    # By turns, so that both meet the same load.
    ours, theirs = map(median, zip(*([rates(run, evals) for run in runs.values()] for _ in range(5)), strict=True))
    return [objectives, f"{evals:,}", round(theirs, -3), round(ours, -3), ours / theirs]


if __name__ == "__main__":
    print(hardware())
    wanted = sys.argv[1:] or [
        "speed",
        *(name for name in PROBLEMS if SHARED.is_dir() or name not in ("nile", "folsom")),
    ]
    if "speed" in wanted:
        columns = ["objectives", "evaluations", "pygmo NSGA-II", "resq hybrid", "times pygmo"]
        show("DTLZ2, evaluations a second on one core", columns, [speed(3), speed(5), speed(3, 500_000)])
    if names := [name for name in wanted if name != "speed"]:
        columns = ["problem", "evaluations", "seeds", *RIVALS, "resq hybrid", "% of the best rival"]
        last, tried = zip(*map(quality, names), strict=True)
        show("Mean hypervolume, with each rival's last population", columns, last)
        show("The same, with every non-dominated point that each rival tried", columns, tried)
