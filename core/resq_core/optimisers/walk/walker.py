"""A walk's arrays allocated, and its kernels loaded."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import numpy as np

from resq_core.arrays import WIDTH, Floats, aligned, one_block
from resq_core.compiled.kernel import Step, steps_for
from resq_core.compiled.rng import new_generator
from resq_core.measures.registry import combine_of
from resq_core.measures.terms import Combine
from resq_core.optimisers.single.parameter import Settings
from resq_core.optimisers.walk.annealing import hold_first, take_step
from resq_core.optimisers.walk.layout import WalkLayout
from resq_core.optimisers.walk.loops import new_loop_graph
from resq_core.optimisers.walk.move_odds import CHOICES, OPTIONS, MoveOdds, even_odds
from resq_core.optimisers.walk.moves import draw_moves
from resq_core.optimisers.walk.state import BEST_COST, BEST_VIOLATION, GOAL_FIELDS, LEDGER_FIELDS, Walk
from resq_core.optimisers.walk.steering import MANNERS, Trials, steer
from resq_core.schedules.scoring import NEAREST, Schedules
from resq_core.schedules.simulator import Simulator

# Evaluations. An island of the hybrid has this many by default.
_AMPLE_FOR_EACH_VARIABLE = 500
# In place of a plug-in's NaN or infinity, as the walk takes differences.
_WORST_COST = 1e30
_DEPTH = 10.0
# Nothing holds the periods below a worst value's threshold in place, so heat spoils them, and once they are all nearly
# as bad as the worst, fine moves cannot mend them. That walk is cooler and coarser, and looks deeper.
_HEAT_FOR_WORST, _DESCENT_FOR_WORST, _DEPTH_FOR_WORST = 0.1, 0.78, 50.0


class Walks:
    """What all walks on one problem share."""

    def __init__(self, simulator: Simulator) -> None:
        self.simulator = simulator

    @functools.cached_property
    def layout(self) -> WalkLayout:
        return WalkLayout(self.simulator.problem, self.simulator.model(WIDTH))

    def start(self, settings: Settings, budget: int, seed: int, stream: int) -> Walker:
        """A short budget has no time to undo what heat does, or to use the finest moves."""
        ample = min(budget / (_AMPLE_FOR_EACH_VARIABLE * self.simulator.problem.variables), 1.0)
        heat, descent = float(settings["heat"]) * ample, math.sqrt(math.sqrt(ample))
        depth = _DEPTH
        if combine_of(self.simulator.problem.objective) == Combine.WORST:
            heat, descent, depth = heat * _HEAT_FOR_WORST, descent * _DESCENT_FOR_WORST, _DEPTH_FOR_WORST
        values = np.array([heat, settings["amount"], settings["final_amount"], descent, depth], float)
        return Walker(self.simulator, self.layout, values, seed, stream)


class Walker:
    def __init__(self, simulator: Simulator, layout: WalkLayout, settings: Floats, seed: int, stream: int) -> None:
        problem, model = simulator.problem, simulator.model(WIDTH)
        periods, controls, rows = problem.periods, len(problem.controls), layout.rows
        habit_shape = (len(CHOICES), max(OPTIONS))
        # The block is all that a checkpoint needs; the other arrays are working room.
        self.block, (held, earlier, best, values, goals, ledger, odds, record, generator) = one_block([
            (rows, periods), (controls, periods), (len(problem.nodes), periods), (model.tally.rows.size,),
            (1 + len(problem.requirements), len(GOAL_FIELDS)), (len(LEDGER_FIELDS),), habit_shape, (*habit_shape, 2),
            (4, WIDTH),
        ])  # fmt: skip
        generator = generator.view(np.uint64)
        generator[:], odds[:] = new_generator(seed, stream), even_odds()
        ledger[BEST_COST] = ledger[BEST_VIOLATION] = np.inf
        trials = Trials(
            model, layout.control_rows, layout.term_rows, int(layout.cost_rows[0]), layout.limits, held,
            tried=aligned(rows, periods, WIDTH), shifts=aligned(controls, periods, WIDTH),
            manner=aligned(len(MANNERS), WIDTH), astray=aligned(WIDTH),
        )  # fmt: skip
        network = new_loop_graph(layout.links, layout.ends, layout.first_ends, generator, periods)
        self.walk = Walk(
            trials, network, MoveOdds(odds, record, aligned(len(CHOICES), WIDTH)), layout.controls, layout.partners,
            layout.cost_rows, values, goals, earlier, best, ledger, settings,
            generator, aligned(WIDTH),
        )  # fmt: skip
        self._simulator = simulator
        draw, self._steer, take, self._hold_first = steps_for(
            (draw_moves, self.walk, 0.0),
            (steer, trials, 0, 0, 0, False),
            (take_step, self.walk, 0, 0.0),
            (hold_first, self.walk, 0.0),
        )
        self._aim_rows = slice(len(problem.nodes), len(problem.nodes) + controls)
        self._control_nodes = np.r_[: len(problem.reservoirs), len(problem.places) : len(problem.nodes)]
        self.simulate: Callable[..., int] = self._steer if isinstance(simulator.score, Step) else self._with_plugins
        self.steps = (draw, self.simulate, take)

    def _with_plugins(self, trials: Trials, first: int, end: int, count: int, decoding: bool) -> int:
        """A plug-in's whole cost is put down to the first period, and every stretch is the whole record."""
        self._steer(trials, first, end, count, decoding)
        for objective, costs in self._simulator.plugin_costs(trials.schedules, count).items():
            trials.tried[self.walk.cost_rows[objective], 0, :count] = np.fmax(np.fmin(costs, _WORST_COST), -_WORST_COST)
        return count

    def go_to(self, point: Floats, progress: float) -> None:
        """This is one evaluation."""
        trials = self.walk.trials
        is_first = self.walk.ledger[BEST_VIOLATION] == np.inf
        trials.shifts[:] = point.reshape(*trials.shifts.shape[:2], 1)
        self.simulate(trials, 0, trials.held.shape[1], 1, True)
        self._hold_first(self.walk, progress)
        if is_first:
            self.walk.earlier[:] = trials.held[self._aim_rows]

    def note_place(self) -> None:
        """Moves onward lead away from a mean of the places noted, in which the latest counts for half."""
        self.walk.earlier[:] = (self.walk.earlier + self.walk.trials.held[self._aim_rows]) / 2

    def best_decisions(self) -> Floats:
        """In the order of a point's coordinates."""
        return self.walk.best[self._control_nodes].ravel()

    def score_decisions(self, model: Schedules, points: Floats, evaluations: Floats) -> None:
        """The first agent's decisions are overwritten with their point. This is one evaluation."""
        self._simulator.score(model._replace(mode=NEAREST), points, evaluations, 1)
