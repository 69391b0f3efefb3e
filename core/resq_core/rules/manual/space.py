"""The manuals that the points of a unit cube stand for. Each number that may move has its own list of round values."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from resq_core.arrays import Floats
from resq_core.rules.manual.model import Manual, Part


@dataclass(frozen=True, eq=False)
class Knob:
    """One number of a manual."""

    part: Part
    # Its key among the setting's numbers.
    day: str
    # What it may be, rising. With only one, it is held.
    values: Floats
    # The position of an earlier knob that it never exceeds.
    under: int | None = None


@dataclass(frozen=True, eq=False)
class ManualSpace:
    # The manual that a search starts from.
    template: Manual
    # A setting that has any has one for each of its numbers, in order.
    knobs: tuple[Knob, ...] = ()
    # Pairs of curves, the upper first, that must not cross, and whose knobs do not ensure that.
    ordered: tuple[tuple[Part, Part], ...] = ()
    # Whether orders go uncorrected, as is right where a river does not fork, and many times quicker.
    is_quick: bool = False

    @property
    def free_knobs(self) -> list[Knob]:
        """Each has a coordinate."""
        return [knob for knob in self.knobs if knob.values.size > 1]

    @property
    def variables(self) -> int:
        return len(self.free_knobs)

    @property
    def counts(self) -> Floats:
        """How many values each coordinate chooses among."""
        return np.array([knob.values.size for knob in self.free_knobs], dtype=float)

    @property
    def start(self) -> Floats:
        own = (np.abs(knob.values - self.template.settings[knob.part].numbers[knob.day]) for knob in self.free_knobs)
        return self.point_of(np.array([distances.argmin() for distances in own], dtype=float))

    def point_of(self, choices: Floats) -> Floats:
        """From the position of each free knob's value."""
        return (choices + 0.5) / self.counts

    def choices_at(self, point: Floats) -> Floats:
        choices: Floats = np.clip(np.floor(point * self.counts), 0, self.counts - 1)
        return choices

    def rule_at(self, point: Floats) -> Manual:
        choices, numbers = iter(self.choices_at(point).astype(int)), list[float]()
        for knob in self.knobs:
            number = float(knob.values[next(choices) if knob.values.size > 1 else 0])
            numbers.append(number if knob.under is None else min(number, numbers[knob.under]))
        settings = dict(self.template.settings)
        for part, pairs in itertools.groupby(zip(self.knobs, numbers, strict=True), key=lambda pair: pair[0].part):
            settings[part] = settings[part].with_numbers([number for _, number in pairs])
        return replace(self.template, settings=settings)
