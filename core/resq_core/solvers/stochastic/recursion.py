"""Bellman's recursion over the stages of a typical year, backwards, until the tables stop changing."""

from collections.abc import Iterator

import numpy as np

from resq_core.arrays import WIDTH, Floats, Integers, aligned
from resq_core.compiled.kernel import Step, kernel
from resq_core.compiled.lanes import load, minimum, spread, store, where
from resq_core.measures.registry import is_mean
from resq_core.problem.model import Problem
from resq_core.records import StoredWaterValues
from resq_core.rules.families.sdp.kernel import DRY, LEVEL_NAMES, LEVELS, STORAGES, USUAL, WET, lake_inflow, need
from resq_core.rules.rule import Rows, Rule
from resq_core.solvers.stochastic.choices import Chooser, rivals_of_the_lake
from resq_core.solvers.stochastic.inflow_model import InflowModel
from resq_core.solvers.stochastic.transitions import CHOICES, Transitions
from resq_core.solvers.stochastic.year import stages_of, typical_year

assert LEVELS == WIDTH

# A lake that remembers longer than this is planned for this long.
_MOST_YEARS = 30
# As shares of the range of the costs: a change in the costs to come that is none, and a gain that is none.
_SETTLED, _TIE = 1e-6, 1e-10
_FIGURES = 6


@kernel
def _step_back(
    costs: Floats, ends: Floats, chances: Floats, to_come: Floats, handicaps: Floats, work: Floats, best: Floats
) -> int:
    """Fills best[0 or 1, storage, level] with the least expected cost, and with the choice that has it.

    `costs` and `ends` are [storage, case, choice], and an end counts columns of to_come[case, storage, level].
    """
    for storage in range(costs.shape[0]):
        for choice in range(CHOICES):
            store(work, (choice, 0), 0.0)
        for case in range(costs.shape[1]):
            chance = load(chances, (case, 0))
            for choice in range(CHOICES):
                end = ends[storage, case, choice]
                column = min(int(end), STORAGES - 2)
                low, high = load(to_come, (case, column, 0)), load(to_come, (case, column + 1, 0))
                total = low + (high - low) * (end - column) + costs[storage, case, choice]
                store(work, (choice, 0), load(work, (choice, 0)) + chance * total)
        least, chosen = spread(np.inf), spread(0.0)
        for choice in range(CHOICES):
            expected = load(work, (choice, 0)) + handicaps[choice]
            least, chosen = minimum(expected, least), where(expected < least, float(choice), chosen)
        store(best, (0, storage, 0), least)
        store(best, (1, storage, 0), chosen)
    return 0


def _rounded(values: Floats) -> Floats:
    """So that a rule file is short enough to read."""
    return np.array([float(f"{value:.{_FIGURES}g}") + 0.0 for value in values.ravel().tolist()])


def _storages(problem: Problem, low: float) -> Floats:
    """Closer near the bottom, where a lake that holds years of flow does all its rationing."""
    dam, even = problem.reservoirs[0], np.arange(STORAGES) / (STORAGES - 1)
    # A maximum that is only a large number would leave no storage where the lake really is.
    yearly = float(np.abs(lake_inflow(problem)).mean()) * problem.calendar.periods_per_year
    high = min(float(dam.storage_max.max()), max(dam.initial, low) + _MOST_YEARS * yearly)
    return _rounded(low + (high - low) * even * (1 + even) / 2)


class Recursion:
    """`span` is the seasons for which a choice is taken to hold."""

    def __init__(self, problem: Problem, span: int) -> None:
        self._stages = stages = stages_of(problem.calendar, span)
        self._year = year = typical_year(problem, max(stage.end for stage in stages))
        # A mean over the typical year counts each period for more than one over the record does.
        self._typical_share = year.years / problem.years if is_mean(problem.objective) else 1.0
        self._inflows = InflowModel(problem, stages)
        dam = year.reservoirs[0]
        self._storages = _storages(problem, float(dam.storage_min.min()))
        transitions, roomy = (Transitions(year, len(self._inflows.traces[0]), no_top) for no_top in (False, True))
        self._ladders, self._costs, self._misses, self._ends = [], [], [], []
        for stage, traces in zip(stages, self._inflows.traces, strict=True):
            chooser = Chooser(roomy, stage, traces)
            self._ladders.append(chooser.ladder())
            outcomes = transitions.outcomes(stage, chooser.orders(self._ladders[-1]), self._storages, traces)
            self._costs.append(outcomes.cost.copy())
            self._misses.append(outcomes.missed.copy() if outcomes.missed.any() else None)
            self._ends.append(np.interp(outcomes.end_storage, self._storages, np.arange(STORAGES)))
        self._cost_range = max(float(np.ptp(costs)) for costs in self._costs) or 1.0
        # In a stage, as a share of the capacity, as misses are.
        usual = np.mean([traces[len(traces) // 2].sum() for traces in self._inflows.traces])
        self._usual_inflow = max(float(usual) / dam.capacity, 0.01)

    @property
    def may_miss_limits(self) -> bool:
        return any(missed is not None for missed in self._misses)

    def _solved(self, caution: float) -> Floats:
        """[season, 0 for the cost to come or 1 for the choice, storage, level]"""
        stages, inflows, penalty = self._stages, self._inflows, caution * self._cost_range / self._usual_inflow
        by_stage = zip(self._costs, self._misses, strict=True)
        costs = [own if missed is None else own + penalty * missed for own, missed in by_stage]
        # Of choices that are as good as each other, the nearest to full supply is taken.
        tie = _TIE * self._cost_range
        handicaps = [np.abs(np.arange(CHOICES) - ladder.full_supply) * tie for ladder in self._ladders]
        best, work = aligned(len(stages), 2, STORAGES, LEVELS), aligned(CHOICES, LEVELS)
        step_back = Step(_step_back, costs[0], costs[0], work, costs[0], handicaps[0], work, best[0])
        shape = np.zeros((STORAGES, LEVELS))
        for _ in range(_MOST_YEARS):
            for stage in reversed(stages):
                at, then = stage.season, best[stage.then, 0]
                drier, wetter = then[:, inflows.next_level[at]], then[:, inflows.next_level[at] + 1]
                to_come = np.ascontiguousarray((drier + (wetter - drier) * inflows.towards_next[at]).swapaxes(0, 1))
                step_back(costs[at], self._ends[at], inflows.chances[at], to_come, handicaps[at], work, best[at])
            before, shape = shape, best[0, 0] - best[0, 0, -1, -1]
            if np.abs(shape - before).max() <= _SETTLED * self._cost_range:
                break
        return best

    def _rising(self, chosen: Integers) -> Iterator[Integers]:
        """From [season, level, storage]: two ways never to give less for having more, which no operator would.

        In the first, the larger of two choices stands, except where the lake would run dry on either. In the second,
        the smaller always does.
        """
        ends, larger = np.array([ends[:, len(ends[0]) // 2] for ends in self._ends]), chosen.copy()
        runs_dry = np.take_along_axis(ends[:, None], chosen[..., None], axis=3)[..., 0] < 1
        for storage in reversed(range(STORAGES - 1)):
            smaller = np.minimum(larger[..., storage], larger[..., storage + 1])
            larger[..., storage] = np.where(runs_dry[..., storage], smaller, larger[..., storage])
        yield np.maximum.accumulate(larger, axis=2)
        yield np.minimum.accumulate(chosen[..., ::-1], axis=2)[..., ::-1]

    def rules(self, caution: float) -> tuple[list[Rule], StoredWaterValues]:
        """Missing a limit by a stage's usual inflow is taken to cost `caution` times the worst stage."""
        to_come, choices = self._solved(caution).transpose(1, 0, 3, 2)
        return list(map(self._rule_of, self._rising(choices.astype(np.int64)))), self._water_values(to_come)

    def _water_values(self, to_come: Floats) -> StoredWaterValues:
        """From [season, level, storage]. Each is for the middle of a step of storage."""
        steps, falls = np.diff(self._storages), -np.diff(to_come)
        falls[np.abs(falls) <= _TIE * self._cost_range] = 0.0
        slopes = falls / np.where(steps > 0, steps, np.inf) * self._typical_share
        return {
            "storages": _rounded(self._storages[:-1] + steps / 2).tolist(),
            "values": {
                LEVEL_NAMES[level]: [_rounded(season).tolist() for season in slopes[:, level]]
                for level in (DRY, USUAL, WET)
            },
        }

    def _rule_of(self, chosen: Integers) -> Rule:
        year = self._year

        def table(row: str, *node: int) -> Floats:
            by_stage = zip(self._ladders, chosen, strict=True)
            return _rounded(np.array([getattr(ladder, row)[node][own] for ladder, own in by_stage]))

        memory, recent = np.array([self._inflows.memory]), _rounded(self._inflows.levels)
        lake: Rows = {"storages": self._storages, "memory": memory, "recent_inflow": recent}
        if need(year).any():
            lake["supply"] = table("supply", 0)
        if (release := table("release")).any():
            lake["release"] = release
        nodes = {year.reservoirs[0].name: lake}
        for node, diversion in enumerate(year.diversions, start=len(year.places)):
            leave, cut = np.array([(ladder.leave[node, 0], ladder.cut[node, 0]) for ladder in self._ladders]).T.copy()
            rows = {"take": table("supply", node)} if node in rivals_of_the_lake(year) else {}
            if leave.any() or (cut < 1).any():
                rows |= {"leave": _rounded(leave), "cut": cut}
            if rows:
                nodes[diversion.name] = rows
        return Rule("sdp", nodes, {})
