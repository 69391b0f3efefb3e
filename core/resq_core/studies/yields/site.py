"""From a problem to the one lake that a study is of: its inflow, and the seasons of its draft."""

from dataclasses import dataclass

import numpy as np

from resq_core.arrays import Floats
from resq_core.errors import InputError, choices, shorten
from resq_core.problem.model import Diversion, Problem, Reservoir
from resq_core.rules.operation import operate
from resq_core.studies.yields.behaviour import Lake


@dataclass(frozen=True, eq=False)
class Site:
    problem: Problem
    dam: Reservoir
    lake: Lake
    # The nodes whose demands give the draft its seasons; none if it is steady.
    pattern_of: list[str]
    # A mean year's, of the lake's users; None if it has none.
    demand: float | None

    @property
    def active_storage(self) -> float:
        return float(self.lake.storage_max.max() - self.lake.storage_min.min())

    @property
    def mean_inflow(self) -> float:
        """A year's, net of fixed losses."""
        return float(self.lake.inflow.sum(axis=1).mean()) / self.problem.years

    @property
    def is_fed(self) -> bool:
        return bool(self.problem.feeders[self.problem.positions[self.dam.name]])


def _chosen(problem: Problem, name: str | None) -> int:
    names = [dam.name for dam in problem.reservoirs]
    if name is None and len(names) > 1:
        raise InputError(f"{problem.name} has {len(names)} reservoirs. Name one with --reservoir. {choices('', names)}")
    if name is not None and name not in names:
        raise InputError(f"--reservoir: there is no reservoir '{shorten(name)}'. {choices(name, names)}")
    return 0 if name is None else names.index(name)


def _users_at(problem: Problem, place: str) -> list[Diversion]:
    diversions = (problem.diversions[number] for number in problem.diversions_at[problem.positions[place]])
    return [diversion for diversion in diversions if diversion.demand is not None]


def _served_by_release(problem: Problem, dam: Reservoir) -> list[Reservoir | Diversion]:
    """The dam itself if it has a demand, and otherwise the users on the river as far as the next lake."""
    if dam.demand is not None:
        return [dam]
    junctions, users = {junction.name: junction for junction in problem.junctions}, []
    place = dam.release_to
    while place is not None and place in junctions:
        users += _users_at(problem, place)
        place = junctions[place].to
    return [*users]


def site_of(problem: Problem, name: str | None, steady: bool) -> Site:
    """Whatever lies upstream is run by the standard policy."""
    index, records = _chosen(problem, name), problem.all_records
    dams = [record.reservoirs[index] for record in records]
    inflow = np.array([dam.net_inflow for dam in dams])
    if problem.feeders[index]:
        standard = operate(problem, None)
        inflow += [schedule.arrivals[index] for schedule in standard.all_records]

    def demands(users: list[Reservoir | Diversion] | list[Diversion]) -> Floats:
        return sum((user.demand for user in users if user.demand is not None), np.zeros(problem.periods))

    released = np.array([demands(_served_by_release(each, dam)) for each, dam in zip(records, dams, strict=True)])
    diverted = np.array([demands(_users_at(record, dams[0].name)) for record in records])
    demand = float((released + diverted).sum(axis=1).mean()) / problem.years
    users = [user.name for user in (*_served_by_release(problem, dams[0]), *_users_at(problem, dams[0].name))]
    if steady or not demand:
        lengths = problem.calendar.seconds if problem.calendar.has_lengths else np.ones(problem.periods)
        even = np.tile(lengths / lengths.sum() * problem.years, (len(records), 1))
        diverted_share = diverted.sum() / (released + diverted).sum() if demand else 0.0
        released, diverted, users = even * (1 - diverted_share), even * diverted_share, []
    else:
        released, diverted = released / demand, diverted / demand
    depths = np.array([problem.evaporation_weights(dam) for dam in dams])
    storages, areas = _area_table(dams[0])
    lake = Lake(
        inflow=inflow,
        storage_min=np.array([dam.storage_min for dam in dams]),
        storage_max=np.array([dam.storage_max for dam in dams]),
        least_release=np.array([dam.release_min for dam in dams]),
        released=released,
        diverted=diverted,
        start_depth=depths[:, 0].copy(),
        end_depth=depths[:, 1].copy(),
        storages=storages,
        areas=areas,
        supplied=np.zeros(inflow.shape),
        storage=np.zeros(inflow.shape),
    )
    return Site(problem, dams[0], lake, users, demand or None)


def _area_table(dam: Reservoir) -> tuple[Floats, Floats]:
    """A survey is used as far as it goes. A polynomial is not trusted above the lake that it was fitted to."""
    if dam.area is None or dam.evaporation is None:
        return np.zeros(1), np.zeros(1)
    top = dam.storage_range[1] if dam.area.storages is None else max(dam.storage_range[1], dam.area.storages[-1])
    storages = dam.area.samples(0.0, top)
    return storages, dam.area(storages)
