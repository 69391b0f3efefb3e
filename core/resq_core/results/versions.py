"""Which software made which runs. An experiment that outlives a release may have runs of both."""

import platform
from collections.abc import Iterable, Iterator, Mapping
from importlib import metadata
from typing import TypedDict, cast

from resq_core.records import Run
from resq_core.results.experiment import NUMERICS, Experiment
from resq_core.version import version

# Raise this when an index is corrected or added: results stored under another number are judged again when opened.
INDICES = 2


class EarlierRuns(TypedDict):
    numerics: int
    algorithm: str
    replicates: list[int]


class Versions(TypedDict, total=False):
    """It also has the versions of resq, Python and the libraries that the numbers depend on, under their names."""

    # The latest of any run, and the runs that had others.
    numerics: int
    earlier_runs: list[EarlierRuns]
    indices: int


def versions_of(experiment: Experiment, numerics: Mapping[int, int]) -> Versions:
    """From the numerics of each run, by its number."""
    libraries = {name: metadata.version(name) for name in ("numpy", "numba", "scipy", "clarabel", "celery")}
    versions = cast(Versions, {"resq": version(), "python": platform.python_version(), **libraries})
    versions["numerics"] = latest = max(numerics.values(), default=NUMERICS)
    groups: dict[tuple[int, str], list[int]] = {}
    for number in sorted(number for number, own in numerics.items() if own != latest):
        arm, replicate = divmod(number, experiment.runs)
        groups.setdefault((numerics[number], experiment.arms[arm].label), []).append(replicate)
    if groups:
        versions["earlier_runs"] = [
            {"numerics": own, "algorithm": label, "replicates": found} for (own, label), found in groups.items()
        ]
    return versions


def numbered_runs(experiment: Experiment, runs: Iterable[Run], versions: Versions) -> Iterator[tuple[int, Run, int]]:
    """Each run's number, its record and the numerics that made it."""
    firsts = {arm.label: at * experiment.runs for at, arm in enumerate(experiment.arms)}
    earlier = {
        firsts[group["algorithm"]] + replicate: group["numerics"]
        for group in versions.get("earlier_runs", [])
        for replicate in group["replicates"]
    }
    for run in runs:
        number = firsts[run["algorithm"]] + run["replicate"]
        yield number, run, earlier.get(number, versions["numerics"])
