"""`resq pick`."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from resq_cli import options as shared
from resq_cli import terminal
from resq_core.errors import InputError, choices
from resq_core.rounding import precisely

if TYPE_CHECKING:
    from resq_core.problem.model import AnyProblem
    from resq_core.records import FrontPoint
    from resq_core.results.front import Front


def _meeting(front: Front, texts: tuple[str, ...]) -> int:
    from resq_core.problem.objective import parse_requirement

    requirements, names = [parse_requirement(text) for text in texts], front.points[0]["objectives"]
    for requirement in requirements:
        if requirement.name not in names:
            raise InputError(f"--require: the front has no '{requirement.name}'. {choices(requirement.name, names)}")
    among = front.within(requirements)
    if among.size:
        return front.balanced(among)
    ranges = []
    for name in dict.fromkeys(requirement.name for requirement in requirements):
        values = [value for point in front.points if (value := point["objectives"][name]) is not None]
        ranges += [f"{name} runs from {precisely(min(values))} to {precisely(max(values))}"] if values else []
    raise InputError(
        f"no point of the front has {' and '.join(map(str, requirements))}; on it, {', and '.join(ranges)}. Ease a "
        "limit, or give it to `resq run`, which then searches within it."
    )


def _text_of(point: FrontPoint, problem: AnyProblem, as_json: bool) -> str:
    from resq_core.loading import reservoir_problem
    from resq_core.reporting.schedule import point_table, schedule_table
    from resq_core.results.folder import rule_text

    if as_json:
        return json.dumps(point.get("rule", point), indent=1) + "\n"
    if "rule" in point:
        return rule_text(point["rule"])
    if "variables" in point:
        return point_table(point["variables"]).to_csv()
    from resq_core.schedules.simulator import Simulator

    river = reservoir_problem(problem)
    return schedule_table(Simulator(river).replay(river.stacked(point["releases"], point.get("diversions")))).to_csv()


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--point", "number", type=int, metavar="N", help="Its number in front.csv or in the report.")
@click.option(
    "--require", multiple=True, metavar='"NAME<=VALUE"', help="Repeatable, also with >=. Choose within these limits."
)
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write the rule there as YAML, or the schedule or point as CSV; as JSON if the name ends in .json.",
)
@click.option("--overwrite", is_flag=True, help="Replace --out if it exists.")
@shared.as_json
def pick(
    folder: Path, number: int | None, require: tuple[str, ...], out: Path | None, overwrite: bool, as_json: bool
) -> None:
    """Choose one point of the front in a results folder: by default, a balanced one."""
    from resq_core.reporting.front_tables import scores_table
    from resq_core.results.file import read_results
    from resq_core.results.folder import claim_file, write_text

    if number is not None and require:
        raise InputError("--point and --require exclude each other. Keep one.")
    claim_file(out, overwrite)
    results = read_results(folder)
    if (front := results.front) is None:
        raise InputError(
            f"{folder} holds results for one objective, and no front. Its best rule or schedule is in rule.yaml or "
            "schedule.csv there."
        )
    problem = results.experiment.searched
    if not front.points:
        raise InputError(f"the front in {folder} is empty, as no run found a feasible point. Run with more --evals.")
    if number is not None and not 1 <= number <= len(front.points):
        raise InputError(f"--point: there is no point {number}. Give a number from 1 to {len(front.points)}.")
    position = _meeting(front, require) if number is None else number - 1
    point = front.points[position]
    if out:
        out.parent.mkdir(parents=True, exist_ok=True)
        write_text(out, _text_of(point, problem, out.suffix.lower() == ".json"))
    if as_json:
        terminal.show_json({"point": position + 1, **point})
    else:
        terminal.show(replace(scores_table(front, problem, position, results.baseline), noise=results.noise).to_text())
    terminal.say(f"Point {position + 1} is in {out}." if out else f"--out FILE writes point {position + 1} out.")
