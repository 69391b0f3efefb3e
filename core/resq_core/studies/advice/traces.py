"""Reading an ensemble forecast, with a column or a block of rows for each member."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from resq_core.datafiles.dates.calendars import NO_DATE
from resq_core.datafiles.series_rows import SeriesRows
from resq_core.errors import InputError, choices, shorten
from resq_core.problem.calendar import Calendar
from resq_core.problem.model import Problem
from resq_core.problem.series.data_files import DataFiles, stated_unit
from resq_core.problem.series.reader import Series, SeriesReader
from resq_core.problem.series.spec import SeriesSpec
from resq_core.rounding import listed
from resq_core.studies.advice.today import Traces, period_at

_MEMBER_COLUMNS = ("member", "trace", "ensemble", "realization", "realisation", "scenario", "record", "run", "number")
_MOST_YEARS, _MOST_MEMBERS = 5, 1000


def _files_by_place(problem: Problem, texts: Sequence[str], files: DataFiles) -> dict[str, str]:
    """A file that is given for no place is for those that head its columns, or for the only one with an inflow."""
    places, found = [place.name for place in problem.places], {}
    for text in texts:
        name, named, file = text.partition("=")
        if named and not Path(text).exists():
            if name not in places:
                raise InputError(f"'{shorten(name)}' is no reservoir or junction. {choices(name, places)}")
            found[name] = file
            continue
        flowing = [place.name for place in problem.places if place.inflow.any()] or places
        heading = [name for name in places if files.has_column(text, name)]
        if not heading and len(flowing) > 1:
            raise InputError(
                f"{listed(flowing)} have inflows. Head a column of {text} with each name, or give a file for each, as "
                f"in --traces {flowing[0]}=FILE."
            )
        found |= dict.fromkeys(heading or flowing, text)
    return found


def _require_start(rows: SeriesRows, calendar: Calendar) -> None:
    if rows.dates is not None and calendar.start is not None:
        first = int(rows.dates.seconds[rows.dates.seconds != NO_DATE].argmin())
        index = int(np.flatnonzero(rows.dates.seconds != NO_DATE)[first])
        if not calendar.edges[0] <= rows.dates.seconds[index] < calendar.edges[1]:
            side = "before" if rows.dates.seconds[index] < calendar.edges[0] else "after"
            raise InputError(
                f"{rows.place(index)}: the forecast begins {side} {calendar.name(0)}, which --date asks about. Give "
                "one that begins then, or another --date."
            )


def _dated(spec: SeriesSpec, files: DataFiles, calendar: Calendar) -> tuple[SeriesSpec, list[SeriesRows]]:
    """Where the day could be the month, the dates are read in the one way that begins today."""
    try:
        return spec, files.series(spec, calendar)
    except InputError as error:
        if "date_format" not in str(error):
            raise
        doubt = error
    found = []
    for spelling in (order.replace("/", mark) for order in ("%d/%m/%Y", "%m/%d/%Y") for mark in "/.-"):
        with contextlib.suppress(InputError):
            spelt = spec.model_copy(update={"date_format": spelling})
            members = files.series(spelt, calendar)
            _require_start(members[0], calendar)
            found.append((spelt, members))
    if not found or len({str(spelt.date_format)[:2] for spelt, _ in found}) > 1:
        raise InputError(f"{doubt}\nA forecast takes no date_format: write its dates as in 2027-04-01.")
    return found[0]


def _read(file: str, place: str, reader: SeriesReader, unit: str | None) -> Series:
    files, calendar = reader.files, reader.calendar
    by = next((name for name in _MEMBER_COLUMNS if files.has_column(file, name)), "columns")
    column = {"column": place} if by != "columns" and files.has_column(file, place) else {}
    spec, members = _dated(SeriesSpec.model_validate({"file": file, "by": by, **column}), files, calendar)
    if len(members) > _MOST_MEMBERS:
        raise InputError(f"{file} has {len(members):,} members, over the limit of {_MOST_MEMBERS:,}. Keep fewer.")
    for member in members:
        _require_start(member, calendar)
    stated = stated_unit(members[0])
    spec = spec.model_copy(update={"unit": unit or (stated and stated.name)})
    # First with its gaps kept, as its length is not known yet.
    is_known = ~np.isnan(reader.series(spec, "amount", observed=True).values)
    length = int(np.flatnonzero(is_known.any(axis=0)).max(initial=0)) + 1
    for member, period in np.argwhere(~is_known[:, :length])[:1].tolist():
        raise InputError(
            f"{file}: member '{shorten(members[member].name)}' does not cover {calendar.name(period)}. Fill it in, or "
            "end every member before then."
        )
    read = SeriesReader(calendar.part(0, length), reader.units, DataFiles()).series(spec, "amount")
    if members[0].dates is None and calendar.start is not None:
        read.notes.append(
            f"{file} has no dates, so its first row was taken as {calendar.name(0)}, and each as a period"
        )
    return read


def read_traces(problem: Problem, texts: Sequence[str], date: str, unit: str | None) -> tuple[Traces, list[str]]:
    """From each `FILE` or `PLACE=FILE`; and any doubts about how they were read."""
    now = period_at(problem.calendar, date)
    end = now + math.ceil(_MOST_YEARS * problem.calendar.periods_per_year)
    reader = SeriesReader(replace(problem.calendar, periods=end).part(now, end), problem.units, DataFiles())
    try:
        by_place = _files_by_place(problem, texts, reader.files)
        read = {place: _read(file, place, reader, unit) for place, file in by_place.items()}
        members, inflows = list(next(iter(read.values())).records or ()), {}
        for place, series in read.items():
            if series.records is None or set(series.records) != set(members):
                raise InputError(f"the forecast for {place} has other members than the first. Give each the same.")
            inflows[place] = series.values[[series.records.index(member) for member in members]]
    except InputError as error:
        raise InputError(f"--traces: {error}") from None
    length = min(values.shape[1] for values in inflows.values())
    notes = list(dict.fromkeys(note for series in read.values() for note in series.notes))
    return Traces(members, {place: values[:, :length] for place, values in inflows.items()}), notes
