"""Keeping each period's state, and reading it back as series."""

from dataclasses import dataclass

import numpy as np

from resq_core.arrays import Floats
from resq_core.compiled.kernel import helper
from resq_core.compiled.structs import Struct, Structs
from resq_core.problem.model import Problem
from resq_core.simulation.river import EVAPORATION, FLOW, POWER, SPILL, STOPPED_LOSSES, STORAGE, TRACED


@helper
def trace_place(
    trace: Floats, state: Floats, diversions: Structs, entry: Struct, place: int, period: int, first: int, lanes: int
) -> None:
    """Keeps the state of a place and of its diversions, for the agents from `first` on."""
    for lane in range(lanes):
        for quantity in range(TRACED):
            trace[quantity, place, period, first + lane] = state[place, quantity, lane]
        for index in range(entry.first_fork, entry.end_diversion):
            node = diversions[index].node
            trace[FLOW, node, period, first + lane] = state[node, FLOW, lane]


@dataclass(frozen=True, eq=False)
class Trace:
    """The last two axes of each series are the nodes of one kind, and the periods. Any before them is the agent."""

    # With the inflows that were used: of the training years, the unseen ones, or a synthetic record.
    problem: Problem
    # Of reservoirs. Storage is at the period's end, and power is in MW.
    release: Floats
    storage: Floats
    spill: Floats
    evaporation: Floats
    power: Floats
    # What evaporation, fixed losses and negative inflows could not take, as the lake was empty.
    stopped_losses: Floats
    # Of junctions: what flows on after their diversions.
    flow: Floats
    # Of diversions.
    diverted: Floats


def traced_series(problem: Problem, trace: Floats) -> dict[str, Floats]:
    """The fields of a `Trace`, from a kernel's trace as [quantity, ..., node, period]."""
    dams, places = len(problem.reservoirs), len(problem.places)
    lakes = trace[..., :dams, :]
    series = {
        "release": lakes[FLOW],
        "storage": lakes[STORAGE],
        "spill": lakes[SPILL],
        # Of the losses, evaporation is the first to stop.
        "evaporation": lakes[EVAPORATION] - np.clip(lakes[EVAPORATION], 0, lakes[STOPPED_LOSSES]),
        "power": lakes[POWER],
        "stopped_losses": lakes[STOPPED_LOSSES],
        "flow": trace[FLOW, ..., dams:places, :],
        "diverted": trace[FLOW, ..., places:, :],
    }
    return {name: np.array(values, order="C") for name, values in series.items()}
