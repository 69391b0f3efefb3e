"""Choosing among candidates by their cross-validated scores. The unseen years are never given to this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from resq_core.figures.figure import TRIFLING
from resq_core.records import FoldScore, Run


@dataclass(frozen=True)
class Standing:
    label: str
    # Whether any of its rules is feasible on all the training years.
    feasible: bool
    # The mean objective on held-out folds, and the share of those on which a limit was missed.
    score: float
    missed: float
    # How much worse than the leader it is, and the standard error of that over the folds.
    behind: float
    error: float


def fold_objectives(folds: Sequence[FoldScore], sign: float) -> list[float]:
    return [sign * np.inf if fold["objective"] is None else fold["objective"] for fold in folds]


def standings(
    runs_by_candidate: Mapping[str, Sequence[Run]], sign: float, baseline: str | None = None
) -> list[Standing]:
    """The chosen one first, and then from best to worst.

    Of the candidates that keep to the limits most often, the choice is the first that is within one standard error
    of the best score. A lead that luck could explain is no reason to leave a preferred family. The candidate
    that is the `baseline` is chosen if none of those scores better than it.
    """
    scores, faults = {}, {}
    for label, runs in runs_by_candidate.items():
        scores[label] = np.mean([fold_objectives(run["folds"], sign) for run in runs], axis=0)
        missed = float(np.mean([[not fold["feasible"] for fold in run["folds"]] for run in runs]))
        faults[label] = not any(run["feasible"] for run in runs), missed
    ranked = sorted(scores, key=lambda label: (faults[label], sign * scores[label].mean()))
    found = {}
    for label, own in scores.items():
        with np.errstate(invalid="ignore"):
            behind = sign * (own - scores[ranked[0]])
            error = float(behind.std(ddof=1) / np.sqrt(behind.size))
        is_infeasible, missed = faults[label]
        found[label] = Standing(label, not is_infeasible, float(own.mean()), missed, float(behind.mean()), error)
    close = [label for label, own in found.items() if faults[label] == faults[ranked[0]] and own.behind <= own.error]
    if baseline in found and faults[baseline] == faults[ranked[0]]:
        to_beat = found[baseline].behind - TRIFLING * abs(found[baseline].score) - 1e-9
        close = [label for label in close if found[label].behind < to_beat] or [baseline]
    return [found[label] for label in dict.fromkeys([*close[:1], *ranked])]
