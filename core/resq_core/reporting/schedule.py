"""Tables of the water, period by period."""

from typing import Any, TypeAlias

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.model import Node
from resq_core.reporting.table import Table
from resq_core.simulation.outcome import Schedule

Columns: TypeAlias = dict[str, Floats | None]


def _reservoir_series(schedule: Schedule, index: int) -> Columns:
    problem, dam = schedule.problem, schedule.problem.reservoirs[index]
    return {
        "inflow": dam.inflow,
        "from upstream": schedule.arrivals[index] if problem.feeders[index] else None,
        "demand": dam.demand,
        "release": schedule.release[index],
        "spill": schedule.spill[index] if dam.spill else None,
        "loss": None if dam.loss is None else _loss_taken(schedule, index, dam.loss),
        "evaporation": None if dam.evaporation is None else schedule.evaporation[index],
        "storage": schedule.storage[index],
    }


def _loss_taken(schedule: Schedule, index: int, loss: Floats) -> Floats:
    """Where the lake was empty, the fixed loss is what closes the balance."""
    problem, stopped = schedule.problem, schedule.stopped_losses[index] > 0
    if not stopped.any():
        return loss
    came = schedule.start_storage[index] + problem.reservoirs[index].inflow + schedule.arrivals[index]
    drawn = schedule.release[index] + schedule.diverted[problem.diversions_at[index]].sum(axis=0)
    left = came - drawn - schedule.evaporation[index] - schedule.storage[index]
    return np.where(stopped, np.clip(left, np.minimum(loss, 0), loss), loss)


def _junction_series(schedule: Schedule, index: int) -> Columns:
    problem, junction = schedule.problem, schedule.problem.junctions[index]
    place = problem.positions[junction.name]
    return {
        "inflow": junction.inflow,
        "from upstream": schedule.arrivals[place] if problem.feeders[place] else None,
        "min flow": junction.min_flow,
        "max flow": junction.max_flow,
        "flow": schedule.flow[index],
    }


def _columns(schedule: Schedule) -> dict[str, list[Any]]:
    problem, calendar = schedule.problem, schedule.problem.calendar
    columns: dict[str, list[Any]] = {"period" if calendar.start is None else "date": calendar.labels}

    def add(node: Node, series: Columns, unit: str = problem.units.volume.name) -> None:
        for name, values in series.items():
            if values is not None:
                columns[f"{node.name} {name} ({unit})"] = values.tolist()

    for index, dam in enumerate(problem.reservoirs):
        add(dam, _reservoir_series(schedule, index))
        add(dam, {"power": schedule.power[index] if dam.plant else None}, "MW")
    for index, junction in enumerate(problem.junctions):
        add(junction, _junction_series(schedule, index))
    for diversion, taken in zip(problem.diversions, schedule.diverted, strict=True):
        add(diversion, {"demand": diversion.demand, "diversion": taken})
    return columns


def schedule_table(schedule: Schedule, unseen: Schedule | None = None) -> Table:
    """A row for each period, of each record if there are several. A rule's unseen years follow its training years."""
    parts = [schedule] if unseen is None else [schedule, unseen]
    pieces = [(name, part, part.records.get(name, part)) for name in schedule.records or [""] for part in parts]
    ran_dry = np.any([own.stopped_losses.any(axis=1) for *_, own in pieces], axis=0)
    rows: list[Any] = []
    for name, part, own in pieces:
        problem, columns = own.problem, _columns(own)
        for index in np.flatnonzero(ran_dry):
            heading = f"{problem.reservoirs[index].name} losses stopped ({problem.units.volume.name})"
            columns[heading] = own.stopped_losses[index].tolist()
        if schedule.records:
            columns["record"] = [name] * problem.periods
        if unseen is not None:
            # The unseen years start again from the initial storage, so the water balance does not run across the join.
            columns["years"] = ["unseen" if part is unseen else "training"] * problem.periods
            columns["storage_restarts"] = [part is unseen and period == 0 for period in range(problem.periods)]
        rows += zip(*columns.values(), strict=True)
    return Table("Schedule", list(columns), rows)


def point_table(point: list[float]) -> Table:
    return Table("Best point", ["variable", "value"], list(enumerate(point, start=1)))
