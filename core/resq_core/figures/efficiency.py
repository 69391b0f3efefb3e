"""How well a simulation matches what was observed."""

import math
from collections.abc import Iterator

import numpy as np

from resq_core.arrays import Floats
from resq_core.records import Fit
from resq_core.simulation.outcome import Schedule


def beside_the_record(schedule: Schedule, lake: int) -> Iterator[tuple[str, Floats, Floats]]:
    """`storage` or `release`, as simulated and as observed. Storage is at each period's start; release has spill."""
    if observed := schedule.problem.reservoirs[lake].observed:
        for name, simulated, recorded in (
            ("storage", schedule.start_storage[lake], observed.storage),
            ("release", schedule.release[lake] + schedule.spill[lake], observed.release),
        ):
            if not np.isnan(recorded).all():
                yield name, simulated, recorded


def fit_of(simulated: Floats, observed: Floats) -> Fit:
    """The Kling-Gupta efficiency is that of Gupta et al. (2009)."""
    known = ~np.isnan(observed)
    simulated, observed = simulated[known], observed[known]
    mean, spread = float(observed.mean()), float(observed.std())
    fit: Fit = {"nse": None, "kge": None, "bias_percent": None, "periods": observed.size}
    if mean:
        fit["bias_percent"] = 100 * (float(simulated.mean()) / mean - 1)
    if np.ptp(observed):
        fit["nse"] = 1 - float(((simulated - observed) ** 2).mean()) / spread**2
    if mean and np.ptp(observed):
        own = float(simulated.std()) if np.ptp(simulated) else 0.0
        correlation = (
            float(((simulated - simulated.mean()) * (observed - mean)).mean()) / (own * spread) if own else 0.0
        )
        fit["kge"] = 1 - math.sqrt(
            (correlation - 1) ** 2 + (own / spread - 1) ** 2 + (simulated.mean() / mean - 1) ** 2
        )
    return fit


def fits_of(schedule: Schedule) -> dict[str, dict[str, Fit]]:
    by_lake = {
        dam.name: {name: fit_of(*series) for name, *series in beside_the_record(schedule, lake)}
        for lake, dam in enumerate(schedule.problem.reservoirs)
    }
    return {name: fits for name, fits in by_lake.items() if fits}
