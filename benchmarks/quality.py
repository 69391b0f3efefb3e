"""How near a search comes to the reference, at the default budget: `python -m benchmarks.quality [GROUP ...]`.

No default was chosen on these problems: the generated ones have seeds of their own, from 5000 on.
"""

import argparse
import time

import numpy as np
import yaml

from benchmarks.generated import random_cascade, random_tree
from benchmarks.measuring import hardware, show
from benchmarks.random_rivers import intricate_river, limited_river, random_river
from resq_core import load_problem, solve
from resq_core.loading import aimed
from tests.support.problems import runs_of
from tests.support.shared import SHARED

REFERENCE_SECONDS = 20


def folsom_by_the_day():
    folder = SHARED / "cases/folsom"
    document = yaml.safe_load((folder / "drought.yaml").read_text())
    (lake,) = document["reservoirs"]
    for series in ("inflow", "loss"):
        lake[series]["file"] = str(folder / lake[series]["file"])
    return document | {"name": "folsom-daily", "time": {"start": "1995-10-01", "periods": 7305, "step": "day"}}


def river_for(seed, objective, *requirements):
    return aimed(load_problem(intricate_river(seed, dams=3)), [objective], requirements)


def with_a_requirement(seed):
    """The most energy, with a shortage a tenth of the way from the least possible to what the most energy causes."""
    least = solve(river_for(seed, "shortage")).value
    caused = solve(river_for(seed, "annual_energy"), seconds=REFERENCE_SECONDS).objectives["shortage"]
    return river_for(seed, "annual_energy", f"shortage<={least + (caused - least) / 10:.1f}")


def seeded(make, count, *more):
    return lambda: [make(seed, *more) for seed in range(5000, 5000 + count)]


# The problems, and the runs on each.
GROUPS = {
    "public": (lambda: sorted(SHARED.glob("cases/*/*.yaml")) or ["four-reservoir", "ten-reservoir"], 10),
    "trees": (seeded(random_tree, 30), 3),
    "cascades": (seeded(random_cascade, 5), 1),
    "rivers": (seeded(random_river, 20), 1),
    "limits": (seeded(limited_river, 20), 1),
    "worst_shortage": (seeded(river_for, 10, "worst_shortage"), 1),
    "peak_flow": (seeded(river_for, 4, "peak_flow"), 1),
    "firm_power": (seeded(river_for, 4, "firm_power"), 1),
    "required": (seeded(with_a_requirement, 4), 1),
    "daily": (lambda: [folsom_by_the_day()] if SHARED.exists() else [], 1),
}


def measure(problem, arms, runs, evals):
    """A gap is negative where the search beats a reference that is only the best known, and NaN if it is infeasible."""
    reference = solve(problem, seconds=REFERENCE_SECONDS)
    row = [problem.name, problem.variables, reference.value, reference.kind]
    for arm in arms:
        runs_of(problem, arm, runs=1, evals=100)
        started = time.process_time()
        found = runs_of(problem, arm, runs=runs, evals=evals)
        mean = np.mean([run["objective"] if run["feasible"] else np.nan for run in found])
        gap = 100 * problem.sign * (mean - reference.value) / (abs(reference.value) or 1)
        row += [round(gap, 5) + 0.0, (time.process_time() - started) / runs]
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"of {', '.join(GROUPS)}; by default all")
    parser.add_argument("-a", "--algorithm", action="append", help="by default hybrid, with its walk and without")
    parser.add_argument("--evals", type=int)
    given = parser.parse_args()
    if unknown := set(given.groups) - set(GROUPS):
        parser.error(f"there is no group {unknown.pop()}")
    arms = given.algorithm or ["hybrid", "hybrid:moves=coordinates"]
    columns = ["problem", "variables", "reference", "kind"]
    columns += [f"{arm}: {what}" for arm in arms for what in ("gap, %", "CPU seconds a run")]
    print(hardware())
    for name in given.groups or GROUPS:
        problems, runs = GROUPS[name]
        loaded = [each if hasattr(each, "variables") else load_problem(each) for each in problems()]
        rows = [measure(problem, arms, runs, given.evals) for problem in loaded]
        if name != "public" and len(rows) > 1:
            figures = np.array([row[4:] for row in rows])
            rows += [
                ["mean", None, None, None, *figures.mean(axis=0)],
                ["worst", None, None, None, *figures.max(axis=0)],
            ]
        show(f"{name}: the mean of {runs} runs", columns, rows)


if __name__ == "__main__":
    main()
