"""Results as pandas frames, for notebooks."""

from __future__ import annotations

import functools
import os
from pathlib import Path
from typing import TYPE_CHECKING

from resq_core.records import Failure, FrontPoint, Run
from resq_core.reporting.folder import write_folder
from resq_core.reporting.front_tables import front_table
from resq_core.reporting.report import report_of
from resq_core.reporting.runs import comparison, summary
from resq_core.reporting.runs.indices import indices_table
from resq_core.reporting.runs.ranking import ranking_tables
from resq_core.reporting.studies.choice import candidates_table
from resq_core.reporting.studies.what_if import WhatIfReport
from resq_core.reporting.table import NO_TABLE, Table
from resq_core.results.folder import claim_folder
from resq_core.results.model import Results
from resq_core.solvers.reference import Reference

if TYPE_CHECKING:
    import pandas as pd


class ResultFrames:
    """The results. `runs`, `summary`, `schedule` and `convergence` have the columns of the CSV files of those names.

    `tests` has the significance tests, `failures` any runs that failed, and `reference` is as from `solve`, or None.
    """

    def __init__(self, results: Results) -> None:
        self._results, self._report = results, report_of(results)

    def __repr__(self) -> str:
        is_what_if = isinstance(self._report, WhatIfReport)
        tables = self._report.leading_tables() if is_what_if else [summary.short_summary(self._results)]
        return "\n".join([*(f"{table.to_text()}\n" for table in tables), *self._report.verdict])

    @functools.cached_property
    def cells(self) -> pd.DataFrame:
        """Of `whatif` and `stress`, with the columns of scenarios.csv or stress.csv; otherwise empty."""
        return (self._report.data_table() if isinstance(self._report, WhatIfReport) else NO_TABLE).to_frame()

    @functools.cached_property
    def runs(self) -> pd.DataFrame:
        return summary.runs_table(self._results).to_frame()

    @functools.cached_property
    def summary(self) -> pd.DataFrame:
        return summary.summary_table(self._results).to_frame()

    @functools.cached_property
    def schedule(self) -> pd.DataFrame:
        return self._report.schedule_table().to_frame()

    @functools.cached_property
    def candidates(self) -> pd.DataFrame:
        """What `decide="auto"` chose from; otherwise empty."""
        return candidates_table(self._results).to_frame()

    @functools.cached_property
    def front(self) -> pd.DataFrame:
        """The merged front; empty with one objective."""
        front = self._results.front
        return (front_table(front) if front else NO_TABLE).to_frame()

    @property
    def points(self) -> list[FrontPoint]:
        """Each point of the front, in order, with its rule, schedule or variables."""
        return self._results.front.points if self._results.front else []

    @functools.cached_property
    def convergence(self) -> pd.DataFrame:
        return summary.convergence_table(self._results).to_frame()

    @functools.cached_property
    def indices(self) -> pd.DataFrame:
        """Mean performance indices; for a validated rule, on the training years."""
        return self._indices(unseen=False)

    @functools.cached_property
    def validation_indices(self) -> pd.DataFrame:
        """On the unseen years; empty if there are none."""
        return self._indices(unseen=True)

    @functools.cached_property
    def ranking(self) -> pd.DataFrame:
        """By several criteria. A validated rule's has rows for the unseen years, and then for the training years."""
        found = [ranking_tables(self._results, years).get("ranking") for years in self._results.experiment.years]
        return Table.of("", [record for table in found if table for record in table.records()]).to_frame()

    def _indices(self, unseen: bool) -> pd.DataFrame:
        years = [each for each in self._results.experiment.years if each.are_unseen == unseen]
        return (indices_table(self._results, years[0]) if years else NO_TABLE).to_frame()

    @functools.cached_property
    def tests(self) -> pd.DataFrame:
        return comparison.tests_table(self._results).to_frame()

    @property
    def records(self) -> list[Run]:
        """The runs, as in results.json."""
        runs = self._results.runs
        return runs if isinstance(runs, list) else list(runs)

    @property
    def best(self) -> Run | None:
        """The best feasible run's record."""
        return self._results.best

    @property
    def failures(self) -> list[Failure]:
        return self._results.failures

    @property
    def reference(self) -> Reference | None:
        return self._results.reference

    def save(self, folder: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write a results folder; `resq report` adds its report."""
        write_folder(self._report, claim_folder(Path(folder), overwrite))
