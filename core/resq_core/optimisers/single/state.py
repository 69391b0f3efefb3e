"""The plain arrays that every compiled algorithm keeps its state in."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from resq_core.arrays import Floats, Integers, Words

# Fields of the ledger. GENERATION counts the batches told since the first population; SIZE is the agents alive.
SPENT, BUDGET, BEST, GENERATION, SIZE, NEXT_MARK = LEDGER_FIELDS = range(6)


class State(NamedTuple):
    """Agents are on the last axis. Scores are minimised, and are infinite in lanes that hold no agent."""

    agents: Floats  # [variable, agent]: the places that agents remember, and that migrate
    scores: Floats
    trial: Floats  # [variable, agent]: the places being tried
    trial_scores: Floats
    vectors: Floats  # [kind, variable, agent], such as velocities
    traits: Floats  # [kind, agent], such as loudness
    memory: Floats
    best: Floats  # the best place so far
    ledger: Floats
    settings: Floats
    marks: Floats  # counts of evaluations at which the best score is noted in `history`
    history: Floats
    generator: Words


@dataclass(frozen=True)
class Recipe:
    """An algorithm's kernels, and the room that they need.

    `ask` fills `trial` and returns how many to evaluate; `tell` is given how many were. `welcome` sets up the
    agents in some lanes: all of them at the start, and later each immigrant.
    """

    ask: Callable[[State], int]
    tell: Callable[[State, int], int]
    welcome: Callable[[State, Integers], None] | None = None
    vectors: int = 0
    traits: int = 0
    memory: int = 0
    lanes_per_agent: int = 1
