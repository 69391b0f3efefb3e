"""Searching for the largest yield, or the smallest storage, that has a given reliability."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from resq_core.arrays import Floats
from resq_core.compiled.kernel import step_for
from resq_core.rounding import rounded
from resq_core.studies.yields.behaviour import Lake, run_lake
from resq_core.studies.yields.site import Site

# Reliability is the share of the periods, or of the years, that are fully supplied, or of the volume that is.
Basis: TypeAlias = Literal["time", "annual", "volume"]

# Rounding is no shortage, and answers are given to fewer figures than it affects.
_ROUNDING, _FIGURES = 1e-12, 9
_DOUBLINGS = 60


@dataclass(frozen=True, eq=False)
class CriticalPeriod:
    """The drawdown that sets the firm yield: from the last time that the lake was full, to its lowest."""

    record: int
    first: int
    last: int


def _boundary(holds: Callable[[float], bool], guess: float) -> float | None:
    """Where something that holds for small positive numbers stops holding. None if it never does."""
    low, high = 0.0, guess
    for _ in range(_DOUBLINGS):
        if not holds(high):
            break
        low, high = high, 2 * high
    else:
        return None
    least = 1e-9 * guess
    if not holds(least):
        return 0.0
    while high - low > _ROUNDING * high:
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return rounded(low, _FIGURES)


class YieldSearch:
    """Yields are volumes a year. Storages are active ones: above the minimum."""

    def __init__(self, site: Site, basis: Basis) -> None:
        self.site, self.basis = site, basis
        self._run = step_for(run_lake, site.lake, 0.0, 0.0, 0.0)
        self._year_starts = np.flatnonzero(np.diff(site.problem.calendar.years, prepend=-1))
        self._usual_volume = float(np.abs(site.lake.inflow).sum(axis=1).mean()) / site.problem.years or 1.0

    def _simulate(self, lake: Lake, draft: float, storage: float | None) -> tuple[Floats, Floats]:
        """The draft and the shortfall in each period. With no `storage` it is the file's lake; others start full."""
        if storage is None:
            self._run(lake, float(draft), 0.0, float(self.site.dam.initial))
        else:
            self._run(lake, float(draft), storage - self.site.active_storage, -1.0)
        asked = draft * (lake.released + lake.diverted)
        short = asked - lake.supplied
        return asked, np.where(short > _ROUNDING * asked, short, 0.0)

    def reliability(self, draft: float, storage: float | None = None) -> float:
        """In percent. Periods and years in which nothing is asked for do not count."""
        asked, short = self._simulate(self.site.lake, draft, storage)
        if self.basis == "volume":
            return 100 * (1 - float(short.sum() / asked.sum()))
        if self.basis == "annual":
            asked, short = (np.add.reduceat(series, self._year_starts, axis=1) for series in (asked, short))
        return 100 * (1 - np.count_nonzero(short) / np.count_nonzero(asked))

    def _is_enough(self, draft: float, storage: float | None, percent: float) -> bool:
        if percent == 100:
            return not self._simulate(self.site.lake, draft, storage)[1].any()
        return self.reliability(draft, storage) >= percent - 1e-11

    def yield_at(self, percent: float, storage: float | None = None) -> float:
        return _boundary(lambda draft: self._is_enough(draft, storage, percent), self._usual_volume) or 0.0

    def storage_for(self, draft: float, percent: float = 100) -> float | None:
        """Starting full. At 100%, and with no evaporation, this is the sequent peak."""
        return _boundary(lambda storage: not self._is_enough(draft, storage, percent), draft)

    def storage_for_ever(self, draft: float) -> float | None:
        """With no shortage if the record repeats. None if each repeat would need more, as the lake does not refill."""

        def needed(repeats: int) -> float | None:
            series = {key: np.tile(own, repeats) for key, own in self.site.lake._asdict().items() if own.ndim == 2}
            lake = self.site.lake._replace(**series)
            return _boundary(lambda storage: bool(self._simulate(lake, draft, storage)[1].any()), draft)

        twice, thrice = needed(2), needed(3)
        return twice if twice is not None and thrice is not None and thrice <= twice * (1 + 1e-4) else None

    @functools.cached_property
    def firm_yield(self) -> float:
        return self.yield_at(100)

    def storages_at(self, draft: float) -> Floats:
        """[record, period], of the file's lake."""
        self._simulate(self.site.lake, draft, None)
        return self.site.lake.storage.copy()

    @functools.cached_property
    def critical_period(self) -> CriticalPeriod | None:
        """None if there is no firm yield."""
        if not self.firm_yield:
            return None
        short = self._simulate(self.site.lake, self.firm_yield * (1 + 1e-7), None)[1]
        record, last = (int(index) for index in np.argwhere(short)[0])
        lake = self.site.lake
        full = np.flatnonzero(lake.storage[record, :last] >= lake.storage_max[record, :last])
        return CriticalPeriod(record, int(full[-1]) + 1 if full.size else 0, last)
