"""The rows of a look-up rule, what it knows at a period's start, and how it decides."""

from typing import Annotated, NamedTuple

import numpy as np

from resq_core.arrays import WIDTH, Floats, Integers
from resq_core.compiled.kernel import inline
from resq_core.compiled.lanes import Lanes, any_lane, clip, load, maximum, spread, store, where
from resq_core.errors import InputError
from resq_core.hydrology.seasons import season_count, seasons_of
from resq_core.hydrology.wetness import recent_inflow
from resq_core.problem.model import Diversion, Junction, Node, Problem
from resq_core.rules.family import Row, never
from resq_core.rules.orders import ASK, KEEP, SHARE, Operator, decides
from resq_core.rules.rule import Rule
from resq_core.simulation.river import STORAGE

# The normal scores of recent inflow that a table has a row for. The dry side matters more, and has more.
LEVEL_SCORES = np.array([-2.4, -1.8, -1.2, -0.6, 0.0, 0.7, 1.4, 2.1])
LEVEL_NAMES = ("driest", "very dry", "dry", "rather dry", "usual", "rather wet", "wet", "very wet")
DRY, USUAL, WET = 2, 4, 6
LEVELS, STORAGES = LEVEL_SCORES.size, 65
_SEASON, _LEVEL, _TOWARDS_NEXT, _NEED = range(4)


def _per_level(problem: Problem) -> int:
    return season_count(problem.calendar) * LEVELS


def _per_storage(problem: Problem) -> int:
    return _per_level(problem) * STORAGES


def _per_season(problem: Problem) -> int:
    return season_count(problem.calendar)


class LookUpTables(NamedTuple):
    """A table's values go by season, then by level of recent inflow, then by storage."""

    storages: Annotated[Floats, Row(length=STORAGES, is_volume=True)]
    # The weight that recent inflow keeps from one period to the next.
    memory: Annotated[Floats, Row(length=1, least=0, most=1)]
    recent_inflow: Annotated[Floats, Row(length=_per_level, is_volume=True)]
    # The reservoir releases this share of the need below it, and `release` besides.
    supply: Annotated[Floats, Row(length=_per_storage, least=0, most=1, needed=never)]
    release: Annotated[Floats, Row(length=_per_storage, is_volume=True, least=0, needed=never)]
    # The share of its limit that a diversion takes.
    take: Annotated[Floats, Row(owners=(Diversion,), length=_per_storage, least=0, most=1, needed=never, absent=1.0)]
    # A diversion from a junction takes its limit if that leaves `leave`, and `cut` less for each unit that is lacking.
    leave: Annotated[Floats, Row(owners=(Diversion,), length=_per_season, is_volume=True, least=0, needed=never)]
    cut: Annotated[Floats, Row(owners=(Diversion,), length=_per_season, least=0.001, most=1, needed=never, absent=1.0)]


def lags_below(problem: Problem) -> dict[str, int]:
    """The junctions that the release flows through, and their diversions, with the whole periods that it takes."""
    lags, name, delay = dict[str, int](), problem.reservoirs[0].release_to, 0.0
    while name is not None:
        place = problem.positions[name]
        junction = problem.places[place]
        assert isinstance(junction, Junction)
        users = [problem.diversions[number].name for number in problem.diversions_at[place]]
        lags |= dict.fromkeys([name, *users], round(delay))
        name, delay = junction.to, delay + junction.delay
    return lags


def needed_below(problem: Problem) -> dict[str, Floats]:
    """What the dam, and each diversion from a junction, must let pass to meet the targets on the river below it.

    No inflow or return flow is counted on. The lowest comes first.
    """
    dam, lags, periods = problem.reservoirs[0], lags_below(problem), np.arange(problem.periods)

    def on_arrival(node: Node, series: Floats | None) -> Floats:
        later = periods + lags.get(node.name, 0)
        return np.zeros(problem.periods) if series is None else series.take(later, mode="clip")

    nothing, arriving, found = np.zeros(problem.periods), dict[str | None, Floats](), {}
    for junction in (problem.places[place] for place in reversed(problem.upstream_first)):
        if not isinstance(junction, Junction):
            continue
        further = arriving.get(junction.to, nothing) / max(1 - junction.loss_share, 0.01)
        needed = np.maximum(further, on_arrival(junction, junction.min_flow))
        for user in (user for user in reversed(problem.diversions) if user.source == junction.name and not user.share):
            found[user.name] = needed
            if user.demand is not None:
                needed = needed + on_arrival(user, user.most)
        place = problem.positions[junction.name]
        on_branches = (
            arriving.get(fork.to, nothing) / max(fork.share * fork.return_share, 0.01)
            for fork in problem.forks_at(place)
        )
        arriving[junction.name] = np.max([needed / problem.unforked_share(place), *on_branches], axis=0)
    return found | {dam.name: arriving.get(dam.release_to, nothing)}


def need(problem: Problem) -> Floats:
    """The release that meets the dam's own demand, and every target below."""
    dam = problem.reservoirs[0]
    return np.maximum(needed_below(problem)[dam.name], 0.0 if dam.demand is None else dam.demand)


def lake_inflow(record: Problem) -> Floats:
    """Its own, and that of the junctions above it."""
    inflow: Floats = np.sum([record.places[place].inflow for place in record.catchments()[0]], axis=0)
    return inflow


def between(levels: Floats, values: Floats) -> tuple[Integers, Floats]:
    """For each value, the last level at or below it, and how far it is towards the next. Levels are the last axis."""
    levels = np.broadcast_to(levels, (*values.shape, levels.shape[-1]))
    below = np.clip((levels <= values[..., None]).sum(axis=-1) - 1, 0, levels.shape[-1] - 2)
    low, high = (np.take_along_axis(levels, below[..., None] + step, -1)[..., 0] for step in (0, 1))
    return below, np.clip(np.divide(values - low, high - low, out=np.zeros(values.shape), where=high > low), 0, 1)


def seen_inflow(record: Problem, rule: Rule) -> Floats:
    """The recent inflow that the rule sees at each period's start. Before the record begins, it was usual."""
    rows = rule.nodes[record.reservoirs[0].name]
    usual = rows["recent_inflow"].reshape(-1, LEVELS)[seasons_of(record.calendar)[0], USUAL]
    return recent_inflow(lake_inflow(record), float(rows["memory"][0]), float(usual))


def signals(record: Problem, rule: Rule) -> Floats:
    if len(record.reservoirs) > 1:
        raise InputError("an sdp rule is for one reservoir, and this problem has more. Fit a rule of another family.")
    rows, seasons = rule.nodes[record.reservoirs[0].name], seasons_of(record.calendar)
    levels = rows["recent_inflow"].reshape(-1, LEVELS)
    if (np.diff(levels) < 0).any() or (np.diff(rows["storages"]) < 0).any():
        raise InputError("the rule's `storages`, and each season's `recent_inflow`, must go upwards. Correct them.")
    return np.column_stack([seasons, *between(levels[seasons], seen_inflow(record, rule)), need(record)])


@inline
def _looked_up(
    table: Floats, node: int, first: int, wetter: float, storages: Floats, storage: Lanes, lane: int
) -> Lanes:
    """Straight between the table's rows and columns, and level beyond them. `first` is where the drier row starts."""
    drier_value, wetter_value = load(table, (node, first, lane)), load(table, (node, first + STORAGES, lane))
    for column in range(1, STORAGES):
        low, high = load(storages, (0, column - 1, lane)), load(storages, (0, column, lane))
        passed = clip((storage - low) / maximum(high - low, 1e-100), 0.0, 1.0)
        if not any_lane(passed > 0.0):
            break
        drier_value = _part_way(drier_value, load(table, (node, first + column, lane)), passed)
        wetter_value = _part_way(wetter_value, load(table, (node, first + STORAGES + column, lane)), passed)
    return _part_way(drier_value, wetter_value, spread(wetter))


@inline
def _part_way(start: Lanes, end: Lanes, share: Lanes) -> Lanes:
    return where(share < 1.0, start + (end - start) * share, end)


@decides(LookUpTables)
def _decide(rule: LookUpTables, operator: Operator, record: int, period: int, lanes: int) -> None:
    river, orders, known = operator.river, operator.orders, operator.signals[record, period]
    season, wetter = int(known[_SEASON]), known[_TOWARDS_NEXT]
    first = (season * LEVELS + int(known[_LEVEL])) * STORAGES
    for lane in range(0, lanes, WIDTH):
        storage = load(river.state, (0, STORAGE, lane))
        supply = _looked_up(rule.supply, 0, first, wetter, rule.storages, storage, lane)
        besides = _looked_up(rule.release, 0, first, wetter, rule.storages, storage, lane)
        store(orders, (0, ASK, lane), supply * known[_NEED] + besides)
        for index in range(river.diversions.size):
            node = river.diversions[index].node
            limit = river.diversion_limits[river.variant[record], period, river.diversions[index].number]
            cut = load(rule.cut, (node, season, lane))
            share = _looked_up(rule.take, node, first, wetter, rule.storages, storage, lane)
            store(orders, (node, ASK, lane), share * limit)
            store(orders, (node, SHARE, lane), cut)
            store(orders, (node, KEEP, lane), load(rule.leave, (node, season, lane)) + (1.0 - 1.0 / cut) * limit)
