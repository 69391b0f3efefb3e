"""Radial basis functions: every decision is a weighted sum of the same few bell-shaped functions of the state."""

from typing import Annotated, NamedTuple

import numpy as np

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.functions import exp
from resq_core.compiled.kernel import helper, inline
from resq_core.compiled.lanes import Lanes, clip, load, spread, store
from resq_core.problem.model import Diversion, Junction, Node, Problem, Reservoir
from resq_core.rules.diversions import READING as DIVERSION_READING
from resq_core.rules.diversions import Diverting, diversion_ranges, order_diversions, stop_transfers_to_full_lakes
from resq_core.rules.expected_inflow import (
    OUTLOOK_WEIGHT,
    TRUST,
    InflowRegression,
    expected_inflows,
    outlook_ranges,
    outlook_weights,
)
from resq_core.rules.family import COSINES, MONTHS, SHARED, Family, Range, Ranges, Row, merged
from resq_core.rules.inflow_statistics import Sizes, monthly_means, natural_inflows, typical_inflows
from resq_core.rules.needs.on_trust import plan_on_trust, whole_need
from resq_core.rules.orders import ASK, Operator, decides
from resq_core.rules.rule import Rows, Rule
from resq_core.rules.wording import largest_lakes, volume
from resq_core.simulation.river import STORAGE

_FUNCTIONS = 4
# The inputs are two signals of the season, one of recent inflow, and how full each reservoir is. All are from 0 to 1.
_SIGNALS = 3
_RECENT_PERIODS = 3
FILLS = (0.0, 0.25, 0.5, 0.75, 1.0)


def _functions_times_inputs(problem: Problem) -> int:
    return _FUNCTIONS * (_SIGNALS + len(problem.reservoirs))


def _is_reservoir(problem: Problem, node: Node) -> bool:
    return isinstance(node, Reservoir)


class Rbf(NamedTuple):
    """The weighted sum is a multiple of a reservoir's `scale`, or the share of its ask that a diversion keeps.

    On a river with junctions or diversions, a dam adds that multiple to what the users below it need.
    """

    scale: Annotated[Floats, Row(is_volume=True)]
    usual_inflow: Annotated[Floats, Row(owners=(Reservoir, Junction), is_volume=True, needed=_is_reservoir)]
    storage_range: Annotated[Floats, Row(length=2, is_volume=True)]
    bias: Annotated[Floats, Row(owners=(Reservoir, Diversion), length=1, needed=_is_reservoir, absent=1.0)]
    weights: Annotated[Floats, Row(owners=(Reservoir, Diversion), length=_FUNCTIONS, needed=_is_reservoir)]
    centres: Annotated[Floats, Row(owners=(), length=_functions_times_inputs)]
    sharpness: Annotated[Floats, Row(owners=(), length=_functions_times_inputs)]
    outlook_weight: Annotated[Floats, OUTLOOK_WEIGHT]
    trust: Annotated[Floats, TRUST]
    outlook: InflowRegression
    diverting: Diverting


def _ranges(problem: Problem) -> dict[str, Ranges]:
    natural, ranges = natural_inflows(problem), dict[str, Ranges]()
    for place, inflow in zip(problem.places, typical_inflows(problem).T, strict=True):
        if isinstance(place, Reservoir) or inflow.any():
            usual = monthly_means(inflow, problem.calendar.months)
            ranges[place.name] = {"usual_inflow": (usual, usual)}
    for index, dam in enumerate(problem.reservoirs):
        sizes = Sizes(problem, dam, natural[:, index])
        limits, reach = np.array([sizes.bottom, sizes.bottom + sizes.active]), 1.5 if sizes.follows_demand else 3.0
        adds_to_need = problem.has_river and dam.demand is None
        ranges[dam.name] |= {
            "scale": (sizes.release, sizes.release),
            "storage_range": (limits, limits),
            "bias": Range(-reach, reach, 0.5) if adds_to_need else Range(0.0, reach, 1 / reach),
            "weights": Range(-reach, reach, 0.5),
            "outlook_weight": outlook_weights(problem, dam),
        }
    for name, own in diversion_ranges(problem, natural).items():
        ranges[name] = own | {"bias": Range(0.0, 3.0, 0.5), "weights": Range(-1.0, 1.0, 0.5)}
    ranges[SHARED] = {"centres": Range(0.0, 1.0, 0.5), "sharpness": Range(0.0, 3.0, 0.5)}
    if problem.has_river:
        ranges[SHARED]["trust"] = 0.0, 1.0
    return merged(ranges, outlook_ranges(problem))


def _signals(record: Problem, rule: Rule) -> Floats:
    """The last periods' inflow is given as a share of that plus the usual. Before the record, inflow was usual."""
    months, periods = record.calendar.months, record.periods
    earlier = np.full(_RECENT_PERIODS, months[0])
    if record.calendar.step == "month":
        earlier = (earlier - np.arange(_RECENT_PERIODS, 0, -1)) % MONTHS
    usuals = [(place, rule.nodes.get(place.name, {}).get("usual_inflow")) for place in record.places]
    gauged = [(place, usual) for place, usual in usuals if usual is not None]
    recent, normal = np.zeros(periods), np.zeros(periods)
    for back in range(_RECENT_PERIODS):
        for place, usual in gauged:
            recent += np.r_[usual[earlier], place.inflow][back : back + periods]
            normal += usual[np.r_[earlier, months]][back : back + periods]
    recent = np.maximum(recent, 0)
    recent_share = recent / np.maximum(recent + np.maximum(normal, 0), 1e-300)
    season, expected = [0.5 + 0.5 * COSINES[months - later] for later in (0, 3)], expected_inflows(record, rule)
    return np.column_stack([*season, recent_share, expected.outlooks, expected.inflows])


@inline
def _basis(rule: Rbf, operator: Operator, function: int, record: int, period: int, lane: int) -> Lanes:
    inputs, distance = _SIGNALS + operator.river.dams.size, spread(0.0)
    for index in range(inputs):
        if index < _SIGNALS:
            value = spread(operator.signals[record, period, index])
        else:
            reservoir = index - _SIGNALS
            bottom, top = rule.storage_range[reservoir, 0, 0], rule.storage_range[reservoir, 1, 0]
            outlook = load(rule.outlook_weight, (reservoir, 0, lane)) * operator.signals[record, period, index]
            value = (load(operator.river.state, (reservoir, STORAGE, lane)) + outlook - bottom) * (1 / (top - bottom))
        at = (function * inputs + index, lane)
        apart = (value - load(rule.centres, at)) * load(rule.sharpness, at)
        distance += apart * apart
    return exp(0.0 - distance)


@inline
def _weighted(rule: Rbf, node: int, lane: int, basis: tuple[Lanes, ...]) -> Lanes:
    total = load(rule.bias, (node, 0, lane))
    for function in range(_FUNCTIONS):
        total += load(rule.weights, (node, function, lane)) * basis[function]
    return total


@helper
def _serve_river(rule: Rbf, operator: Operator, record: int, period: int, lanes: int) -> None:
    plan_on_trust(rule.trust, operator, record, period, lanes)
    for reservoir in range(operator.river.dams.size):
        for lane in range(0, lanes, WIDTH):
            release = whole_need(operator, reservoir, lane) + load(operator.orders, (reservoir, ASK, lane))
            store(operator.orders, (reservoir, ASK, lane), release)
    stop_transfers_to_full_lakes(operator, record, period, lanes)


@decides(Rbf)
def _decide(rule: Rbf, operator: Operator, record: int, period: int, lanes: int) -> None:
    river, orders, month = operator.river, operator.orders, operator.months[period]
    if river.diversions.size > 0:
        order_diversions(rule.diverting, operator, record, period, lanes)
    for lane in range(0, lanes, WIDTH):
        basis = (
            _basis(rule, operator, 0, record, period, lane),
            _basis(rule, operator, 1, record, period, lane),
            _basis(rule, operator, 2, record, period, lane),
            _basis(rule, operator, 3, record, period, lane),
        )
        for reservoir in range(river.dams.size):
            release = _weighted(rule, reservoir, lane, basis) * load(rule.scale, (reservoir, month, lane))
            store(orders, (reservoir, ASK, lane), release)
        for node in range(river.places.size, orders.shape[0]):
            kept = clip(_weighted(rule, node, lane, basis), 0.0, 1.0)
            store(orders, (node, ASK, lane), load(orders, (node, ASK, lane)) * kept)
    if river.junctions.size + river.diversions.size > 0:
        _serve_river(rule, operator, record, period, lanes)


def _sums_by_fill(problem: Problem, rule: Rule, rows: Rows) -> dict[str, Floats]:
    """By month, with recent inflow as usual and every reservoir equally full."""
    centres, sharpness = (rule.shared[name].reshape(_FUNCTIONS, -1) for name in ("centres", "sharpness"))

    def total(month: int, fill: float) -> float:
        inputs = [(1 + COSINES[month]) / 2, (1 + COSINES[month - 3]) / 2, 0.5, *[fill] * len(problem.reservoirs)]
        basis = np.exp(-(((inputs - centres) * sharpness) ** 2).sum(axis=1))
        return float(rows.get("bias", [1.0])[0] + (rows.get("weights", 0.0) * basis).sum())

    return {f"{fill:.0%} full": np.array([total(month, fill) for month in range(MONTHS)]) for fill in FILLS}


def _table(problem: Problem, rule: Rule, dam: Reservoir) -> dict[str, Floats]:
    rows, least = rule.nodes[dam.name], -np.inf if problem.has_river else 0.0
    return {fill: np.maximum(sums * rows["scale"], least) for fill, sums in _sums_by_fill(problem, rule, rows).items()}


def _diversion_table(problem: Problem, rule: Rule, diversion: Diversion) -> dict[str, Floats]:
    rows = rule.nodes.get(diversion.name, {})
    return {fill: np.clip(sums, 0, 1) for fill, sums in _sums_by_fill(problem, rule, rows).items()}


def _in_brief(problem: Problem, rule: Rule) -> str:
    sentences, beyond = [], " more than its users need" if problem.has_river else ""
    for dam in largest_lakes(problem):
        table = _table(problem, rule, dam)
        low, high = (volume(problem, table[fill].mean()) for fill in ("25% full", "75% full"))
        sentences.append(
            f"In an average {problem.calendar.step}, and within its limits, {dam.name} releases {low}{beyond} when a "
            f"quarter full, and {high} when three quarters full."
        )
    return " ".join([*sentences, "The table gives each month."])


FAMILY = Family(
    name="rbf",
    parameters=Rbf,
    ranges=_ranges,
    signals=_signals,
    reading=(
        "The release at each share of the active storage, with recent inflow as usual and every reservoir equally "
        "full. Where there are junctions or diversions, add what the users below the dam need."
    ),
    monthly_table=_table,
    ordered=True,
    in_brief=_in_brief,
    diversion_reading=f"{DIVERSION_READING} It asks for the share of that which its table gives.",
    diversion_table=_diversion_table,
)
