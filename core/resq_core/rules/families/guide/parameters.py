"""The rows of a guide-curve rule. With none of them, it is the standard policy on the expected inflows."""

import math
from typing import Annotated, NamedTuple

from resq_core.arrays import Floats
from resq_core.problem.model import Diversion, Junction, Reservoir
from resq_core.rules.expected_inflow import TRUST, InflowRegression
from resq_core.rules.family import Row, never
from resq_core.simulation.river import UNBOUNDED

_LAKES, _DIVERSIONS, _BOTH, _USERS = (Reservoir,), (Diversion,), (Reservoir, Diversion), (Junction, Diversion)


def _monthly(label: str, absent: float = 0.0) -> Row:
    return Row(label, is_volume=True, least=0, needed=never, absent=absent)


def _volume(label: str, owners: tuple[type, ...] = _LAKES, absent: float = 0.0) -> Row:
    return Row(label, owners, 1, is_volume=True, least=0, needed=never, absent=absent)


def _share(label: str, owners: tuple[type, ...] = _LAKES, absent: float = 0.0, most: float = 1.0) -> Row:
    return Row(label, owners, 1, least=0, most=most, needed=never, absent=absent)


class Guide(NamedTuple):
    """A curve's value for a month is for that month's end."""

    flood_curve: Annotated[Floats, _monthly("flood curve, {unit} stored", absent=UNBOUNDED)]
    guide_curve: Annotated[Floats, _monthly("guide curve, {unit} stored", absent=UNBOUNDED)]
    ration_curve: Annotated[Floats, _monthly("ration curve, {unit} stored")]
    call_curve: Annotated[Floats, _monthly("call curve, {unit} stored")]
    target: Annotated[Floats, _monthly("target release, {unit}")]
    flood_share: Annotated[Floats, _share("share of the water above the flood curve that is released")]
    flood_release: Annotated[Floats, _volume("largest release to make flood space, {unit}", absent=UNBOUNDED)]
    surplus: Annotated[Floats, _share("share of the water above the guide curve that is added to the target")]
    holdback: Annotated[Floats, _share("share of the gap below the guide curve that is taken off the target")]
    allotment: Annotated[Floats, _share("share of its demand or min_flow that it is allotted", _USERS, absent=1.0)]
    duty: Annotated[Floats, _share("share of the need below that the dam answers for", absent=1.0)]
    cut: Annotated[Floats, Row("share of the gap that is taken off the supply", least=0, most=1, needed=never)]
    ration: Annotated[Floats, _share("share of the need that is supplied, however low the lake", _BOTH)]
    outlook_to_release: Annotated[
        Floats, _share("share of the outlook counted at the guide and flood curves", most=math.inf)
    ]
    outlook_to_ration: Annotated[Floats, _share("share of the outlook counted at the ration curve", most=math.inf)]
    support: Annotated[Floats, _share("share of what the lakes below lack that it gives them", _BOTH)]
    yields: Annotated[Floats, _share("place in the queue for a low river: 0 first, 0.5 pro rata, 1 last", _DIVERSIONS)]
    keep: Annotated[Floats, _volume("flow or storage that it leaves at its source, {unit}", _DIVERSIONS)]
    share: Annotated[Floats, _share("share of the rest that it takes", _DIVERSIONS, absent=1.0)]
    trust: Annotated[Floats, TRUST]
    outlook: InflowRegression
