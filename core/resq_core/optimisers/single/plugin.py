"""Running a user's plain NumPy algorithm on the same driver as the compiled ones."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from resq_core import plugins
from resq_core.arrays import Floats, NamedArrays
from resq_core.errors import ResqError
from resq_core.optimisers.single.parameter import Settings, Value
from resq_core.optimisers.single.state import BUDGET, SIZE, SPENT, State


@dataclass
class Population:
    """All that a plug-in may keep between calls, as only this is saved and resumed.

    `agents` is [agent, variable] in the unit cube and `scores` are theirs, lower being better. Change both in
    place: migration reads the best of them, and overwrites the worst. `memory` is for any other arrays.
    """

    agents: Floats
    scores: Floats
    best: Floats
    settings: Mapping[str, Value]
    rng: np.random.Generator
    memory: dict[str, np.ndarray] = field(default_factory=dict)
    progress: float = 0.0


class PluginSteps:
    def __init__(self, name: str, settings: Settings, state: State) -> None:
        self.name, self.algorithm = name, plugins.load(plugins.ALGORITHMS, name)()
        size, rng = int(state.ledger[SIZE]), np.random.default_rng(state.generator.ravel())
        self._views = state.agents[:, :size].T, state.scores[:size]
        self.population = Population(*self._views, state.best, settings, rng)

    def ask(self, state: State) -> int:
        self.population.progress = float(state.ledger[SPENT] / state.ledger[BUDGET])
        with plugins.in_own_folder(self.name):
            points = np.asarray(self.algorithm.ask(self.population), dtype=float)
        most, variables = self._views[0].shape
        if points.ndim != 2 or points.shape[1] != variables or not 1 <= len(points) <= most or np.isnan(points).any():
            raise ResqError(
                f"{self.name}.ask must return 1 to {most} rows of {variables} numbers, none NaN; it gave "
                f"{points.shape}."
            )
        state.trial[:, : len(points)] = np.clip(points, 0, 1).T
        return len(points)

    def tell(self, state: State, count: int) -> int:
        # A last batch that the budget cut short has nothing left to teach, and its shape would surprise.
        if state.ledger[SPENT] < state.ledger[BUDGET]:
            population = self.population
            with plugins.in_own_folder(self.name):
                self.algorithm.tell(population, state.trial[:, :count].T.copy(), state.trial_scores[:count].copy())
            self._views[0][:], self._views[1][:] = population.agents, population.scores
            population.agents, population.scores = self._views
        return count

    def save(self) -> NamedArrays:
        generator = np.frombuffer(json.dumps(self.population.rng.bit_generator.state).encode(), np.uint8)
        return {"rng": generator} | {f"memory.{key}": value for key, value in self.population.memory.items()}

    def restore(self, saved: NamedArrays) -> None:
        self.population.rng.bit_generator.state = json.loads(saved["rng"].tobytes())
        self.population.memory = {key[7:]: value for key, value in saved.items() if key.startswith("memory.")}
