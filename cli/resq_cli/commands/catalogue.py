"""`resq list`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypedDict

import click

from resq_cli import options as shared
from resq_cli import terminal

if TYPE_CHECKING:
    from resq_core.optimisers.single.catalogue import Entry


class _Form(TypedDict):
    """An algorithm for one objective, or for several."""

    description: str
    parameters: list[dict[str, object]]


def _problems() -> list[dict[str, Any]]:
    from resq_core import plugins
    from resq_core.errors import InputError
    from resq_core.loading import built_in_problems, load_problem

    problems = {name: load_problem(path) for name, path in built_in_problems().items()}
    for name in plugins.installed(plugins.PROBLEMS):
        try:
            problems.setdefault(name, load_problem(name))
        except InputError as error:
            terminal.say(f"Warning: {error}")
    return [
        {
            "name": name,
            "variables": each.variables,
            "objective": each.objective.kind,
            "objectives": [objective.name for objective in each.objectives],
            "synthetic": each.synthetic,
            "description": each.description,
        }
        for name, each in problems.items()
    ]


def _described(name: str, entry: Entry, members: str) -> _Form:
    parameters: list[dict[str, object]] = [
        {
            "name": key,
            "default": "auto" if callable(each.default) else each.default,
            "published": each.published,
            "about": each.about + (f": {' or '.join(each.words)}" if each.words else ""),
        }
        for key, each in entry.parameters.items()
    ]
    if name == "hybrid":
        about = "taken by the islands in turn; set their parameters as bat.f_max=7, or f_max=7 for all"
        published = members if "variant" in entry.parameters else None
        parameters.append({"name": "members", "default": members, "published": published, "about": about})
    return {"description": entry.about, "parameters": parameters}


def _algorithms() -> list[dict[str, object]]:
    """One that can search for a front has that form under `front`. One that can do only that has no other."""
    from resq_core.errors import InputError
    from resq_core.optimisers.fronts.catalogue import FRONT_ALGORITHMS, FRONT_HYBRID, FRONT_HYBRID_MEMBERS
    from resq_core.optimisers.single.catalogue import HYBRID_MEMBERS, algorithm_names, entry_with_walk

    found: dict[str, dict[str, object]] = {}
    for name in algorithm_names():
        try:
            entry = entry_with_walk(name)
        except InputError as error:
            terminal.say(f"Warning: {error}")
            continue
        found[name] = {"name": name, **_described(name, entry, HYBRID_MEMBERS), "one_objective": True}
    for name, entry in {"hybrid": FRONT_HYBRID, **FRONT_ALGORITHMS}.items():
        front = _described(name, entry, FRONT_HYBRID_MEMBERS)
        found.setdefault(name, {"name": name, **front, "one_objective": False})["front"] = front
    return list(found.values())


def _show_algorithm(title: str, form: _Form, *columns: str) -> None:
    from resq_core.reporting.table import Table

    rows = [{key: "-" if each[key] is None else str(each[key]) for key in columns} for each in form["parameters"]]
    table = Table.of("", rows).to_text().replace("\n", "\n  ")
    terminal.show(f"\n{title}: {form['description']}\n  {table}")


@click.command("list")
@click.argument("what", type=click.Choice(["problems", "algorithms"]), required=False)
@shared.as_json
def list_built_in(what: str | None, as_json: bool) -> None:
    """List the built-in problems and installed simulators, or the algorithms with their parameters."""
    from resq_core.reporting.table import Table

    found: dict[str, list[Any]] = {
        name: find() for name, find in (("problems", _problems), ("algorithms", _algorithms)) if what in (None, name)
    }
    if as_json:
        terminal.show_json(found[what] if what else found)
        return
    if "problems" in found:
        rows = [
            each | {"objective": ", ".join(each["objectives"])} if len(each["objectives"]) > 1 else each
            for each in found["problems"]
        ]
        terminal.show(Table.of("", rows).only("name", "variables", "objective", "description").to_text())
    algorithms = found.get("algorithms", ())
    for each in (each for each in algorithms if each["one_objective"]):
        _show_algorithm(each["name"], each, "name", "default", "published", "about")
    for each in (each for each in algorithms if "front" in each):
        _show_algorithm(f"{each['name']}, for several objectives", each["front"], "name", "default", "about")
