"""The end of a study: its folder, its report, what is printed, and the exit status."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from resq_cli import terminal
from resq_cli.options import Output
from resq_core.reporting.folder import write_folder
from resq_core.reporting.report import Report
from resq_core.results.folder import claim_folder, new_folder


def choose_folder(name: str, output: Output) -> Path:
    return claim_folder(output.out, output.overwrite) if output.out else new_folder(name)


def print_recommendation(report: Report, write: Callable[[str], None] = terminal.show) -> None:
    """In the words of the page's first screen."""
    briefing, recommendation = report.briefing, report.recommendation
    if briefing is None or recommendation is None:
        return
    write("\n" + terminal.wrapped(f"{briefing.origin} {recommendation.years}"))
    write("\n" + report.key_table.to_text() + "\n")
    for heading, lines in recommendation.by_heading.items():
        write(terminal.wrapped(f"{heading}: {' '.join(lines)}", indent="  "))


def _write_page(report: Report, folder: Path) -> None:
    # Loading matplotlib takes a moment that a study without a page need not spend.
    from resq_cli.report.page import write_report

    write_report(report, folder)


def write_with_report(report: Report, folder: Path) -> None:
    """For `--report DIR`."""
    write_folder(report, folder)
    _write_page(report, folder)
    terminal.say(f"Results are in {folder}; open report.html there.")


def print_results(report: Report, folder: Path, as_json: bool, to_stderr: bool = False, **more: object) -> None:
    results = report.results
    if as_json:
        terminal.show_json(more | {"folder": str(folder)} | report.to_document(), runs=results.runs)
        return
    write = terminal.say if to_stderr else terminal.show
    for table in (*report.leading_tables(), *report.tables_of_runs()):
        if table.rows:
            write(replace(table, noise=results.noise).to_text() + "\n")
    for line in report.verdict:
        if report.compares_optimisers or not report.opens_with(line):
            write(terminal.wrapped(line))
    if not report.compares_optimisers:
        print_recommendation(report, write)
    page = "; open report.html there" if (folder / "report.html").exists() else ""
    terminal.say(f"Results are in {folder}{page}.")


def deliver(
    report: Report, folder: Path, output: Output, to_stderr: bool = False, partial: bool = False, **more: str
) -> int:
    """After the folder is written. Returns the exit status."""
    results = report.results
    if results.runs and not output.no_report:
        _write_page(report, folder)
    print_results(report, folder, output.as_json, to_stderr, **more)
    accepted = results.complete or (partial and not results.failures)
    return 0 if accepted and results.best else 1
