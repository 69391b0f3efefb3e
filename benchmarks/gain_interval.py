"""How often the interval of a rule's gain covers the true gain, on fresh records of synthetic lakes.

    python -m benchmarks.gain_interval [FIRST_SEED [LAKES]]

The records come from a generator of their own, which is none of resq's. The true gain is the mean over 2,000 of them.
"""

from __future__ import annotations

import sys
from dataclasses import replace

import numpy as np

from resq_core import load_problem
from resq_core.arrays import Floats
from resq_core.problem.model import Problem
from resq_core.rules.rule import Rule
from resq_core.solvers.stochastic.fitting import programmed_rule
from resq_core.studies.baseline import best_baseline
from resq_core.studies.gain import gain_over, gains_on

YEARS, TRAINING_YEARS, RECORDS, TRUE_RECORDS = (10, 20, 40), 30, 80, 2000


class Lake:
    """Its inflow is lognormal, with a wetness for each year and for each month that both persist."""

    def __init__(self, seed: int) -> None:
        self._rng = rng = np.random.default_rng([seed, 3])
        self._of_years, self._spread = rng.uniform(0.0, 0.5), rng.uniform(0.2, 0.5)
        self._demand, self._size, self.is_for_power = rng.uniform(0.55, 0.9), rng.uniform(0.3, 1.5), seed % 4 == 3

    def _persistent(self, count: int, kept: float) -> Floats:
        values = self._rng.standard_normal(count)
        for at in range(1, count):
            values[at] = kept * values[at - 1] + np.sqrt(1 - kept**2) * values[at]
        return values

    def inflow(self, years: int) -> Floats:
        wetness = np.repeat(self._spread * self._persistent(years, self._of_years), 12)
        wetness += 0.35 * self._persistent(12 * years, 0.6) - (self._spread**2 + 0.35**2) / 2
        return np.tile(100 + 80 * np.cos(np.arange(12) * np.pi / 6), years) * np.exp(wetness)

    def problem(self, years: int) -> Problem:
        capacity, demand = 1200 * self._size, 100 * self._demand * (1 - 0.5 * np.cos(np.arange(12) * np.pi / 6))
        dam = {
            "name": "lake",
            "storage": {"max": capacity, "initial": 0.8 * capacity},
            "inflow": self.inflow(years).tolist(),
        }
        if self.is_for_power:
            dam |= {
                "level": {"storage": [0, capacity], "value": [40, 100]},
                "plant": {"capacity_mw": 40, "tailwater": 0},
            }
        else:
            dam["demand"] = {"monthly": demand.tolist()}
        time, objective = (
            {"start": "2001-01", "periods": 12 * years},
            "annual_energy" if self.is_for_power else "supply_deficit",
        )
        return load_problem({"time": time, "objective": objective, "reservoirs": [dam]})

    def fresh(self, problem: Problem) -> Problem:
        return replace(problem, reservoirs=(replace(problem.reservoirs[0], inflow=self.inflow(problem.periods // 12)),))


def coverage(lake: Lake, rule: Rule, training: Problem, years: int, records: int = RECORDS) -> tuple[int, int]:
    """How many of the fresh records are given an interval, and how many of those hold the true gain."""
    problem, baseline = lake.problem(years), best_baseline(training)
    true_gain = gains_on(baseline, problem, rule, [lake.fresh(problem) for _ in range(TRUE_RECORDS)]).mean()
    gains = (gain_over(baseline, lake.fresh(problem), rule, seed) for seed in range(records))
    intervals = [(gain["low"], gain["high"]) for gain in gains if gain and gain["low"] is not None]
    return len(intervals), sum(low <= true_gain <= high for low, high in intervals)


def main(first: int = 100, lakes: int = 12) -> None:
    print(f"Of {RECORDS} fresh records: covered / given an interval")
    print("lake  aim   ", *(f"{years} years" for years in YEARS), sep="  ")
    for seed in range(first, first + lakes):
        lake = Lake(seed)
        training = lake.problem(TRAINING_YEARS)
        rule = programmed_rule(training)
        cells = (
            f"{held:>3} / {given:>2}" for given, held in (coverage(lake, rule, training, years) for years in YEARS)
        )
        print(f"{seed:4}  {'power ' if lake.is_for_power else 'supply'}", *cells, sep="  ", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
