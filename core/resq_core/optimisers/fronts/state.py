"""The plain arrays that every algorithm for several objectives keeps its state in."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from resq_core.arrays import Floats, Words
from resq_core.optimisers.fronts.pool import Pool
from resq_core.optimisers.single.state import LEDGER_FIELDS

# The ledger has the fields of one objective, and this. Until so many evaluations are spent, a child that the population
# would refuse is not offered to the archive. Comparing it with every member there can cost more than evaluating it.
SCREEN_UNTIL = len(LEDGER_FIELDS)


class FrontState(NamedTuple):
    """The ledger's SIZE is the number of children in a generation.

    Moves work on one child at a time, eight variables at once, so here a point's variables are side by side.
    """

    population: Pool
    archive: Pool
    epsilons: Floats
    children: Floats  # [agent, variable]: the places being tried
    trial: Floats  # [variable, agent]: the same, as simulators take them
    costs: Floats  # [objective, agent]
    gains: Floats  # [agent]: its gap in the archive; 0 if that refused it, and negative if the population would
    vectors: Floats  # [kind, agent, variable], such as velocities
    traits: Floats  # [kind, agent], with room for parents and children together
    memory: Floats
    ledger: Floats
    settings: Floats
    marks: Floats  # counts of evaluations at which the archive's costs are noted in `history`
    history: Floats  # [mark, objective, member]; NaN where there is no member
    generator: Words


@dataclass(frozen=True)
class FrontRecipe:
    """An algorithm's kernels, and the room that they need.

    `ask` fills `children` and returns how many to evaluate. `select` takes so many of them into the population; it
    is also how immigrants join. `tell` is for an algorithm that does more than that with its own children.
    """

    ask: Callable[[FrontState], int]
    select: Callable[[FrontState, int], int]
    tell: Callable[[FrontState, int], int] | None = None
    # Fills `memory`, and changes whatever else must differ at the start.
    prepare: Callable[[FrontState], None] | None = None
    vectors: int = 0
    traits: int = 0
    memory: int = 0
    # Whether the population must have room for all the children beside their parents.
    keeps_children: bool = False
