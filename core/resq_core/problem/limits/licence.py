"""The most that a diversion may take in a year. A period belongs to the licence year of its first day."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field, field_validator

from resq_core.datafiles.dates.calendars import DAY
from resq_core.problem.calendar import Calendar
from resq_core.problem.limits.limit import Bound, Limit, RunningLimit
from resq_core.problem.schema import Schema, Text
from resq_core.problem.series.by_day import day_of_year
from resq_core.problem.series.spec import SeriesSpec


class _Keys(Schema):
    volume: SeriesSpec
    first_day: Text = Field("01-01", alias="from")

    @field_validator("first_day")
    @classmethod
    def _a_day_of_the_year(cls, given: str) -> str:
        return day_of_year(given)


def _running(calendar: Calendar, values: Mapping[str, Any]) -> RunningLimit:
    month, day = map(int, values["from"].split("-"))
    starts, line = calendar.edges[:-1], calendar.line
    months = line.month_of(starts)
    days = (starts - line.month_starts(months)) // DAY + 1
    years = (months - (month - 1) - (days < day)) // 12
    same_year = np.r_[1.0, years[1:] == years[:-1]]
    return RunningLimit(same_year, values.get("before", 0.0), None, Bound("licence", values["volume"], -same_year))


LIMIT = Limit("diversions", _Keys, _running, "licence-used", remembers_a_flow=False, kinds={"volume": "storage"})
