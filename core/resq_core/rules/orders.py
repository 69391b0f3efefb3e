"""What a rule's kernel sees at a period's start, and the orders that it gives."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from resq_core.arrays import WIDTH, Floats, Integers
from resq_core.compiled.kernel import chosen_by_type, inline
from resq_core.compiled.lanes import Lanes, load, minimum, spread, store
from resq_core.compiled.structs import Struct, Structs
from resq_core.simulation.reservoir_step import release_limits
from resq_core.simulation.river import STORAGE, River
from resq_core.simulation.running_limits import narrowed, running_bounds

Kernel = TypeVar("Kernel", bound=Callable[..., None])

# orders[node, order, agent]. An order stands until it is changed.
# ASK is the release or the diversion that is asked for, before its limits and the water that is there cut it.
# A diversion from a junction leaves KEEP in the river, and takes at most SHARE of the rest.
# A reservoir's release is raised, up to OVERFLOW, to pass water that would otherwise go over the top.
ASK, SHARE, KEEP, OVERFLOW = ORDERS = range(4)
# After a node's orders stand the share of its demand or min_flow that is to be served, and the limits of its release
# or its taking, if they depend on its storage or its past.
SUPPLY, LEAST, MOST = range(len(ORDERS), len(ORDERS) + 3)
ORDERS_AND_LIMITS = MOST + 1


class Operator(NamedTuple):
    river: River
    months: Integers  # [period]
    year_shares: Floats  # [period]: how much of the year is over when it starts
    signals: Floats  # [record, period, signal], from the family
    orders: Floats
    # The rest are for working out the needs downstream. `plan` is this period's, and the first of `plans`.
    ahead: Floats
    leads: Floats
    reaches: Structs
    plans: Floats
    plan: Floats


@inline
def find_limits(operator: Operator, variant: int, period: int, lanes: int) -> None:
    """Once for the rule and the water balance, as reading curves is much of the work."""
    river = operator.river
    for reservoir in range(river.dams.size):
        dam, now = river.dams[reservoir], river.dam_periods[variant, reservoir, period]
        if dam.limits_vary:
            for lane in range(0, lanes, WIDTH):
                least, most = release_limits(river, dam, now, load(river.state, (reservoir, STORAGE, lane)))
                if dam.has_running_limits:
                    floor, ceiling = running_bounds(river, reservoir, variant, period, lane)
                    least, most = narrowed(least, most, floor, ceiling)
                store(operator.orders, (reservoir, LEAST, lane), least)
                store(operator.orders, (reservoir, MOST, lane), most)
    for node in range(river.places.size, river.state.shape[0] if river.memories.size > 0 else 0):
        for lane in range(0, lanes, WIDTH):
            store(operator.orders, (node, MOST, lane), running_bounds(river, node, variant, period, lane)[1])


@inline
def allowed(operator: Operator, diversion: Struct, lane: int, wanted: Lanes) -> Lanes:
    """As much of that as the diversion's running limits leave it."""
    return (
        minimum(wanted, load(operator.orders, (diversion.node, MOST, lane))) if diversion.has_running_limits else wanted
    )


@inline
def limits_of(operator: Operator, reservoir: int, now: Struct, lane: int) -> tuple[Lanes, Lanes]:
    if operator.river.dams[reservoir].limits_vary:
        return load(operator.orders, (reservoir, LEAST, lane)), load(operator.orders, (reservoir, MOST, lane))
    return spread(now.release_min), spread(now.release_max)


@inline
def limits_for_one(operator: Operator, reservoir: int, now: Struct, agent: int) -> tuple[float, float]:
    if operator.river.dams[reservoir].limits_vary:
        return operator.orders[reservoir, LEAST, agent], operator.orders[reservoir, MOST, agent]
    return now.release_min, now.release_max


_KERNELS: dict[type, Callable[..., None]] = {}


def decides(parameters: type) -> Callable[[Kernel], Kernel]:
    """Marks the function that gives the orders of rules with these parameters, for all nodes and `lanes` agents."""

    def register(function: Kernel) -> Kernel:
        _KERNELS[parameters] = compiled = inline(function)
        return compiled

    return register


def decide(rule: Any, operator: Operator, record: int, period: int, lanes: int) -> None:
    """In a kernel, the function that `decides` for this type of parameters."""
    raise NotImplementedError


chosen_by_type(decide, _KERNELS)
