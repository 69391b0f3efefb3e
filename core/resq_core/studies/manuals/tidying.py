"""The last touches to a manual that a search found: a step either way for each number, and no change in vain."""

import numpy as np

from resq_core.arrays import WIDTH, Floats, aligned
from resq_core.rules.manual.space import ManualSpace
from resq_core.rules.operation import Operation

# A number takes its plainest value, unless another is worth this share of the gain.
_WORTH_A_CHANGE = 0.002
_STEPS, _PASSES = (0, -1, 1, -3, 3), 2


class Scorer:
    """Of one objective. A standing is a violation and a cost, and the lower is the better."""

    def __init__(self, space: ManualSpace, operation: Operation) -> None:
        self._space, self._score, self._model = space, operation.score, operation.model(WIDTH)

    def standings(self, *choices: Floats) -> list[tuple[float, float]]:
        points, evaluations = aligned(self._space.variables, WIDTH), aligned(2, WIDTH)
        points[:, : len(choices)] = np.transpose([self._space.point_of(each) for each in choices])
        self._score(self._model, points, evaluations, len(choices))
        return [(violation, cost) for cost, violation in evaluations.T[: len(choices)].tolist()]


def _plainest(space: ManualSpace, choices: Floats, at: int, is_draft: bool) -> float:
    """The position of the value that it began with; or on a draft's curve, of that halfway between its neighbours."""
    knob = space.free_knobs[at]
    numbers = space.template.settings[knob.part].numbers
    wanted = numbers[knob.day]
    if is_draft and len(numbers) > 2:
        curve, place = (
            list(space.rule_at(space.point_of(choices)).settings[knob.part].numbers.values()),
            list(numbers).index(knob.day),
        )
        wanted = (curve[place - 1] + curve[(place + 1) % len(curve)]) / 2
    return float(np.abs(knob.values - wanted).argmin())


def tidied(space: ManualSpace, scorer: Scorer, choices: Floats, is_draft: bool) -> Floats:
    """From the position of each knob's value, to others."""
    (_, found), (_, first) = scorer.standings(choices, space.choices_at(space.start))
    allowance = _WORTH_A_CHANGE * min(abs(first - found), abs(found))
    for at in list(range(space.variables)) * _PASSES:
        plainest = _plainest(space, choices, at, is_draft)
        towards = [plainest, *(np.rint(plainest + share * (choices[at] - plainest)) for share in (1 / 3, 2 / 3))]
        tried = np.tile(choices, (len(towards) + len(_STEPS), 1))
        tried[:, at] = [*towards, *np.clip(choices[at] + np.array(_STEPS), 0, space.counts[at] - 1)]
        standings = scorer.standings(*tried)
        best = min(standings)
        choices = next(
            own
            for own, (violation, cost) in zip(tried, standings, strict=True)
            if (violation, cost - allowance) <= best
        )
    return choices
