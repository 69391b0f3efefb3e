"""An algorithm and an objective for resq, in plain NumPy."""

from typing import Any, ClassVar

import numpy as np

from resq_core import Parameter


class Differential:
    """Classic differential evolution, rand/1/bin."""

    parameters: ClassVar = {
        "scale": Parameter(0.6, "weight of the difference (F)", low=0.0, high=2.0),
        "crossover": Parameter(0.3, "chance that a variable changes (CR)"),
    }

    def ask(self, population: Any) -> np.ndarray:
        agents, rng = population.agents, population.rng
        base, plus, minus = agents[rng.integers(len(agents), size=(3, len(agents)))]
        # Whatever must outlast this call goes in `memory`, so that a run can be resumed on another machine.
        stalled = population.memory.setdefault("stalled", np.zeros(len(agents)))
        scale = population.settings["scale"] * np.where(stalled > 20, 0.5, 1.0)[:, None]
        changed = rng.random(agents.shape) < population.settings["crossover"]
        return np.where(changed, base + scale * (plus - minus), agents)

    def tell(self, population: Any, points: np.ndarray, scores: np.ndarray) -> None:
        better = scores <= population.scores
        population.agents[better], population.scores[better] = points[better], scores[better]
        population.memory["stalled"] = np.where(better, 0, population.memory["stalled"] + 1)


def smooth_supply(series: Any) -> np.ndarray:
    """Squared deficits, plus squared changes in them from one period to the next. One value for each agent."""
    total = np.zeros(len(series.release))
    for index, dam in enumerate(series.problem.reservoirs):
        if dam.demand is not None:
            deficit = (dam.demand - series.release[:, index]) / dam.demand.max()
            total += (deficit**2).sum(axis=1) + (np.diff(deficit, axis=1) ** 2).sum(axis=1)
    return total


# resq minimises; to maximise instead, set `smooth_supply.sense = "max"`.
