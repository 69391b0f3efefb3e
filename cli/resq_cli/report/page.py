"""report.html and report.xlsx, and the same charts and tables as files."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from resq_cli.report.charts.style import Chart
from resq_cli.report.explorer import explorer_of
from resq_cli.report.rendering import drawing, embedded, page_text
from resq_cli.report.sections import EXPLORER, RECOMMENDATION, lead_chart, optimisers_lead, sections_of
from resq_cli.report.workbook import workbook_bytes
from resq_core.reporting.front_tables import front_table
from resq_core.reporting.report import Report
from resq_core.reporting.schedule import schedule_table
from resq_core.reporting.studies.what_if import WhatIfReport
from resq_core.reporting.table import Table
from resq_core.results.folder import write_bytes, write_text
from resq_core.results.model import Results


def _repeating(results: Results) -> dict[str, str]:
    experiment = results.experiment
    options = experiment.options if experiment.arms else {}
    facts = {key.replace("_", " "): value for key, value in options.items() if key != "sweep"}
    if isinstance(experiment.start_from, dict):
        facts["start from"] = "a file of releases"
    if not experiment.ensemble:
        facts = {key: value for key, value in facts.items() if not key.startswith("ensemble")}
    if results.reference:
        facts["reference"] = f"{results.reference.kind.replace('_', ' ')}, by {results.reference.method}"
    numbers = {name: number for name, number in results.versions.items() if name != "earlier_runs"}
    facts["versions"] = ", ".join(f"{name} {number}" for name, number in numbers.items())
    for arm in (arm for arm in experiment.arms[:20] if arm.members):
        members = "; ".join(f"{one.algorithm} {json.dumps(one.settings)[1:-1]}".replace('"', "") for one in arm.members)
        shape = f"{arm.islands} islands, {arm.topology}, k {arm.k}, {arm.exchanges} exchanges; "
        facts[arm.label] = shape + members if arm.islands > 1 else members
    return {key: str(value) for key, value in facts.items() if value not in (None, [], {})}


def _write_workbook(report: Report, folder: Path) -> None:
    results, briefing, recommendation, tables = (
        report.results,
        report.briefing,
        report.recommendation,
        report.tables_shown,
    )
    summary = {results.experiment.name: list(report.all_notices)}
    if briefing and recommendation:
        opening = [briefing.origin, recommendation.years, *report.all_notices]
        summary = {results.experiment.name: opening} | recommendation.by_heading
        tables = tables | {"schedule": schedule_table(*(part.schedule for part in briefing.in_time_order))}
    if results.runs:
        summary["The optimisers"] = [line for line in report.findings() if not report.opens_with(line)]
        summary["The optimisers"] += report.warnings
    if results.front and results.front.points:
        tables = tables | {"all_points": front_table(results.front)}
    write_bytes(folder / "report.xlsx", [workbook_bytes(summary, tables)])


def _said_once(parts: Iterable[object]) -> Iterator[object]:
    """A table does not repeat the note of the table or chart just above it."""
    above = None
    for part in parts:
        note = part.note if isinstance(part, Table) else part.caption if isinstance(part, Chart) else None
        yield replace(part, note="") if isinstance(part, Table) and note == above else part
        above = note


def write_report(report: Report, folder: Path, figures: Sequence[str] = (), tables: Sequence[str] = ()) -> None:
    """`figures` and `tables` are the formats in which to write the charts and the tables as files too."""
    experiment, briefing, front = report.experiment, report.briefing, report.results.front
    for suffix in tables:
        (folder / "tables").mkdir(exist_ok=True)
        for name, table in report.tables.items():
            write_text(folder / "tables" / f"{name}.{suffix}", table.spelt(suffix))
    if isinstance(report, WhatIfReport):
        from resq_cli.report.what_if_page import write_what_if

        write_what_if(report, folder, figures)
        return
    baseline = report.baseline.name if front and front.baseline else ""
    explorer = explorer_of(front, experiment.problem, experiment.years, baseline) if front and front.points else None

    def for_page(part: object) -> Mapping[str, object]:
        if isinstance(part, Chart):
            return embedded(part, folder, figures)
        if isinstance(part, Table):
            return {"table": part}
        if part is EXPLORER and explorer is not None:
            return {"html": explorer.html}
        return {"opening": True} if part is RECOMMENDATION else {"text": part}

    leads, opening = optimisers_lead(report), {}
    with drawing():
        sections = {title: list(map(for_page, _said_once(parts))) for title, parts in sections_of(report).items()}
        if briefing is not None:
            opening = {
                "recommendation": report.recommendation,
                "origin": briefing.origin,
                "key_table": report.key_table,
                "lead_chart": for_page(lead_chart(report, briefing)),
            }
    page = page_text(
        "report.html",
        title=experiment.name,
        script_source=explorer and explorer.script_source,
        experiment=experiment,
        optimisers_lead=leads,
        answer=[line for line in report.verdict if not report.opens_with(line)] if leads else [],
        notices=[] if leads else report.all_notices,
        sections={title: parts for title, parts in sections.items() if parts},
        repeating=_repeating(report.results),
        **opening,
    )
    write_text(folder / "report.html", page)
    _write_workbook(report, folder)
