"""The schedule kernel with its arrays allocated."""

from __future__ import annotations

import numpy as np

from resq_core import plugins
from resq_core.arrays import WIDTH, Floats, aligned, padded
from resq_core.compiled.kernel import Step
from resq_core.problem.model import Problem
from resq_core.simulation import layout as at
from resq_core.simulation.objectives import plugin_values
from resq_core.simulation.outcome import Schedule
from resq_core.simulation.penalties import add_penalties
from resq_core.simulation.schedule import COST, DIRECT, GIVEN, NEAREST, WINDOW, WORK_ROWS, Schedules, score_schedules

# Agents simulated side by side: enough to hide each one's latency, few enough to stay in cache.
TILE = 64


def new_trace(problem: Problem, agents: int) -> Floats:
    width = padded(agents) if agents > 1 else agents
    return np.zeros((len(at.TRACE_FIELDS), len(problem.reservoirs), problem.periods, width))


def traced_schedule(problem: Problem, trace: Floats, cost: float) -> Schedule:
    objective = cost * problem.sign + 0.0
    if problem.objective.is_plugin:
        # Stored results still open, and are drawn, where the plug-in is not installed.
        installed = problem.objective.kind in plugins.installed(plugins.OBJECTIVES)
        objective = float(plugin_values(problem, trace, 1)[0]) if installed else float("nan")
    return Schedule(problem, objective, *trace[..., 0].copy())


class Simulator:
    """With `penalty`, the name of a paper, points are releases between their limits."""

    def __init__(self, problem: Problem, penalty: str | None = None) -> None:
        self.problem, self.mode = problem, DIRECT if penalty else WINDOW
        self.system = at.lay_out(problem)
        self._single = self.model(1, traced=True)._replace(mode=WINDOW)
        self._points, self._scores = aligned(problem.variables, WIDTH), aligned(WIDTH)
        self.score = Step(score_schedules, self._single, self._points, self._scores, 0)
        self.score(self._single, self._points, self._scores, 0)
        self._note_fixed_bands()
        if penalty:
            add_penalties(problem, self.system, penalty)

    def _note_fixed_bands(self) -> None:
        """Water from upstream can only lower a band's floor, so a band that is widest without it is always so."""
        for dam, series, links in zip(self.problem.reservoirs, self.system.series, self.system.links, strict=True):
            if links[at.INLET] < 0:
                links[at.BAND_FROM] = len(series)
            elif dam.spill and dam.final is None:
                links[at.BAND_FROM] = np.argmax(np.r_[series[:, at.BAND_LOW] > series[:, at.EMPTY], True])

    def model(self, agents: int, traced: bool = False) -> Schedules:
        periods = self.problem.periods
        lanes, slots = min(padded(agents), TILE), int(self.system.links[:, at.INLET].max()) + 1
        scratch = aligned(slots, periods, lanes), aligned(2, periods, lanes), aligned(len(WORK_ROWS), lanes)
        return Schedules(self.system, self.mode, *scratch, new_trace(self.problem, agents * traced))

    def _run(self, mode: int, values: Floats) -> Schedule:
        self._points[:] = np.reshape(values, (-1, 1))
        self.score(self._single._replace(mode=mode), self._points, self._scores, 1)
        return traced_schedule(self.problem, self._single.trace, float(self._single.work[COST, 0]))

    def replay(self, releases: Floats) -> Schedule:
        return self._run(GIVEN, releases)

    def decode(self, point: Floats) -> Schedule:
        schedule = self._run(self.mode, point)
        return self.replay(schedule.release) if self.mode == DIRECT else schedule

    def repair(self, releases: Floats) -> Schedule:
        """Each release moved, as little as will do, into its feasible window."""
        return self._run(NEAREST, releases)

    def encode(self, releases: Floats) -> Floats:
        """The point that decodes to these releases, or to the nearest that it can."""
        if self.mode == WINDOW:
            self.repair(releases)
            return self._points[:, 0].copy()
        low, high = self.system.series[..., at.RELEASE_MIN], self.system.series[..., at.RELEASE_MAX]
        point: Floats = np.clip((releases - low) / np.where(high > low, high - low, 1.0), 0, 1).ravel()
        return point
