"""The round values that a search may give each part of a manual, in the unit that the part is written in."""

import math

import numpy as np

from resq_core.arrays import Floats
from resq_core.measures.registry import of_one_record
from resq_core.problem.model import Problem
from resq_core.rounding import rounded
from resq_core.rules.inflow_statistics import monthly_means, with_upstream
from resq_core.rules.manual.model import Manual, Part

_STEPS_IN_A_LAKE = 100
# Two figures, and each about 5% above the last.
_FIGURES = (*range(10, 30), *range(30, 60, 2), *range(60, 100, 5))
_SHARES = np.arange(21) / 20
_DRAW_DOWNS = np.array([1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50, 70, *range(100, 501, 50), *range(600, 1001, 100)]) / 1000


def evenly(low: float, high: float) -> Floats:
    """In steps of 1, 2 or 5 times a power of ten, each a hundredth of the way or a little less."""
    power, wanted = math.floor(math.log10(high - low or 1.0)) - 2, (high - low) / _STEPS_IN_A_LAKE
    figure = max((each for each in (2, 5) if float(f"{each}e{power}") <= wanted * 1.001), default=1)
    step = float(f"{figure}e{power}")
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return np.array([float(f"{count * figure}e{power}") for count in counts] or [low])


def _by_ratio(low: float, high: float) -> Floats:
    powers = range(math.floor(math.log10(low)) - 2, math.ceil(math.log10(high)) + 1)
    values = np.array([float(f"{figures}e{power}") for power in powers for figures in _FIGURES])
    return values[(values >= low) & (values <= 1.1 * high)]


def _storages(manual: Manual, problem: Problem, part: Part) -> tuple[float, float]:
    """The lowest and the highest that a curve could usefully be."""
    names = manual.lakes[part.lake].watches if part.key == "above" else (part.lake,)
    observed = problem.reservoirs[problem.positions[part.lake]].observed
    if (
        observed
        and of_one_record(problem.objectives)
        and names == (part.lake,)
        and not np.isnan(observed.storage).all()
    ):
        # Of a curve beyond the storages on record, the record says nothing.
        return float(np.nanmin(observed.storage)), float(np.nanmax(observed.storage))
    bottom = sum(float(problem.reservoirs[problem.positions[name]].storage_min.min()) for name in names)
    top = manual.gauge(problem, part).full or 0.0
    if part.key == "above":
        top += min(float(manual.recent_inflow(problem, part.lake).mean()), top) / 2
    return bottom, max(top, bottom)


def _releases(problem: Problem, part: Part) -> tuple[float, float]:
    """The least above zero, and the most."""
    index, records = problem.positions[part.lake], problem.all_records
    inflow = np.array([with_upstream(each, each.known_inflows().T)[:, index] for each in records]).clip(0)
    dam = problem.reservoirs[index]
    mean = float(inflow.mean()) or dam.capacity / problem.periods
    if part.key == "max_release":
        return mean / 2, max(min(float(inflow.max()), float(dam.release_max.max())), mean)
    return mean / 50, 1.5 * max(float(monthly_means(inflow.mean(axis=0), problem.calendar.months).max()), 2 * mean)


def round_values(manual: Manual, problem: Problem, part: Part) -> Floats:
    setting = manual.settings[part]
    if setting.form == "share":
        return _DRAW_DOWNS if part.key == "draw_down" else _SHARES
    ones = setting.with_numbers([1.0] * len(setting.numbers))
    per_number = rounded(float(ones.values(problem.calendar, problem.units).mean()), 9) or 1.0
    if setting.form == "amount":
        least, most = _releases(problem, part)
        values = _by_ratio(least / per_number, most / per_number)
        return values if part.key == "max_release" else np.r_[0.0, values]
    ends, gauge = np.array(_storages(manual, problem, part)), manual.gauge(problem, part)
    if setting.form == "level":
        assert gauge.level is not None
        ends = gauge.level(ends)
    elif setting.form == "percent":
        lowest, highest = np.rint(100 * ends / (gauge.full or 1.0) / per_number)
        return np.arange(lowest, highest + 1)
    return evenly(*(ends / per_number).tolist())
