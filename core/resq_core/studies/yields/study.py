"""The figures of a yield study."""

import functools
from typing import TypedDict

from resq_core.rounding import rounded
from resq_core.studies.yields.search import YieldSearch

# Of the lake's active storage.
_SIZES = (0, 0.1, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 3)
_RELIABILITIES = (100.0, 99.0, 95.0, 90.0)


class DemandFigures(TypedDict):
    demand: float
    demand_reliability: float
    # None where no storage is enough.
    storage_needed: float | None
    sequent_peak: float | None
    sequent_peak_repeating: float | None


class YieldStudy:
    """At a `reliability` in percent, and for a `demand` a year, which by default is that of the lake's users."""

    def __init__(self, search: YieldSearch, reliability: float, demand: float | None) -> None:
        self.search, self.site, self.problem = search, search.site, search.site.problem
        self.reliability, self.demand = reliability, demand or search.site.demand
        self.reliabilities = sorted({*_RELIABILITIES, reliability}, reverse=True)
        self.reliable_yield = search.yield_at(reliability)
        self.yield_starting_full = search.yield_at(reliability, self.site.active_storage)

    @functools.cached_property
    def curves(self) -> dict[float, list[float]]:
        """For each active storage, starting full, the yield at each of `reliabilities`."""
        # A dam that is only a plan has no storage yet.
        whole = self.site.active_storage or rounded(max(self.site.mean_inflow, 0), 2) or 1.0
        sizes = [share * whole for share in _SIZES]
        return {
            size: [self.search.yield_at(percent, size, for_table=True) for percent in self.reliabilities]
            for size in sizes
        }

    @functools.cached_property
    def for_demand(self) -> DemandFigures | None:
        search, demand = self.search, self.demand
        if not demand:
            return None
        return {
            "demand": demand,
            "demand_reliability": search.reliability(demand),
            "storage_needed": search.storage_for(demand, self.reliability),
            "sequent_peak": search.storage_for(demand),
            "sequent_peak_repeating": search.storage_for_ever(demand),
        }

    def per_period(self, a_year: float) -> float:
        return a_year * self.problem.years / self.problem.periods
