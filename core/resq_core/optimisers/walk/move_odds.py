"""The choices that make up a move, with odds that follow what has lately been paying."""

from typing import NamedTuple

import numpy as np

from resq_core.arrays import WIDTH, Floats, Words
from resq_core.compiled.kernel import helper, inline
from resq_core.compiled.lanes import Lanes, first_lane, spread, store, where
from resq_core.compiled.rng import uniform_pair
from resq_core.simulation.river import NONE

KIND, STRETCH, SPAN, RAMPS, AMOUNT, THRIFT, GRIPPING, PARTNERS = CHOICES = range(8)
# How many options each choice has. Those of a length or an amount are equal steps on a logarithmic scale.
OPTIONS = (4, 4, 4, 2, 6, 2, 2, 3)
GAINED, TRIED = range(2)

# The share of the odds that is spread evenly, so that no option is forgotten.
_EVEN_SHARE = 0.25
# What is kept of the record each time that the odds are set.
_MEMORY = 0.95


class MoveOdds(NamedTuple):
    odds: Floats  # [choice, option]: the chance of this option or an earlier one
    record: Floats  # [choice, option, GAINED or TRIED]
    taken: Floats  # [choice, lane]: the option, or NONE where the move had no use for the choice


def even_odds() -> Floats:
    odds: Floats = np.arange(1, max(OPTIONS) + 1) / np.array(OPTIONS, float)[:, None]
    return odds


@inline
def forget_choices(move_odds: MoveOdds) -> None:
    for choice in range(move_odds.taken.shape[0]):
        store(move_odds.taken, (choice, 0), NONE)


@helper
def choose(move_odds: MoveOdds, generator: Words, choice: int) -> Lanes:
    """For each lane, a number from 0 to 1. Each option has an equal part of that range."""
    draw, within = uniform_pair(generator)
    option = spread(0.0)
    for earlier in range(OPTIONS[choice] - 1):
        option += where(draw >= move_odds.odds[choice, earlier], 1.0, 0.0)
    store(move_odds.taken, (choice, 0), option)
    return (option + within) / OPTIONS[choice]


@inline
def choose_for_all(move_odds: MoveOdds, generator: Words, choice: int) -> float:
    share: float = first_lane(choose(move_odds, generator, choice))
    store(move_odds.taken, (choice, 0), move_odds.taken[choice, 0])
    return share


@inline
def credit(move_odds: MoveOdds, gains: Floats) -> None:
    for choice in range(move_odds.taken.shape[0]):
        for lane in range(WIDTH):
            option = int(move_odds.taken[choice, lane])
            if option != NONE:
                move_odds.record[choice, option, GAINED] += gains[lane]
                move_odds.record[choice, option, TRIED] += 1.0


@helper
def set_odds(move_odds: MoveOdds) -> None:
    """In proportion to the gain for each trial. An option that has hardly been tried counts as an average one."""
    record, odds = move_odds.record, move_odds.odds
    for choice in range(odds.shape[0]):
        options, gained, tried = OPTIONS[choice], 1e-9, 1e-9
        for option in range(options):
            gained, tried = gained + record[choice, option, GAINED], tried + record[choice, option, TRIED]
        total = 0.0
        for option in range(options):
            total += (record[choice, option, GAINED] + 1.0) / (record[choice, option, TRIED] + tried / gained)
            odds[choice, option] = total
            record[choice, option, GAINED] *= _MEMORY
            record[choice, option, TRIED] *= _MEMORY
        for option in range(options):
            even = _EVEN_SHARE * (option + 1) / options
            odds[choice, option] = even + (1 - _EVEN_SHARE) * odds[choice, option] / total
