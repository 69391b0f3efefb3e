"""A problem under the physics of schedules or of rules, and making a true schedule of what a solver proposes."""

import functools
import time

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.model import TOLERANCE, Problem
from resq_core.rules.operation import operate_asking
from resq_core.schedules.bands import spill_floors_of
from resq_core.schedules.simulator import Simulator
from resq_core.simulation.outcome import Schedule
from resq_core.solvers.programmes.ranges import Ranges


def merit(schedule: Schedule) -> tuple[float, float]:
    """Lower is better."""
    return schedule.violation, schedule.objective * schedule.problem.sign


class Physics:
    """Of schedules."""

    # Whether losses may draw a lake below its minimum, until it is empty.
    lakes_run_dry = False

    def __init__(self, problem: Problem) -> None:
        problem.require_one_record()
        self.problem = problem

    @functools.cached_property
    def ranges(self) -> Ranges:
        return Ranges(self.problem, self.lakes_run_dry)

    @functools.cached_property
    def simulator(self) -> Simulator:
        return Simulator(self.problem)

    @functools.cached_property
    def harmless_releases(self) -> Floats:
        """[reservoir, period]: up to these, water may be released in place of being spilt at no cost."""
        return np.array(spill_floors_of(self.problem))

    def start_clock(self, seconds: float) -> float:
        """The deadline. Kernels may have to be compiled, which is done first so as not to take the solvers' time."""
        self.adopt(self.simulator.decode(np.zeros(self.problem.variables)))
        return time.monotonic() + seconds

    def replay(self, decisions: Floats) -> Schedule:
        return self.simulator.replay(decisions)

    def realise(self, decisions: Floats) -> Schedule:
        """The decisions moved into their feasible windows, or left as they are where that would spoil them."""
        as_given = self.replay(decisions)
        repaired = self.adopt(self.simulator.repair(decisions))
        hardly_worse = merit(repaired)[1] <= merit(as_given)[1] + 1e-8 * abs(as_given.objective)
        return repaired if repaired.feasible and hardly_worse else min(repaired, as_given, key=merit)

    def following(self, decisions: Floats, storages: Floats) -> Schedule:
        """With the releases that keep the lakes to these storages, so that errors in evaporation do not add up."""
        problem, decisions = self.problem, decisions.copy()
        for index in (index for index in problem.upstream_first if index < len(problem.reservoirs)):
            dam, end, so_far = problem.reservoirs[index], storages[index], self.simulator.repair(decisions)
            start, diverted = np.r_[dam.initial, end[:-1]], so_far.diverted[problem.diversions_at[index]].sum(axis=0)
            outflow = start + dam.net_inflow + so_far.arrivals[index] - diverted - end
            if dam.area is not None:
                at_start, at_end = problem.evaporation_weights(dam)
                outflow -= at_start * dam.area(start) + at_end * dam.area(end)
            is_full = dam.spill & (end >= dam.storage_max - TOLERANCE * problem.volume_scales[index])
            decisions[index] = np.where(is_full, np.minimum(decisions[index], outflow), outflow).clip(0)
        return self.realise(decisions)

    def adopt(self, schedule: Schedule) -> Schedule:
        """One that the simulator of schedules made, under these physics."""
        return schedule


class RulePhysics(Physics):
    """A rule has no final storage to meet, and cannot keep losses from drawing a lake below its minimum."""

    lakes_run_dry = True

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.without_final_storage())

    def replay(self, decisions: Floats) -> Schedule:
        return operate_asking(self.problem, decisions)

    def realise(self, decisions: Floats) -> Schedule:
        as_given = self.replay(decisions)
        return as_given if as_given.feasible else super().realise(decisions)

    def adopt(self, schedule: Schedule) -> Schedule:
        return self.replay(schedule.decisions)
