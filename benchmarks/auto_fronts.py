"""Is `--decide auto` the best choice for a front? `python -m benchmarks.auto_fronts [RIVER ...]`.

A river is `nile`, `folsom`, or the seed of a generated one. No default was chosen on seeds from 5000 on. Each family
has one run, with the evaluations that `auto` has by default.
"""

import sys

import moocore
import numpy as np

from benchmarks.measuring import hardware, show
from benchmarks.power_rivers import district_limit, power_river
from resq_core.figures.hypervolume import Scale
from resq_core.optimisers.islands.front_record import Found
from resq_core.rules.families import SEARCHED
from resq_core.studies.planning import plan_experiment
from resq_core.studies.registry import study_of
from tests.support.shared import SHARED

# The problem's options, and a question for it: the best of one objective, with at most so much of another.
REAL = {
    "nile": ({}, "ethiopia", "egypt", 1.0),
    "folsom": ({"objective": ["supply", "peak", "energy"], "validate_from": "2000-10"}, "energy", "supply", 30.0),
}


def case(name):
    if name in REAL:
        return SHARED / f"rivers/{name}.yaml", *REAL[name]
    river = power_river(int(name))
    return river, {}, "energy", "districts", district_limit(river)


def one_run(problem, **options):
    experiment = plan_experiment(problem, options)
    return experiment, study_of(experiment).task(0).run()


def measure(name):
    problem, options, wanted, limited, limit = case(name)
    experiment, run = one_run(problem, decide="auto", **options)
    runs = [run, *(one_run(problem, decide=family, evals=experiment.evals, **options)[1] for family in SEARCHED)]
    ours, *theirs = (Found.from_text(each["found"]).costs for each in runs)
    merged = moocore.filter_dominated(np.concatenate(theirs))
    scale = Scale.of(merged)
    shares = [100 * scale.hypervolume(front) / scale.hypervolume(merged) for front in (ours, *theirs)]

    names = [objective.name for objective in experiment.problem.objectives]
    best = -ours[ours[:, names.index(limited)] <= limit, names.index(wanted)].min(initial=0)
    options |= {"objective": [wanted], "require": [f"{limited}<={limit}"], "algorithms": ["lshade"]}
    singles = [one_run(problem, decide=family, **options)[1] for family in ("guide", "linear")]
    single = max(each["objective"] for each in singles if each["feasible"])
    row = [name, experiment.evals, round(run["seconds"]), *shares, best, single, 100 * (best / single - 1)]
    print(*row, file=sys.stderr, flush=True)
    return row


if __name__ == "__main__":
    print(hardware())
    rivers = sys.argv[1:] or [*map(str, range(5000, 5010)), *(REAL if SHARED.is_dir() else ())]
    columns = ["river", "evaluations", "seconds", "auto", *SEARCHED, "auto, under the limit", "alone", "difference, %"]
    show("% of the hypervolume of the families' fronts, merged", columns, [measure(name) for name in rivers])
