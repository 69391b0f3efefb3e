"""What a family of rules is.

A family declares its parameters once, as a NamedTuple whose fields are `Annotated[Floats, Row(...)]`, or another such
tuple. The rule file's keys, the search's variables and the arrays that its kernel reads all follow from that. In the
kernel a field is [node, position in the row, agent], or [position, agent] if it is shared by all nodes.
"""

import functools
import math
import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.model import Diversion, Node, Problem, Reservoir
from resq_core.rules.rule import Rule

MONTHS = 12
_HALF_ROOT_3 = 0.8660254037844386
# Of each month's angle in the year. Written out, as a library's cosines may differ between machines in the last bit.
COSINES = np.array([1, _HALF_ROOT_3, 0.5, 0, -0.5, -_HALF_ROOT_3, -1, -_HALF_ROOT_3, -0.5, 0, 0.5, _HALF_ROOT_3])
# In place of a node's name, for the rows that belong to no node.
SHARED = ""

Values: TypeAlias = Floats | float


class Range(NamedTuple):
    """What a search may give each value of a row. Where `low` and `high` are equal, it is fixed."""

    low: Values
    high: Values
    # The share of the way from low to high that is nearest to the standard policy.
    start: float = 0.0
    # A coordinate reaches this share beyond each end, so that the ends themselves are easy to find.
    margin: float = 0.0
    # Whether small values are searched more finely than large ones.
    squared: bool = False
    # Whether a monthly row may vary through the year.
    seasonal: bool = True
    # Limits that cut a smooth curve off where it would cross them.
    within: tuple[Values, Values] | None = None


Ranges: TypeAlias = dict[str, Range | tuple[Values, Values]]


def merged(*parts: dict[str, Ranges]) -> dict[str, Ranges]:
    """Each part has some of the rows of some nodes."""
    whole: dict[str, Ranges] = {}
    for part in parts:
        for owner, ranges in part.items():
            whole.setdefault(owner, {}).update(ranges)
    return whole


def always(problem: Problem, node: Node | None) -> bool:
    return True


def never(problem: Problem, node: Node | None) -> bool:
    return False


@dataclass(frozen=True)
class Row:
    # For a reader; {unit} stands for the volume unit. A row without one is a detail that is not drawn.
    label: str = ""
    # The kinds of node that may have it; none for a shared row.
    owners: tuple[type, ...] = (Reservoir,)
    length: int | Callable[[Problem], int] = MONTHS
    is_volume: bool = False
    least: float = -math.inf
    most: float = math.inf
    # Whether a rule file must give it for a node, and what the kernel reads if it does not.
    needed: Callable[[Problem, Any], bool] = always
    absent: float = 0.0

    def length_in(self, problem: Problem) -> int:
        return self.length if isinstance(self.length, int) else self.length(problem)


@functools.cache
def declared_fields(parameters: type) -> dict[str, Row | type]:
    hints = typing.get_type_hints(parameters, include_extras=True)
    return {name: hint.__metadata__[0] if hasattr(hint, "__metadata__") else hint for name, hint in hints.items()}


def declared_rows(parameters: type) -> dict[str, Row]:
    rows: dict[str, Row] = {}
    for name, field in declared_fields(parameters).items():
        own = {name: field} if isinstance(field, Row) else declared_rows(field)
        if twice := sorted(own.keys() & rows.keys()):
            raise TypeError(f"{parameters.__name__} has two rows named {twice[0]}. Rename one.")
        rows |= own
    return rows


@dataclass(frozen=True)
class Family:
    """Its kernel is the function that is marked `@decides(parameters)`."""

    name: str
    parameters: type
    # By node, or under SHARED, the rows that a rule for this problem has. They come from the training years alone.
    ranges: Callable[[Problem], dict[str, Ranges]]
    # [period, signal]: what the rule knows of one record's inflows at each period's start.
    signals: Callable[[Problem, Rule], Floats]
    # How an operator reads the table, and the table's columns for one reservoir, with a value for each month.
    reading: str
    monthly_table: Callable[[Problem, Rule, Reservoir], dict[str, Floats]]
    # Whether it takes the reservoirs by position, so that their order matters.
    ordered: bool = False
    # The most peaks that its curves have in a year, unless the user says otherwise.
    wiggle: int = 6
    # What the rule does, in one to three plain sentences with its own numbers. It is given no row that does nothing.
    in_brief: Callable[[Problem, Rule], str] = lambda problem, rule: ""
    # How an operator runs the diversions, and any columns for one of them, with a value for each month.
    diversion_reading: str = ""
    diversion_table: Callable[[Problem, Rule, Diversion], dict[str, Floats]] = lambda problem, rule, diversion: {}

    @functools.cached_property
    def rows(self) -> dict[str, Row]:
        return declared_rows(self.parameters)
