"""How the searched families run diversions."""

from typing import Annotated, NamedTuple

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.kernel import helper
from resq_core.compiled.lanes import clip, load, maximum, minimum, store, where
from resq_core.problem.model import Diversion, Problem, Reservoir
from resq_core.rules.family import Range, Ranges, Row, never
from resq_core.rules.needs.travel_time import MIN_FLOW_NOW
from resq_core.rules.orders import ASK, KEEP, SHARE, Operator
from resq_core.simulation.river import NONE, STORAGE

READING = (
    "A diversion from a lake takes all that it may while the storage is `ration_below` or more above the minimum, and "
    "evenly less below that, down to `ration_to` of it. One from a junction leaves `keep` in the river, and "
    "`keep_min_flow` times the junction's min_flow, and takes at most `share` of the rest. A transfer stops when the "
    "lake that it fills is full."
)
# A diversion that takes all it may is often best, so that must be easy to find.
_MARGIN = 0.2


def _row(label: str, *, is_volume: bool = False, most: float = float("inf"), absent: float = 0.0) -> Row:
    return Row(label, (Diversion,), 1, is_volume, least=0.0, most=most, needed=never, absent=absent)


class Diverting(NamedTuple):
    """With none of these rows, a diversion takes all that it may."""

    ration_below: Annotated[Floats, _row("storage above the minimum at which rationing begins, {unit}", is_volume=True)]
    ration_to: Annotated[Floats, _row("share taken at minimum storage", most=1.0, absent=1.0)]
    keep: Annotated[Floats, _row("flow left in the river, {unit}", is_volume=True)]
    keep_min_flow: Annotated[Floats, _row("share of the min_flow left in the river", most=1.0)]
    share: Annotated[Floats, _row("share taken of the rest", most=1.0, absent=1.0)]


def has_rivals(problem: Problem, diversion: Diversion) -> bool:
    """Whether a later diversion, a flow target or a place downstream could use what it leaves at its junction."""
    place = problem.positions[diversion.source]
    source, is_last = problem.places[place], problem.diversions[problem.diversions_at[place][-1]] is diversion
    return not is_last or source.target is not None or bool(source.outlets)


def diversion_ranges(problem: Problem, natural: Floats) -> dict[str, Ranges]:
    ranges: dict[str, Ranges] = {}
    for diversion in (diversion for diversion in problem.diversions if not diversion.share):
        place, own = problem.positions[diversion.source], ranges.setdefault(diversion.name, {})
        source = problem.places[place]
        if isinstance(source, Reservoir):
            active = float(source.storage_max.max() - source.storage_min.min())
            own |= {"ration_below": Range(0.0, active, margin=_MARGIN), "ration_to": Range(0.0, 1.0, 1.0, _MARGIN)}
        elif diversion.demand is None or has_rivals(problem, diversion):
            own["keep"] = Range(0.0, max(float(natural[:, place].mean()), 0.0), margin=_MARGIN, squared=True)
            own["share"] = Range(0.0, 1.0, 1.0, _MARGIN)
            if source.target is not None:
                own["keep_min_flow"] = Range(0.0, 1.0, margin=_MARGIN)
    return ranges


@helper
def order_diversions(rule: Diverting, operator: Operator, record: int, period: int, lanes: int) -> None:
    river, orders, variant = operator.river, operator.orders, operator.river.variant[record]
    for place in range(river.places.size):
        for index in range(river.places[place].first_diversion, river.places[place].end_diversion):
            node = river.diversions[index].node
            limit = river.diversion_limits[variant, period, river.diversions[index].number]
            for lane in range(0, lanes, WIDTH):
                if place < river.dams.size:
                    bottom = river.dam_periods[variant, place, period].storage_min
                    above = load(river.state, (place, STORAGE, lane)) - bottom
                    below, ration = load(rule.ration_below, (node, 0, lane)), load(rule.ration_to, (node, 0, lane))
                    filled = where(above >= below, 1.0, clip(above / maximum(below, 1e-300), 0.0, 1.0))
                    store(orders, (node, ASK, lane), (1.0 - (1.0 - ration) * (1.0 - filled)) * limit)
                else:
                    min_flow = operator.ahead[variant, period, place, MIN_FLOW_NOW]
                    for_river = load(rule.keep_min_flow, (node, 0, lane)) * min_flow
                    store(orders, (node, ASK, lane), limit)
                    store(orders, (node, KEEP, lane), load(rule.keep, (node, 0, lane)) + for_river)
                    store(orders, (node, SHARE, lane), load(rule.share, (node, 0, lane)))


@helper
def stop_transfers_to_full_lakes(operator: Operator, record: int, period: int, lanes: int) -> None:
    """After all other orders, as what a lake is about to give out makes room in it."""
    river, orders = operator.river, operator.orders
    for index in range(river.diversions.size):
        transfer = river.diversions[index]
        lake = transfer.to
        if not transfer.is_transfer or lake == NONE or lake >= river.dams.size or transfer.return_share == 0.0:
            continue
        top = river.dam_periods[river.variant[record], lake, period].storage_max
        for lane in range(0, lanes, WIDTH):
            room = top - load(river.state, (lake, STORAGE, lane)) + maximum(load(orders, (lake, ASK, lane)), 0.0)
            for other in range(river.places[lake].first_diversion, river.places[lake].end_diversion):
                room += load(orders, (river.diversions[other].node, ASK, lane))
            asked = load(orders, (transfer.node, ASK, lane))
            store(orders, (transfer.node, ASK, lane), minimum(asked, room / transfer.return_share))
