"""What reservoirs, junctions and diversions share."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeAlias, TypeVar

import numpy as np

from resq_core import size_limits
from resq_core.arrays import Floats, Integers
from resq_core.problem.calendar import Calendar

NO_LIMIT = size_limits.MAGNITUDE
# A limit is met if it is missed by no more than this share of the node's volume scale.
TOLERANCE = 1e-7

# A key within a node, such as `storage.min`, and what is wrong with it.
Fault: TypeAlias = tuple[str, str]
Part = TypeVar("Part")


def with_periods(part: Part, periods: slice | Integers) -> Part:
    """A node with each of its series taken at those periods."""

    def taken(name: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: taken(key, own) for key, own in value.items()}
        if name in ("plant", "pump", "observed") and value:
            return with_periods(value, periods)
        return value[periods] if isinstance(value, np.ndarray) else value

    assert is_dataclass(part)
    assert not isinstance(part, type)
    return replace(part, **{field.name: taken(field.name, getattr(part, field.name)) for field in fields(part)})


def without_absent(mapping: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in mapping.items() if value is not None}


def negative_values(calendar: Calendar, series_by_key: dict[str, Floats | None]) -> Iterator[Fault]:
    for key, series in series_by_key.items():
        if series is not None and series.min() < 0:
            period = int(np.argmax(series < 0))
            yield key, f"this is {series[period]:g} in {calendar.name(period)}. It must not be negative."
