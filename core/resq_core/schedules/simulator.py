"""The schedule kernel with its arrays allocated."""

import functools
from collections.abc import Callable

import numpy as np

from resq_core.arrays import WIDTH, Floats, aligned
from resq_core.compiled.kernel import Step
from resq_core.measures.measuring import Measuring, new_evaluations
from resq_core.problem.model import Problem
from resq_core.schedules.bands import HIGH, LOW, Bands, fill_band_alone, lay_out_windows
from resq_core.schedules.penalties import finite_release_limits, penalty_weights
from resq_core.schedules.scoring import DIRECT, ENDING, GIVEN, NEAREST, WINDOW, Schedules, score_schedules
from resq_core.simulation.layout import Layout, tile_width
from resq_core.simulation.outcome import Schedule
from resq_core.simulation.river import UNBOUNDED


class Simulator:
    """Decisions are [control, period]. With `penalty`, a paper's name, points are releases between their limits."""

    def __init__(self, problem: Problem, penalty: str | None = None) -> None:
        problem.require_one_record()
        self.problem, self.mode = problem, DIRECT if penalty else WINDOW
        self._layout, self._windows = Layout([problem], by_place=True), lay_out_windows(problem)
        self._endings, self._penalties = np.zeros(len(problem.reservoirs), ENDING), np.zeros((0, 0, 2))
        for ending, dam in zip(self._endings, problem.reservoirs, strict=True):
            final_low = dam.final_min if dam.final is None else dam.final
            ending["final_low"] = -UNBOUNDED if final_low is None else final_low
            ending["final_high"] = UNBOUNDED if dam.final is None else dam.final
        if penalty:
            self._penalties = penalty_weights(problem, penalty, self._endings)
        self._searched = Measuring(problem, [problem])
        self._reported = Measuring(problem, [problem], everything=True)
        self._single = self._model(self._reported, 1, traced=True)
        self._points, self._evaluations = aligned(problem.variables, WIDTH), new_evaluations(problem, 1)
        self._kernel = Step(score_schedules, self._single, self._points, self._evaluations, 0)
        self._tabulate_bands()
        if penalty:
            self._layout.dam_periods["release_max"][0] = finite_release_limits(problem)

    def _tabulate_bands(self) -> None:
        """Finds each band for no water from upstream, and from which period on such water would change it."""
        problem, bands = self.problem, self._single.bands
        fill = Step(fill_band_alone, bands, 0, 0, 1)
        for index, dam in enumerate(problem.reservoirs):
            fill(bands, index, 0, 1)
            windows, ending = self._windows[index], self._endings[index]
            windows["low"], windows["high"] = bands.edges[LOW, :, 0], bands.edges[HIGH, :, 0]
            if not problem.feeders[index]:
                ending["band_from"] = problem.periods
            elif dam.spill and dam.final is None:
                # Such water can only lower the band's low edge, so a band that is widest without it is always so.
                ending["band_from"] = np.argmax(np.r_[windows["low"] > windows["floor"], True])

    def _model(self, measuring: Measuring, agents: int, traced: bool) -> Schedules:
        river = self._layout.river(agents, measuring.measured, traced)
        bands = Bands(river, self._windows, aligned(2, self.problem.periods, tile_width(agents)))
        objectives = len(self.problem.objectives)
        return Schedules(bands, measuring.tally(agents), self.mode, self._endings, self._penalties, objectives)

    def model(self, agents: int) -> Schedules:
        """The arrays that `score` needs for so many agents."""
        return self._model(self._searched, agents, traced=self._searched.needs_python)

    @functools.cached_property
    def score(self) -> Callable[..., int]:
        """score(model, points, evaluations, count): compiled, unless a plug-in needs Python."""
        return self._score_in_python if self._searched.needs_python else self._kernel

    def _score_in_python(self, model: Schedules, points: Floats, evaluations: Floats, count: int) -> int:
        self._kernel(model, points, evaluations, count)
        self._searched.add_in_python(model.tally, 0, self.problem, model.bands.river.trace, count)
        return self._searched.evaluate(model.tally, evaluations, count)

    def plugin_costs(self, model: Schedules, count: int) -> dict[int, Floats]:
        """Of the first agents in the model's trace, by each plug-in's place among the objectives that decide."""
        totals = model.tally.totals[0]
        totals[:] = 0.0
        self._searched.add_in_python(model.tally, 0, self.problem, model.bands.river.trace, count)
        return {row: totals[row, :count] for row, each in enumerate(self._searched.objectives) if each.is_plugin}

    def _run(self, mode: int, values: Floats) -> Schedule:
        self._points[:] = np.reshape(values, (-1, 1))
        self._kernel(self._single._replace(mode=mode), self._points, self._evaluations, 1)
        return self._reported.schedule(self.problem, self._single.tally.totals[0], self._single.bands.river.trace)

    def replay(self, decisions: Floats) -> Schedule:
        return self._run(GIVEN, decisions)

    def decode(self, point: Floats) -> Schedule:
        schedule = self._run(self.mode, point)
        return self.replay(schedule.decisions) if self.mode == DIRECT else schedule

    def repair(self, decisions: Floats) -> Schedule:
        """Each decision moved, as little as will do, into its feasible window."""
        return self._run(NEAREST, decisions)

    def encode(self, decisions: Floats) -> Floats:
        """The point that decodes to these decisions, or to the nearest that it can."""
        if self.mode == WINDOW:
            self.repair(decisions)
            return self._points[:, 0].copy()
        limits, diversions = self._layout.dam_periods[0], self.problem.diversions
        low = np.vstack([limits["release_min"], np.zeros((len(diversions), self.problem.periods))])
        high = np.vstack([limits["release_max"], *(diversion.most for diversion in diversions)])
        point: Floats = np.clip((decisions - low) / np.where(high > low, high - low, 1.0), 0, 1).ravel()
        return point
