"""Searching for the largest yield, or the smallest storage, that has a given reliability."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from resq_core.arrays import Floats
from resq_core.rounding import rounded
from resq_core.rules.needs.allocation import TRIFLE
from resq_core.studies.yields.behaviour import Behaviour
from resq_core.studies.yields.site import Site

# Reliability is the share of the periods, or of the years, that are fully supplied, or of the volume that is.
Basis: TypeAlias = Literal["time", "annual", "volume"]

# Less than this share of the draft, or of the water in play, is rounding and no shortage.
_ROUNDING, _NOISE = 1e-12, 1e-14
# Answers are given to fewer figures than rounding affects. Those of a river's table take long, and have fewer still.
_FIGURES, _FIGURES_OF_A_RIVERS_TABLE = 9, 4
_DOUBLINGS = 60


@dataclass(frozen=True, eq=False)
class CriticalPeriod:
    """The drawdown that sets the firm yield: from the last time that the lake was full, to its lowest."""

    record: int
    first: int
    last: int
    # Unless the lake is at its minimum then, it is set by a ramp or a licence, an outlet or a canal, or other targets.
    set_by: Literal["drawdown", "running_limit", "capacity", "others"]


def _boundary(holds: Callable[[float], bool], guess: float, figures: int = _FIGURES) -> float | None:
    """Where something that holds for small positive numbers stops holding. None if it never does."""
    low, high = 0.0, guess
    for _ in range(_DOUBLINGS):
        if not holds(high):
            break
        low, high = high, 2 * high
    else:
        return None
    if not low and not holds(1e-7 * guess):
        return 0.0
    while high - low > 10.0 ** -(figures + 1) * high:
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return rounded((low + high) / 2, figures)


class YieldSearch:
    """Yields are volumes a year. Storages are active ones: above the minimum."""

    def __init__(self, site: Site, basis: Basis) -> None:
        self.site, self.basis, self.behaviour = site, basis, Behaviour(site)
        problem = site.problem
        self._year_starts = np.flatnonzero(np.diff(problem.calendar.years, prepend=-1))
        self._usual_volume = float(np.abs(problem.known_inflows()).sum()) / problem.years or 1.0
        self._is_planned = len(problem.nodes) > 1
        self._noise = (TRIFLE * 10 if self._is_planned else _NOISE) * float(problem.volume_scales.max())
        self.has_duties = bool(site.others) or any(
            dam.release_min.any() or dam.min_by_storage for dam in problem.reservoirs
        )
        self._with_no_draft = functools.lru_cache(maxsize=1)(functools.partial(self.behaviour.run, 0.0))
        # The yields of one lake at several reliabilities try many of the same drafts.
        self._reliability = functools.lru_cache(maxsize=256)(self._share_supplied)

    def _simulate(self, draft: float, storage: float | None, repeats: int = 1) -> tuple[Floats, Floats]:
        """The draft and the shortfall in each period. What it takes from the other targets counts as its shortfall."""
        anyway = self._with_no_draft(storage, repeats).others_short if self.has_duties else 0.0
        trial = self.behaviour.run(draft, storage, repeats)
        short = trial.short + np.maximum(trial.others_short - anyway, 0)
        return trial.asked, np.where(short > _ROUNDING * trial.asked + self._noise, short, 0.0)

    def _share_supplied(self, draft: float, storage: float | None) -> float:
        asked, short = self._simulate(draft, storage)
        if not short.any():
            return 1.0
        if self.basis == "volume":
            return min(max(1 - float(short.sum() / asked.sum()), 0.0), 1 - _ROUNDING)
        if self.basis == "annual":
            asked, short = (np.add.reduceat(series, self._year_starts, axis=1) for series in (asked, short))
        return 1 - np.count_nonzero(short) / np.count_nonzero(asked + short)

    def reliability(self, draft: float, storage: float | None = None) -> float:
        """In percent. Periods and years in which nothing is asked for, and nothing fails, do not count."""
        return 100 * self._reliability(draft, storage)

    def _is_enough(self, draft: float, storage: float | None, percent: float) -> bool:
        return self.reliability(draft, storage) >= (percent if percent == 100 else percent - 1e-11)

    def yield_at(self, percent: float, storage: float | None = None, for_table: bool = False) -> float:
        figures = _FIGURES_OF_A_RIVERS_TABLE if for_table and self._is_planned else _FIGURES
        return _boundary(lambda draft: self._is_enough(draft, storage, percent), self._usual_volume, figures) or 0.0

    def storage_for(self, draft: float, percent: float = 100) -> float | None:
        """Starting full. At 100%, and with no evaporation, this is the sequent peak."""
        return _boundary(lambda storage: not self._is_enough(draft, storage, percent), draft)

    def storage_for_ever(self, draft: float) -> float | None:
        """With no shortage if the record repeats. None if each repeat would need more, as the lake does not refill."""
        # Several lakes take longer to forget how they started.
        for repeats in (2, 6) if len(self.site.problem.reservoirs) > 1 else (2,):
            needed = self._storage_for_repeats(draft, repeats)
            if needed is None or not self._simulate(draft, needed * (1 + 1e-4), repeats + 1)[1].any():
                return needed
        return None

    def _storage_for_repeats(self, draft: float, repeats: int) -> float | None:
        return _boundary(lambda storage: bool(self._simulate(draft, storage, repeats)[1].any()), draft)

    @functools.cached_property
    def firm_yield(self) -> float:
        return self.yield_at(100)

    @functools.cached_property
    def others_lack_anyway(self) -> bool:
        """Whether another target, or a least release, goes short even with no draft."""
        return self.has_duties and bool((self._with_no_draft(None, 1).others_short > self._noise).any())

    def storages_at(self, draft: float) -> Floats:
        """[record, period], of the file's lake."""
        return self.behaviour.run(draft, None).storage

    @functools.cached_property
    def critical_period(self) -> CriticalPeriod | None:
        """None if there is no firm yield."""
        if not self.firm_yield:
            return None
        too_much = self.firm_yield * (1 + 1e-6)
        record, last = (int(index) for index in np.argwhere(self._simulate(too_much, None)[1])[0])
        trial, records = self.behaviour.run(too_much, None), self.site.problem.all_records
        storage, dam = trial.storage[record], records[record].reservoirs[self.site.lake]
        full = np.flatnonzero(storage[:last] >= dam.storage_max[:last] - self._noise)
        first = int(full[-1]) + 1 if full.size else 0
        # Water takes time to reach the users, so the lake may have been at its lowest a little before.
        since = slice(max(last - self.behaviour.periods_excused, 0), last + 1)
        if (storage - dam.storage_min)[since].min() <= 1e-6 * dam.capacity:
            return CriticalPeriod(record, first, last, "drawdown")
        if self.site.problem.running_limits:
            free = YieldSearch(replace(self.site, problem=self.site.problem.without_running_limits()), self.basis)
            if not free._simulate(too_much, None)[1][record, last]:
                return CriticalPeriod(record, first, last, "running_limit")
        return CriticalPeriod(record, first, last, "capacity" if trial.short[record, last] > self._noise else "others")


def search_for(site: Site, basis: Basis) -> YieldSearch:
    """Of the way to run it that has the larger firm yield."""
    return max((YieldSearch(way, basis) for way in site.ways_to_run()), key=lambda search: search.firm_yield)
