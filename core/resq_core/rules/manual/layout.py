"""Filling the arrays in which a kernel reads a manual, or the manuals of a space."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from resq_core.arrays import Floats, Integers, aligned
from resq_core.compiled.structs import fill
from resq_core.problem.model import Calendar, Problem
from resq_core.rules.manual.kernel import CAP, IN_FORCE, KNOB, LAKE, ORDERED, RATION, TERM, ZONE, Grid, Settings, Zones
from resq_core.rules.manual.model import Key, Manual, Part, days_of_a_year
from resq_core.rules.manual.space import ManualSpace
from resq_core.simulation.curves import CurveTable
from resq_core.simulation.river import NONE, ROUNDING, UNBOUNDED

# The first settings are these constants, which stand for parts that a manual leaves out.
_CONSTANTS = (0.0, 1.0, UNBOUNDED, -UNBOUNDED)
_ZERO, _ONE, _ENDLESS, _BOTTOMLESS = range(len(_CONSTANTS))


class _Sum(NamedTuple):
    """A setting in each period: weights[period, term] times those numbers."""

    numbers: Integers
    weights: Floats
    by_level: int = NONE


def _fixed(values: Floats) -> _Sum:
    return _Sum(np.zeros(1, np.int64), values[:, None])


class ManualLayout:
    """The tables are made once. Each set of agents gets its own arrays to work in."""

    def __init__(self, problem: Problem, space: ManualSpace) -> None:
        self._problem, self._space, self._manual = problem, space, space.template
        self._positions = {part: at for at, part in enumerate(self._manual.settings, start=len(_CONSTANTS))}
        self._zones = self._lay_out_zones()
        self._grid = self._lay_out_grid()

    def zones(self, lanes: int) -> Zones:
        in_force = aligned(len(self._problem.reservoirs), len(IN_FORCE), lanes)
        in_force[:, CAP] = UNBOUNDED
        return self._zones._replace(settings=_with_values(self._zones.settings, lanes), in_force=in_force)

    def grid(self, lanes: int) -> Grid:
        return self._grid._replace(curves=_with_values(self._grid.curves, lanes))

    def numbers(self, lanes: int) -> Floats:
        numbers = aligned(1 + len(self._space.knobs), lanes)
        numbers[0] = 1.0
        return numbers

    @property
    def capped_lakes(self) -> Integers:
        lakes: Integers = self._zones.lakes["lake"][self._zones.lakes["has_cap"]]
        return lakes

    def _sum_for(self, part: Part, calendar: Calendar, curves: CurveTable) -> _Sum:
        problem, setting = self._problem, self._manual.settings[part]
        knobs = [at for at, knob in enumerate(self._space.knobs) if knob.part == part]
        if not knobs:
            return _fixed(self._manual.values(problem, part, calendar))
        # A series is linear in its numbers, so each one's weights are the series that it makes alone.
        alone = (setting.with_numbers(own).values(calendar, problem.units) for own in np.eye(len(knobs)).tolist())
        numbers, weights, gauge = np.array(knobs) + 1, np.column_stack(list(alone)), self._manual.gauge(problem, part)
        if setting.form == "level":
            return _Sum(numbers, weights, curves.add(gauge.by_level(), UNBOUNDED))
        return _Sum(numbers, gauge.storages("percent", weights) if setting.form == "percent" else weights)

    def _settings(self, parts: Sequence[Part], calendar: Calendar, constants: Sequence[float] = ()) -> Settings:
        curves = CurveTable()
        sums = [_fixed(np.full(calendar.periods, constant)) for constant in constants]
        sums += [self._sum_for(part, calendar, curves) for part in parts]
        cells, terms = [np.zeros(0, np.int64)], [np.zeros(0, TERM)]
        for position, (numbers, weights, _) in enumerate(sums):
            changes = np.r_[True, (weights[1:] != weights[:-1]).any(axis=1)]
            # The largest stands even if it is zero, as a setting with no terms would keep its last value.
            counts = (weights != 0) | (np.arange(numbers.size) == weights.argmax(axis=1)[:, None])
            periods, used = np.nonzero(counts & changes[:, None])
            cells.append(periods * len(sums) + position)
            terms.append(np.zeros(periods.size, TERM))
            fill(terms[-1], number=numbers[used], weight=weights[periods, used])
        order = np.concatenate(cells).argsort(kind="stable")
        first_terms = np.searchsorted(np.concatenate(cells)[order], np.arange(calendar.periods * len(sums) + 1))
        by_level = np.array([each.by_level for each in sums], np.int64)
        return Settings(
            first_terms, np.concatenate(terms, dtype=TERM)[order], by_level, *curves.arrays(), aligned(0, 0)
        )

    def _position(self, lake: str, zone: str | None, key: Key, otherwise: int) -> int:
        return self._positions.get(Part(lake, zone, key), otherwise)

    def _lay_out_zones(self) -> Zones:
        manual, problem = self._manual, self._problem
        lakes, listed_at = np.zeros(len(manual.lakes), LAKE), np.full(len(problem.reservoirs), NONE, np.int64)
        watched, zones, rations = list[int](), list[tuple[int, ...]](), list[tuple[int, ...]]()
        absent: dict[Key, int] = {"above": _BOTTOMLESS, "release": _ZERO, "pass": _ZERO, "max_release": _ENDLESS}
        for number, (lake, outline) in enumerate(manual.lakes.items()):
            entry, watches = lakes[number], [problem.positions[name] for name in outline.watches]
            listed_at[problem.positions[lake]] = number
            fill(
                entry,
                lake=problem.positions[lake], first_watched=len(watched), first_zone=len(zones),
                first_ration=len(rations), guide_curve=self._position(lake, None, "guide_curve", NONE),
                draw_down=self._position(lake, None, "draw_down", _ONE),
                plus_inflow=self._position(lake, None, "plus_inflow", _ZERO),
                has_cap=bool(manual.parts(lake, "max_release")), rounding=zone_rounding(manual, problem, lake),
            )  # fmt: skip
            for part in manual.parts(lake, "supply"):
                zone = len(zones) + outline.zones.index(str(part.zone))
                rations.append((zone, problem.positions[str(part.target)], self._positions[part]))
            watched += watches
            for name in outline.zones or [""]:
                zones.append(tuple(self._position(lake, name, key, otherwise) for key, otherwise in absent.items()))
            fill(entry, end_watched=len(watched), end_zone=len(zones), end_ration=len(rations))
        settings = self._settings(list(manual.settings), problem.calendar, _CONSTANTS if manual.lakes else ())
        tables = np.array(watched, np.int64), np.array(zones, ZONE), np.array(rations, RATION)
        return Zones(lakes, listed_at, *tables, settings, aligned(0, 0, 0))

    def _lay_out_grid(self) -> Grid:
        space, knobs = self._space, np.zeros(len(self._space.knobs), KNOB)
        counts = np.array([knob.values.size for knob in space.knobs], np.int64)
        fill(knobs, count=counts, first=counts.cumsum() - counts, variable=np.maximum((counts > 1).cumsum() - 1, 0))
        knobs["under"] = [NONE if knob.under is None else knob.under + 1 for knob in space.knobs]
        values = np.concatenate([np.zeros(0), *(knob.values for knob in space.knobs)])[None]
        parts = list(dict.fromkeys(part for pair in space.ordered for part in pair))
        ordered = [
            (parts.index(upper), parts.index(lower), 1 / (self._manual.gauge(self._problem, upper).full or 1.0))
            for upper, lower in space.ordered
        ]
        year = days_of_a_year(self._problem.calendar)
        return Grid(
            knobs, values, self._settings(parts, year), np.array(ordered, ORDERED), year.periods if parts else 0
        )


def zone_rounding(manual: Manual, problem: Problem, lake: str) -> float:
    """A lake must be above a curve by more than this."""
    return ROUNDING * (manual.gauge(problem, Part(lake, None, "above")).full or 0.0)


def _with_values(settings: Settings, lanes: int) -> Settings:
    return settings._replace(values=aligned(settings.by_level.size, lanes))
