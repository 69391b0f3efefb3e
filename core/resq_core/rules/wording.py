"""Phrases with which families say what a rule does."""

from resq_core.arrays import Floats
from resq_core.problem.model import Problem, Reservoir
from resq_core.rounding import spoken

_MOST_LAKES = 2


def largest_lakes(problem: Problem) -> list[Reservoir]:
    """Those that a few sentences have room for, in the order listed."""
    largest = sorted(problem.reservoirs, key=lambda dam: -dam.capacity)[:_MOST_LAKES]
    return [dam for dam in problem.reservoirs if dam in largest]


def volume(problem: Problem, value: float) -> str:
    return f"{spoken(float(value))} {problem.units.volume.name}"


def through_the_year(problem: Problem, row: Floats) -> str:
    """Such as `from 380 TAF in December to 720 TAF in May`, or `720 TAF` if it hardly varies."""
    low, high = (volume(problem, value) for value in (row.min(), row.max()))
    if low == high:
        return low
    names = problem.calendar.month_names
    return f"from {low} in {names[int(row.argmin())]} to {high} in {names[int(row.argmax())]}"


def percent(shares: Floats) -> str:
    """Such as `55%`, or `30 to 55%`."""
    low, high = (spoken(100 * float(value), 2) for value in (shares.min(), shares.max()))
    return f"{low}%" if low == high else f"{low} to {high}%"
