"""The page and the workbook of `resq whatif` and `resq stress`."""

from collections.abc import Sequence
from pathlib import Path

from resq_cli.report.charts.what_if_charts import scenarios_chart, stress_charts
from resq_cli.report.rendering import drawing, embedded, page_text
from resq_cli.report.workbook import workbook_bytes
from resq_core.reporting.studies.scenarios import ScenariosReport
from resq_core.reporting.studies.stress import StressReport
from resq_core.reporting.studies.what_if import WhatIfReport
from resq_core.results.folder import write_bytes, write_text


def write_what_if(report: WhatIfReport, folder: Path, figures: Sequence[str]) -> None:
    name, lines = report.experiment.name, report.headed_lines()
    with drawing():
        charts = list(stress_charts(report)) if isinstance(report, StressReport) else []
        charts += [scenarios_chart(report)] if isinstance(report, ScenariosReport) and report.cells else []
        drawn = [embedded(chart, folder, figures) for chart in charts]
    write_text(folder / "report.html", page_text("what_if.html", title=name, report=report, lines=lines, charts=drawn))
    summary = {name: [report.basis(), *report.all_notices]} | lines
    write_bytes(folder / "report.xlsx", [workbook_bytes(summary, report.tables)])
