"""What a lake really held and released, where that is on record."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.nodes.node import Fault
from resq_core.problem.nodes.reader import NodeReader
from resq_core.problem.schema import Schema
from resq_core.problem.series.storages import Gauge, SeriesWithGaps, StorageWithGaps
from resq_core.problem.units import Units
from resq_core.rounding import spoken

# A flood may lift a lake above its storage.max, and a dry one may never fill; but not by these shares of it.
_FULLEST, _LEAST_FILLED = 2.0, 0.02


class ObservedSpec(Schema):
    storage: StorageWithGaps | None = None
    release: SeriesWithGaps | None = None


@dataclass(frozen=True, eq=False)
class Observed:
    """NaN where nothing is on record."""

    # At each period's start.
    storage: Floats
    # With the spill.
    release: Floats

    def to_document(self) -> dict[str, object]:
        known = {key: series for key, series in vars(self).items() if not np.isnan(series).all()}
        return {key: [None if math.isnan(each) else each for each in series.tolist()] for key, series in known.items()}

    def faults(self, capacity: float, units: Units) -> Iterator[Fault]:
        known, unit = self.storage[~np.isnan(self.storage)], units.volume.name
        if known.size and (np.median(known) > _FULLEST * capacity or known.max() < _LEAST_FILLED * capacity):
            yield (
                "observed.storage",
                f"this runs from {spoken(known.min())} to {spoken(known.max())} {unit}, in a lake that holds "
                f"{spoken(capacity)}. Give its `unit`; or if these are levels, write it as {{level: ...}}.",
            )


def read_observed(spec: ObservedSpec | None, reader: NodeReader, gauge: Gauge) -> Observed | None:
    if spec is None or (spec.storage is None and spec.release is None):
        return None
    storage = reader.storage("observed.storage", spec.storage, gauge, observed=True)
    release = reader.optional("observed.release", spec.release, observed=True)
    return Observed(*(np.full(reader.calendar.periods, np.nan) if own is None else own for own in (storage, release)))
