"""The report of `resq stress`: how far each policy holds."""

import functools
from collections.abc import Callable, Iterator

import numpy as np

from resq_core.arrays import Floats
from resq_core.hydrology.extremes import FLOOD_PERCENTILE
from resq_core.problem.model import Objective
from resq_core.records import Cell
from resq_core.reporting.studies.what_if import WhatIfReport
from resq_core.reporting.table import Row, Table
from resq_core.rounding import counted, listed, spoken, whole_percent
from resq_core.studies.what_if.axes import DROUGHT, FACTORS, FLOOD, Axis
from resq_core.studies.what_if.stress import StressTest
from resq_core.studies.what_if.tipping import Tipping, tipping_points

_MEANINGS = {
    DROUGHT: "drought is the number of further years for which each record's driest year repeats.",
    FLOOD: f"flood is a factor on what each inflow has above its {FLOOD_PERCENTILE}th percentile.",
}


def _change(axis: Axis, value: float, start: float) -> str:
    """Such as `inflow falls by 18%`."""
    if axis.key == DROUGHT:
        return f"the driest year goes on for {spoken(value, 2)} more years"
    if axis.key in FACTORS:
        subject = "the size of floods" if axis.key == FLOOD else axis.key
        return f"{subject} {'falls' if value < 1 else 'rises'} by {whole_percent(100 * abs(value - 1))}"
    return f"{axis.key} {'falls' if value < start else 'rises'} to {spoken(value)}"


def _in_words(axis: Axis, tipping: Tipping) -> str:
    changes = [_change(axis, value, tipping.start) for value in (tipping.below, tipping.above) if value is not None]
    if not changes:
        span = f"{spoken(axis.values[0])} to {spoken(axis.values[-1])}"
        return f"{'holds' if tipping.holds else 'fails'} at every {axis.key} that was tried, {span}"
    where = "as things are" if tipping.start == axis.today else f"with {axis.key} at {spoken(tipping.start)}"
    if not tipping.holds:
        return f"fails {where}, and holds once {' or '.join(changes)}"
    return f"holds {'' if tipping.start == axis.today else f'{where}, '}until {' or '.join(changes)}"


class StressReport(WhatIfReport):
    study: StressTest

    @property
    def objective(self) -> Objective:
        """The one that is mapped: the first that is limited, or else the first that is optimised."""
        problem = self.study.problem
        return problem.objective_named(problem.requirements[0].name) if problem.requirements else problem.objective

    @property
    def marks(self) -> dict[str, list[list[float | None]]]:
        """Of the scenarios that stand anywhere but where the problem does."""
        today = [[axis.today for axis in self.study.axes]]
        return {name: points for name, points in self.experiment.what_if["marks"].items() if points != today}

    def _grid(self, policy: str, value: Callable[[Cell], float | None]) -> Floats:
        """With a dimension for each axis, and NaN where there is no result."""
        found = {tuple(cell["under"]): value(cell) for cell in self.cells if cell["policy"] == policy}
        values = np.array([found.get(tuple(point)) for point in self.study.points], dtype=float)
        return values.reshape([len(axis.values) for axis in self.study.axes])

    def values(self, policy: str) -> Floats:
        return self._grid(policy, lambda cell: cell["objectives"].get(self.objective.name))

    def misses(self, policy: str) -> Floats:
        return self._grid(policy, lambda cell: cell["miss"])

    @functools.cached_property
    def nearest_today(self) -> list[int]:
        """On each axis. Where the problem has no single number, it is the lowest value."""
        axes = self.study.axes
        return [0 if axis.today is None else int(np.abs(np.array(axis.values) - axis.today).argmin()) for axis in axes]

    def _along(self, grid: Floats, number: int) -> tuple[list[float], list[float]]:
        """The values of that axis that have a result, and the results, with the other axes nearest to today."""
        line = grid[tuple(slice(None) if at == number else index for at, index in enumerate(self.nearest_today))]
        return np.array(self.study.axes[number].values)[~np.isnan(line)].tolist(), line[~np.isnan(line)].tolist()

    @functools.cached_property
    def tipping(self) -> dict[str, dict[str, Tipping]]:
        """By policy, and then by axis."""
        found: dict[str, dict[str, Tipping]] = {}
        for policy in self.study.policies if self.study.problem.requirements else ():
            misses = self.misses(policy)
            for number, axis in enumerate(self.study.axes):
                values, line = self._along(misses, number)
                if values:
                    found.setdefault(policy, {})[axis.key] = tipping_points(values, line, axis.today)
        return found

    def _how_far(self) -> Iterator[str]:
        axes = {axis.key: axis for axis in self.study.axes}
        for policy, by_axis in self.tipping.items():
            yield f"{policy} {'; it '.join(_in_words(axes[key], tipping) for key, tipping in by_axis.items())}."
        if not self.study.problem.requirements:
            yield f'No limit was given, so nothing can fail. Add one, as in --require "{self.objective.name}<=VALUE".'
        elif len(axes) > 1:
            pairs = zip(axes.values(), self.nearest_today, strict=True)
            moved = [f"{axis.key} at {spoken(axis.values[at])}" for axis, at in pairs if axis.values[at] != axis.today]
            others = f", but with {listed(moved)}" if moved else ""
            yield f"Each is for one change alone{others}. The map has them together."

    def _over_the_grid(self) -> Iterator[str]:
        for policy in self.study.policies:
            values, misses = self.values(policy), self.misses(policy)
            if np.isnan(values).all():
                continue
            span = f"{spoken(float(np.nanmin(values)))} to {self.amount(self.objective, float(np.nanmax(values)))}"
            holds = f" It holds in {int((misses <= 0).sum()):,} of {counted(misses.size, 'cell')}."
            yield f"Under {policy}, {self.named(self.objective)} runs from {span}.{holds if self.tipping else ''}"

    def _limits(self) -> Iterator[str]:
        if self.tipping:
            yield "A limit between two values that were tried is read along a straight line."
        yield from (_MEANINGS[axis.key] for axis in self.study.axes if axis.key in _MEANINGS)
        yield "The grid says what would happen, and not how likely it is. No policy's numbers change with it."
        if invalid := [cell for cell in self.cells if "trouble" in cell]:
            yield f"{len(invalid):,} of the results are blank, as the change cannot be made: {invalid[0]['trouble']}"
        for policy in self.study.policies:
            if count := sum(
                cell["feasible"] < 100 and "trouble" not in cell for cell in self.cells if cell["policy"] == policy
            ):
                yield f"In {counted(count, 'cell')}, {policy} also misses a hard limit, such as a least release."

    def headed_lines(self) -> dict[str, list[str]]:
        return {
            "How far each holds": list(self._how_far()),
            "Over the whole grid": list(self._over_the_grid()),
            "What limits this": list(self._limits()),
        }

    def basis(self) -> str:
        study, span, count = self.study, self.experiment.years[0].span, self.study.records_in_a_cell
        if self.experiment.ensemble:
            records = f"{counted(count, 'synthetic record')}, made from {span} ({self.experiment.ensemble_method})"
        else:
            records = span if count == 1 else f"the problem's {count:,} records of {span}"
        basis = f"The figures are {'for' if count == 1 else 'means over'} {records}."
        if not study.problem.requirements:
            return basis
        share = f" in at least {study.holds_in:g}% of them" if count > 1 else ""
        return f"{basis} A policy holds where it meets {listed(list(map(str, study.problem.requirements)))}{share}."

    def data_table(self) -> Table:
        def row(cell: Cell) -> Row:
            where: Row = dict(zip((axis.key for axis in self.study.axes), cell["under"], strict=True))
            trouble: Row = {"trouble": cell["trouble"]} if "trouble" in cell else {}
            return self.row_of(where, cell, {"holds": cell["holds"], "feasible": cell["feasible"], **trouble})

        note = "holds is the % of records that meet every requirement, and feasible the % that keep the hard limits."
        return Table.of("Every cell and policy", [row(cell) for cell in self.cells], note)

    def data_tables(self) -> dict[str, Table]:
        return {"stress": self.data_table()}

    def own_json(self) -> dict[str, object]:
        tipping = {policy: {key: each._asdict() for key, each in own.items()} for policy, own in self.tipping.items()}
        return {"axes": [axis._asdict() for axis in self.study.axes], "tipping": tipping, "marks": self.marks}
