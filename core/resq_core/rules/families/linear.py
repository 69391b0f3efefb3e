"""Linear rules: for each month, a release that is linear in the storage and in the last period's natural inflow."""

from typing import Annotated, NamedTuple

import numpy as np

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.lanes import load, store
from resq_core.problem.model import Problem, Reservoir
from resq_core.rules import expected_inflow
from resq_core.rules.diversions import READING as DIVERSION_READING
from resq_core.rules.diversions import Diverting, diversion_ranges, order_diversions, stop_transfers_to_full_lakes
from resq_core.rules.family import Family, Range, Ranges, Row, merged
from resq_core.rules.inflow_statistics import Sizes, monthly_means, natural_inflows, with_upstream
from resq_core.rules.orders import ASK, Operator, decides
from resq_core.rules.rule import Rule
from resq_core.rules.wording import largest_lakes, percent, through_the_year
from resq_core.simulation.river import STORAGE


class Linear(NamedTuple):
    base: Annotated[Floats, Row("base release, {unit}", is_volume=True)]
    per_storage: Annotated[Floats, Row("release for each unit stored")]
    per_inflow: Annotated[Floats, Row("release for each unit of inflow")]
    usual_storage: Annotated[Floats, Row(is_volume=True)]
    # A month's value is the usual inflow of the period before it, which is what the rule sees.
    usual_inflow: Annotated[Floats, Row(is_volume=True)]
    outlook_weight: Annotated[Floats, expected_inflow.OUTLOOK_WEIGHT]
    outlook: expected_inflow.InflowRegression
    diverting: Diverting


def _ranges(problem: Problem) -> dict[str, Ranges]:
    natural = natural_inflows(problem)
    ranges: dict[str, Ranges] = {}
    for index, dam in enumerate(problem.reservoirs):
        sizes = Sizes(problem, dam, natural[:, index])
        usual, centre = monthly_means(natural[:-1, index], problem.calendar.months[1:]), (sizes.bottom + sizes.top) / 2
        release = float(sizes.release.max())
        ranges[dam.name] = {
            "base": Range(-2 * release, 2 * release, start=0.75),
            "per_storage": Range(0.0, 8 * release / sizes.active, squared=True),
            "per_inflow": Range(0.0, max(release / sizes.plenty, 1.0), squared=True),
            "outlook_weight": expected_inflow.outlook_weights(problem, dam),
            "usual_storage": (centre, centre),
            "usual_inflow": (usual, usual),
        }
        if sizes.follows_demand:
            # What is smooth is then their share of the month's demand.
            ranges[dam.name]["base"] = Range(0.0, 2 * sizes.release, start=0.75)
            ranges[dam.name]["per_storage"] = Range(0.0, 2 * sizes.release / sizes.active)
    return merged(ranges, diversion_ranges(problem, natural), expected_inflow.outlook_ranges(problem))


def _signals(record: Problem, rule: Rule) -> Floats:
    """Each dam's last natural inflow, and then its outlook. Before the record begins, inflow was usual."""
    inflows = np.column_stack([place.inflow for place in record.places])
    last = np.roll(with_upstream(record, inflows)[:, : len(record.reservoirs)], 1, axis=0)
    last[0] = [rule.nodes[dam.name]["usual_inflow"][record.calendar.months[0]] for dam in record.reservoirs]
    return np.column_stack([last, expected_inflow.expected_inflows(record, rule).outlooks])


@decides(Linear)
def _decide(rule: Linear, operator: Operator, record: int, period: int, lanes: int) -> None:
    river, month = operator.river, operator.months[period]
    for reservoir in range(river.dams.size):
        last_inflow = operator.signals[record, period, reservoir]
        outlook = operator.signals[record, period, river.dams.size + reservoir]
        for lane in range(0, lanes, WIDTH):
            at = (reservoir, month, lane)
            stored = load(river.state, (reservoir, STORAGE, lane)) - load(rule.usual_storage, at)
            stored += load(rule.outlook_weight, (reservoir, 0, lane)) * outlook
            release = load(rule.base, at) + load(rule.per_storage, at) * stored
            release += load(rule.per_inflow, at) * (last_inflow - load(rule.usual_inflow, at))
            store(operator.orders, (reservoir, ASK, lane), release)
    if river.diversions.size > 0:
        order_diversions(rule.diverting, operator, record, period, lanes)
        stop_transfers_to_full_lakes(operator, record, period, lanes)


def _table(problem: Problem, rule: Rule, dam: Reservoir) -> dict[str, Floats]:
    names = ("base", "per_storage", "per_inflow", "usual_storage", "usual_inflow")
    rows = rule.nodes[dam.name]
    return {name: rows[name] for name in names if name in rows} | expected_inflow.outlook_columns(problem, rule, dam)


def _in_brief(problem: Problem, rule: Rule) -> str:
    sentences = []
    for dam in largest_lakes(problem):
        rows = rule.nodes[dam.name]
        base = through_the_year(problem, np.maximum(rows.get("base", np.zeros(1)), 0))
        release = f"release {base} a {problem.calendar.step}, within its limits"
        if "per_storage" not in rows:
            sentences.append(f"Whatever {dam.name} holds, with inflow as usual, {release}.")
            continue
        sentences.append(
            f"With {dam.name} at {through_the_year(problem, rows['usual_storage'])} and inflow as usual, {release}; "
            f"add {percent(rows['per_storage'])} of any storage above that, and take off as much of any gap below."
        )
    return " ".join(sentences)


FAMILY = Family(
    name="linear",
    parameters=Linear,
    ranges=_ranges,
    signals=_signals,
    reading=(
        "Release the base, plus per storage times (storage - usual storage), plus per inflow times (last period's "
        "natural inflow - usual inflow). "
    )
    + expected_inflow.READING,
    monthly_table=_table,
    wiggle=2,
    in_brief=_in_brief,
    diversion_reading=DIVERSION_READING,
)
