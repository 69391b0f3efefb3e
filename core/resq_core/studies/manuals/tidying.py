"""The last touches to a manual that a search found: a step either way for each number, and no change in vain."""

import numpy as np

from resq_core.arrays import WIDTH, Floats, aligned
from resq_core.rules.manual.space import ManualSpace
from resq_core.rules.operation import Operation

# A number goes back to where it began, unless moving it is worth this share of the gain.
_WORTH_A_CHANGE = 0.002
_STEPS, _PASSES = (0, -1, 1, -2, 2, -4, 4), 2


class Scorer:
    """Of one objective. A standing is a violation and a cost, and the lower is the better."""

    def __init__(self, space: ManualSpace, operation: Operation) -> None:
        self._space, self._score, self._model = space, operation.score, operation.model(WIDTH)

    def standings(self, *choices: Floats) -> list[tuple[float, float]]:
        points, evaluations = aligned(self._space.variables, WIDTH), aligned(2, WIDTH)
        points[:, : len(choices)] = np.transpose([self._space.point_of(each) for each in choices])
        self._score(self._model, points, evaluations, len(choices))
        return [(violation, cost) for cost, violation in evaluations.T[: len(choices)].tolist()]


def tidied(space: ManualSpace, scorer: Scorer, choices: Floats) -> Floats:
    """From the position of each knob's value, to others."""
    start, counts = space.choices_at(space.start), space.counts
    (_, found), (_, first) = scorer.standings(choices, start)
    allowance = _WORTH_A_CHANGE * min(abs(first - found), abs(found))
    for at in list(range(space.variables)) * _PASSES:
        tried = np.tile(choices, (len(_STEPS) + 1, 1))
        tried[:, at] = [*np.clip(choices[at] + np.array(_STEPS), 0, counts[at] - 1), start[at]]
        *moved, (violation, cost) = scorer.standings(*tried)
        best = min(moved)
        choices = tried[-1 if (violation, cost - allowance) <= best else moved.index(best)]
    return choices
