"""What the report holds, and in what order."""

import itertools
from collections.abc import Iterator

from resq_cli.report.charts import network_chart, rule_charts, search_charts, summary_charts, water_charts
from resq_cli.report.charts.record_charts import against_the_record
from resq_cli.report.charts.rule_curves import rule_curves
from resq_cli.report.charts.style import Chart, looks
from resq_cli.report.charts.value_charts import water_values
from resq_core.problem.model import Problem
from resq_core.reporting.briefing.model import Briefing
from resq_core.reporting.cautions import warnings_on
from resq_core.reporting.report import Report
from resq_core.reporting.table import Table
from resq_core.results.model import Results

# A part is a Chart, a Table, a paragraph, or one of these.
RECOMMENDATION, EXPLORER = object(), object()
Tables = dict[str, Table]


def optimisers_lead(report: Report) -> bool:
    """They do where several are compared, and where there is no recommendation to put first."""
    return report.briefing is None or report.compares_optimisers


def lead_chart(report: Report, briefing: Briefing) -> Chart:
    """For the first screen: how the first lake matches its record if that was the aim, and otherwise a usual year."""
    whole = report.experiment.problem
    assert isinstance(whole, Problem)
    matches = against_the_record(briefing, whole) if report.experiment.starts_as_observed else iter(())
    return next(matches, None) or summary_charts.usual_year(briefing)


def _named(tables: Tables, *names: str) -> list[Table]:
    return [tables[name] for name in names if name in tables]


def _of_both_years(tables: Tables, *names: str) -> list[Table]:
    """The unseen years' first."""
    return _named(tables, *(f"{prefix}{name}" for name in names for prefix in ("validation_", "")))


def _plan(results: Results, briefing: Briefing, tables: Tables) -> Iterator[object]:
    if briefing.acting_rule is not None:
        baseline = briefing.baseline.rule if briefing.judged.baseline else None
        yield from rule_curves(results.experiment.training, briefing.acting_rule, baseline)
    yield from _named(
        tables, "rule_zones", "rule_changes", "zone_use", "rule", "rule_settings", "rule_diversions", "plan"
    )
    yield from water_values(results)
    if len(briefing.parts) > 1:
        yield tables["key_figures"]
    yield from _named(tables, "validation", "candidates")
    if "stress" in tables:
        yield rule_charts.stress(briefing, tables["stress"])
    yield from _named(tables, "stress")


def _water(results: Results, briefing: Briefing, tables: Tables) -> Iterator[object]:
    whole = results.experiment.problem
    assert isinstance(whole, Problem)
    yield from (f"Warning: {warning}." for warning in whole.warnings)
    for part in briefing.parts:
        yield from warnings_on(part.years, part.schedule)
    yield from itertools.islice(against_the_record(briefing, whole), int(results.experiment.starts_as_observed), None)
    yield from _of_both_years(tables, "observed")
    yield from network_chart.network(whole)
    yield from _of_both_years(tables, "supply", "limits")
    by_year = summary_charts.shortfalls, summary_charts.energy
    for draw in (*by_year, water_charts.river_flows, water_charts.lakes, summary_charts.durations):
        yield from draw(briefing, whole)
    yield from _of_both_years(tables, "balance", "years")


def _optimisers(report: Report, with_findings: bool) -> Iterator[object]:
    results, tables = report.results, report.tables_shown
    if not results.runs:
        return
    styles = looks([arm.label for arm in results.experiment.arms])
    if with_findings:
        yield from (line for line in report.findings() if not report.opens_with(line))
    yield from () if results.standings else _named(tables, "summary")
    yield from _of_both_years(tables, "objectives")
    if results.standings:
        # Candidates are compared by their table. How well each fitted would only seem to contradict it.
        yield from rule_charts.validation(report, styles)
        return
    for draw in (search_charts.convergence, search_charts.spread, search_charts.sensitivity):
        yield from draw(results, styles)
    yield from _named(tables, "sweep")
    yield from search_charts.islands(results, styles)
    yield from rule_charts.validation(report, styles)
    yield from _named(tables, "success", "tests")
    yield from _of_both_years(tables, "indices", "deficits", "ranking", "blend", "wins")


def sections_of(report: Report) -> dict[str, Iterator[object]]:
    """By their titles. A chart is drawn only when its turn comes, so that few are in memory at once."""
    results, briefing, tables = report.results, report.briefing, report.tables_shown
    leads, sections = optimisers_lead(report), {}
    if leads and (briefing is not None or results.front is None):
        sections["The optimisers"] = _optimisers(report, with_findings=False)
    if leads and briefing is not None:
        sections["The decision"] = iter([RECOMMENDATION])
    if results.front is not None and results.front.points:
        sections["The trade-off"] = iter([EXPLORER, *_named(tables, "front")])
    if briefing is not None:
        sections[f"The {briefing.what}"] = _plan(results, briefing, tables)
        sections["The water"] = _water(results, briefing, tables)
    sections.setdefault("The optimisers", _optimisers(report, with_findings=not leads))
    return sections
