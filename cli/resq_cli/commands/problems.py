"""Commands about one problem: init and check."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from resq_cli import options as shared
from resq_cli import terminal
from resq_core.errors import InputError
from resq_core.rounding import counted

if TYPE_CHECKING:
    from resq_core.problem.model import AnyProblem


def _in_brief(problem: AnyProblem) -> str:
    from resq_core.problem.function import FunctionProblem

    if isinstance(problem, FunctionProblem):
        return f"{problem.name}: a test function."
    aims = ", ".join(f"{objective.name} ({objective.sense})" for objective in problem.objectives)
    return f"{problem.name}: a simulator of {counted(problem.variables, 'variable')}, for {aims}."


@click.command()
@click.argument("folder", metavar="DIR", type=shared.FOLDER)
@click.option("--from", "source", metavar="PROBLEM", help="Copy this built-in problem, or problem file, instead.")
def init(folder: Path, source: str | None) -> None:
    """Write a commented problem file, a manual and their CSV files, to edit."""
    from resq_cli.starter import starter_files

    files = starter_files(source)
    for name in files:
        if (folder / name).exists():
            raise InputError(f"{folder / name} already exists. Choose another folder, or remove it.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
        terminal.show(folder / name)
    terminal.say(f"Edit these, then run `resq check {folder / 'problem.yaml'}`.")


@click.command()
@click.argument("source", metavar="PROBLEM")
@shared.scenario
@click.option("--json", "as_json", is_flag=True, help="Print the resolved problem, itself a problem file.")
def check(source: str, scenario: tuple[str, ...], as_json: bool) -> None:
    """Show how a problem's files were read, and whether it is feasible."""
    from resq_cli.checking import description, feasibility
    from resq_core.loading import load_problem
    from resq_core.problem.model import Problem
    from resq_core.solvers.feasibility import require_feasible
    from resq_core.variants import under

    problem = under(load_problem(source), scenario)
    if as_json:
        terminal.show_json(problem.to_document())
    else:
        terminal.show(description(problem) if isinstance(problem, Problem) else _in_brief(problem))
    terminal.warn_of(problem.warnings)
    if not isinstance(problem, Problem):
        return
    require_feasible(problem)
    if not scenario and problem.written and (names := list(problem.written.scenarios)):
        for name in names:
            under(problem, name)
        terminal.say(f"Its scenarios are valid: {', '.join(names)}. To see one, add --scenario NAME.")
    if not as_json:
        passed, finding = feasibility(problem)
        terminal.show(f"\n{finding}")
        sys.exit(0 if passed else 1)
