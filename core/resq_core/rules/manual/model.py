"""A manual as its author wrote it: in levels, dates and flows, and so for any step."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from resq_core.arrays import Floats
from resq_core.datafiles.dates.calendars import DAY, GREGORIAN
from resq_core.problem.model import Calendar, Problem
from resq_core.problem.nodes.node import without_absent
from resq_core.problem.series.data_files import DataFiles
from resq_core.problem.series.reader import SeriesReader
from resq_core.problem.series.spec import SeriesSpec
from resq_core.problem.series.storages import Gauge
from resq_core.problem.units import Units
from resq_core.rules.rule import Rule

NAME = "zones"
Form: TypeAlias = Literal["storage", "level", "percent", "amount", "share"]
Key: TypeAlias = Literal["guide_curve", "draw_down", "plus_inflow", "above", "release", "pass", "max_release", "supply"]
CURVES = ("guide_curve", "above")
# A lake that has any of these releases for its own ends by them, and not as the standard policy would.
OWN_RELEASES = ("guide_curve", "release", "pass")


class Part(NamedTuple):
    """A place in a manual that holds a number or a series."""

    lake: str
    zone: str | None
    key: Key
    # Of `supply`: whose demand or min_flow it is.
    target: str | None = None

    def __str__(self) -> str:
        return ".".join(filter(None, self))


def _plain(number: float) -> float:
    return int(number) if float(number).is_integer() and abs(number) < 1e15 else number


@dataclass(frozen=True, eq=False)
class Setting:
    """What a part holds. Its series needs no file."""

    form: Form
    series: SeriesSpec

    @classmethod
    def of(cls, form: Form, source: Mapping[str, object], unit: str | None = None) -> Setting:
        return cls(form, SeriesSpec.model_validate(dict(source) | without_absent({"unit": unit})))

    @property
    def numbers(self) -> dict[str, float]:
        """By the day, as `03-15`, or the month, as `03`; one for all year is under "". A dated record has none."""
        series = self.series
        if series.monthly is not None:
            return {f"{month:02}": value for month, value in enumerate(series.monthly, start=1)}
        return series.by_day or ({} if series.value is None else {"": series.value})

    @property
    def repeats_yearly(self) -> bool:
        return bool(self.numbers)

    def with_numbers(self, numbers: list[float]) -> Setting:
        source: dict[str, object] = {"value": numbers[0]}
        if self.series.value is None:
            by_day = dict(zip(self.numbers, numbers, strict=True))
            source = {"by_day": by_day} if self.series.by_day else {"monthly": numbers}
        return replace(self, series=self.series.model_copy(update=source))

    def values(self, calendar: Calendar, units: Units) -> Floats:
        """For each period, in the problem's units. A level is still a level, and a percentage a percentage."""
        series = self.series
        if series.values is not None and calendar.offset + calendar.periods <= len(series.values):
            series = series.model_copy(update={"values": series.values[calendar.offset :][: calendar.periods]})
        return SeriesReader(calendar, units, DataFiles()).series(series, self.form).values

    def to_document(self) -> object:
        given: dict[str, Any] = self.series.model_dump(exclude_defaults=True, exclude={"unit"})
        for key, numbers in given.items():
            if key == "by_day":
                given[key] = {day: _plain(number) for day, number in numbers.items()}
            elif key in ("value", "monthly"):
                given[key] = _plain(numbers) if key == "value" else list(map(_plain, numbers))
        given |= without_absent({"unit": self.series.unit})
        series = given["value"] if given.keys() == {"value"} else given
        return {self.form: series} if self.form in ("level", "percent") else series


@dataclass(frozen=True)
class Outline:
    """What a lake's manual holds besides numbers."""

    # From the top down.
    zones: tuple[str, ...]
    # The lakes whose storages, added, choose the zone; and for how many periods before, their inflow counts too.
    watches: tuple[str, ...]
    inflow_periods: int = 0


@dataclass(frozen=True, eq=False)
class Manual(Rule):
    """It has no rows, as other rules do, for its curves have dates of their own."""

    family: str = NAME
    nodes: dict[str, dict[str, Floats]] = field(default_factory=dict)
    shared: dict[str, Floats] = field(default_factory=dict)
    lakes: dict[str, Outline] = field(default_factory=dict)
    # Lake by lake, and from the top zone down.
    settings: dict[Part, Setting] = field(default_factory=dict)

    def parts(self, lake: str, *keys: str) -> list[Part]:
        return [part for part in self.settings if part.lake == lake and part.key in keys]

    def gauge(self, problem: Problem, part: Part) -> Gauge:
        """For a curve. A zone's is of all the watched lakes."""
        names = self.lakes[part.lake].watches if part.key == "above" else (part.lake,)
        gauges = [problem.reservoirs[problem.positions[name]].gauge(problem.units) for name in names]
        return gauges[0] if len(gauges) == 1 else Gauge(problem.units, None, sum(each.full or 0 for each in gauges))

    def values(self, problem: Problem, part: Part, calendar: Calendar | None = None) -> Floats:
        """For each period of the problem, or of another calendar: a storage, a volume or a share."""
        setting, calendar = self.settings[part], calendar or problem.calendar
        values = setting.values(calendar, problem.units)
        if setting.form == "level" or setting.form == "percent":
            return self.gauge(problem, part).storages(setting.form, values, calendar.name)
        return values

    def recent_inflow(self, problem: Problem, lake: str) -> Floats:
        """Of the watched lakes, in the periods before each. Before the record, it was as in the first period."""
        outline = self.lakes[lake]
        inflow = np.sum([problem.reservoirs[problem.positions[name]].inflow for name in outline.watches], axis=0)
        totals = np.cumsum(np.r_[0.0, np.full(outline.inflow_periods, inflow[0]), inflow])
        recent: Floats = totals[outline.inflow_periods : -1] - totals[: problem.periods]
        return recent

    def to_document(self, problem: Problem) -> dict[str, object]:
        system = problem.calendar.system
        return without_absent({
            "format": 1,
            "rule": NAME,
            "calendar": None if system is GREGORIAN else system.name,
            "reservoirs": {lake: self._lake_document(lake) for lake in self.lakes},
        })  # fmt: skip

    def _lake_document(self, lake: str) -> dict[str, object]:
        outline = self.lakes[lake]
        own: dict[str, Any] = {} if outline.watches == (lake,) else {"watches": list(outline.watches)}
        zones: dict[str, dict[str, Any]] = {name: {"name": name} for name in outline.zones}
        for part, setting in self.settings.items():
            if part.lake != lake:
                continue
            holder, given = own if part.zone is None else zones[part.zone], setting.to_document()
            if part.key == "supply":
                holder.setdefault("supply", {})[part.target] = given
            else:
                is_inflow = part.key == "plus_inflow"
                holder[part.key] = {"periods": outline.inflow_periods, "share": given} if is_inflow else given
        return own | ({"zones": list(zones.values())} if zones else {})


def days_of_a_year(calendar: Calendar) -> Calendar:
    """366 days from a new year's day of that calendar, on which yearly curves are compared and drawn."""
    if calendar.start is None:
        return Calendar(366, "day")
    system, in_a_leap_year = calendar.system, np.array([np.datetime64("2000-07-01", "s").astype(np.int64)])
    start = system.month_starts(system.month_of(in_a_leap_year) // 12 * 12)[0]
    return Calendar(366, "day", np.datetime64(int(start) // DAY, "D"), system=system, is_named=True)
