"""Where the water came from and where it went, node by node."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from resq_core.simulation.outcome import Schedule


class Balance(NamedTuple):
    """Volumes in a mean year."""

    own_inflow: float = 0.0
    from_upstream: float = 0.0
    # Taken from a place by its diversions; or, of a diversion and of the whole river, consumed.
    taken: float = 0.0
    # To evaporation and seepage, in a lake or on the way from a junction.
    lost: float = 0.0
    passed_on: float = 0.0
    spilt: float = 0.0
    # In a lake, or on the way from a junction.
    more_in_store: float = 0.0

    @property
    def unaccounted(self) -> float:
        return self.own_inflow + self.from_upstream - sum(self[2:])


def water_balances(schedule: Schedule) -> list[Balance]:
    """For each node and, last, for the whole river. With several records, their mean."""
    records = schedule.all_records
    totals = np.mean([list(_totals(record)) for record in records], axis=0) / schedule.problem.years
    return [Balance(*row) for row in totals.tolist()]


def _totals(schedule: Schedule) -> Iterator[Balance]:
    problem, dams = schedule.problem, len(schedule.release)
    taken = [float(schedule.diverted[numbers].sum()) for numbers in problem.diversions_at]
    arrived, balances = schedule.arrivals.sum(axis=1).tolist(), []
    leaving = spilt_away = 0.0
    for index, dam in enumerate(problem.reservoirs):
        start, end = schedule.start_storage[index], schedule.storage[index]
        due = 0.0 if dam.loss is None else dam.loss.sum()
        if dam.area is not None:
            start_depth, end_depth = problem.evaporation_weights(dam)
            due += (start_depth * dam.area(start) + end_depth * dam.area(end)).sum()
        lost = due - schedule.stopped_losses[index].sum()
        release, spill = schedule.release[index].sum(), schedule.spill[index].sum()
        gained = end[-1] - dam.initial
        balances.append(Balance(dam.inflow.sum(), arrived[index], taken[index], lost, release, spill, gained))
        leaving += release if dam.release_to is None else 0.0
        spilt_away += spill if dam.spill_to is None else 0.0
    for index, (junction, flow) in enumerate(zip(problem.junctions, schedule.flow, strict=True), start=dams):
        # A negative inflow takes no more than there is.
        inflow = np.maximum(junction.inflow, -schedule.arrivals[index]).sum()
        if junction.to is None:
            balances.append(Balance(inflow, arrived[index], taken[index], passed_on=flow.sum()))
            leaving += flow.sum()
            continue
        passed = flow * (1 - junction.loss_share)
        still_on_its_way = (passed[::-1] * np.clip(junction.delay - np.arange(passed.size), 0, 1)).sum()
        more = still_on_its_way - junction.in_transit * min(junction.delay, passed.size)
        lost, delivered = flow.sum() * junction.loss_share, junction.arrivals(passed).sum()
        balances.append(Balance(inflow, arrived[index], taken[index], lost, delivered, more_in_store=more))
    consumed = 0.0
    for diversion, diverted in zip(problem.diversions, schedule.diverted.sum(axis=1), strict=True):
        returned = 0.0 if diversion.to is None else diverted * diversion.return_share
        balances.append(Balance(from_upstream=diverted, taken=diverted - returned, passed_on=returned))
        consumed += diverted - returned
    yield from balances
    every = Balance(*np.sum(balances, axis=0))
    yield Balance(every.own_inflow, 0.0, consumed, every.lost, leaving, spilt_away, every.more_in_store)
