"""The keys of running limits: their place in a node's schema, reading them, and writing them back."""

import functools
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias, cast

import numpy as np
from pydantic import create_model

from resq_core.arrays import Floats
from resq_core.problem.calendar import Calendar
from resq_core.problem.limits import LIMITS
from resq_core.problem.nodes.node import Fault, negative_values
from resq_core.problem.nodes.reader import NodeReader
from resq_core.problem.schema import Schema
from resq_core.problem.series.reader import Kind
from resq_core.problem.series.spec import SeriesSpec

# By a limit's name, the value of each of its keys.
LimitValues: TypeAlias = dict[str, dict[str, object]]


def with_limit_keys(under: str) -> Callable[[type[Schema]], type[Schema]]:
    keys: dict[str, Any] = {name: (each.keys | None, None) for name, each in LIMITS.items() if each.under == under}
    return lambda spec: create_model(spec.__name__, __base__=spec, **keys) if keys else spec


def _read(reader: NodeReader, key: str, given: object, kind: Kind) -> object:
    return reader.optional(key, given, kind) if isinstance(given, SeriesSpec) else given


def limit_faults(limits: LimitValues, calendar: Calendar) -> Iterator[Fault]:
    for name, values in limits.items():
        path = [*LIMITS[name].under.split(".")[1:], name]
        series: dict[str, Floats | None] = {
            ".".join([*path, key]): own for key, own in values.items() if isinstance(own, np.ndarray)
        }
        yield from negative_values(calendar, series)


def read_limits(group: str, spec: Schema, reader: NodeReader) -> LimitValues:
    found = {}
    for name, limit in LIMITS.items():
        own_group, *path = *limit.under.split("."), name
        if own_group == group and (given := functools.reduce(getattr, path, cast(Any, spec))):
            aliases = {key: field.alias or key for key, field in limit.keys.model_fields.items()}
            found[name] = {
                aliases[key]: _read(reader, ".".join([*path, key]), value, limit.kinds.get(key, "amount"))
                for key, value in given
                if value is not None
            }
    return found


def with_limits(document: dict[str, Any], limits: LimitValues) -> dict[str, object]:
    """A node's document, with these in their places."""
    for name, values in limits.items():
        functools.reduce(dict.__getitem__, LIMITS[name].under.split(".")[1:], document)[name] = values
    return document
