"""Reading a manual for a problem, and checking it against that problem's river."""

import itertools
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from resq_core import size_limits
from resq_core.datafiles.dates.calendars import CalendarName
from resq_core.errors import InputError, choices, shorten
from resq_core.problem.calendar import Step
from resq_core.problem.document import Document, Location
from resq_core.problem.model import Problem
from resq_core.problem.nodes.reader import errors_at
from resq_core.problem.schema import Format, Name, Schema, Text, Whole, validated
from resq_core.problem.series.data_files import DataFiles
from resq_core.problem.series.reader import SeriesReader
from resq_core.problem.series.spec import SeriesSpec
from resq_core.problem.series.storages import StorageSeries
from resq_core.rounding import spoken
from resq_core.rules.manual.model import CURVES, Form, Manual, Outline, Part, Setting, days_of_a_year

# Curves may touch. To cross by less than this share of the lake is rounding.
TOUCHING = 1e-7
_MOST_ZONES = 50


class _ZoneSpec(Schema):
    name: Name
    above: StorageSeries | None = None
    release: SeriesSpec | None = None
    passed: SeriesSpec | None = Field(None, alias="pass")
    max_release: SeriesSpec | None = None
    supply: dict[Text, SeriesSpec] = Field({})


class _InflowSpec(Schema):
    periods: Annotated[Whole, Field(ge=1, le=size_limits.PERIODS)]
    share: SeriesSpec


class _LakeSpec(Schema):
    guide_curve: StorageSeries | None = None
    draw_down: SeriesSpec | None = None
    watches: Annotated[list[Name], Field(min_length=1)] | None = None
    plus_inflow: _InflowSpec | None = None
    zones: Annotated[list[_ZoneSpec], Field(max_length=_MOST_ZONES)] = Field([])


class _ManualSpec(Schema):
    format: Format = 1
    rule: Text
    # Of plain volumes, if they are not in the problem's; and the step that they are for, if it matters.
    unit: Text | None = None
    step: Step | None = None
    calendar: CalendarName | None = None
    reservoirs: dict[Text, _LakeSpec]


def manual_in(document: Document, problem: Problem) -> Manual:
    return _Reader(document, problem).manual()


def _given(lake: str, spec: _LakeSpec) -> Iterator[tuple[Part, Location, SeriesSpec | None]]:
    yield Part(lake, None, "guide_curve"), ("guide_curve",), spec.guide_curve
    yield Part(lake, None, "draw_down"), ("draw_down",), spec.draw_down
    yield (
        Part(lake, None, "plus_inflow"),
        ("plus_inflow", "share"),
        spec.plus_inflow.share if spec.plus_inflow else None,
    )
    for index, zone in enumerate(spec.zones):
        yield Part(lake, zone.name, "above"), ("zones", index, "above"), zone.above
        yield Part(lake, zone.name, "release"), ("zones", index, "release"), zone.release
        yield Part(lake, zone.name, "pass"), ("zones", index, "pass"), zone.passed
        yield Part(lake, zone.name, "max_release"), ("zones", index, "max_release"), zone.max_release
        for target, share in zone.supply.items():
            yield Part(lake, zone.name, "supply", target), ("zones", index, "supply", target), share


class _Reader:
    def __init__(self, document: Document, problem: Problem) -> None:
        self._document, self._problem, self._spec = document, problem, validated(_ManualSpec, document)
        self._series = SeriesReader(problem.calendar, problem.units, DataFiles(document.folder))
        self._locations: dict[Part, Location] = {}

    def manual(self) -> Manual:
        document, calendar, spec = self._document, self._problem.calendar, self._spec
        if spec.step not in (None, calendar.step):
            message = f"the manual is by the {spec.step}, but the problem by the {calendar.step}."
            raise document.error(["step"], f"{message} Give its releases as flows, with a `unit`, and remove `step`.")
        with errors_at(document, "calendar"):
            calendar.require_system(spec.calendar or calendar.system.name)
        manual = Manual(lakes={lake: self._outline(lake, own) for lake, own in spec.reservoirs.items()})
        for lake, own in spec.reservoirs.items():
            for part, location, series in _given(lake, own):
                if series is not None:
                    self._locations[part] = ("reservoirs", lake, *location)
                    with errors_at(document, *self._locations[part]):
                        manual.settings[part] = self._setting(part, series)
                        self._check(manual, part)
            for upper, lower in itertools.pairwise(manual.parts(lake, "above")):
                self._check_order(manual, upper, lower)
        return manual

    def _outline(self, lake: str, spec: _LakeSpec) -> Outline:
        def refuse(message: str, *location: str | int) -> InputError:
            return self._document.error(["reservoirs", lake, *location], message)

        lakes, names = [dam.name for dam in self._problem.reservoirs], [zone.name for zone in spec.zones]
        if lake not in lakes:
            raise refuse(
                f"the problem has no such reservoir; is this a manual for another river? {choices(lake, lakes)}"
            )
        for name in (name for name in spec.watches or () if name not in lakes):
            raise refuse(f"the problem has no reservoir '{shorten(name)}'. {choices(name, lakes)}", "watches")
        if spec.draw_down and not spec.guide_curve:
            raise refuse("this is a share of the water above the guide curve. Add a `guide_curve`.", "draw_down")
        for index, zone in enumerate(spec.zones):
            if zone.name in names[:index]:
                raise refuse("two zones have this name. Rename one.", "zones", index, "name")
            if zone is spec.zones[-1] and zone.above:
                message = "the last zone reaches to the bottom of the lake. Remove this, or add a zone below it."
                raise refuse(message, "zones", index, "above")
            if zone is not spec.zones[-1] and not zone.above:
                raise refuse("every zone but the last needs the storage that it lies `above`. Add it.", "zones", index)
        watches = tuple(dict.fromkeys(spec.watches or [lake]))
        return Outline(tuple(names), watches, spec.plus_inflow.periods if spec.plus_inflow else 0)

    def _setting(self, part: Part, given: SeriesSpec) -> Setting:
        form: Form = "amount" if part.key in ("release", "max_release") else "share"
        if isinstance(given, StorageSeries):
            form, given = given.form, given.series
        if given.records or given.by:
            raise InputError("a manual is the same in every record. Give one series.")
        keys = {key: getattr(given, key) for key in given.model_fields_set}
        if self._spec.unit and form in ("storage", "amount"):
            keys.setdefault("unit", self._spec.unit)
        return Setting(form, self._without_files(SeriesSpec.model_construct(**keys), form))

    def _without_files(self, series: SeriesSpec, form: Form) -> SeriesSpec:
        """A list is tied to its dates too, so that it can be read for some of the periods."""
        calendar, inline = self._problem.calendar, dict[str, Any]()
        if series.day_table:
            by_day, _ = self._series.files.days(series.day_table)
            inline = {"by_day": by_day, "unit": series.unit or series.day_table.unit, "scale": series.scale}
        elif series.file or (series.values and calendar.start is not None):
            try:
                values = self._series.series(series, form).values.tolist()
            except InputError as error:
                cure = "\nIf its rows are days of any year, write it as {by_day: {file: ...}}." if series.file else ""
                raise InputError(f"{error}{cure}") from None
            is_dated = calendar.start is not None
            inline = {"by_date": dict(zip(calendar.labels, values, strict=True))} if is_dated else {"values": values}
        return SeriesSpec.model_validate(inline) if inline else series

    def _check(self, manual: Manual, part: Part) -> None:
        problem, setting = self._problem, manual.settings[part]
        if part.target is not None:
            targets = [node.name for node in problem.nodes if node.target is not None]
            if part.target not in targets:
                cure = choices(part.target, targets) if targets else "The problem has none: remove it."
                raise InputError(f"'{shorten(part.target)}' is not a user with a demand, or a min_flow. {cure}")
        if setting.form == "level" and part.key == "above" and len(manual.lakes[part.lake].watches) > 1:
            raise InputError("several lakes are watched, and their sum has no level. Give a volume or a `percent`.")
        values = manual.values(problem, part)
        if setting.repeats_yearly and part.key in CURVES:
            values = manual.values(problem, part, days_of_a_year(problem.calendar))
        if min(values.min(), *setting.numbers.values(), 0) < 0 and setting.form != "level":
            raise InputError("a value is negative. Correct it.")
        if setting.form == "share" and part.key != "plus_inflow" and values.max() > 1 + 1e-9:
            raise InputError(f"this is a share, and {values.max():g} is over 1. Write 80% as 0.8.")
        full, counts_inflow = (
            manual.gauge(problem, part).full,
            part.key == "above" and manual.parts(part.lake, "plus_inflow"),
        )
        if part.key in CURVES and full and not counts_inflow and values.min() > 2 * full:
            raise InputError(
                f"this is never under {spoken(values.min())} {problem.units.volume.name}, where {spoken(full)} is "
                "full. Give its `unit`; or if these are levels, write it as {level: ...}."
            )

    def _check_order(self, manual: Manual, upper: Part, lower: Part) -> None:
        problem = self._problem
        is_yearly = manual.settings[upper].repeats_yearly and manual.settings[lower].repeats_yearly
        calendar = days_of_a_year(problem.calendar) if is_yearly else problem.calendar
        top, bottom = (manual.values(problem, part, calendar) for part in (upper, lower))
        at = int(np.argmax(bottom - top))
        if bottom[at] - top[at] > TOUCHING * (manual.gauge(problem, upper).full or 0.0):
            when = calendar.day_name(at) if is_yearly else calendar.name(at)
            raise self._document.error(
                self._locations[lower],
                f"the curves cross: on {when} this one is at {spoken(bottom[at], 4)} {problem.units.volume.name}, over "
                f"the {spoken(top[at], 4)} of '{upper.zone}'. List the zones from the top down, and keep each curve at "
                "or under the one before.",
            )
