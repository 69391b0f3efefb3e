"""A NetCDF variable as a sheet: a row for each of its values, with a column for each of its coordinates."""

import contextlib
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from resq_core import size_limits
from resq_core.datafiles.dates.calendars import SYSTEMS, usual_name
from resq_core.datafiles.formats.sheets import Row, Sheet, cell_of
from resq_core.datafiles.layouts.selection import texts_meant_by
from resq_core.datafiles.names import likeness
from resq_core.datafiles.source import Source
from resq_core.errors import InputError, choices, shorten


@dataclass(frozen=True)
class _Coordinate:
    dimensions: tuple[str, ...]
    texts: np.ndarray
    calendar: str | None = None


def netcdf_sheets(source: Source) -> list[Sheet]:
    name = source.path.name
    try:
        import netCDF4
    except ImportError:
        raise InputError(
            f"{name} is a NetCDF file, which needs an extra. Install it: pip install 'resq-reservoir[netcdf]'."
        ) from None
    try:
        # The library takes some relative names for web addresses.
        with netCDF4.Dataset(source.path.resolve()) as dataset:
            if dataset.disk_format == "NETCDF3" and (whole := _least_bytes(dataset)) > source.path.stat().st_size:
                raise InputError(f"it is incomplete: its header declares {whole:,} bytes or more. Fetch it again.")
            return [_sheet(dataset, source)]
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (OSError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{name} cannot be opened as NetCDF ({reason}). Fetch or save it again.") from None


def _least_bytes(dataset: Any) -> int:
    """Of a classic file, whose missing end the library would read as zeros: its values, and its header's entries."""
    variables = dataset.variables.values()
    given = [(key, owner.getncattr(key)) for owner in (dataset, *variables) for key in owner.ncattrs()]
    sizes = [len(value) if isinstance(value, str) else np.asarray(value).nbytes for _, value in given]
    sizes += map(len, [*dataset.dimensions, *dataset.variables, *(key for key, _ in given)])
    header = 32 + 8 * len(dataset.dimensions) + 12 * len(given) + sum(-(-size // 4) * 4 for size in sizes)
    return int(header + sum(28 + 4 * each.ndim + math.prod(each.shape) * each.dtype.itemsize for each in variables))


def _check_size(variable: Any, shape: Sequence[int], most: int, cure: str) -> None:
    if math.prod(shape) > most:
        sizes = ", ".join(f"{size:,} of {name}" for name, size in zip(variable.dimensions, shape, strict=True))
        raise InputError(f"'{variable.name}' has too many values: {sizes}. {cure}")


def _values(variable: Any, places: tuple[np.ndarray, ...]) -> np.ndarray:
    """The library passes over a code for missing values that has another precision than the values."""
    with warnings.catch_warnings(action="ignore"):
        values = np.ma.filled(variable[places].astype(float), np.nan)
    variable.set_auto_maskandscale(False)
    with contextlib.suppress(AttributeError, ValueError), np.errstate(over="ignore"):
        values[np.isin(variable[places].astype(np.float32), np.float32(variable.missing_value))] = np.nan
    return np.asarray(values)


def _sheet(dataset: Any, source: Source) -> Sheet:
    variable = _variable(dataset, source.column)
    most = size_limits.cells_in_packed_file(source.path.stat().st_size)
    coordinates = _coordinates(dataset, variable, most // 4, source.time_zone is None)
    kept = _kept(variable, coordinates, source)
    shape = tuple(kept[name].size for name in variable.dimensions)
    _check_size(variable, shape, most // (len(coordinates) + 1), "Choose a place with `where`.")
    values = _values(variable, tuple(kept.values()))
    columns = []
    for coordinate in coordinates.values():
        texts = coordinate.texts[np.ix_(*(kept[name] for name in coordinate.dimensions))]
        spread = [size if name in coordinate.dimensions else 1 for name, size in zip(kept, shape, strict=True)]
        columns.append(np.broadcast_to(texts.reshape(spread), shape))
    heading = f"{variable.name} ({variable.units})" if "units" in variable.ncattrs() else variable.name

    def rows() -> Iterator[Row]:
        yield 0, [*coordinates, heading]
        for number, (value, *texts) in enumerate(zip(values.flat, *(each.flat for each in columns), strict=True), 1):
            yield number, [*texts, cell_of(value)]

    calendar = next((each.calendar for each in coordinates.values() if each.calendar), None)
    return Sheet(source.path, rows, calendar=calendar, column=heading)


def _variable(dataset: Any, wanted: str | None) -> Any:
    variables = dataset.variables
    mentions = (getattr(each, key, "") for each in variables.values() for key in ("coordinates", "bounds"))
    described = {name for text in mentions for name in str(text).split()}
    numeric = [name for name, each in variables.items() if each.ndim and _is_number(each) and not _is_time(each)]
    names = [name for name in numeric if name not in {*described, *dataset.dimensions}]
    if wanted is None and len(names) == 1:
        return variables[names[0]]
    if wanted is None:
        raise InputError(f"say which variable to read, with `column:`. {choices('', names)}")
    grade, best = max(((likeness(wanted, name), name) for name in names), default=(0, ""))
    if not grade:
        raise InputError(f"there is no variable '{shorten(wanted)}'. {choices(wanted, names)}")
    return variables[best]


def _is_number(variable: Any) -> bool:
    return isinstance(variable.dtype, np.dtype) and variable.dtype.kind in "iuf"


def _is_time(variable: Any) -> bool:
    return " since " in str(getattr(variable, "units", ""))


def _coordinates(dataset: Any, variable: Any, most: int, is_local: bool) -> dict[str, _Coordinate]:
    """Whatever labels the variable's dimensions. A dimension with no values of its own is counted from 0."""
    listed = str(getattr(variable, "coordinates", "")).split()
    found, cure = {}, "Save the part that is needed."
    _check_size(variable, variable.shape if max(variable.shape) > most else (), most, cure)
    for name, other in dataset.variables.items():
        dimensions = other.dimensions[:-1] if other.dtype == "S1" else other.dimensions
        is_label = name in (*variable.dimensions, *listed) or "cf_role" in other.ncattrs() or not _is_number(other)
        fits = dimensions and dimensions == tuple(each for each in variable.dimensions if each in dimensions)
        if fits and (is_label or _is_time(other)):
            _check_size(other, other.shape, most * (8 if other.dtype == "S1" else 1), cure)
            found[name] = (
                _times(dataset, other, is_local) if _is_time(other) else _Coordinate(dimensions, _texts(other))
            )
    for name, size in zip(variable.dimensions, variable.shape, strict=True):
        found.setdefault(name, _Coordinate((name,), np.arange(size).astype(str).astype(object)))
    return found


def _texts(variable: Any) -> np.ndarray:
    import netCDF4

    variable.set_auto_mask(False)
    values = variable[:]
    if values.dtype == "S1":
        values = netCDF4.chartostring(values)
    texts = [text.strip().removesuffix(".0") for text in values.astype(str).ravel().tolist()]
    return np.array(texts, object).reshape(values.shape)


def _times(dataset: Any, variable: Any, is_local: bool) -> _Coordinate:
    import netCDF4

    given = str(getattr(variable, "calendar", "standard"))
    calendar = usual_name("360_day" if given == "360" else given)
    if calendar not in SYSTEMS:
        raise InputError(f"its calendar is '{shorten(given)}'. Convert it to standard, noleap or 360_day.")
    # Models stamp a mean at the middle or the end of its interval, and give the start as a bound.
    bounds = dataset.variables.get(getattr(variable, "bounds", None))
    numbers = variable[:] if bounds is None else bounds[..., :2].min(axis=-1)
    # With an offset the library gives UTC, in which the record's months would begin in the months before.
    units = (
        re.sub(r"(:\d\d(?:\.\d+)?|-\d\d(?= ))\s*[-+]\d\d?(:?\d\d)?$", r"\1", variable.units)
        if is_local
        else variable.units
    )
    try:
        moments = netCDF4.num2date(numbers, units, "360_day" if given == "360" else given)
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"'{variable.name}' cannot be read as dates ({shorten(error, 100)}). Give it units such as "
            "'days since 1950-01-01'."
        ) from None
    spell = np.vectorize(lambda moment: str(moment)[:19].removesuffix(" 00:00:00"), otypes=[object])
    return _Coordinate(variable.dimensions, spell(moments), calendar)


def _kept(variable: Any, coordinates: dict[str, _Coordinate], source: Source) -> dict[str, np.ndarray]:
    """The places along each dimension that `where` keeps. A grid is too large to read whole and then choose from."""
    kept = {name: np.arange(size) for name, size in zip(variable.dimensions, variable.shape, strict=True)}
    for name, wanted in source.where:
        coordinate = next((each for key, each in coordinates.items() if likeness(name, key)), None)
        if coordinate is not None and len(coordinate.dimensions) == 1:
            (dimension,) = coordinate.dimensions
            texts = texts_meant_by(wanted, coordinate.texts[kept[dimension]].tolist(), name)
            kept[dimension] = kept[dimension][np.isin(coordinate.texts[kept[dimension]], texts)]
    return kept
