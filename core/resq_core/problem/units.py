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
_GALLON, _IMPERIAL_GALLON = 231 * 0.0254**3, 4.54609e-3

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
        "dam3": 1e3,
        "10^4m3 万m3 万立方米": 1e4,
        "10^8m3 亿m3 亿立方米": 1e8,
        "ft3 cft": _FOOT**3,
        "Mcft": 1e6 * _FOOT**3,
        "TMC tmcft": 1e9 * _FOOT**3,
        "gal gallon gallons": _GALLON,
        "Mgal MG": 1e6 * _GALLON,
        "imp-gal": _IMPERIAL_GALLON,
    },
    "flow": {
        "m3/s cms cumec cumecs m3s m3/sec m3s-1 مترمکعببرثانیه": 1.0,
        "cfs ft3/s ft3s-1 cusec cusecs": _FOOT**3,
        "kcfs": 1e3 * _FOOT**3,
        "L/s": 1e-3,
        "m3/d m3/day": 1 / _DAY,
        "m3/h m3/hr": 1 / 3600,
        "ML/d ML/day MLD": 1e3 / _DAY,
        "hm3/d hm3/day MCM/d MCM/day": 1e6 / _DAY,
        "af/d af/day": _ACRE_FOOT / _DAY,
        "mgd Mgal/d Mgal/day": 1e6 * _GALLON / _DAY,
        "imp-mgd imgd": 1e6 * _IMPERIAL_GALLON / _DAY,
        "gpd gal/d gal/day": _GALLON / _DAY,
        "gpm gal/min": _GALLON / 60,
    },
    "length": {"m metres meters": 1.0, "ft feet": _FOOT, "mm": 1e-3, "cm": 1e-2, "in inch inches": 0.0254},
    "depth rate": {"mm/d mm/day": 1e-3 / _DAY, "in/d in/day": 0.0254 / _DAY},
    "area": {"km2": 1e6, "m2": 1.0, "ha": 1e4, "acre acres": _ACRE, "mi2": 640 * _ACRE},
}


_OTHERS = "or a multiple of one, as in `unit: 1000 m3`; or give one of these, and a `scale` to multiply the values by."


@dataclass(frozen=True)
class Unit:
    name: str
    dimension: Dimension
    size: float

    @property
    def is_rate(self) -> bool:
        return self.dimension in ("flow", "depth rate")


def _key(name: str) -> str:
    return re.sub(r"[\s^*_.\u00b7\u22c5\u2212-]", "", plain(name))


_UNITS = {
    _key(spelling): Unit(spellings.split()[0], dimension, size)
    for dimension, sizes in _SIZES.items()
    for spellings, size in sizes.items()
    for spelling in spellings.split()
}


def known_unit(name: str) -> Unit | None:
    """Any unit may follow a multiple, as in 10^6 m3 or 1000 af."""
    if _key(name) in _UNITS:
        return _UNITS[_key(name)]
    # A raised digit loses its place when it is made plain, so 10^6 may come as 106.
    match = re.fullmatch(
        r"(?:10(?:\^|\*\*)?([3-9])|(\d{1,12}(?:\.\d{1,12})?(?:e-?\d)?))[\s*x\u00d7]*(\D.*)", plain(name).strip()
    )
    if match is None or (unit := _UNITS.get(_key(match[3]))) is None or not float(match[2] or 1):
        return None
    multiple = float(match[2] or f"1e{match[1]}")
    return Unit(f"{match[2] or f'10^{match[1]}'} {unit.name}", unit.dimension, multiple * unit.size)


def unit_named(name: str, *dimensions: Dimension) -> Unit:
    unit = known_unit(name)
    if unit is None or unit.dimension not in dimensions:
        names = ", ".join(spellings.split()[0] for dimension in dimensions for spellings in _SIZES[dimension])
        raise InputError(
            f"'{shorten(name)}' is not a unit of {' or '.join(dimensions)}. Choose from: {names}; {_OTHERS}"
        )
    return unit


@dataclass(frozen=True)
class Units:
    volume: Unit
    length: Unit
    area: Unit


MILLIMETRE = unit_named("mm", "length")
CUBIC_METRES_A_SECOND = unit_named("m3/s", "flow")
