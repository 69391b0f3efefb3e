"""Python's own values, such as arrays and pandas Series, as the plain data that a problem file holds."""

import datetime
import itertools
import os
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from resq_core.datafiles.dates.cells import looks_like_date
from resq_core.errors import InputError, shorten


def _is_pandas(value: object, kind: str) -> bool:
    """pandas is slow to import, and whoever gives one of its objects has done so already."""
    return "pandas" in sys.modules and isinstance(value, getattr(sys.modules["pandas"], kind))


def _date_text(moment: Any) -> str:
    """By the clock of its own time zone."""
    if _is_pandas(moment, "Period"):
        moment = moment.start_time
    text = str(moment).replace("T", " ")[:19]
    return text.removesuffix(" 00:00:00")


def _is_date(label: object) -> bool:
    if isinstance(label, str):
        return looks_like_date(label)
    return isinstance(label, datetime.date) or _is_pandas(label, "Period")


def _is_dated(value: Any) -> bool:
    return _is_pandas(value, "Series") and not value.empty and _is_date(value.index[0])


def _by_date(series: Any) -> dict[str, object]:
    dates = [_date_text(label) for label in series.index]
    values = dict(zip(dates, series.astype(object).where(series.notna(), None).tolist(), strict=True))
    if len(values) < len(dates):
        ordered = sorted(dates)
        twice = next(date for date, following in itertools.pairwise(ordered) if date == following)
        name = "a Series" if series.name is None else f"the Series '{shorten(series.name)}'"
        raise InputError(f"{name} has two values for {twice}. Keep one for each date.")
    return values


def _plain_mapping(mapping: Mapping[Any, Any]) -> dict[Any, Any]:
    found = {}
    for key, value in mapping.items():
        if key in ("value", "values") and _is_dated(value):
            found["by_date"] = _by_date(value)
        else:
            found[plain(key)] = plain(value)
    return found


def plain(value: Any) -> Any:
    """A Series with dates keeps them; any other is taken in order. What is not known here is left for the schema."""
    if isinstance(value, np.datetime64) or (not isinstance(value, str) and _is_date(value)):
        return _date_text(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping) or _is_pandas(value, "DataFrame"):
        return _plain_mapping(value)
    if isinstance(value, list | tuple | range):
        return [item if type(item) is float else plain(item) for item in value]
    if _is_dated(value):
        return {"by_date": _by_date(value)}
    return value.tolist() if _is_pandas(value, "Series") else value
