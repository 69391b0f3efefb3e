"""The records of runs, from the worker to the report, and which of two runs is the better.

Each is a typed dict with the keys that it has in results.json, so it is stored and sent as it is. A key that does not
apply is absent; a figure that applies but has no value is None.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NotRequired, TypeAlias, TypedDict

# One value for each period, under the name of each reservoir or diversion.
SeriesByName: TypeAlias = dict[str, list[float]]
# The contents of a rule file.
RuleDocument: TypeAlias = dict[str, object]
# A value for each objective, in its own sign, by name.
Scores: TypeAlias = dict[str, float | None]


class Indices(TypedDict, total=False):
    """How well one place, or the whole system, is served. docs/results.md defines each."""

    volumetric_reliability: float | None
    time_reliability: float
    resilience: float | None
    vulnerability: float
    hashimoto_vulnerability: float | None
    rmse: float
    mae: float
    r: float | None
    r_squared: float | None
    deficit_by_year: list[float]
    energy_gwh: float
    firm_power_mw: float
    spill: float
    flood_volume: float
    flood_periods: float
    peak_flow_percent: float | None
    peak_flow_m3s: float
    by_reservoir: dict[str, Indices]
    by_junction: dict[str, Indices]
    by_diversion: dict[str, Indices]


class Score(TypedDict):
    objective: float | None
    feasible: bool
    violation: float
    # Every listed objective, where the problem has `objectives` or several records.
    objectives: NotRequired[Scores]


class Decisions(TypedDict):
    releases: SeriesByName
    diversions: NotRequired[SeriesByName]


class Fit(TypedDict):
    """How well a simulated series matches the record, over the `periods` that were observed."""

    # The Nash-Sutcliffe and the Kling-Gupta efficiency. None where the record does not vary.
    nse: float | None
    kge: float | None
    bias_percent: float | None
    periods: int


class Outcome(Score, Decisions):
    """How a schedule or a rule did over some years. On several records, its figures are means over them."""

    # With several records: the one that the decisions are for, and the score on each.
    record: NotRequired[str]
    records: NotRequired[dict[str, Score]]
    indices: NotRequired[Indices]
    # By each lake that was observed, and then by `storage` and `release`.
    observed: NotRequired[dict[str, dict[str, Fit]]]


class FoldScore(TypedDict):
    """How a rule did on a part of the training years that was held out of its fit."""

    objective: float | None
    feasible: bool


class Cell(TypedDict):
    """How one policy does under one change."""

    # A scenario's name, or a value for each axis of a grid.
    under: str | list[float]
    policy: str
    # Means over the records.
    objectives: Scores
    # The % of records in which every requirement is met, and that in which the hard limits are.
    holds: float
    feasible: float
    # The least that the requirements would have to give, as a share of their limits, to be met in enough records.
    miss: float | None
    # Why the problem so changed is none, in which case there are no objectives.
    trouble: NotRequired[str]


class StoredWaterValues(TypedDict):
    """How much better the objective is expected to be for one more unit in the lake at a season's start."""

    storages: list[float]
    # By the recent inflow, `dry`, `usual` or `wet`; then by season, and by storage.
    values: dict[str, list[list[float]]]


class Solution(Outcome):
    """What a search found, with its outcome on the years that the search saw."""

    # Of a test function, or of a user's simulator.
    point: NotRequired[list[float]]
    # The objective with the penalty in it, under `--constraints penalty`.
    penalised: NotRequired[float | None]
    rule: NotRequired[RuleDocument]
    ensemble_objective: NotRequired[float | None]
    # Of a rule from stochastic dynamic programming.
    water_values: NotRequired[StoredWaterValues]
    # Under `--decide auto`, of the same search made without each fold.
    folds: NotRequired[list[FoldScore]]
    # The outcome on the unseen years.
    validation: NotRequired[Outcome]
    # Of a what-if study. A rule that was fitted to a scenario has the record of that search too.
    cells: NotRequired[list[Cell]]
    fit: NotRequired[Run]


class Run(Solution):
    algorithm: str
    replicate: int
    seed: int
    evaluations: int
    seconds: float
    # The best score so far at each of the experiment's marks; None while nothing is feasible.
    history: list[float | None]
    island_histories: NotRequired[list[list[float | None]]]
    # With several objectives, `objective` and `history` are hypervolumes, and this is each objective's value at each
    # point of the run's front. Until the results are assembled there is only `found`, a packed `Found`.
    front: NotRequired[dict[str, list[float]]]
    found: NotRequired[str]


class UnseenScores(TypedDict):
    objectives: Scores
    feasible: bool


class Scored(TypedDict):
    objectives: Scores
    validation: NotRequired[UnseenScores]


class FrontPoint(Scored, total=False):
    """It is a rule, a schedule, or the variables of a user's simulator."""

    rule: RuleDocument
    releases: SeriesByName
    diversions: SeriesByName
    variables: list[float]
    # The run that found it.
    algorithm: str
    replicate: int


class Failure(TypedDict):
    algorithm: str
    replicate: int
    reason: str


class PolicyOutcome(Outcome):
    """Its own keys are for the years that rules are judged on: the unseen ones, if there are any."""

    training: Outcome
    validation: NotRequired[Outcome]


class Foresight(TypedDict):
    """The reference for the years that rules are judged on."""

    objective: float
    kind: str
    releases: SeriesByName | None
    diversions: NotRequired[SeriesByName]
    objectives: NotRequired[Scores]


class Gain(TypedDict):
    """The best rule's over the baseline, on the years that rules are judged on, with a 95% interval."""

    value: float
    # None where the gain comes too seldom for the record to say how large it is.
    low: float | None
    high: float | None
    # What the interval is from: the problem's own records, or synthetic ones made from its one.
    records: int
    resampled: bool


class Replayed(TypedDict):
    """What `resq simulate` replayed: a rule, decisions, or with neither the standard policy."""

    source: str
    rule: NotRequired[RuleDocument]
    releases: NotRequired[SeriesByName]
    diversions: NotRequired[SeriesByName]


class Baselines(TypedDict, total=False):
    standard: PolicyOutcome
    # Where the results' `baseline` is not the standard policy, its outcome is under one of these.
    practice: PolicyOutcome
    for_power: PolicyOutcome
    # The baseline's.
    standard_folds: list[FoldScore]
    # The rule from stochastic dynamic programming, in the same shape; or why there is none.
    sdp: PolicyOutcome
    no_sdp: str
    gain: Gain
    foresight: Foresight | None


def policies_in(baselines: Baselines) -> dict[str, PolicyOutcome]:
    found = {
        "standard": baselines.get("standard"), "sdp": baselines.get("sdp"),
        "for_power": baselines.get("for_power"), "practice": baselines.get("practice"),
    }  # fmt: skip
    return {key: policy for key, policy in found.items() if policy}


def new_run(label: str, replicate: int, seed: int, evaluations: int, seconds: float) -> Run:
    """One that has found nothing yet. The short keys come before the long series, for those who read results.json."""
    return {
        "algorithm": label, "replicate": replicate, "seed": seed, "objective": None, "feasible": False,
        "violation": 0.0, "evaluations": evaluations, "seconds": round(seconds, 6), "releases": {}, "history": [],
    }  # fmt: skip


def finite(value: float) -> float | None:
    """JSON has no infinity or NaN."""
    return float(value) if math.isfinite(value) else None


def standing(run: Run, sign: float) -> tuple[float, float]:
    """Lower is better: by violation, then by what the search saw. Never by the unseen years."""
    value = run.get("ensemble_objective", run["objective"])
    return run["violation"], math.inf if value is None else sign * value


def best_run(runs: Iterable[Run], sign: float) -> Run | None:
    """The best feasible run, if there is one."""
    return min((run for run in runs if run["feasible"]), key=lambda run: standing(run, sign), default=None)
