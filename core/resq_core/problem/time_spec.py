"""How a problem file gives its periods."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from resq_core import size_limits
from resq_core.datafiles.dates.calendars import GREGORIAN, SYSTEMS, CalendarName, calendar_suggested_by
from resq_core.errors import InputError
from resq_core.problem.calendar import STEP_DAYS, Calendar, Step, parse_day
from resq_core.problem.schema import Number, Schema, Text, Whole


class TimeSpec(Schema):
    start: Text | None = None
    periods: Annotated[Whole, Field(ge=1, le=size_limits.PERIODS)]
    step: Step = "month"
    days: Annotated[Number, Field(gt=0, le=36_600)] | None = None
    calendar: CalendarName | None = None

    @field_validator("step", mode="before")
    @classmethod
    def _any_spelling(cls, given: Any) -> Any:
        word = str(given).strip().lower()
        adverbs = {"monthly": "month", "weekly": "week", "daily": "day"}
        return adverbs.get(word, word) if isinstance(given, str) else given


def calendar_of(time: TimeSpec) -> Calendar:
    system, is_named = SYSTEMS[time.calendar or GREGORIAN.name], time.calendar is not None
    if time.start is None:
        step = time.step
        if "step" not in time.model_fields_set:
            step = next((name for name, days in STEP_DAYS.items() if days == time.days), step)
        return Calendar(time.periods, step, days=time.days, system=system, is_named=is_named)
    if time.days is not None:
        raise InputError("start gives the periods their calendar lengths. Remove days, or start.")
    try:
        start = parse_day(time.start, system)
    except InputError as error:
        raise InputError(f"{error} {_doubt_about(time) or ''}".strip()) from None
    calendar = Calendar(time.periods, time.step, start, system=system, is_named=is_named)
    if time.step == "month" and system.date_of(calendar.edges[:1])[2][0] > 28:
        day = calendar.name(0)
        raise InputError(f"not every month has the day of {day}. Start on the first: {day[:-3]}.")
    return calendar


def _doubt_about(time: TimeSpec) -> str | None:
    year = (time.start or "")[:4]
    suggested = calendar_suggested_by(int(year), int(year)) if year.isdecimal() and time.calendar is None else None
    if suggested is None or suggested is GREGORIAN:
        return None
    return f"If {year} is a year of the {suggested.title} calendar, add `calendar: {suggested.name}` to time."


def time_warnings(time: TimeSpec) -> list[str]:
    """Not a refusal, as reconstructed and synthetic records do have such years."""
    doubt = _doubt_about(time)
    return [f"time.start was read as Gregorian. {doubt} If not, add `calendar: gregorian`."] if doubt else []
