"""Printing one schedule, or writing it to a file."""

from pathlib import Path

from resq_cli import terminal
from resq_core.reporting.schedule import schedule_table
from resq_core.reporting.table import Table
from resq_core.results.folder import write_text
from resq_core.simulation.outcome import Schedule

_PERIODS_SHOWN, _COLUMNS_SHOWN = 24, 10


def write_schedule(schedule: Schedule, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, schedule_table(schedule).to_csv())
    terminal.say(f"The schedule is in {path}.")


def print_schedule(schedule: Schedule) -> None:
    problem, decisions = schedule.problem, schedule.decisions
    shown = decisions[:_COLUMNS_SHOWN, :_PERIODS_SHOWN]
    names = [control.name for control in problem.controls[:_COLUMNS_SHOWN]]
    rows = [[label, *row] for label, row in zip(problem.calendar.labels, shown.round(9).T.tolist(), strict=False)]
    title = "Releases and diversions" if problem.diversions else "Releases"
    terminal.show(f"{title}, {problem.units.volume.name}:\n" + Table("", ["period", *names], rows).to_text())
    terminal.show("... --out FILE writes all of it.\n" if shown.shape != decisions.shape else "")
