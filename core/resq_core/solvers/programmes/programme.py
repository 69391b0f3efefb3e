"""A linear or quadratic programme as it is written down. `backends` solves it."""

from __future__ import annotations

import copy
from dataclasses import dataclass, field

import numpy as np

from resq_core.arrays import Floats
from resq_core.solvers.programmes.affine import Affine
from resq_core.solvers.programmes.backends import StandardForm, Status, solve_standard_form


@dataclass(frozen=True, eq=False)
class Cost:
    """The one element of `linear`, plus the sum of the squares of `squared`, which are plain variables."""

    linear: Affine = field(default_factory=lambda: Affine.known(np.zeros(1)))
    squared: Affine = field(default_factory=lambda: Affine.known(np.zeros(0)))

    def __add__(self, other: Cost) -> Cost:
        return Cost(self.linear + other.linear, Affine.joined([self.squared, other.squared]))

    def at(self, variables: Floats) -> float:
        return float(self.linear.at(variables)[0] + (self.squared.at(variables) ** 2).sum())


@dataclass(frozen=True, eq=False)
class ProgrammeSolution:
    status: Status
    # None unless the solver got somewhere.
    values: Floats | None = None
    # No solution costs less.
    bound: float = -np.inf
    # For each row of `Programme.equal`, how fast the least cost rises with its `other` side.
    prices: Floats | None = None

    def __getitem__(self, series: Affine) -> Floats:
        assert self.values is not None
        return series.at(self.values)


class Programme:
    def __init__(self) -> None:
        # Of each variable. The solvers work on it divided by its scale, which is its usual size.
        self.low, self.high, self.scale = np.zeros((3, 0))
        self.integer = np.zeros(0, bool)
        self._zero: list[Affine] = []
        self._not_positive: list[Affine] = []
        # The first element of each is at least the length of the rest.
        self._cones: list[Affine] = []

    def copy(self) -> Programme:
        other = copy.copy(self)
        vars(other).update({name: value.copy() for name, value in vars(self).items()})
        return other

    def variables(
        self, count: int, low: Floats | float, high: Floats | float, scale: Floats | float, integer: bool = False
    ) -> Affine:
        first = self.low.size
        self.low = np.r_[self.low, np.broadcast_to(low, count)]
        self.high = np.r_[self.high, np.broadcast_to(high, count)]
        self.scale = np.r_[self.scale, np.broadcast_to(scale, count)]
        self.integer = np.r_[self.integer, np.full(count, integer)]
        return Affine(np.zeros(count), np.arange(count), first + np.arange(count), np.ones(count))

    def range_of(self, series: Affine) -> tuple[Floats, Floats]:
        """The least and the most of each element, by the bounds on its variables."""
        ends = series.factors * np.array([self.low[series.columns], self.high[series.columns]])
        return series.sum_by_row(ends.min(axis=0)), series.sum_by_row(ends.max(axis=0))

    def scale_of(self, series: Affine) -> float:
        """The most that one variable of its usual size adds to an element."""
        return float(np.abs(series.factors * self.scale[series.columns]).max(initial=0)) or 1.0

    def equal(self, series: Affine, other: Affine | Floats | float) -> slice:
        """Returns the place of these rows among a solution's prices."""
        first = sum(rows.size for rows in self._zero)
        self._zero.append(series - other)
        return slice(first, first + series.size)

    def at_least(self, series: Affine, limit: Affine | Floats | float) -> None:
        self.at_most(-series, -limit)

    def at_most(self, series: Affine, limit: Affine | Floats | float) -> None:
        excess = series - limit
        # A row with one variable is a bound on it, which solvers like better.
        is_bound = np.bincount(excess.rows, minlength=excess.size) == 1
        single = excess[is_bound]
        ends, rising = -single.constant[single.rows] / single.factors, single.factors > 0
        np.minimum.at(self.high, single.columns[rising], ends[rising])
        np.maximum.at(self.low, single.columns[~rising], ends[~rising])
        self._not_positive.append(excess[~is_bound])

    def limit(self, cost: Cost, most: float, leeway: Affine | None = None) -> None:
        """Holds a cost to `most`, plus any `leeway`. Squares make this a second-order cone."""
        room = most - cost.linear if leeway is None else most - cost.linear + leeway
        if not cost.squared.size:
            self.at_least(room, 0.0)
        elif room.rows.size:
            # squares <= room, written as a difference of two squares whose parts are of like size.
            size = np.sqrt(abs(room.constant[0])) or 1.0
            sides = [room * (0.5 / size) + size / 2, room * (0.5 / size) - size / 2]
            self._cones.append(Affine.joined([*sides, cost.squared]))
        elif room.constant[0] > 0:
            self._cones.append(Affine.joined([Affine.known(np.sqrt(room.constant)), cost.squared]))
        else:
            self.at_least(room, 0.0)
            self.at_most(cost.squared, 0.0)
            self.at_least(cost.squared, 0.0)

    def is_linear(self, cost: Cost) -> bool:
        return not self._cones and not cost.squared.size

    def _row_sizes(self, series: Affine) -> Floats:
        largest = np.zeros(series.size)
        np.maximum.at(largest, series.rows, np.abs(series.factors * self.scale[series.columns]))
        return np.where(largest > 0, largest, 1.0)

    def minimise(self, cost: Cost, deadline: float) -> ProgrammeSolution:
        if (self.low > self.high + 1e-9 * self.scale).any():
            return ProgrammeSolution(Status.INFEASIBLE)
        # Fixed variables drop out. One stays in any case, as solvers refuse an empty programme.
        free = self.low < self.high
        free[0] = True
        values = np.where(free, 0.0, self.low)
        fixed_cost = cost.at(values)

        from scipy import sparse

        def matrix_of(series: Affine) -> sparse.csr_array:
            entries = series.factors * self.scale[series.columns], (series.rows, series.columns)
            return sparse.csr_array(entries, shape=(series.size, self.scale.size))

        def scaled_rows(series: Affine, alike: bool = False) -> tuple[sparse.csr_array, Floats]:
            series *= 1 / (abs(series.constant[0]) or 1.0) if alike else 1 / self._row_sizes(series)
            return matrix_of(series)[:, free], -series.at(values)

        squares, balances = matrix_of(cost.squared)[:, free], Affine.joined(self._zero)
        form = StandardForm(
            linear=matrix_of(cost.linear).toarray()[0, free],
            curvature=squares.multiply(squares).sum(axis=0),
            bounds=np.array([self.low, np.maximum(self.low, self.high)])[:, free] / self.scale[free],
            integer=self.integer[free],
            equal=scaled_rows(balances),
            at_most=scaled_rows(Affine.joined(self._not_positive)),
            cones=[scaled_rows(-cone, alike=True) for cone in self._cones],
        )
        status, found, bound, prices = solve_standard_form(form, deadline)
        if found is None:
            return ProgrammeSolution(status, bound=bound + fixed_cost)
        values[free] = found * self.scale[free]
        prices = None if prices is None else prices / self._row_sizes(balances)
        return ProgrammeSolution(status, np.clip(values, self.low, self.high), bound + fixed_cost, prices)
