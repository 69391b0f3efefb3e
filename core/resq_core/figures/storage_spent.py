"""What an answer owes to ending with less water than it might: a gain that cannot be had twice."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from resq_core.arrays import Floats
from resq_core.figures.performance import Performance, flow_targets_of, plants_of, users_of
from resq_core.problem.model import Junction, Problem, Reservoir
from resq_core.simulation.outcome import Schedule

# A lake that ends this share of its active storage below what is usual then has been emptied for the end.
_EMPTIED = 0.2


class SpentStorage(NamedTuple):
    """Over all the years; with several records, their mean."""

    # How much less is in store at the end than under the baseline.
    volume: float
    # What that water could give, and the answer's gain in the same: GWh, or the volume supplied.
    worth: float
    gain: float
    is_energy: bool

    @property
    def percent_of_gain(self) -> float:
        return 100 * self.worth / self.gain


def _gigawatt_hours_per_unit(fared: Performance) -> Floats:
    """For each lake: what its water makes on its way through all plants from there down, at their mean heads."""
    problem = fared.problem
    worth = np.zeros(len(problem.places))
    for index in reversed(problem.upstream_first):
        place = problem.places[index]
        below = place.release_to if isinstance(place, Reservoir) else place.to
        if below is not None:
            worth[index] = worth[problem.positions[below]] * (
                1 - place.loss_share if isinstance(place, Junction) else 1
            )
        if isinstance(place, Reservoir) and place.plant and place.level:
            schedules, plant = fared.schedule.all_records, place.plant
            heads = [
                place.level(own.storage[index]) - problem.tailwater_at(plant, own.release[index]) for own in schedules
            ]
            per_head = problem.megawatts_per_unit(plant) * problem.gigawatt_hours_per_megawatt(plant)
            worth[index] += max(float(np.mean(heads * per_head)), 0.0)
    return worth[: len(problem.reservoirs)]


def storage_spent(answer: Performance, baseline: Performance) -> Iterator[SpentStorage]:
    """For energy and for supply, where the answer gains in it and ends with less water to give it."""
    problem = answer.problem
    theirs, ours = (fared.series(lambda record: record.storage[:, -1]).mean(axis=0) for fared in (baseline, answer))
    volume, found = float((theirs - ours).sum()), []
    if plants_of(problem):
        gain = (answer.energy().value - baseline.energy().value) * problem.years
        found.append(SpentStorage(volume, float((theirs - ours) @ _gigawatt_hours_per_unit(baseline)), gain, True))
    if served := users_of(problem) or flow_targets_of(problem):
        lacking = [fared.a_year(fared.shortfalls(served)[1]) * problem.years for fared in (baseline, answer)]
        found.append(SpentStorage(volume, volume, lacking[0] - lacking[1], False))
    return (spent for spent in found if min(spent.volume, spent.worth, spent.gain) > 0)


class Emptied(NamedTuple):
    name: str
    final: float
    usual: float


def _usual_at_the_end(problem: Problem, dam: Reservoir, storage: Floats) -> float:
    """The median at the same time in the years before; in a short record, what it began with."""
    years_before = np.arange(1, problem.calendar.whole_years)
    earlier = problem.periods - 1 - np.rint(years_before * problem.calendar.periods_per_year).astype(np.int64)
    return float(np.median([*storage[earlier[earlier >= 0]], *([dam.initial] if earlier.size < 2 else [])]))


def emptied_for_the_end(schedule: Schedule) -> list[Emptied]:
    """The lakes with no final storage to meet that end far below what is usual, the largest fall first."""
    found = []
    for dam, storage in zip(schedule.problem.reservoirs, schedule.storage, strict=True):
        usual, active = _usual_at_the_end(schedule.problem, dam, storage), dam.storage_max.max() - dam.storage_min.min()
        if dam.final is None and dam.final_min is None and usual - storage[-1] > _EMPTIED * active > 0:
            found.append(Emptied(dam.name, float(storage[-1]), usual))
    return sorted(found, key=lambda lake: lake.final - lake.usual)
