"""A problem as the arrays that kernels read and write. Nodes are numbered as in `Problem.nodes`."""

from typing import NamedTuple

from resq_core.arrays import Floats, Integers
from resq_core.compiled.structs import Structs, struct

# Rounding is no violation. This share of a node's volume scale is a hundredth of what counts as feasible.
ROUNDING = 1e-9
# Agents simulated side by side: enough to hide each one's latency, few enough to stay in cache.
TILE = 64
# Beyond any volume, and safe to add to and to scale.
UNBOUNDED = 1e100
# In place of a node, an inlet or a curve.
NONE = -1

# What is known of a node in a period. FLOW is a reservoir's release, what flows on from a junction, or what a
# diversion takes; the rest are a reservoir's, at the period's end. Its OUTFLOW is the release and the spill.
FLOW, STORAGE, SPILL, EVAPORATION, POWER, STOPPED_LOSSES, LEVEL, AREA, OUTFLOW = QUANTITIES = range(9)
TRACED = STOPPED_LOSSES + 1

# Where water arrives, and the diversions that take from there: river.diversions[first_diversion:end_diversion]. Any
# forks stand just before those.
PLACE = struct(inlet=int, first_fork=int, first_diversion=int, end_diversion=int)
DAM = struct(
    initial=float, volume_scale=float, megawatts=float, tailwater=float, bed_area=float,
    release_to=int, spill_to=int, release_inlet=int, spill_inlet=int,
    area=int, level=int, tailwater_curve=int, min_by_storage=int, max_by_storage=int,
    spills=bool, evaporates=bool, limits_vary=bool, has_running_limits=bool,
    generates=bool, tracks_level=bool, tracks_outflow=bool,
)  # fmt: skip
# `empty` and `full` are the storage limits plus the evaporation that ending the period there causes.
DAM_PERIOD = struct(
    storage_min=float, storage_max=float, release_min=float, release_max=float, empty=float, full=float,
    full_area=float, start_depth=float, end_depth=float, power_rate=float, max_flow=float,
    min_curve_volume=float, max_curve_volume=float, per_tailwater_volume=float, megawatts=float,
)  # fmt: skip
JUNCTION = struct(to=int, inlet=int, passed_share=float, lag=int, late_share=float, unforked_share=float)
# `control` is its row among the decisions, and `number` its position in `Problem.diversions`.
DIVERSION = struct(
    node=int, control=int, number=int, to=int, inlet=int, return_share=float, share=float,
    is_transfer=bool, has_running_limits=bool,
)  # fmt: skip
# As a problem's `RunningLimit`. The memory is `before` in the first period.
LIMIT_PERIOD = struct(before=float, kept=float, least=float, least_per_memory=float, most=float, most_per_memory=float)


class River(NamedTuple):
    """Records that differ only in their inflows and losses are of one variant, and share its series."""

    order: Integers  # the places, upstream first
    places: Structs
    dams: Structs
    junctions: Structs
    diversions: Structs  # by the place that they take from, then as listed
    variant: Integers  # [record]
    dam_periods: Structs  # [variant, reservoir, period]
    diversion_limits: Floats  # [variant, period, diversion's number]
    first_limits: Integers  # [node]: its running limits are those from here to the next node's
    limit_periods: Structs  # [variant, limit, period]
    inflow: Floats  # [record, period, place], net of fixed losses
    curves: Structs
    curve_points: Floats
    curve_cells: Floats
    # Water on its way is in routed[inlet, period of arrival & ring, agent]. Taking it leaves zero.
    routed: Floats
    ring: int
    state: Floats  # [node, quantity, agent]
    memories: Floats  # [limit, agent]
    trace: Floats  # [quantity, node, period, agent]; without agents unless tracing
