"""Hedging: the full release while the lake is above a monthly curve, and a ration below it."""

from typing import Annotated, NamedTuple

import numpy as np

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.kernel import helper, inline
from resq_core.compiled.lanes import Lanes, clip, load, maximum, store, where
from resq_core.measures.registry import only_about_supply
from resq_core.problem.model import Problem, Reservoir
from resq_core.rules import expected_inflow
from resq_core.rules.diversions import READING as DIVERSION_READING
from resq_core.rules.diversions import Diverting, diversion_ranges, order_diversions, stop_transfers_to_full_lakes
from resq_core.rules.family import SHARED, Family, Range, Ranges, Row, merged, never
from resq_core.rules.inflow_statistics import Sizes, monthly_means, natural_inflows, storage_range
from resq_core.rules.needs.on_trust import plan_on_trust, whole_need
from resq_core.rules.needs.room import short_of_flooding
from resq_core.rules.orders import ASK, Operator, decides
from resq_core.rules.rule import Rule
from resq_core.rules.wording import largest_lakes, percent, through_the_year
from resq_core.simulation.river import STORAGE

_NO_TARGET = -1.0


def _needs_target(problem: Problem, dam: Reservoir) -> bool:
    return dam.demand is None and not problem.has_river


class Hedging(NamedTuple):
    curve: Annotated[Floats, Row("rule curve, {unit} stored", is_volume=True)]
    ration: Annotated[Floats, Row("share released at minimum storage", least=0, most=1, absent=1.0)]
    target: Annotated[
        Floats, Row("target release, {unit}", is_volume=True, least=0, needed=_needs_target, absent=_NO_TARGET)
    ]
    surplus: Annotated[Floats, Row("share of the surplus released", least=0, most=1, needed=never)]
    outlook_weight: Annotated[Floats, expected_inflow.OUTLOOK_WEIGHT]
    trust: Annotated[Floats, expected_inflow.TRUST]
    outlook: expected_inflow.InflowRegression
    diverting: Diverting


def _ranges(problem: Problem) -> dict[str, Ranges]:
    months, natural = problem.calendar.months, natural_inflows(problem)
    ranges: dict[str, Ranges] = {}
    for index, dam in enumerate(problem.reservoirs):
        sizes = Sizes(problem, dam, natural[:, index])
        serves = sizes.follows_demand or (problem.has_river and only_about_supply(problem, problem.objectives))
        own: Ranges = {"curve": storage_range(problem, dam), "ration": Range(0.0, 1.0, start=1.0)}
        own["outlook_weight"] = expected_inflow.outlook_weights(problem, dam)
        ranges[dam.name] = own
        if not serves:
            own["target"] = Range(0.0, 3 * sizes.release, within=(0.0, monthly_means(dam.release_max, months)))
        if not (serves and dam.spill):
            own["surplus"] = 0.0, 1.0
    if problem.has_river:
        ranges[SHARED] = {"trust": (0.0, 1.0)}
    return merged(ranges, diversion_ranges(problem, natural), expected_inflow.outlook_ranges(problem))


def _signals(record: Problem, rule: Rule) -> Floats:
    """Each dam's demand, each dam's outlook, and each place's expected inflow."""
    demands = [
        np.zeros(record.periods) if dam.demand is None else np.minimum(dam.demand, dam.release_max)
        for dam in record.reservoirs
    ]
    expected = expected_inflow.expected_inflows(record, rule)
    return np.column_stack([*demands, expected.outlooks, expected.inflows])


@inline
def _hedged(
    rule: Hedging, operator: Operator, reservoir: int, record: int, period: int, lane: int, aim: Lanes
) -> Lanes:
    at, river = (reservoir, operator.months[period], lane), operator.river
    outlook = operator.signals[record, period, river.dams.size + reservoir]
    storage = load(river.state, (reservoir, STORAGE, lane)) + load(rule.outlook_weight, (reservoir, 0, lane)) * outlook
    bottom = river.dam_periods[river.variant[record], reservoir, period].storage_min
    curve = load(rule.curve, at)
    filled = where(storage >= curve, 1.0, clip((storage - bottom) / maximum(curve - bottom, 1e-300), 0.0, 1.0))
    rationed = aim * (1.0 - (1.0 - load(rule.ration, at)) * (1.0 - filled))
    return rationed + load(rule.surplus, at) * maximum(storage - curve, 0.0)


@inline
def _own_aim(rule: Hedging, operator: Operator, reservoir: int, record: int, period: int, lane: int) -> Lanes:
    target = load(rule.target, (reservoir, operator.months[period], lane))
    return where(target < 0.0, operator.signals[record, period, reservoir], target)


@helper
def _serve_river(rule: Hedging, operator: Operator, record: int, period: int, lanes: int) -> None:
    river, plan, orders = operator.river, operator.plan, operator.orders
    order_diversions(rule.diverting, operator, record, period, lanes)
    plan_on_trust(rule.trust, operator, record, period, lanes)
    for reservoir in range(river.dams.size):
        for lane in range(0, lanes, WIDTH):
            aim = _own_aim(rule, operator, reservoir, record, period, lane)
            aim = maximum(aim, whole_need(operator, reservoir, lane))
            release = _hedged(rule, operator, reservoir, record, period, lane, aim)
            store(orders, (reservoir, ASK, lane), short_of_flooding(plan, reservoir, lane, release))
    stop_transfers_to_full_lakes(operator, record, period, lanes)


@decides(Hedging)
def _decide(rule: Hedging, operator: Operator, record: int, period: int, lanes: int) -> None:
    for reservoir in range(operator.river.dams.size):
        for lane in range(0, lanes, WIDTH):
            aim = _own_aim(rule, operator, reservoir, record, period, lane)
            release = _hedged(rule, operator, reservoir, record, period, lane, aim)
            store(operator.orders, (reservoir, ASK, lane), release)
    if operator.river.junctions.size + operator.river.diversions.size > 0:
        _serve_river(rule, operator, record, period, lanes)


def _table(problem: Problem, rule: Rule, dam: Reservoir) -> dict[str, Floats]:
    rows = rule.nodes[dam.name]
    curves = {name: rows[name] for name in ("curve", "ration", "target", "surplus") if name in rows}
    return curves | expected_inflow.outlook_columns(problem, rule, dam)


def _in_brief(problem: Problem, rule: Rule) -> str:
    sentences = []
    for dam in largest_lakes(problem):
        rows, aim = rule.nodes[dam.name], "what the users need" if problem.has_river else "the full demand"
        if "target" in rows:
            aim = f"the target, {through_the_year(problem, rows['target'])} a {problem.calendar.step},"
        if "surplus" in rows:
            aim += f" and {percent(rows['surplus'])} of any surplus"
        if "curve" not in rows:
            sentences.append(f"Release {aim} from {dam.name}, whatever it holds.")
            continue
        below = ", and below that the same with no surplus"
        if "ration" in rows:
            below = f"; below that, ration evenly, down to {percent(rows['ration'])} at minimum storage"
        curve = through_the_year(problem, rows["curve"])
        sentences.append(f"Release {aim} while {dam.name} holds more than its curve, {curve}{below}.")
    return " ".join(sentences)


FAMILY = Family(
    name="hedging",
    parameters=Hedging,
    ranges=_ranges,
    signals=_signals,
    reading=(
        "At or above the curve, release the target (the demand, if none is listed; or what the users downstream need, "
        "if that is more) plus the surplus share of the storage above the curve. Below it, cut the release evenly, "
        "down to the ration's share of the target at minimum storage. "
    )
    + expected_inflow.READING,
    monthly_table=_table,
    wiggle=3,
    in_brief=_in_brief,
    diversion_reading=DIVERSION_READING,
)
