"""From a problem to the system that a yield is of: a lake, all that feeds it, and its river as far as the next lake."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from resq_core.arrays import Floats
from resq_core.errors import InputError, choices, shorten
from resq_core.figures import series
from resq_core.problem.model import GROUPS, NO_LIMIT, Curve, Diversion, Junction, Node, Objective, Problem, Reservoir


@dataclass(frozen=True, eq=False)
class Site:
    # Its users' demands add up to one unit in a mean year.
    problem: Problem
    lake: int
    # Those who take the draft.
    users: list[str]
    # Whether the draft has the seasons of their demands.
    is_seasonal: bool
    # A mean year's, as the problem file has it; None if the lake has no users.
    demand: float | None
    # The nodes that are left out, of those that have a target.
    left_out: list[str]
    # Other lakes, which keep their water for those who take from them.
    reserved: tuple[str, ...] = ()

    @property
    def dam(self) -> Reservoir:
        return self.problem.reservoirs[self.lake]

    @property
    def others(self) -> list[str]:
        """The demands and flow targets that the draft must not harm."""
        return [node.name for node in self.problem.nodes if node.target is not None and node.name not in self.users]

    @property
    def active_storage(self) -> float:
        dams = [record.reservoirs[self.lake] for record in self.problem.all_records]
        return float(max(dam.storage_max.max() for dam in dams) - min(dam.storage_min.min() for dam in dams))

    @property
    def mean_inflow(self) -> float:
        """A year's, to the lake and all places above it, net of fixed losses."""
        problem, catchment = self.problem, self.problem.catchments()[self.lake]
        totals = [sum(record.places[place].net_inflow.sum() for place in catchment) for record in problem.all_records]
        return float(np.mean(totals)) / problem.years

    @property
    def lakes_drawn_on(self) -> list[str]:
        return [dam.name for dam in self.problem.reservoirs if dam is not self.dam and dam.name not in self.reserved]

    def ways_to_run(self) -> Iterator[Site]:
        """A lake that shares in the draft may then fail its own users, so it is also tried without."""
        yield self
        sources = {diversion.source for diversion in self.problem.diversions if diversion.demand is not None}
        reserved = tuple(
            dam.name
            for dam in self.problem.reservoirs
            if dam is not self.dam and dam.spill and not dam.min_by_storage and dam.name in sources
        )

        def held(node: Node) -> Node:
            if not isinstance(node, Reservoir) or node.name not in reserved:
                return node
            own = np.maximum(node.release_min, 0.0 if node.demand is None else node.demand)
            return replace(node, release_max=np.minimum(node.release_max, own))

        if reserved:
            yield replace(self, problem=self.problem.with_nodes(held), reserved=reserved)


def _chosen(problem: Problem, name: str | None) -> Reservoir:
    names = [dam.name for dam in problem.reservoirs]
    if name is None and len(names) > 1:
        raise InputError(f"{problem.name} has {len(names)} reservoirs. Name one with --reservoir. {choices('', names)}")
    if name is not None and name not in names:
        raise InputError(f"--reservoir: there is no reservoir '{shorten(name)}'. {choices(name, names)}")
    return problem.reservoirs[0 if name is None else names.index(name)]


def _river_below(problem: Problem, dam: Reservoir) -> list[int]:
    """The junctions that the lake's water reaches without passing another lake."""
    reached = {problem.positions[dam.name]}
    for place in problem.upstream_first:
        if place in reached:
            reached |= {receiver for receiver in problem.receivers[place] if receiver >= len(problem.reservoirs)}
    return sorted(reached - {problem.positions[dam.name]})


def _users(problem: Problem, dam: Reservoir) -> list[str]:
    """Those who take from the lake; and the dam's own demand, or if it has none, those who take from its river."""
    sources = [problem.positions[dam.name], *(_river_below(problem, dam) if dam.demand is None else ())]
    diversions = (problem.diversions[number] for source in sources for number in problem.diversions_at[source])
    takers: list[Reservoir | Diversion] = [dam, *diversions]
    return [node.name for node in takers if node.demand is not None and node.demand.any()]


def _area_as_far_as_known(dam: Reservoir) -> Curve | None:
    """A survey is used as far as it goes. A polynomial is not trusted above the lake that it was fitted to."""
    if dam.area is None or dam.area.storages is not None:
        return dam.area
    storages = dam.area.samples(0.0, dam.storage_range[1])
    return Curve(dam.area(storages), storages)


def _system_of(problem: Problem, dam: Reservoir) -> Problem:
    """Run for supply alone: with no plants, benefits or flood thresholds."""
    catchments = problem.catchments()
    ends = (problem.positions[dam.name], *_river_below(problem, dam))
    kept = {problem.places[place].name for end in ends for place in catchments[end]}
    kept |= {diversion.name for diversion in problem.diversions if diversion.source in kept}

    def within(name: str | None) -> str | None:
        return name if name in kept else None

    def for_supply(node: Node) -> Node:
        if isinstance(node, Diversion):
            return replace(node, to=within(node.to))
        if isinstance(node, Junction):
            return replace(node, to=within(node.to), max_flow=None)
        outlets = {"release_to": within(node.release_to), "spill_to": within(node.spill_to)}
        return replace(node, plant=None, benefit=None, level=None, area=_area_as_far_as_known(node), **outlets)  # type: ignore[arg-type]

    def only_kept(holder: Any) -> Any:
        return replace(
            holder, **{key: tuple(node for node in getattr(holder, key) if node.name in kept) for key in GROUPS}
        )

    system: Problem = replace(only_kept(problem), records=tuple(map(only_kept, problem.records)))
    shortage = Objective("shortage", "shortage", "min")
    return (
        replace(system, listed=(shortage,), chosen=(), requirements=()).without_final_storage().with_nodes(for_supply)
    )


def _with_a_user(system: Problem, dam: Reservoir, even: Floats) -> tuple[Problem, str]:
    """The draft goes through the outlet; but if a flow target below would count it too, it is taken from the lake."""
    if all(system.places[place].target is None for place in _river_below(system, dam)):
        return system.with_nodes(lambda node: replace(node, demand=even) if node.name == dam.name else node), dam.name
    draft = Diversion(f"the draft from {dam.name}", dam.name, demand=even)
    records = tuple(replace(record, diversions=(*record.diversions, draft)) for record in system.records)
    return replace(system, diversions=(*system.diversions, draft), records=records), draft.name


def _for_supply_alone(node: Node) -> Node:
    """Flood space yields nothing, and no water is released for a plant's target."""
    if not isinstance(node, Reservoir) or (node.flood_pool is None and node.plant is None):
        return node
    top = node.storage_max if node.flood_pool is None else np.minimum(node.storage_max, node.flood_pool)
    return replace(node, storage_max=top, flood_pool=None, plant=node.plant and replace(node.plant, target_mw=None))


def site_of(problem: Problem, name: str | None, steady: bool) -> Site:
    dam = _chosen(problem, name)
    system, users = _system_of(problem.with_nodes(_for_supply_alone), dam), _users(problem, dam)
    lengths = problem.calendar.relative_lengths
    even, has_users = lengths / lengths.sum() * problem.years, bool(users)
    if not has_users:
        system, user = _with_a_user(system, dam, even)
        users = [user]
    demands = [series.targets(record) for record in system.all_records]
    a_year = {user: float(np.mean([own[user].sum() for own in demands])) / problem.years for user in users}
    demand = sum(a_year.values())

    def for_a_unit(node: Node) -> Node:
        if node.name not in users or isinstance(node, Junction) or node.demand is None:
            return node
        share = even * a_year[node.name] / demand if steady else node.demand / demand
        if isinstance(node, Reservoir) and np.array_equal(node.release_max, node.demand):
            # That limit is only the default, and no outlet's.
            node = replace(node, release_max=np.full(problem.periods, NO_LIMIT))
        return replace(node, demand=share)

    left_out = [node.name for node in problem.nodes if node.target is not None and node.name not in system.positions]
    is_seasonal = has_users and not steady
    return Site(
        system.with_nodes(for_a_unit),
        system.positions[dam.name],
        users,
        is_seasonal,
        demand if has_users else None,
        left_out,
    )
