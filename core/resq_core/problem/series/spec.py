"""How a problem file gives a series, and names a file."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from resq_core import size_limits
from resq_core.datafiles.dates.calendars import CalendarName
from resq_core.datafiles.dates.time_zones import zone_named
from resq_core.datafiles.formats.delimited import SEPARATORS
from resq_core.datafiles.formats.sheets import HEAD_ROWS
from resq_core.errors import shorten
from resq_core.problem.schema import Number, Schema, Text
from resq_core.problem.series.by_day import in_order

_INLINE_KEYS = {"value", "values", "monthly", "records", "by_date", "by_day", "day_table", "unit", "scale", "file"}


class FileSpec(Schema):
    file: Text | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    header_row: int | Literal["none"] | None = None
    decimal: Literal[".", ",", "/"] | None = None
    missing: list[Number] | None = None
    dash: Literal["zero", "missing"] | None = None
    scale: Number = 1.0
    where: dict[Text, Text] | None = None
    unit: Text | None = None

    @field_validator("separator")
    @classmethod
    def _one_mark(cls, given: str | None) -> str | None:
        given = {" ": "space", "spaces": "space", "\\t": "tab", "comma": ",", "semicolon": ";"}.get(given or "", given)
        if given is not None and given not in SEPARATORS and (len(given) != 1 or given in '"\r\n'):
            raise ValueError(
                f"'{shorten(given)}' is not a separator. Give one character in quotes, or {', '.join(SEPARATORS)}."
            )
        return given

    @field_validator("header_row", mode="before")
    @classmethod
    def _row_or_none(cls, given: Any) -> Any:
        if given not in (None, "none") and not (type(given) is int and 1 <= given <= HEAD_ROWS):
            raise ValueError(f"'{shorten(given)}' is not a header's row. Give a number from 1 to {HEAD_ROWS}, or none.")
        return given

    @field_validator("missing", mode="before")
    @classmethod
    def _one_code(cls, given: Any) -> Any:
        return [given] if isinstance(given, int | float) else given


class DayTable(FileSpec):
    """Days of the year in one column of a file, by default the first, and their values in another."""

    file: Text
    column: Text = "2"
    date_column: Text = "1"


class SeriesSpec(FileSpec):
    value: Number | None = None
    values: Annotated[list[Number], Field(max_length=size_limits.PERIODS, fail_fast=True)] | None = None
    monthly: Annotated[list[Number], Field(fail_fast=True)] | None = None
    records: Annotated[dict[Text, Annotated[list[Number], Field(fail_fast=True)]], Field(min_length=1)] | None = None
    by_date: Annotated[dict[Text, Number | None], Field(min_length=1)] | None = None
    by_day: Annotated[dict[str, Number], Field(min_length=1)] | None = None
    # What `by_day` holds, if that names a file.
    day_table: DayTable | None = Field(None, exclude=True)
    column: Text | None = None
    by: Text | None = None
    date_column: Annotated[list[Text], Field(min_length=1)] | None = None
    date_format: str | None = None
    calendar: CalendarName | None = None
    time_zone: str | None = None
    cumulative: bool | None = None
    fill: Literal["interpolate"] | None = None
    water_year: Literal["ending", "starting"] | None = None

    @field_validator("date_column", mode="before")
    @classmethod
    def _one_column(cls, given: Any) -> Any:
        return given if given is None or isinstance(given, list) else [given]

    @field_validator("by_day")
    @classmethod
    def _days_in_order(cls, given: dict[str, float] | None) -> dict[str, float] | None:
        return given and in_order(list(given), list(given.values()))

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, given: str | None) -> str | None:
        if given is not None:
            zone_named(given)
        return given

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, given: Any) -> Any:
        if isinstance(given, str) and given[:1].isalpha() and given.lower() not in ("nan", "inf"):
            raise ValueError(
                f"'{shorten(given)}' is not a series. Give a number, a list, or {{file: flows.csv, column: inflow}}."
            )
        if isinstance(given, dict) and isinstance(given.get("by_day"), dict) and "file" in given["by_day"]:
            return {"day_table" if key == "by_day" else key: item for key, item in given.items()}
        if isinstance(given, dict) and isinstance(given.get("value"), list):
            return {"values" if key == "value" else key: item for key, item in given.items()}
        return given if isinstance(given, dict) else {"values" if isinstance(given, list) else "value": given}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.check_source()
        return self

    def check_source(self) -> None:
        sources = (self.value, self.values, self.monthly, self.records, self.by_date, self.by_day, self.day_table)
        if sum(part is not None for part in (*sources, self.file)) != 1:
            raise ValueError("give exactly one of value, values, monthly, records, by_date, by_day and file.")
        allowed = _INLINE_KEYS | (
            {"fill", "missing", "cumulative", "date_format", "calendar"} if self.by_date else set()
        )
        allowed = allowed if self.monthly is None else allowed | {"calendar"}
        if self.file is None and (stray := sorted(self.model_fields_set - allowed)):
            raise ValueError(f"'{stray[0]}' applies only to a file. Remove it, or add `file:`.")
        if self.monthly is not None and len(self.monthly) != 12:
            raise ValueError(
                f"monthly has {len(self.monthly)} values. Give 12, from the first month of the calendar year."
            )
