"""What each kind of node writes its rows on: a programme, and the way that it treats what is not linear."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.model import TOLERANCE, Curve, Node
from resq_core.simulation.outcome import Schedule
from resq_core.solvers.physics import Physics
from resq_core.solvers.programmes.affine import Affine
from resq_core.solvers.programmes.envelopes import graph_of, hold_above, hold_below, line_of, tangent
from resq_core.solvers.programmes.programme import Programme, ProgrammeSolution

# On each side of a curve. More give a slightly tighter bound, and a slower programme.
_LINES = 4


@dataclass(frozen=True, eq=False)
class Switch:
    """Two series that are never negative, and never both positive: spill and the room left in the lake, say."""

    first: Affine
    second: Affine
    most_first: Floats
    most_second: Floats
    # The two, as they are in a schedule.
    read: Callable[[Schedule], tuple[Floats, Floats]]
    volume_scale: float
    # What it stands for, for the user.
    words: str

    @property
    def is_open(self) -> np.ndarray:
        """The periods in which either could be the positive one."""
        return np.minimum(self.most_first, self.most_second) > 1e-12 * self.volume_scale

    def is_broken(self, solution: ProgrammeSolution) -> bool:
        return bool((np.minimum(solution[self.first], solution[self.second]) > TOLERANCE * self.volume_scale).any())

    def setting_in(self, schedule: Schedule, eager: bool) -> np.ndarray:
        """Where the first is positive; or if `eager`, wherever it could be, as the second is zero."""
        first, second = self.read(schedule)
        return second <= TOLERANCE * self.volume_scale if eager else first > TOLERANCE * self.volume_scale

    def fix(self, programme: Programme, setting: np.ndarray) -> None:
        programme.at_most(self.first[self.is_open & ~setting], 0.0)
        programme.at_most(self.second[self.is_open & setting], 0.0)

    def keep(self, programme: Programme, schedule: Schedule) -> None:
        """Allows all that is near the schedule: it stays free where both are zero there."""
        first, second = (self.is_open & (each > TOLERANCE * self.volume_scale) for each in self.read(schedule))
        programme.at_most(self.first[second], 0.0)
        programme.at_most(self.second[first], 0.0)

    def enforce(self, programme: Programme, integer: bool) -> None:
        """Exactly with integer variables; without, as nearly as a convex programme can."""
        where = self.is_open
        is_first = programme.variables(int(where.sum()), 0.0, 1.0, 1.0, integer)
        programme.at_most(self.first[where], is_first * self.most_first[where])
        programme.at_most(self.second[where], (1.0 - is_first) * self.most_second[where])


class Formulation:
    """With no `around` it is a relaxation: every true schedule is among its solutions, so its optimum is a bound.

    With one it is linearised there, and storages stay within `radius` times their volume scales of that schedule's.
    Either way the switches are free until they are fixed or enforced.
    """

    def __init__(self, physics: Physics, around: Schedule | None, radius: float) -> None:
        self.physics, self.problem, self.around, self.radius = physics, physics.problem, around, radius
        self.programme = Programme()
        self.switches: list[Switch] = []
        # What keeps a relaxation from being the problem itself, switches aside, in words for the user.
        self.curved: list[str] = []

    def scale_of(self, node: Node) -> float:
        return float(self.problem.volume_scales[self.problem.positions[node.name]])

    def volumes(self, node: Node, low: Floats | float, high: Floats | float) -> Affine:
        """A variable for each period."""
        return self.programme.variables(self.problem.periods, low, high, self.scale_of(node))

    def add_switch(self, switch: Switch) -> None:
        if switch.is_open.any():
            self.switches.append(switch)

    def span(self, node: Node, at: Floats, ends: tuple[float, float]) -> tuple[Floats, Floats]:
        """The volumes over which to take a tangent's slope."""
        reach = min(self.radius, 0.02) * self.scale_of(node) / 2
        return np.clip(at - reach, *ends), np.clip(at + reach, *ends)

    def curve_near(self, node: Node, curve: Curve, argument: Affine, at: Floats, ends: tuple[float, float]) -> Affine:
        return tangent(curve, argument, at, self.span(node, at, ends))

    def curve_within(self, curve: Curve, argument: Affine, low: Floats, high: Floats, words: str) -> Affine:
        """A series that may be curve(argument), and is otherwise near it, for arguments from `low` to `high`."""
        graph = graph_of(curve, low, high)
        if (line := line_of(graph, argument)) is not None:
            return line
        self.curved.append(words)
        values = self.programme.variables(argument.size, graph.least, graph.most, np.abs(graph.values).max())
        hold_above(self.programme, values, graph, argument, _LINES)
        hold_below(self.programme, values, graph, argument, _LINES)
        return values
