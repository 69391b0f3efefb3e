"""The window of a decision: the volumes that keep its lake inside the band, whose edges are `low` and `high`."""

from resq_core.compiled.kernel import inline
from resq_core.compiled.lanes import Lanes, clip, minimum, where
from resq_core.compiled.structs import Struct


@inline
def room_for_diversions(
    dam: Struct, now: Struct, water: Lanes, low: Lanes, high: Lanes, least: Lanes, most: Lanes
) -> tuple[Lanes, Lanes]:
    """What a lake's diversions may take together, and what they must, given the limits of its release."""
    spare, excess = water - low - least, water - high - most
    if dam.spills:
        excess = where(high >= now.full, 0.0, excess)
    return spare, excess


@inline
def diversion_window(limit: float, later_limits: float, spare: Lanes, excess: Lanes) -> tuple[Lanes, Lanes]:
    """`spare` and `excess` are what the earlier diversions have left. The later ones can take `later_limits`."""
    most = clip(spare, 0.0, limit)
    return clip(excess - later_limits, 0.0, most), most


@inline
def release_window(
    dam: Struct, now: Struct, spill_floor: float, water: Lanes, low: Lanes, high: Lanes, least: Lanes, most: Lanes
) -> tuple[Lanes, Lanes]:
    """`water` is what the diversions have left, and `least` and `most` are the release's limits."""
    excess = water - high
    if dam.spills:
        excess = where(high >= now.full, minimum(excess, spill_floor), excess)
    return clip(excess, least, most), clip(water - low, least, most)
