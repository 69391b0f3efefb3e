"""Units, and their sizes in metres and seconds."""

import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

from resq_core.datafiles.names import plain
from resq_core.errors import InputError, shorten

Dimension: TypeAlias = Literal["volume", "flow", "length", "depth rate", "area"]

_FOOT, _DAY = 0.3048, 86_400.0
_ACRE = 43_560 * _FOOT**2
_ACRE_FOOT = _ACRE * _FOOT

# The first spelling of each is the one that resq prints.
_SIZES: dict[Dimension, dict[str, float]] = {
    "volume": {
        "hm3": 1e6,
        "MCM Mm3 میلیونمترمکعب": 1e6,
        "m3": 1.0,
        "af acre-ft acre-feet acre-foot ac-ft": _ACRE_FOOT,
        "TAF kaf": 1e3 * _ACRE_FOOT,
        "MAF": 1e6 * _ACRE_FOOT,
        "ML": 1e3,
        "GL": 1e6,
        "km3 BCM": 1e9,
    },
    "flow": {
        "m3/s cms cumec cumecs m3s m3/sec m3s-1 مترمکعببرثانیه": 1.0,
        "cfs ft3/s ft3s-1 cusec cusecs": _FOOT**3,
        "kcfs": 1e3 * _FOOT**3,
        "L/s": 1e-3,
        "m3/d m3/day": 1 / _DAY,
        "ML/d ML/day": 1e3 / _DAY,
    },
    "length": {"m metres meters": 1.0, "ft feet": _FOOT, "mm": 1e-3, "cm": 1e-2, "in inch inches": 0.0254},
    "depth rate": {"mm/d mm/day": 1e-3 / _DAY, "in/d in/day": 0.0254 / _DAY},
    "area": {"km2": 1e6, "m2": 1.0, "ha": 1e4, "acre acres": _ACRE, "mi2": 640 * _ACRE},
}


@dataclass(frozen=True)
class Unit:
    name: str
    dimension: Dimension
    size: float

    @property
    def is_rate(self) -> bool:
        return self.dimension in ("flow", "depth rate")


def _key(name: str) -> str:
    return re.sub(r"[\s^*_-]", "", plain(name))


_UNITS = {
    _key(spelling): Unit(spellings.split()[0], dimension, size)
    for dimension, sizes in _SIZES.items()
    for spellings, size in sizes.items()
    for spelling in spellings.split()
}


def known_unit(name: str) -> Unit | None:
    return _UNITS.get(_key(name))


def unit_named(name: str, *dimensions: Dimension) -> Unit:
    unit = known_unit(name)
    if unit is None or unit.dimension not in dimensions:
        names = ", ".join(spellings.split()[0] for dimension in dimensions for spellings in _SIZES[dimension])
        raise InputError(f"'{shorten(name)}' is not a unit of {' or '.join(dimensions)}. Choose from: {names}.")
    return unit


@dataclass(frozen=True)
class Units:
    volume: Unit
    length: Unit
    area: Unit


MILLIMETRE = unit_named("mm", "length")
CUBIC_METRES_A_SECOND = unit_named("m3/s", "flow")
