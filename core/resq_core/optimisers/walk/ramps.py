"""Keeping the walk off the ramps while it is young, as a release that lies along one can hardly move."""

from resq_core.compiled.kernel import helper
from resq_core.compiled.lanes import Lanes, load, maximum, minimum, spread
from resq_core.optimisers.walk.steering import Trials

_NARROWEST = 1e-9


@helper
def added_strain(trials: Trials, first: int, end: int) -> Lanes:
    """How much more of the ramps each trial uses than the held schedule, as a sum of squared shares."""
    river, held, added = trials.schedules.bands.river, trials.held, spread(0.0)
    for dam in range(river.dams.size):
        for limit in range(river.first_limits[dam], river.first_limits[dam + 1]):
            for period in range(max(first, 1), min(end + 1, held.shape[1])):
                now, last, flow = river.limit_periods[0, limit, period], held[dam, period - 1], held[dam, period]
                if now.kept > 0.0:
                    continue
                tried_last = load(trials.tried, (dam, period - 1, 0)) if period > first else spread(last)
                tried = load(trials.tried, (dam, period, 0)) if period < end else spread(flow)
                same_flow = max(now.most_per_memory, now.least_per_memory)
                up, down = max(now.most, _NARROWEST), max(-now.least, _NARROWEST)
                held_rise, tried_rise = flow - same_flow * last, tried - tried_last * same_flow
                held_share = min(max(held_rise / up, -held_rise / down), 1.0)
                tried_share = minimum(maximum(tried_rise / up, tried_rise / -down), 1.0)
                added += tried_share * tried_share - held_share * held_share
    return added
