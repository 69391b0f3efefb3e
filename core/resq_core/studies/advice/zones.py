"""Where each lake stands in its manual today: its zone, and how far the next ones are."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from resq_core.figures.zones import zone_curves, zone_index, zones_at
from resq_core.rules.manual.model import Manual, Part
from resq_core.studies.advice.today import Today


@dataclass(frozen=True)
class NextZone:
    zone: str
    # How much the watched lakes would have to gain or lose, and for one lake that has levels, rise or fall.
    volume: float
    height: float | None


@dataclass(frozen=True)
class InZone:
    lake: str
    zone: str
    # The storage that is watched, with any share of recent inflow.
    index: float
    up: NextZone | None
    down: NextZone | None


def _in_zone(today: Today, manual: Manual, lake: str) -> InZone:
    timeline, now, names = today.timeline, today.past, manual.lakes[lake].zones
    storages = np.repeat([[dam.initial] for dam in timeline.reservoirs], timeline.periods, axis=1)
    zone, index = (
        int(zones_at(manual, timeline, lake, storages)[now]),
        float(zone_index(manual, timeline, lake, storages)[now]),
    )
    floors, level = zone_curves(manual, timeline, lake)[:, now], manual.gauge(timeline, Part(lake, None, "above")).level
    stored = timeline.reservoirs[timeline.positions[manual.lakes[lake].watches[0]]].initial

    def across(floor: float, entered: int) -> NextZone:
        height = abs(float(level(stored + floor - index) - level(stored))) if level else None
        return NextZone(names[entered], abs(floor - index), height)

    # Where curves touch, the zone between them is skipped.
    up = across(float(floors[zone - 1]), int((floors <= floors[zone - 1]).argmax())) if zone else None
    down = across(float(floors[zone]), int((floors < floors[zone]).argmax())) if zone + 1 < len(names) else None
    return InZone(lake, names[zone], index, up, down)


def zones_today(today: Today, manual: Manual) -> Iterator[InZone]:
    return (_in_zone(today, manual, lake) for lake, outline in manual.lakes.items() if outline.zones)
