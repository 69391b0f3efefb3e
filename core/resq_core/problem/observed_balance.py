"""Whether what was observed at a lake agrees with the problem's own inflow and losses, and if not, a likely reason."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.model import Problem, Reservoir
from resq_core.rounding import spoken

# As shares of the mean flow through the lake: what may be unexplained in the long run, and in a usual period.
_OVERALL, _IN_A_PERIOD = 0.02, 0.1
_FEWEST_PERIODS = 3


@dataclass(frozen=True)
class Closure:
    lake: str
    # Those with a storage at both ends and a release, here and at the lakes above.
    periods: int
    # Water that the lake lost and nothing explains, as percentages of the mean flow through it: the mean, with its
    # sign, and the median size.
    overall_percent: float
    usual_percent: float
    reason: str = ""

    @property
    def closes(self) -> bool:
        return abs(self.overall_percent) <= 100 * _OVERALL and self.usual_percent <= 100 * _IN_A_PERIOD

    @property
    def words(self) -> str:
        overall, usual = spoken(round(abs(self.overall_percent), 1), 2), spoken(round(self.usual_percent, 1), 2)
        side = "lost" if self.overall_percent > 0 else "gained"
        words = (
            f"the record's water balance {'closes' if self.closes else 'does not close'}. Over {self.periods:,} "
            f"periods, what is {side} unexplained is {overall}% of the flow through the lake; in a usual period the "
            f"error is {usual}%"
        )
        return f"{words}. {self.reason}" if self.reason else words


def _taken(problem: Problem, place: int) -> Floats:
    """Users are taken to have had their demand. What a transfer or a fork took is not known."""
    diversions = (problem.diversions[number] for number in problem.diversions_at[place])
    return sum((each.most * (np.nan if each.demand is None else 1) for each in diversions), np.zeros(problem.periods))


def _arrivals(problem: Problem) -> Floats:
    """[place, period], from the releases on record. NaN below a lake that has none."""
    arrivals = np.zeros((len(problem.places), problem.periods))
    for index in problem.upstream_first:
        place = problem.places[index]
        if isinstance(place, Reservoir):
            sent = [(place.release_to, place.observed.release if place.observed else np.full(problem.periods, np.nan))]
        else:
            flow = np.maximum(place.inflow + arrivals[index] - _taken(problem, index), 0)
            sent = [(place.to, place.arrivals(flow * (1 - place.loss_share)))]
        diversions = (problem.diversions[number] for number in problem.diversions_at[index])
        sent += [(each.to, each.most * (np.nan if each.demand is None else each.return_share)) for each in diversions]
        for receiver, water in sent:
            if receiver is not None:
                arrivals[problem.positions[receiver]] += water
    return arrivals


def _closure(lake: str, change: Floats, gained: Floats, released: Floats) -> Closure | None:
    unexplained = gained - released - change
    known = ~np.isnan(unexplained)
    if known.sum() < _FEWEST_PERIODS:
        return None
    flow = float(np.abs(gained[known]).mean() + np.abs(released[known]).mean()) / 2 or 1.0
    overall, usual = unexplained[known].mean(), np.median(np.abs(unexplained[known]))
    return Closure(lake, int(known.sum()), 100 * float(overall) / flow, 100 * float(usual) / flow)


def _ratio(wanted: Floats, given: Floats) -> float:
    """The factor on `given` that comes nearest to `wanted`."""
    known = ~np.isnan(wanted + given)
    return float((wanted[known] * given[known]).sum() / ((given[known] ** 2).sum() or 1.0))


def _closure_of(problem: Problem, index: int, arrivals: Floats) -> Closure | None:
    dam = problem.reservoirs[index]
    assert dam.observed is not None
    starts, released, taken = dam.observed.storage, dam.observed.release, _taken(problem, index)
    ends, gained = np.r_[starts[1:], np.nan], dam.net_inflow + arrivals
    if dam.area and dam.evaporation is not None:
        start_depth, end_depth = problem.evaporation_weights(dam)
        gained = gained - start_depth * dam.area(starts) - end_depth * dam.area(ends)
    change, gained = ends - starts, gained - taken
    found = _closure(dam.name, change, gained, released)
    if found is None or found.closes:
        return found
    of_storage, of_release = _ratio(gained - released, change), _ratio(gained - change, released)
    unit = "the observed {} were multiplied by {}: check its `unit`".format
    slips = {
        "the observed release included the lake's own diversions: subtract them": (change, gained + taken, released),
        "the storages were for the periods' ends: give their starts": (np.r_[np.nan, change[:-1]], gained, released),
        unit("storage", spoken(of_storage)): (change * of_storage, gained, released),
        unit("release", spoken(of_release)): (change, gained, released * of_release),
    }
    for slip, series in slips.items():
        if (other := _closure(dam.name, *series)) and other.closes and other.usual_percent < found.usual_percent / 4:
            return replace(found, reason=f"It would close if {slip}")
    return replace(found, reason="Check the units, and give what is missing as `loss`, `evaporation` or `inflow`")


def closures(problem: Problem) -> Iterator[Closure]:
    """For each lake that has enough on record to tell."""
    observed = [index for index, dam in enumerate(problem.reservoirs) if dam.observed]
    arrivals = _arrivals(problem) if observed else np.zeros(0)
    yield from filter(None, (_closure_of(problem, index, arrivals[index]) for index in observed))
