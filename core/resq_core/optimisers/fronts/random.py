"""Uniform random search: what any algorithm has to beat."""

from resq_core.optimisers.fronts.moves import ask_at_random, select_by_gap
from resq_core.optimisers.fronts.state import FrontRecipe


def recipe(population: int, objectives: int) -> FrontRecipe:
    return FrontRecipe(ask_at_random, select_by_gap)
