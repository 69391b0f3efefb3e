"""The searched families of rules: what smoothing costs, and how they do on rivers.

With a results folder of the Nile as its argument, it sets that front beside the published one instead.
"""

import sys
from pathlib import Path

import moocore
import numpy as np

from benchmarks.measuring import hardware, show
from benchmarks.random_rivers import random_river
from resq_core import load_problem
from resq_core.rules.families import SEARCHED
from resq_core.rules.operation import operate
from tests.support.problems import runs_of
from tests.support.shared import SHARED, case

RIVERS = SHARED / "rivers"
# The Nile's objectives, with the best and the worst value that scale each, and the smallest difference that matters.
NILE = {
    "egypt": (0.05, 7.6, 0.1),
    "aswan": (178.16, 153, 0.1),
    "sudan": (0, 2.78, 0.1),
    "ethiopia": (14_320, 8_830, 100),
}


def unseen_score(problem, first_unseen, **options):
    """Of the run that is best on the training years."""
    runs = runs_of(problem, "lshade", validate_from=first_unseen, **options)
    return min(runs, key=lambda run: problem.sign * run["objective"])["validation"]["objective"]


def smoothing():
    for name, first_unseen in (("folsom/century", "1960-10"), ("shasta/energy", "2010-10")):
        problem, wiggles, rows = load_problem(case(name)), (0, 1, 2, 3, 6), []
        for family in ("guide", "hedging", "linear"):
            options = {"decide": family, "runs": 5, "evals": 30_000}
            rows.append([family, *(unseen_score(problem, first_unseen, wiggle=each, **options) for each in wiggles)])
        show(f"{name}, unseen years", ["family", *(f"wiggle {each}" for each in wiggles)], rows)


def rivers():
    rows = []
    for seed in (11, 12, 13):
        problem = load_problem(random_river(seed, periods=360) | {"objectives": [{"kind": "squared_shortage"}]})
        scores = [unseen_score(problem, "2021-01", decide=family, runs=1, evals=30_000) for family in SEARCHED]
        rows.append([seed, len(problem.reservoirs), operate(problem.part(240, 360), None).objective, *scores])
    show("Synthetic rivers, squared shortage on unseen years", ["seed", "dams", "standard", *SEARCHED], rows)


def beside_the_published_front(folder):
    best, worst, epsilon = np.array(list(NILE.values())).T

    def scaled(path):
        table = np.genfromtxt(path, delimiter=",", names=True)
        return (np.column_stack([table[name] for name in NILE]) - best) / (worst - best)

    ours, published = scaled(Path(folder) / "front.csv"), scaled(RIVERS / "nile-published-front.csv")
    matched = (ours <= (published + epsilon / np.abs(worst - best))[:, None]).all(axis=2).any(axis=1)
    row = [len(ours), moocore.hypervolume(ours, ref=[1.2] * len(NILE)), 100 * matched.mean()]
    show("The Nile", ["points", "hypervolume", "published_points_matched_percent"], [row])


if __name__ == "__main__":
    if sys.argv[1:]:
        beside_the_published_front(sys.argv[1])
    else:
        print(hardware())
        smoothing()
        rivers()
