"""The variables and rows of a reservoir."""

import functools
from collections.abc import Iterator

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.model import NO_LIMIT, Curve, Reservoir
from resq_core.simulation.outcome import Schedule
from resq_core.solvers.programmes.affine import Affine
from resq_core.solvers.programmes.envelopes import Graph, convex_above, hold_above, is_convex, knots_of
from resq_core.solvers.programmes.formulation import Formulation, Switch

_LIMIT_LINES = 32


class ReservoirRows:
    def __init__(self, formulation: Formulation, dam: Reservoir, inflow: Affine, diverted: Affine) -> None:
        """`inflow` is its own, net of fixed losses, and all that arrives."""
        self.formulation, self.dam, self.index = formulation, dam, formulation.problem.positions[dam.name]
        self.range, self._scale = formulation.physics.ranges.lakes[dam.name], formulation.scale_of(dam)
        low, high = self.range.lowest, self.range.highest
        self._ends = min(float(low.min()), dam.storage_range[0]), dam.storage_range[1]
        if formulation.around is not None:
            centre, reach = np.clip(formulation.around.storage[self.index], low, high), formulation.radius * self._scale
            low, high = np.maximum(low, centre - reach), np.minimum(high, centre + reach)
        self.storage = formulation.volumes(dam, low, high)
        most_release = np.where(dam.release_max < NO_LIMIT, dam.release_max, np.inf)
        self.flow = formulation.volumes(dam, self.range.least_release, most_release)
        most_spill = np.where(high >= dam.storage_max, self.range.most_spill, 0.0)
        self.spill = formulation.volumes(dam, 0.0, np.where(most_spill > 0, np.inf, 0.0))
        self._spill_only_when_full(most_spill, low)
        self._start = self.storage.delayed(1, dam.initial)
        if formulation.physics.lakes_run_dry:
            inflow += self._below_minimum(self.flow + diverted, low, high)
        if dam.area is not None and dam.evaporation is not None:
            at_start, at_end = formulation.problem.evaporation_weights(dam)
            area = self._of_storage(dam.area, f"the area of '{dam.name}' is not a straight line")
            inflow -= area.delayed(1, float(dam.area(dam.initial))) * at_start + area * at_end
        left = self._start + inflow - diverted - self.flow - self.spill
        self.balance = formulation.programme.equal(self.storage, left)
        if dam.min_by_storage or dam.max_by_storage:
            self._limit_release(np.r_[dam.initial, low[:-1]], np.r_[dam.initial, high[:-1]])

    def sent(self) -> Iterator[tuple[str | None, Affine]]:
        yield self.dam.release_to, self.flow
        yield self.dam.spill_to, self.spill

    @functools.cached_property
    def level(self) -> Affine:
        assert self.dam.level is not None
        return self._of_storage(self.dam.level, f"the level of '{self.dam.name}' is not a straight line")

    def _of_storage(self, curve: Curve, words: str) -> Affine:
        if (around := self.formulation.around) is not None:
            return self.formulation.curve_near(self.dam, curve, self.storage, around.storage[self.index], self._ends)
        return self.formulation.curve_within(curve, self.storage, self.range.lowest, self.range.highest, words)

    def _spill_only_when_full(self, most_spill: Floats, low: Floats) -> None:
        full, words = self.dam.storage_max, f"'{self.dam.name}' spills only when it is full"

        def read(schedule: Schedule) -> tuple[Floats, Floats]:
            return schedule.spill[self.index], full - schedule.storage[self.index]

        switch = Switch(self.spill, full - self.storage, most_spill, full - low, read, self._scale, words)
        self.formulation.add_switch(switch)

    def _below_minimum(self, drawn: Affine, low: Floats, high: Floats) -> Affine:
        """Nothing is `drawn` from a lake that ends below its minimum. Returns the losses that stop as it is empty."""
        formulation, dam, index = self.formulation, self.dam, self.index
        diversions = formulation.problem.diversions_at[index]
        deepest = np.maximum(dam.storage_min - low, 0)
        depth = formulation.volumes(dam, 0.0, deepest)
        formulation.programme.at_least((self.storage + depth - dam.storage_min)[deepest > 0], 0.0)

        def sinking(schedule: Schedule) -> tuple[Floats, Floats]:
            taken = schedule.release[index] + schedule.diverted[diversions].sum(axis=0)
            return dam.storage_min - schedule.storage[index], taken

        most_drawn = self.range.most_release + sum(formulation.problem.diversions[number].most for number in diversions)
        words = f"only losses may draw '{dam.name}' below its minimum"
        formulation.add_switch(Switch(depth, drawn, deepest, most_drawn, sinking, self._scale, words))

        def emptying(schedule: Schedule) -> tuple[Floats, Floats]:
            return schedule.stopped_losses[index], schedule.storage[index] + sinking(schedule)[1]

        most_stopped = np.where(low > 0, 0.0, self.range.most_stopped_losses)
        stopped = formulation.volumes(dam, 0.0, most_stopped)
        water, words = self.storage + drawn, f"the losses of '{dam.name}' stop only when it is empty"
        formulation.add_switch(Switch(stopped, water, most_stopped, high + most_drawn, emptying, self._scale, words))
        return stopped

    def _limit_release(self, low: Floats, high: Floats) -> None:
        """By the storage at the period's start, which is from `low` to `high`. A convex limit is held to exactly.

        Of any other, a relaxation asks less, and a step from a schedule more, so that the step can really be taken.
        """
        formulation = self.formulation
        for sign, graphs in zip((1.0, -1.0), self._limit_graphs(low, high), strict=True):
            if formulation.around is None and not all(map(is_convex, graphs)):
                formulation.curved.append(f"the release limits of '{self.dam.name}' are not convex in its storage")
            for graph in graphs:
                if formulation.around is not None:
                    graph = convex_above(graph, formulation.around.start_storage[self.index])
                hold_above(formulation.programme, self.flow * sign, graph, self._start, _LIMIT_LINES)

    def _limit_graphs(self, low: Floats, high: Floats) -> tuple[list[Graph], list[Graph]]:
        """The release is above each of the first, and its negative is above each of the second."""
        dam, problem = self.dam, self.formulation.problem
        curves = [curve for curve in (dam.min_by_storage, dam.max_by_storage) if curve]
        knots, errors = knots_of(curves, float(low.min()), float(high.max()))
        starts = np.clip(knots[:, None], low, high)
        volumes = [np.interp(starts, knots, curve(knots)) * problem.volume_per_unit(curve) for curve in curves]
        error = np.max([each * problem.volume_per_unit(curve) for each, curve in zip(errors, curves, strict=True)], 0)
        if not dam.max_by_storage:
            return [Graph(starts, volumes[0], error)], []
        # The outlet's capacity overrides both kinds of least release.
        floors = [dam.release_min, *volumes[:-1]]
        return (
            [Graph(starts, np.minimum(floor, volumes[-1]), error) for floor in floors],
            [Graph(starts, -np.maximum(volumes[-1], 0), error)],
        )
