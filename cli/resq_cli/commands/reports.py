"""Commands on results folders: report and compare."""

from pathlib import Path

import click

from resq_cli import options as shared
from resq_cli import terminal
from resq_core.errors import InputError, choices
from resq_core.studies.registry import study_of


def _formats(option: str, text: str, known: tuple[str, ...]) -> list[str]:
    aliases = {"markdown": "md", "latex": "tex"}
    wanted = [aliases.get(name, name) for name in text.lower().replace(" ", "").split(",") if name not in ("", "none")]
    for name in set(wanted) - set(known):
        raise InputError(f"{option}: '{name}' is not a format. {choices(name, known)}")
    return wanted


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--figures", default="svg", show_default=True, metavar="svg,pdf,png", help="Formats for DIR/figures, or none."
)
@click.option(
    "--tables", default="csv", show_default=True, metavar="csv,md,tex", help="Formats for DIR/tables, or none."
)
@click.option("--out", type=shared.FOLDER, help="Write there instead of in DIR.")
@shared.judging_changes
@shared.as_json
def report(
    folder: Path, figures: str, tables: str, out: Path | None, as_json: bool, judging_changes: dict[str, object]
) -> None:
    """Write report.html, figures and tables from a results folder."""
    from resq_cli.output import print_results
    from resq_cli.report.page import write_report
    from resq_core.reporting.report import report_of
    from resq_core.results.file import read_results

    figure_formats = _formats("--figures", figures, ("svg", "pdf", "png"))
    table_formats = _formats("--tables", tables, ("csv", "md", "tex"))
    results = read_results(folder)
    stored = report_of(study_of(results.experiment).judged(results, results.judging.with_options(**judging_changes)))
    out = out or (folder if folder.is_dir() else folder.parent)
    out.mkdir(parents=True, exist_ok=True)
    write_report(stored, out, figure_formats, table_formats)
    print_results(stored, out, as_json)


@click.command()
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--format", "spelling", type=click.Choice(["text", "csv", "md", "tex"]), default="text", show_default=True
)
@shared.as_json
def compare(folders: tuple[Path, ...], spelling: str, as_json: bool) -> None:
    """Rank algorithms across several results folders, by Friedman mean ranks."""
    from resq_core.reporting.runs.comparison import friedman_table
    from resq_core.results.file import read_results

    table, p = friedman_table([read_results(folder) for folder in folders])
    if as_json:
        terminal.show_json({"mean_ranks": {row[0]: row[1] for row in table.rows}, "p": p, "note": table.note})
    elif spelling == "text":
        terminal.show(f"{table.to_text()}\n\n{table.note}")
    else:
        terminal.show(table.spelt(spelling).rstrip())
        terminal.say(table.note)
